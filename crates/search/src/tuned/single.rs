//! One pattern: a vector filter that learns from its mistakes, before Morris and Pratt's matcher.
//!
//! The [filter](super::probes) starts with the pattern's two rarest bytes. While false candidates
//! come too often, the position at which the latest one failed becomes another probe. English stays
//! at two or three probes, DNA settles near six, and periodic text soon gets the probe that breaks
//! the period.
//!
//! Candidates may overlap, and comparing each from its start would take quadratic time. A *border*
//! of a string is a shorter prefix that is also a suffix. If part of the pattern has matched, a
//! later match can start inside that part only where one of its borders does. `abab` has the border
//! `ab`. So after a match at 0 in `ababab`, shift 1 is ruled out unread, and at shift 2 only the
//! last two bytes are compared.
//!
//! The end of the matched part never moves back in the text. So the time is linear, however many
//! candidates there are.

use std::cmp::Reverse;

use super::probes::{Candidates, CountBlocks, MAX_COUNTED_LEN, Probes};
use crate::Match;
use crate::case::Case;
use crate::lane::Pattern;
use crate::vector::{BLOCK, Vectors};

/// The filter is reviewed after this many false candidates.
const MISSES_PER_REVIEW: usize = 12;
/// A false candidate costs about as much as one more probe over this many bytes.
const BYTES_PER_MISS: usize = 2048;
/// The first probes are chosen among this many bytes at the start of the pattern.
const FIRST_PROBES_WITHIN: usize = 256;
const FIRST_PROBES: usize = 2;
/// A text shorter than this ends before the filter has learnt, so it starts with more probes.
const SHORT_TEXT_LEN: usize = 1024;
const SHORT_TEXT_PROBES: usize = 4;
/// A count asks after this many matches whether they are dense.
const MATCHES_PER_REVIEW: usize = 32;
/// If they are, it takes this many blocks without the filter.
const DENSE_BLOCKS: usize = 512;

#[derive(Debug)]
pub struct Single {
    pattern: Pattern,
    /// At `n`, the length of the longest border of the pattern's first `n` bytes.
    borders: Box<[u32]>,
    first_probes: Probes,
    case: Case,
    vectors: Vectors,
}

impl Single {
    pub fn new(pattern: Pattern, case: Case, vectors: Vectors) -> Self {
        let mut first_probes = Probes::default();
        let rarest: Vec<usize> = rarest_two(&pattern.bytes).collect();
        let others = (0..pattern.bytes.len()).filter(|offset| !rarest.contains(offset));
        for offset in rarest.iter().copied().chain(others).take(SHORT_TEXT_PROBES) {
            first_probes.add(&pattern.bytes, offset, case);
        }
        Self { borders: borders(&pattern.bytes), pattern, first_probes, case, vectors }
    }

    #[inline]
    pub fn scan<'a>(&'a self, text: &'a [u8]) -> SingleScan<'a> {
        let probes = if text.len() < SHORT_TEXT_LEN { SHORT_TEXT_PROBES } else { FIRST_PROBES };
        SingleScan {
            single: self,
            text,
            probes: self.first_probes.truncated(probes),
            candidates: Candidates::default(),
            shift: 0,
            matched: 0,
            misses: 0,
            reviewed_at: 0,
        }
    }

    /// The number of matches. A match costs as much as a false candidate, so where they are dense
    /// it is quicker to compare the whole pattern at every shift.
    #[inline]
    pub fn count(&self, text: &[u8]) -> usize {
        let pattern = &*self.pattern.bytes;
        let mut scan = self.scan(text);
        let (mut count, mut floor, mut recent) = (0, 0, 0);
        while let Some(found) = scan.next(floor) {
            recent += 1;
            if recent < MATCHES_PER_REVIEW {
                continue;
            }
            let is_dense = pattern.len() <= MAX_COUNTED_LEN
                && found.shift - floor < MATCHES_PER_REVIEW * BYTES_PER_MISS / pattern.len();
            (count, floor, recent) = (count + recent, found.shift + 1, 0);
            if is_dense {
                let blocks = DENSE_BLOCKS.min((text.len() + 1 - pattern.len() - floor) / BLOCK);
                let kernel = CountBlocks { pattern, case: self.case, text: &text[floor..], blocks };
                count += self.vectors.run(kernel);
                floor += blocks * BLOCK;
            }
        }
        count + recent
    }
}

