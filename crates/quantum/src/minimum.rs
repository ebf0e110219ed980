//! The minimum finding of Dürr and Høyer inside a superposition, where it cannot stop early.
//!
//! The search wants the outermost marked item. It keeps the best so far, and each round is a Grover
//! search for a marked item beyond that one. The schedule of rounds is fixed in advance.
//!
//! All that matters of the search's state is its *rank*: how many marked items lie beyond the best
//! so far. If the items 2, 5 and 9 are marked and the leftmost is wanted, it starts at rank 3, with
//! nothing found. A round that measures 5 takes it to rank 1, and one that then measures 2 to rank
//! 0, the answer.
//!
//! Grover's search treats all marked items alike. So a round at rank r succeeds with a chance that
//! depends only on r and its limit, and then leads to each lower rank equally often. That makes the
//! schedule a Markov chain on the ranks, which gives the exact chance of each ending. [`plan`] adds
//! rounds until rank 0 is missed seldom enough, however many items are marked.

use std::collections::HashMap;
use std::iter;
use std::rc::Rc;

use crate::amplitude::{self, Angle};

/// The rounds at each limit below the cap.
const RAMP_ROUNDS: u64 = 3;

/// For each rank, the chance that a search ends there or higher. With t marked items, rank t means
/// that it found none.
#[derive(Clone)]
pub struct Ranks(Rc<[f64]>);

impl Ranks {
    /// The chance of ending at `rank` or worse.
    pub fn at_least(&self, rank: usize) -> f64 {
        self.0.get(rank).copied().unwrap_or(0.0)
    }

    /// The ranks that can occur, from the best, with their chances.
    pub fn chances(&self) -> impl Iterator<Item = (usize, f64)> {
        (0..self.0.len()).map(|rank| (rank, self.at_least(rank) - self.at_least(rank + 1)))
    }
}

/// A search for the extreme marked item among a fixed number.
pub struct Minimum {
    /// The queries of one call.
    pub budget: u64,
    /// How many ranks the simulator has followed through the chain.
    pub work: u64,
    len: usize,
    /// Limits, each with its number of rounds. A plain scan has none.
    schedule: Vec<(u64, u64)>,
    /// The result of a search that cannot fail: rank 0.
    certain: Ranks,
    /// The results so far, by the number of marked items.
    known: HashMap<usize, Ranks>,
}

impl Minimum {
    /// A search of `len` items, tested by `comparisons` each, that errs with `failure` at most.
    pub fn new(len: usize, comparisons: u64, failure: f64, may_scan: bool) -> Self {
        let mut budget = len as u64 * comparisons;
        let mut schedule = if budget == 0 { Vec::new() } else { plan(len, failure) };
        let cost = |&(limit, rounds): &_| rounds * amplitude::round_cost(limit - 1, comparisons);
        let quantum = schedule.iter().map(cost).sum();
        if may_scan && budget <= quantum {
            schedule.clear();
        } else {
            budget = quantum;
        }
        Self { budget, work: 0, len, schedule, certain: Ranks([1.0].into()), known: HashMap::new() }
    }

    pub fn can_fail(&self) -> bool {
        !self.schedule.is_empty()
    }

    /// Where the search ends when `marked` items are marked.
    pub fn ranks(&mut self, marked: usize) -> Ranks {
        if marked == 0 || !self.can_fail() {
            return self.certain.clone();
        }
        let ranks = self.known.entry(marked).or_insert_with(|| {
            self.work += marked as u64;
            let mut chances = run(&angles(self.len, marked), &self.schedule);
            for rank in (0..marked).rev() {
                chances[rank] += chances[rank + 1];
            }
            Ranks(chances.into())
        });
        ranks.clone()
    }
}

