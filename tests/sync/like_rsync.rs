//! The same arguments must leave the same tree as rsync does.

use crate::scratch::*;

/// `DEST` is a copy of `old`, and `NEW` does not exist.
const CASES: &[&str] = &[
    "-a --delete src/ DEST",
    "-a --delete src DEST",
    "-a --delete src/docs DEST",
    "-a src/ NEW",
    "-a src NEW",
    "-ac --delete src/ DEST",
    "-au --delete src/ DEST",
    "-an --delete src/ DEST",
    "-r --delete src/ DEST",
    "-r src/ NEW",
    "-rlt --delete src/ DEST",
    "-rpc --delete src/ DEST",
    "-a src/mode NEW",
    "-a src/mode NEW/",
    "-a src/link NEW",
    "-a src/dirlink/ NEW",
    "-a src/same DEST/extra",
    "-t src/docs/long.txt DEST/docs",
    "-a src/same src/docs src/link DEST",
    "-a --exclude was-dir src/ DEST",
    "-a --delete --exclude *.o --exclude /extra src/ DEST",
    "-a --delete --exclude deep/ --exclude sub/z --exclude [m-s]??e src/ DEST",
    "-a --include */ --include *.txt --exclude * src/ NEW",
    "-a --include /docs/*** --exclude * src/ NEW",
    "-a --exclude /src/docs/**.txt --exclude **/build --exclude docs/*/er src NEW",
    "-a --delete --exclude-from rules src/ DEST",
    "-a --files-from list src NEW",
    "-ar --delete --files-from list src DEST",
];

fn scratch() -> Scratch {
    let scratch = Scratch::new(TREES);
    scratch.write("rules", b"# comment\n+ x.o\n*.o\n- st*/\n");
    scratch.write("list", b"docs/deep/y.txt\n./same\nlocked\nbuild/\n/link\n");
    scratch
}

/// Runs `case` on a fresh destination, and returns the sorted lines of stdout.
fn run(scratch: &Scratch, tool: &str, case: &str) -> Vec<String> {
    scratch.sh(&format!(
        "chmod -Rf u+w {tool} || :; rm -rf {tool}; mkdir {tool}; cp -a old {tool}/old"
    ));
    let words = case
        .replace("DEST", &format!("host:{tool}/old"))
        .replace("NEW", &format!("host:{tool}/new"));
    let listed = match tool {
        "ours" => scratch.sync(&words),
        _ => succeeds(scratch.command("rsync").args(["-e", "sh rsh"]).args(words.split(' '))),
    };
    let mut lines: Vec<String> = listed.lines().map(str::to_owned).collect();
    lines.sort();
    lines
}

#[test]
#[ignore = "needs rsync"]
fn the_trees_are_those_of_rsync() {
    let scratch = scratch();
    let start = scratch.tree("rsh").into_values().next().unwrap().mtime.0;
    for case in CASES {
        let [ours, theirs] = ["ours", "theirs"].map(|tool| {
            run(&scratch, tool, case);
            let mut tree = scratch.tree(tool);
            // A time that was not kept is that of the run; where we find the contents equal and
            // do not rewrite the file, it stays as it was.
            let keeps_times = case.split(' ').next().unwrap().contains(['a', 't']);
            let is_recent = |mtime: i64| (start - 1..start + 3600).contains(&mtime);
            let unkept = tree.values_mut().filter(|facts| !keeps_times || is_recent(facts.mtime.0));
            unkept.for_each(|facts| facts.mtime = (0, 0));
            tree
        });
        assert_same_trees(&ours, &theirs, case);
    }
}

#[test]
#[ignore = "needs rsync"]
fn the_itemized_changes_are_those_of_rsync() {
    let scratch = scratch();
    for flags in ["-ai", "-aic", "-aiu", "-rlDi"] {
        let case = format!("{flags} --delete --exclude was-* src/ DEST");
        assert_eq!(run(&scratch, "ours", &case), run(&scratch, "theirs", &case), "{flags}");
    }
}
