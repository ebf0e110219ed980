//! Help, completions and manual pages.

use std::collections::BTreeSet;
use std::path::Path;

const RAVEL: &str = env!("CARGO_BIN_EXE_ravel");

fn output(program: &str, args: &[&str]) -> String {
    let mut command = assert_cmd::Command::new(program);
    // Help is wrapped to the terminal's width, and shows the values of some variables.
    command.env_clear().args(args);
    String::from_utf8(command.assert().success().get_output().stdout.clone()).unwrap()
}

fn ravel(args: &[&str]) -> String {
    output(RAVEL, args)
}

/// The name of each manual page, such as `ravel-janus-run`.
fn pages(program: &str) -> BTreeSet<String> {
    let folder = tempfile::tempdir().unwrap();
    output(program, &["man", "--dir", folder.path().to_str().unwrap()]);
    names_in(folder.path())
}

fn names_in(folder: &Path) -> BTreeSet<String> {
    let paths = folder.read_dir().unwrap().map(|entry| entry.unwrap().path());
    paths.map(|path| path.file_stem().unwrap().to_str().unwrap().to_owned()).collect()
}

fn help(program: &str, page: &str) -> String {
    output(program, &page.split('-').skip(1).chain(["--help"]).collect::<Vec<_>>())
}

/// `UPDATE_EXPECT=1 cargo test --test manual` writes the snapshots anew.
#[test]
fn help_equals_its_snapshot_and_ends_with_examples() {
    let snapshots = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/manual/help");
    let pages = pages(RAVEL);
    for page in &pages {
        let help = help(RAVEL, page);
        expect_test::expect_file![snapshots.join(format!("{page}.txt"))].assert_eq(&help);
        assert!(help.rsplit("\n\n").next().unwrap().starts_with("Examples:"), "{help}");
    }
    assert_eq!(pages, names_in(&snapshots));
}

/// The flags that `help` declares, short and long.
fn flags(help: &str) -> BTreeSet<&str> {
    let is_declaration = |line: &&str| line.starts_with("  -") || line.starts_with("      --");
    let declarations = help.lines().filter(is_declaration);
    declarations
        .flat_map(|line| line.split_whitespace().take_while(|word| word.starts_with('-')))
        .map(|word| word.split(['[', '=', ',', '.']).next().unwrap())
        .collect()
}

#[test]
#[ignore = "needs the released binary"]
fn every_released_command_and_flag_is_still_offered() {
    let released = std::env::var("RAVEL_RELEASED").expect("RAVEL_RELEASED=$(.ci/released)");
    for page in pages(&released) {
        let (old, new) = (help(&released, &page), help(RAVEL, &page));
        assert!(flags(&old).contains("--help"), "{old}");
        let lost = &flags(&old) - &flags(&new);
        assert!(lost.is_empty(), "{page} has lost {lost:?}");
    }
}

#[test]
fn shells_offer_only_flags_that_work() {
    for shell in ["bash", "zsh", "fish"] {
        let script = ravel(&["completions", shell]);
        assert!(script.contains("files-from") && !script.contains("fake-super"), "{shell}");
    }
}
