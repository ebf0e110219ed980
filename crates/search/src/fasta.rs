//! Reading FASTA and FASTQ: wrapped at any width, with any line ends, in bounded memory.
//!
//! ```
//! use ravel_search::fasta::Reader;
//!
//! let mut reader = Reader::new(&b">chr1 first\r\nGAT\r\nTACA\r\n"[..]);
//! let record = reader.next().unwrap()?;
//! assert_eq!((record.id(), &record.sequence[..]), (&b"chr1"[..], &b"GATTACA"[..]));
//! # Ok::<(), ravel_search::fasta::Error>(())
//! ```

use std::io::{self, BufRead};

use memchr::{memchr, memchr2, memchr2_iter, memchr3_iter};

/// The longest header accepted, in bytes.
const HEADER_LIMIT: usize = 16 << 20;

/// Why a sequence file could not be read.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The underlying reader failed.
    #[error(transparent)]
    Io(#[from] io::Error),
    /// The text is not FASTA or FASTQ.
    #[error("{line}:{column}: {cause}")]
    Syntax {
        /// The line of the fault, from 1.
        line: u64,
        /// Its byte in that line, from 1.
        column: u64,
        /// What is wrong there.
        cause: String,
    },
}

/// One whole record.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Record {
    /// The header line, without its `>` or `@` and without blanks around it.
    pub header: Vec<u8>,
    /// The letters, without blanks or line ends.
    pub sequence: Vec<u8>,
}

impl Record {
    /// The header's first word.
    pub fn id(&self) -> &[u8] {
        first_word(&self.header)
    }
}

fn first_word(header: &[u8]) -> &[u8] {
    let non_breaking_space = "\u{a0}".as_bytes();
    let is_blank = |&at: &usize| header[at] != 0xc2 || header[at..].starts_with(non_breaking_space);
    &header[..memchr3_iter(b' ', b'\t', 0xc2, header).find(is_blank).unwrap_or(header.len())]
}

/// Iterates over whole [`Record`]s, or with [`next_id`](Self::next_id) and
/// [`read_sequence`](Self::read_sequence) reads them piece by piece.
///
/// A sequence is made of letters, `*`, `-`, `.` and `?`. After an error the input counts as ended.
///
/// ```
/// let mut reader = ravel_search::fasta::Reader::new(&b"@read1\nACGT\n+\nIIII\n"[..]);
/// assert_eq!(reader.next_id()?, Some(&b"read1"[..]));
/// let mut bases = Vec::new();
/// while reader.read_sequence(&mut bases)? {}
/// assert_eq!(bases, b"ACGT");
/// # Ok::<(), ravel_search::fasta::Error>(())
/// ```
#[derive(Debug)]
pub struct Reader<R> {
    input: R,
    place: Place,
    state: State,
    /// `>` or `@`, as the first record decides.
    marker: Option<u8>,
    header: Vec<u8>,
    sequence_len: u64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum State {
    BeforeHeader,
    InSequence,
    Failed,
}

/// Where the next byte stands, for messages.
#[derive(Clone, Copy, Debug, Default)]
struct Place {
    lines: u64,
    columns: u64,
    after_cr: bool,
}

impl Place {
    #[inline]
    fn pass_text(&mut self, len: usize) {
        self.columns += len as u64;
        self.after_cr &= len == 0;
    }

    #[inline]
    fn pass(&mut self, byte: u8) {
        if byte == b'\n' || byte == b'\r' {
            self.lines += u64::from(byte == b'\r' || !self.after_cr);
            (self.columns, self.after_cr) = (0, byte == b'\r');
        } else {
            self.pass_text(1);
        }
    }

    fn error(&self, cause: impl Into<String>) -> Error {
        Error::Syntax { line: self.lines + 1, column: self.columns + 1, cause: cause.into() }
    }
}

impl<R: BufRead> Reader<R> {
    /// Reads `input`, which is uncompressed text.
    pub fn new(input: R) -> Self {
        let (place, state) = (Place::default(), State::BeforeHeader);
        Self { input, place, state, marker: None, header: Vec::new(), sequence_len: 0 }
    }

    /// Moves to the next record, and gives the first word of its header.
    pub fn next_id(&mut self) -> Result<Option<&[u8]>, Error> {
        while self.read_sequence(&mut Vec::new())? {}
        if self.state == State::Failed {
            return Ok(None);
        }
        let found = self.read_header().inspect_err(|_| self.state = State::Failed)?;
        Ok(found.then(|| first_word(self.header.trim_ascii())))
    }

    /// Appends up to one buffer of the current record's letters to `sequence`, and returns whether
    /// there may be more.
    pub fn read_sequence(&mut self, sequence: &mut Vec<u8>) -> Result<bool, Error> {
        if self.state == State::InSequence {
            self.read_piece(sequence).inspect_err(|_| self.state = State::Failed)?;
        }
        Ok(self.state == State::InSequence)
    }

