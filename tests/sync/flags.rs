//! Flags that the comparison with rsync does not reach, and where we mean to differ from it.

use std::os::unix::process::ExitStatusExt;

use crate::scratch::*;

#[test]
fn later_flags_undo_earlier_ones() {
    let scratch = Scratch::new("mkdir src; echo 1 > src/f; ln -s f src/l; mkfifo src/p");
    let rows = [
        ("-a --no-l", "f p"),
        ("--no-l -a", "f l p"),
        ("-a --no-D", "f l"),
        ("-a --no-recursive", ""),
    ];
    for (number, (flags, names)) in rows.into_iter().enumerate() {
        scratch.sync(&format!("{flags} src/ out{number}"));
        assert_eq!(scratch.names(&format!("out{number}")), names, "{flags}");
    }
}

#[test]
fn paths_are_read_as_rsync_reads_them() {
    let scratch =
        Scratch::new("mkdir -p a/b c 'e*'; touch a/b/f a/b/g.o a/.h c/i 'e*/j' ee; ln -s a link");
    scratch.write("list", b"a/./b/f\nc/i\n");
    scratch.write("below", b"a/b/f\0a/b/g.o\0c/i\0");
    let rows = [
        ("-a a/b/f c", "c c/i f"),
        ("-a a/b/ c/", "f g.o i"),
        ("-aR a/b/f link/./b/g.o", "a a/b a/b/f b b/g.o"),
        ("-aR link/b/f", "link link/b link/b/f"),
        ("-d a/ c", ".h b c"),
        ("-a --files-from list .", "b b/f c c/i"),
        ("-a --no-R --files-from list .", "f i"),
        ("-a0 --files-from below --exclude b/ --exclude *.o --exclude i .", "a a/b a/b/f"),
    ];
    let wildcards = [
        ("-a host:a/*", "b b/f b/g.o"),
        ("-aR host:[ac]/*/?", "a a/b a/b/f"),
        ("-a host:e*", "e* e*/j"),
    ];
    let remote = |words: &str| {
        words
            .split(' ')
            .map(|it| {
                if it.contains('/') && !it.ends_with("b/") || ["c", ".", "a/b/"].contains(&it) {
                    format!("host:{it}")
                } else {
                    it.into()
                }
            })
            .collect::<Vec<_>>()
            .join(" ")
    };
    let pushes = rows.map(|(words, names)| (format!("{words} host:out"), names));
    let pulls = rows
        .map(|(words, names)| (remote(words), names))
        .into_iter()
        .chain(wildcards.map(|(it, names)| (it.into(), names)));
    for (words, names) in pulls.map(|(words, names)| (words + " out", names)).chain(pushes) {
        scratch.sh("rm -rf out");
        scratch.sync(&words);
        assert_eq!(scratch.names("out"), names, "{words}");
    }
    scratch.sync("-a host:a/b/f :c/i two");
    assert_eq!(scratch.names("two"), "f i");
    for (line, source) in
        [("link/", "."), ("link/", "host:"), ("link/b/f", "."), ("link/b/f", "host:")]
    {
        scratch.write("list", line.as_bytes());
        fails(
            &mut scratch.ravel(&format!("-ar --files-from list {source} none")),
            "through the symlink link; use -k",
        );
        scratch.sync(&format!("-ark --files-from list {source} followed"));
        scratch.sh("test -f followed/link/b/f; test ! -L followed/link; rm -r followed");
    }
    fails(&mut scratch.ravel("-a --files-from=:list host: out"), "a list on the far side");
    fails(&mut scratch.ravel("-a host:x* out"), "x*: No such file");
    fails(&mut scratch.ravel("-a c host:~no-such-user/x"), "there is no such user");
    fails(&mut scratch.ravel("-aR a/../c out"), "put /./ after it");
}

#[test]
fn a_source_file_is_removed_only_when_another_file_holds_its_bytes() {
    let scratch = Scratch::new(
        "mkdir -p src/d out; echo new > src/f; echo old > out/f; touch -r src/f out/f; ln -s f src/d/l",
    );
    scratch.sh("echo 1 > src/newer; echo 2 > out/newer; touch -d 2001-01-01 src/newer");
    fails(&mut scratch.ravel("-a --remove-source-files src/ host:src"), "it is its own copy");
    scratch.sync("-an --remove-source-files src/ out");
    assert_eq!(scratch.names("src"), "d d/l f newer");
    scratch.sync("-au --remove-source-files host:src/ out");
    assert_eq!((scratch.names("src"), scratch.read("out/f")), ("d newer".into(), b"new\n".into()));
}

#[test]
fn what_is_written_through_a_kept_symlink_is_not_deleted() {
    let scratch = Scratch::new(
        "mkdir -p src/d out/real; echo 1 > src/d/f; touch out/real/extra; ln -s real out/d",
    );
    scratch.sync("-aK --delete src/ out");
    assert_eq!(scratch.names("out"), "d real real/f");
}

