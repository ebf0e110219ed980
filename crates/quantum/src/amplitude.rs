//! Closed forms for the measurement distributions of the quantum subroutines.
//!
//! Grover's search treats all marked items alike, and all unmarked ones. So its state stays in a
//! plane, and one angle describes it. If the marked fraction is sin²θ, each step turns the state by
//! 2θ, and after j steps a marked item is measured with the chance sin²((2j + 1)θ). With one item
//! marked in four, θ is 30°: one step finds it for sure, and a second overshoots to a chance of
//! 1/4.
//!
//! A search that does not know θ therefore works in *rounds*. A round draws its number of steps
//! uniformly below a *limit*, and then measures. The limit grows from round to round up to a *cap*,
//! at which even a single marked item is found with a constant chance.
//!
//! The tests in `state_vector` hold each form against a plain state vector.

use std::f64::consts::PI;

/// The least chance that a round succeeds once its limit is 1/√(marked fraction) or more. The
/// infimum is 0.364; the rest leaves room for false accepts.
pub const ROUND_SUCCESS: f64 = 0.35;

/// The angle θ between the start state and the unmarked states: sin²θ is the marked fraction.
#[derive(Clone, Copy)]
pub struct Angle {
    theta: f64,
    sin_double: f64,
}

impl Angle {
    /// The angle when `marked` of `len` items are marked, or marked with that total probability.
    pub fn new(marked: f64, len: usize) -> Self {
        let fraction = (marked / len as f64).min(1.0);
        let sin_double = 2.0 * (fraction * (1.0 - fraction)).sqrt();
        Self { theta: fraction.sqrt().asin(), sin_double }
    }

    /// The chance of measuring a marked item after `steps` Grover steps.
    pub fn success_after(self, steps: u64) -> f64 {
        ((2 * steps + 1) as f64 * self.theta).sin().powi(2)
    }

    /// The steps that bring [`success_after`](Self::success_after) nearest to its first peak.
    pub fn best_steps(self) -> u64 {
        (PI / (4.0 * self.theta)) as u64
    }

    /// The same chance when the steps are drawn uniformly below `limit`: a round of Boyer,
    /// Brassard, Høyer and Tapp.
    pub fn round_success(self, limit: u64) -> f64 {
        if self.sin_double == 0.0 {
            return self.success_after(0);
        }
        let turns = 4.0 * limit as f64;
        (0.5 - (turns * self.theta).sin() / (turns * self.sin_double)).clamp(0.0, 1.0)
    }

    /// The outcomes of phase estimation with their probabilities, likeliest first. Outcome y
    /// estimates θ as πy/`resolution`; y and `resolution` − y say the same, so both come as the lower.
    pub fn phases(self, resolution: u64) -> impl Iterator<Item = (u64, f64)> {
        let size = resolution as f64;
        let peak = self.theta / PI * size;
        (0..resolution as i64).map(move |index| {
            let away = if index % 2 == 0 { -index / 2 } else { index / 2 + 1 };
            let outcome = peak as i64 + away;
            let gap = PI * (outcome as f64 - peak);
            let amplitude = if gap == 0.0 { 1.0 } else { gap.sin() / (size * (gap / size).sin()) };
            let outcome = outcome.rem_euclid(resolution as i64) as u64;
            (outcome.min(resolution - outcome), amplitude * amplitude)
        })
    }
}

/// The fixed-point search of Yoder, Low and Chuang, which cannot overshoot.
#[derive(Clone, Copy)]
pub struct FixedPoint {
    /// Its odd length, which is also its cost.
    pub queries: u64,
    failure: f64,
}

impl FixedPoint {
    /// The shortest search that misses one marked item in `len` with probability `failure` at most.
    pub fn new(len: usize, failure: f64) -> Self {
        let least = failure.sqrt().recip().acosh() / (len as f64).sqrt().recip().atanh();
        Self { queries: least.ceil() as u64 | 1, failure }
    }

    /// The chance of measuring an unmarked item when `fraction` of all are marked.
    pub fn miss(self, fraction: f64) -> f64 {
        let length = self.queries as f64;
        let stretch = chebyshev(length.recip(), self.failure.sqrt().recip());
        self.failure * chebyshev(length, stretch * (1.0 - fraction).sqrt()).powi(2)
    }
}

fn chebyshev(degree: f64, x: f64) -> f64 {
    if x <= 1.0 { (degree * x.acos()).cos() } else { (degree * x.acosh()).cosh() }
}

/// The chance that most of an odd number of `votes` say yes, when each does with chance `yes`.
pub fn majority(votes: u64, yes: f64) -> f64 {
    if votes == 1 || yes <= 0.0 {
        return yes.max(0.0);
    }
    if yes > 0.5 {
        return 1.0 - majority(votes, 1.0 - yes);
    }
    let (half, odds) = (votes / 2, yes / (1.0 - yes));
    let pair = yes * (1.0 - yes);
    let mut term = (1..=half).fold(yes, |term, k| term * pair * (half + 1 + k) as f64 / k as f64);
    let mut tail = 0.0;
    for ayes in half + 1..=votes {
        tail += term;
        term *= odds * (votes - ayes) as f64 / (ayes + 1) as f64;
    }
    tail
}

/// The fewest votes, each wrong with chance `wrong`, whose majority fails with `failure` at most.
pub fn votes_for(wrong: f64, failure: f64) -> u64 {
    let mut votes = 1;
    while majority(votes, wrong) > representable(failure) {
        votes += 2;
    }
    votes
}

/// The rounds after which a search has missed with probability `failure` at most.
pub fn rounds_for(failure: f64) -> u64 {
    (representable(failure).ln() / (1.0 - ROUND_SUCCESS).ln()).ceil().max(1.0) as u64
}

/// A share of a tiny bound may underflow to zero, which no number of repeats would reach.
fn representable(failure: f64) -> f64 {
    failure.max(f64::MIN_POSITIVE)
}

/// The limit from which a round finds one marked item in `len` with [`ROUND_SUCCESS`] at least.
pub fn cap(len: f64) -> u64 {
    len.sqrt().ceil() as u64
}

/// The queries of `steps` phase flips on a predicate of `comparisons`, and one check of the result.
/// A flip on several comparisons has to compute and uncompute them.
pub fn round_cost(steps: u64, comparisons: u64) -> u64 {
    steps * if comparisons == 1 { 1 } else { 2 * comparisons } + comparisons
}
