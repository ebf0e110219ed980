//! The Rateless IBLT (invertible Bloom lookup table).
//!
//! Each element is mapped to some of an endless row of symbols: to symbol `i` with chance
//! `1 / (1 + i/2)`. A symbol holds the sum of its elements, the sum of their checksums, and their
//! count. Subtracting one side's symbols from the other's cancels all that they share.
//!
//! A symbol that is left with one element is *pure*, which its checksum shows. It gives that element
//! away. *Peeling* the element out of its other symbols may make those pure:
//!
//! ```text
//! symbol 0     a + b + c      a + c      c
//! symbol 1     a + b          a          -
//! symbol 2     b              -          -
//! found        b              a          c
//! ```
//!
//! Late symbols are sparse, so with enough of them there is a pure one to start from.
//!
//! The invariant: [`Peeling`] holds the symbols of the differences that are not found yet. Symbol 0
//! has every element, so when all symbols are empty, all differences are found.
//!
//! Sums are in a prime field, not exclusive-or as in the paper, so that the copies of one element
//! do not cancel and can be divided out.

use std::collections::{BinaryHeap, HashMap};
use std::io::Read;

use crate::field::{Field, Word};
use crate::rateless::{Encode, Side, Solve};
use crate::scheme::Coding;
use crate::{Difference, Error, Scheme, mix, wire};

const CHECKSUM_BITS: u32 = 32;
/// Beyond the last symbol that may be asked for, so longer gaps need not be told apart.
const LONGEST_GAP: u32 = 1 << 30;
/// A step of one element must wait for its last step's square root and division. So this many
/// elements take their steps in turn, and the processor overlaps them.
const INTERLEAVED: usize = 256;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
struct Symbol<W> {
    sum: W,
    checksum: u32,
    count: i64,
}

impl<W: Word> Symbol<W> {
    #[inline]
    fn of(element: u64, seed: u64) -> Self {
        Self { sum: element.into(), checksum: mix(element ^ !seed) as u32, count: 1 }
    }

    fn times(self, copies: i64, field: Field<W>) -> Self {
        Self {
            sum: field.multiply(self.sum, field.enter_signed(copies)),
            checksum: self.checksum.wrapping_mul(copies as u32),
            count: self.count.wrapping_mul(copies),
        }
    }

    #[inline]
    fn add(&mut self, other: Self, field: Field<W>) {
        self.sum = field.add(self.sum, other.sum);
        self.checksum = self.checksum.wrapping_add(other.checksum);
        self.count = self.count.wrapping_add(other.count);
    }

    #[inline]
    fn subtract(&mut self, other: Self, field: Field<W>) {
        self.sum = field.subtract(self.sum, other.sum);
        self.checksum = self.checksum.wrapping_sub(other.checksum);
        self.count = self.count.wrapping_sub(other.count);
    }
}

/// The next symbol that an element is mapped to.
#[derive(Clone, Copy, Debug)]
struct Mapping {
    /// The element, mixed with the seed.
    key: u64,
    index: u32,
}

impl Mapping {
    #[inline]
    fn new(element: u64, seed: u64, index: u32) -> Self {
        Self { key: mix(element ^ seed), index }
    }

    /// Moves to the next symbol. Rather than toss a coin for each, it draws the gap by the inverse of
    /// its distribution. IEEE 754 fixes how these operations round,
    /// so all machines agree.
    #[inline]
    fn advance(&mut self) {
        const PRECISION: u32 = f64::MANTISSA_DIGITS;
        let random = mix(self.key.wrapping_add(self.index.into())) >> (u64::BITS - PRECISION);
        let uniform = (random + 1) as f64 / (1u64 << PRECISION) as f64;
        let gap = (f64::from(self.index) + 1.5) * (1.0 / uniform.sqrt() - 1.0);
        self.index += 1 + (gap as u32).min(LONGEST_GAP);
    }

    /// Moves through the symbols before `end`.
    #[inline]
    fn visit(&mut self, end: usize, mut visit: impl FnMut(usize)) {
        while (self.index as usize) < end {
            visit(self.index as usize);
            self.advance();
        }
    }
}

