//! `diff` and `reconcile`, with a remote shell that runs its command on this host.

use std::fs;
use std::io::Write;

use serde_json::{Value, json};
use tempfile::TempDir;

use crate::{RAVEL, random_bytes};

const PLAIN_SHELL: &str = "shift; exec sh -c \"$*\"";

struct Hosts(TempDir);

impl Hosts {
    fn with(files: &[(&str, &[u8])]) -> Self {
        let hosts = Self(tempfile::tempdir().unwrap());
        files.iter().for_each(|(name, bytes)| fs::write(hosts.0.path().join(name), bytes).unwrap());
        hosts.set_shell(PLAIN_SHELL);
        hosts
    }

    fn set_shell(&self, script: &str) {
        fs::write(self.0.path().join("rsh"), script).unwrap();
    }

    /// The exit code, stdout and stderr.
    fn run(&self, args: &[&str], stdin: &str) -> (i32, String, String) {
        let mut command = assert_cmd::Command::new(RAVEL);
        command.current_dir(&self.0).env("HOME", self.0.path()).env("RSYNC_RSH", "sh rsh");
        let ran = command
            .arg("shingle")
            .args(args)
            .args(["--remote-path", RAVEL])
            .write_stdin(stdin)
            .output()
            .unwrap();
        let [out, error] =
            [ran.stdout, ran.stderr].map(|text| String::from_utf8_lossy(&text).into_owned());
        (ran.status.code().unwrap(), out, error)
    }
}

#[test]
fn either_file_or_both_may_be_remote() {
    let odd = "b '\"$(touch ran);*";
    let hosts =
        Hosts::with(&[("a", b"x\ny\ny\ny\n\nz"), (odd, b"z\nw\ny\nx\n"), ("at-12:30", b"\n")]);
    let (far, home) = (format!("me@host:{odd}"), format!("host:~/{odd}"));
    for (a, b) in [
        ("a", odd),
        ("a", &far),
        ("host:a", odd),
        ("host:a", &home),
        ("-", &far),
        ("/dev/stdin", odd),
    ] {
        let ran = hosts.run(&["diff", a, b], "y\ny\ny\nz\nx\n\n");
        assert_eq!(ran, (1, "< \n> w\n< y\n< y\n".into(), String::new()), "{a} {b}");
    }
    assert_eq!(hosts.run(&["diff", "a", "host:a"], ""), (0, String::new(), String::new()));
    assert_eq!(hosts.run(&["diff", "at-12:30", "/dev/null"], "").1, "< \n");
    assert!(!hosts.0.path().join("ran").exists());
}

#[test]
fn json_keeps_every_byte_and_stats_count_the_link() {
    let hosts = Hosts::with(&[("a", b"same\n\"q\"\n\"q\"\n"), ("b", b"\xff\0\nsame\n")]);
    hosts.set_shell("shift; tee up | sh -c \"$*\" | tee down");
    let (code, out, error) =
        hosts.run(&["diff", "--json", "--stats", "--seed=1", "a", "host:b"], "");
    let objects: Vec<Value> = out.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    assert_eq!((code, &objects[0]), (1, &json!({"side": "a", "line": "\"q\"", "count": 2})));
    assert_eq!(objects[1], json!({"side": "b", "line": "\u{fffd}\0", "count": 1, "hex": "ff00"}));
    let [up, down] = ["up", "down"].map(|name| fs::read(hosts.0.path().join(name)).unwrap().len());
    assert_eq!(
        (&objects[2]["bytes_sent"], &objects[2]["bytes_received"]),
        (&json!(up), &json!(down))
    );
    assert!(error.contains("only in A: 2\nonly in B: 1\n"), "{error}");
    assert_eq!(hosts.run(&["diff", "--json", "--stats", "--seed=1", "a", "b"], "").1, out);
}

fn gzip(content: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), Default::default());
    encoder.write_all(content).unwrap();
    encoder.finish().unwrap()
}

