//! The skip level (sections 3 and 4 of the paper): which pairs of relators a pass compares.
//!
//! Comparing two relators is *necessary* only if one has changed since they were last compared. A
//! flag for each relator is too coarse, since it does not say whether the change came before or
//! after that. A time for each pair would take quadratic memory. Two times for each relator are
//! enough.
//!
//! With the relators sorted by length, each in turn is the pattern for all longer ones. It is then
//! stamped as `used`, and a text that it shortens as `changed`. If a pattern was used at time 7, a
//! text that changed at 5 has met it since, and is skipped. One that changed at 7 or later is due.
//! A relator that changes counts as never used.
//!
//! The invariant is the paper's two theorems: a pass makes every necessary comparison, and no
//! other.

/// How a pass avoids comparing two relators that have not changed since they were last compared.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Skip {
    /// Compare every pair in every pass.
    None,
    /// Compare a pair if either relator changed in this pass or the one before.
    Flags,
    /// The first timestamp algorithm, which keeps the relators sorted by length (Theorem 1).
    #[default]
    TimestampsSorted,
    /// The second timestamp algorithm, which sorts between passes only (Theorem 2).
    TimestampsUnsorted,
}

/// The match level, as the skip level sees it.
pub(super) trait Relators {
    /// The paper's `ComStr`. If it shortens `text`, it returns the new length.
    fn shorten(&mut self, pattern: usize, text: usize) -> Option<usize>;

    fn is_stopped(&self) -> bool;
}

#[derive(Clone, Copy)]
struct Row {
    id: usize,
    len: usize,
    /// `Tp`: when the relator was last the pattern.
    used: i64,
    /// `Ts`: when it last changed.
    changed: i64,
    /// The change flag: the last pass that must search the relator.
    flagged_until: u64,
}

pub(super) struct Schedule {
    skip: Skip,
    /// Sorted by length between passes. Every sort is stable, which both theorems need.
    rows: Vec<Row>,
    timer: i64,
    pass: u64,
}

impl Schedule {
    pub fn new(skip: Skip) -> Self {
        Self { skip, rows: Vec::new(), timer: 1, pass: 0 }
    }

    /// Stamps the relators that are new, or that eliminations have changed.
    pub fn restamp(&mut self, ids: &[usize], len: impl Fn(usize) -> usize) {
        let (used, changed) = match self.skip {
            Skip::TimestampsUnsorted => (0, 0),
            _ => (-1, self.timer - 1),
        };
        let mut ids = ids.to_vec();
        ids.sort_unstable();
        self.rows.retain(|row| ids.binary_search(&row.id).is_err());
        let row = |id| Row { id, len: len(id), used, changed, flagged_until: self.pass + 1 };
        self.rows.extend(ids.into_iter().map(row));
        self.sort();
    }

    fn sort(&mut self) {
        self.rows.retain(|row| row.len > 0);
        self.rows.sort_by_key(|row| row.len);
    }

    /// Makes one pass; returns how many pairs it skipped.
    pub fn pass(&mut self, relators: &mut impl Relators) -> u64 {
        self.pass += 1;
        let skipped = match self.skip {
            Skip::TimestampsUnsorted => self.unsorted_pass(relators),
            _ => self.sorted_pass(relators),
        };
        self.sort();
        skipped
    }

    fn sorted_pass(&mut self, relators: &mut impl Relators) -> u64 {
        let (mut p, mut skipped) = (0, 0);
        while p < self.rows.len() {
            for t in p + 1..self.rows.len() {
                let (pattern, text) = (self.rows[p], self.rows[t]);
                let is_due = match self.skip {
                    Skip::None => true,
                    Skip::Flags => pattern.flagged_until.max(text.flagged_until) >= self.pass,
                    _ => pattern.used <= text.changed,
                };
                if !is_due {
                    skipped += 1;
                } else if relators.is_stopped() {
                    return skipped;
                } else if let Some(len) = relators.shorten(pattern.id, text.id) {
                    let (changed, flagged_until) = (self.timer, self.pass + 1);
                    self.rows[t] = Row { len, used: -1, changed, flagged_until, ..text };
                    let place = self.rows[..t].partition_point(|row| row.len <= len);
                    self.rows[place..=t].rotate_right(1);
                    // The text may have overtaken the pattern, which the paper overlooks.
                    p += usize::from(place <= p);
                }
            }
            self.rows[p].used = self.timer;
            self.timer += 1;
            p += 1;
        }
        skipped
    }

