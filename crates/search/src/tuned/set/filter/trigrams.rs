//! A shift-or filter over trigrams, for eight buckets of patterns at once.
//!
//! A *trigram* is three bytes in a row, told apart here by their low five bits. A table has an
//! entry for each. The entry has a byte for each of a pattern's first five positions, with a bit
//! for each bucket. A set bit is an *objection*: no pattern in the bucket has that trigram there.
//! `banana` clears `ban` at position 0, `ana` at 1 and 3, and `nan` at 2.
//!
//! The text's trigrams are looked up in turn. Each entry is moved one byte further than the one
//! before, and all are or-ed together. That gathers the objections to one shift in one byte. For
//! the bucket of `banana`, in the text `bananas`:
//!
//! ```text
//! shift    0 1 2 3
//! ban      0
//! ana      0 1
//! nan      0 1 1
//! ana      0 1 0 1
//! or       0 1 1 1
//! ```
//!
//! Only shift 0 passes. So one look-up for each byte serves any number of patterns. No match is
//! lost, because a pattern clears all its own trigrams, and a bucket objects to nothing at the
//! positions past its patterns' end.
//!
//! With a stride of 2, every other look-up is left out. Even shifts then meet positions 0, 2 and 4.
//! Odd ones meet 1 and 3, and a sixth position before the first. To make up for the loss, trigrams
//! that stick out by a byte count too: `banana` clears `?ba` and `na?`, with any byte for `?`.
//!
//! The idea is FDR's, from Wang and others, "Hyperscan: A Fast Multi-pattern Regex Matcher for
//! Modern CPUs". FDR has pairs of bytes, eight positions and vector shifts. Trigrams let far less
//! through when the list is long, and with fewer positions the entries add up in a plain 64-bit
//! word.

use super::{BucketClasses, Cost, Marks};
use crate::tuned::set::members::Members;
use crate::vector::{BLOCK, Kernel, Simd, Vectors};

const BUCKETS: usize = u8::BITS as usize;
const TRIGRAM: usize = 3;
const POSITIONS: usize = 5;
/// The entries for this many bytes of text add up in one word.
const STEP: usize = size_of::<u64>() + 1 - POSITIONS;
/// The filter sees no more of a pattern than this.
const SEEN: usize = POSITIONS + TRIGRAM - 1;
/// Enough bits to tell all letters apart, though not their cases.
const LETTER_BITS: u32 = 5;
const LETTERS: u16 = 1 << LETTER_BITS;
const ENTRIES: usize = 1 << (TRIGRAM as u32 * LETTER_BITS);
/// With more patterns than this, a stride of 2 lets too much through.
const STRIDING_PATTERNS: usize = 4000;

/// The strides that suit the patterns.
pub fn strides(members: &Members) -> impl Iterator<Item = usize> {
    let may_stride = members.shortest() > 1 && members.indexes.len() <= STRIDING_PATTERNS;
    1..=1 + usize::from(may_stride)
}

pub(super) fn cost(patterns: usize, stride: usize) -> Cost {
    const CYCLES_FOR_AN_ENTRY: usize = 6;
    const CYCLES_FOR_A_PATTERN: usize = 100;
    /// With a stride of 1, and of 2.
    const CYCLES_FOR_A_BLOCK: [f32; 2] = [85.0, 48.0];
    let to_build = (ENTRIES * CYCLES_FOR_AN_ENTRY + patterns * CYCLES_FOR_A_PATTERN) as f32;
    Cost { to_build, per_block: CYCLES_FOR_A_BLOCK[stride - 1] }
}

#[derive(Debug)]
pub struct Trigrams {
    /// Any `u16` is an index, which saves a check. The unused half is never touched, and is free.
    objections: Box<[u64; 1 << u16::BITS]>,
    stride: usize,
    pub(super) classes: BucketClasses,
}

/// The entry for the two bytes of `first` and the first byte of `second`, each read low byte first.
#[inline(always)]
fn entry(first: u16, second: u16) -> u16 {
    (first % LETTERS) + (first >> u8::BITS) % LETTERS * LETTERS + second % LETTERS * LETTERS.pow(2)
}

/// The positions at which a pattern this long objects. Here 0 is the one before its first byte.
fn positions(len: usize, stride: usize) -> std::ops::RangeInclusive<usize> {
    if stride == 1 { 1..=len.max(TRIGRAM) + 1 - TRIGRAM } else { 0..=POSITIONS.min(len - 1) }
}

/// A bucket's bit in an entry. A shift's last position is read last, so it needs no moving up.
fn bit(position: usize, bucket: usize) -> u64 {
    1 << (BUCKETS * (POSITIONS - position) + bucket)
}

