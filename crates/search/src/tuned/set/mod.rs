//! Many patterns in one pass, through three stages, each slower and surer than the one before.
//!
//! 1. A [`filter`] looks at all the text, and marks the shifts where a match may start.
//! 2. The [`sieve`] tests a hash at each of those, and leaves few but the true ones.
//! 3. The [`trie`] names the patterns that occur at what is left.
//!
//! With the patterns `cat`, `dog` and `owl`, a filter might mark `cog` and `dog` in a text. The
//! sieve would most likely drop `cog`, and the trie says that the other is pattern 1.
//!
//! The first two stages never drop a match, and the third is exact. The first two run over a
//! [`batch`] of text at a time. The third runs only when a match is asked for, so a caller that
//! skips the rest of a line does not pay for it. Each stage passes on which [classes](members) of
//! patterns may still match.
//!
//! Only the trie can take more than constant time at a shift, as on `aaaa...` with long patterns of
//! `a`. Its work is counted, and past a fixed allowance for each byte the [`automaton`] takes over.
//! So the time is linear in the text, the patterns and the matches.

mod automaton;
mod batch;
mod filter;
mod hash;
mod members;
mod sieve;
mod trie;

use std::sync::{Arc, OnceLock};

use aho_corasick::AhoCorasick;

use self::automaton::AutomatonScan;
use self::batch::Batch;
use self::filter::{Ladder, Trial};
use self::members::Members;
use self::sieve::Sieve;
use self::trie::Trie;
use crate::Match;
use crate::patterns::Patterns;
use crate::vector::Vectors;

/// The trie may do this much work for each byte of text passed. The unit is one word hashed.
const WORK_PER_BYTE: usize = 64;
/// It may also do as much as building the automaton would take: this for each byte of the patterns.
const BUILD_WORK: usize = 16;
/// A few dense matches at the very start of a text say nothing of the rest.
const GRACE_BYTES: usize = 256;
/// After the caller skips this many bytes, batches start small again.
const LONG_SKIP: usize = 192;

#[derive(Debug)]
pub struct Set {
    members: Members,
    ladder: Ladder,
    sieve: Sieve,
    trie: Trie,
    /// Built on first need: for a large set that takes longer than most searches.
    automaton: OnceLock<AhoCorasick>,
    vectors: Vectors,
}

impl Set {
    /// The set of the patterns with these indexes, which rise, and of which there is at least one.
    pub fn new(patterns: Arc<Patterns>, indexes: Vec<u32>, vectors: Vectors) -> Self {
        let mut members = Members::new(patterns, indexes);
        let trie = Trie::new(&mut members);
        let (ladder, sieve) = (Ladder::new(&members, vectors), Sieve::new(&members));
        Self { members, ladder, sieve, trie, automaton: OnceLock::new(), vectors }
    }

    pub fn scan<'a>(&'a self, text: &'a [u8]) -> SetScan<'a> {
        SetScan {
            set: self,
            text,
            trial: None,
            batch: Batch::spare(),
            taken: 0,
            reached: 0,
            unskipped_from: 0,
            found: Vec::new(),
            work: 0,
            fallback: None,
        }
    }
}

#[derive(Debug)]
pub struct SetScan<'a> {
    set: &'a Set,
    text: &'a [u8],
    trial: Option<Trial<'a>>,
    batch: Batch,
    /// How many of the batch's candidates are done.
    taken: usize,
    /// The shift of the last candidate that was looked up.
    reached: usize,
    /// Where the last long skip ended. A batch is no longer than the text since then, so that little
    /// is filtered in vain when the caller leaves long lines early.
    unskipped_from: usize,
    /// The patterns at `reached` that are still to be given, last first.
    found: Vec<u32>,
    work: usize,
    fallback: Option<Box<AutomatonScan<'a>>>,
}

impl Drop for SetScan<'_> {
    fn drop(&mut self) {
        std::mem::take(&mut self.batch).put_back();
    }
}

impl SetScan<'_> {
    pub fn next(&mut self, floor: usize) -> Option<Match> {
        if floor > self.reached {
            self.found.clear();
            if floor - self.reached >= LONG_SKIP {
                self.unskipped_from = floor;
            }
        }
        loop {
            if let Some(pattern) = self.found.pop() {
                return Some(Match { shift: self.reached, pattern: pattern as usize });
            } else if let Some(fallback) = &mut self.fallback {
                return fallback.next(floor);
            }
            let (shift, classes) = self.next_candidate(floor)?;
            self.look_up(shift, classes);
        }
    }

    #[inline(always)]
    fn next_candidate(&mut self, floor: usize) -> Option<(usize, u8)> {
        loop {
            while let Some(candidate) = self.batch.candidates.get(self.taken) {
                self.taken += 1;
                let shift = self.batch.shifts.start + candidate.offset();
                if shift >= floor {
                    return (shift < self.text.len()).then_some((shift, candidate.classes()));
                }
            }
            let from = self.batch.shifts.end.max(floor);
            if from + self.set.members.shortest() > self.text.len() {
                return None;
            }
            self.fill_batch(from);
        }
    }

    #[inline(never)]
    fn fill_batch(&mut self, from: usize) {
        let Set { members, ladder, sieve, trie, vectors, .. } = self.set;
        self.trial.take_if(|trial| trial.is_over());
        let trial = self.trial.get_or_insert_with(|| ladder.trial(members, self.text.len() - from));
        let wanted = from - self.unskipped_from;
        let tests = self.batch.fill((trial.filter, sieve, *vectors), self.text, from, wanted);
        trial.count(self.batch.shifts.len(), tests);
        self.taken = 0;
        let walks = self.batch.candidates.iter().filter_map(|candidate| {
            Some((
                candidate.classes().trailing_zeros(),
                self.text.get(from + candidate.offset()..)?,
            ))
        });
        trie.fetch_roots(walks, &members.patterns);
    }

    #[inline(always)]
    fn look_up(&mut self, shift: usize, mut classes: u8) {
        let Set { members: Members { patterns, .. }, trie, .. } = self.set;
        self.reached = shift;
        while classes != 0 {
            let report = |pattern| self.found.push(pattern);
            self.work += trie.walk(classes.trailing_zeros(), &self.text[shift..], patterns, report);
            classes &= classes - 1;
        }
        if self.found.len() > 1 {
            self.found.sort_by(|a, b| b.cmp(a));
        }
        if self.work / WORK_PER_BYTE > shift {
            self.fall_back_if_due();
        }
    }

    #[cold]
    fn fall_back_if_due(&mut self) {
        let Set { members, trie, automaton, .. } = self.set;
        // Once some scan has built the automaton, it costs the others nothing to switch.
        let build_work = automaton.get().map_or(BUILD_WORK * members.patterns.bytes.len(), |_| 0);
        if self.work.saturating_sub(build_work) / WORK_PER_BYTE > self.reached + GRACE_BYTES {
            let automaton = automaton.get_or_init(|| automaton::build(members));
            let scan = AutomatonScan::new(automaton, members, trie, self.text, self.reached + 1);
            self.fallback = Some(Box::new(scan));
        }
    }
}

#[cfg(test)]
mod tests;
