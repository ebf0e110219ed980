//! The search for a mismatch at one shift, inside a superposition: the paper's oracle f.

use crate::amplitude::{self, Angle, FixedPoint};

enum Method {
    Scan,
    Rounds { limit: u64, rounds: u64 },
    FixedPoint(FixedPoint),
}

/// Accepts every occurrence, and another shift only if it misses all the mismatches.
pub struct Verifier {
    /// The queries of one call.
    pub budget: u64,
    method: Method,
    /// The chance of accepting, by number of mismatches; NaN until first needed.
    known: Vec<f64>,
}

impl Verifier {
    /// The paper's way for a pattern of `len` bytes: rounds of Boyer, Brassard, Høyer and Tapp.
    pub fn by_rounds(len: usize, failure: f64) -> Self {
        let (limit, rounds) = (amplitude::cap(len as f64), amplitude::rounds_for(failure));
        let budget = rounds * amplitude::round_cost(limit - 1, 1);
        Self::new(len, budget, Method::Rounds { limit, rounds })
    }

    /// A fixed-point search, or a plain scan if that costs no more.
    pub fn cheapest(len: usize, failure: f64) -> Self {
        match FixedPoint::new(len, failure) {
            search if search.queries < len as u64 => {
                Self::new(len, search.queries, Method::FixedPoint(search))
            }
            _ => Self::new(len, len as u64, Method::Scan),
        }
    }

    fn new(len: usize, budget: u64, method: Method) -> Self {
        let mut known = vec![f64::NAN; len + 1];
        known[0] = 1.0;
        Self { budget, method, known }
    }

    /// The chance of accepting a shift with this many mismatches.
    pub fn accepts(&mut self, mismatches: usize) -> f64 {
        if self.known[mismatches].is_nan() {
            let len = self.known.len() - 1;
            self.known[mismatches] = match self.method {
                Method::Scan => 0.0,
                Method::Rounds { limit, rounds } => (1.0
                    - Angle::new(mismatches as f64, len).round_success(limit))
                .powi(rounds as i32),
                Method::FixedPoint(search) => search.miss(mismatches as f64 / len as f64),
            };
        }
        self.known[mismatches]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn false_accepts_stay_within_the_bound() {
        for len in (1..200).chain([4096]) {
            for failure in [0.125, 1e-7] {
                for make in [Verifier::by_rounds, Verifier::cheapest] {
                    let mut verifier = make(len, failure);
                    assert_eq!(verifier.accepts(0), 1.0);
                    assert!((1..=len).all(|wrong| verifier.accepts(wrong) <= failure), "{len}");
                }
            }
        }
    }
}
