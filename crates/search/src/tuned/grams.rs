//! A hash table of the patterns' first few substrings of one length, the grams.
//!
//! If the shortest pattern has `stride` grams, every occurrence of every pattern has one of its
//! first `stride` grams at a multiple of `stride`. So the text is looked up at those places only.

use crate::case::Case;
use crate::lane::Pattern;
use crate::vector::{BLOCK, Candidates};

const MAX_GRAM: usize = 16;
const MAX_STRIDE: usize = 16;
/// Grams are made long enough that about one place in 2^this is a false hit.
const SELECTIVITY_BITS: f64 = 6.0;
/// Letters of a natural language depend on their neighbours: a gram tells less than its letters.
const MAX_BITS_PER_LETTER: f64 = 3.0;
const MULTIPLIERS: [u64; 2] = [0x9e37_79b9_7f4a_7c15, 0xd6e8_feb8_6659_fd93];

/// The gram at `offset` in the pattern at `pattern` in the set.
#[derive(Clone, Copy, Debug, Default)]
pub struct Entry {
    pub pattern: u32,
    pub offset: u8,
    /// More bits of the hash, to tell apart the grams of one bucket.
    check: u16,
}

#[derive(Clone, Copy, Debug)]
pub struct Shape {
    pub gram: usize,
    pub stride: usize,
}

impl Shape {
    /// Grams as long as the patterns allow, for a look-up at any shift.
    pub fn dense(shortest: usize) -> Self {
        Self { gram: shortest.min(8), stride: 1 }
    }

    /// The longest stride whose grams are still rare in a text that is like the patterns.
    pub fn sparse(patterns: &[Pattern], shortest: usize) -> Self {
        let bits_per_letter = entropy(patterns).min(MAX_BITS_PER_LETTER);
        let shape = |gram| Self { gram, stride: (shortest - gram + 1).min(MAX_STRIDE) };
        let is_selective = |shape: &Self| {
            let entries = (patterns.len() * shape.stride) as f64;
            shape.gram as f64 * bits_per_letter >= entries.log2() + SELECTIVITY_BITS
        };
        let longest = shortest.min(MAX_GRAM);
        // Letters that the stride has no use for may as well go into the gram.
        let least = shortest.saturating_sub(MAX_STRIDE - 1).clamp(1, 8);
        (least..longest).map(shape).find(is_selective).unwrap_or(shape(longest))
    }
}

/// Bits per letter, judged by a sample of the patterns.
fn entropy(patterns: &[Pattern]) -> f64 {
    let sample = patterns.iter().step_by(patterns.len().div_ceil(256));
    let mut counts = [0.0f64; 256];
    for &byte in sample.flat_map(|pattern| pattern.bytes.iter().take(64)) {
        counts[usize::from(byte)] += 1.0;
    }
    let total: f64 = counts.iter().sum();
    counts.iter().filter(|&&count| count > 0.0).map(|n| n / total * (total / n).log2()).sum()
}

#[derive(Clone, Copy, Debug)]
struct Hasher {
    blur: u64,
    /// Shifted left, so that bytes past the gram drop out of the product.
    multipliers: [u64; 2],
}

impl Hasher {
    fn new(gram: usize, case: Case) -> Self {
        let multiplier = |word: usize| {
            let unused_bytes = 8 - gram.saturating_sub(8 * word).min(8);
            MULTIPLIERS[word].unbounded_shl(8 * unused_bytes as u32)
        };
        Self { blur: u64::from_ne_bytes([case.blur(); 8]), multipliers: [0, 1].map(multiplier) }
    }

    /// The hash of the gram in the first `WORDS` words of `bytes`. Only its high bits are good.
    #[inline]
    fn hash_words<const WORDS: usize>(&self, bytes: &[u8]) -> u64 {
        let words = bytes[..8 * WORDS].as_chunks().0.iter().zip(self.multipliers);
        words.fold(0, |hash, (&word, multiplier)| {
            hash ^ (u64::from_le_bytes(word) | self.blur).wrapping_mul(multiplier)
        })
    }

    #[inline]
    fn hash(&self, bytes: &[u8]) -> u64 {
        if bytes.len() >= MAX_GRAM {
            return self.hash_words::<2>(bytes);
        }
        let mut padded = [0; MAX_GRAM];
        padded[..bytes.len()].copy_from_slice(bytes);
        self.hash_words::<2>(&padded)
    }
}

