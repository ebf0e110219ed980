//! A filter that skips: it looks at the text only every `stride` bytes.
//!
//! A *gram* is a substring of one fixed length. A table holds `stride` consecutive grams of each
//! pattern. So wherever the pattern occurs, one of them starts at a byte that is looked at, and no
//! match is missed.
//!
//! With grams of 4 and a stride of 3, `banana` gives `bana`, `anan` and `nana`:
//!
//! ```text
//! text        m y _ b a n a n a s
//! looked at       ^     ^     ^
//! ```
//!
//! The second look-up reads `nana`. Its entry says that this stands 2 bytes into some pattern, so
//! shift 5 - 2 is a candidate. An entry has a bit for each such distance.
//!
//! A large table would miss the cache at every look-up, and a small, full one passes too much. So
//! where the table is crowded, each gram gets a second entry close to its first. Both must allow a
//! shift, as in a Bloom filter.
//!
//! The shortest pattern must hold all its `stride` grams. Longer grams let less through, and a
//! longer stride is quicker, so there are several [shapes](Shape) to choose from.

use super::{ALL_RULED_OUT, Cost, Marks, REACH};
use crate::tuned::set::batch::Candidate;
use crate::tuned::set::hash::{GramHasher, WORD};
use crate::tuned::set::members::Members;
use crate::vector::{BLOCK, Kernel, Simd, Vectors};

/// Longest first, so that the longest is kept among those with one stride.
const GRAM_LENS: [usize; 9] = [16, 12, 10, 8, 7, 6, 5, 4, 3];
/// An entry has a bit for each shift that it answers for.
const MAX_STRIDE: usize = u8::BITS as usize;
/// The grams are taken from this far into the patterns at most.
const MAX_START: usize = REACH - MAX_STRIDE - GramHasher::MAX_LEN;
/// A shape is tried only if the patterns' letters can spell 2^this times as many grams as it holds.
const SELECTIVITY_BITS: f32 = 3.0;
/// The entries for each gram, as long as the table then stays within [`CACHED_ENTRIES`].
const ENTRIES_IF_CACHED: usize = 128;
/// A table of this size fits a core's own cache.
const CACHED_ENTRIES: usize = 1 << 17;
/// A table with fewer entries than this for each gram is crowded.
const ENTRIES_FOR_ONE: usize = 12;
/// A gram's second entry differs from its first in this many low bits: it is in the same cache line.
const NEAR_BITS: u32 = 5;
/// The cycles of a look-up with a gram of one word.
const LOOKUP_CYCLES: f32 = 2.4;
/// What a second word adds to that, or a second entry.
const EXTRA_CYCLES: f32 = 1.3;
/// What is added each time that the table doubles past the cache.
const MISS_CYCLES: f32 = 1.5;
/// Adding a gram takes as long as this many look-ups.
const LOOKUPS_TO_ADD: f32 = 4.0;

#[derive(Clone, Copy, Debug)]
pub struct Shape {
    /// Where in a pattern its first gram starts.
    start: usize,
    len: usize,
    stride: usize,
    entries: usize,
    two_entries: bool,
}

impl Shape {
    /// For each stride and number of words, the longest grams, unless most text would have them.
    pub fn all(members: &Members) -> impl Iterator<Item = Self> {
        let (shortest, count) = (members.shortest(), members.indexes.len());
        let (shared, bits_per_letter) = (shared_prefix(members), entropy(members));
        let shape = |len: usize| {
            let stride = (shortest.checked_sub(len)? + 1).min(MAX_STRIDE);
            // A prefix that all patterns share is likely to be all over the text.
            let start = shared.min(shortest + 1 - len - stride);
            let grams = count * stride;
            let entries = (grams * ENTRIES_IF_CACHED).min(CACHED_ENTRIES);
            let entries = entries.max(grams).next_power_of_two();
            let two_entries = entries < grams * ENTRIES_FOR_ONE;
            (len as f32 * bits_per_letter >= (grams as f32).log2() + SELECTIVITY_BITS)
                .then_some(Self { start, len, stride, entries, two_entries })
        };
        let mut shapes: Vec<Self> = GRAM_LENS.into_iter().filter_map(shape).collect();
        shapes.dedup_by_key(|shape| (shape.stride, shape.len > WORD));
        shapes.into_iter()
    }

    pub(super) fn cost(&self, patterns: usize) -> Cost {
        let extras = f32::from(u8::from(self.len > WORD) + u8::from(self.two_entries));
        let misses = MISS_CYCLES * self.entries.div_ceil(CACHED_ENTRIES).ilog2() as f32;
        let lookup = LOOKUP_CYCLES + extras * EXTRA_CYCLES + misses;
        Cost {
            to_build: lookup * LOOKUPS_TO_ADD * (patterns * self.stride) as f32,
            per_block: lookup * BLOCK as f32 / self.stride as f32,
        }
    }
}

/// How many bytes, up to [`MAX_START`], all patterns start with.
fn shared_prefix(members: &Members) -> usize {
    let first = members.patterns.get(members.indexes[0]);
    let mut shared = first.len().min(MAX_START);
    for pattern in members.iter() {
        shared = members.case().common_prefix(pattern, &first[..shared]);
        if shared == 0 {
            break;
        }
    }
    shared
}

