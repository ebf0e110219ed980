//! Cutting an input into blocks of whole lines, which can be searched on their own.
//!
//! No match crosses a line end, so blocks need no overlap. A slice is cut at the first line end
//! after each [`SLICE_BLOCK`] bytes, without copying. A stream is cut at the last line end that has
//! been read, and the rest is carried over. If two reads give `one\ntw` and `o\nthree`, the blocks
//! are `one\n`, `two\n` and `three`.
//!
//! The blocks, end to end, are the input. Only a last line that an error cut short is left out.

use std::borrow::Cow;
use std::io::{self, BufRead, Read};
use std::mem;
use std::sync::Mutex;

use memchr::{memchr2, memrchr2};

use crate::input::Bytes;
use crate::mapping::Mapping;
use crate::pipeline::lock;
use crate::{Error, Stream};

/// Small enough that a second pass, to count lines or fold case, finds the block in the L2 cache.
pub const SLICE_BLOCK: usize = 256 << 10;
/// How much of a stream is read at a time.
const STREAM_BLOCK: usize = 128 << 10;
const MAX_SPARES: usize = 16;
/// A buffer that a long line has grown beyond this is given back, and not kept as a spare.
const MAX_SPARE_BYTES: usize = 4 * STREAM_BLOCK;

pub struct Block<'a> {
    pub bytes: Cow<'a, [u8]>,
    /// Where in the input the block starts.
    pub offset: u64,
    pub mapping: Option<&'a Mapping<'a>>,
}

impl Block<'_> {
    /// Called by the thread that is about to search it.
    pub fn begin(&self) {
        if let Some(mapping) = self.mapping {
            mapping.advance(self.offset as usize..self.offset as usize + self.bytes.len());
        }
    }
}

/// The memory of spent blocks. Fresh memory would cost more in page faults than the search does.
#[derive(Default)]
pub struct Spares(Mutex<Vec<Vec<u8>>>);

impl Spares {
    pub fn keep(&self, block: Block) {
        let mut spares = lock(&self.0);
        if let Cow::Owned(mut bytes) = block.bytes
            && spares.len() < MAX_SPARES
            && bytes.capacity() <= MAX_SPARE_BYTES
        {
            bytes.clear();
            spares.push(bytes);
        }
    }

    fn take(&self) -> Vec<u8> {
        lock(&self.0).pop().unwrap_or_default()
    }
}

pub struct LineBlocks<'a, 's> {
    source: Bytes<'a>,
    spares: &'s Spares,
    /// A block ends after either of these bytes.
    pub ends: [u8; 2],
    live: bool,
    offset: u64,
    /// What a stream has given that is in no block yet.
    carried: Vec<u8>,
    /// How many of the carried bytes are known to hold no end.
    unbroken: usize,
    /// Whether the stream may have more.
    goes_on: io::Result<bool>,
}

impl<'a, 's> LineBlocks<'a, 's> {
    /// A `live` stream is cut wherever it pauses.
    pub fn new(mut source: Bytes<'a>, end: u8, live: bool, spares: &'s Spares) -> Self {
        let mut carried = Vec::new();
        let goes_on = match &mut source {
            Bytes::Slice(..) => Ok(false),
            Bytes::Stream(stream) => read_more(stream, &mut carried, live),
        };
        Self { source, spares, ends: [end; 2], live, offset: 0, carried, unbroken: 0, goes_on }
    }

    /// The start of the input, until the first block is taken.
    pub fn head(&self) -> &[u8] {
        match self.source {
            Bytes::Slice(all, _) => all,
            Bytes::Stream(_) => &self.carried,
        }
    }

    /// The bytes of the next block, or none at the end.
    fn next_bytes(&mut self) -> io::Result<Cow<'a, [u8]>> {
        let [end, other_end] = self.ends;
        let stream = match &mut self.source {
            Bytes::Stream(stream) => stream,
            Bytes::Slice(all, _) => {
                let rest = &all[self.offset as usize..];
                let more =
                    rest.get(SLICE_BLOCK - 1..).and_then(|tail| memchr2(end, other_end, tail));
                return Ok(rest[..more.map_or(rest.len(), |more| SLICE_BLOCK + more)].into());
            }
        };
        while !matches!(self.goes_on, Ok(false)) {
            if let Some(last) = memrchr2(end, other_end, &self.carried[self.unbroken..]) {
                let (len, mut rest) = (self.unbroken + last + 1, self.spares.take());
                rest.extend_from_slice(&self.carried[len..]);
                self.carried.truncate(len);
                self.unbroken = rest.len();
                return Ok(mem::replace(&mut self.carried, rest).into());
            }
            // A line that an error cut short is not searched.
            mem::replace(&mut self.goes_on, Ok(false)).inspect_err(|_| self.carried.clear())?;
            self.unbroken = self.carried.len();
            self.goes_on = read_more(stream, &mut self.carried, self.live);
        }
        Ok(mem::take(&mut self.carried).into())
    }
}

impl<'a> Iterator for LineBlocks<'a, '_> {
    type Item = Result<Block<'a>, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        let bytes = match self.next_bytes() {
            Ok(bytes) if bytes.is_empty() => return None,
            Ok(bytes) => bytes,
            Err(error) => return Some(Err(error.into())),
        };
        let offset = self.offset;
        self.offset += bytes.len() as u64;
        let mapping = if let Bytes::Slice(_, mapping) = self.source { mapping } else { None };
        Some(Ok(Block { bytes, offset, mapping }))
    }
}

/// Appends a block's worth to `bytes`, or what has arrived if the stream is `live`. Returns whether
/// there may be more.
pub fn read_more(stream: &mut Stream, bytes: &mut Vec<u8>, live: bool) -> io::Result<bool> {
    let too_long = |_| io::Error::other("a line does not fit in memory");
    bytes.try_reserve(STREAM_BLOCK).map_err(too_long)?;
    // A short text is all at hand, and no room need be cleared for it.
    if stream.has_ended() && stream.at_hand().is_empty() {
        return Ok(false);
    } else if let first @ [_, ..] = stream.at_hand() {
        bytes.extend_from_slice(first);
        stream.consume(first.len());
        if live || stream.fill_buf()?.is_empty() {
            return Ok(live);
        }
    }
    let mut filled = bytes.len();
    bytes.resize(filled + STREAM_BLOCK, 0);
    let goes_on = loop {
        match stream.read(&mut bytes[filled..]) {
            Ok(len) if len > 0 => filled += len,
            ended => break ended.map(|_| false),
        }
        if live || filled == bytes.len() {
            break Ok(true);
        }
    };
    bytes.truncate(filled);
    goes_on
}
