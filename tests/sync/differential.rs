//! Random trees and random flags must give what rsync gives: contents, attributes, link groups and
//! holes.

use std::collections::BTreeMap;
use std::fs::File;
use std::path::{Path, PathBuf};

use rand::Rng;
use rustix::fs::{FileType, SeekFrom, seek};

use crate::random::{Gardener, seeds};
use crate::scratch::*;

const ACCESS_ACL: &[u8] = b"system.posix_acl_access";
/// An ACL is a header and then items. Each has its tag at byte 0, and its rights at byte 2.
const ACL_HEADER: usize = 4;
const ACL_ITEM: usize = 8;
const TAG_OWNING_GROUP: u8 = 0x04;

/// Of each row, at most one choice is taken.
const FLAGS: &[&[&str]] = &[
    &["-H"],
    &["-A"],
    &["-X"],
    &["-S"],
    &["--no-p", "--no-p -E", "--chmod=Dg+s,ug+w,Fo-w,+X", "--chmod=D750,F640"],
    &["--no-o", "--no-g", "--chown=7:8", "--numeric-ids"],
    &["-O", "-J", "--no-D", "--no-specials"],
    &["-L", "-k", "--safe-links", "--copy-unsafe-links", "--no-l"],
    &["-m", "-x", "--no-r -d"],
    &[
        "-C",
        "-F",
        "-FF",
        "--exclude=*.txt",
        "-f:n-_.names",
        "-f._rules",
        "-fP_a -fH_b",
        "-f-!_*[a-d]",
    ],
    &["--existing", "--ignore-existing", "-u", "--max-size=1k", "--min-size=40"],
    &["-c", "-I", "--size-only", "--modify-window=200000000"],
    &["--delete-after", "--delete-delay", "--delete-before", "--delete-during", "--force"],
    &["--delete-excluded"],
    &["--link-dest=../snapshot", "--link-dest=../absent --link-dest=../snapshot"],
    &["-b", "-b --suffix=.old", "--backup-dir=../backups"],
    &["--delay-updates", "--inplace", "-W", "--no-W", "--partial"],
];

/// Flags with which, taken together, rsync is no guide.
const CLASHES: &[&[&str]] = &[
    // It links a new name to an old file that it has skipped, whatever that holds.
    &["-H", "--ignore-existing"],
    &["-H", "-u"],
    // It also changes the owners that ACLs name.
    &["-A", "--chown"],
    // We link a renamed file whose time is within the window, where it makes a new one.
    &["--modify-window", "--link-dest"],
    // It deletes the backups that it has just made.
    &[" -b", "--delete-excluded"],
    // It gives a directory that gets extended attributes the source's mode all the same.
    &["-X", "--no-p"],
    // It gives a changed file the mode that the snapshot's file of that name has.
    &["--no-p", "--link-dest"],
    // It rewrites every file, which also breaks links that the source no longer has.
    &["-H", "-I"],
    // It fails to read the attributes of its own backup.
    &["-X", "--inplace", "--backup-dir"],
];

/// Each is the sources, and then what follows the side's directory in the destination.
const PATHS: [(&str, &str); 7] = [
    ("src/", "dst"),
    ("src/", "dst"),
    ("src/", "dst"),
    ("src/", "new"),
    ("--mkpath src", "deep/er/new/"),
    ("-R src/./", "dst"),
    ("src/ other/", "dst"),
];

fn random_flags(gardener: &mut Gardener) -> String {
    loop {
        let mut is_taken = |row: &[&str]| {
            gardener.rng.random_ratio(1, if row[0] == "--delete-after" { 2 } else { 4 })
        };
        let rows: Vec<_> = FLAGS.iter().filter(|row| is_taken(row)).collect();
        let flags =
            rows.iter().fold("-a".to_owned(), |flags, row| flags + " " + gardener.pick(row));
        if !CLASHES.iter().any(|clash| clash.iter().all(|flag| flags.contains(flag))) {
            return flags;
        }
    }
}

fn has(flags: &str, flag: &str) -> bool {
    flags.split(' ').any(|it| it == flag)
}

/// Where data and holes begin in each regular file whose contents the `old` tree lacks.
fn holes(scratch: &Scratch, side: &str, old: &Tree) -> BTreeMap<PathBuf, Vec<u64>> {
    let edges = |path: &Path| {
        let (file, mut edges) = (File::open(scratch.path(side).join(path)).unwrap(), vec![0]);
        while let Ok(data) = seek(&file, SeekFrom::Data(edges[edges.len() - 1])) {
            edges.extend([data, seek(&file, SeekFrom::Hole(data)).unwrap()]);
        }
        edges
    };
    let is_new = |facts: &Facts| {
        facts.is(FileType::RegularFile) && old.values().all(|it| it.contents != facts.contents)
    };
    scratch
        .tree(side)
        .into_iter()
        .filter(|(_, facts)| is_new(facts))
        .map(|(path, _)| (path.clone(), edges(&path)))
        .collect()
}