/// The bits of information in a letter, judged by the beginnings of a sample of the patterns.
fn entropy(members: &Members) -> f32 {
    const SAMPLE: usize = 256;
    let sample = members.iter().step_by(members.indexes.len().div_ceil(SAMPLE));
    let mut counts = [0.0f32; 256];
    for &byte in sample.flat_map(|pattern| pattern.iter().take(REACH)) {
        counts[usize::from(byte)] += 1.0;
    }
    let total: f32 = counts.iter().sum();
    counts.iter().filter(|&&count| count > 0.0).map(|n| n / total * (total / n).log2()).sum()
}

#[derive(Debug)]
pub struct Grams {
    shape: Shape,
    hasher: GramHasher,
    /// For each hash, bit `k` is clear if a match may start at the `k`th of the look-up's shifts.
    table: Box<[u8]>,
    hash_shift: u32,
    classes: u8,
}

impl Grams {
    pub fn new(members: &Members, shape: Shape) -> Self {
        let hasher = GramHasher::new(shape.len, members.case());
        let hash_shift = u64::BITS - shape.entries.ilog2() - NEAR_BITS;
        let mut table = vec![ALL_RULED_OUT; shape.entries];
        for &index in &members.indexes {
            let grams = &members.patterns.bytes[members.patterns.start(index) + shape.start..];
            // The later the shift, the earlier in the pattern is the gram that the look-up meets.
            for (shift, offset) in (0..shape.stride).rev().enumerate() {
                let [first, second] = places(hasher.hash(&grams[offset..]), hash_shift);
                table[first] &= !(1 << shift);
                table[second] &= !(u8::from(shape.two_entries) << shift);
            }
        }
        Self { shape, hasher, table: table.into(), hash_shift, classes: members.all_classes() }
    }

    pub fn stride(&self) -> usize {
        self.shape.stride
    }

    pub fn mark(&self, vectors: Vectors, window: &[u8], marks: &mut [Marks]) {
        let window = &window[self.shape.start + self.shape.stride - 1..];
        let Shape { stride, len, two_entries, .. } = self.shape;
        macro_rules! run {
            ($($parameter:literal),*) => {
                vectors.run_narrow(Marking::<$($parameter),*> { filter: self, window, marks })
            };
        }
        macro_rules! by_stride {
            ($($stride:literal)*) => {
                match (stride, len > WORD, two_entries) {
                    $(($stride, false, false) => run!($stride, 1, false),
                    ($stride, false, true) => run!($stride, 1, true),
                    ($stride, true, false) => run!($stride, 2, false),
                    ($stride, true, true) => run!($stride, 2, true),)*
                    _ => unreachable!("a stride is 1 to MAX_STRIDE"),
                }
            };
        }
        by_stride!(1 2 3 4 5 6 7 8);
    }

    #[inline(always)]
    pub fn read_marks(
        &self,
        marks: impl Iterator<Item = (usize, u8)>,
        candidates: &mut Vec<Candidate>,
    ) {
        for (place, mut shifts) in marks {
            while shifts != 0 {
                let offset = place * self.shape.stride + shifts.trailing_zeros() as usize;
                candidates.push(Candidate::new(offset, self.classes));
                shifts &= shifts - 1;
            }
        }
    }
}

/// A gram's two places in the table.
#[inline(always)]
fn places(hash: u64, hash_shift: u32) -> [usize; 2] {
    let first = (hash >> (hash_shift + NEAR_BITS)) as usize;
    [first, first ^ ((hash >> hash_shift) as usize % (1 << NEAR_BITS))]
}

struct Marking<'a, const STRIDE: usize, const WORDS: usize, const TWO_ENTRIES: bool> {
    filter: &'a Grams,
    /// From the first gram to look up.
    window: &'a [u8],
    marks: &'a mut [Marks],
}

impl<const STRIDE: usize, const WORDS: usize, const TWO_ENTRIES: bool> Kernel
    for Marking<'_, STRIDE, WORDS, TWO_ENTRIES>
{
    type Output = ();

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) {
        const UNROLLED: usize = 8;
        let (hasher, hash_shift) = (self.filter.hasher, self.filter.hash_shift);
        let table = &self.filter.table[..];
        for (block, marks) in self.marks.iter_mut().enumerate() {
            let text = &self.window[block * BLOCK * STRIDE..][..BLOCK * STRIDE + WORDS * WORD];
            for (run, marks) in marks.0.as_chunks_mut::<UNROLLED>().0.iter_mut().enumerate() {
                let text = &text[run * UNROLLED * STRIDE..];
                simd.prefetch_ahead(text);
                for (place, mark) in marks.iter_mut().enumerate() {
                    let hash = hasher.hash_words::<WORDS>(&text[place * STRIDE..]);
                    let [first, second] = places(hash, hash_shift);
                    *mark = table[first] | if TWO_ENTRIES { table[second] } else { 0 };
                }
            }
        }
    }
}
