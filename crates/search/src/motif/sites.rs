//! The matches in a slice: the filters' proposals for one window at a time, sorted and checked.
//!
//! Filters propose in any order, and may propose a shift twice. So all proposals for a window of
//! shifts are collected, sorted and freed of repeats. Each is then compared letter by letter, when
//! the caller asks for it. The windows do not overlap, so each match comes once, and in order.

use std::ops::Range;

use super::MotifFinder;
use super::counter::Planes;

/// The shifts in a window, unless the patterns are very long or match very often.
const WINDOW: usize = 64 << 10;
/// A window with more proposals than this is tried again, smaller. That bounds the memory.
const PROPOSALS_LIMIT: usize = if cfg!(test) { 1 << 10 } else { 1 << 19 };
/// A crowded window is divided by this. Windows grow again once they are this far below the limit.
const SHRINK_FACTOR: usize = 4;

/// One occurrence of one pattern. Sites compare by shift, then by pattern.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub struct Site {
    /// The offset of its first byte, from 0.
    pub shift: usize,
    /// The pattern's place among those the finder was built from, from 0.
    pub pattern: usize,
    /// How many of its letters the pattern does not match.
    pub mismatches: usize,
}

/// The iterator that [`MotifFinder::find`] returns.
#[derive(Debug)]
pub struct Sites<'a> {
    finder: &'a MotifFinder,
    text: &'a [u8],
    proposals: Proposals,
    /// How many of the proposals are done with.
    checked: usize,
    window_len: usize,
    planes: Planes,
}

/// Where the filters think that patterns may match, within a window of shifts.
#[derive(Debug, Default)]
pub(super) struct Proposals {
    pub window: Range<usize>,
    /// The shift from the window's start in the high half, and the pattern in the low half.
    keys: Vec<u64>,
}

/// A window has too many proposals.
pub(super) struct Crowded;

impl Proposals {
    /// Ignores a shift outside the window.
    #[inline]
    pub fn add(&mut self, shift: usize, pattern: u32) {
        if self.window.contains(&shift) {
            self.keys.push(((shift - self.window.start) as u64) << 32 | u64::from(pattern));
        }
    }

    /// A window of one shift is never crowded, since it cannot shrink.
    #[inline]
    pub fn check_room(&self) -> Result<(), Crowded> {
        if self.keys.len() > PROPOSALS_LIMIT && self.window.len() > 1 {
            Err(Crowded)
        } else {
            Ok(())
        }
    }

    fn shift_of(&self, key: u64) -> usize {
        self.window.start + (key >> 32) as usize
    }
}

impl<'a> Sites<'a> {
    pub(super) fn new(finder: &'a MotifFinder, text: &'a [u8]) -> Self {
        let (proposals, planes) = Default::default();
        Self { finder, text, proposals, checked: 0, window_len: widest_window(finder), planes }
    }

    /// Leaves out the matches that start before `shift`. It never goes back.
    ///
    /// ```
    /// let finder = ravel_search::motif::MotifFinder::builder().mismatches(1).build(["ban"])?;
    /// let mut sites = finder.find(b"banana");
    /// sites.skip_to(1);
    /// assert_eq!(sites.next().unwrap().shift, 2);
    /// # Ok::<(), ravel_search::BuildError>(())
    /// ```
    pub fn skip_to(&mut self, shift: usize) {
        let proposals = &mut self.proposals;
        let unchecked = &proposals.keys[self.checked..];
        self.checked += unchecked.partition_point(|&key| proposals.shift_of(key) < shift);
        proposals.window.end = proposals.window.end.max(shift);
    }

    fn fill_next_window(&mut self) {
        let start = self.proposals.window.end;
        loop {
            self.proposals.window = start..self.text.len().min(start + self.window_len);
            self.proposals.keys.clear();
            match self.run_filters() {
                Ok(()) => break,
                Err(Crowded) => {
                    self.window_len = self.proposals.window.len().div_ceil(SHRINK_FACTOR)
                }
            }
        }
        let keys = &mut self.proposals.keys;
        if keys.len() < PROPOSALS_LIMIT / SHRINK_FACTOR {
            self.window_len = widest_window(self.finder).min(2 * self.window_len);
        }
        keys.sort_unstable();
        // Several parts of a pattern may have proposed the same shift.
        keys.dedup();
        self.checked = 0;
    }

    fn run_filters(&mut self) -> Result<(), Crowded> {
        let MotifFinder { counter, seed_tables, vectors, .. } = self.finder;
        counter.propose(*vectors, self.text, &mut self.planes, &mut self.proposals)?;
        seed_tables
            .iter()
            .try_for_each(|table| table.propose(*vectors, self.text, &mut self.proposals))
    }

    #[inline]
    fn check(&self, key: u64) -> Option<Site> {
        let MotifFinder { patterns, rules, mismatches, .. } = self.finder;
        let (shift, pattern) = (self.proposals.shift_of(key), key as u32);
        let wanted = patterns.get(pattern);
        let found = self.text.get(shift..shift + wanted.len())?;
        let mismatches = rules.mismatches(wanted, found, *mismatches)?;
        Some(Site { shift, pattern: pattern as usize, mismatches })
    }
}

fn widest_window(finder: &MotifFinder) -> usize {
    WINDOW.max(finder.counter.tile_len())
}

impl Iterator for Sites<'_> {
    type Item = Site;

    fn next(&mut self) -> Option<Site> {
        loop {
            while let Some(&key) = self.proposals.keys.get(self.checked) {
                self.checked += 1;
                if let Some(site) = self.check(key) {
                    return Some(site);
                }
            }
            if self.proposals.window.end >= self.text.len() {
                return None;
            }
            self.fill_next_window();
        }
    }
}