/// The tree of one side, without what `flags` leave to chance.
fn settled_tree(scratch: &Scratch, side: &str, flags: &str) -> Tree {
    let mut tree = scratch.tree(side);
    for facts in tree.values_mut() {
        // A time that is not kept is that of the run.
        // Within a window, a directory's depends on whether anything was written in it.
        if facts.mtime.0 >= 1 << 30 || (facts.is(FileType::Directory) && flags.contains("window")) {
            facts.mtime = (0, 0);
        }
        // A file that we rename or link keeps those attributes that are not copied.
        facts
            .xattrs
            .retain(|name, _| has(flags, if name.starts_with(b"user.") { "-X" } else { "-A" }));
        // If an ACL gives the file's group the rights of the mask, rsync takes both from the copy's
        // mode. We keep the group's, which differs only where modes are not kept.
        if let Some(acl) = facts.xattrs.get_mut(ACCESS_ACL).filter(|_| has(flags, "--no-p")) {
            let items = acl[ACL_HEADER..].chunks_mut(ACL_ITEM);
            items.filter(|item| item[0] == TAG_OWNING_GROUP).for_each(|item| item[2] = 0);
        }
        // rsync gives a named pipe the mode of a file that it replaces.
        if facts.is(FileType::Fifo) && has(flags, "--no-p") {
            facts.mode &= !0o7777;
        }
    }
    tree
}

fn compare(seed: u64) {
    let (scratch, mut gardener) =
        (Scratch::new("mkdir ours theirs other; echo 1 > other/z"), Gardener::new(seed));
    let (flags, source) = (random_flags(&mut gardener), scratch.path("src"));
    gardener.plant(&source);
    gardener.change(&source, 10);
    scratch.write("rules", b"+ g.txt\n- *.txt\nP /c/\n");
    std::fs::write(gardener.some_dir(&source).join(".rsync-filter"), "- /a\n+ e.o\n- *.txt\n")
        .unwrap();
    std::fs::write(gardener.some_dir(&source).join(".names"), "b\nc\n").unwrap();
    std::fs::write(gardener.some_dir(&source).join(".cvsignore"), "d g.txt\n").unwrap();
    gardener.age_directories(&source);
    // Unlike rsync, we never change a file through another of its names. So the old copy has links
    // only where they are kept.
    let links = if has(&flags, "-H") { "H" } else { "" };
    scratch.sh(&format!("for side in ours theirs; do for copy in dst snapshot; do rsync -aAX{links} src/ $side/$copy; done; done"));
    let (old, old_names) = (scratch.tree("ours/dst"), scratch.first_names("ours/dst"));
    gardener.makes_zeros = true;
    gardener.change(&source, 14);
    gardener.age_directories(&source);

    // rsync also does that if the source has parted two names, and changed just the attributes of one.
    let (new, new_names) = (scratch.tree("src"), scratch.first_names("src"));
    let is_parted = |(path, first): (&PathBuf, &PathBuf)| {
        let is_retouched =
            |it| new.get(it).is_some_and(|new| *new != old[it] && new.contents == old[it].contents);
        (is_retouched(path) || is_retouched(first)) && new_names.get(path) != new_names.get(first)
    };
    if old_names.iter().any(is_parted) {
        return;
    }

    let (sources, destination) =
        if flags.contains("link-dest") { ("src/", "new") } else { gardener.pick(&PATHS) };
    let (from, to) = gardener.pick(&[("", ""), ("", "host:"), ("host:", "")]);
    let sources =
        sources.replace("src", &format!("{from}src")).replace("other", &format!("{from}other"));
    let words = |side| format!("--like-rsync {flags} {sources} {to}{side}/{destination}");
    let case = format!("seed {seed}: {}", words("ours"));
    let ours = scratch.ravel(&words("ours")).output().unwrap();
    let theirs = scratch
        .command("rsync")
        .args(["-e", "sh rsh"])
        // rsync tells its server of `-A` and not of `--no-p`, so there `-A` would turn `-p` on again.
        .args((has(&flags, "--no-p") && !to.is_empty()).then_some("--remote-option=--no-p"))
        .args(words("theirs").split(' ').skip(1))
        .output()
        .unwrap();
    let said = [&ours, &theirs].map(|output| String::from_utf8_lossy(&output.stderr));
    // The backups that rsync leaves in a directory keep it from replacing that by a file.
    if has(&flags, "-b") && said[1].contains("could not make way") {
        return;
    }
    // rsync tries to enter a file that it has been told to leave in the place of a directory.
    if has(&flags, "--ignore-existing") && said[1].contains("Not a directory") {
        return;
    }
    // With `-A --no-p` it can ask a file that replaces a directory for its default ACL, and fail.
    if said[1].contains("ACL_TYPE_DEFAULT): Permission denied") {
        return;
    }
    assert_eq!(ours.status.code(), theirs.status.code(), "{case}: {said:?}");
    // After an error we delete nothing, and rsync stops deleting at some point.
    if !ours.status.success() {
        return;
    }
    assert_same_trees(
        &settled_tree(&scratch, "ours", &flags),
        &settled_tree(&scratch, "theirs", &flags),
        &case,
    );
    let [ours, theirs] = ["ours", "theirs"].map(|side| format!("{side}/{destination}"));
    assert_eq!(scratch.first_names(&ours), scratch.first_names(&theirs), "{case}");
    // We also link a renamed file to the snapshot.
    let shared = |side| {
        scratch
            .first_names(side)
            .into_iter()
            .filter(|(path, first)| path.starts_with("snapshot") && first.starts_with("new"))
    };
    let ours_shared: BTreeMap<_, _> = shared("ours").collect();
    shared("theirs").for_each(|(path, _)| {
        assert!(ours_shared.contains_key(&path), "{case}: {path:?} is not shared")
    });
    if !has(&flags, "--inplace") {
        assert_eq!(holes(&scratch, &ours, &old), holes(&scratch, &theirs, &old), "{case}");
    }
}

#[test]
#[ignore = "needs rsync and root"]
fn random_trees_and_flags_give_what_rsync_gives() {
    let failures =
        seeds(0..200).filter(|&seed| std::panic::catch_unwind(|| compare(seed)).is_err());
    assert_eq!(failures.collect::<Vec<_>>(), [0; 0]);
}
