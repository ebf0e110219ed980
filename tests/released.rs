//! What the first release's binary writes today, this one opens. `.ci/released` builds that binary.
//!
//! `cargo test` alone opens stored samples of the same formats. tests/sync/released.rs has the
//! sync protocol.

use std::fs;
use std::path::Path;

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

const RAVEL: &str = env!("CARGO_BIN_EXE_ravel");

fn released() -> String {
    std::env::var("RAVEL_RELEASED").expect("RAVEL_RELEASED=$(.ci/released)")
}

fn stdout(program: &str, folder: &Path, words: &str, stdin: &[u8]) -> Vec<u8> {
    let mut command = assert_cmd::Command::new(program);
    command.current_dir(folder).args(words.split(' ')).write_stdin(stdin);
    command.assert().success().get_output().stdout.clone()
}

/// Empty, repetitive, random, and with the bytes that the formats must escape.
fn texts() -> [Vec<u8>; 4] {
    let random = ChaCha8Rng::seed_from_u64(1).random_iter().take(3000).collect();
    [vec![], b"ACGTTGCA".repeat(300), random, b"$$ \\x24\n>\r\n\xff\0 katana".to_vec()]
}

#[test]
#[ignore = "needs the released binary"]
fn certificates_prove_the_same_to_both_binaries() {
    let (folder, old) = (tempfile::tempdir().unwrap(), released());
    let run = |program: &str, words: &str| stdout(program, folder.path(), words, b"");
    for case in ["pure-braid-4", "j2-100", "trivial-10752"] {
        let cases = Path::new(env!("CARGO_MANIFEST_DIR")).join("bench/simplify/cases");
        fs::copy(cases.join(format!("{case}.pres")), folder.path().join("group")).unwrap();
        for (writer, reader) in [(&*old, RAVEL), (RAVEL, &*old)] {
            let result = run(writer, "simplify --certificate proof group");
            assert_eq!(run(reader, "simplify --verify proof group"), result, "{case}");
        }
    }
}

#[test]
#[ignore = "needs the released binary"]
fn shingle_files_decode() {
    for text in texts() {
        for len in [1, 2, 9] {
            let split = format!("shingle split --patch -l {len}");
            let file = stdout(&released(), Path::new("."), &split, &text);
            assert_eq!(stdout(RAVEL, Path::new("."), "shingle decode", &file), text);
        }
    }
}

/// A stream is made of sketches, so this opens those too.
#[test]
#[ignore = "needs the released binary"]
fn streams_are_received() {
    let folder = tempfile::tempdir().unwrap();
    for text in texts() {
        fs::write(folder.path().join("new"), &text).unwrap();
        let stream = stdout(&released(), folder.path(), "shingle send new", b"");
        let (head, tail) = text.split_at(text.len() / 2);
        for older in [text.clone(), [head, b"edit", tail].concat(), vec![]] {
            fs::write(folder.path().join("older"), older).unwrap();
            assert_eq!(stdout(RAVEL, folder.path(), "shingle receive older", &stream), text);
        }
    }
}