/// The symbols of one multiset, batch by batch.
#[derive(Debug)]
pub struct SymbolStream<W> {
    coding: Coding<W>,
    elements: Vec<u64>,
    /// For each element, the next symbol that it is mapped to.
    indices: Vec<u32>,
    symbols_made: usize,
}

impl<W: Word> SymbolStream<W> {
    pub fn new(scheme: Scheme, elements: Vec<u64>) -> Self {
        Self {
            coding: scheme.coding(),
            indices: vec![0; elements.len()],
            elements,
            symbols_made: 0,
        }
    }

    fn next_symbols(&mut self, count: usize) -> Vec<Symbol<W>> {
        let (first, Coding { field, seed, .. }) = (self.symbols_made, self.coding);
        self.symbols_made += count;
        let (mut symbols, mut active) = (vec![Symbol::default(); count], Vec::new());
        let is_due = |index: u32| (index as usize) < first + count;
        let groups = self.elements.chunks(INTERLEAVED).zip(self.indices.chunks_mut(INTERLEAVED));
        for (elements, indices) in groups {
            active.extend((0..elements.len()).filter(|&at| is_due(indices[at])).map(|at| {
                (at, Mapping::new(elements[at], seed, indices[at]), Symbol::of(elements[at], seed))
            }));
            while !active.is_empty() {
                let mut kept = 0;
                for turn in 0..active.len() {
                    let (at, mut mapping, symbol) = active[turn];
                    symbols[mapping.index as usize - first].add(symbol, field);
                    mapping.advance();
                    (indices[at], active[kept]) = (mapping.index, (at, mapping, symbol));
                    kept += usize::from(is_due(mapping.index));
                }
                active.truncate(kept);
            }
        }
        symbols
    }
}

impl<W: Word> Encode for SymbolStream<W> {
    /// The multiset's size if this is the first batch; then the sums, the checksums, and each
    /// count's distance from what that size leads one to expect.
    fn encode(&mut self, count: usize) -> Vec<u8> {
        let (first, size, mut batch) = (self.symbols_made, self.elements.len() as u64, Vec::new());
        if first == 0 {
            wire::put_varint(&mut batch, size);
        }
        let symbols = self.next_symbols(count);
        self.coding.put_values(&mut batch, symbols.iter().map(|symbol| symbol.sum));
        let checksums = symbols.iter().map(|symbol| symbol.checksum.into());
        wire::put_packed(&mut batch, checksums, CHECKSUM_BITS);
        for (symbol, index) in symbols.iter().zip(first..) {
            let distance = symbol.count - expected_count(size, index);
            wire::put_varint(&mut batch, wire::zigzag(distance));
        }
        batch
    }
}

/// How many of `size` elements are mapped to symbol `index`, on average.
fn expected_count(size: u64, index: usize) -> i64 {
    (size.wrapping_mul(2) / (index as u64 + 2)) as i64
}

/// Finds the elements in the difference of two multisets' symbols.
#[derive(Debug)]
pub struct Peeling<W> {
    coding: Coding<W>,
    sizes: [u64; 2],
    latest: [Vec<Symbol<W>>; 2],
    /// The first side's symbols less the second's and less the differences found.
    symbols: Vec<Symbol<W>>,
    found: Vec<Peeled<W>>,
    /// The symbols that changed since they were looked at. Late ones are the likeliest to be pure.
    changed: BinaryHeap<usize>,
    is_changed: Vec<bool>,
    inverses: HashMap<i64, W>,
}

#[derive(Debug)]
struct Peeled<W> {
    element: u64,
    mapping: Mapping,
    copies: Symbol<W>,
}

