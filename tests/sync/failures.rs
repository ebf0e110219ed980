//! Kills, full disks and unreadable sources.

use std::process::Stdio;
use std::time::{Duration, Instant};

use crate::habits::unprivileged;
use crate::scratch::*;

fn big_change() -> Scratch {
    let scratch = Scratch::new("mkdir src out; echo old > out/big; echo extra > out/extra");
    scratch.write("src/big", &noise(1, 3 << 20));
    scratch
}

fn assert_old_then_finish(scratch: &Scratch) {
    assert_eq!([scratch.read("out/big"), scratch.read("out/extra")], [&b"old\n"[..], b"extra\n"]);
    scratch.write("rsh", b"shift\nexec sh -c \"$*\"\n");
    scratch.sync("-a --delete src/ host:out");
    scratch.assert_same("src", "out");
}

#[test]
fn killing_either_end_loses_nothing_and_the_next_run_clears_up() {
    for route in ["src/ host:out", "host:src/ out"] {
        for kill_client in [true, false] {
            let scratch = big_change();
            scratch.write("rsh", b"shift\necho $$ > pid\nexec \"$@\"\n");
            let mut command = scratch.ravel(&format!("-a --delete --bwlimit 100 {route}"));
            let mut client = command.stderr(Stdio::piped()).spawn().unwrap();
            let start = Instant::now();
            let has_draft = || std::fs::read_dir(scratch.path("out")).unwrap().count() == 3;
            while !has_draft() {
                assert!(start.elapsed().as_secs() < 60, "no draft appeared");
                std::thread::sleep(Duration::from_millis(10));
            }
            if kill_client {
                client.kill().unwrap()
            } else {
                scratch.sh("kill -9 $(cat pid)")
            }
            // The server shares this stderr, so the wait is for both ends.
            let said = String::from_utf8(client.wait_with_output().unwrap().stderr).unwrap();
            assert!(kill_client || said.contains("the link was cut"), "{said}");
            assert_old_then_finish(&scratch);
        }
    }
}

#[test]
fn a_write_that_fails_leaves_the_old_file_and_no_draft() {
    let scratch = big_change();
    scratch.write("rsh", b"shift\ntrap '' XFSZ\nulimit -f 100\nexec \"$@\"\n");
    fails(&mut scratch.ravel("-a --delete src/ host:out"), "out/big: File too large");
    assert_eq!(scratch.names("out"), "big extra");
    assert_old_then_finish(&scratch);
}

#[test]
fn a_lone_file_clears_its_own_leftovers_and_no_others() {
    let scratch = big_change();
    scratch.write("rsh", b"shift\ndd bs=1 count=200000 2>/dev/null | \"$@\"\n");
    for name in ["a", "b"] {
        fails(&mut scratch.ravel(&format!("-P src/big host:out/{name}")), "the link was cut");
    }
    scratch.sync("src/big out/a");
    assert_eq!(scratch.names("out").matches(".part").count(), 1);
    scratch.sync("-P src/big out/b");
    assert_eq!(scratch.names("out"), "a b big extra");
}

#[test]
fn a_read_error_on_the_source_stops_deletions_and_nothing_else() {
    for unreadable in ["src/d", "src/d/f"] {
        let scratch =
            Scratch::new("mkdir -p src/d out/d; echo 1 > src/d/f; touch src/g out/d/f out/extra");
        scratch.sh(&format!("chmod 0 {unreadable}"));
        let cause = format!("{unreadable}: Permission denied");
        fails(&mut unprivileged(&scratch, "-r --delete src/ out"), &cause);
        // These rules would exclude `d` if it were a file.
        let rules = "--include */ --include f --exclude *";
        fails(&mut unprivileged(&scratch, &format!("-r --delete {rules} src/ out")), &cause);
        assert_eq!(scratch.names("out"), "d d/f extra g");
    }
}

#[test]
fn a_missing_or_wrong_end_is_named_and_nothing_is_made() {
    let scratch = Scratch::new("mkdir -p src out/f/full; touch src/f file");
    let rows = [
        ("-a --delete absent/ out", "absent/: No such file"),
        ("-a host:absent new", "host: absent: No such file"),
        ("-a src/ host:file", "file: Not a directory"),
        ("-a src/ host:new/deep", "its parent directory does not exist"),
        ("-a src/ out", "out/f: a directory that is not empty is in the way"),
    ];
    for (words, cause) in rows {
        fails(&mut scratch.ravel(words), cause);
    }
    assert_eq!(scratch.names(""), "file out out/f out/f/full rsh src src/f");
}
