//! Streams that are not yet plain text: compressed data, and UTF-16 with a byte-order mark.

use std::io::{self, BufRead, Read};

pub use ravel_scan::is_packed as may_be_packed;

pub type Stream = Box<dyn BufRead + Send>;

/// `reader` with a buffer in front.
pub fn buffered(reader: impl Read + Send + 'static) -> Stream {
    Box::new(ravel_scan::Stream::new(reader))
}

/// The text in `reader`: unpacked if it is compressed, and in UTF-8 if it is UTF-16. Damage to
/// either is an error in reading.
pub fn unpack(reader: impl Read + Send + 'static) -> io::Result<Stream> {
    Ok(Box::new(ravel_scan::Stream::new(reader).unpacked()?))
}