/// A ramp of doubling limits, then enough rounds at the cap for every number of marked items.
fn plan(len: usize, failure: f64) -> Vec<(u64, u64)> {
    let cap = amplitude::cap(len as f64);
    let doubling = iter::successors(Some(1), |limit| Some(2 * limit));
    let ramp: Vec<_> = doubling.take_while(|&m| m < cap).map(|m| (m, RAMP_ROUNDS)).collect();
    let angles = angles(len, len);
    // The case with all items marked is quick to extend, and nearly the worst.
    let (mut chances, at_cap, mut rounds) = (run(&angles, &ramp), successes(&angles, cap), 0);
    while 1.0 - chances[0] > failure {
        advance(&mut chances, &at_cap);
        rounds += 1;
    }
    loop {
        let schedule = [&ramp[..], &[(cap, rounds)]].concat();
        if worst_failure(&angles, &schedule) <= failure {
            return schedule;
        }
        rounds += 1;
    }
}

fn angles(len: usize, marked: usize) -> Vec<Angle> {
    (0..=marked).map(|rank| Angle::new(rank as f64, len)).collect()
}

fn successes(angles: &[Angle], limit: u64) -> Vec<f64> {
    angles.iter().map(|angle| angle.round_success(limit)).collect()
}

/// The chance of each rank after `schedule`, starting from the highest.
fn run(angles: &[Angle], schedule: &[(u64, u64)]) -> Vec<f64> {
    let mut chances = vec![0.0; angles.len()];
    chances[angles.len() - 1] = 1.0;
    for &(limit, rounds) in schedule {
        let successes = successes(angles, limit);
        (0..rounds).for_each(|_| advance(&mut chances, &successes));
    }
    chances
}

/// Makes one round. What leaves rank r is spread evenly over the r ranks below it.
fn advance(chances: &mut [f64], successes: &[f64]) {
    let mut arriving = 0.0;
    for rank in (1..chances.len()).rev() {
        let leaving = chances[rank] * successes[rank];
        chances[rank] += arriving - leaving;
        arriving += leaving / rank as f64;
    }
    chances[0] += arriving;
}

/// Runs the chain backwards, which gives the failure from every starting rank at once.
fn worst_failure(angles: &[Angle], schedule: &[(u64, u64)]) -> f64 {
    let mut failures = vec![1.0; angles.len()];
    for &(limit, rounds) in schedule.iter().rev() {
        let successes = successes(angles, limit);
        for _ in 0..rounds {
            let mut below = 0.0;
            for (rank, failure) in failures.iter_mut().enumerate().skip(1) {
                let change = successes[rank] * (below / rank as f64 - *failure);
                below += *failure;
                *failure += change;
            }
        }
    }
    failures[1..].iter().copied().fold(0.0, f64::max)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::state_vector::grover;

    /// Follows every measurement of every round on a state vector.
    fn measured(len: usize, marked: usize, schedule: &[(u64, u64)]) -> Vec<f64> {
        let mut chances = vec![0.0; marked + 1];
        chances[marked] = 1.0;
        for limit in schedule.iter().flat_map(|&(m, rounds)| iter::repeat_n(m, rounds as usize)) {
            let mut next = vec![0.0; marked + 1];
            for (rank, chance) in chances.iter().enumerate() {
                for steps in 0..limit {
                    for (item, seen) in grover(len, rank, steps).iter().enumerate() {
                        next[item.min(rank)] += chance * seen / limit as f64;
                    }
                }
            }
            chances = next;
        }
        chances
    }

    #[test]
    fn the_chain_meets_a_state_vector_and_keeps_its_bound() {
        for (len, failure) in [(1, 0.25), (2, 0.25), (7, 0.01), (16, 0.25), (37, 0.125)] {
            let mut minimum = Minimum::new(len, 2, failure, false);
            for marked in 0..=len {
                let expected = measured(len, marked, &minimum.schedule);
                assert!(1.0 - expected[0] <= failure);
                for (rank, chance) in minimum.ranks(marked).chances() {
                    assert!((chance - expected[rank]).abs() < 1e-12, "{len} {marked} {rank}");
                }
            }
        }
    }

    #[test]
    fn every_round_is_charged_for_its_most_steps() {
        let minimum = Minimum::new(16, 3, 0.25, false);
        let at_cap = minimum.schedule[2].1;
        assert_eq!(minimum.budget, 3 * 3 + 3 * (6 + 3) + at_cap * (3 * 6 + 3));
        assert_eq!(Minimum::new(16, 3, 0.25, true).budget, 16 * 3);
    }
}
