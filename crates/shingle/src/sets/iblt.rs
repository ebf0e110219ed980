//! The Rateless IBLT.
//!
//! Symbol `i` sums the elements mapped to it, each with chance `1 / (1 + i/2)`. Once the local
//! elements are subtracted, a symbol left with one element gives it away, and taking that out of
//! its other symbols frees more. Sums are in a prime field, not exclusive-or as in the paper, so
//! that the copies of one element do not cancel and can be divided out.

use std::collections::{BinaryHeap, HashMap};
use std::io::Read;

use super::{Difference, Error, Scheme, mix};
use crate::field::Field;
use crate::wire;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
struct Symbol {
    sum: u64,
    checksum: u32,
    count: i64,
}

impl Symbol {
    fn of(element: u64, scheme: &Scheme) -> Self {
        Self { sum: element, checksum: mix(element ^ !scheme.seed) as u32, count: 1 }
    }

    fn times(self, copies: i64, field: Field) -> Self {
        let sum = field.multiply(self.sum, field.enter_signed(copies));
        Self {
            sum,
            checksum: self.checksum.wrapping_mul(copies as u32),
            count: self.count.wrapping_mul(copies),
        }
    }

    #[inline]
    fn add(&mut self, other: Self, field: Field) {
        self.sum = field.add(self.sum, other.sum);
        self.checksum = self.checksum.wrapping_add(other.checksum);
        self.count = self.count.wrapping_add(other.count);
    }

    #[inline]
    fn subtract(&mut self, other: Self, field: Field) {
        self.sum = field.subtract(self.sum, other.sum);
        self.checksum = self.checksum.wrapping_sub(other.checksum);
        self.count = self.count.wrapping_sub(other.count);
    }
}

/// An element, and the next symbol that it is mapped to.
#[derive(Clone, Copy, Debug)]
struct Mapping {
    element: u64,
    index: usize,
}

impl Mapping {
    /// Moves through the symbols before `end`.
    #[inline]
    fn visit(&mut self, end: usize, seed: u64, mut visit: impl FnMut(usize)) {
        while self.index < end {
            visit(self.index);
            // The inverse of the gap's distribution, in operations that IEEE 754 makes exact.
            let random = mix(mix(self.element ^ seed).wrapping_add(self.index as u64));
            let uniform = ((random >> 11) + 1) as f64 / (1u64 << 53) as f64;
            let gap = (self.index as f64 + 1.5) * (1.0 / uniform.sqrt() - 1.0);
            self.index += 1 + (gap as u32).min(1 << 30) as usize;
        }
    }
}

#[derive(Debug)]
pub struct Sketch {
    scheme: Scheme,
    mappings: Vec<Mapping>,
    symbols_made: usize,
}

impl Sketch {
    pub fn new(scheme: Scheme, elements: &[u64]) -> Self {
        let mappings = elements.iter().map(|&element| Mapping { element, index: 0 }).collect();
        Self { scheme, mappings, symbols_made: 0 }
    }

    /// The multiset's size if this is the first batch; then the sums, the checksums, and each
    /// count's distance from what that size leads one to expect.
    pub fn encode(&mut self, count: usize) -> Vec<u8> {
        let (first, size, mut batch) = (self.symbols_made, self.mappings.len() as u64, Vec::new());
        if first == 0 {
            wire::put_varint(&mut batch, size);
        }
        let symbols = self.next_symbols(count);
        wire::put_packed(&mut batch, symbols.iter().map(|symbol| symbol.sum), self.scheme.bits + 1);
        wire::put_packed(&mut batch, symbols.iter().map(|symbol| symbol.checksum.into()), 32);
        for (symbol, index) in symbols.iter().zip(first..) {
            let distance = symbol.count - expected_count(size, index);
            wire::put_varint(&mut batch, wire::zigzag(distance));
        }
        batch
    }

    fn next_symbols(&mut self, count: usize) -> Vec<Symbol> {
        let (first, scheme) = (self.symbols_made, self.scheme);
        let mut symbols = vec![Symbol::default(); count];
        self.symbols_made += count;
        for mapping in self.mappings.iter_mut().filter(|mapping| mapping.index < first + count) {
            let symbol = Symbol::of(mapping.element, &scheme);
            mapping.visit(first + count, scheme.seed, |index| {
                symbols[index - first].add(symbol, scheme.field)
            });
        }
        symbols
    }
}

fn expected_count(size: u64, index: usize) -> i64 {
    (size.wrapping_mul(2) / (index as u64 + 2)) as i64
}

