//! The matches in a stream, found in overlapping windows.

use std::collections::VecDeque;
use std::io::{self, Read};
use std::ops::Range;

use crate::{Finder, Match, Windows};

const READ_BYTES: usize = 64 << 10;

/// The iterator that [`Finder::find_in_reader`] returns. It ends after the first error.
#[derive(Debug)]
pub struct StreamMatches<'a, R> {
    finder: &'a Finder,
    reader: R,
    arrived: Vec<u8>,
    windows: Windows,
    window: Vec<u8>,
    /// The bytes of `window` at which matches may still start.
    unsearched: Range<usize>,
    /// The stream offset of `window[0]`.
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
            arrived: vec![0; READ_BYTES],
            windows: Windows::new(finder.overlap(), 0),
            window: Vec::new(),
            unsearched: 0..0,
            offset: 0,
            ready: VecDeque::new(),
            ended: false,
            error: None,
        }
    }

    fn refill(&mut self) {
        let read = |window: &mut Vec<u8>| match self.reader.read(&mut self.arrived) {
            Ok(len) => {
                window.extend_from_slice(&self.arrived[..len]);
                Ok(len > 0)
            }
            Err(error) if error.kind() == io::ErrorKind::Interrupted => Ok(true),
            Err(error) => Err(error),
        };
        self.window.clear();
        let (window, error) = self.windows.append(&mut self.window, read);
        (self.unsearched, self.offset) = (window.owned, window.offset);
        (self.ended, self.error) = (window.is_last, error);
    }

    /// Queues the matches that the window owns. To bound the memory, it stops once it has as many
    /// as the window has bytes, and leaves the later shifts for another call.
    fn search(&mut self) {
        let Range { start, mut end } = self.unsearched;
        for Match { shift, pattern } in self.finder.find(&self.window[start..]) {
            let shift = start + shift;
            if shift >= end {
                break;
            }
            self.ready.push_back(Match { shift: self.offset + shift as u64, pattern });
            if self.ready.len() >= self.window.len().max(READ_BYTES) {
                end = shift + 1;
            }
        }
        self.unsearched.start = end;
    }
}

impl<R: Read> Iterator for StreamMatches<'_, R> {
    type Item = io::Result<Match<u64>>;

    fn next(&mut self) -> Option<Self::Item> {
        while self.ready.is_empty() {
            if !self.unsearched.is_empty() {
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
