//! `ravel janus`, run as a user would. The examples in docs/janus.md cover the plain uses.

mod debugger;

use std::fs;
use std::path::Path;
use std::process::{Command, Stdio};

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

const RAVEL: &str = env!("CARGO_BIN_EXE_ravel");
const ROOT: &str = env!("CARGO_MANIFEST_DIR");

/// The exit code, stdout and stderr.
fn ravel(args: &[&str], stdin: impl AsRef<[u8]>) -> (i32, String, String) {
    let mut command = assert_cmd::Command::new(RAVEL);
    let output = command.current_dir(ROOT).args(args).write_stdin(stdin.as_ref()).output().unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    (output.status.code().unwrap(), text(output.stdout), text(output.stderr))
}

/// Runs `script` in a shell in a new folder that has these files, with `ravel` as a command.
fn shell(files: &[(&str, &str)], script: &str) -> (i32, String, String) {
    let folder = tempfile::tempdir().unwrap();
    for (name, text) in files {
        let path = folder.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).and_then(|()| fs::write(path, text)).unwrap();
    }
    let script = format!("ravel() {{ \"$0\" \"$@\"; }}; {script}");
    let mut command = Command::new("sh");
    let output = command.current_dir(&folder).args(["-c", &script, RAVEL]).output().unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    (output.status.code().unwrap(), text(output.stdout), text(output.stderr))
}

/// Each `NAME.ja` in `folder` must print `NAME.out`, and fail as `NAME.fails` says if there is one.
fn run_cases(folder: &str, flags: &[&str]) {
    let paths =
        fs::read_dir(Path::new(ROOT).join(folder)).unwrap().map(|entry| entry.unwrap().path());
    let programs: Vec<_> =
        paths.filter(|path| path.extension().is_some_and(|extension| extension == "ja")).collect();
    assert!(programs.len() >= 10);
    for path in programs {
        let name = path.to_str().unwrap();
        let (code, out, err) = ravel(&[&["janus", "run", name], flags].concat(), "");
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
            Err(_) if name.contains("dead_branch") => {
                assert!(code == 0 && err.contains("warning["))
            }
            Err(_) => assert_eq!((code, &err[..]), (0, "")),
        }
    }
}

#[test]
fn every_case_behaves_as_in_jana() {
    run_cases("tests/janus/cases", &["--strict"]);
}

#[test]
fn every_case_of_another_dialect_runs() {
    run_cases("tests/janus/dialects", &[]);
}

#[test]
fn every_benchmark_prints_what_its_twin_does() {
    run_cases("bench/janus", &["--strict"]);
}

#[test]
fn a_run_that_prints_can_be_piped_into_its_inverse() {
    let source = "procedure main() int x  printf(\"x is %d\", x)  show(x)  x += 1";
    let script = "ravel janus run p.ja | ravel janus run --backward --store - p.ja";
    assert_eq!(
        shell(&[("p.ja", source)], script),
        (0, "x = 0\nx is 0\nx = 0\n".into(), String::new())
    );
}

#[test]
fn files_are_found_beside_the_one_that_includes_them_and_read_once() {
    let files = [
        ("main.ja", "#include \"lib/add.ja\"\nprocedure main() int x  call add(x)  call twice(x)"),
        ("lib/add.ja", "#include \"../lib/step.ja\"\nprocedure add(int x)\n x += STEP"),
        ("lib/step.ja", "#include \"add.ja\"\n#define STEP 3"),
        ("twice.ja", "procedure twice(int x)\n x *= 2  assert x > 0"),
    ];
    let run = |arguments: &str| shell(&files, &format!("ravel janus {arguments}"));
    assert_eq!(run("run main.ja twice.ja ./lib/add.ja").1, "x = 6\n");
    assert!(
        run("run --set x=-9 main.ja twice.ja")
            .2
            .starts_with("ravel: twice.ja:2:10: error[assertion]")
    );
    assert_eq!(run("run --call twice --backward --set x=8 twice.ja").1, "x = 4\n");
    assert_eq!(run("check twice.ja lib/add.ja"), (0, String::new(), String::new()));
    assert_eq!((run("check main.ja").0, run("run --call other twice.ja").0), (1, 2));
    let (code, _, err) = run("run twice.ja");
    assert!(code == 1 && err.contains("--call"), "{err}");
}

