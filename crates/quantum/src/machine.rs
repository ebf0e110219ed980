//! The searches that are measured as they go, and so stop when they succeed and pay what they used.
//!
//! The simulator knows how many items are marked. For each round it draws the number of steps, as
//! the algorithm would, and then whether the measurement succeeds, from the closed form. With 100
//! items the limits are 1, 2, 2, 2, 3, 3, 3, 4 and so on up to the cap of 10. After some rounds at
//! the cap, the search concludes that nothing is marked. That is its only way to err.

use std::iter;

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::amplitude::{self, Angle};
use crate::{Options, Step, Variant};

/// How fast the limit on a round's steps grows, as in Boyer, Brassard, Høyer and Tapp.
const GROWTH: f64 = 6.0 / 5.0;
/// What the rounds below the cap take off the chance of a miss, as a factor. Fewer are then needed
/// at the cap. `a_search_keeps_its_failure_bound_at_every_marked_fraction` checks the whole bound.
const RAMP_FAILURE: f64 = 0.1;

/// An end of a range.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    Left,
    Right,
}

impl Side {
    /// The item that has `rank` others between it and this end.
    pub fn nth(self, items: &[usize], rank: usize) -> usize {
        items[if self == Self::Left { rank } else { items.len() - 1 - rank }]
    }
}

/// The limits of the rounds of a search by Boyer, Brassard, Høyer and Tapp, until it gives up.
pub fn limits(cap: u64, failure: f64) -> impl Iterator<Item = u64> {
    let ramp = iter::successors(Some(1.0_f64), |limit| Some(limit * GROWTH));
    let ramp = ramp.take_while(move |&limit| limit < cap as f64).map(|limit| limit.ceil() as u64);
    ramp.chain(iter::repeat_n(cap, amplitude::rounds_for(failure / RAMP_FAILURE) as usize))
}

/// Shares `failure` out among any number of tries. They get 1/2, 1/6, 1/12 and so on, which sum to
/// 1.
pub fn share(failure: f64, index: usize) -> f64 {
    failure / ((index + 1) as f64 * (index + 2) as f64)
}

/// A quantum computer as seen from outside: random outcomes and a bill.
pub struct Machine {
    pub rng: ChaCha8Rng,
    may_scan: bool,
    spent: u64,
    steps: Option<Vec<Step>>,
}

impl Machine {
    pub fn new(options: &Options) -> Self {
        Self {
            rng: ChaCha8Rng::seed_from_u64(options.seed),
            may_scan: options.variant == Variant::Lean,
            spent: 0,
            steps: options.explain.then(Vec::new),
        }
    }

    /// The queries that the loops below have spent since the last call.
    pub fn take_bill(&mut self) -> u64 {
        std::mem::take(&mut self.spent)
    }

    pub fn record(&mut self, step: Step) {
        if let Some(steps) = &mut self.steps {
            steps.push(step);
        }
    }

    pub fn into_steps(self) -> Vec<Step> {
        self.steps.unwrap_or_default()
    }

    /// Searches `len` comparisons, of which `marked` fail, and says whether it met one of those.
    pub fn finds_mismatch(&mut self, len: usize, marked: usize, failure: f64) -> bool {
        if self.should_scan(len, 1, failure) {
            self.spent += len as u64;
            return marked > 0;
        }
        self.search(len, marked, 1, failure)
    }

    /// The minimum finding of Dürr and Høyer: the item of `marked`, an ascending part of `0..len`,
    /// that is nearest to `side`. Testing an item takes `comparisons`.
    pub fn extreme(
        &mut self,
        side: Side,
        len: usize,
        marked: &[usize],
        comparisons: u64,
        failure: f64,
    ) -> Option<usize> {
        if self.should_scan(len, comparisons, failure) {
            let found = (!marked.is_empty()).then(|| side.nth(marked, 0));
            let read = found.map_or(len, |at| if side == Side::Left { at + 1 } else { len - at });
            self.spent += read as u64 * comparisons;
            return found;
        }
        let (mut rank, mut searches) = (marked.len(), 0);
        while self.search(len, rank, comparisons, share(failure, searches)) {
            rank = self.rng.random_range(0..rank);
            searches += 1;
        }
        (rank < marked.len()).then(|| side.nth(marked, rank))
    }

    fn search(&mut self, len: usize, marked: usize, comparisons: u64, failure: f64) -> bool {
        let angle = Angle::new(marked as f64, len);
        limits(amplitude::cap(len as f64), failure).any(|limit| {
            let steps = self.rng.random_range(0..limit);
            self.spent += amplitude::round_cost(steps, comparisons);
            self.rng.random_bool(angle.success_after(steps))
        })
    }

    /// Whether to read the items in order, because that costs less than a fruitless search.
    fn should_scan(&self, len: usize, comparisons: u64, failure: f64) -> bool {
        let scan = len as u64 * comparisons;
        let rounds = limits(amplitude::cap(len as f64), failure);
        let search = rounds.map(|limit| amplitude::round_cost(limit / 2, comparisons));
        scan == 0 || self.may_scan && scan <= search.sum()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_search_keeps_its_failure_bound_at_every_marked_fraction() {
        // False accepts take at most this part of what the search measures.
        let genuine = 0.75 / (0.75 + 1.0 / 64.0);
        for cap in (2..40).chain([100, 1000, 4096]) {
            for failure in [0.4, 0.005, 1e-9] {
                for point in 0..=400 {
                    let angle = Angle::new((cap as f64).powf(-f64::from(point) / 200.0), 1);
                    let misses =
                        limits(cap, failure).map(|m| 1.0 - genuine * angle.round_success(m));
                    assert!(misses.product::<f64>() <= failure, "{cap} {failure} {point}");
                }
            }
        }
    }

    #[test]
    fn the_default_search_gives_up_after_seven_rounds_at_the_cap() {
        let limits = limits(1000, Options::default().search_failure());
        assert_eq!(limits.filter(|&limit| limit == 1000).count(), 7);
    }
}
