//! The Rabin-Karp matcher: compare only where the fingerprints agree.

use ravel_fingerprint::Window;

use super::{FINGERPRINT, Problem};

#[derive(Debug)]
pub struct RabinKarpScan<'a> {
    problem: Problem<'a>,
    window: Window,
    pattern_hash: u64,
    /// The hash of the text at the first of `shifts`.
    text_hash: u64,
    shifts: std::ops::Range<usize>,
}

impl<'a> RabinKarpScan<'a> {
    pub fn new(problem: Problem<'a>) -> Self {
        let m = problem.pattern.len().min(problem.text.len());
        Self {
            problem,
            window: FINGERPRINT.window(m),
            pattern_hash: FINGERPRINT.of(problem.pattern[..m].iter().copied()),
            text_hash: FINGERPRINT.of((0..m).map(|k| problem.letter(k))),
            shifts: 0..problem.shift_count(),
        }
    }

    pub fn next_shift(&mut self) -> Option<usize> {
        let (problem, m) = (self.problem, self.problem.pattern.len());
        self.shifts.find(|&s| {
            let valid = self.text_hash == self.pattern_hash && problem.compare(s) == m;
            if s + m < problem.text.len() {
                let (first, next) = (problem.letter(s), problem.letter(s + m));
                self.text_hash = self.window.roll(self.text_hash, first, next);
            }
            valid
        })
    }
}
