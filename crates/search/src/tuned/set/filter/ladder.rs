//! Choosing the filter by trying it on the text.
//!
//! A filter costs its own cycles, which are known, and a test in the sieve for each candidate,
//! which only the text can tell. Each filter is a *rung*, and is at first assumed to pass nothing.
//! The one that looks cheapest runs for a *trial*, and its estimate is then corrected by what it
//! did pass. So the quick filters get their turn first, and a slow one is not even built unless the
//! quicker ones have failed.
//!
//! Say that a nibble filter takes 5 cycles for 64 shifts, and a trigram filter 48. The first is
//! tried, and passes 4 of the 64, at 18 cycles each. It now stands at 77, so the second gets the
//! next trial.
//!
//! Old estimates fade, in case the text changes. A filter that is not built yet is also charged for
//! building it, spread over all the text so far. So a million patterns get a large table only once
//! it would have paid.
//!
//! All scans of a set share the estimates, so that short texts learn from each other. Every filter
//! gives the same matches: a race between threads can cost time, and nothing else.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicU32, AtomicUsize, Ordering::Relaxed};

use super::{Cost, Filter, Plan};
use crate::tuned::set::members::Members;
use crate::vector::{BLOCK, Vectors};

/// What one test in the sieve costs.
const CYCLES_PER_TEST: f32 = 18.0;
/// A trial ends after this many tests, or this many shifts.
const TRIAL_TESTS: usize = 8192;
const TRIAL_SHIFTS: usize = 1 << 20;
/// A trial that the end of the text cuts short counts if it has this many tests.
const ENOUGH_TESTS: usize = 64;
/// After each whole trial, every filter's estimate for its tests is multiplied by this.
const FADING: f32 = 0.998;

#[derive(Debug)]
pub struct Ladder {
    rungs: Vec<Rung>,
    shifts_so_far: AtomicUsize,
}

#[derive(Debug)]
struct Rung {
    plan: Plan,
    filter: OnceLock<Filter>,
    cost: Cost,
    /// The bits of an `f32`: the cycles for the tests in a block of shifts.
    test_cycles: AtomicU32,
}

impl Rung {
    fn test_cycles(&self) -> f32 {
        f32::from_bits(self.test_cycles.load(Relaxed))
    }

    /// The cycles for a block of shifts, in a search of `blocks` blocks.
    fn cycles(&self, blocks: f32) -> f32 {
        let building = if self.filter.get().is_some() { 0.0 } else { self.cost.to_build / blocks };
        building + self.cost.per_block + self.test_cycles()
    }
}

impl Ladder {
    pub fn new(members: &Members, vectors: Vectors) -> Self {
        let rung = |(plan, cost)| Rung {
            plan,
            filter: OnceLock::new(),
            cost,
            test_cycles: AtomicU32::new(0f32.to_bits()),
        };
        Self {
            rungs: Plan::all(members, vectors).map(rung).collect(),
            shifts_so_far: AtomicUsize::new(0),
        }
    }

    /// A trial of the filter that looks cheapest, with at least `shifts` still to search.
    pub fn trial(&self, members: &Members, shifts: usize) -> Trial<'_> {
        let blocks = (self.shifts_so_far.load(Relaxed) as f32 + shifts as f32) / BLOCK as f32;
        // Floats that are not negative have the order of their bits, which compare quicker.
        let cheapest = self.rungs.iter().min_by_key(|rung| rung.cycles(blocks).to_bits());
        let rung = cheapest.expect("the trigram filter suits any set");
        let filter = rung.filter.get_or_init(|| rung.plan.build(members));
        Trial { ladder: self, rung, filter, shifts: 0, tests: 0 }
    }

    /// Leaves only the `nth` filter, and returns whether there is one.
    #[cfg(test)]
    pub fn keep_only(&mut self, nth: usize) -> bool {
        self.rungs = self.rungs.drain(..).skip(nth).take(1).collect();
        !self.rungs.is_empty()
    }
}

/// A filter at work. When it is dropped, the ladder learns what it cost.
#[derive(Debug)]
pub struct Trial<'a> {
    ladder: &'a Ladder,
    rung: &'a Rung,
    pub filter: &'a Filter,
    shifts: usize,
    tests: usize,
}

impl Trial<'_> {
    pub fn count(&mut self, shifts: usize, tests: usize) {
        self.shifts += shifts;
        self.tests += tests;
    }

    pub fn is_over(&self) -> bool {
        self.tests >= TRIAL_TESTS || self.shifts >= TRIAL_SHIFTS
    }
}

impl Drop for Trial<'_> {
    fn drop(&mut self) {
        self.ladder.shifts_so_far.fetch_add(self.shifts, Relaxed);
        if self.is_over() {
            for rung in &self.ladder.rungs {
                rung.test_cycles.store((rung.test_cycles() * FADING).to_bits(), Relaxed);
            }
        } else if self.tests < ENOUGH_TESTS {
            return;
        }
        let seen = CYCLES_PER_TEST * (self.tests * BLOCK) as f32 / self.shifts as f32;
        // Averaging keeps one odd stretch of text from condemning a filter that has done well.
        let before = self.rung.test_cycles();
        let cycles = if before == 0.0 { seen } else { before.midpoint(seen) };
        self.rung.test_cycles.store(cycles.to_bits(), Relaxed);
    }
}
