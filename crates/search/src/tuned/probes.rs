//! The filter for one pattern: a few of its bytes, each compared at 64 shifts at once.
//!
//! A *probe* compares one byte of the pattern with the text at that byte's offset from the shift.
//! Loading the text from that offset lines the answers up by shift. For `quiz`:
//!
//! ```text
//! text       a quiz or a quip
//! q at +0    ..x.........x...
//! z at +3    ..x.............
//! both       ..x.............
//! ```
//!
//! A match has all the pattern's bytes, so it passes any choice of probes.

use crate::case::Case;
use crate::vector::{BLOCK, Bytes, Kernel, Simd, Vectors};

/// There is a kernel for each number of probes up to this.
const MAX_PROBES: usize = 8;
/// The longest pattern that [`CountBlocks`] takes.
pub const MAX_COUNTED_LEN: usize = 32;
/// A text with less than a block of shifts is copied and padded, if it is no longer than this.
const PADDED_TEXT_LEN: usize = 2 * BLOCK;

/// A test that the text's byte at `offset` from the shift, with the bits of `blur` set, is `byte`.
#[derive(Clone, Copy, Debug, Default)]
struct Probe {
    offset: u32,
    byte: u8,
    blur: u8,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Probes {
    slots: [Probe; MAX_PROBES],
    len: usize,
    blurred: bool,
}

/// Shifts that passed the probes: bit `i` of `mask` stands for `start + i`. All others before `end`
/// have failed.
#[derive(Clone, Copy, Debug, Default)]
pub struct Candidates {
    pub start: usize,
    pub end: usize,
    pub mask: u64,
}

impl Candidates {
    /// Takes out the lowest.
    #[inline]
    pub fn pop(&mut self) -> Option<usize> {
        (self.mask != 0).then(|| {
            let lowest = self.mask.trailing_zeros() as usize;
            self.mask &= self.mask - 1;
            self.start + lowest
        })
    }
}

impl Probes {
    /// Also tests the pattern's byte at `offset`, if there is room for another probe.
    pub fn add(&mut self, pattern: &[u8], offset: usize, case: Case) {
        if let Some(slot) = self.slots.get_mut(self.len) {
            let byte = pattern[offset];
            *slot = Probe { offset: offset as u32, byte, blur: case.blur_for(byte) };
            self.blurred |= slot.blur != 0;
            self.len += 1;
        }
    }

    /// The first `count` probes alone.
    #[inline]
    pub fn truncated(self, count: usize) -> Self {
        Self { len: self.len.min(count), ..self }
    }

    /// The first shifts in `from..end` that pass all probes. The mask is empty only at `end`.
    #[inline]
    pub fn first(&self, vectors: Vectors, text: &[u8], from: usize, end: usize) -> Candidates {
        let (start, mut mask) =
            if end - from < BLOCK { (from, 0) } else { self.first_block(vectors, text, from, end) };
        if mask == 0 && start < end {
            mask = self.last_mask(vectors, text, start, end);
        }
        Candidates { start, end: end.min(start + BLOCK), mask }
    }

    /// The mask of the last shifts, which are less than a block. In a short text they are all.
    fn last_mask(&self, vectors: Vectors, text: &[u8], start: usize, end: usize) -> u64 {
        let unwanted = BLOCK - (end - start);
        if end >= BLOCK {
            return self.first_block(vectors, text, end - BLOCK, end).1 >> unwanted;
        }
        if text.len() <= PADDED_TEXT_LEN {
            let mut padded = [0; PADDED_TEXT_LEN + BLOCK];
            padded[..text.len()].copy_from_slice(text);
            return self.first_block(vectors, &padded, 0, BLOCK).1 >> start & u64::MAX >> unwanted;
        }
        let passes = |shift: usize| {
            let mut probes = self.slots[..self.len].iter();
            probes.all(|it| text[shift + it.offset as usize] | it.blur == it.byte)
        };
        (start..end).rfold(0, |mask, shift| mask << 1 | u64::from(passes(shift)))
    }

