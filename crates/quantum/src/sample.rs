//! Preprocessing (sections 5 and 6): Vishkin's deterministic sample, and the period.
//!
//! The sample is a few offsets of the pattern, O(log m) of them on average. Wherever the text
//! matches the pattern at those offsets, most shifts nearby cannot be occurrences.
//!
//! To find it, lay ⌊m/2⌋ copies of the pattern at shifts 0, 1, 2 and so on. Each stage finds a
//! column in which two surviving copies differ, and keeps the copies that agree there with one of
//! the two:
//!
//! ```text
//! column   0 1 2 3 4 5 6 7
//! copy 0   b a n a n a
//! copy 1     b a n a n a
//! copy 2       b a n a n a
//! ```
//!
//! Copies 0 and 2 differ in column 2. Keeping those with `n` there leaves copy 0, and the sample is
//! the offset 2. If the text has `n` at j + 2, the pattern cannot start at j + 1 or j + 2, which
//! would put `a` or `b` there.
//!
//! The invariant: the survivors agree in all chosen columns, and each other copy differs from them
//! in one. If several survive that no column tells apart, the pattern is periodic, and the distance
//! between neighbours is its period.

use rand::Rng;

use crate::distances::mismatches;
use crate::machine::{Machine, Side};
use crate::{Options, Step};

/// The most searches in a stage that share its chance of failure: three for copies, two for
/// columns.
const STAGE_SEARCHES: f64 = 5.0;

/// If the text matches the sample at shift j, the pattern occurs nowhere else from j − `survivor`
/// up to j − `survivor` + `copies`, except at multiples of the period from j.
#[derive(Clone, Debug)]
pub struct Sample {
    /// How many copies there were at first.
    pub copies: usize,
    /// The shift of the leftmost copy that is left.
    pub survivor: usize,
    /// The chosen columns, counted from the start of that copy.
    pub offsets: Vec<usize>,
    pub period: Option<usize>,
}

impl Sample {
    pub fn find(pattern: &[u8], options: &Options, machine: &mut Machine) -> Self {
        let copies = (pattern.len() / 2).max(1);
        // A stage halves the survivors on average.
        let stages = f64::from(copies.ilog2() + 2);
        let mut stages = Stages {
            pattern,
            machine,
            copies,
            failure: options.preprocessing_failure() / (STAGE_SEARCHES * stages),
            check_failure: options.check_failure(),
            survivors: (0..copies).collect(),
            columns: Vec::new(),
        };
        let (survivor, period) = loop {
            if let Some(end) = stages.next() {
                break end;
            }
        };
        let offsets = stages.columns.iter().filter_map(|column| column.checked_sub(survivor));
        let mut offsets: Vec<_> = offsets.filter(|&offset| offset < pattern.len()).collect();
        offsets.sort_unstable();
        machine.record(Step::Sample { survivor, offsets: offsets.clone(), period });
        Self { copies, survivor, offsets, period }
    }

    /// A block length and a side, such that a block's sample match nearest to that side is in phase
    /// with all the block's occurrences.
    pub fn one_sided_block(&self) -> (usize, Side) {
        let (behind, ahead) = (self.survivor + 1, self.copies - self.survivor);
        if behind >= ahead { (behind, Side::Right) } else { (ahead, Side::Left) }
    }

    /// Whether the text matches the sample, for each of the first `shifts` shifts.
    pub fn matches(&self, pattern: &[u8], text: &[u8], shifts: usize) -> Vec<bool> {
        let mut hits = vec![true; shifts];
        for &offset in &self.offsets {
            let wanted = pattern[offset];
            hits.iter_mut().zip(&text[offset..]).for_each(|(hit, &byte)| *hit &= byte == wanted);
        }
        hits
    }
}

struct Stages<'a> {
    pattern: &'a [u8],
    machine: &'a mut Machine,
    copies: usize,
    failure: f64,
    check_failure: f64,
    survivors: Vec<usize>,
    columns: Vec<usize>,
}

impl Stages<'_> {
    /// Runs a stage. The last one gives the leftmost survivor and the period.
    fn next(&mut self) -> Option<(usize, Option<usize>)> {
        let (left, right) = (self.extreme(Side::Left, 0)?, self.extreme(Side::Right, 0)?);
        if left >= right {
            return (left == right).then_some((left, None));
        }
        if self.split([left, right], right) {
            return None;
        }
        // The outer copies may agree while those between them do not, as for `ababab`.
        let second = self.extreme(Side::Left, left + 1)?;
        if self.split([left, second], right.max(second)) {
            return None;
        }
        // Occurrences are listed by the period, so a wrong one would give false matches.
        let period = second - left;
        let shifted = &self.pattern[period..];
        let wrong = mismatches(self.pattern, shifted);
        let refuted = self.machine.finds_mismatch(shifted.len(), wrong, self.check_failure);
        (!refuted).then_some((left, Some(period)))
    }

    /// The survivor nearest to `side` among those at shift `from` or later.
    fn extreme(&mut self, side: Side, from: usize) -> Option<usize> {
        let marked = &self.survivors[self.survivors.partition_point(|&copy| copy < from)..];
        self.machine.extreme(side, self.copies, marked, self.columns.len() as u64, self.failure)
    }

    /// Seeks a column, `from` on, in which two `copies` differ, and adds it to the sample.
    fn split(&mut self, copies: [usize; 2], from: usize) -> bool {
        let pattern = self.pattern;
        let [first, second] = copies.map(|copy| &pattern[from - copy..]);
        let differing = mismatches(first, second);
        if !self.machine.finds_mismatch(first.len(), differing, self.failure) {
            return false;
        }
        let rng = &mut self.machine.rng;
        let mut places = (0..first.len()).filter(|&place| first[place] != second[place]);
        let place = places.nth(rng.random_range(0..differing)).expect("they were counted");
        let (column, byte) = (from + place, if rng.random() { first } else { second }[place]);
        // If a search for an outer copy failed, some survivors may not reach this column. They
        // stay.
        let byte_of = |copy| pattern.get(column.checked_sub(copy)?);
        self.survivors.retain(|&copy| byte_of(copy).is_none_or(|&own| own == byte));
        self.columns.push(column);
        self.machine.record(Step::Stage { copies, column, byte, survivors: self.survivors.len() });
        true
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Variant;

    #[test]
    fn every_short_binary_pattern_gets_a_valid_sample_and_its_true_period() {
        for (len, bits) in (1..=12).flat_map(|len| (0..1 << len).map(move |bits| (len, bits))) {
            let pattern: Vec<u8> = (0..len).map(|bit| (bits >> bit & 1) as u8).collect();
            let period = (1..len).find(|&q| pattern[q..] == pattern[..len - q]);
            for variant in [Variant::Lean, Variant::Paper] {
                let options = Options { variant, seed: bits, error: 1e-6, ..Options::default() };
                let sample = Sample::find(&pattern, &options, &mut Machine::new(&options));
                assert!(sample.period.is_none() || sample.period == period, "{pattern:?}");
                for copy in 0..sample.copies {
                    let excluded = sample.offsets.iter().any(|&offset| {
                        let own = (offset + sample.survivor).checked_sub(copy);
                        own.and_then(|own| pattern.get(own)).is_some_and(|&b| b != pattern[offset])
                    });
                    let gap = copy.abs_diff(sample.survivor);
                    let in_phase = sample.period.map_or(gap == 0, |period| gap % period == 0);
                    assert!(excluded || in_phase, "{pattern:?} {sample:?} {copy}");
                }
            }
        }
    }
}
