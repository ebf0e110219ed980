//! Amplitude amplification over the blocks: some occurrence, the leftmost, or all.
//!
//! Each block passes its test with some chance, its *weight*. Amplification treats the mean weight
//! as Grover's search treats the marked fraction, and keeps the passing blocks in proportion. So a
//! round is simulated by three draws: whether a passing block is measured, which one by weight, and
//! which shift it proposes. Of two blocks with the weights 0.9 and 0.01, the first is measured 90
//! times as often.
//!
//! A block without an occurrence can pass, so each measured shift is verified again before it
//! counts.

use rand::Rng;

use crate::amplitude::{self, Angle};
use crate::block::BlockTest;
use crate::machine::{self, Machine, Side};
use crate::weights::{self, Weights};
use crate::{Error, Options, Step, Task};

/// The blocks still in play, with the chance that each passes the test.
pub struct Search<'a, 'input> {
    test: BlockTest<'a, 'input>,
    weights: Weights,
    machine: &'a mut Machine,
    options: &'a Options,
    /// The queries of amplification. Those of verification go on the machine's bill.
    spent: u64,
}

impl<'a, 'input> Search<'a, 'input> {
    /// The occurrences that `options` asks for, and the queries of amplification.
    pub fn run(
        mut test: BlockTest<'a, 'input>,
        options: &'a Options,
        machine: &'a mut Machine,
    ) -> Result<(Vec<usize>, u64), Error> {
        machine.record(test.describe());
        let weights = Weights::new(test.acceptances()?);
        let mut search = Self { test, weights, machine, options, spent: 0 };
        let shifts = match options.task {
            Task::Leftmost => Vec::from_iter(search.leftmost()?),
            Task::All => search.all()?,
            _ => Vec::from_iter(search.any(options.search_failure())?.map(|(_, shift)| shift)),
        };
        Ok((shifts, search.spent))
    }

    /// A block and its first occurrence. Reflecting about the whole start state, workspace
    /// included, amplifies the mean acceptance and keeps the accepting states in proportion.
    fn any(&mut self, failure: f64) -> Result<Option<(usize, usize)>, Error> {
        let blocks = self.weights.len();
        if blocks == 0 {
            return Ok(None);
        }
        let angle = Angle::new(self.weights.total(), blocks);
        let cap = amplitude::cap(blocks as f64 / self.test.least_acceptance());
        for limit in machine::limits(cap, failure) {
            let steps = self.machine.rng.random_range(0..limit);
            self.spent += (2 * steps + 1) * self.test.budget();
            let probability = angle.success_after(steps);
            let passed = self.machine.rng.random_bool(probability);
            let measured = passed.then(|| self.measure()).transpose()?;
            let shift = measured.map(|(_, shift)| shift);
            let verified = shift.is_some_and(|shift| self.verify(shift));
            self.machine.record(Step::Round { limit, steps, probability, shift, verified });
            if verified {
                return Ok(measured);
            }
        }
        Ok(None)
    }

    fn measure(&mut self) -> Result<(usize, usize), Error> {
        let rng = &mut self.machine.rng;
        let block = self.weights.draw(rng);
        let proposals = self.test.proposals(block)?;
        let drawn = weights::draw(proposals.iter().map(|&(_, chance)| chance), rng);
        Ok((block, proposals[drawn].0))
    }

    fn verify(&mut self, shift: usize) -> bool {
        let (len, wrong) = (self.test.distances.pattern.len(), self.test.distances.at(shift));
        !self.machine.finds_mismatch(len, wrong, self.options.check_failure())
    }

    /// Dürr and Høyer's minimum over the blocks: each search covers those before the best so far.
    fn leftmost(&mut self) -> Result<Option<usize>, Error> {
        let (mut best, mut searches) = (None, 0);
        while let Some((block, shift)) = self.next_of_many(searches)? {
            self.weights.truncate(block);
            (best, searches) = (Some(shift), searches + 1);
        }
        Ok(best)
    }

    /// Searches again and again, with the blocks already found barred from passing.
    fn all(&mut self) -> Result<Vec<usize>, Error> {
        let (mut shifts, mut searches) = (Vec::new(), 0);
        while let Some((block, first)) = self.next_of_many(searches)? {
            self.weights.remove(block);
            match self.test.period {
                Some(period) => {
                    let last = self.last_repeat(block, first, period, searches);
                    shifts.extend((first..=last).step_by(period));
                }
                None => shifts.push(first),
            }
            searches += 1;
        }
        shifts.sort_unstable();
        Ok(shifts)
    }

    fn next_of_many(&mut self, searches: usize) -> Result<Option<(usize, usize)>, Error> {
        self.any(machine::share(self.options.search_failure(), searches))
    }

    /// The last shift of `block` that ends before the period breaks after the occurrence at `first`.
    fn last_repeat(&mut self, block: usize, first: usize, period: usize, searches: usize) -> usize {
        let (pattern, text) = (self.test.distances.pattern, self.test.distances.text);
        let room = self.test.shifts_of(block).end - 1 - first;
        let (beyond, extension) =
            (&text[first + pattern.len()..], &pattern[pattern.len() % period..]);
        let breaks: Vec<_> = (0..room).filter(|&at| beyond[at] != extension[at]).collect();
        let failure = machine::share(self.options.check_failure(), searches);
        first + self.machine.extreme(Side::Left, room, &breaks, 1, failure).unwrap_or(room)
    }
}
