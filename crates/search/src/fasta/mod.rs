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

mod parser;
mod position;

use std::io::{self, BufRead};

use memchr::memchr3_iter;

use crate::vector::Vectors;
use parser::{Parser, State, Step};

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
    // 0xc2 starts the non-breaking space, and other characters too.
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
    parser: Parser,
    vectors: Vectors,
}

impl<R: BufRead> Reader<R> {
    /// Reads `input`, which is uncompressed text.
    pub fn new(input: R) -> Self {
        Self { input, parser: Parser::default(), vectors: Vectors::detect() }
    }

    /// Moves to the next record, and gives the first word of its header.
    pub fn next_id(&mut self) -> Result<Option<&[u8]>, Error> {
        Ok(self.next_header()?.map(first_word))
    }

    /// Moves to the next record, and gives its header as [`Record::header`] has it.
    pub fn next_header(&mut self) -> Result<Option<&[u8]>, Error> {
        let mut unread = Vec::new();
        while self.read_sequence(&mut unread)? {
            unread.clear();
        }
        while matches!(self.parser.state, State::BeforeHeader | State::InHeader) {
            if self.step(&mut unread, None)? == 0 && self.parser.state == State::BeforeHeader {
                break;
            }
        }
        Ok(self.parser.in_record().then(|| self.parser.header.trim_ascii()))
    }

    /// Whether the first record, once it has been reached, is FASTQ. All others must then be.
    pub fn is_fastq(&self) -> bool {
        self.parser.is_fastq()
    }

    /// How many bytes of the input have been read.
    pub fn position(&self) -> u64 {
        self.parser.offset
    }

    /// Appends up to one buffer of the current record's letters to `sequence`, and returns whether
    /// there may be more.
    pub fn read_sequence(&mut self, sequence: &mut Vec<u8>) -> Result<bool, Error> {
        self.read_piece(sequence, None)
    }

    /// Like [`read_sequence`](Self::read_sequence), but keeps the qualities of a FASTQ record too.
    /// They come once all its letters have.
    ///
    /// ```
    /// let mut reader = ravel_search::fasta::Reader::new(&b"@read 1\nACGT\n+\nII#I\n"[..]);
    /// assert_eq!(reader.next_header()?, Some(&b"read 1"[..]));
    /// let (mut bases, mut qualities) = (Vec::new(), Vec::new());
    /// while reader.read_with_qualities(&mut bases, &mut qualities)? {}
    /// assert!(reader.is_fastq() && bases == b"ACGT" && qualities == b"II#I");
    /// # Ok::<(), ravel_search::fasta::Error>(())
    /// ```
    pub fn read_with_qualities(
        &mut self,
        sequence: &mut Vec<u8>,
        qualities: &mut Vec<u8>,
    ) -> Result<bool, Error> {
        self.read_piece(sequence, Some(qualities))
    }

    fn read_piece(
        &mut self,
        sequence: &mut Vec<u8>,
        qualities: Option<&mut Vec<u8>>,
    ) -> Result<bool, Error> {
        if self.parser.in_record() {
            self.step(sequence, qualities)?;
        }
        Ok(self.parser.in_record())
    }

    /// Parses some of one buffer, and returns how many bytes that was.
    fn step(
        &mut self,
        sequence: &mut Vec<u8>,
        qualities: Option<&mut Vec<u8>>,
    ) -> Result<usize, Error> {
        let parser = &mut self.parser;
        let parsed = match self.input.fill_buf() {
            Ok([]) => parser.finish().map(|()| 0),
            Ok(text) => self.vectors.run_narrow(Step { parser, text, sequence, qualities }),
            Err(error) => Err(error.into()),
        };
        let len = parsed.inspect_err(|_| self.parser.state = State::Failed)?;
        self.input.consume(len);
        Ok(len)
    }
}

impl<R: BufRead> Iterator for Reader<R> {
    type Item = Result<Record, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        let mut read = || {
            let Some(header) = self.next_header()?.map(<[u8]>::to_vec) else { return Ok(None) };
            let mut sequence = Vec::new();
            while self.read_sequence(&mut sequence)? {}
            Ok(Some(Record { header, sequence }))
        };
        read().transpose()
    }
}

#[cfg(test)]
mod tests;
