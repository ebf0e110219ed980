//! Cutting a file into blocks that can be searched on their own.

use std::borrow::Cow;
use std::io::{self, Read};
use std::mem;

use memchr::{memchr2, memrchr2};

use super::input::Bytes;
use super::mapping::Mapping;
use crate::shell::unpack::Stream;

/// Small enough that a second pass, to count lines or fold case, finds the block in the L2 cache.
const SLICE_BLOCK: usize = 256 << 10;
const STREAM_BLOCK: usize = 128 << 10;
/// An overlap is searched twice. Up to this size, that is no reason to wait for more input.
const NEGLIGIBLE_OVERLAP: usize = 4096;

#[derive(Clone, Copy)]
pub enum Cut {
    /// After a line feed or `other_end`.
    Lines { other_end: u8 },
    /// Anywhere. A block runs on for `overlap` bytes, and the last one into the file's start if it
    /// is `circular`.
    Overlapping { overlap: usize, circular: bool },
}

pub struct Block<'a> {
    pub bytes: Cow<'a, [u8]>,
    /// Where in the file the block starts.
    pub offset: u64,
    /// How many of the bytes are not the start of the next block.
    pub owned: usize,
    mapping: Option<&'a Mapping<'a>>,
}

impl Block<'_> {
    /// Called by the thread that is about to search it.
    pub fn begin(&self) {
        if let Some(mapping) = self.mapping {
            mapping.advance(self.offset as usize..self.offset as usize + self.owned);
        }
    }
}

pub struct Blocks<'a> {
    source: Bytes<'a>,
    cut: Cut,
    live: bool,
    offset: u64,
    /// What a stream has given that no block has owned yet.
    carried: Vec<u8>,
    /// The start of a circular file.
    head: Vec<u8>,
    ended: bool,
    error: Option<io::Error>,
}

impl<'a> Blocks<'a> {
    /// A `live` stream is cut wherever it pauses.
    pub fn new(source: Bytes<'a>, cut: Cut, live: bool) -> Self {
        let (carried, head) = Default::default();
        Self { source, cut, live, offset: 0, carried, head, ended: false, error: None }
    }

    /// The bytes of the next block, and how many it owns.
    fn next_bytes(&mut self) -> (Cow<'a, [u8]>, usize) {
        let stream = match &mut self.source {
            Bytes::Stream(stream) => stream,
            Bytes::Slice(all, _) => {
                let rest = &all[self.offset as usize..];
                let (owned, len) = self.cut.of_slice(rest).unwrap_or((rest.len(), rest.len()));
                self.ended = owned == rest.len();
                return (rest[..len].into(), owned);
            }
        };
        let mut bytes = mem::take(&mut self.carried);
        loop {
            let known = bytes.len();
            match read_more(stream, &mut bytes, self.live) {
                Ok(ended) => self.ended = ended,
                Err(error) => (self.ended, self.error) = (true, Some(error)),
            }
            let owned = match self.cut {
                // A line that an error cut short is not searched.
                Cut::Lines { .. } if self.error.is_some() => {
                    self.cut.of_stream(&bytes, 0).unwrap_or(0)
                }
                _ if self.ended => bytes.len(),
                _ => match self.cut.of_stream(&bytes, known) {
                    Some(owned) => owned,
                    None => continue,
                },
            };
            self.carried = bytes[owned..].to_vec();
            if let Cut::Lines { .. } = self.cut {
                bytes.truncate(owned);
            }
            return (bytes.into(), owned);
        }
    }
}

impl<'a> Iterator for Blocks<'a> {
    type Item = io::Result<Block<'a>>;

    fn next(&mut self) -> Option<Self::Item> {
        if self.ended {
            return self.error.take().map(Err);
        }
        let (mut bytes, owned) = self.next_bytes();
        if let Cut::Overlapping { overlap, circular: true } = self.cut {
            if self.offset == 0 {
                self.head = bytes[..overlap.min(bytes.len())].to_vec();
            }
            if self.ended && self.error.is_none() {
                bytes.to_mut().extend(self.head.iter().cycle().take(overlap));
            }
        }
        let offset = self.offset;
        self.offset += owned as u64;
        let mapping = if let Bytes::Slice(_, mapping) = self.source { mapping } else { None };
        Some(Ok(Block { bytes, offset, owned, mapping }))
    }
}

impl Cut {
    /// The bytes owned and the bytes in all of the first block in `rest`, unless it takes all.
    fn of_slice(self, rest: &[u8]) -> Option<(usize, usize)> {
        match self {
            Self::Lines { other_end } => {
                let end = SLICE_BLOCK + memchr2(b'\n', other_end, rest.get(SLICE_BLOCK - 1..)?)?;
                Some((end, end))
            }
            Self::Overlapping { overlap, .. } => {
                let owned = SLICE_BLOCK.max(4 * overlap);
                (owned + overlap < rest.len()).then_some((owned, owned + overlap))
            }
        }
    }

    /// How many of `bytes` a block can own, if it is worth cutting. The first `known` have no cut.
    fn of_stream(self, bytes: &[u8], known: usize) -> Option<usize> {
        match self {
            Self::Lines { other_end } => {
                Some(known + memrchr2(b'\n', other_end, &bytes[known..])? + 1)
            }
            Self::Overlapping { overlap, .. } => {
                let owned = bytes.len().saturating_sub(overlap);
                (owned > overlap.saturating_sub(NEGLIGIBLE_OVERLAP)).then_some(owned)
            }
        }
    }
}

/// Appends to `bytes`, and returns whether the stream has ended.
fn read_more(stream: &mut Stream, bytes: &mut Vec<u8>, live: bool) -> io::Result<bool> {
    bytes
        .try_reserve(STREAM_BLOCK)
        .map_err(|_| io::Error::other("a line does not fit in memory"))?;
    if !live {
        return Ok(stream.take(STREAM_BLOCK as u64).read_to_end(bytes)? < STREAM_BLOCK);
    }
    let arrived = stream.fill_buf()?;
    let len = arrived.len();
    bytes.extend_from_slice(arrived);
    stream.consume(len);
    Ok(len == 0)
}