#[derive(Debug)]
pub struct Grams {
    pub shape: Shape,
    hasher: Hasher,
    /// Whether some gram has a hash that starts so. Sparse, and small enough to stay in a cache.
    present: Box<[bool]>,
    present_shift: u32,
    /// Where each bucket starts in `entries`, and where the last one ends.
    buckets: Box<[u32]>,
    bucket_shift: u32,
    /// Within a bucket, by falling offset and then by pattern: the order of their matches.
    entries: Box<[Entry]>,
}

impl Grams {
    pub fn new(patterns: &[Pattern], shape: Shape, case: Case) -> Self {
        let hasher = Hasher::new(shape.gram, case);
        let count = patterns.len() * shape.stride;
        let bucket_bits = count.next_power_of_two().ilog2() + 1;
        let present_bits = (bucket_bits + 6).clamp(12, 19).max(bucket_bits + 2);
        let mut grams = Self {
            shape,
            hasher,
            present: vec![false; 1 << present_bits].into(),
            present_shift: 64 - present_bits,
            buckets: vec![0; (1 << bucket_bits) + 1].into(),
            bucket_shift: 64 - bucket_bits,
            entries: vec![Entry::default(); count].into(),
        };
        // A counting sort, which fills each bucket from its end.
        let last_to_first = (0..shape.stride).flat_map(|offset| {
            let patterns = patterns.iter().enumerate().rev();
            patterns.map(move |(at, pattern)| (at, offset, hasher.hash(&pattern.bytes[offset..])))
        });
        for (_, _, hash) in last_to_first.clone() {
            grams.present[(hash >> grams.present_shift) as usize] = true;
            grams.buckets[(hash >> grams.bucket_shift) as usize] += 1;
        }
        for bucket in 1..grams.buckets.len() {
            grams.buckets[bucket] += grams.buckets[bucket - 1];
        }
        for (pattern, offset, hash) in last_to_first {
            let (bucket, check) = grams.locate(hash);
            grams.buckets[bucket] -= 1;
            let entry = Entry { pattern: pattern as u32, offset: offset as u8, check };
            grams.entries[grams.buckets[bucket] as usize] = entry;
        }
        grams
    }

    #[inline]
    fn locate(&self, hash: u64) -> (usize, u16) {
        ((hash >> self.bucket_shift) as usize, (hash >> (self.bucket_shift - 16)) as u16)
    }

    /// The entries that may hold the gram at the start of `text`, and how many are looked at.
    #[inline]
    pub fn entries(&self, text: &[u8]) -> (impl Iterator<Item = &Entry>, usize) {
        let (bucket, check) = self.locate(self.hasher.hash(text));
        let entries =
            &self.entries[self.buckets[bucket] as usize..self.buckets[bucket + 1] as usize];
        (entries.iter().filter(move |entry| entry.check == check), entries.len())
    }

    /// The first of the places `from`, `from + stride`, ... before `end` whose grams may be in the
    /// table. The mask is empty only at `end`.
    pub fn candidates(&self, text: &[u8], from: usize, end: usize) -> Candidates {
        // Short strides make the most look-ups; as constants they need no bounds checks.
        match (self.shape.gram <= 8, self.shape.stride) {
            (true, 1) => self.candidates_by_words::<1>(text, from, end, 1),
            (true, 2) => self.candidates_by_words::<1>(text, from, end, 2),
            (true, 3) => self.candidates_by_words::<1>(text, from, end, 3),
            (true, 4) => self.candidates_by_words::<1>(text, from, end, 4),
            (true, stride) => self.candidates_by_words::<1>(text, from, end, stride),
            (false, stride) => self.candidates_by_words::<2>(text, from, end, stride),
        }
    }

    #[inline(always)]
    fn candidates_by_words<const WORDS: usize>(
        &self,
        text: &[u8],
        mut start: usize,
        end: usize,
        stride: usize,
    ) -> Candidates {
        let is_present = |hash: u64| u64::from(self.present[(hash >> self.present_shift) as usize]);
        while start < end {
            let block_end = start + BLOCK * stride;
            // Hits are gathered without branching, since no predictor can foresee them.
            let mut mask = 0;
            if let Some(block) = text[start..].get(..BLOCK * stride + 8 * WORDS) {
                for place in (0..BLOCK).rev() {
                    let hash = self.hasher.hash_words::<WORDS>(&block[place * stride..]);
                    mask = 2 * mask + is_present(hash);
                }
            } else {
                for at in (start..block_end.min(end)).step_by(stride).rev() {
                    mask = 2 * mask + is_present(self.hasher.hash(&text[at..]));
                }
            }
            if mask != 0 {
                return Candidates { start, end: block_end, mask };
            }
            start = block_end;
        }
        Candidates { start, end: start, mask: 0 }
    }
}
