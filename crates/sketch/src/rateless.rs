//! Reconciling with no bound on the difference: symbols come in batches until they settle it.
//!
//! Each method gives a multiset one fixed row of symbols, and any long enough start of two rows shows
//! how the multisets differ. So no batch is wasted. With the polynomial, five differences need eight
//! symbols: batches of four give `None`, and then the answer.
//!
//! An [`Encoder`] makes one row. A [`Referee`] compares two. A [`Decoder`] is a referee with an encoder
//! of its own for the second row.
//!
//! The invariant: the referee has read equally many symbols of each row whenever it tries to solve.
//! A batch does not hold its own length, so the caller must give each end the same counts.

use std::collections::HashMap;
use std::fmt::Debug;
use std::io::Read;
use std::panic::{RefUnwindSafe, UnwindSafe};

use crate::{Difference, Error, Method, Scheme, characteristic, iblt};

/// One method's way to make symbols.
pub trait Encode: Debug + Send + Sync + UnwindSafe + RefUnwindSafe {
    /// The next batch, of at least one symbol.
    fn encode(&mut self, count: usize) -> Vec<u8>;
}

/// One method's way from the symbols of two multisets to their difference.
pub trait Solve: Debug + Send + Sync + UnwindSafe + RefUnwindSafe {
    /// Reads one side's next batch, of at least one symbol.
    fn read(&mut self, side: Side, count: usize, input: &mut dyn Read) -> Result<(), Error>;

    /// Takes in the latest batch of each side.
    fn solve(&mut self) -> Result<Option<Vec<Difference>>, Error>;

    /// Whether no number of symbols will do, if the second multiset has `size` elements.
    fn is_hopeless(&self, _size: usize) -> bool {
        false
    }
}

/// A surplus is the first side's copies less the second's.
#[derive(Clone, Copy)]
pub enum Side {
    First,
    Second,
}

/// Counts `more` symbols against the method's limit.
fn count_symbols(method: Method, symbols: &mut usize, more: usize) -> Result<(), Error> {
    let limit = method.max_symbols();
    let total = symbols.checked_add(more).filter(|&total| total <= limit);
    *symbols = total.ok_or(Error::TooManySymbols(limit))?;
    Ok(())
}

/// The end that sends. It knows nothing of the other side. The example of [`Decoder`] uses one.
#[derive(Debug)]
pub struct Encoder {
    method: Method,
    symbols: usize,
    source: Box<dyn Encode>,
}

impl Encoder {
    /// An encoder for a multiset, in any order.
    pub fn new(scheme: Scheme, elements: Vec<u64>) -> Result<Self, Error> {
        use characteristic::Evaluations;
        use iblt::SymbolStream;

        scheme.check_elements(&elements)?;
        let source: Box<dyn Encode> = match (scheme.method, scheme.is_wide()) {
            (Method::Polynomial, false) => Box::new(Evaluations::<u64>::new(scheme, elements)),
            (Method::Polynomial, true) => Box::new(Evaluations::<u128>::new(scheme, elements)),
            (Method::Iblt, false) => Box::new(SymbolStream::<u64>::new(scheme, elements)),
            (Method::Iblt, true) => Box::new(SymbolStream::<u128>::new(scheme, elements)),
        };
        Ok(Self { method: scheme.method, symbols: 0, source })
    }

    /// The next `count` symbols. A batch costs a pass over the multiset, so let batches grow.
    pub fn next_batch(&mut self, count: usize) -> Result<Vec<u8>, Error> {
        count_symbols(self.method, &mut self.symbols, count)?;
        Ok(if count == 0 { Vec::new() } else { self.source.encode(count) })
    }
}

/// The end that learns how an [`Encoder`]'s multiset differs from its own.
///
/// ```
/// use ravel_sketch::{Decoder, Difference, Encoder, Method, Scheme};
///
/// let scheme = Scheme::new(Method::Polynomial, 48, 7)?;
/// let mut remote = Encoder::new(scheme, (1..1000).collect())?;
/// let mut local = Decoder::new(scheme, (0..999).collect())?;
/// let differences = loop {
///     let batch = remote.next_batch(2)?;
///     if let Some(differences) = local.read_batch(2, &mut &batch[..])? {
///         break differences;
///     }
/// };
/// let expected = [Difference { element: 0, surplus: -1 }, Difference { element: 999, surplus: 1 }];
/// assert_eq!(differences, expected);
/// # Ok::<(), ravel_sketch::Error>(())
/// ```
#[derive(Debug)]
pub struct Decoder {
    elements: Vec<u64>,
    local: Encoder,
    referee: Referee,
}

