//! One round of block hashes.
//!
//! The sender cuts the gaps into blocks of one size, and sends a short hash of each. The receiver
//! looks for each hash at every position of its likely places, and says which it has found. Take a
//! gap of 512 bytes in which only byte 300 has changed:
//!
//! ```text
//! blocks of 128    found  found  -      found     the gap is now 256..384
//! blocks of 32     found  -      found  found     the gap is now 288..320
//! ```
//!
//! The hashes are so short that some are found by chance. A block is *in line* if it has moved just
//! as far as a neighbouring match: both lie 10 bytes later in the old string, say. At most four
//! positions are in line, so a chance hit there is unlikely, and the block is taken as it is. For
//! any other, the receiver sends a second hash of what it found, and the sender gives a verdict.
//!
//! The invariant: both ends put the same blocks, hashes and verdicts through [`Found`], in the same
//! order. So they accept the same blocks.

use std::collections::HashSet;
use std::ops::Range;

use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::xxh3_64_with_seed;

use super::bits::{BitReader, BitWriter};
use super::corpus::Corpus;
use super::cover::{Cover, Match, complement, total_len};
use super::search::{self, BlockHash};
use crate::error::{Result, forbidden, require};
use crate::files::BUFFER;
use crate::link::Link;

// The protocol's bounds on a round.
pub const MIN_SHIFT: u8 = 5;
pub const MAX_SHIFT: u8 = 21;
pub const MAX_BITS: u8 = 56;
pub const MAX_STRIDE: u32 = 1 << 10;
const MAX_BLOCKS: usize = 1 << 20;
/// A hash has at least this many bits more than the logarithm of the round's number of blocks. With
/// four positions for each block, a round then has a false match in line about once in 2^10.
const SPARE_HASH_BITS: u8 = 13;
/// The same for the second hash. It needs fewer, since few blocks are found by chance at all.
const SPARE_CHECK_BITS: u8 = 8;
/// A gap of more blocks than this is *long*: it may well be new text, not worth covering.
const SHORT_GAP: u64 = 16;
/// The blocks at each end of a long gap that are always tried.
const EDGE: u64 = 4;
/// Blocks below this size are not sought in the unused old text if there is far more of that than
/// of the gaps: over `FAR_MORE` times as much, with `LITTLE_TEXT` added to the gaps.
const SMALL_BLOCK: u64 = 2048;
const FAR_MORE: u64 = 32;
const LITTLE_TEXT: u64 = 1 << 17;
/// If the gaps are longer than this and only their edges are tried, only the edges are searched.
const MUCH_TEXT: u64 = 1 << 20;

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Round {
    /// Blocks have 2^`shift` bytes.
    pub shift: u8,
    /// Inside long gaps, every `stride`th block is tried; none if it is 0.
    pub stride: u32,
    /// The width of a block's hash.
    pub bits: u8,
}

impl Round {
    pub fn size(self) -> u64 {
        1 << self.shift
    }

    /// The part of `gap` between its edges, if it is long.
    pub fn inside(self, gap: &Range<u64>) -> Option<Range<u64>> {
        let count = (gap.end - gap.start).div_ceil(self.size());
        let start_of = |block| gap.start + block * self.size();
        (count > SHORT_GAP).then(|| start_of(EDGE)..start_of(count - EDGE))
    }

    /// Where the blocks begin, unless there are too many. A gap's last block ends with the gap.
    pub fn starts(self, gaps: &[Range<u64>], allowance: usize) -> Option<Vec<u64>> {
        let size = self.size();
        let in_gap = |gap: &Range<u64>| {
            let (end, inside) = (gap.end, self.inside(gap).unwrap_or(gap.end..gap.end));
            let every = |range: Range<u64>, blocks: u64| range.step_by((size * blocks) as usize);
            let sampled = if self.stride == 0 { 0..0 } else { inside.clone() };
            every(gap.start..inside.start, 1)
                .chain(every(sampled, self.stride.max(1).into()))
                .chain(every(inside.end..end, 1))
                .map(move |start| start.min(end - size))
        };
        let limit = allowance.min(MAX_BLOCKS);
        let wide_enough = gaps.iter().filter(|gap| gap.end - gap.start >= size);
        let starts: Vec<u64> = wide_enough.flat_map(in_gap).take(limit + 1).collect();
        (starts.len() <= limit).then_some(starts)
    }

