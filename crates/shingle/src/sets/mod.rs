//! Set reconciliation: learning how a remote multiset of integers differs from a local one, in
//! bytes that grow with the difference and not with the multisets.
//!
//! Both methods are rateless. An [`Encoder`] gives batches of symbols without end, knowing nothing
//! of the other side, and a [`Decoder`] reads them until it has the answer.
//!
//! ```
//! use ravel_shingle::sets::{Decoder, Difference, Encoder, Method, Scheme};
//!
//! let scheme = Scheme::new(Method::Polynomial, 48, 7)?;
//! let mut remote = Encoder::new(scheme, (1..1000).collect())?;
//! let mut local = Decoder::new(scheme, (0..999).collect())?;
//! let differences = loop {
//!     let batch = remote.next_batch(2)?;
//!     if let Some(differences) = local.read_batch(2, &mut &batch[..])? {
//!         break differences;
//!     }
//! };
//! let expected = [Difference { element: 0, surplus: -1 }, Difference { element: 999, surplus: 1 }];
//! assert_eq!(differences, expected);
//! # Ok::<(), ravel_shingle::sets::Error>(())
//! ```

mod characteristic;
mod iblt;
mod polynomial;
mod roots;

use std::collections::HashMap;
use std::io::{self, Read};

use crate::field::Field;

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

/// Why multisets could not be reconciled.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The width asked for is out of range.
    #[error("elements of {0} bits are not supported; the width is 32 to 62")]
    Width(u32),
    /// An element does not fit the scheme's width.
    #[error("the element {0} is wider than the scheme allows")]
    Element(u64),
    /// More symbols were asked for than [`Method::max_symbols`].
    #[error("more symbols than the limit of {0}")]
    TooManySymbols(usize),
    /// No multiset has these symbols.
    #[error("the symbols are damaged, or were made with another scheme")]
    Inconsistent,
    /// A batch could not be read.
    #[error(transparent)]
    Io(#[from] io::Error),
}

/// What the two ends must agree on. The [module's example](self) makes one.
#[derive(Clone, Copy, Debug)]
pub struct Scheme {
    method: Method,
    bits: u32,
    seed: u64,
    field: Field,
}

impl Scheme {
    /// A scheme for elements below `2^bits`, where `bits` is 32 to 62.
    pub fn new(method: Method, bits: u32, seed: u64) -> Result<Self, Error> {
        if !(32..=62).contains(&bits) {
            return Err(Error::Width(bits));
        }
        Ok(Self { method, bits, seed: mix(seed), field: Field::below_power_of_two(bits + 1) })
    }

    fn check_elements(&self, elements: &[u64]) -> Result<(), Error> {
        let too_wide = elements.iter().find(|&&element| element >> self.bits != 0);
        too_wide.map_or(Ok(()), |&element| Err(Error::Element(element)))
    }

    fn count_symbols(&self, symbols: &mut usize, more: usize) -> Result<(), Error> {
        let limit = self.method.max_symbols();
        let total = symbols.checked_add(more).filter(|&total| total <= limit);
        *symbols = total.ok_or(Error::TooManySymbols(limit))?;
        Ok(())
    }

    /// Reads `count` numbers of the field.
    fn read_values(&self, count: usize, input: &mut impl Read) -> Result<Vec<u64>, Error> {
        let values = crate::wire::get_packed(input, count, self.bits + 1)?;
        let in_field = values.iter().all(|&value| value < self.field.prime);
        in_field.then_some(values).ok_or(Error::Inconsistent)
    }
}

/// An element that the two multisets hold a different number of times.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Difference {
    /// The element.
    pub element: u64,
    /// The encoder's copies less the decoder's.
    pub surplus: i64,
}

/// The end that sends. The [module's example](self) uses one.
#[derive(Debug)]
pub struct Encoder {
    scheme: Scheme,
    symbols: usize,
    sketch: Either<characteristic::Sketch, iblt::Sketch>,
}

#[derive(Debug)]
enum Either<P, I> {
    Polynomial(P),
    Iblt(I),
}

impl Encoder {
    /// An encoder for a multiset, in any order.
    pub fn new(scheme: Scheme, elements: Vec<u64>) -> Result<Self, Error> {
        scheme.check_elements(&elements)?;
        let sketch = match scheme.method {
            Method::Polynomial => {
                Either::Polynomial(characteristic::Sketch::new(scheme, &elements))
            }
            Method::Iblt => Either::Iblt(iblt::Sketch::new(scheme, &elements)),
        };
        Ok(Self { scheme, symbols: 0, sketch })
    }

    /// The next `count` symbols. A batch costs a pass over the multiset, so let batches grow.
    pub fn next_batch(&mut self, count: usize) -> Result<Vec<u8>, Error> {
        self.scheme.count_symbols(&mut self.symbols, count)?;
        Ok(match &mut self.sketch {
            _ if count == 0 => Vec::new(),
            Either::Polynomial(sketch) => sketch.encode(count),
            Either::Iblt(sketch) => sketch.encode(count),
        })
    }
}

/// The end that learns the difference. The [module's example](self) uses one.
#[derive(Debug)]
pub struct Decoder {
    scheme: Scheme,
    symbols: usize,
    elements: Vec<u64>,
    solver: Either<characteristic::Interpolation, iblt::Peeling>,
}

impl Decoder {
    /// A decoder for the local multiset, in any order.
    pub fn new(scheme: Scheme, elements: Vec<u64>) -> Result<Self, Error> {
        scheme.check_elements(&elements)?;
        let solver = match scheme.method {
            Method::Polynomial => {
                Either::Polynomial(characteristic::Interpolation::new(scheme, &elements))
            }
            Method::Iblt => Either::Iblt(iblt::Peeling::new(scheme, &elements)),
        };
        Ok(Self { scheme, symbols: 0, elements, solver })
    }

    /// Reads exactly the bytes of the encoder's next batch, of `count` symbols, and gives the
    /// differences, sorted, if the symbols so far settle them. `input` need not be trusted, and
    /// should be buffered. After an error the decoder is of no further use.
    pub fn read_batch(
        &mut self,
        count: usize,
        input: &mut impl Read,
    ) -> Result<Option<Vec<Difference>>, Error> {
        self.scheme.count_symbols(&mut self.symbols, count)?;
        let differences = match &mut self.solver {
            _ if count == 0 => None,
            Either::Polynomial(solver) => solver.decode(count, input)?,
            Either::Iblt(solver) => solver.decode(count, input)?,
        };
        differences.map(|differences| self.checked(differences)).transpose()
    }

    /// Refuses an answer that takes away more copies of an element than there are.
    fn checked(&self, mut differences: Vec<Difference>) -> Result<Vec<Difference>, Error> {
        let lacking = differences.iter().filter(|difference| difference.surplus < 0);
        let mut remote: HashMap<u64, i64> = lacking.map(|one| (one.element, one.surplus)).collect();
        for element in &self.elements {
            remote.entry(*element).and_modify(|copies| *copies += 1);
        }
        let fits = differences.iter().all(|one| one.element >> self.scheme.bits == 0);
        if !fits || remote.values().any(|&copies| copies < 0) {
            return Err(Error::Inconsistent);
        }
        differences.sort_unstable();
        Ok(differences)
    }
}

/// One step of SplitMix64.
#[inline]
pub(crate) fn mix(value: u64) -> u64 {
    let value = value.wrapping_add(0x9e37_79b9_7f4a_7c15);
    let value = (value ^ (value >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let value = (value ^ (value >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    value ^ (value >> 31)
}
