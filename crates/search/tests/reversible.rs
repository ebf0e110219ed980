//! The reversible machines: right, clean, and back at their start from any point.

use std::fmt::Debug;

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use ravel_fingerprint::Fingerprint;
use ravel_search::reversible::{NaiveMachine, RabinKarpMachine};

/// Runs to the end, and from each state on the way back through the very states passed.
fn run<M: Clone + PartialEq + Debug>(
    start: M,
    forward: fn(&mut M) -> bool,
    backward: fn(&mut M) -> bool,
) -> M {
    let (mut machine, mut passed) = (start, Vec::new());
    loop {
        let mut returning = machine.clone();
        for earlier in passed.iter().rev() {
            assert!(backward(&mut returning));
            assert_eq!(&returning, earlier);
        }
        assert!(!backward(&mut returning));
        passed.push(machine.clone());
        if !forward(&mut machine) {
            return machine;
        }
    }
}

fn check(text: &[u8], pattern: &[u8], fingerprint: Fingerprint) {
    let expected: Vec<_> = (0..text.len()).filter(|&s| text[s..].starts_with(pattern)).collect();

    let start = NaiveMachine::new(text, pattern).unwrap();
    let end = run(start, NaiveMachine::step_forward, NaiveMachine::step_backward);
    assert_eq!(end.shifts(), expected);

    let start = RabinKarpMachine::new(text, pattern, fingerprint).unwrap();
    let end = run(start, RabinKarpMachine::step_forward, RabinKarpMachine::step_backward);
    assert_eq!(end.shifts(), expected);
    assert_eq!(end.hashes(), (0, 0));
}

#[test]
fn all_small_cases_with_a_fingerprint_that_often_collides() {
    let strings = |len: usize| {
        (0..1u8 << len).map(move |bits| (0..len).map(|at| bits >> at & 1).collect::<Vec<_>>())
    };
    for text in (0..=7).flat_map(strings) {
        for pattern in (1..=4).flat_map(strings) {
            check(&text, &pattern, Fingerprint::new(2, 3).unwrap());
        }
    }
}

#[test]
fn running_back_from_any_point_restores_the_start() {
    for seed in 0..400 {
        let mut rng = ChaCha8Rng::seed_from_u64(seed);
        let (n, m) = (rng.random_range(0..80), rng.random_range(1..7));
        let letters: Vec<u8> = (0..n + m).map(|_| rng.random_range(253..=255)).collect();
        let small = Fingerprint::new(rng.random_range(1..300), rng.random_range(2..50));
        check(&letters[..n], &letters[n..], small.unwrap_or(Fingerprint::seeded(seed)));
    }
}

#[test]
fn an_empty_pattern_is_refused() {
    assert!(NaiveMachine::new(b"a", b"").is_err());
    assert!(RabinKarpMachine::new(b"a", b"", Fingerprint::seeded(0)).is_err());
}
