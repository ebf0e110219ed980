//! A buffered reader that can look ahead.

use std::fmt;
use std::fs::File;
use std::io::{self, BufRead, Read};
use std::ops::Range;
use std::sync::Arc;

use crate::{pipe, unpack};

/// Holds any BGZF block.
const BUFFER_BYTES: usize = 64 << 10;

/// A buffered reader that can unpack what it reads.
///
/// ```
/// let utf16 = b"\xff\xfeh\0i\0";
/// let text = std::io::read_to_string(ravel_scan::Stream::new(&utf16[..]).unpacked()?)?;
/// assert_eq!(text, "hi");
/// # Ok::<(), std::io::Error>(())
/// ```
pub struct Stream<'a> {
    /// Dropped at its end, since a terminal would wait there for a second Ctrl-D.
    reader: Option<Box<dyn Read + Send + 'a>>,
    buffer: Vec<u8>,
    unread: Range<usize>,
    /// The pipe behind the reader, if there is one that can be asked whether it is ready.
    pipe: Option<Arc<File>>,
}

impl<'a> Stream<'a> {
    /// The bytes of `reader`, as they are.
    pub fn new(reader: impl Read + Send + 'a) -> Self {
        Self {
            reader: Some(Box::new(reader)),
            buffer: vec![0; BUFFER_BYTES],
            unread: 0..0,
            pipe: None,
        }
    }

    /// The text in this stream: unpacked from gzip, zstd, xz or bzip2, and turned from UTF-16 into
    /// UTF-8. Reading gives all that comes before any [`Damage`](crate::Damage), and then an error
    /// that holds it.
    pub fn unpacked(self) -> io::Result<Self> {
        unpack::unpack(self, 1, None)
    }

    /// All of `bytes`, with no second copy.
    pub(crate) fn holding(bytes: Vec<u8>) -> Self {
        Self { reader: None, unread: 0..bytes.len(), buffer: bytes, pipe: None }
    }

    pub(crate) fn watching(self, pipe: Arc<File>) -> Self {
        Self { pipe: Some(pipe), ..self }
    }

    /// Whether reading more is known to mean waiting for a writer.
    pub(crate) fn would_wait(&self) -> bool {
        self.pipe.as_deref().is_some_and(|pipe| !pipe::is_ready(pipe))
    }

    /// As [`peek`](Self::peek), but with fewer bytes if more would have to be waited for.
    pub(crate) fn peek_at_once(&mut self, len: usize) -> io::Result<&[u8]> {
        while self.unread.len() < len && !self.has_ended() && !self.would_wait() {
            self.peek(self.unread.len() + 1)?;
        }
        Ok(self.at_hand())
    }

    /// What can be had without reading.
    pub(crate) fn at_hand(&self) -> &[u8] {
        &self.buffer[self.unread.clone()]
    }

    /// Whether nothing will follow the bytes at hand.
    pub(crate) fn has_ended(&self) -> bool {
        self.reader.is_none()
    }

    /// The bytes at hand, once they are `len` or more or the stream has ended.
    pub(crate) fn peek(&mut self, len: usize) -> io::Result<&[u8]> {
        assert!(len <= BUFFER_BYTES);
        while self.unread.len() < len && !self.has_ended() {
            self.buffer.copy_within(self.unread.clone(), 0);
            self.unread = 0..self.unread.len();
            self.unread.end += read_once(&mut self.reader, &mut self.buffer[self.unread.end..])?;
        }
        Ok(self.at_hand())
    }
}

fn read_once(reader: &mut Option<impl Read>, buffer: &mut [u8]) -> io::Result<usize> {
    while let Some(open) = reader {
        match open.read(buffer) {
            Ok(0) => *reader = None,
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            other => return other,
        }
    }
    Ok(0)
}

impl Read for Stream<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.unread.is_empty() && buffer.len() >= BUFFER_BYTES / 2 {
            return read_once(&mut self.reader, buffer);
        }
        let len = self.fill_buf()?.read(buffer)?;
        self.consume(len);
        Ok(len)
    }
}

impl BufRead for Stream<'_> {
    #[inline]
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.unread.is_empty() { self.peek(1) } else { Ok(self.at_hand()) }
    }

    #[inline]
    fn consume(&mut self, len: usize) {
        self.unread.start = self.unread.end.min(self.unread.start + len);
    }
}

impl fmt::Debug for Stream<'_> {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.debug_struct("Stream").field("at_hand", &self.unread.len()).finish_non_exhaustive()
    }
}
