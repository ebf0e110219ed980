//! The GAP file and the GAP output, in the real GAP.

use std::process::{Command, Stdio};

use crate::ROOT;

#[test]
#[ignore = "needs GAP"]
fn gap_confirms_the_groups_and_the_maps() {
    let output = Command::new("gap")
        .args(["-q", "-b", "-A", "-r", "--quitonbreak", "gap/ravel.g", "tests/simplify/maps.g"])
        .env("RAVEL", env!("CARGO_BIN_EXE_ravel"))
        .current_dir(ROOT)
        .stdin(Stdio::null())
        .output()
        .expect("GAP is installed");
    let [stdout, stderr] = [&output.stdout, &output.stderr].map(|s| String::from_utf8_lossy(s));
    assert!(output.status.success() && stdout.ends_with("all confirmed\n"), "{stdout}{stderr}");
}