#[test]
fn saved_forms_of_a_file_are_equal_unless_exact() {
    let utf16: Vec<u8> = "\u{feff}é\r\nb\r\n".encode_utf16().flat_map(u16::to_le_bytes).collect();
    for form in [utf16, gzip("b\né\n".as_bytes()), "\u{feff}b\r\né".into(), "b\ré\r".into()] {
        let hosts = Hosts::with(&[("a", "é\nb\n".as_bytes()), ("b", &form)]);
        let (code, out, error) = hosts.run(&["diff", "a", "host:b"], "");
        assert_eq!((code, &*out), (0, ""));
        assert_eq!(error.contains("only host:b has CR"), !form.starts_with(b"\x1f\x8b"));
        assert_eq!(hosts.run(&["diff", "--exact", "a", "host:b"], "").0, 1);
    }
}

#[test]
fn text_that_cannot_be_decoded_is_never_called_equal() {
    for (a, b) in [
        (&b"\xff\xfea\0\0\xd8\n\0"[..], &b"\xff\xfea\0\x01\xd8\n\0"[..]),
        (b"\xff\xfea\0\n\0X", b"\xff\xfea\0\n\0Y"),
    ] {
        for [a, b] in [[a, b].map(<[u8]>::to_vec), [a, b].map(gzip)] {
            let hosts = Hosts::with(&[("a", &a), ("b", &b)]);
            let (code, _, error) = hosts.run(&["diff", "a", "host:b"], "");
            assert!(code == 2 && error.contains("UTF-16") && error.contains("--exact"), "{error}");
            assert_eq!(hosts.run(&["diff", "--exact", "a", "host:b"], "").0, 1);
        }
    }
    let hosts = Hosts::with(&[("a", b"x\n"), ("b", b"x\0\n\0")]);
    assert!(hosts.run(&["diff", "a", "b"], "").2.contains("b has zero bytes"));
}

#[test]
fn reconcile_learns_a_remote_string_at_the_cost_of_a_local_one() {
    let old = random_bytes(30_000);
    let new = [&old[..777], b"new", &old[800..]].concat();
    let hosts = Hosts::with(&[("old", &old), ("new", &new)]);
    let local = hosts.run(&["reconcile", "--json", "old", "new"], "");
    for (a, b, learned) in
        [("old", "new", &new), ("old", "host:new", &new), ("host:old", "new", &old)]
    {
        assert_eq!(hosts.run(&["reconcile", "--json", a, b, "-o", "copy"], ""), local);
        assert!(fs::read(hosts.0.path().join("copy")).unwrap() == *learned);
    }
    let (code, out, report) = hosts.run(&["reconcile", "--text", "katana", "a:b", "-o", "-"], "");
    assert!(code == 0 && out == "a:b" && report.starts_with("Each end rebuilt"));
}

#[test]
fn trouble_is_exit_2_with_its_cause_and_no_output() {
    let hosts = Hosts::with(&[("a", &random_bytes(9000)), ("b", b"other\n")]);
    let rows = [
        (PLAIN_SHELL, "host:missing", "host:missing: No such file"),
        (PLAIN_SHELL, "host:.", "host:.: is a directory"),
        (PLAIN_SHELL, "missing", "missing: No such file"),
        (PLAIN_SHELL, "u@-oProxy:b", "may not begin with -"),
        ("exit 127", "host:b", "install ravel on that host"),
        ("exit 255", "host:b", "cannot connect"),
        ("echo Welcome!; shift; exec \"$@\"", "host:b", "printed \"Welcome!\" instead"),
        ("echo 'ravel shingle 2'; cat > /dev/null", "host:b", "upgrade ravel here"),
        ("exec <&-; echo 'ravel shingle 1'", "host:b", "the link was cut"),
        ("echo 'ravel shingle 1'; yes", "host:b", "the link damaged the data"),
    ];
    for (shell, b, cause) in rows {
        hosts.set_shell(shell);
        for command in [&["diff"][..], &["reconcile", "-o", "copy"]] {
            let (code, out, error) = hosts.run(&[command, &["a", b]].concat(), "");
            assert!(
                code == 2 && out.is_empty() && error.contains(cause),
                "{command:?} {b}: {error}"
            );
        }
    }
    assert!(!hosts.0.path().join("copy").exists());
}
