//! Figure 1 of Glück and Yokoyama: the reversible naive matcher.
//!
//! The figure ends `match` with `fi s = top(R)`, which reads an empty stack whenever shift 0 is
//! not valid. The test here is `!empty(R) && s = top(R)`.

use super::Problem;
use crate::BuildError;
use crate::case::Case;

/// The reversible naive matcher. One step tries one shift.
///
/// ```
/// use ravel_search::reversible::NaiveMachine;
///
/// let start = NaiveMachine::new(b"banana", b"ana")?;
/// let mut machine = start.clone();
/// while machine.step_forward() {}
/// assert_eq!(machine.shifts(), [1, 3]);
/// while machine.step_backward() {}
/// assert_eq!(machine, start);
/// # Ok::<(), ravel_search::BuildError>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct NaiveMachine<'a> {
    problem: Problem<'a>,
    s: usize,
    /// The paper's stack `R`.
    valid: Vec<usize>,
}

impl<'a> NaiveMachine<'a> {
    /// A machine about to try shift 0. The pattern must not be empty.
    pub fn new(text: &'a [u8], pattern: &'a [u8]) -> Result<Self, BuildError> {
        exact_problem(text, pattern).map(Self::start)
    }

    pub(crate) fn start(problem: Problem<'a>) -> Self {
        Self { problem, s: 0, valid: Vec::new() }
    }

    /// Takes one step, or returns `false` at the end of the run.
    #[inline]
    pub fn step_forward(&mut self) -> bool {
        step(&self.problem, &mut self.s, &mut self.valid)
    }

    /// Undoes one step, or returns `false` at the start of the run.
    pub fn step_backward(&mut self) -> bool {
        if self.s == 0 {
            return false;
        }
        self.s -= 1;
        uncall_match(&self.problem, self.s, &mut self.valid);
        true
    }

    /// The valid shifts found so far, ascending.
    pub fn shifts(&self) -> &[usize] {
        &self.valid
    }

    /// Moves each shift out as it is found, so that a long run needs no stack.
    pub(crate) fn next_shift(&mut self) -> Option<usize> {
        // Copies that can stay in registers.
        let (problem, mut s) = (self.problem, self.s);
        while self.valid.is_empty() && step(&problem, &mut s, &mut self.valid) {}
        self.s = s;
        self.valid.pop()
    }
}

pub(super) fn exact_problem<'a>(
    text: &'a [u8],
    pattern: &'a [u8],
) -> Result<Problem<'a>, BuildError> {
    if pattern.is_empty() {
        return Err(BuildError::EmptyPattern { index: 0 });
    }
    Ok(Problem { text, pattern, case: Case::Exact })
}

/// One round of lines 19 to 21, if one is left.
#[inline(always)]
fn step(problem: &Problem, s: &mut usize, valid: &mut Vec<usize>) -> bool {
    if *s >= problem.shift_count() {
        return false;
    }
    call_match(problem, *s, valid);
    *s += 1;
    true
}

/// Lines 6 to 16: pushes `s` if it is valid, and leaves nothing else behind.
#[inline(always)]
pub(super) fn call_match(problem: &Problem, s: usize, valid: &mut Vec<usize>) {
    let m = problem.pattern.len();
    let mut i = problem.compare(s);
    if i == m {
        valid.push(s);
        i -= m;
    } else {
        uncall_compare(problem, s, &mut i);
    }
    assert!(i == 0, "delocal int i = 0");
}

/// Lines 16 to 6: the exit test chooses the branch, and each statement is inverted.
pub(super) fn uncall_match(problem: &Problem, s: usize, valid: &mut Vec<usize>) {
    let m = problem.pattern.len();
    let mut i = if valid.pop_if(|top| *top == s).is_some() { m } else { problem.compare(s) };
    uncall_compare(problem, s, &mut i);
    assert!(i == 0, "local int i = 0");
}

/// Lines 4 to 2: walks `i` back over the letters that matched.
#[inline]
fn uncall_compare(problem: &Problem, s: usize, i: &mut usize) {
    while *i > 0 && problem.agrees(s, *i - 1) {
        *i -= 1;
    }
}
