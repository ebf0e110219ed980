//! Step 2: the batches of symbols, which both ends know without being told.
//!
//! The paper's polynomial sketch comes first, since it is the smallest. It takes time for every
//! pair of a shingle and a symbol, so after a fixed amount of that work an IBLT starts afresh.

use std::io::Read;

use super::elements::Naming;
use crate::Error;
use crate::error::from_sets;
use crate::sets::{Decoder, Difference, Encoder, Method, Scheme};

/// The polynomial gets this many symbols, or as many as cost `POLYNOMIAL_WORK` products if that is
/// fewer. All four numbers here are part of the stream's format.
const POLYNOMIAL_SYMBOLS: usize = 4096;
const POLYNOMIAL_WORK: usize = 1 << 29;
const SMALLEST_BATCH: usize = 4;
/// A batch is this fraction of the symbols before it, which bounds what is sent in vain.
const GROWTH: usize = 16;

/// The method and size of each batch, for a sender with `shingles` shingles, up to `budget` symbols of each.
pub fn batches(shingles: usize, budget: usize) -> impl Iterator<Item = (Method, usize)> {
    let phase = |method, limit: usize, smallest: usize| {
        let size = move |sent: usize| (sent / GROWTH).max(smallest);
        let sent = std::iter::successors(Some(0), move |&sent| Some(sent + size(sent)));
        sent.take_while(move |&sent| sent < limit).map(move |sent| (method, size(sent)))
    };
    let polynomial = POLYNOMIAL_SYMBOLS.min(POLYNOMIAL_WORK / shingles.max(1)).min(budget);
    // Starting afresh, an IBLT must go well beyond the polynomial to be of any use.
    let iblt_symbols = if budget > 2 * polynomial { budget } else { 0 };
    phase(Method::Polynomial, polynomial, SMALLEST_BATCH).chain(phase(
        Method::Iblt,
        iblt_symbols,
        polynomial.max(SMALLEST_BATCH),
    ))
}

/// An encoder or a decoder, made anew when the method changes.
pub struct Phased<'a, Coder> {
    naming: Naming,
    elements: &'a [u64],
    current: Option<(Method, Coder)>,
}

impl<'a, Coder> Phased<'a, Coder> {
    pub fn new(naming: Naming, elements: &'a [u64]) -> Self {
        Self { naming, elements, current: None }
    }

    fn coder(
        &mut self,
        method: Method,
        make: fn(Scheme, Vec<u64>) -> Result<Coder, crate::sets::Error>,
    ) -> Result<&mut Coder, crate::sets::Error> {
        let coder = match self.current.take().filter(|current| current.0 == method) {
            Some((_, coder)) => coder,
            None => make(
                Scheme::new(method, self.naming.bits, self.naming.seed)?,
                self.elements.to_vec(),
            )?,
        };
        Ok(&mut self.current.insert((method, coder)).1)
    }
}

impl Phased<'_, Encoder> {
    pub fn encode(&mut self, (method, count): (Method, usize)) -> Result<Vec<u8>, Error> {
        self.coder(method, Encoder::new)
            .and_then(|encoder| encoder.next_batch(count))
            .map_err(from_sets)
    }
}

impl Phased<'_, Decoder> {
    pub fn decode(
        &mut self,
        (method, count): (Method, usize),
        input: &mut impl Read,
    ) -> Result<Option<Vec<Difference>>, Error> {
        self.coder(method, Decoder::new)
            .and_then(|decoder| decoder.read_batch(count, input))
            .map_err(from_sets)
    }
}
