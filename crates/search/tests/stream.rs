//! A stream gives the matches of its bytes, however its reads are cut.

use std::io::{self, Read};

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use ravel_search::{Finder, Match};

struct ShortReads<'a>(&'a [u8], usize);

impl Read for ShortReads<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let len = buffer.len().min(self.1);
        self.0.read(&mut buffer[..len])
    }
}

struct Broken;

impl Read for Broken {
    fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
        Err(io::Error::other("broken"))
    }
}

#[test]
fn matches_straddle_reads_and_buffers() {
    let mut rng = ChaCha8Rng::seed_from_u64(1);
    let text: Vec<u8> = (0..200_000).map(|_| u8::from(rng.random_bool(0.02))).collect();
    for lengths in [&[1][..], &[9], &[1, 2, 3, 40], &[5, 700], &[70_000]] {
        let finder =
            Finder::builder().build(lengths.iter().map(|&len| &text[65_000..][..len])).unwrap();
        let widen = |found: Match| Match { shift: found.shift as u64, pattern: found.pattern };
        let expected: Vec<_> = finder.find(&text).map(widen).collect();
        for read in [1, 7, 4096, usize::MAX] {
            let found = finder.find_in_reader(ShortReads(&text, read)).map(Result::unwrap);
            assert!(found.eq(expected.iter().copied()), "{lengths:?}, reads of {read}");
        }
    }
}

#[test]
fn an_endless_stream_is_read_lazily() {
    let finder = Finder::new("aa").unwrap();
    assert_eq!(
        finder.find_in_reader(io::repeat(b'a')).nth(100_000).unwrap().unwrap().shift,
        100_000
    );
}

#[test]
fn an_error_comes_after_the_matches_before_it() {
    let finder = Finder::builder().build(["b", "long"]).unwrap();
    let mut found = finder.find_in_reader(b"ab".chain(Broken));
    assert_eq!(found.next().unwrap().unwrap().shift, 1);
    assert_eq!(found.next().unwrap().unwrap_err().to_string(), "broken");
    assert!(found.next().is_none());
}