    fn unsorted_pass(&mut self, relators: &mut impl Relators) -> u64 {
        let mut skipped = 0;
        // `TsLocal`: the position of the pattern that last changed each relator in this pass.
        let mut local = vec![0; self.rows.len()];
        // The paper stops one short, and so never stamps the last relator.
        for p in 0..self.rows.len() {
            let position = p as i64 + 1;
            for t in p + 1..self.rows.len() {
                let (pattern, text) = (self.rows[p], self.rows[t]);
                if pattern.len == 0 || text.len == 0 {
                    continue;
                }
                let is_due = text.len >= pattern.len
                    && (local[p] + local[t] != 0
                        || pattern.used > text.used
                        || pattern.used <= text.changed);
                if !is_due {
                    skipped += 1;
                } else if relators.is_stopped() {
                    return skipped;
                } else if let Some(len) = relators.shorten(pattern.id, text.id) {
                    self.rows[t].len = len;
                    local[t] = position;
                }
            }
            self.rows[p].used = position;
            self.rows[p].changed = local[p];
        }
        skipped
    }
}

#[cfg(test)]
mod tests {
    use std::collections::HashSet;

    use rand::{Rng, SeedableRng};
    use rand_chacha::ChaCha8Rng;

    use super::*;
    use crate::testing::{random_relator, shortened};
    use crate::word::{Alphabet, Word};

    /// Real relators, and the truth about which pairs need no search.
    struct Audit {
        alphabet: Alphabet,
        words: Vec<Word>,
        /// Pairs searched in vain, of which neither relator has changed since.
        settled: HashSet<[usize; 2]>,
        searches: usize,
        needless: usize,
        successes: usize,
    }

    impl Audit {
        fn change(&mut self, id: usize, word: Word) {
            self.words[id] = word;
            self.settled.retain(|pair| !pair.contains(&id));
        }

        fn unsettled(&self) -> HashSet<[usize; 2]> {
            let live = || (0..self.words.len()).filter(|&id| !self.words[id].is_empty());
            let pairs = live().flat_map(|a| live().filter(move |&b| a < b).map(move |b| [a, b]));
            pairs.filter(|pair| !self.settled.contains(pair)).collect()
        }
    }

    impl Relators for Audit {
        fn shorten(&mut self, pattern: usize, text: usize) -> Option<usize> {
            assert!((1..=self.words[text].len()).contains(&self.words[pattern].len()));
            self.searches += 1;
            self.needless +=
                usize::from(!self.settled.insert([pattern.min(text), pattern.max(text)]));
            let word = shortened(&self.alphabet, &self.words[pattern], &self.words[text])?;
            self.change(text, word);
            self.successes += 1;
            Some(self.words[text].len())
        }

        fn is_stopped(&self) -> bool {
            false
        }
    }

    /// Alternates passes with arbitrary changes, as eliminations would make. After every pass, each
    /// pair that was due before it must have been searched or changed again.
    fn audit(skip: Skip, seed: u64) -> Audit {
        let mut rng = ChaCha8Rng::seed_from_u64(seed);
        let alphabet =
            Alphabet { involutions: (0..rng.random_range(1..5)).map(|g| g == 1).collect() };
        let count = rng.random_range(2..9);
        let (words, settled) = (vec![Word::new(); count], HashSet::new());
        let mut audit = Audit { alphabet, words, settled, searches: 0, needless: 0, successes: 0 };
        let mut schedule = Schedule::new(skip);
        for round in 0..12 {
            let is_changed = |_: &usize| round == 0 || round < 6 && rng.random_ratio(1, 8);
            let changed: Vec<usize> = (0..count).filter(is_changed).collect();
            for &id in &changed {
                audit.change(id, random_relator(&mut rng, &audit.alphabet, 10));
            }
            schedule.restamp(&changed, |id| audit.words[id].len());
            let before = audit.words.clone();
            schedule.pass(&mut audit);
            for pair in audit.unsettled() {
                let changed_again = pair.iter().any(|&id| audit.words[id] != before[id]);
                assert!(changed_again, "{skip:?} missed {pair:?} with the seed {seed}");
            }
        }
        audit
    }

    #[test]
    fn theorem_1_every_necessary_search_and_no_other() {
        (0..3000).for_each(|seed| assert_eq!(audit(Skip::TimestampsSorted, seed).needless, 0));
    }

    #[test]
    fn theorem_2_every_necessary_search_and_no_other() {
        (0..3000).for_each(|seed| assert_eq!(audit(Skip::TimestampsUnsorted, seed).needless, 0));
    }

    #[test]
    fn flags_and_no_skipping_reach_the_same_relators_with_more_searches() {
        let mut totals = [0; 3];
        for seed in 0..500 {
            let runs =
                [Skip::None, Skip::Flags, Skip::TimestampsSorted].map(|skip| audit(skip, seed));
            for (total, run) in totals.iter_mut().zip(&runs) {
                assert_eq!((&run.words, run.successes), (&runs[0].words, runs[0].successes));
                *total += run.searches;
            }
        }
        assert!(totals[0] > totals[1] && totals[1] > totals[2], "{totals:?}");
    }
}
