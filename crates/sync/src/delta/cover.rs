//! Which parts of the new string are matched, and where their bytes are.

use std::ops::Range;

/// `len` bytes at `at` in the new string are those at `from` in this end's corpus: the old string
/// for the receiver, and the new string itself for the sender.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Match {
    pub at: u64,
    pub from: u64,
    pub len: u64,
}

impl Match {
    /// A match whose source is at its own place. On the sender, all are so.
    pub fn unmoved(range: Range<u64>) -> Self {
        Self { at: range.start, from: range.start, len: range.end - range.start }
    }

    pub fn end(&self) -> u64 {
        self.at + self.len
    }

    pub fn source(&self) -> Range<u64> {
        self.from..self.from + self.len
    }

    /// How far the source lies from the match, modulo 2^64.
    pub fn offset(&self) -> u64 {
        self.from.wrapping_sub(self.at)
    }
}

/// A part of the new string that is matched as a whole, or not at all.
#[derive(Debug, PartialEq, Eq)]
pub struct Piece {
    pub len: u64,
    pub from: Option<u64>,
}

pub struct Cover {
    len: u64,
    /// In order, and disjoint.
    matches: Vec<Match>,
}

impl Cover {
    pub fn new(len: u64) -> Self {
        Self { len, matches: Vec::new() }
    }

    pub fn len(&self) -> u64 {
        self.len
    }

    pub fn matches(&self) -> &[Match] {
        &self.matches
    }

    pub fn unmatched_len(&self) -> u64 {
        self.len - self.matches.iter().map(|found| found.len).sum::<u64>()
    }

    /// Adds matches within the string. Where two overlap, the earlier one keeps the bytes.
    pub fn add(&mut self, matches: Vec<Match>) {
        self.matches.extend(matches);
        self.matches.sort_by_key(|found| found.at);
        self.matches.dedup_by(|next, last| {
            let overlap = last.end().saturating_sub(next.at).min(next.len);
            *next =
                Match { at: next.at + overlap, from: next.from + overlap, len: next.len - overlap };
            let joins = next.len == 0 || (next.at == last.end() && next.offset() == last.offset());
            last.len += if joins { next.len } else { 0 };
            joins
        });
    }

    /// The unmatched ranges, in order. No two touch.
    pub fn gaps(&self) -> Vec<Range<u64>> {
        complement(self.matches.iter().map(|found| found.at..found.end()), self.len)
    }

    /// The offsets of the matches before and after the gap that holds `at`. The string's ends count
    /// as matched to those of the old string.
    pub fn offsets_around(&self, at: u64, old_len: u64) -> [u64; 2] {
        let after = self.matches.partition_point(|found| found.at <= at);
        [
            self.matches[..after].last().map_or(0, Match::offset),
            self.matches.get(after).map_or(old_len.wrapping_sub(self.len), Match::offset),
        ]
    }

    /// Cuts `range` into its matched and unmatched parts, in order.
    pub fn pieces(&self, range: Range<u64>) -> impl Iterator<Item = Piece> {
        let mut at = range.start;
        let mut next = self.matches.partition_point(|found| found.end() <= at);
        std::iter::from_fn(move || {
            let (end, from) = match self.matches.get(next) {
                _ if at == range.end => return None,
                Some(found) if found.at <= at => {
                    next += 1;
                    (found.end(), Some(at.wrapping_add(found.offset())))
                }
                found => (found.map_or(self.len, |found| found.at), None),
            };
            let len = end.min(range.end) - at;
            at += len;
            Some(Piece { len, from })
        })
    }
}

/// The longest parts of `0..len` outside `ranges`, which are sorted by their starts.
pub fn complement(ranges: impl IntoIterator<Item = Range<u64>>, len: u64) -> Vec<Range<u64>> {
    let mut parts = Vec::new();
    let mut reached = 0;
    for range in ranges.into_iter().filter(|range| !range.is_empty()).chain(Some(len..len)) {
        if range.start > reached {
            parts.push(reached..range.start);
        }
        reached = reached.max(range.end);
    }
    parts
}

pub fn total_len(ranges: &[Range<u64>]) -> u64 {
    ranges.iter().map(|range| range.end - range.start).sum()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_three_matches_spell_what_a_plain_array_holds() {
        let spans = || (0..5).flat_map(|at| (1..=5 - at).map(move |len| (at, len)));
        let all = || spans().flat_map(|(at, len)| [at, 9].map(|from| Match { at, from, len }));
        for (a, b) in all().flat_map(|a| all().map(move |b| (a, b))) {
            for c in all() {
                let mut cover = Cover::new(5);
                cover.add(vec![a, b, c]);
                let mut given = [a, b, c];
                given.sort_by_key(|found| found.at);
                let source = |at| {
                    let first = given.iter().find(|found| (found.at..found.end()).contains(&at));
                    first.map(|found| found.from + at - found.at)
                };
                let bytes = |piece: Piece| (0..piece.len).map(move |i| piece.from.map(|at| at + i));
                assert!(cover.pieces(1..5).flat_map(bytes).eq((1..5).map(source)));
                let unmatched = (0..5).filter(|&at| source(at).is_none());
                assert!(cover.gaps().into_iter().flatten().eq(unmatched));
            }
        }
    }
}
