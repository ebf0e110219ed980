//! The sender's choice of rounds: each is played only if it should save more than it costs.
//!
//! A block costs about four bytes. If it matches, it saves its compressed size. Large blocks are thus
//! nearly free, and small ones pay only where many match. So the first round has a few large blocks,
//! and later ones have smaller blocks in the gaps that are left. A file of 200 KiB starts with 25
//! blocks of 8 KiB, and may go on with blocks of 2 KiB, 512, 128 and 32 bytes.
//!
//! Short gaps and the edges of long ones lie beside matched text, so they are always tried. The
//! inside of a long gap may be new text, so it is only sampled. If enough samples match, the next
//! round covers it whole. If most do, the same round is played again, whole.
//!
//! Nothing here bears on the result: any schedule gives the same files. The receiver does not know
//! these rules, so they can be tuned without a change to the protocol.

use std::ops::{Range, RangeInclusive};

use super::blocks::{MAX_BITS, MAX_SHIFT, MAX_STRIDE, MIN_SHIFT, Round, fewest_bits};
use super::corpus::Corpus;
use super::cover::{Cover, Match, total_len};

/// Each round's blocks are a quarter the size of the last's.
const DESCENT: u8 = 2;
/// About what a block costs in hashes and answers, in bytes.
const BLOCK_COST: f64 = 4.0;
/// A round trip is not worth fewer compressed bytes than this.
const WORTH_A_TRIP: f64 = 100.0;
/// How many blocks are tried inside long gaps, to see whether all should be.
const SAMPLES: u64 = 256;
/// Samples are at least this many blocks apart.
const MIN_STRIDE: u64 = 8;
/// Long gaps are covered whole if the last round matched this many bytes for each block it tried.
const PROMISING_YIELD: u64 = 16;
/// To cover more text than this with small blocks costs seconds, so it needs better evidence:
/// `SURE_SHARE` of the last round's blocks must have matched. Scattered edits pass that test.
/// Compiled code does not, and its few matches would have compressed well anyway.
const MUCH_TEXT: u64 = 1 << 20;
const SURE_SHARE: f64 = 0.4;
/// Blocks of up to 2^this bytes are small.
const SMALL_SHIFT: u8 = 7;
/// The compressed bytes that a sampled block must save on average for its round to be played whole.
const SURE_SAVING: f64 = 4.5 * BLOCK_COST;
/// Text that keeps more of its size than this is not helped by the compressor's context.
const HARDLY_COMPRESSIBLE: f64 = 0.8;
/// Even around a lone edit, only about this share of the blocks match.
const BEST_SHARE: f64 = 0.6;
/// The first round is played whole if a block is worth this many times its cost, or if it has so few.
const CHEAP_WORTH: f64 = 100.0;
const CHEAP_BLOCKS: u64 = 64;
/// With no count of differences, the first round aims at the square root of the text's length over
/// this many blocks, within `GUESSED_BLOCKS`, or at `BLOCKS_PER_FILE` if that makes more.
const ROOT_DIVISOR: u64 = 16;
const GUESSED_BLOCKS: RangeInclusive<u64> = 8..=256;
const BLOCKS_PER_FILE: u64 = 2;
/// One edit changes about two shingles on each side, so no count is taken to be below this.
const BLOCKS_PER_EDIT: u64 = 4;
/// A hash has this many bits more than the logarithm of the number of positions searched. At most
/// one block in sixteen is then found by chance.
const BITS_BEYOND_POSITIONS: u8 = 5;

pub struct Schedule {
    old_len: u64,
    shift: u8,
    /// Whether the last round's samples call for covering the long gaps whole.
    promising: bool,
    is_first: bool,
    /// The share of its size that the unmatched text keeps when compressed.
    ratio: f64,
}

impl Schedule {
    /// Starts with about one block for each shingle that differs, if those have been counted.
    pub fn new(cover: &Cover, old_len: u64, differences: Option<u64>, files: usize) -> Self {
        let open = cover.unmatched_len();
        let guess = (open.isqrt() / ROOT_DIVISOR)
            .clamp(*GUESSED_BLOCKS.start(), *GUESSED_BLOCKS.end())
            .max(BLOCKS_PER_FILE * files as u64);
        let size = (open / differences.unwrap_or(guess).max(BLOCKS_PER_EDIT)).min(old_len / 2);
        // From an odd shift, the descent ends exactly at the smallest blocks.
        let shift = (size.max(1).ilog2() as u8 | 1).clamp(MIN_SHIFT, MAX_SHIFT);
        Self { old_len, shift, promising: false, is_first: true, ratio: 1.0 }
    }