    #[inline(always)]
    fn first_block(&self, vectors: Vectors, text: &[u8], from: usize, end: usize) -> (usize, u64) {
        let probes = &self.slots[..self.len];
        macro_rules! by_count {
            ($($count:literal)*) => {
                match (self.len, self.blurred) {
                    $(($count, false) => vectors.run(FirstBlock::<$count, false> { probes, text, from, end }),
                    ($count, true) => vectors.run(FirstBlock::<$count, true> { probes, text, from, end }),)*
                    _ => unreachable!("a filter has 1 to MAX_PROBES probes"),
                }
            };
        }
        by_count!(1 2 3 4 5 6 7 8)
    }
}

/// Counts the matches in the first `blocks` blocks of shifts. It probes every byte of the pattern,
/// so each candidate is a match, and the time does not depend on how many there are.
pub struct CountBlocks<'a> {
    pub pattern: &'a [u8],
    pub case: Case,
    pub text: &'a [u8],
    pub blocks: usize,
}

impl Kernel for CountBlocks<'_> {
    type Output = usize;

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) -> usize {
        match self.case {
            Case::Exact => self.count::<S, false>(simd),
            Case::IgnoreAscii => self.count::<S, true>(simd),
        }
    }
}

impl CountBlocks<'_> {
    #[inline(always)]
    fn count<S: Simd, const BLURRED: bool>(self, simd: S) -> usize {
        let Self { pattern, case, text, blocks } = self;
        let mut wanted = [(simd.splat(0), simd.splat(0)); MAX_COUNTED_LEN];
        let wanted = &mut wanted[..pattern.len()];
        for (vectors, &byte) in wanted.iter_mut().zip(pattern) {
            *vectors = (simd.splat(byte), simd.splat(case.blur_for(byte)));
        }
        let mut count = 0;
        for block in 0..blocks {
            let text = &text[block * BLOCK..][..BLOCK + pattern.len() - 1];
            simd.prefetch_ahead(text);
            let mut differences = simd.splat(0);
            for (column, &(byte, blur)) in text.windows(BLOCK).zip(&*wanted) {
                let column = if BLURRED { simd.load(column) | blur } else { simd.load(column) };
                differences = differences | (column ^ byte);
            }
            count += differences.zero_mask().count_ones() as usize;
        }
        count
    }
}

/// Finds the first whole block in `from..end` with a candidate, and its mask; or else where whole
/// blocks end, and 0.
struct FirstBlock<'a, const COUNT: usize, const BLURRED: bool> {
    probes: &'a [Probe],
    text: &'a [u8],
    from: usize,
    end: usize,
}

impl<const COUNT: usize, const BLURRED: bool> Kernel for FirstBlock<'_, COUNT, BLURRED> {
    type Output = (usize, u64);

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) -> (usize, u64) {
        let Self { probes, text, from, end } = self;
        let count = (end - from) / BLOCK;
        // Slices of one known length, so that the loop needs no bounds checks.
        let mut columns = [&[][..]; COUNT];
        let mut wanted = [(simd.splat(0), simd.splat(0)); COUNT];
        for (k, probe) in probes[..COUNT].iter().enumerate() {
            columns[k] = &text[from + probe.offset as usize..].as_chunks::<BLOCK>().0[..count];
            wanted[k] = (simd.splat(probe.byte), simd.splat(if BLURRED { probe.blur } else { 0 }));
        }
        for block in 0..count {
            simd.prefetch_ahead(&text[from + block * BLOCK..]);
            let mut differences = simd.splat(0);
            for (column, (byte, blur)) in columns.iter().zip(wanted) {
                differences = differences | ((simd.load(&column[block]) | blur) ^ byte);
            }
            if differences.has_zero() {
                return (from + block * BLOCK, differences.zero_mask());
            }
        }
        (from + count * BLOCK, 0)
    }
}
