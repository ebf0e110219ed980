//! The paper's oracle h (sections 3, 4 and 6): does a block of shifts hold an occurrence?
//!
//! Verifying each shift would cost too much, so the test verifies one, or one from each end:
//!
//! 1. Find the outermost shift of the block at which the text matches the [`Sample`].
//! 2. Search that shift for a mismatch with the whole pattern, and accept if none is found.
//!
//! The invariant is that of the sample: a shift that matches it rules out occurrences nearby,
//! except at multiples of the period. Blocks are so short that the outermost such shift covers all
//! others.
//!
//! For a periodic pattern that shift gives only the *phase* of any occurrence. Take `abababab` in
//! `aaaabababab`, with a block of the shifts 0 to 3, and suppose that shift 1 matches the sample.
//! Occurrences can then start only at odd shifts. In that phase the block's bytes should be `baba`,
//! and they are `aaaa`. The last that is wrong is byte 2, so the test verifies the first odd shift
//! after it. That is 3, an occurrence.
//!
//! The test runs in superposition, and its searches can fail. So what the simulator needs is its
//! whole distribution: each shift that it may accept, with the chance that it does.

use std::ops::Range;

use crate::distances::{Distances, mismatches};
use crate::machine::Side;
use crate::minimum::Minimum;
use crate::sample::Sample;
use crate::verifier::Verifier;
use crate::{Error, Options, Step, Task, Variant, amplitude};

/// The chances of all blocks without an occurrence to pass add up to this at most. A block with one
/// passes with a chance near 1, so the search mostly measures those.
const FALSE_ACCEPTS: f64 = 1.0 / 64.0;
/// The chance of failure that the paper allows its probabilistic oracles.
const ORACLE_FAILURE: f64 = 0.25;
/// Counting sums the chances of acceptance, so without a vote misses must be rare as well.
const COUNTING_FAILURE: f64 = 1.0 / 64.0;
/// The work that a periodic pattern may cause, in byte comparisons by the simulator.
const WORK_LIMIT: u64 = 1 << 37;
/// The work of following one rank through a minimum's chain.
const RANK_WORK: u64 = 1 << 12;

/// Shifts, each with a probability.
type Outcomes = Vec<(usize, f64)>;

pub struct BlockTest<'a, 'input> {
    pub distances: &'a mut Distances<'input>,
    /// A block passes if it has this many occurrences. Only a periodic count asks for more than 1.
    pub at_least: usize,
    pub period: Option<usize>,
    /// The shifts in a block.
    len: usize,
    /// The ends of a block from which a candidate is sought.
    sides: Vec<Side>,
    /// For each shift of the text.
    matches_sample: Vec<bool>,
    /// Finds the outermost shift that matches the sample.
    candidate: Minimum,
    /// Finds the last byte of the block that breaks the period.
    last_break: Minimum,
    verifier: Verifier,
    /// How many runs of the test vote on a block.
    votes: u64,
    /// The bound on the chance that one run misses an occurrence.
    failure: f64,
    /// The simulator's own byte comparisons, which count towards [`WORK_LIMIT`].
    compared: u64,
}

impl<'a, 'input> BlockTest<'a, 'input> {
    pub fn new(distances: &'a mut Distances<'input>, sample: &Sample, options: &Options) -> Self {
        let (pattern, shifts) = (distances.pattern, distances.shifts());
        // A block of the paper's length can hold two unrelated occurrences, of which it reports one.
        let (len, sides) = match (options.variant, options.task, sample.one_sided_block()) {
            (Variant::Paper, Task::Any, _) => (sample.copies, vec![Side::Left, Side::Right]),
            (_, _, (len, side)) => (len, vec![side]),
        };
        let len = len.min(shifts);
        // If each shift is a block, the blocks' chances already take eight bytes for each shift,
        // and a whole table would add four more.
        distances.allow_whole_table(len > 1);
        let rare = FALSE_ACCEPTS / shifts.div_ceil(len) as f64;
        let (verifier, votes) = match options.variant {
            Variant::Paper => (
                Verifier::by_rounds(pattern.len(), ORACLE_FAILURE / sides.len() as f64),
                amplitude::votes_for(ORACLE_FAILURE, rare),
            ),
            Variant::Lean => (Verifier::cheapest(pattern.len(), rare), 1),
            Variant::Nested => (Verifier::by_rounds(pattern.len(), rare), 1),
        };
        let counts_unaided = options.task == Task::Count && votes == 1;
        let failure = if counts_unaided { COUNTING_FAILURE } else { ORACLE_FAILURE };
        let periodic = u64::from(sample.period.is_some());
        let minimum = |comparisons| {
            let may_scan = options.variant == Variant::Lean;
            Minimum::new(len, comparisons, failure / (1 + periodic) as f64, may_scan)
        };
        Self {
            matches_sample: sample.matches(pattern, distances.text, shifts),
            distances,
            at_least: 1,
            period: sample.period,
            len,
            sides,
            candidate: minimum(sample.offsets.len() as u64),
            last_break: minimum(periodic),
            verifier,
            votes,
            failure,
            compared: 0,
        }
    }

    pub fn blocks(&self) -> usize {
        self.matches_sample.len().div_ceil(self.len)
    }