    /// [`Self::starts`] for a round that the peer chose.
    pub fn checked_starts(self, cover: &Cover, allowance: usize) -> Result<Vec<u64>> {
        let sound = (MIN_SHIFT..=MAX_SHIFT).contains(&self.shift)
            && (1..=MAX_BITS).contains(&self.bits)
            && self.stride <= MAX_STRIDE;
        require(sound, "a round out of range")?;
        let starts = self.starts(&cover.gaps(), allowance);
        let starts = starts.ok_or_else(|| forbidden("too many blocks"))?;
        require(!starts.is_empty() && self.bits >= fewest_bits(starts.len()), "a useless round")?;
        Ok(starts)
    }
}

/// The narrowest hash for which the unchecked matches of a round are very likely all true.
pub fn fewest_bits(blocks: usize) -> u8 {
    blocks.ilog2() as u8 + SPARE_HASH_BITS
}

/// The second hash of a block, and its width.
fn check(block: &[u8], blocks: usize, salt: u64) -> (u64, u8) {
    let width = blocks.ilog2() as u8 + SPARE_CHECK_BITS;
    (xxh3_64_with_seed(block, salt) >> (64 - width), width)
}

/// The sender's side. Returns the blocks that the receiver has.
pub fn offer(
    link: &mut Link,
    new: &mut Corpus,
    round: Round,
    starts: &[u64],
    salt: u64,
) -> Result<Vec<Match>> {
    let (size, hash) = (round.size(), BlockHash::new(salt, round.bits));
    let (mut hashes, mut buffer) = (Vec::new(), Vec::new());
    let batch = (BUFFER >> round.shift).max(1);
    for run in starts.chunk_by(|a, b| a + size == *b).flat_map(|run| run.chunks(batch)) {
        link.wire.watch.check()?;
        let text = new.load(run[0]..run[run.len() - 1] + size, &mut buffer);
        hashes.extend(text.chunks(size as usize).map(|block| hash.of(block)));
    }
    let mut packed = BitWriter::default();
    hashes.iter().for_each(|&hash| packed.put(hash, round.bits));
    link.send(&packed.bytes())?;

    let mut answers = BitReader::new(link.receive()?);
    let (mut verdicts, mut found) = (BitWriter::default(), Found::default());
    for (&start, &hash) in starts.iter().zip(&hashes) {
        let block = start..start + size;
        if answers.get_flag()? {
            found.add(Match::unmoved(block), hash, None);
        } else if answers.get_flag()? {
            let (ours, width) = check(new.load(block.clone(), &mut buffer), starts.len(), salt);
            let verdict = answers.get(width)? == ours;
            verdicts.put_flag(verdict);
            found.add(Match::unmoved(block), hash, Some(verdict));
        }
    }
    link.send(&verdicts.bytes())?;
    Ok(found.matches)
}

/// The matches that both ends accept.
#[derive(Default)]
struct Found {
    matches: Vec<Match>,
    /// The hashes that have failed a check. In periodic text a false match repeats, each time in
    /// line with the last, so these are no longer trusted without one.
    discredited: HashSet<u64>,
}

impl Found {
    /// `verdict` is the outcome of the second hash, if there was one.
    fn add(&mut self, candidate: Match, hash: u64, verdict: Option<bool>) {
        if verdict.unwrap_or_else(|| !self.discredited.contains(&hash)) {
            self.matches.push(candidate);
        } else {
            self.discredited.insert(hash);
        }
    }
}

