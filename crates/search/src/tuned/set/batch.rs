//! The candidates in one stretch of text, found in three passes over it.
//!
//! 1. The filter writes a mark for each place.
//! 2. The places whose marks allow something are listed as candidates.
//! 3. The sieve shortens that list.
//!
//! Whether a place passes is too random for the processor to predict. One loop that did all three
//! would branch on it at every place. Three loops can write their answers to lists instead.
//!
//! Batches follow each other without a gap, unless the caller skips. After a batch is filled, every
//! match that starts in [`Batch::shifts`] is among its candidates.

use std::cell::Cell;

use super::filter::{self, ALL_RULED_OUT, Filter, Marks};
use super::sieve::{self, Sieve};
use crate::vector::{BLOCK, Bytes, Kernel, Simd, Vectors};

/// The most blocks of marks in a batch. One word has a bit for each, and the lists stay in the
/// nearest cache.
const MAX_BLOCKS: usize = u64::BITS as usize;
/// How far past the end of a batch the filters and the sieve may read.
const REACH: usize = filter::REACH + sieve::REACH;
/// Marks are listed this many at a time, whether or not the block has that many.
const LISTED_AT_ONCE: usize = 4;

/// A shift, as an offset into its batch, and a mask of the classes that may match there.
#[derive(Clone, Copy, Debug, Default)]
pub struct Candidate(u32);

impl Candidate {
    #[inline(always)]
    pub fn new(offset: usize, classes: u8) -> Self {
        Self((offset as u32) << u8::BITS | u32::from(classes))
    }

    #[inline(always)]
    pub fn offset(self) -> usize {
        (self.0 >> u8::BITS) as usize
    }

    #[inline(always)]
    pub fn classes(self) -> u8 {
        self.0 as u8
    }

    #[inline(always)]
    pub fn clear_classes(&mut self, classes: u32) {
        self.0 &= !classes;
    }
}

/// The buffers are kept from one stretch to the next.
#[derive(Debug, Default)]
pub struct Batch {
    /// The shifts that the batch answers for. The end may lie past the text's.
    pub shifts: std::ops::Range<usize>,
    /// By rising offset.
    pub candidates: Vec<Candidate>,
    marks: Vec<Marks>,
    /// The places whose marks allow something.
    marked: Vec<u16>,
    /// Room for the sieve to work in.
    untested: Vec<Candidate>,
    /// The end of the text with zeros after it, so that no loop needs a case for the end.
    padded: Vec<u8>,
}

thread_local! {
    /// The buffers of this thread's last scan. Allocating them takes longer than searching a line.
    static SPARE: Cell<Option<Batch>> = const { Cell::new(None) };
}

impl Batch {
    /// A batch of no shifts, with the buffers that were last [put back](Self::put_back), if any.
    pub fn spare() -> Self {
        SPARE.try_with(Cell::take).ok().flatten().unwrap_or_default()
    }

    pub fn put_back(mut self) {
        self.shifts = 0..0;
        self.candidates.clear();
        // A thread that is ending has no use for it.
        let _ = SPARE.try_with(|spare| spare.set(Some(self)));
    }

    /// Finds the candidates among about `wanted` shifts from `from` on, and returns how many tests
    /// the sieve made.
    pub fn fill(
        &mut self,
        (filter, sieve, vectors): (&Filter, &Sieve, Vectors),
        text: &[u8],
        from: usize,
        wanted: usize,
    ) -> usize {
        let (mut window, block_shifts) = (&text[from..], BLOCK * filter.stride());
        let unpadded_blocks = window.len().saturating_sub(REACH) / block_shifts;
        let mut blocks = (wanted / block_shifts).clamp(1, MAX_BLOCKS).min(unpadded_blocks);
        if blocks == 0 {
            blocks = window.len().div_ceil(block_shifts);
            self.padded.clear();
            self.padded.extend_from_slice(window);
            self.padded.resize(blocks * block_shifts + REACH, 0);
            window = &self.padded;
        }
        self.shifts = from..from + blocks * block_shifts;
        if self.marks.len() < blocks {
            self.marks.resize(blocks, Marks([0; BLOCK]));
            self.marked.resize(blocks * BLOCK + LISTED_AT_ONCE, 0);
        }
        let marks = &mut self.marks[..blocks];
        filter.mark(vectors, window, marks);
        let Self { marked, candidates, untested, .. } = self;
        vectors.run_narrow(Sift { filter, sieve, window, marks, marked, candidates, untested })
    }
}

struct Sift<'a> {
    filter: &'a Filter,
    sieve: &'a Sieve,
    window: &'a [u8],
    marks: &'a [Marks],
    marked: &'a mut [u16],
    candidates: &'a mut Vec<Candidate>,
    untested: &'a mut Vec<Candidate>,
}

impl Kernel for Sift<'_> {
    type Output = usize;

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) -> usize {
        let count = list_marked(simd, self.marks, self.marked);
        let marks = self.marked[..count].iter().map(|&place| {
            let place = usize::from(place);
            (place, !self.marks[place / BLOCK].0[place % BLOCK])
        });
        self.candidates.clear();
        self.filter.read_marks(marks, self.candidates);
        self.sieve.sift(self.window, self.candidates, self.untested)
    }
}

/// Writes the places where something is possible, and returns their number. To stop at a
/// block's last place would be a branch that is hard to predict. So it writes a few places too
/// many, and lets the next block overwrite them.
#[inline(always)]
fn list_marked<S: Simd>(simd: S, marks: &[Marks], places: &mut [u16]) -> usize {
    let all_ruled_out = simd.splat(ALL_RULED_OUT);
    let mut blocks = 0u64;
    for marks in marks.iter().rev() {
        blocks = 2 * blocks + u64::from(simd.load(&marks.0).equals(all_ruled_out).has_zero());
    }
    let mut count = 0;
    while blocks != 0 {
        let block = blocks.trailing_zeros() as usize;
        blocks &= blocks - 1;
        let mut mask = !(simd.load(&marks[block].0) ^ all_ruled_out).zero_mask();
        let mut written = count;
        count += mask.count_ones() as usize;
        loop {
            for place in &mut places[written..written + LISTED_AT_ONCE] {
                *place = (block * BLOCK) as u16 + mask.trailing_zeros() as u16;
                mask &= mask.wrapping_sub(1);
            }
            written += LISTED_AT_ONCE;
            if mask == 0 {
                break;
            }
        }
    }
    count
}