#[test]
fn an_inverse_works_with_the_files_that_it_includes_as_they_are() {
    let files = [
        (
            "main.ja",
            "#include \"add.ja\"\nprocedure own(int x) x *= 2  procedure main() int x  call add(x)  call own(x)",
        ),
        ("add.ja", "procedure add(int x) x += 3"),
    ];
    let script = "ravel janus invert main.ja > back.ja; ravel janus run --set x=6 back.ja";
    assert_eq!(shell(&files, script).1, "x = 0\n");
}

#[test]
fn formatting_in_place_keeps_the_bytes_of_an_unknown_encoding() {
    let file = tempfile::NamedTempFile::new().unwrap();
    fs::write(&file, b"// \x94z\x97\xf1\xc3\xa9\r\nprocedure main() skip").unwrap();
    assert_eq!(ravel(&["janus", "fmt", "--write", file.path().to_str().unwrap()], "").0, 0);
    assert_eq!(fs::read(&file).unwrap(), b"// \x94z\x97\xf1\xc3\xa9\nprocedure main()\n    skip\n");
}

#[test]
fn an_empty_pipe_is_no_store() {
    let (code, _, err) = ravel(&["janus", "run", "--store", "-", "samples/fib.ja"], "");
    assert!(code == 2 && err.contains("empty"), "{err}");
}

#[test]
fn advice_leaves_the_exit_code_alone() {
    for command in ["run", "check"] {
        let (code, _, err) = ravel(&["janus", command, "-"], "procedure main() u8 x = 300");
        assert!(code == 0 && err.contains("warning[literal]: 300 does not fit u8"), "{err}");
    }
}

#[test]
fn little_address_space_is_no_cause_to_fail() {
    let source = "procedure f(int n) if n > 0 then n -= 1 call f(n) n += 1 fi n > 0
                  procedure main() int n = 1000000  call f(n)";
    for kilobytes in [900_000, 400_000] {
        let script = format!("ulimit -v {kilobytes}; ravel janus run p.ja");
        assert_eq!(shell(&[("p.ja", source)], &script), (0, "n = 1000000\n".into(), String::new()));
    }
    let script = "ulimit -v 400000; ravel janus run p.ja";
    let (code, _, err) = shell(&[("p.ja", "procedure main() int a[100000000]")], script);
    assert!(code == 1 && err.contains("no more memory"), "{err}");
}

#[test]
fn a_closed_pipe_hides_no_failure_and_ends_an_endless_run() {
    let code = |arguments: &[&str], source: &str| {
        let file = tempfile::NamedTempFile::new().unwrap();
        fs::write(&file, source).unwrap();
        let closed = std::io::pipe().unwrap().1;
        let mut command = Command::new(RAVEL);
        command.arg("janus").args(arguments).arg(file.path());
        command.stdout(closed).stderr(Stdio::null()).status().unwrap().code()
    };
    assert_eq!(code(&["run"], "procedure main() print(\"hi\") error(\"no\")"), Some(1));
    assert_eq!(
        code(&["run"], "procedure main() int n  from n = 0 loop n += 1 show(n) until false"),
        Some(0)
    );
    assert_eq!(code(&["match", "zz"], "no such letters"), Some(1));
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
    assert_eq!((run(&["--bits", "8"]), run(&["-p", "7"])), (run(&["-m8"]), run(&["-p7"])));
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

#[test]
fn a_plot_on_stdout_is_not_followed_by_the_table() {
    let (code, out, _) = ravel(&["janus", "costs", "--svg", "-"], "");
    assert_eq!(code, 0);
    assert!(out.trim_end().ends_with("</svg>"), "{out}");
}
