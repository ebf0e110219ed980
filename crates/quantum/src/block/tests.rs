use super::*;
use crate::machine::Machine;

fn binary(len: usize) -> impl Iterator<Item = Vec<u8>> {
    (0..1 << len).map(move |bits| (0..len).map(|bit| b'a' + (bits >> bit & 1) as u8).collect())
}

fn occurrences(pattern: &[u8], text: &[u8], shifts: Range<usize>) -> Vec<usize> {
    shifts.filter(|&shift| text[shift..].starts_with(pattern)).collect()
}

/// Checks that the lean test, whose subroutines are scans at these sizes, makes no error.
fn assert_exact(pattern: &[u8], text: &[u8], sample: &Sample) {
    let mut distances = Distances::new(pattern, text);
    let mut test = BlockTest::new(&mut distances, sample, &Options::default());
    for block in 0..test.blocks() {
        let truth = occurrences(pattern, text, test.shifts_of(block));
        let mut proposals = test.proposals(block).unwrap();
        proposals.retain(|&(_, chance)| chance > 0.0);
        let expected = Vec::from_iter(truth.first().map(|&shift| (shift, 1.0)));
        assert_eq!(proposals, expected, "{pattern:?} {text:?} {sample:?}");
        assert!(truth.len() <= test.capacity());
    }
}

#[test]
fn all_short_binary_cases_are_decided_exactly() {
    for pattern in (1..=8).flat_map(binary) {
        for seed in 0..2 {
            let options = Options { seed, ..Options::default() };
            let sample = Sample::find(&pattern, &options, &mut Machine::new(&options));
            for text in binary(pattern.len() + (pattern.len() / 2).max(1) - 1) {
                assert_exact(&pattern, &text, &sample);
            }
        }
    }
}

#[test]
fn sample_matches_out_of_phase_neither_hide_nor_fake_an_occurrence() {
    for (text, survivor, offset) in [(b"aaaabababab", 1, 2), (b"aaabbababaa", 0, 3)] {
        let sample = Sample { copies: 4, survivor, offsets: vec![offset], period: Some(2) };
        assert_exact(b"abababab", text, &sample);
    }
}

#[test]
fn noisy_tests_keep_their_bounds() {
    for pattern in [b"ab".repeat(12), b"a".repeat(24), [b"a".repeat(23), b"b".into()].concat()] {
        let text = [&b"b".repeat(17), &pattern[..], &pattern[2..], b"ba", &pattern[1..]].concat();
        for seed in 0..20 {
            let options = Options { variant: Variant::Paper, seed, ..Options::default() };
            let sample = Sample::find(&pattern, &options, &mut Machine::new(&options));
            let mut distances = Distances::new(&pattern, &text);
            let mut test = BlockTest::new(&mut distances, &sample, &options);
            for (block, chance) in test.acceptances().unwrap().into_iter().enumerate() {
                if occurrences(&pattern, &text, test.shifts_of(block)).is_empty() {
                    assert!(chance <= FALSE_ACCEPTS / test.blocks() as f64);
                } else {
                    assert!(chance >= test.least_acceptance());
                }
            }
        }
    }
}

#[test]
fn work_past_the_limit_is_refused() {
    let mut distances = Distances::new(b"aaaa", b"aaaaaa");
    let sample = Sample { copies: 2, survivor: 0, offsets: Vec::new(), period: Some(1) };
    let mut test = BlockTest::new(&mut distances, &sample, &Options::default());
    test.last_break.work = WORK_LIMIT / RANK_WORK;
    assert_eq!(test.acceptances(), Err(Error::TooMuchWork { period: 1 }));
}