#[derive(Debug)]
pub struct SingleScan<'a> {
    single: &'a Single,
    text: &'a [u8],
    probes: Probes,
    candidates: Candidates,
    /// No match is left before `shift`, and `matched` bytes are known to match there.
    shift: usize,
    matched: usize,
    misses: usize,
    reviewed_at: usize,
}

impl SingleScan<'_> {
    #[inline]
    pub fn next(&mut self, floor: usize) -> Option<Match> {
        let Single { pattern, case, .. } = self.single;
        loop {
            let shift = self.next_candidate(floor)?;
            if shift < floor || !self.align(shift) {
                continue;
            }
            let known = self.matched;
            self.matched +=
                case.common_prefix(&self.text[shift + known..], &pattern.bytes[known..]);
            if self.matched == pattern.bytes.len() {
                return Some(Match { shift, pattern: pattern.index });
            }
            self.learn_from_miss();
        }
    }

    #[inline]
    fn next_candidate(&mut self, floor: usize) -> Option<usize> {
        if self.candidates.mask == 0 || self.candidates.end <= floor {
            let end = (self.text.len() + 1).saturating_sub(self.single.pattern.bytes.len());
            let from = self.candidates.end.max(floor);
            if from >= end {
                return None;
            }
            self.candidates = self.probes.first(self.single.vectors, self.text, from, end);
        }
        self.candidates.pop()
    }

    /// Slides the pattern up to `shift`, unless what has been read rules a match there out.
    #[inline]
    fn align(&mut self, shift: usize) -> bool {
        if self.shift + self.matched <= shift {
            (self.shift, self.matched) = (shift, 0);
        }
        while self.shift < shift {
            let border = self.single.borders[self.matched] as usize;
            self.shift += self.matched - border;
            self.matched = border;
        }
        self.shift == shift
    }

    #[inline]
    fn learn_from_miss(&mut self) {
        self.misses += 1;
        if self.misses == MISSES_PER_REVIEW {
            if self.shift - self.reviewed_at < MISSES_PER_REVIEW * BYTES_PER_MISS {
                self.probes.add(&self.single.pattern.bytes, self.matched, self.single.case);
                // Filter the rest of this block again. Its old candidates would count as misses
                // of the new probe.
                self.candidates = Candidates { start: 0, end: self.shift + 1, mask: 0 };
            }
            (self.misses, self.reviewed_at) = (0, self.shift);
        }
    }
}

fn borders(pattern: &[u8]) -> Box<[u32]> {
    let mut borders = vec![0; pattern.len() + 1];
    let mut border = 0;
    for (at, &byte) in pattern.iter().enumerate().skip(1) {
        while border > 0 && pattern[border] != byte {
            border = borders[border] as usize;
        }
        border += usize::from(pattern[border] == byte);
        borders[at + 1] = border as u32;
    }
    borders.into()
}

/// The offsets of the two bytes that text is least likely to have, different bytes if possible.
fn rarest_two(pattern: &[u8]) -> impl Iterator<Item = usize> {
    let offsets = 0..pattern.len().min(FIRST_PROBES_WITHIN);
    let first = offsets.clone().max_by_key(|&at| (rarity(pattern[at]), Reverse(at)));
    let others = offsets.filter(|&at| Some(at) != first);
    let first_byte = first.map(|at| pattern[at]);
    let second = others.max_by_key(|&at| (Some(pattern[at]) != first_byte, rarity(pattern[at])));
    first.into_iter().chain(second)
}

/// A first guess only, from prose and source code: the filter corrects itself.
fn rarity(byte: u8) -> usize {
    const COMMONEST_FIRST: &[u8] = b" \0etaoinsr\nlhdcu.mpf,g_ybw-()01v\"=k/2:TSAEICxRNOLP";
    let starts_utf8_sequence = (0xc2..=0xef).contains(&byte);
    let listed = COMMONEST_FIRST.iter().position(|&common| common == byte);
    if starts_utf8_sequence { 1 } else { listed.unwrap_or(COMMONEST_FIRST.len()) }
}
