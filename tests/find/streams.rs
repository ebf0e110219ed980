//! Pipes: endless, slow, and closed early.

use std::io::{BufRead, BufReader, Read};

use crate::*;

#[test]
fn results_appear_while_the_input_stays_open() {
    let cases: [(&[&str], [&str; 2]); 2] =
        [(&["-n"], ["2:hit\n", "4:hit\n"]), (&["--shifts"], ["2\n", "8\n"])];
    for (flags, rows) in cases {
        let scratch = Scratch::new();
        let mut command = scratch.find_command(&[flags, &["-m2", "hit"]].concat());
        let mut child = command.stdin(Stdio::piped()).spawn().unwrap();
        let mut stdin = child.stdin.take().unwrap();
        let mut stdout = BufReader::new(child.stdout.take().unwrap());
        for expected in rows {
            stdin.write_all(b"x\nhit\n").unwrap();
            let mut row = String::new();
            stdout.read_line(&mut row).unwrap();
            assert_eq!(row, expected);
        }
        assert!(child.wait().unwrap().success());
    }
}

#[test]
fn a_closed_pipe_ends_quietly() {
    let scratch = Scratch::new();
    let mut child =
        scratch.find_command(&["--shifts", "--hex", "00", "/dev/zero"]).spawn().unwrap();
    child.stdout.take().unwrap().read_exact(&mut [0; 100]).unwrap();
    let ran = Ran::from(child.wait_with_output().unwrap());
    assert_eq!((ran.code, &ran.err[..]), (0, ""));
}

#[test]
#[cfg(target_os = "linux")]
fn offsets_pass_4_gib_in_little_memory() {
    let scratch = Scratch::new();
    let mut child =
        scratch.find_command(&["--shifts", "aa"]).stdin(Stdio::piped()).spawn().unwrap();
    let mut stdin = child.stdin.take().unwrap();
    let mebibyte = vec![0; 1 << 20];
    (0..4096).for_each(|_| stdin.write_all(&mebibyte).unwrap());
    stdin.write_all(b".aaa").unwrap();
    let status = fs::read_to_string(format!("/proc/{}/status", child.id())).unwrap();
    let peak = status.split("VmHWM:").nth(1).unwrap().split_whitespace().next().unwrap();
    assert!(peak.parse::<u32>().unwrap() < 64_000, "{peak} kB");
    drop(stdin);
    assert_eq!(Ran::from(child.wait_with_output().unwrap()).out, "4294967297\n4294967298\n");
}
