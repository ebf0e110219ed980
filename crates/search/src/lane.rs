//! A *lane* is one matcher with its share of the patterns. A *cursor* is a lane's progress through
//! one text.
//!
//! Lanes belong to the finder, so threads share them. Each search has cursors of its own. Every
//! cursor gives its matches by shift and then by pattern, which is what lets
//! [`Matches`](crate::Matches) merge them.

use ravel_fingerprint::interrupt::checkpoint_at;

use crate::Match;
use crate::case::Case;
use crate::papers::{NaiveMachine, NaiveScan, Problem, RabinKarpMachine, RabinKarpScan};
use crate::patterns::Patterns;
use crate::tuned::{Set, SetScan, Single, SingleScan};

/// A pattern that is not empty, folded to the finder's case.
#[derive(Debug)]
pub struct Pattern {
    pub index: usize,
    pub bytes: Box<[u8]>,
}

impl Pattern {
    pub fn copy_of(patterns: &Patterns, index: u32) -> Self {
        Self { index: index as usize, bytes: patterns.get(index).into() }
    }
}

#[derive(Debug)]
pub enum Lane {
    Single(Single),
    Set(Box<Set>),
    Naive(Pattern, Case),
    RabinKarp(Pattern, Case),
    ReversibleNaive(Pattern, Case),
    ReversibleRabinKarp(Pattern, Case),
}

impl Lane {
    #[inline]
    pub fn count(&self, text: &[u8]) -> usize {
        if let Self::Single(single) = self {
            return single.count(text);
        }
        let (mut cursor, mut count) = (self.cursor(text), 0);
        while cursor.next(0).is_some() {
            // Any number of patterns may match at one shift.
            checkpoint_at(count);
            count += 1;
        }
        count
    }

    #[inline(always)]
    pub fn cursor<'a>(&'a self, text: &'a [u8]) -> Cursor<'a> {
        let problem = |pattern: &'a Pattern, &case| Problem { text, pattern: &pattern.bytes, case };
        match self {
            Self::Single(single) => Cursor::Single(single.scan(text)),
            Self::Set(set) => Cursor::Set(Box::new(set.scan(text))),
            Self::Naive(pattern, case) => {
                Cursor::Naive(pattern.index, NaiveScan::new(problem(pattern, case)))
            }
            Self::RabinKarp(pattern, case) => {
                Cursor::RabinKarp(pattern.index, RabinKarpScan::new(problem(pattern, case)))
            }
            Self::ReversibleNaive(pattern, case) => {
                Cursor::ReversibleNaive(pattern.index, NaiveMachine::start(problem(pattern, case)))
            }
            Self::ReversibleRabinKarp(pattern, case) => {
                let machine = RabinKarpMachine::with_default_fingerprint(problem(pattern, case));
                Cursor::ReversibleRabinKarp(pattern.index, machine)
            }
        }
    }
}

#[derive(Debug)]
pub enum Cursor<'a> {
    Single(SingleScan<'a>),
    Set(Box<SetScan<'a>>),
    Naive(usize, NaiveScan<'a>),
    RabinKarp(usize, RabinKarpScan<'a>),
    ReversibleNaive(usize, NaiveMachine<'a>),
    ReversibleRabinKarp(usize, RabinKarpMachine<'a>),
}

impl Cursor<'_> {
    /// The next match whose shift is at least `floor`. `floor` never falls from call to call.
    #[inline]
    pub fn next(&mut self, floor: usize) -> Option<Match> {
        match self {
            Self::Single(scan) => scan.next(floor),
            Self::Set(scan) => scan.next(floor),
            Self::Naive(pattern, scan) => first_from(floor, *pattern, || scan.next_shift()),
            Self::RabinKarp(pattern, scan) => first_from(floor, *pattern, || scan.next_shift()),
            Self::ReversibleNaive(pattern, machine) => {
                first_from(floor, *pattern, || machine.next_shift())
            }
            Self::ReversibleRabinKarp(pattern, machine) => {
                first_from(floor, *pattern, || machine.next_shift())
            }
        }
    }
}

#[inline(never)]
fn first_from(floor: usize, pattern: usize, next: impl FnMut() -> Option<usize>) -> Option<Match> {
    std::iter::from_fn(next).find(|&shift| shift >= floor).map(|shift| Match { shift, pattern })
}
