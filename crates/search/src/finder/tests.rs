//! Every engine and instruction set against the definition of a match.

use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::*;
use crate::Match;
use crate::patterns::PATTERN_BYTES_LIMIT;

pub fn oracle(patterns: &[Vec<u8>], text: &[u8], ignore_case: bool) -> Vec<Match> {
    let mut found = Vec::new();
    for shift in 0..text.len() {
        for (pattern, bytes) in patterns.iter().enumerate() {
            let Some(window) = text.get(shift..shift + bytes.len()) else { continue };
            if window == bytes || ignore_case && window.eq_ignore_ascii_case(bytes) {
                found.push(Match { shift, pattern });
            }
        }
    }
    found
}

fn tuned() -> Vec<FinderBuilder> {
    Vectors::available().map(|vectors| FinderBuilder { vectors, ..Finder::builder() }).collect()
}

fn all_engines() -> Vec<FinderBuilder> {
    use Engine::*;
    let papers = [Naive, RabinKarp, ReversibleNaive, ReversibleRabinKarp];
    tuned().into_iter().chain(papers.map(|engine| Finder::builder().engine(engine))).collect()
}

/// Patterns, and a finder for them from each of some builders.
struct Built<'a> {
    patterns: &'a [Vec<u8>],
    ignore_case: bool,
    finders: Vec<(&'a FinderBuilder, Finder)>,
}

fn build<'a>(
    builders: &'a [FinderBuilder],
    patterns: &'a [Vec<u8>],
    ignore_case: bool,
) -> Built<'a> {
    let finder = |builder: &FinderBuilder| {
        builder.clone().ignore_ascii_case(ignore_case).build(patterns).unwrap()
    };
    Built { patterns, ignore_case, finders: builders.iter().map(|it| (it, finder(it))).collect() }
}

/// Checks all matches, and those left by skips of up to `skip` bytes.
fn check(Built { patterns, ignore_case, finders }: &Built, text: &[u8], skip: usize) {
    let expected = oracle(patterns, text, *ignore_case);
    for (builder, finder) in finders {
        let context = || format!("{builder:?} {patterns:?} in {}", text.escape_ascii());
        assert!(finder.find(text).eq(expected.iter().copied()), "{}", context());
        assert_eq!(finder.count(text), expected.len(), "{}", context());

        let (mut matches, mut floor) = (finder.find(text), 0);
        for wanted in &expected {
            if wanted.shift >= floor {
                assert_eq!(matches.next(), Some(*wanted), "{}", context());
                floor = wanted.shift + (wanted.shift * 7 + wanted.pattern) % skip;
                matches.skip_to(floor);
            }
        }
        assert_eq!(matches.next(), None, "{}", context());
        assert_eq!(matches.next(), None);
    }
}

fn binary_strings(lengths: std::ops::RangeInclusive<usize>) -> impl Iterator<Item = Vec<u8>> {
    lengths.flat_map(|len| {
        (0..1 << len).map(move |bits| (0..len).map(|at| b'a' + (bits >> at & 1) as u8).collect())
    })
}

#[test]
fn all_small_binary_cases() {
    let builders = all_engines();
    let patterns: Vec<_> = binary_strings(1..=4).collect();
    for patterns in patterns.chunks(1).chain(patterns.chunks(3)).chain([&patterns[..]]) {
        let built = build(&builders, patterns, false);
        binary_strings(0..=9).for_each(|text| check(&built, &text, 3));
    }
}

#[test]
fn a_match_at_every_place_around_vector_boundaries() {
    let builders = tuned();
    for len in [1, 2, 3, 7, 8, 9, 16, 17, 31, 32, 33, 63, 64, 65] {
        let word = |first: u8| (0..len).map(|at| first + at % 5).collect::<Vec<u8>>();
        for count in [1, 5, 40] {
            let patterns: Vec<_> = (0..count).map(|index| word(b'A' + index)).collect();
            let finders = [false, true].map(|ignore_case| build(&builders, &patterns, ignore_case));
            for before in 0..200 {
                for after in [0, 1, 15, 70, 400] {
                    let text = [vec![b'.'; before], word(b'A'), vec![b'.'; after]].concat();
                    check(&finders[before % 2], &text, 1);
                }
            }
        }
    }
}

