//! `ravel quantum`, run as a user would.

use std::fs;
use std::process::Command;

use assert_cmd::assert::Assert;
use serde_json::{Value, json};

fn quantum(args: &str, text: impl Into<Vec<u8>>) -> Assert {
    let mut command = assert_cmd::Command::new(env!("CARGO_BIN_EXE_ravel"));
    command.arg("quantum").args(args.split(' ')).write_stdin(text).assert()
}

fn objects(run: &Assert) -> Vec<Value> {
    let stream = serde_json::Deserializer::from_slice(&run.get_output().stdout).into_iter();
    stream.map(Result::unwrap).collect()
}

fn stderr(run: &Assert) -> String {
    String::from_utf8_lossy(&run.get_output().stderr).into_owned()
}

#[test]
fn each_task_answers_in_json() {
    for variant in ["paper", "lean", "nested"] {
        let find = |flags: &str, code: i32| {
            let args = format!("find --json --variant {variant} {flags} -");
            objects(&quantum(&args, "xxabababab.abab").code(code)).remove(0)
        };
        assert_eq!(find("--leftmost abab", 0)["shift"], 2);
        assert_eq!(find("--all abab", 0)["shifts"], json!([2, 4, 6, 11]));
        assert_eq!(find("--count b.a", 0)["count"], 1);
        assert_eq!(find("--trials 30 abab", 0)["trials"]["successes"], 30);
        assert_eq!(find("xxabababab.ababa", 1)["shift"], Value::Null);
        let absent = find("bb", 1);
        let phases = absent["phases"].as_object().unwrap().values();
        assert_eq!(absent["queries"], phases.map(|phase| phase.as_u64().unwrap()).sum::<u64>());
    }
}

#[test]
fn a_pattern_file_is_exact_and_its_line_end_is_pointed_out() {
    let file = tempfile::NamedTempFile::new().unwrap();
    fs::write(&file, b"\0\xff\n").unwrap();
    let run = quantum(&format!("find --json -f {} -", file.path().display()), *b"\0\xff\0\xff\n");
    assert_eq!(objects(&run)[0]["shift"], 2);
    assert!(stderr(&run).contains("line end"));
}

#[test]
fn bad_input_is_refused_with_its_cause() {
    let long = "ab".repeat(2048);
    for (args, text, cause) in [
        ("find  -", "a", "pattern is empty"),
        ("circuit  -", "a", "pattern is empty"),
        ("find a - --error 0", "a", "outside (0, 1)"),
        ("find a - --error 1", "a", "outside (0, 1)"),
        ("find a - --error -0.5", "a", "outside (0, 1)"),
        ("find a - --error nan", "", "outside (0, 1)"),
        ("find a", "a", "PATTERN FILE"),
        ("find -f - -", "a", "both come from stdin"),
        ("circuit a -", &format!("{long}a"), "limit of 4096"),
        ("circuit aabbaabbaabbaabb -", &long, "limit of 20000000 gates"),
        ("circuit a - --steps 1001", "a", "limit of 1000"),
    ] {
        let message = stderr(&quantum(args, text).code(2).stdout(""));
        assert!(message.contains(cause), "{args}: {message}");
    }
    quantum("circuit a - --run", long).success();
}

#[test]
fn scaling_fits_and_plots() {
    let curves = objects(&quantum("scaling --max-power 14 --json", "").success());
    assert_eq!((curves.len(), &curves[1]["variant"]), (9, &json!("lean")));
    assert!((0.35..0.7).contains(&curves[1]["exponent"].as_f64().unwrap()));
    let plot = quantum("scaling --max-power 12 --trials 1 --svg -", "").success();
    assert!(plot.get_output().stdout.ends_with(b"</svg>\n"));
}

#[test]
#[ignore = "needs Qiskit"]
fn qiskit_loads_the_circuit_and_gets_the_same_probabilities() {
    let file = tempfile::NamedTempFile::new().unwrap();
    for (pattern, text) in [
        ("1101", &b"00110100"[..]),
        ("GAT", b"CCGATTACAGA\xff"),
        ("abaabb --sample", b"bbabaabba"),
        ("a", b"a"),
        ("abc", b"ab"),
    ] {
        let args = format!("circuit {pattern} - --run --json -o {}", file.path().display());
        let ours = objects(&quantum(&args, text));
        let script = include_str!("probabilities.py");
        let peer = Command::new("python3").args(["-c", script]).arg(file.path()).output().unwrap();
        assert!(peer.status.success(), "{}", String::from_utf8_lossy(&peer.stderr));
        let theirs: Vec<f64> = serde_json::from_slice(&peer.stdout).unwrap();
        assert_eq!(ours.len(), theirs.len());
        for (ours, theirs) in ours.iter().zip(theirs) {
            assert!((ours["probability"].as_f64().unwrap() - theirs).abs() < 1e-9, "{pattern}");
        }
    }
}
