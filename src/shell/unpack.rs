//! Streams that are not yet plain text: gzip, and UTF-16 with a byte-order mark.

use std::io::{self, BufRead, BufReader, Cursor, Read};

use encoding_rs_io::DecodeReaderBytes;
use flate2::bufread::MultiGzDecoder;

const BUFFER_BYTES: usize = 96 << 10;
const GZIP: &[u8] = b"\x1f\x8b\x08";
const UTF16_MARKS: [&[u8]; 2] = [b"\xff\xfe", b"\xfe\xff"];

pub type Stream = Box<dyn BufRead + Send>;

/// `reader` with a buffer in front.
pub fn buffered(reader: impl Read + Send + 'static) -> Stream {
    Box::new(BufReader::with_capacity(BUFFER_BYTES, reader))
}

/// Whether [`unpack`] changes a stream that starts with `head`.
pub fn is_packed(head: &[u8]) -> bool {
    head.starts_with(GZIP) || is_utf16(head)
}

/// The text in `stream`: unzipped if it is gzip, and in UTF-8 if it is UTF-16.
pub fn unpack(stream: Stream) -> io::Result<Stream> {
    let mut stream = with_whole_mark(stream)?;
    if stream.fill_buf()?.starts_with(GZIP) {
        stream = with_whole_mark(buffered(Gunzip(MultiGzDecoder::new(stream))))?;
    }
    if is_utf16(stream.fill_buf()?) {
        stream = buffered(DecodeReaderBytes::new(stream));
    }
    Ok(stream)
}

fn is_utf16(head: &[u8]) -> bool {
    UTF16_MARKS.iter().any(|mark| head.starts_with(mark))
}

/// A pipe may deliver half a mark. Only then is it right to wait for more.
fn with_whole_mark(mut stream: Stream) -> io::Result<Stream> {
    let head = stream.fill_buf()?;
    let is_half = |mark: &[u8]| (1..mark.len()).contains(&head.len()) && mark.starts_with(head);
    if !is_half(GZIP) && !UTF16_MARKS.into_iter().any(is_half) {
        return Ok(stream);
    }
    let mut head = Vec::new();
    stream.by_ref().take(GZIP.len() as u64).read_to_end(&mut head)?;
    Ok(Box::new(Cursor::new(head).chain(stream)))
}

/// Gives the decoder's errors a cause that users can act on.
struct Gunzip(MultiGzDecoder<Stream>);

impl Read for Gunzip {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer).map_err(|error| match error.kind() {
            io::ErrorKind::UnexpectedEof => io::Error::other("the gzip data is cut off"),
            io::ErrorKind::InvalidInput | io::ErrorKind::InvalidData => {
                io::Error::other(format!("the gzip data is damaged: {error}"))
            }
            _ => error,
        })
    }
}