    fn read_header(&mut self) -> Result<bool, Error> {
        if self.marker.is_none() {
            for byte in "\u{feff}".bytes() {
                if self.input.fill_buf()?.first() == Some(&byte) {
                    self.input.consume(1);
                }
            }
        }
        let Some(first) = self.skip_blanks()? else { return Ok(false) };
        match (self.marker, first) {
            (None, b'>' | b'@') | (Some(b'>'), b'>') | (Some(b'@'), b'@') => {
                self.marker = Some(first)
            }
            (None, _) => {
                return Err(self
                    .place
                    .error("not FASTA or FASTQ: a record starts with `>` or `@`"));
            }
            _ => return Err(self.place.error("expected the `@` that starts a FASTQ record")),
        }
        self.input.consume(1);
        self.place.pass(first);
        self.header.clear();
        read_line(&mut self.input, &mut self.place, |part| {
            self.header.extend_from_slice(part);
            self.header.len() <= HEADER_LIMIT
        })?;
        if self.header.len() > HEADER_LIMIT {
            let cause = format!("the header is longer than the limit of {HEADER_LIMIT} bytes");
            return Err(self.place.error(cause));
        }
        (self.state, self.sequence_len) = (State::InSequence, 0);
        Ok(true)
    }

    fn read_piece(&mut self, sequence: &mut Vec<u8>) -> Result<(), Error> {
        let is_fastq = self.marker == Some(b'@');
        let buffer = self.input.fill_buf()?;
        let end = memchr(if is_fastq { b'+' } else { b'>' }, buffer);
        let (len, at_end_of_input) = (end.unwrap_or(buffer.len()), buffer.is_empty());
        let before = sequence.len();
        append_letters(&buffer[..len], sequence, &mut self.place)?;
        self.input.consume(len);
        self.sequence_len += (sequence.len() - before) as u64;
        if end.is_some() || at_end_of_input {
            self.state = State::BeforeHeader;
            if is_fastq && at_end_of_input {
                return Err(self.place.error("the FASTQ record is cut off before its `+` line"));
            } else if is_fastq {
                self.skip_qualities()?;
            }
        }
        Ok(())
    }

    /// Qualities may start with `@`, so only their number tells where they end.
    fn skip_qualities(&mut self) -> Result<(), Error> {
        read_line(&mut self.input, &mut self.place, |_| true)?;
        let mut qualities = 0;
        while qualities < self.sequence_len && self.skip_blanks()?.is_some() {
            read_line(&mut self.input, &mut self.place, |part| {
                qualities += part.trim_ascii_end().len() as u64;
                true
            })?;
        }
        if qualities != self.sequence_len {
            let bases = self.sequence_len;
            let cause = format!("the FASTQ record has {bases} bases but {qualities} qualities");
            return Err(self.place.error(cause));
        }
        Ok(())
    }

    /// Passes blanks and line ends, and shows the byte after them.
    fn skip_blanks(&mut self) -> io::Result<Option<u8>> {
        loop {
            match self.input.fill_buf()?.first().copied() {
                Some(byte) if byte.is_ascii_whitespace() => self.place.pass(byte),
                other => return Ok(other),
            }
            self.input.consume(1);
        }
    }
}

impl<R: BufRead> Iterator for Reader<R> {
    type Item = Result<Record, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        let mut read = || {
            if self.next_id()?.is_none() {
                return Ok(None);
            }
            let mut sequence = Vec::new();
            while self.read_sequence(&mut sequence)? {}
            Ok(Some(Record { header: self.header.trim_ascii().to_vec(), sequence }))
        };
        read().transpose()
    }
}

/// Hands the rest of the line, without its end, to `take` in parts, while that returns `true`.
fn read_line(
    input: &mut impl BufRead,
    place: &mut Place,
    mut take: impl FnMut(&[u8]) -> bool,
) -> io::Result<()> {
    loop {
        let buffer = input.fill_buf()?;
        let len = memchr2(b'\n', b'\r', buffer).unwrap_or(buffer.len());
        let goes_on = take(&buffer[..len]) && len == buffer.len() && len > 0;
        input.consume(len);
        place.pass_text(len);
        if !goes_on {
            return Ok(());
        }
    }
}

fn append_letters(text: &[u8], sequence: &mut Vec<u8>, place: &mut Place) -> Result<(), Error> {
    // No early exit, so that the test compiles to vector instructions.
    let is_usual = |byte: u8| byte.is_ascii_alphabetic() | (byte == b'\n') | (byte == b'\r');
    if text.iter().fold(true, |usual, &byte| usual & is_usual(byte)) {
        let mut start = 0;
        for end in memchr2_iter(b'\n', b'\r', text) {
            sequence.extend_from_slice(&text[start..end]);
            place.pass_text(end - start);
            place.pass(text[end]);
            start = end + 1;
        }
        sequence.extend_from_slice(&text[start..]);
        place.pass_text(text.len() - start);
        return Ok(());
    }
    for &byte in text {
        match byte {
            b'A'..=b'Z' | b'a'..=b'z' | b'*' | b'-' | b'.' | b'?' => sequence.push(byte),
            // Blanks, and the bytes of a non-breaking space or of a joined file's byte-order mark.
            b' ' | b'\t' | b'\n' | b'\r' | 0xc2 | 0xa0 | 0xef | 0xbb | 0xbf => {}
            _ => {
                let shown = byte.escape_ascii();
                return Err(place.error(format!("`{shown}` is not a letter of a sequence")));
            }
        }
        place.pass(byte);
    }
    Ok(())
}
