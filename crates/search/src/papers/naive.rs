//! The naive matcher: compare at every shift. O(nm) at worst.

use super::Problem;

#[derive(Debug)]
pub struct NaiveScan<'a> {
    problem: Problem<'a>,
    shifts: std::ops::Range<usize>,
}

impl<'a> NaiveScan<'a> {
    pub fn new(problem: Problem<'a>) -> Self {
        Self { problem, shifts: 0..problem.shift_count() }
    }

    pub fn next_shift(&mut self) -> Option<usize> {
        let problem = self.problem;
        self.shifts.find(|&s| problem.compare(s) == problem.pattern.len())
    }
}
