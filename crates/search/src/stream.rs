//! The matches in a stream, found in overlapping windows.

use std::collections::VecDeque;
use std::io::{self, Read};

use crate::{Finder, Match};

const READ_BYTES: usize = 64 << 10;
/// A window is searched again for each overlap's worth of bytes at most, unless it is this small.
const NEGLIGIBLE_OVERLAP: usize = 256;

/// The iterator that [`Finder::find_in_reader`] returns. It ends after the first error.
#[derive(Debug)]
pub struct StreamMatches<'a, R> {
    finder: &'a Finder,
    reader: R,
    buffer: Vec<u8>,
    /// The bytes of `buffer` at which matches may still start.
    unsearched: std::ops::Range<usize>,
    /// The stream offset of `buffer[0]`.
    offset: u64,
    ready: VecDeque<Match<u64>>,
    ended: bool,
    error: Option<io::Error>,
}

impl<'a, R: Read> StreamMatches<'a, R> {
    pub(crate) fn new(finder: &'a Finder, reader: R) -> Self {
        Self {
            finder,
            reader,
            buffer: vec![0; READ_BYTES + 2 * finder.overlap()],
            unsearched: 0..0,
            offset: 0,
            ready: VecDeque::new(),
            ended: false,
            error: None,
        }
    }

    /// How many of the unsearched shifts are settled: no later byte can add a match at them.
    fn settled(&self) -> usize {
        self.unsearched.len().saturating_sub(if self.ended { 0 } else { self.finder.overlap() })
    }

    fn refill(&mut self) {
        self.buffer.copy_within(self.unsearched.clone(), 0);
        self.offset += self.unsearched.start as u64;
        self.unsearched = 0..self.unsearched.len();
        let wanted = self.finder.overlap().saturating_sub(NEGLIGIBLE_OVERLAP);
        while !self.ended && self.settled() <= wanted {
            match self.reader.read(&mut self.buffer[self.unsearched.end..]) {
                Ok(0) => self.ended = true,
                Ok(len) => self.unsearched.end += len,
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => (self.ended, self.error) = (true, Some(error)),
            }
        }
    }

    /// Queues the matches at settled shifts, but about one for each byte of the buffer at most.
    fn search(&mut self) {
        let mut end = self.settled();
        let offset = self.offset + self.unsearched.start as u64;
        for Match { shift, pattern } in self.finder.find(&self.buffer[self.unsearched.clone()]) {
            if shift >= end {
                break;
            }
            self.ready.push_back(Match { shift: offset + shift as u64, pattern });
            if self.ready.len() >= self.buffer.len() {
                end = shift + 1;
            }
        }
        self.unsearched.start += end;
    }
}

impl<R: Read> Iterator for StreamMatches<'_, R> {
    type Item = io::Result<Match<u64>>;

    fn next(&mut self) -> Option<Self::Item> {
        while self.ready.is_empty() {
            if self.settled() > 0 {
                self.search();
            } else if self.ended {
                return self.error.take().map(Err);
            } else {
                self.refill();
            }
        }
        self.ready.pop_front().map(Ok)
    }
}
