//! Figure 2 of Glück and Yokoyama: the reversible Rabin-Karp matcher.
//!
//! The figure rolls the hash once more than line 26 expects, so `t` is not cleared. Here the hash
//! is not rolled after the last shift. The power `h` is a constant of the pattern's length, kept
//! in a [`Window`].

use ravel_fingerprint::{Fingerprint, Window};

use super::reversible_naive::{call_match, exact_problem, uncall_match};
use super::{FINGERPRINT, Problem};
use crate::BuildError;

/// The reversible Rabin-Karp matcher. It takes m steps to build its two hashes, one step for each
/// shift, and m steps to clear the hashes again.
///
/// ```
/// use ravel_search::reversible::{Fingerprint, RabinKarpMachine};
///
/// let start = RabinKarpMachine::new(b"banana", b"ana", Fingerprint::new(256, 101)?)?;
/// let mut machine = start.clone();
/// while machine.step_forward() {}
/// assert_eq!(machine.shifts(), [1, 3]);
/// assert_eq!(machine.hashes(), (0, 0));
/// while machine.step_backward() {}
/// assert_eq!(machine, start);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct RabinKarpMachine<'a> {
    problem: Problem<'a>,
    fingerprint: Fingerprint,
    window: Window,
    /// The three loops' counters, laid end to end.
    steps: usize,
    p: u64,
    t: u64,
    /// The paper's stack `R`.
    valid: Vec<usize>,
}

/// One round of one of the figure's loops.
enum Step {
    /// Lines 14 and 15, at letter `k` of the pattern.
    Hash { k: usize },
    /// Lines 19 to 22, at shift `s`.
    Slide { s: usize },
    /// Lines 26 and 27, at letter `k` of the pattern and at `T[at]`.
    Clear { k: usize, at: usize },
}

impl<'a> RabinKarpMachine<'a> {
    /// A machine with both hashes zero. The pattern must not be empty.
    pub fn new(
        text: &'a [u8],
        pattern: &'a [u8],
        fingerprint: Fingerprint,
    ) -> Result<Self, BuildError> {
        Ok(Self::start(exact_problem(text, pattern)?, fingerprint))
    }

    pub(crate) fn with_default_fingerprint(problem: Problem<'a>) -> Self {
        Self::start(problem, *FINGERPRINT)
    }

    fn start(problem: Problem<'a>, fingerprint: Fingerprint) -> Self {
        let window = fingerprint.window(problem.pattern.len());
        Self { problem, fingerprint, window, steps: 0, p: 0, t: 0, valid: Vec::new() }
    }

    /// Takes one step, or returns `false` at the end of the run.
    #[inline]
    pub fn step_forward(&mut self) -> bool {
        let problem = self.problem;
        match self.step_after(self.steps) {
            None => return false,
            Some(Step::Hash { k }) => self.push(k, k),
            Some(Step::Slide { s }) => {
                if self.p == self.t {
                    call_match(&problem, s, &mut self.valid);
                }
                if let Some((first, next)) = self.letters_rolled(s) {
                    self.t = self.window.roll(self.t, first, next);
                }
            }
            Some(Step::Clear { k, at }) => self.pop(k, at),
        }
        self.steps += 1;
        true
    }

    /// Undoes one step, or returns `false` at the start of the run.
    pub fn step_backward(&mut self) -> bool {
        match self.steps.checked_sub(1).and_then(|steps| self.step_after(steps)) {
            None => return false,
            Some(Step::Hash { k }) => self.pop(k, k),
            Some(Step::Slide { s }) => {
                if let Some((first, next)) = self.letters_rolled(s) {
                    self.t = self.window.unroll(self.t, first, next);
                }
                if self.p == self.t {
                    uncall_match(&self.problem, s, &mut self.valid);
                }
            }
            Some(Step::Clear { k, at }) => self.push(k, at),
        }
        self.steps -= 1;
        true
    }

    /// The valid shifts found so far, ascending.
    pub fn shifts(&self) -> &[usize] {
        &self.valid
    }

    /// The hashes of the pattern and of the text's window: both zero before and after a run.
    pub fn hashes(&self) -> (u64, u64) {
        (self.p, self.t)
    }

    /// Moves each shift out as it is found, so that a long run needs no stack.
    pub(crate) fn next_shift(&mut self) -> Option<usize> {
        while self.valid.is_empty() && self.step_forward() {}
        self.valid.pop()
    }

    #[inline]
    fn step_after(&self, steps: usize) -> Option<Step> {
        let (m, shifts) = (self.problem.pattern.len(), self.problem.shift_count());
        if shifts == 0 {
            None
        } else if steps < m {
            Some(Step::Hash { k: steps })
        } else if steps < m + shifts {
            Some(Step::Slide { s: steps - m })
        } else {
            let k = (2 * m + shifts).checked_sub(steps + 1)?;
            Some(Step::Clear { k, at: shifts - 1 + k })
        }
    }

    /// `T[s]` and `T[s+m]`, unless `s` is the last shift.
    #[inline]
    fn letters_rolled(&self, s: usize) -> Option<(u8, u8)> {
        let (problem, next) = (&self.problem, s + self.problem.pattern.len());
        (next < problem.text.len()).then(|| (problem.letter(s), problem.letter(next)))
    }

    fn push(&mut self, k: usize, at: usize) {
        self.p = self.fingerprint.push(self.p, self.problem.pattern[k]);
        self.t = self.fingerprint.push(self.t, self.problem.letter(at));
    }

    fn pop(&mut self, k: usize, at: usize) {
        self.t = self.fingerprint.pop(self.t, self.problem.letter(at));
        self.p = self.fingerprint.pop(self.p, self.problem.pattern[k]);
    }
}
