//! What two ends agree on before they reconcile.

use std::io::Read;

use crate::field::{Field, Word};
use crate::wire::{BitReader, BitWriter};
use crate::{Error, mix};

const WIDTHS: std::ops::RangeInclusive<u32> = 32..=64;
/// The field is a bit wider than the elements, and a `u64` needs a bit to spare for sums.
const WIDEST_IN_U64: u32 = 62;

/// How symbols are made. Chances of failure are over the seed, for multisets chosen without
/// knowing it; a peer that lies can always claim any multiset.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// Values of the characteristic polynomial (Minsky, Trachtenberg and Zippel, "Set
    /// Reconciliation with Nearly Optimal Communication Complexity").
    ///
    /// `d` differences, repeats counted, take `d + 3` symbols of `bits + 1` bits. Each end spends
    /// O(n) a symbol, and the decoder O(d²) in all. An answer must fit two verification points, so
    /// with points taken as independent it is wrong with a chance below `d (4d / 2^bits)²`.
    Polynomial,
    /// A Rateless IBLT (Yang, Gilad and Alizadeh, "Practical Rateless Set Reconciliation").
    ///
    /// `d` distinct elements that differ take about `1.4 d` symbols, or up to `1.8 d` on average if
    /// they are few, each of `bits + 33` bits and a short count. Each end spends O(n log d). An
    /// answer must clear a 32-bit checksum, so it is wrong with a chance of about 2^-32 a batch.
    Iblt,
}

impl Method {
    /// The most symbols that one encoder gives or one decoder reads, which bounds their effort.
    pub const fn max_symbols(self) -> usize {
        match self {
            Self::Polynomial => 1 << 13,
            Self::Iblt => 1 << 28,
        }
    }
}

/// What the two ends must agree on. The example of [`Decoder`](crate::Decoder) makes one.
#[derive(Clone, Copy, Debug)]
pub struct Scheme {
    pub(crate) method: Method,
    pub(crate) bits: u32,
    pub(crate) seed: u64,
    prime: u128,
}

impl Scheme {
    /// A scheme for elements below `2^bits`, where `bits` is 32 to 64. Widths up to 62 are the
    /// quickest, as their arithmetic fits a machine word.
    pub fn new(method: Method, bits: u32, seed: u64) -> Result<Self, Error> {
        if !WIDTHS.contains(&bits) {
            return Err(Error::Width(bits));
        }
        Ok(Self { method, bits, seed, prime: Field::<u128>::below_power_of_two(bits + 1).prime })
    }

    pub(crate) fn is_wide(&self) -> bool {
        self.bits > WIDEST_IN_U64
    }

    /// `W` must be `u128` if the scheme [is wide](Self::is_wide).
    pub(crate) fn coding<W: Word>(&self) -> Coding<W> {
        Coding { bits: self.bits, seed: mix(self.seed), field: Field::modulo(self.prime) }
    }

    pub(crate) fn fits(&self, element: u64) -> bool {
        u128::from(element) >> self.bits == 0
    }

    pub(crate) fn check_elements(&self, elements: &[u64]) -> Result<(), Error> {
        let too_wide = elements.iter().find(|&&element| !self.fits(element));
        too_wide.map_or(Ok(()), |&element| Err(Error::Element(element)))
    }
}

/// A scheme as the algorithms need it: with its field, and its seed mixed.
#[derive(Clone, Copy, Debug)]
pub struct Coding<W> {
    pub bits: u32,
    pub seed: u64,
    pub field: Field<W>,
}

impl<W: Word> Coding<W> {
    /// Appends numbers of the field, in `bits + 1` bits each.
    pub fn put_values(&self, out: &mut Vec<u8>, values: impl Iterator<Item = W>) {
        let mut writer = BitWriter::default();
        for value in values.map(W::into) {
            writer.put(value as u64, self.bits);
            writer.put_flag(value >> self.bits == 1);
        }
        out.extend(writer.bytes());
    }

    /// Reads `count` of them. Memory grows with the bytes read, not with `count`.
    pub fn get_values(&self, input: impl Read, count: usize) -> Result<Vec<W>, Error> {
        let mut reader = BitReader::new(input);
        let value = |_| {
            let value =
                u128::from(reader.get(self.bits)?) | u128::from(reader.get(1)?) << self.bits;
            (value < self.field.prime.into()).then(|| W::truncate(value)).ok_or(Error::Inconsistent)
        };
        (0..count).map(value).collect()
    }
}