/// The receiver's side. Returns the same blocks, with their places in `old`.
pub fn accept(
    link: &mut Link,
    old: &mut Corpus,
    cover: &Cover,
    round: Round,
    starts: &[u64],
    salt: u64,
) -> Result<Vec<Match>> {
    let (size, hash) = (round.size(), BlockHash::new(salt, round.bits));
    let mut packed = BitReader::new(link.receive()?);
    let hashes: Vec<u64> = starts.iter().map(|_| packed.get(round.bits)).collect::<Result<_>>()?;
    let hits =
        search::locate(old, &places_to_search(cover, old.len(), round), &hashes, size, &hash);

    let (mut answers, mut buffer) = (BitWriter::default(), Vec::new());
    let mut candidates: Vec<(Match, u64, bool)> = Vec::new();
    for (i, &at) in starts.iter().enumerate() {
        let Some(hit) = hits[i] else {
            // Neither in line, nor to be checked.
            answers.put(0, 2_u8);
            continue;
        };
        let [before, after] = cover.offsets_around(at, old.len());
        let previous = candidates.last().map(|(last, ..)| last.offset());
        // A next block with the same hash would only repeat the same chance.
        let next = hits.get(i + 1).filter(|_| hashes[i + 1] != hashes[i]);
        let next = next.and_then(|&hit| Some(hit?.wrapping_sub(starts[i + 1])));
        let offsets = [previous, Some(before), Some(after), next].into_iter().flatten();
        let last_start = old.len() - size;
        let in_line = offsets.map(|offset| at.wrapping_add(offset)).find(|&from| {
            let mut same = || hash.of(old.load(from..from + size, &mut buffer)) == hashes[i];
            from == hit || (from <= last_start && same())
        });
        answers.put_flag(in_line.is_some());
        if in_line.is_none() {
            let (value, width) = check(old.load(hit..hit + size, &mut buffer), starts.len(), salt);
            answers.put_flag(true);
            answers.put(value, width);
        }
        let from = in_line.unwrap_or(hit);
        candidates.push((Match { at, from, len: size }, hashes[i], in_line.is_none()));
    }
    link.send(&answers.bytes())?;

    let (mut verdicts, mut found) = (BitReader::new(link.receive()?), Found::default());
    for (candidate, hash, is_checked) in candidates {
        found.add(candidate, hash, is_checked.then(|| verdicts.get_flag()).transpose()?);
    }
    Ok(found.matches)
}

/// Where to look in the old string: where each gap would lie if it had moved with one of its
/// neighbours, and the text that no match uses yet.
fn places_to_search(cover: &Cover, old_len: u64, round: Round) -> Vec<Range<u64>> {
    let size = round.size();
    let is_at_edges = round.stride == 0 && cover.unmatched_len() > MUCH_TEXT;
    let mut used: Vec<Range<u64>> = cover.matches().iter().map(Match::source).collect();
    used.sort_unstable_by_key(|range| range.start);
    let mut places = complement(used, old_len);
    // Searching much text for a few small blocks would cost more time than it saves bytes.
    let is_sparse = total_len(&places) / FAR_MORE > cover.unmatched_len() + LITTLE_TEXT;
    if is_at_edges || (size < SMALL_BLOCK && is_sparse) {
        places.clear();
    }
    for gap in cover.gaps().into_iter().filter(|gap| gap.end - gap.start >= size) {
        for offset in cover.offsets_around(gap.start, old_len) {
            let old_place = |at: u64| at.wrapping_add(offset).cast_signed().max(0).cast_unsigned();
            let parts = match round.inside(&gap).filter(|_| is_at_edges) {
                Some(inside) => [gap.start..inside.start, inside.end..gap.end],
                None => [gap.clone(), gap.end..gap.end],
            };
            places.extend(
                parts.map(|it| old_place(it.start).min(old_len)..old_place(it.end).min(old_len)),
            );
        }
    }
    places.sort_unstable_by_key(|range| range.start);
    // Taking the complement twice joins the places that overlap.
    complement(complement(places, old_len), old_len)
}
