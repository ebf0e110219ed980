//! Many patterns in one pass: a filter proposes places, and a table of grams names the patterns
//! to compare there. When comparing takes more than linear time, an automaton takes over.

use std::sync::OnceLock;

use aho_corasick::AhoCorasick;

use super::automaton::{self, AutomatonScan};
use super::grams::{Grams, Shape};
use crate::Match;
use crate::case::Case;
use crate::lane::Pattern;
use crate::vector::{Candidates, MAX_NIBBLE_BYTES, Nibbles, Vectors};

/// Beyond this many patterns the nibble filter's eight buckets let too much through.
const NIBBLE_PATTERNS: usize = 32;
/// From this stride on, hashing is as fast as the nibble filter, and more selective.
const FAST_STRIDE: usize = 5;
/// Work is counted in table entries and in words compared. This much is allowed for each byte
/// passed, which is about what the automaton would cost, and `FREE_WORK` on top.
const WORK_PER_BYTE: usize = 2;
const FREE_WORK: usize = 4096;

#[derive(Debug)]
pub struct Set {
    patterns: Vec<Pattern>,
    grams: Grams,
    /// Empty if the grams are their own filter.
    nibbles: Vec<Nibbles>,
    /// Built on first need: for a large set that takes longer than most searches.
    automaton: OnceLock<AhoCorasick>,
    longest: usize,
    case: Case,
    vectors: Vectors,
}

impl Set {
    pub fn new(patterns: Vec<Pattern>, case: Case, vectors: Vectors) -> Self {
        let lengths = patterns.iter().map(|pattern| pattern.bytes.len());
        let (shortest, longest) = (lengths.clone().min().unwrap_or(1), lengths.max().unwrap_or(1));
        let mut shape = Shape::sparse(&patterns, shortest);
        let mut nibbles = Vec::new();
        if vectors.shuffles_bytes()
            && patterns.len() <= NIBBLE_PATTERNS
            && shape.stride < FAST_STRIDE
        {
            shape = Shape::dense(shortest);
            nibbles = nibble_tables(&patterns, shortest.min(MAX_NIBBLE_BYTES), case);
        }
        let grams = Grams::new(&patterns, shape, case);
        Self { patterns, grams, nibbles, automaton: OnceLock::new(), longest, case, vectors }
    }

    pub fn scan<'a>(&'a self, text: &'a [u8]) -> SetScan<'a> {
        SetScan {
            set: self,
            text,
            candidates: Candidates::default(),
            found: Vec::new(),
            work: 0,
            fallback: None,
        }
    }
}

fn nibble_tables(patterns: &[Pattern], len: usize, case: Case) -> Vec<Nibbles> {
    // Patterns that start alike share a bucket, where they add the fewest false combinations.
    let mut starts: Vec<&[u8]> = patterns.iter().map(|pattern| &pattern.bytes[..len]).collect();
    starts.sort_unstable();
    starts.dedup();
    let mut tables = vec![Nibbles::default(); len];
    for (rank, start) in starts.iter().enumerate() {
        let bucket = rank * 8 / starts.len();
        for (table, &byte) in tables.iter_mut().zip(*start) {
            table.allow(byte, bucket);
            table.allow(byte ^ case.blur_for(byte), bucket);
        }
    }
    tables
}

#[derive(Debug)]
pub struct SetScan<'a> {
    set: &'a Set,
    text: &'a [u8],
    candidates: Candidates,
    /// The matches from the last place that are still to be given, last first.
    found: Vec<Match>,
    work: usize,
    fallback: Option<Box<AutomatonScan<'a>>>,
}

impl SetScan<'_> {
    pub fn next(&mut self, floor: usize) -> Option<Match> {
        let set = self.set;
        loop {
            while let Some(found) = self.found.pop() {
                if found.shift >= floor {
                    return Some(found);
                }
            }
            if let Some(fallback) = &mut self.fallback {
                return fallback.next(floor);
            }
            let place = self.next_place(floor)?;
            if place >= floor {
                self.compare_at(place);
            }
            if self.work > FREE_WORK + set.longest + WORK_PER_BYTE * place {
                let automaton =
                    set.automaton.get_or_init(|| automaton::build(&set.patterns, set.case));
                let scan = AutomatonScan::new(automaton, &set.patterns, self.text, place + 1);
                self.fallback = Some(Box::new(scan));
            }
        }
    }

    /// The next place to look up. A place answers for the `stride` shifts that end with it.
    #[inline]
    fn next_place(&mut self, floor: usize) -> Option<usize> {
        let Set { grams, nibbles, vectors, .. } = self.set;
        if self.candidates.mask == 0 || self.candidates.end <= floor {
            let end = (self.text.len() + 1).saturating_sub(grams.shape.gram);
            let from = self.candidates.end.max(floor);
            if from >= end {
                return None;
            }
            self.candidates = if nibbles.is_empty() {
                grams.candidates(self.text, from, end)
            } else {
                vectors.by_nibbles(nibbles, self.text, from, end)
            };
        }
        Some(self.candidates.start + self.candidates.pop()? * grams.shape.stride)
    }

    #[inline]
    fn compare_at(&mut self, place: usize) {
        let (entries, looked_at) = self.set.grams.entries(&self.text[place..]);
        self.work += looked_at;
        for entry in entries {
            let Some(shift) = place.checked_sub(entry.offset.into()) else { continue };
            let pattern = &self.set.patterns[entry.pattern as usize];
            let matched = self.set.case.common_prefix(&self.text[shift..], &pattern.bytes);
            self.work += matched / 8;
            if matched == pattern.bytes.len() {
                self.found.push(Match { shift, pattern: pattern.index });
            }
        }
        self.found.reverse();
    }
}