    /// The next round and its blocks, of which there may be `allowance`.
    pub fn next(
        &mut self,
        cover: &Cover,
        new: &mut Corpus,
        allowance: usize,
    ) -> Option<(Round, Vec<u64>)> {
        let gaps = cover.gaps();
        if gaps.is_empty() || self.old_len == 0 {
            return None;
        }
        let (open, ratio) = (total_len(&gaps), compression_ratio(new, &gaps));
        self.ratio = ratio;
        while self.shift >= MIN_SHIFT && open as f64 * ratio >= WORTH_A_TRIP {
            let mut round = Round { shift: self.shift, stride: 1, bits: 0 };
            self.shift -= DESCENT;
            let block_worth = round.size() as f64 * ratio;
            if block_worth * BEST_SHARE < BLOCK_COST {
                return None;
            }
            let cheap =
                block_worth > CHEAP_WORTH * BLOCK_COST || open / round.size() <= CHEAP_BLOCKS;
            if !(self.promising || (self.is_first && cheap)) {
                round.stride = sampling_stride(round, &gaps);
            }
            let starts = round.starts(&gaps, allowance)?;
            if !starts.is_empty() && round.size() <= self.old_len {
                round.bits = self.hash_bits(cover, starts.len());
                return Some((round, starts));
            }
        }
        None
    }

    /// Takes note of what `round` found in the gaps of `cover`.
    pub fn learn(&mut self, round: Round, cover: &Cover, found: &[Match]) {
        let before = |at| found.partition_point(|one| one.at < at) as u64;
        let (mut tried, mut hits) = (0, 0);
        for inside in cover.gaps().iter().filter_map(|gap| round.inside(gap)) {
            tried +=
                (inside.end - inside.start).div_ceil(round.size() * u64::from(round.stride.max(1)));
            hits += before(inside.end) - before(inside.start);
        }
        self.is_first = false;
        let share = hits as f64 / tried.max(1) as f64;
        let is_much = tried * round.size() * u64::from(round.stride.max(1)) > MUCH_TEXT;
        let needs_more_evidence = match round.shift.saturating_sub(DESCENT) {
            SMALL_SHIFT => is_much,
            MIN_SHIFT => is_much && self.ratio < HARDLY_COMPRESSIBLE,
            _ => false,
        };
        self.promising = hits > 0
            && hits * round.size() >= PROMISING_YIELD * tried
            && (!needs_more_evidence || share >= SURE_SHARE);
        let saving = share * round.size() as f64 * self.ratio;
        let pays_itself = needs_more_evidence && !self.promising && saving >= SURE_SAVING;
        if round.stride > 1 && (2 * hits > tried || pays_itself) {
            (self.shift, self.promising) = (round.shift, true);
        }
    }

    fn hash_bits(&self, cover: &Cover, blocks: usize) -> u8 {
        let open = cover.unmatched_len();
        let unused = self.old_len.saturating_sub(cover.len() - open);
        let positions = unused.max(open).min(self.old_len);
        (positions.ilog2() as u8 + BITS_BEYOND_POSITIONS).max(fewest_bits(blocks)).min(MAX_BITS)
    }
}

fn sampling_stride(round: Round, gaps: &[Range<u64>]) -> u32 {
    // Samples inform the next round, and the smallest blocks have none.
    if round.shift == MIN_SHIFT {
        return 0;
    }
    let insides: Vec<Range<u64>> = gaps.iter().filter_map(|gap| round.inside(gap)).collect();
    (total_len(&insides) / round.size() / SAMPLES).clamp(MIN_STRIDE, MAX_STRIDE.into()) as u32
}

/// The share of its size that a sample of the gaps keeps under zstd.
pub fn compression_ratio(new: &mut Corpus, gaps: &[Range<u64>]) -> f64 {
    // The sample is about this many slices, evenly spread, of up to this many bytes.
    const SLICES: u64 = 32;
    const SLICE: u64 = 2048;
    let step = (total_len(gaps) / SLICES).max(1);
    let (mut sample, mut buffer, mut skip) = (Vec::new(), Vec::new(), 0);
    for gap in gaps {
        let mut at = gap.start + skip;
        while at < gap.end {
            sample.extend(new.load(at..gap.end.min(at + step.min(SLICE)), &mut buffer));
            at += step;
        }
        skip = at - gap.end;
    }
    let packed = zstd::bulk::compress(&sample, 1).map_or(sample.len(), |packed| packed.len());
    (packed as f64 / sample.len() as f64).min(1.0)
}
