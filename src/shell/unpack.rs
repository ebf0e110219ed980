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
    Box::new(BufReader::with_capacity(BUFFER_BYTES, UntilEnd(Some(reader))))
}

/// Whether [`unpack`] may change a stream that starts with `head`.
pub fn may_be_packed(head: &[u8]) -> bool {
    head.starts_with(GZIP) || is_utf16(head) || is_half_a_mark(head)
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

fn is_half_a_mark(head: &[u8]) -> bool {
    let is_half = |mark: &[u8]| (1..mark.len()).contains(&head.len()) && mark.starts_with(head);
    is_half(GZIP) || UTF16_MARKS.into_iter().any(is_half)
}

/// A pipe may deliver half a mark. Only then is it right to wait for more.
fn with_whole_mark(mut stream: Stream) -> io::Result<Stream> {
    if !is_half_a_mark(stream.fill_buf()?) {
        return Ok(stream);
    }
    let mut head = Vec::new();
    stream.by_ref().take(GZIP.len() as u64).read_to_end(&mut head)?;
    Ok(Box::new(Cursor::new(head).chain(stream)))
}

/// Does not read again after the end, where a terminal would wait for a second Ctrl-D.
struct UntilEnd<R>(Option<R>);

impl<R: Read> Read for UntilEnd<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let len = self.0.as_mut().map_or(Ok(0), |reader| reader.read(buffer))?;
        self.0.take_if(|_| len == 0 && !buffer.is_empty());
        Ok(len)
    }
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