#[test]
fn random_and_nearly_periodic_cases() {
    let alphabets: [&[u8]; 5] =
        [b"ab", b"ACGT", b"aAbB@`[{\0 \xc1\xe1", b"etaoin shrdluETAcmfwyp", b"\0\x01\xff"];
    for seed in 0..1500 {
        let mut rng = ChaCha8Rng::seed_from_u64(seed);
        let alphabet = *alphabets.choose(&mut rng).unwrap();
        let period = *[1, 2, 3, 7, 5000, 5000].choose(&mut rng).unwrap();
        let noise = *[0.0, 0.002, 0.05].choose(&mut rng).unwrap();
        let mut text = Vec::new();
        for at in 0..rng.random_range(1..3000) {
            let fresh = at < period || rng.random_bool(noise);
            text.push(if fresh { *alphabet.choose(&mut rng).unwrap() } else { text[at - period] });
        }
        let count = *[1, 1, 1, 2, 3, 9, 20, 70].choose(&mut rng).unwrap();
        let shortest = *[1, 2, 3, 5, 8, 13, 20, 40].choose(&mut rng).unwrap();
        let spread = *[0, 4, 90].choose(&mut rng).unwrap();
        let mut pattern = || {
            let (start, len) =
                (rng.random_range(0..text.len()), shortest + rng.random_range(0..=spread));
            let mut bytes: Vec<u8> = text.iter().cycle().skip(start).take(len).copied().collect();
            if rng.random_bool(0.4) {
                bytes[rng.random_range(0..len)] = *alphabet.choose(&mut rng).unwrap();
            }
            bytes
        };
        let patterns: Vec<_> = (0..count).map(|_| pattern()).collect();
        let builders = if count <= 3 { all_engines() } else { tuned() };
        check(
            &build(&builders, &patterns, seed % 3 == 0),
            &text,
            [2, 20, 300][seed as usize / 3 % 3],
        );
    }
}

#[test]
fn dense_matches_between_sparse_ones() {
    let builders = tuned();
    let dense = "aA`".repeat(15_000);
    let text = [&dense, &*".".repeat(40_000), &dense[..150], &".".repeat(40_000), &dense].concat();
    for len in [1, 3, 32, 33] {
        for ignore_case in [false, true] {
            let patterns = [dense.as_bytes()[..len].to_vec()];
            check(&build(&builders, &patterns, ignore_case), text.as_bytes(), 1000);
        }
    }
}

#[test]
fn many_long_patterns_beside_a_few_short_ones() {
    let mut rng = ChaCha8Rng::seed_from_u64(0);
    let text: Vec<u8> = (0..3000).map(|_| *b"ACGT".choose(&mut rng).unwrap()).collect();
    for short in [1, 5] {
        let len = |index: usize| if index < short { 3 + index } else { LONG_LEN + index % 9 };
        let patterns: Vec<_> =
            (0..300).map(|index| text[7 * index..][..len(index)].to_vec()).collect();
        assert_eq!(Finder::builder().build(&patterns).unwrap().lanes.len(), 2);
        check(&build(&tuned(), &patterns, false), &text, 20);
    }
}

/// Comparing each repeat at each near miss would take some 10^11 steps here.
#[test]
fn repeats_cost_nothing_until_they_match() {
    let patterns = (0..200_000).map(|index| format!("chromosome{}.", index % 2));
    let finder = Finder::builder().build(patterns).unwrap();
    let text = "chromosome1,".repeat(500_000) + "chromosome1.";
    let expected = (1..200_000).step_by(2).map(|pattern| Match { shift: 6_000_000, pattern });
    assert!(finder.find(text.as_bytes()).eq(expected));
}

/// Comparing afresh at each shift would take some 10^12 steps here.
#[test]
fn periodic_input_is_within_reach() {
    let (n, m) = (2_000_000, 500_000);
    let text = vec![b'a'; n];
    let ending = |last: u8| [vec![b'a'; m - 1], vec![last]].concat();
    for builder in tuned() {
        for lasts in [&b"a"[..], b"abc"] {
            let finder = builder.build(lasts.iter().map(|&last| ending(last))).unwrap();
            assert_eq!(finder.find(&text).count(), n - m + 1);
        }
    }
}

#[test]
fn refuses_empty_and_overlong_patterns() {
    let builder = Finder::builder();
    assert_eq!(builder.build(["a", ""]).unwrap_err(), BuildError::EmptyPattern { index: 1 });
    let too_long = builder.build([vec![0], vec![0; PATTERN_BYTES_LIMIT]]).unwrap_err();
    assert_eq!(too_long, BuildError::TooLong { limit: PATTERN_BYTES_LIMIT });
    assert_eq!(builder.build([""; 0]).unwrap().find(b"text").count(), 0);
}
