//! The textbook matchers and their reversible twins, written to be read beside the paper.

mod naive;
mod rabin_karp;
mod reversible_naive;
mod reversible_rabin_karp;

pub use naive::NaiveScan;
pub use rabin_karp::RabinKarpScan;
pub use reversible_naive::NaiveMachine;
pub use reversible_rabin_karp::RabinKarpMachine;

use std::sync::LazyLock;

use ravel_fingerprint::Fingerprint;

use crate::case::Case;

/// Every hit is verified, so the seed can change the time taken but never the answer.
static FINGERPRINT: LazyLock<Fingerprint> = LazyLock::new(|| Fingerprint::seeded(0));

/// The paper's `T` and `P`, which no matcher changes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Problem<'a> {
    pub text: &'a [u8],
    pub pattern: &'a [u8],
    pub case: Case,
}

impl Problem<'_> {
    /// `n - m + 1`, or 0 if the pattern is longer than the text.
    #[inline]
    fn shift_count(&self) -> usize {
        (self.text.len() + 1).saturating_sub(self.pattern.len())
    }

    /// `T[at]`.
    #[inline]
    fn letter(&self, at: usize) -> u8 {
        self.case.fold(self.text[at])
    }

    /// `T[s+i] = P[i]`. The bound on `i` does the work of the paper's end markers.
    #[inline]
    fn agrees(&self, s: usize, i: usize) -> bool {
        i < self.pattern.len() && self.letter(s + i) == self.pattern[i]
    }

    /// The length of the part of `P` that matches at `s`.
    #[inline]
    fn compare(&self, s: usize) -> usize {
        let mut i = 0;
        while self.agrees(s, i) {
            i += 1;
        }
        i
    }
}