impl<W: Word> Solve for Peeling<W> {
    fn read(&mut self, side: Side, count: usize, mut input: &mut dyn Read) -> Result<(), Error> {
        let (first, size) = (self.symbols.len(), &mut self.sizes[side as usize]);
        if first == 0 {
            *size = wire::get_varint(&mut input)?;
        }
        let sums = self.coding.get_values(&mut input, count)?;
        let checksums = wire::get_packed(&mut input, count, CHECKSUM_BITS)?;
        let symbols =
            sums.into_iter().zip(checksums).zip(first..).map(|((sum, checksum), index)| {
                let distance = wire::unzigzag(wire::get_varint(&mut input)?);
                let count = distance.wrapping_add(expected_count(*size, index));
                Ok(Symbol { sum, checksum: checksum as u32, count })
            });
        self.latest[side as usize] = symbols.collect::<Result<_, Error>>()?;
        Ok(())
    }

    fn solve(&mut self) -> Result<Option<Vec<Difference>>, Error> {
        let (known, field) = (self.symbols.len(), self.coding.field);
        let [mut first, second] = std::mem::take(&mut self.latest);
        first.iter_mut().zip(second).for_each(|(symbol, other)| symbol.subtract(other, field));
        self.symbols.append(&mut first);
        let end = self.symbols.len();
        for Peeled { mapping, copies, .. } in &mut self.found {
            mapping.visit(end, |index| self.symbols[index].subtract(*copies, field));
        }
        self.is_changed.resize(end, true);
        self.changed.extend(known..end);
        self.peel()?;
        let is_empty = self.symbols.iter().all(|symbol| *symbol == Symbol::default());
        Ok(is_empty.then(|| self.differences()))
    }
}

impl<W: Word> Peeling<W> {
    pub fn new(scheme: Scheme) -> Self {
        let (sizes, latest, symbols, found, changed, is_changed, inverses) = Default::default();
        Self {
            coding: scheme.coding(),
            sizes,
            latest,
            symbols,
            found,
            changed,
            is_changed,
            inverses,
        }
    }

    fn peel(&mut self) -> Result<(), Error> {
        let Coding { field, seed, .. } = self.coding;
        while let Some(index) = self.changed.pop() {
            self.is_changed[index] = false;
            let Some(element) = self.only_element(index) else { continue };
            // Each true find empties a symbol for good. More finds than symbols mean damaged input, on
            // which peeling might never end.
            if self.found.len() >= self.symbols.len() {
                return Err(Error::Inconsistent);
            }
            let (copies, mut mapping) = (self.symbols[index], Mapping::new(element, seed, 0));
            mapping.visit(self.symbols.len(), |index| {
                self.symbols[index].subtract(copies, field);
                if !std::mem::replace(&mut self.is_changed[index], true) {
                    self.changed.push(index);
                }
            });
            self.found.push(Peeled { element, mapping, copies });
        }
        Ok(())
    }

    /// The element of which the symbol at `index` holds copies, if it holds nothing else.
    fn only_element(&mut self, index: usize) -> Option<u64> {
        let (symbol, Coding { field, seed, .. }) = (self.symbols[index], self.coding);
        let copies = Some(symbol.count).filter(|&count| count != 0)?;
        let inverse =
            self.inverses.entry(copies).or_insert_with(|| field.invert(field.enter_signed(copies)));
        let element = u64::try_from(field.multiply(symbol.sum, *inverse).into()).ok()?;
        let is_mapped_here = || {
            let mut mapping = Mapping::new(element, seed, 0);
            mapping.visit(index, drop);
            mapping.index as usize == index
        };
        (Symbol::of(element, seed).times(copies, field) == symbol && is_mapped_here())
            .then_some(element)
    }

    /// A false find is found again with the other sign, and the two cancel here.
    fn differences(&self) -> Vec<Difference> {
        let mut found: Vec<_> =
            self.found.iter().map(|find| (find.element, find.copies.count)).collect();
        found.sort_unstable();
        let summed = found.chunk_by(|a, b| a.0 == b.0).map(|same| Difference {
            element: same[0].0,
            surplus: same.iter().fold(0, |sum, (_, copies)| copies.wrapping_add(sum)),
        });
        summed.filter(|difference| difference.surplus != 0).collect()
    }
}
