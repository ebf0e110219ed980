//! The questions that a comparison puts to each file, wherever that is.

use ravel_sketch::{Method, Scheme};

use super::Options;
use crate::Error;

/// The widest that the sketches handle at full speed.
pub const ELEMENT_BITS: u32 = 62;
/// An element is a line's id, with its low bits changed by the number of copies if that is over one.
/// This many top bits are never changed, so they can name the line.
pub const MAX_PREFIX_BITS: u32 = 38;
/// The estimate's standard deviation is about `sqrt(2 / TALLIES)` of the truth.
const TALLIES: usize = 64;

pub trait Party: Send {
    /// Reads the file. The other questions are about what was read then.
    fn summary(&mut self, options: Options) -> Result<Summary, Error>;

    /// The next symbols of a sketch of the elements, which starts afresh when the method changes.
    fn batch(&mut self, method: Method, count: usize) -> Result<Vec<u8>, Error>;

    /// One element for each distinct line, ascending.
    fn elements(&mut self) -> Result<Vec<u64>, Error>;

    /// The distinct lines that are wanted: each as its number of copies in LEB128, its text and `\n`.
    fn lines(&mut self, wanted: &Prefixes) -> Result<Vec<u8>, Error>;
}

/// The elements are hashed with a key already, so the scheme needs no seed of its own.
pub fn scheme(method: Method) -> Scheme {
    Scheme::new(method, ELEMENT_BITS, 0).expect("the width is supported")
}

#[derive(Debug)]
pub struct Summary {
    pub lines: u64,
    pub distinct: u64,
    pub bytes: u64,
    /// About what all distinct lines would cost on a link.
    pub packed_bytes: u64,
    /// Whether carriage returns were taken for line ends, or part of them.
    pub has_returns: bool,
    /// Of the lines' strong hashes.
    pub sum: u128,
    /// Each element adds 1 or -1 to one tally, so shared elements cancel between two summaries.
    pub tallies: [i64; TALLIES],
}

impl Summary {
    pub fn tally(&mut self, element: u64) {
        let (index, rest) = (element as usize % TALLIES, element / TALLIES as u64);
        self.tallies[index] += if rest % 2 == 0 { 1 } else { -1 };
    }

    /// About how many elements only one side has. The square of a sum of `k` random signs is `k`
    /// on average.
    pub fn distance(&self, other: &Self) -> u64 {
        let pairs = self.tallies.iter().zip(other.tallies);
        let squares = pairs.map(|(ours, theirs)| ours.abs_diff(theirs).saturating_pow(2));
        let (least, most) =
            (self.distinct.abs_diff(other.distinct), self.distinct + other.distinct);
        squares.fold(0, u64::saturating_add).clamp(least, most)
    }
}

/// Names lines by the first bits of their ids. A shared line that is named by chance comes from both
/// sides, and cancels.
#[derive(Clone, Debug)]
pub struct Prefixes {
    pub bits: u32,
    /// Ascending.
    pub values: Vec<u64>,
}

impl Prefixes {
    /// A prefix names a further line once in about 2^this times.
    const SPARE_BITS: u32 = 7;

    pub fn all() -> Self {
        Self { bits: 0, values: vec![0] }
    }

    /// For ascending `elements`, among `lines` distinct lines.
    pub fn of(mut elements: Vec<u64>, lines: u64) -> Self {
        let bits = (lines.max(1).ilog2() + Self::SPARE_BITS).min(MAX_PREFIX_BITS);
        elements.iter_mut().for_each(|element| *element >>= ELEMENT_BITS - bits);
        elements.dedup();
        Self { bits, values: elements }
    }
}
