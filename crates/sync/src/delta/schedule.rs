//! The sender's choice of rounds: each is played only if it should save more than it costs.

use std::ops::Range;

use super::blocks::{MAX_BITS, MAX_SHIFT, MIN_SHIFT, Round, fewest_bits};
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

pub struct Schedule {
    old_len: u64,
    shift: u8,
    /// Whether the last round's samples call for covering the long gaps whole.
    promising: bool,
    is_first: bool,
}

impl Schedule {
    /// Starts with about four blocks for each edit, which is about one for each differing shingle.
    pub fn new(cover: &Cover, old_len: u64, differences: Option<u64>, files: usize) -> Self {
        let open = cover.unmatched_len();
        let guess = || (open.isqrt() / 16).clamp(8, 256).max(2 * files as u64);
        let size = (open / differences.unwrap_or_else(guess).max(4)).min(old_len / 2);
        let shift = (size.max(1).ilog2() as u8 | 1).clamp(MIN_SHIFT, MAX_SHIFT);
        Self { old_len, shift, promising: false, is_first: true }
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
        while self.shift >= MIN_SHIFT && open as f64 * ratio >= WORTH_A_TRIP {
            let mut round = Round { shift: self.shift, stride: 1, bits: 0 };
            self.shift -= DESCENT;
            let block_worth = round.size() as f64 * ratio;
            // Even around a lone edit, only some of the blocks match.
            if block_worth * 0.6 < BLOCK_COST {
                return None;
            }
            let cheap = block_worth > 100.0 * BLOCK_COST || open / round.size() <= 64;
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
        self.promising = hits > 0 && hits * round.size() >= 16 * tried;
        if round.stride > 1 && 2 * hits > tried {
            self.shift = round.shift;
        }
    }

    /// Enough bits that about one block in sixteen matches somewhere by chance.
    fn hash_bits(&self, cover: &Cover, blocks: usize) -> u8 {
        let open = cover.unmatched_len();
        let unused = self.old_len.saturating_sub(cover.len() - open);
        let positions = unused.max(open).min(self.old_len);
        (positions.ilog2() as u8 + 5).max(fewest_bits(blocks)).min(MAX_BITS)
    }
}

fn sampling_stride(round: Round, gaps: &[Range<u64>]) -> u32 {
    // Samples inform the next round, and the smallest blocks have none.
    if round.shift == MIN_SHIFT {
        return 0;
    }
    let insides: Vec<Range<u64>> = gaps.iter().filter_map(|gap| round.inside(gap)).collect();
    (total_len(&insides) / round.size() / SAMPLES).clamp(8, 1 << 10) as u32
}

/// The share of its size that a sample of the gaps keeps under zstd.
fn compression_ratio(new: &mut Corpus, gaps: &[Range<u64>]) -> f64 {
    const SLICE: u64 = 2048;
    let step = (total_len(gaps) / 32).max(1);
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