#[test]
fn a_backup_never_takes_the_place_of_a_copy() {
    let scratch = Scratch::new(
        "mkdir src; echo 1 > src/f; echo edit > src/f~; cp -a src out; echo 22 > src/f; touch out/g",
    );
    scratch.sync("-ab --delete src/ out");
    assert_eq!(scratch.names("out"), "f f~ f~~ g~");
    assert_eq!([scratch.read("out/f~"), scratch.read("out/f~~")], [&b"edit\n"[..], b"1\n"]);
}

#[test]
fn a_directory_that_a_file_replaces_becomes_a_backup() {
    let scratch = Scratch::new("mkdir -p src out/d; touch src/d out/d/f");
    scratch.sync("-ab --delete src/ out");
    assert_eq!(scratch.names("out"), "d d~ d~/f~");
}

#[test]
fn a_backup_replaces_an_older_one_of_another_type() {
    let scratch =
        Scratch::new("mkdir -p src out old/f/d; echo 22 > src/f; echo 1 > out/f; touch old/f/d/g");
    scratch.sync("-a --backup-dir ../old src/ out");
    assert_eq!(scratch.read("old/f"), b"1\n");
}

#[test]
fn a_source_inside_the_destination_is_not_deleted() {
    let scratch = Scratch::new("mkdir -p out/d/src; touch out/d/src/a out/d/src/b.o out/d/extra");
    scratch.sync("-a --delete --exclude /b.o out/d/src/ out");
    assert_eq!(scratch.names("out"), "a d d/src d/src/a d/src/b.o");
}

#[test]
#[ignore = "needs setfacl"]
fn without_modes_a_renamed_file_gets_the_rights_of_a_new_one() {
    // `twin` is what `moved` must come out like.
    let acls = [
        ("-rt", "setfacl -d -m u:77:rw,g::-,o::- out/d"),
        ("-rtA --no-p", "setfacl -m u:77:r src/d/*; chmod 600 src/d/*"),
    ];
    for (flags, acl) in acls {
        let scratch = Scratch::new(&format!(
            "umask 022; mkdir -p src/d out/d; seq 100 > out/before; cp out/before src/d/moved
            seq 200 > src/d/twin; {acl}"
        ));
        assert!(
            scratch.sync(&format!("{flags} --delete --json src/ out")).contains(r#""reused":1"#)
        );
        let tree = scratch.tree("out/d");
        let rights =
            |name: &str| tree.get(std::path::Path::new(name)).map(|it| (it.mode, &it.xattrs));
        assert_eq!(rights("moved"), rights("twin"), "{flags}");
        assert_eq!(scratch.names("out"), "d d/moved d/twin");
    }
}

#[test]
fn writing_in_place_turns_old_data_into_holes() {
    let scratch = Scratch::new("head -c 1000000 /dev/urandom > copy; truncate -s 1100000 image");
    scratch.sync("-S --inplace image copy");
    scratch.sh("cmp image copy; test $(stat -c %b copy) -lt 100");
}

#[test]
fn a_change_to_a_linked_file_is_listed_once() {
    let scratch =
        Scratch::new("mkdir src; echo 1 > src/a; ln src/a src/b; cp -a src out; chmod 700 src/a");
    assert_eq!(scratch.sync("-aHi src/ out"), ".f...p..... a\n");
}

#[test]
fn filter_files_above_the_source_count_and_new_ones_protect_at_once() {
    let scratch = Scratch::new("mkdir -p top/src out; touch top/src/a top/src/b out/c out/d");
    scratch.sh("echo '- /src/a' > top/.rsync-filter; echo '- c' > top/src/.rsync-filter");
    scratch.sync("-aF --delete top/src/ host:out");
    assert_eq!(scratch.names("out"), ".rsync-filter b c");
}

#[test]
fn rsync_path_starts_ravel_and_the_log_has_the_changes() {
    let scratch = Scratch::new("mkdir src; echo 1 > src/f");
    succeeds(scratch.ravel("-aq --log-file log --rsync-path").args([
        "mkdir in && cd in && rsync",
        "src/",
        "host:out",
    ]));
    let log = String::from_utf8(scratch.read("log")).unwrap();
    assert!(scratch.names("in") == "out out/f" && log.contains("] <f+++++++++ f\n"), "{log}");
    let shown = scratch.sync("-a --info=progress2 src/ other");
    assert!(
        shown.starts_with('\r') && shown.contains(" 2 100% ") && shown.ends_with("to-chk=0/2)\n"),
        "{shown:?}"
    );
}

#[test]
fn a_busy_peer_does_not_time_out() {
    // For three seconds the receiver has nothing to say, and the sender nothing to hear.
    let scratch = Scratch::new("");
    scratch.write("f", &noise(1, 30_000));
    scratch.write("rsh", b"shift\nwhile dd bs=1000 count=1 2>/dev/null; do sleep 0.1; [ ! -e g ] || exit 0; done | \"$@\"\n");
    scratch.sync("--timeout 2 f host:g");
}

#[test]
fn a_signal_ends_the_process_by_that_signal() {
    let scratch = Scratch::new("touch f; echo 'kill -INT $PPID; cat > /dev/null; exit' > rsh");
    assert_eq!(scratch.ravel("f host:g").output().unwrap().status.signal(), Some(libc::SIGINT));
}
