//! Runs every `console` example in the README and the docs, and compares what it prints.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

fn pages() -> Vec<PathBuf> {
    let docs =
        fs::read_dir(Path::new(ROOT).join("docs")).unwrap().map(|entry| entry.unwrap().path());
    let docs = docs.filter(|path| path.extension().is_some_and(|extension| extension == "md"));
    docs.chain(["README.md", "CONTRIBUTING.md"].map(|page| Path::new(ROOT).join(page))).collect()
}

/// Each command after a `$`, with the lines that follow it.
fn examples(page: &str) -> Vec<(&str, Vec<&str>)> {
    let mut examples = Vec::new();
    for block in page.split("```console\n").skip(1) {
        for line in block.lines().take_while(|line| *line != "```") {
            match line.strip_prefix("$ ") {
                Some(command) => examples.push((command, Vec::new())),
                None => examples.last_mut().unwrap().1.push(line),
            }
        }
    }
    examples
}

/// A line `...` stands for any lines.
fn fits(expected: &[&str], printed: &[&str]) -> bool {
    match expected {
        [] => printed.is_empty(),
        ["...", rest @ ..] => (0..=printed.len()).any(|skipped| fits(rest, &printed[skipped..])),
        [line, rest @ ..] => printed.first() == Some(line) && fits(rest, &printed[1..]),
    }
}

#[test]
fn examples_print_what_the_pages_show() {
    let binaries = Path::new(env!("CARGO_BIN_EXE_ravel")).parent().unwrap();
    let path = format!("{}:{}", binaries.display(), env::var("PATH").unwrap());
    let (mut checked, mut faults) = (0, String::new());
    for page in pages() {
        let scratch = tempfile::tempdir().unwrap();
        let mut copy = Command::new("cp");
        copy.current_dir(ROOT).args(["-R", "samples", "crates"]).arg(scratch.path());
        assert!(copy.status().unwrap().success());
        for (command, expected) in examples(&fs::read_to_string(&page).unwrap()) {
            let mut shell = Command::new("sh");
            shell
                .current_dir(&scratch)
                .env("PATH", &path)
                .args(["-c", &format!("exec 2>&1; {command}")]);
            let printed = String::from_utf8(shell.output().unwrap().stdout).unwrap();
            if !fits(&expected, &printed.lines().collect::<Vec<_>>()) {
                faults += &format!("{}: `{command}` printed\n{printed}\n", page.display());
            }
            checked += 1;
        }
    }
    assert!(faults.is_empty(), "{faults}");
    assert!(checked > 0);
}

#[test]
fn links_lead_to_files() {
    for page in pages() {
        let text = fs::read_to_string(&page).unwrap();
        let prose = text.split('`').step_by(2).collect::<String>();
        for link in prose.split("](").skip(1).filter(|link| !link.starts_with("http")) {
            let file = link.split([')', '#']).next().unwrap();
            assert!(page.parent().unwrap().join(file).exists(), "{}: {file}", page.display());
        }
    }
}
