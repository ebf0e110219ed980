//! Compressed files as their tools write them, and files that only look packed.

use crate::*;

#[test]
#[ignore = "needs gzip, bgzip, zstd, xz and bzip2"]
fn what_the_tools_write_is_read() {
    let log: String = (0..200_000).map(|node| format!("error on node {node}\n")).collect();
    let scratch = Scratch::with("log", log);
    let packers =
        ["gzip -1", "bgzip", "zstd --long=28", "pzstd", "xz -0 -T2", "xz -0 -T1", "bzip2 -1"];
    for packer in packers {
        let pack =
            format!("{packer} -c <log >one && cat one one >two && head -c 512 /dev/zero >>two");
        assert!(scratch.command("sh").args(["-c", &pack]).output().unwrap().status.success());
        let packed = fs::read(scratch.0.path().join("two")).unwrap();
        let rows = "177778:error on node 177777\n377778:error on node 177777\n";
        for ran in
            [scratch.find(&["-n", "177777", "two"]), scratch.find_piped(&["-n", "177777"], &packed)]
        {
            assert_eq!(ran, Ran { code: 0, out: rows.into(), err: String::new() }, "{packer}");
        }
    }
}

#[test]
fn what_comes_before_damage_is_printed_or_counted() {
    let packed = gzip("hit\nmiss\nhit\n");
    let scratch = Scratch::with("cut", &packed[..packed.len() - 2]);
    for (flags, out) in [("-n", "1:hit\n3:hit\n"), ("-sc", "2\n")] {
        let err = "ravel: cut: the gzip data is cut off\n".into();
        assert_eq!(scratch.find(&[flags, "hit", "cut"]), Ran { code: 2, out: out.into(), err });
    }
    assert_eq!(scratch.find(&["-L", "owl", "cut"]).out, "");
}

#[test]
fn archives_get_a_note_but_not_a_flood() {
    let scratch = Scratch::new();
    (10..40).for_each(|name| scratch.write(&format!("{name}.jar"), "PK\x03\x04\0"));
    let ran = scratch.find(&["-r", "hit"]);
    let notes: Vec<_> = ran.err.lines().collect();
    assert_eq!((ran.code, notes.len()), (1, 11));
    assert!(notes[0].starts_with("ravel: 10.jar: zip data cannot be unpacked"), "{notes:?}");
    assert!(notes[10].starts_with("ravel: 30 files in all"), "{notes:?}");
    let ran = scratch.find(&["-f", "10.jar"]);
    assert!(ran.code == 2 && ran.err.contains("10.jar: zip data cannot be unpacked"), "{ran:?}");
    for flags in ["-rs", "-rI"] {
        assert_eq!(scratch.find(&[flags, "hit"]).err, "");
    }
}

#[test]
fn plain_text_after_utf16_is_never_missed_in_silence() {
    let log = utf16(&"all is well\r\n".repeat(400), u16::to_le_bytes);
    let scratch = Scratch::with("log", [&log[..], b"error 12\r\n"].concat());
    for flags in ["-n", "-l", "-q", "-sI"] {
        let ran = scratch.find(&[flags, "error", "log"]);
        assert!(ran.err.contains("log: part of this UTF-16 seems to be plain text"), "{ran:?}");
    }
    assert_eq!(scratch.find(&["--shifts", "error", "log"]).out, format!("{}\n", log.len()));
}

#[test]
fn damaged_utf16_gives_no_patterns() {
    let list = [utf16("one\ntwo\n", u16::to_le_bytes), vec![0, 0xd8, b'\n', 0]].concat();
    let ran = Scratch::with("list", list).find_piped(&["-f", "list"], "\u{fffd}\n".as_bytes());
    assert!(ran.code == 2 && ran.err.contains("list: the UTF-16 data is damaged"), "{ran:?}");
}
