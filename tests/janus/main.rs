//! `ravel janus`, run as a user would. The examples in docs/janus.md cover the plain uses.

use std::fs;
use std::path::Path;

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

/// The exit code, stdout and stderr.
fn ravel(args: &[&str], stdin: impl AsRef<[u8]>) -> (i32, String, String) {
    let mut command = assert_cmd::Command::new(env!("CARGO_BIN_EXE_ravel"));
    let output = command.current_dir(ROOT).args(args).write_stdin(stdin.as_ref()).output().unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    (output.status.code().unwrap(), text(output.stdout), text(output.stderr))
}

/// `NAME.ja` must print `NAME.out`, and fail as `NAME.fails` says if there is such a file.
#[test]
fn every_case_behaves_as_in_jana() {
    let files = ["tests/janus/cases", "bench/janus"]
        .map(|folder| fs::read_dir(Path::new(ROOT).join(folder)).unwrap());
    let paths = files.into_iter().flatten().map(|entry| entry.unwrap().path());
    let programs: Vec<_> =
        paths.filter(|path| path.extension().is_some_and(|extension| extension == "ja")).collect();
    assert!(programs.len() > 30);
    for path in programs {
        let name = path.to_str().unwrap();
        let (code, out, err) = ravel(&["janus", "run", "--strict", name], "");
        assert_eq!(out, fs::read_to_string(path.with_extension("out")).unwrap(), "{name}: {err}");
        match fs::read_to_string(path.with_extension("fails")) {
            Ok(failure) => {
                let (kind, line) = failure.trim().split_once(" line ").unwrap();
                assert!(
                    code == 1
                        && err.starts_with(&format!("ravel: {name}:{line}:"))
                        && err.contains(&format!("error[{kind}]")),
                    "{err}"
                );
            }
            Err(_) => assert_eq!((code, &err[..]), (0, "")),
        }
    }
}

#[test]
fn a_fault_in_a_procedure_that_is_never_called_is_a_warning_in_run() {
    let source = "procedure unused(int a)\n  a += b\n  a += a\nprocedure main()\n  int x";
    let (code, out, err) = ravel(&["janus", "run", "-"], source);
    assert_eq!((code, &out[..], err.matches("warning[").count()), (0, "x = 0\n", 2));
    let (code, _, err) = ravel(&["janus", "check", "-"], source);
    assert!(
        code == 1 && err.contains(":2:8: error[undefined]") && err.contains(":3:3: error[alias]"),
        "{err}"
    );
}

#[test]
fn flags_change_the_run() {
    let source = "procedure main() int x = 100  stack s  int a[2]  x += 100  print(\"hi\")";
    let run = |flags: &[&str]| ravel(&[&["janus", "run"], flags, &["-"]].concat(), source);
    assert!(run(&["-m8"]).1.ends_with("x = -56\n") && run(&["-p7"]).1.ends_with("x = 4\n"));
    assert!(run(&["-m", "--set", "x=2147483647"]).1.ends_with("x = -2147483549\n"));
    assert_eq!(
        run(&["--json", "--set", "x=100000000000000000000", "--set", "s=<2,1]"]).1,
        "{\"output\":\"hi\\n\",\"store\":{\"a\":[0,0],\"s\":[2,1],\"x\":100000000000000000100}}\n"
    );
    assert_eq!(run(&["--stats"]).2, "steps: 5\npeak cells: 3\n");
    assert_eq!((run(&["--max-steps", "5"]).0, run(&["--max-steps", "4"]).0), (0, 1));
    let refusals = [
        ("-p8", "prime"),
        ("--set=y=1", "no variable `y`"),
        ("--set=a={1,2,3}", "shape"),
        ("--set=x=", "a number"),
    ];
    for (flag, message) in refusals {
        let (code, _, err) = run(&[flag]);
        assert!(code == 2 && err.contains(message), "{err}");
    }
}

#[test]
fn saved_forms_give_the_clean_result() {
    let clean = "// café\nprocedure main()\n\tint x\n\tx += 1\n";
    let utf16 = format!("\u{feff}{clean}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let latin1 = clean.replace('\n', "\r").chars().map(|character| character as u8).collect();
    for form in [utf16, latin1, format!("\u{feff}{}", clean.replace('\n', " \r\n")).into_bytes()] {
        assert_eq!(ravel(&["janus", "run", "-"], form), (0, "x = 1\n".into(), String::new()));
    }
}

#[test]
fn each_matcher_prints_what_find_does() {
    let mut rng = ChaCha8Rng::seed_from_u64(0);
    let text: Vec<u8> = (0..3000).map(|_| b"ab\n\xff"[rng.random_range(0..4)]).collect();
    for matcher in ravel_janus::Matcher::ALL {
        for pattern in ["a\na", "zz"] {
            let ours = ravel(&["janus", "match", "--program", matcher.name, pattern, "-"], &text);
            assert_eq!(ours, ravel(&["find", "--shifts", pattern], &text));
        }
    }
}
