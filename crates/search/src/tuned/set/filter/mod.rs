//! The first stage: filters that rule out most shifts, and never one where a pattern occurs.
//!
//! | Filter | Idea | Suits |
//! |---|---|---|
//! | [`nibbles`] | look-ups inside vector registers | up to a few hundred different beginnings |
//! | [`trigrams`] | one look-up in memory at each byte | thousands of patterns, short ones among them |
//! | [`grams`] | one look-up every few bytes | any number of patterns, none of them short |
//!
//! Each writes a byte, a *mark*, for each place that it looks at. A set bit rules something out.
//! The first two deal the patterns into *buckets*, and a bit stands for buckets at that one shift.
//! For the third it stands for one of the shifts nearby.
//!
//! Which is best depends on the text too, so a [`Ladder`] tries them on it.

mod grams;
mod ladder;
mod nibbles;
mod trigrams;

pub use ladder::{Ladder, Trial};

use self::grams::Grams;
use self::nibbles::Nibbles;
use self::trigrams::Trigrams;
use super::batch::Candidate;
use super::members::Members;
use crate::vector::{BLOCK, Vectors};

/// How far past its last shift a filter may read.
pub const REACH: usize = 2 * BLOCK;

/// The marks of a block of places.
#[derive(Clone, Copy, Debug)]
#[repr(align(64))]
pub struct Marks(pub [u8; BLOCK]);

/// The mark of a place where nothing can match.
pub const ALL_RULED_OUT: u8 = u8::MAX;

/// A filter that is yet to be built.
#[derive(Debug)]
enum Plan {
    Nibbles(nibbles::Plan),
    Trigrams { stride: usize },
    Grams(grams::Shape),
}

/// About how many cycles a filter takes. Only the proportions matter, and only to the speed.
#[derive(Clone, Copy, Debug)]
struct Cost {
    to_build: f32,
    /// For a block of shifts.
    per_block: f32,
}

impl Plan {
    /// The filters worth trying.
    fn all(members: &Members, vectors: Vectors) -> impl Iterator<Item = (Self, Cost)> {
        let count = members.indexes.len();
        let nibbles = nibbles::Plan::all(members).map(move |plan| {
            let cost = plan.cost(vectors);
            (Self::Nibbles(plan), cost)
        });
        let grams =
            grams::Shape::all(members).map(move |shape| (Self::Grams(shape), shape.cost(count)));
        let trigrams = trigrams::strides(members)
            .map(move |stride| (Self::Trigrams { stride }, trigrams::cost(count, stride)));
        nibbles.chain(grams).chain(trigrams)
    }

    fn build(&self, members: &Members) -> Filter {
        match self {
            Self::Nibbles(plan) => Filter::Nibbles(Nibbles::new(plan)),
            Self::Trigrams { stride } => Filter::Trigrams(Trigrams::new(members, *stride)),
            Self::Grams(shape) => Filter::Grams(Grams::new(members, *shape)),
        }
    }
}

#[derive(Debug)]
pub enum Filter {
    Nibbles(Nibbles),
    Trigrams(Trigrams),
    Grams(Grams),
}

impl Filter {
    /// How many shifts one mark answers for.
    pub fn stride(&self) -> usize {
        match self {
            Self::Nibbles(_) | Self::Trigrams(_) => 1,
            Self::Grams(grams) => grams.stride(),
        }
    }

    /// Fills in the marks for the first shifts of `window`, which must go on for [`REACH`] more.
    pub fn mark(&self, vectors: Vectors, window: &[u8], marks: &mut [Marks]) {
        match self {
            Self::Nibbles(nibbles) => nibbles.mark(vectors, window, marks),
            Self::Trigrams(trigrams) => trigrams.mark(vectors, window, marks),
            Self::Grams(grams) => grams.mark(vectors, window, marks),
        }
    }

    /// Turns places, each with a bit for what is still possible there, into candidates.
    #[inline(always)]
    pub fn read_marks(
        &self,
        marks: impl Iterator<Item = (usize, u8)>,
        candidates: &mut Vec<Candidate>,
    ) {
        let classes = match self {
            Self::Nibbles(nibbles) => &nibbles.classes,
            Self::Trigrams(trigrams) => &trigrams.classes,
            Self::Grams(grams) => return grams.read_marks(marks, candidates),
        };
        candidates.extend(marks.map(|(at, mark)| Candidate::new(at, classes.0[usize::from(mark)])));
    }
}

/// For each mask of eight buckets, the classes of the patterns in them.
#[derive(Debug)]
struct BucketClasses(Box<[u8; 256]>);

impl BucketClasses {
    fn new(classes_in_bucket: [u8; 8]) -> Self {
        let mut table = Box::new([0; 256]);
        for buckets in 1..256usize {
            let lowest = classes_in_bucket[buckets.trailing_zeros() as usize];
            table[buckets] = table[buckets & (buckets - 1)] | lowest;
        }
        Self(table)
    }
}
