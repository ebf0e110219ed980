//! Approximate counting (section 7), by the phase estimation of Brassard, Høyer and Tapp.
//!
//! Phase estimation measures the angle by which a Grover step turns, and so how many blocks pass
//! their test. Its resolution is doubled until the outcome is precise enough.
//!
//! A block of a periodic pattern can hold several occurrences. Their total is the sum over k of the
//! blocks that hold at least k: blocks with 3, 1 and 0 occurrences give 2 + 1 + 1. To keep the cost
//! within a logarithm of one estimate, the values of k form ranges that grow by a quarter, and one
//! random k stands for its range.

use std::f64::consts::PI;

use rand::Rng;

use crate::amplitude::{self, Angle};
use crate::block::BlockTest;
use crate::machine::{self, Machine};
use crate::{Error, Options, Step, weights};

/// Phase estimation is off by more than one outcome with at most this chance.
const STRAY_CHANCE: f64 = 1.0 - 8.0 / (PI * PI);
/// From this outcome on, being off by one changes the estimate by less than a quarter.
const PRECISE_OUTCOME: u64 = 10;
/// An occupied block weighs more than this, so a lower total means that there is none.
const LEAST_WEIGHT: f64 = 0.9;
/// A range of k that starts at `low` has `low` divided by this many values, and at least one.
const RANGE_DIVISOR: usize = 4;
const FIRST_RESOLUTION: u64 = 4;

/// The estimate and its queries.
pub fn count(
    mut test: BlockTest,
    options: &Options,
    machine: &mut Machine,
) -> Result<(u64, u64), Error> {
    let mut estimator =
        Estimator { machine, failure: options.search_failure(), medians: 0, spent: 0 };
    let (mut total, mut low) = (0.0, 1);
    while low <= test.capacity() {
        let high = (low + (low / RANGE_DIVISOR).max(1)).min(test.capacity() + 1);
        test.at_least = estimator.machine.rng.random_range(low..high);
        estimator.machine.record(test.describe());
        let angle = Angle::new(test.acceptances()?.iter().sum(), test.blocks());
        let blocks = estimator.passing_blocks(angle, &test).round();
        if blocks == 0.0 {
            break;
        }
        total += blocks * (high - low) as f64;
        low = high;
    }
    Ok(((total as u64).min(test.distances.shifts() as u64), estimator.spent))
}

struct Estimator<'a> {
    machine: &'a mut Machine,
    failure: f64,
    medians: usize,
    spent: u64,
}

impl Estimator<'_> {
    /// Doubles the resolution until one run looks conclusive and a median of several agrees.
    fn passing_blocks(&mut self, angle: Angle, test: &BlockTest) -> f64 {
        let mut resolution = FIRST_RESOLUTION;
        loop {
            if self.estimate(angle, test, resolution, 1).is_some() {
                let runs =
                    amplitude::votes_for(STRAY_CHANCE, machine::share(self.failure, self.medians));
                self.medians += 1;
                if let Some(blocks) = self.estimate(angle, test, resolution, runs) {
                    return blocks;
                }
            }
            resolution *= 2;
        }
    }

    /// The median of `runs` estimates, if it is conclusive.
    fn estimate(
        &mut self,
        angle: Angle,
        test: &BlockTest,
        resolution: u64,
        runs: u64,
    ) -> Option<f64> {
        self.spent += runs * (2 * resolution - 1) * test.budget();
        let measure = |_| weights::pick(angle.phases(resolution), self.machine.rng.random());
        let mut outcomes: Vec<u64> = (0..runs).map(measure).collect();
        outcomes.sort_unstable();
        let median = outcomes[outcomes.len() / 2];
        let blocks_at = |outcome: u64| {
            let phase = (outcome as f64 / resolution as f64).min(0.5);
            test.blocks() as f64 * (PI * phase).sin().powi(2)
        };
        self.machine.record(Step::Estimate { resolution, runs, blocks: blocks_at(median) });
        if blocks_at(median + 1) < LEAST_WEIGHT {
            return Some(0.0);
        }
        (median >= PRECISE_OUTCOME).then(|| blocks_at(median))
    }
}