    pub fn shifts_of(&self, block: usize) -> Range<usize> {
        block * self.len..self.matches_sample.len().min((block + 1) * self.len)
    }

    /// The most occurrences that a block can hold, if it is tested from one side only.
    pub fn capacity(&self) -> usize {
        self.period.map_or(1, |period| self.len.div_ceil(period))
    }

    /// The queries of one call.
    pub fn budget(&self) -> u64 {
        let verified = self.at_least.min(2) as u64 * self.verifier.budget;
        let side = self.candidate.budget + self.last_break.budget + verified;
        self.votes * self.sides.len() as u64 * side
    }

    /// The least chance that a block with an occurrence passes.
    pub fn least_acceptance(&self) -> f64 {
        let can_fail = self.candidate.can_fail() || self.last_break.can_fail();
        amplitude::majority(self.votes, if can_fail { 1.0 - self.failure } else { 1.0 })
    }

    pub fn describe(&self) -> Step {
        let Self { len, at_least, votes, .. } = *self;
        Step::Blocks { count: self.blocks(), len, at_least, votes, budget: self.budget() }
    }

    /// The chance that each block passes.
    pub fn acceptances(&mut self) -> Result<Vec<f64>, Error> {
        self.compared = 0;
        let mut acceptances = Vec::with_capacity(self.blocks());
        let mut scratch = Scratch::default();
        for block in 0..self.blocks() {
            let once = self.run_once(block, &mut scratch)?;
            acceptances.push(amplitude::majority(self.votes, once));
        }
        Ok(acceptances)
    }

    /// The shifts that `block` may propose, in proportion to their chances. A vote proposes what
    /// its first accepting run did.
    pub fn proposals(&mut self, block: usize) -> Result<Outcomes, Error> {
        self.compared = 0;
        let mut scratch = Scratch::default();
        self.run_once(block, &mut scratch)?;
        Ok(scratch.accepted)
    }

    /// The chance that one run accepts. The sides are tried in turn.
    fn run_once(&mut self, block: usize, scratch: &mut Scratch) -> Result<f64, Error> {
        let Scratch { hits, starts, accepted } = scratch;
        let shifts = self.shifts_of(block);
        hits.clear();
        hits.extend(shifts.clone().filter(|&shift| self.matches_sample[shift]));
        accepted.clear();
        if hits.is_empty() {
            return Ok(0.0);
        }
        let ranks = self.candidate.ranks(hits.len());
        let mut total = 0.0;
        for index in 0..self.sides.len() {
            let (side, reached) = (self.sides[index], 1.0 - total);
            let candidates = ranks.chances().take(hits.len());
            starts.clear();
            starts.extend(candidates.map(|(rank, chance)| (side.nth(hits, rank), chance)));
            if let Some(period) = self.period {
                *starts = self.aligned_starts(&shifts, period, starts)?;
            }
            for &(start, chance) in starts.iter() {
                let chance = reached * chance * self.verifies(start, shifts.end);
                accepted.push((start, chance));
                total += chance;
            }
        }
        Ok(total)
    }

    /// The chance of accepting `start`, and the repeat of it that makes up `at_least` occurrences.
    fn verifies(&mut self, start: usize, end: usize) -> f64 {
        let last = start + (self.at_least - 1) * self.period.unwrap_or(0);
        if last >= end {
            return 0.0;
        }
        let mut accepts = |shift| self.verifier.accepts(self.distances.at(shift));
        accepts(start) * if last == start { 1.0 } else { accepts(last) }
    }

    /// Section 6, repaired. A candidate gives only the phase; the shift to verify is the first in
    /// that phase after the block's last mismatch with the pattern's periodic extension.
    fn aligned_starts(
        &mut self,
        shifts: &Range<usize>,
        period: usize,
        candidates: &Outcomes,
    ) -> Result<Outcomes, Error> {
        let mut phases = vec![0.0; period.min(shifts.len())];
        for (candidate, chance) in candidates {
            phases[(candidate - shifts.start) % period] += chance;
        }
        let text = &self.distances.text[shifts.clone()];
        let mut starts = Vec::new();
        for (phase, &chance) in phases.iter().enumerate().filter(|(_, chance)| **chance > 0.0) {
            self.compared += text.len() as u64;
            if self.compared + RANK_WORK * self.last_break.work > WORK_LIMIT {
                return Err(Error::TooMuchWork { period });
            }
            let extension = &self.distances.pattern[period - phase..];
            let mut breaks_ahead = mismatches(text, extension);
            let ranks = self.last_break.ranks(breaks_ahead);
            let (mut passed, mut earlier) = (0, 0.0);
            for start in (phase..text.len()).step_by(period) {
                breaks_ahead -= mismatches(&text[passed..start], &extension[passed..]);
                // The search settles here or earlier if it overlooks every break ahead.
                let by_now = ranks.at_least(breaks_ahead);
                if by_now > earlier {
                    starts.push((shifts.start + start, chance * (by_now - earlier)));
                }
                (passed, earlier) = (start, by_now);
            }
        }
        Ok(starts)
    }
}

/// Buffers that outlive a block, as there may be millions of blocks.
#[derive(Default)]
struct Scratch {
    hits: Vec<usize>,
    starts: Outcomes,
    accepted: Outcomes,
}

#[cfg(test)]
mod tests;