impl Trigrams {
    pub fn new(members: &Members, stride: usize) -> Self {
        let buckets = buckets_by_length(members);
        let mut all_objections = 0;
        for (len, buckets) in buckets.iter().enumerate() {
            for bucket in buckets.clone() {
                all_objections |= positions(len, stride).map(|at| bit(at, bucket)).sum::<u64>();
            }
        }
        let mut objections = vec![0; 1 << u16::BITS];
        objections[..ENTRIES].fill(all_objections);
        let mut classes = [0; BUCKETS];
        for pattern in members.iter() {
            let seen = &pattern[..pattern.len().min(SEEN)];
            let choices = &buckets[seen.len()];
            // Patterns that start alike share a bucket, so that the first trigram picks few.
            let start: u32 = seen.iter().take(2).map(|&byte| u32::from(byte)).sum();
            let bucket = choices.start + (start % choices.len() as u32) as usize;
            classes[bucket] |= 1 << members.class_of(pattern);
            for position in positions(seen.len(), stride) {
                each_entry(seen, position, |at| objections[at] &= !bit(position, bucket));
            }
        }
        let objections = objections.try_into().expect("the vector has that length");
        Self { objections, stride, classes: BucketClasses::new(classes) }
    }

    pub fn mark(&self, vectors: Vectors, window: &[u8], marks: &mut [Marks]) {
        let objections = &*self.objections;
        match self.stride {
            1 => vectors.run_narrow(Marking::<1> { objections, window, marks }),
            _ => vectors.run_narrow(Marking::<2> { objections, window, marks }),
        }
    }
}

/// Visits the entry of a pattern's trigram, with every letter for the bytes outside the pattern.
#[inline]
fn each_entry(pattern: &[u8], position: usize, mut visit: impl FnMut(usize)) {
    let letters = |at: usize| match pattern.get((position + at).wrapping_sub(1)) {
        Some(&byte) => u16::from(byte)..u16::from(byte) + 1,
        None => 0..LETTERS,
    };
    for first in letters(0) {
        for second in letters(1) {
            letters(2).for_each(|third| visit(entry(first | second << u8::BITS, third).into()));
        }
    }
}

/// The buckets for each length up to [`SEEN`]. Lengths never share one, since a bucket can object
/// only as far as its shortest pattern goes. Spare buckets go to the most crowded lengths.
fn buckets_by_length(members: &Members) -> [std::ops::Range<usize>; SEEN + 1] {
    let mut counts = [0; SEEN + 1];
    members.iter().for_each(|pattern| counts[pattern.len().min(SEEN)] += 1);
    let mut shares = counts.map(|count: usize| count.min(1));
    for _ in shares.iter().sum()..BUCKETS {
        let crowding = |&len: &usize| (counts[len] / shares[len].max(1), counts[len]);
        shares[(1..=SEEN).max_by_key(crowding).unwrap_or(SEEN)] += 1;
    }
    let mut end = 0;
    shares.map(|share| {
        end += share;
        end - share..end
    })
}

struct Marking<'a, const STRIDE: usize> {
    objections: &'a [u64; 1 << u16::BITS],
    window: &'a [u8],
    marks: &'a mut [Marks],
}

/// The entries at the even offsets of a block of text, and at the odd ones.
type Entries = [[u16; BLOCK / 2]; 2];

impl<const STRIDE: usize> Marking<'_, STRIDE> {
    /// Plain loops, which compilers turn into vector code.
    #[inline(always)]
    fn find_entries(text: &[u8], entries: &mut Entries) {
        for (parity, entries) in entries.iter_mut().enumerate().step_by(STRIDE) {
            let [firsts, seconds] =
                [parity, parity + 2].map(|at| text[at..][..BLOCK].as_chunks().0);
            for (at, place) in entries.iter_mut().enumerate() {
                *place = entry(u16::from_le_bytes(firsts[at]), u16::from_le_bytes(seconds[at]));
            }
        }
    }

    /// Moves `state` on by one step of a block. Its low [`STEP`] bytes are then complete.
    #[inline(always)]
    fn advance(
        objections: &[u64; 1 << u16::BITS],
        state: u64,
        entries: &Entries,
        step: usize,
    ) -> u64 {
        let mut sum = 0;
        for at in (0..STEP / STRIDE).rev().map(|at| step * STEP + at * STRIDE) {
            sum = sum << (BUCKETS * STRIDE) | objections[usize::from(entries[at % 2][at / 2])];
        }
        state >> (BUCKETS * STEP) | sum
    }
}

impl<const STRIDE: usize> Kernel for Marking<'_, STRIDE> {
    type Output = ();

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) {
        let Self { objections, window, marks } = self;
        let mut entries = [[0; BLOCK / 2]; 2];
        // A shift's byte is complete `POSITIONS - 1` bytes later, so the text runs one step ahead.
        const { assert!(POSITIONS - 1 == STEP) };
        Self::find_entries(window, &mut entries);
        let mut state = Self::advance(objections, 0, &entries, 0);
        for (block, marks) in marks.iter_mut().enumerate() {
            let text = &window[STEP + block * BLOCK..];
            simd.prefetch_ahead(text);
            Self::find_entries(text, &mut entries);
            // Left to itself the compiler picks the entries out of vectors; loading them is quicker.
            let entries = std::hint::black_box(&entries);
            for (step, marks) in marks.0.as_chunks_mut::<STEP>().0.iter_mut().enumerate() {
                state = Self::advance(objections, state, entries, step);
                *marks = (state as u32).to_le_bytes();
            }
        }
    }
}
