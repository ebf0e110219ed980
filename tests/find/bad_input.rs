//! Each fault gets exit 2 and a message with its cause.

use std::io::Read;

use crate::*;

#[test]
fn faults_are_named() {
    let scratch = Scratch::with("text", "some text\n");
    let packed = gzip(">r\nACGT\n".repeat(1000));
    scratch.write("cut.gz", &packed[..packed.len() - 9]);
    scratch.write("damaged.gz", [&packed[..packed.len() - 8], &[0; 8]].concat());
    scratch.write("digits.fa", ">r\nACGT\nAC1\n");
    scratch.write("hex", "00\n\nabc\n");
    scratch.write("hollow.fa", ">p\n>q\nAC\n");
    scratch.write("blank", "\n");
    fs::File::create(scratch.0.path().join("huge")).unwrap().set_len((256 << 20) + 1).unwrap();
    let cases: [(&[&str], &str); 17] = [
        (&["--shifts", "", "text"], "the pattern is empty"),
        (&["--fasta", "", "text"], "the pattern is empty"),
        (&["--fasta", "-f", "hollow.fa", "text"], "hollow.fa: record `p`: the pattern is empty"),
        (&["--fasta", "A[CG]", "text"], "`[` in a pattern is not a letter"),
        (&["--shifts", "-f", "blank", "text"], "blank: the file is empty or blank"),
        (&["--shifts", "--hex", "abc", "text"], "odd number of hex digits"),
        (&["--shifts", "--hex", "-f", "hex", "text"], "hex:3:1: `abc` has an odd number"),
        (&["--shifts", "--hex", "zz", "text"], "'z' is not a hex digit"),
        (&["--hex", "00", "text"], "--hex needs --shifts"),
        (&["--shifts", "-v", "a", "text"], "cannot be used with"),
        (&["-c", "x", "cut.gz"], "cut.gz: the gzip data is cut off"),
        (&["--fasta", "ACG", "cut.gz"], "cut.gz: the gzip data is cut off"),
        (&["x", "damaged.gz"], "damaged.gz: the gzip data is damaged"),
        (&["--fasta", "ACG", "text"], "text:1:1: not FASTA or FASTQ"),
        (&["--fasta", "ACG", "digits.fa"], "digits.fa:3:3: `1` is not a letter"),
        (&["x", "."], ".: is a directory; add -r"),
        (&["-f", "huge", "text"], "huge: larger than the limit"),
    ];
    for (args, message) in cases {
        let ran = scratch.find(args);
        assert!(ran.code == 2 && ran.err.contains(message), "{args:?}: {ran:?}");
    }
}

#[test]
fn an_unreadable_file_does_not_stop_the_rest() {
    let scratch = Scratch::with("text", "hit\n");
    let ran = scratch.find(&["hit", "missing", "text"]);
    assert_eq!((ran.code, &ran.out[..]), (2, "text:hit\n"));
    assert!(ran.err.starts_with("ravel: missing: No such file"), "{}", ran.err);
    assert_eq!(scratch.find(&["-q", "hit", "missing", "text"]).code, 0);
}

#[test]
fn output_is_not_searched() {
    let scratch = Scratch::with("a", "hit\n");
    let out = fs::File::create(scratch.0.path().join("out")).unwrap();
    let ran = Ran::from(scratch.find_command(&["-r", "hit"]).stdout(out).output().unwrap());
    assert_eq!((ran.code, &ran.err[..]), (2, "ravel: out: the input file is also the output\n"));
    assert_eq!(fs::read(scratch.0.path().join("out")).unwrap(), b"a:hit\n");
}

#[test]
fn a_file_that_shrinks_ends_in_a_message() {
    let scratch = Scratch::with("text", "hit\n".repeat(5_000_000));
    let mut child = scratch.find_command(&["-j2", "hit", "text"]).spawn().unwrap();
    // The search has begun, and the full pipe keeps it from getting far.
    child.stdout.as_mut().unwrap().read_exact(&mut [0]).unwrap();
    scratch.write("text", "");
    let ran = Ran::from(child.wait_with_output().unwrap());
    assert_eq!(ran.code, 2);
    assert!(ran.err.starts_with("ravel: text: the file shrank"), "{}", ran.err);
}
