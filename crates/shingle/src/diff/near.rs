//! A file on this host as a party to a comparison. It is read twice, and never held in memory.

use std::io::Read;

use ravel_fingerprint::numbers::mix;
use ravel_sketch::{Encoder, Method, wire};
use rayon::prelude::*;

use super::lines::{self, Blocks, Hasher};
use super::party::{ELEMENT_BITS, MAX_PREFIX_BITS, Party, Prefixes, Summary, scheme};
use super::{MAX_LINES, Options, Source};
use crate::Error;
use crate::error::within;
use crate::remote::compress;

/// The bytes that a thread hashes at a time.
const PIECE: usize = 64 << 10;
/// No sketch is worth a larger batch, so a peer cannot make us spend memory on one.
const SYMBOLS_PER_LINE: usize = 2;
const SPARE_SYMBOLS: usize = 64;

pub struct NearFile<S> {
    source: S,
    exact: bool,
    /// By id.
    distinct: Vec<Distinct>,
    sketch: Option<(Method, Encoder)>,
}

#[derive(Clone, Copy)]
struct Distinct {
    id: u64,
    /// The number of a line that is one of its copies.
    line: u32,
    copies: u32,
}

impl Distinct {
    /// With the copies mixed into the id's last bits, a line is at most two differences for a
    /// sketch, however often it is repeated.
    fn element(&self) -> u64 {
        let of_copies =
            mix(self.id ^ u64::from(self.copies)) % (1 << (ELEMENT_BITS - MAX_PREFIX_BITS));
        if self.copies == 1 { self.id } else { self.id ^ of_copies }
    }
}

impl<S: Source> NearFile<S> {
    pub fn new(source: S) -> Self {
        Self { source, exact: false, distinct: Vec::new(), sketch: None }
    }

    fn blocks(&mut self) -> Result<Blocks<Box<dyn Read + '_>>, Error> {
        let input = if self.exact { self.source.bytes() } else { self.source.text() };
        Ok(Blocks::new(input.map_err(Error::File)?, self.exact))
    }

    /// The number and the copies of each wanted line, in the order of the file.
    fn places(&self, wanted: &Prefixes) -> Vec<(u32, u32)> {
        let mut prefixes = wanted.values.iter().peekable();
        let is_wanted = |line: &&Distinct| {
            let prefix = line.id >> (ELEMENT_BITS - wanted.bits);
            while prefixes.next_if(|&&passed| passed < prefix).is_some() {}
            prefixes.peek() == Some(&&prefix)
        };
        let mut places: Vec<_> =
            self.distinct.iter().filter(is_wanted).map(|line| (line.line, line.copies)).collect();
        places.par_sort_unstable_by_key(|&(line, _)| line);
        places
    }
}

/// What `len` bytes that are like `sample` compress to.
fn packed_len(sample: &[u8], len: usize) -> f64 {
    let packed = compress(sample).map_or(sample.len(), |packed| packed.len());
    packed as f64 / sample.len() as f64 * len as f64
}

impl<S: Source> Party for NearFile<S> {
    fn summary(&mut self, options: Options) -> Result<Summary, Error> {
        (self.exact, self.distinct, self.sketch) = (options.exact, Vec::new(), None);
        let hasher = Hasher::new(options.seed);
        let hash_piece = |piece: &[u8]| {
            let mut sum = 0u128;
            let hashes = lines::split(piece).map(|line| hasher.hash(line));
            let ids = hashes.inspect(|hash| sum = sum.wrapping_add(hash.1)).map(|(id, _)| id);
            (ids.collect::<Vec<_>>(), sum)
        };
        let (mut blocks, mut all, mut sum, mut bytes) = (self.blocks()?, Vec::new(), 0u128, 0);
        let mut packed_bytes = 0.0;
        while let Some(block) = blocks.next().map_err(Error::File)? {
            let pieces: Vec<_> = lines::pieces(block, PIECE).collect();
            packed_bytes += packed_len(&block[..block.len().min(PIECE)], block.len());
            for (ids, part) in pieces.into_par_iter().map(hash_piece).collect::<Vec<_>>() {
                within(all.len() + ids.len(), MAX_LINES as usize, "lines in a file")?;
                let numbered = ids.into_iter().zip(all.len() as u32..=u32::MAX);
                all.extend(numbered.map(|(id, line)| Distinct { id, line, copies: 1 }));
                sum = sum.wrapping_add(part);
            }
            bytes += block.len() as u64;
        }
        let (lines, has_returns) = (all.len() as u64, blocks.has_returns);
        drop(blocks);
        all.par_sort_unstable_by_key(|line| line.id);
        all.dedup_by(|later, kept| {
            kept.copies += u32::from(later.id == kept.id);
            later.id == kept.id
        });
        let distinct = all.len() as u64;
        let packed_bytes = (packed_bytes * distinct as f64 / lines.max(1) as f64) as u64;
        let mut summary =
            Summary { lines, distinct, bytes, packed_bytes, has_returns, sum, tallies: [0; _] };
        all.iter().for_each(|line| summary.tally(line.element()));
        self.distinct = all;
        Ok(summary)
    }

    fn batch(&mut self, method: Method, count: usize) -> Result<Vec<u8>, Error> {
        within(
            count,
            SYMBOLS_PER_LINE * self.distinct.len() + SPARE_SYMBOLS,
            "symbols in a batch",
        )?;
        let too_many =
            |_| Error::Limit { what: "symbols in a sketch", limit: method.max_symbols() };
        let (_, encoder) = match self.sketch.take().filter(|sketch| sketch.0 == method) {
            Some(sketch) => self.sketch.insert(sketch),
            None => {
                let elements = self.distinct.iter().map(Distinct::element).collect();
                let encoder = Encoder::new(scheme(method), elements).expect("the elements fit");
                self.sketch.insert((method, encoder))
            }
        };
        encoder.next_batch(count).map_err(too_many)
    }

    fn elements(&mut self) -> Result<Vec<u64>, Error> {
        let mut elements: Vec<u64> = self.distinct.iter().map(Distinct::element).collect();
        // They are all but sorted, which the stable sort makes use of.
        elements.sort();
        Ok(elements)
    }

    fn lines(&mut self, wanted: &Prefixes) -> Result<Vec<u8>, Error> {
        self.sketch = None;
        let mut places = self.places(wanted).into_iter().peekable();
        let (mut blocks, mut number, mut extract) = (self.blocks()?, 0u64, Vec::new());
        while places.peek().is_some()
            && let Some(block) = blocks.next().map_err(Error::File)?
        {
            for line in lines::split(block) {
                if let Some((_, copies)) = places.next_if(|place| u64::from(place.0) == number) {
                    wire::put_varint(&mut extract, copies.into());
                    extract.extend(line);
                    extract.push(b'\n');
                }
                number += 1;
            }
        }
        Ok(extract)
    }
}
