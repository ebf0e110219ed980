//! Each filter on its own, in each instruction set: a scan would pass over most of them.

use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::*;
use crate::case::Case;
use crate::finder::tests::oracle;

fn set(patterns: &[Vec<u8>], case: Case, vectors: Vectors) -> Set {
    let patterns = Arc::new(Patterns::new(patterns, case).unwrap());
    Set::new(patterns.clone(), patterns.indexes().collect(), vectors)
}

fn matches(scan: &mut SetScan) -> Vec<Match> {
    std::iter::from_fn(|| scan.next(0)).collect()
}

#[test]
fn every_filter_finds_every_match() {
    let alphabets: [&[u8]; 4] =
        [b"ACGT", b"aAbB@`[{\0 \xc1\xe1", b"etaoin shrdluETAcmfwyp.\n", b"0123456789abcdef"];
    for seed in 0..240 {
        let mut rng = ChaCha8Rng::seed_from_u64(seed);
        let alphabet = *alphabets.choose(&mut rng).unwrap();
        let count = *[3, 12, 40, 150].choose(&mut rng).unwrap();
        let shortest = 1 + seed as usize % 24;
        let spread = *[0, 3, 9, 200].choose(&mut rng).unwrap();
        let [prefix, suffix] = [0; 2].map(|_| *[0, 0, 0, 5, 140].choose(&mut rng).unwrap());
        let mut letters = |least: usize, spread: usize| -> Vec<u8> {
            let len = least + rng.random_range(0..=spread);
            (0..len).map(|_| *alphabet.choose(&mut rng).unwrap()).collect()
        };
        let (prefix, suffix) = (letters(prefix, 0), letters(suffix, 0));
        let patterns: Vec<_> = (0..count)
            .map(|_| [&prefix[..], &letters(shortest, spread), &suffix].concat())
            .collect();
        let mut text = Vec::new();
        for pattern in patterns.iter().cycle().step_by(7).take(30) {
            text.extend(letters(0, 70));
            text.extend(pattern);
        }
        let case = if seed % 5 < 2 { Case::IgnoreAscii } else { Case::Exact };
        if case == Case::IgnoreAscii {
            text.iter_mut().step_by(3).for_each(u8::make_ascii_uppercase);
        }
        let expected = oracle(&patterns, &text, case == Case::IgnoreAscii);
        for nth in 0.. {
            let mut set = set(&patterns, case, Vectors::Portable);
            if !set.ladder.keep_only(nth) {
                break;
            }
            for vectors in Vectors::available() {
                set.vectors = vectors;
                let found = matches(&mut set.scan(&text));
                assert!(found == expected, "seed {seed}, filter {nth}, {vectors:?}");
            }
        }
    }
}

#[test]
fn a_filter_that_passes_everything_is_replaced() {
    // To the nibble filter, spaces are the letter p.
    let patterns = ["pppp", "ppa", "ppb"].map(|pattern| pattern.as_bytes().to_vec());
    let text = [&[b' '; 100_000][..], b"ppa"].concat();
    let set = set(&patterns, Case::Exact, Vectors::detect());
    let mut scan = set.scan(&text);
    assert_eq!(matches(&mut scan), [Match { shift: 100_000, pattern: 1 }]);
    assert!(!matches!(scan.trial.as_ref().unwrap().filter, filter::Filter::Nibbles(_)));
}

#[test]
fn the_automaton_takes_over_with_the_same_matches() {
    let run = |len| vec![b'a'; len];
    let patterns = [run(900), run(2), [run(899), vec![b'b']].concat(), run(900), run(2)];
    let text = [run(3000), vec![b'b'], run(1000)].concat();
    let set = set(&patterns, Case::Exact, Vectors::detect());
    let mut scan = set.scan(&text);
    assert!(matches(&mut scan) == oracle(&patterns, &text, false));
    assert!(scan.fallback.is_some());
}