impl Decoder {
    /// A decoder for the local multiset, in any order.
    pub fn new(scheme: Scheme, elements: Vec<u64>) -> Result<Self, Error> {
        let local = Encoder::new(scheme, elements.clone())?;
        Ok(Self { elements, local, referee: Referee::new(scheme) })
    }

    /// Reads exactly the bytes of the encoder's next batch, of `count` symbols, and gives the
    /// differences, sorted, if the symbols so far settle them. `input` need not be trusted, and
    /// should be buffered. After an error the decoder is of no further use.
    pub fn read_batch(
        &mut self,
        count: usize,
        input: &mut impl Read,
    ) -> Result<Option<Vec<Difference>>, Error> {
        // Our own symbols are made only once the peer has paid for as many in bytes.
        self.referee.read_first(count, input)?;
        if self.referee.solver.is_hopeless(self.elements.len()) {
            return Ok(None);
        }
        match self.referee.read_second(count, &mut &self.local.next_batch(count)?[..])? {
            Some(differences) if self.takes_too_much(&differences) => Err(Error::Inconsistent),
            answer => Ok(answer),
        }
    }

    /// Whether an answer takes away more copies of an element than there are.
    fn takes_too_much(&self, differences: &[Difference]) -> bool {
        let lacking = differences.iter().filter(|difference| difference.surplus < 0);
        let mut remote: HashMap<u64, i64> = lacking.map(|one| (one.element, one.surplus)).collect();
        for element in &self.elements {
            if let Some(copies) = remote.get_mut(element) {
                *copies += 1;
            }
        }
        remote.values().any(|&copies| copies < 0)
    }
}

/// A third party that learns how the multisets of two [`Encoder`]s differ, and holds neither.
///
/// ```
/// use ravel_sketch::{Difference, Encoder, Method, Referee, Scheme};
///
/// let scheme = Scheme::new(Method::Iblt, 64, 7)?;
/// let first = Encoder::new(scheme, vec![1, 2, 2, 2])?.next_batch(8)?;
/// let second = Encoder::new(scheme, vec![1, 2])?.next_batch(8)?;
/// let answer = Referee::new(scheme).read_batches(8, &mut &first[..], &mut &second[..])?;
/// assert_eq!(answer, Some(vec![Difference { element: 2, surplus: 2 }]));
/// # Ok::<(), ravel_sketch::Error>(())
/// ```
#[derive(Debug)]
pub struct Referee {
    scheme: Scheme,
    symbols: usize,
    solver: Box<dyn Solve>,
}

impl Referee {
    /// A referee that has read nothing yet.
    pub fn new(scheme: Scheme) -> Self {
        use characteristic::Ratios;
        use iblt::Peeling;

        let solver: Box<dyn Solve> = match (scheme.method, scheme.is_wide()) {
            (Method::Polynomial, false) => Box::new(Ratios::<u64>::new(scheme)),
            (Method::Polynomial, true) => Box::new(Ratios::<u128>::new(scheme)),
            (Method::Iblt, false) => Box::new(Peeling::<u64>::new(scheme)),
            (Method::Iblt, true) => Box::new(Peeling::<u128>::new(scheme)),
        };
        Self { scheme, symbols: 0, solver }
    }

    /// As [`Decoder::read_batch`], with the next batch of each encoder. A surplus is the copies in
    /// `first` less those in `second`.
    pub fn read_batches(
        &mut self,
        count: usize,
        first: &mut impl Read,
        second: &mut impl Read,
    ) -> Result<Option<Vec<Difference>>, Error> {
        self.read_first(count, first)?;
        self.read_second(count, second)
    }

    fn read_first(&mut self, count: usize, input: &mut dyn Read) -> Result<(), Error> {
        count_symbols(self.scheme.method, &mut self.symbols, count)?;
        if count == 0 { Ok(()) } else { self.solver.read(Side::First, count, input) }
    }

    fn read_second(
        &mut self,
        count: usize,
        input: &mut dyn Read,
    ) -> Result<Option<Vec<Difference>>, Error> {
        if count == 0 {
            return Ok(None);
        }
        self.solver.read(Side::Second, count, input)?;
        let Some(mut differences) = self.solver.solve()? else { return Ok(None) };
        if !differences.iter().all(|one| self.scheme.fits(one.element)) {
            return Err(Error::Inconsistent);
        }
        differences.sort_unstable();
        Ok(Some(differences))
    }
}