#[derive(Debug)]
pub struct Peeling {
    local: Sketch,
    remote_size: u64,
    /// The remote symbols less the local ones and less the differences found.
    symbols: Vec<Symbol>,
    found: Vec<(Mapping, Symbol)>,
    /// The symbols that changed since they were looked at. Late ones are the likeliest to be pure.
    changed: BinaryHeap<usize>,
    is_changed: Vec<bool>,
    inverses: HashMap<i64, u64>,
}

impl Peeling {
    pub fn new(scheme: Scheme, elements: &[u64]) -> Self {
        let (symbols, found, changed, is_changed, inverses) = Default::default();
        Self {
            local: Sketch::new(scheme, elements),
            remote_size: 0,
            symbols,
            found,
            changed,
            is_changed,
            inverses,
        }
    }

    pub fn decode(
        &mut self,
        count: usize,
        input: &mut impl Read,
    ) -> Result<Option<Vec<Difference>>, Error> {
        let (first, scheme) = (self.symbols.len(), self.local.scheme);
        self.read_symbols(count, input)?;
        for (symbol, local) in self.symbols[first..].iter_mut().zip(self.local.next_symbols(count))
        {
            symbol.subtract(local, scheme.field);
        }
        for (mapping, symbol) in &mut self.found {
            mapping.visit(first + count, scheme.seed, |index| {
                self.symbols[index].subtract(*symbol, scheme.field)
            });
        }
        self.is_changed.resize(first + count, true);
        self.changed.extend(first..first + count);
        self.peel()?;
        Ok(self
            .symbols
            .iter()
            .all(|symbol| *symbol == Symbol::default())
            .then(|| self.differences()))
    }

    fn read_symbols(&mut self, count: usize, input: &mut impl Read) -> Result<(), Error> {
        if self.symbols.is_empty() {
            self.remote_size = wire::get_varint(input)?;
        }
        let sums = self.local.scheme.read_values(count, input)?;
        for (sum, checksum) in sums.into_iter().zip(wire::get_packed(input, count, 32)?) {
            let distance = wire::unzigzag(wire::get_varint(input)?);
            let count = distance.wrapping_add(expected_count(self.remote_size, self.symbols.len()));
            self.symbols.push(Symbol { sum, checksum: checksum as u32, count });
        }
        Ok(())
    }

    fn peel(&mut self) -> Result<(), Error> {
        let scheme = self.local.scheme;
        while let Some(index) = self.changed.pop() {
            self.is_changed[index] = false;
            let Some(element) = self.only_element(index) else { continue };
            // Each true find empties a symbol for good, so more finds than that go round in circles.
            if self.found.len() >= self.symbols.len() {
                return Err(Error::Inconsistent);
            }
            let (symbol, mut mapping) = (self.symbols[index], Mapping { element, index: 0 });
            mapping.visit(self.symbols.len(), scheme.seed, |index| {
                self.symbols[index].subtract(symbol, scheme.field);
                if !std::mem::replace(&mut self.is_changed[index], true) {
                    self.changed.push(index);
                }
            });
            self.found.push((mapping, symbol));
        }
        Ok(())
    }

    /// The element of which the symbol at `index` holds copies, if it holds nothing else.
    fn only_element(&mut self, index: usize) -> Option<u64> {
        let (symbol, scheme) = (self.symbols[index], &self.local.scheme);
        let (field, copies) = (scheme.field, Some(symbol.count).filter(|&count| count != 0)?);
        let inverse =
            self.inverses.entry(copies).or_insert_with(|| field.invert(field.enter_signed(copies)));
        let element = field.multiply(symbol.sum, *inverse);
        let is_mapped_here = || {
            let mut mapping = Mapping { element, index: 0 };
            mapping.visit(index, scheme.seed, drop);
            mapping.index == index
        };
        (Symbol::of(element, scheme).times(copies, field) == symbol && is_mapped_here())
            .then_some(element)
    }

    /// A false find is found again with the other sign, and the two cancel here.
    fn differences(&self) -> Vec<Difference> {
        let mut found: Vec<_> =
            self.found.iter().map(|(mapping, symbol)| (mapping.element, symbol.count)).collect();
        found.sort_unstable();
        let summed = found.chunk_by(|a, b| a.0 == b.0).map(|same| Difference {
            element: same[0].0,
            surplus: same.iter().fold(0, |sum, (_, copies)| copies.wrapping_add(sum)),
        });
        summed.filter(|difference| difference.surplus != 0).collect()
    }
}
