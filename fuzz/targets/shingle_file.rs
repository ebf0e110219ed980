//! Any text is refused, or is a multiset that is written back whole. If it has a decoding and no
//! merges, it is that string's shingles.
#![no_main]

use ravel_shingle::Shingling;

fn seeds() -> Vec<String> {
    let shinglings = [
        Shingling::plain(b"katana", 2),
        Shingling::patched(b"katana$\\\xff\0ananas", 2),
        Shingling::plain(b"aaaaaaaab", 3),
        Shingling::patched(b"", 1),
    ];
    shinglings.map(|shingling| shingling.unwrap().to_string()).into()
}

libfuzzer_sys::fuzz_target!(init: ravel_fuzz::seed("shingle_file", seeds()), |text: &str| check(text));

fn check(text: &str) {
    let Ok(shingling) = text.parse::<Shingling>() else { return };
    let written = shingling.to_string();
    assert_eq!(written.parse::<Shingling>().unwrap().to_string(), written);
    let header = |written: &str| written.lines().take(3).collect::<Vec<_>>().join("\n");
    let shingle_len = written.split_whitespace().nth(3).unwrap().parse().unwrap();
    if let Ok(decoded) = shingling.decode()
        && decoded.len() + shingle_len < 10_000
    {
        let plain = Shingling::plain(&decoded, shingle_len).unwrap().to_string();
        assert!(header(&plain) != header(&written) || plain == written);
    }
}
