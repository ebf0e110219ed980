//! Sequence records packed into batches: many short ones to a batch, or a long one cut into many.
//!
//! A batch holds *pieces*, each a record or a part of one, end to end in one buffer. So a thousand
//! short reads take one search:
//!
//! ```text
//! letters    ACGT\nGGCATTA\nCCGATT\n
//! piece      0     1        2
//! ```
//!
//! If the last record goes on in the next batch, its piece overlaps the next, as [`Windows`]
//! describes. A match belongs to a piece only if it starts in the part that the piece owns and ends
//! before its line feed. So none joins two records.

use std::io::BufRead;
use std::ops::Range;

use ravel_search::Windows;
use ravel_search::fasta::{Error, Reader};

const BATCH_BYTES: usize = 256 << 10;

/// What is kept of a record besides its letters.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Keep {
    Id,
    HeaderAndQualities,
}

#[derive(Default)]
pub struct Sequences {
    /// The pieces' letters, each piece followed by a line feed.
    pub letters: Vec<u8>,
    pub names: Vec<u8>,
    pub qualities: Vec<u8>,
    pub pieces: Vec<Piece>,
    pub is_fastq: bool,
    /// The bytes of the input that it was read from.
    pub source: Range<u64>,
}

/// A record or a part of one. Its ranges are in the batch.
pub struct Piece {
    /// The record's id or header.
    pub name: Range<usize>,
    /// Where its matches may start. The letters that complete them follow, up to `reach`.
    pub owned: Range<usize>,
    pub reach: usize,
    /// Where in the record its letters start.
    pub offset: u64,
    pub qualities: Range<usize>,
    /// What was to be read of the record before this piece, and after it.
    pub before: Unread,
    pub after: Unread,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Unread {
    All,
    Letters,
    Qualities,
    Nothing,
}

impl Sequences {
    /// The index of the piece at `shift`.
    #[inline]
    pub fn piece_at(&self, shift: usize) -> usize {
        self.pieces.partition_point(|piece| piece.owned.start <= shift) - 1
    }

    fn is_full(&self) -> bool {
        let text = self.letters.len() + self.names.len() + self.qualities.len();
        text + size_of_val(&self.pieces[..]) >= BATCH_BYTES
    }
}

impl Piece {
    /// Whether the match at `span` is this piece's to report. Mismatches can carry one over the
    /// line feed and into the next record.
    #[inline]
    pub fn owns(&self, span: Range<usize>) -> bool {
        self.owned.contains(&span.start) && span.end <= self.reach
    }
}

pub struct Batches<'a> {
    reader: Reader<Box<dyn BufRead + Send + 'a>>,
    windows: Windows,
    keep: Keep,
    /// The name of the record that the last batch ended in, and what is left of that record.
    name: Vec<u8>,
    unread: Unread,
    error: Option<Error>,
}

impl<'a> Batches<'a> {
    pub fn new(
        input: Box<dyn BufRead + Send + 'a>,
        overlap: usize,
        circular: bool,
        keep: Keep,
    ) -> Self {
        // One lap only, as in seqkit: a match may not go round the record more than that.
        let (reader, windows) = (Reader::new(input), Windows::new(overlap, circular.into()));
        Self { reader, windows, keep, name: Vec::new(), unread: Unread::Nothing, error: None }
    }

    fn fill(&mut self, batch: &mut Sequences) -> Result<(), Error> {
        while !batch.is_full() {
            let name_start = batch.names.len();
            if self.unread == Unread::Nothing {
                let name = match self.keep {
                    Keep::Id => self.reader.next_id()?,
                    Keep::HeaderAndQualities => self.reader.next_header()?,
                };
                let Some(name) = name else { break };
                batch.names.extend_from_slice(name);
                self.unread = Unread::All;
            } else {
                batch.names.extend_from_slice(&self.name);
            }
            self.add_piece(batch, name_start..batch.names.len())?;
            if self.unread != Unread::Nothing {
                batch.names[name_start..].clone_into(&mut self.name);
                break;
            }
        }
        Ok(())
    }

    fn add_piece(&mut self, batch: &mut Sequences, name: Range<usize>) -> Result<(), Error> {
        let Sequences { letters, qualities, .. } = batch;
        let (before, first_quality) = (self.unread, qualities.len());
        // Returns whether there may be more letters.
        let mut read = |letters: &mut Vec<u8>| loop {
            let goes_on = match self.keep {
                Keep::Id => self.reader.read_sequence(letters)?,
                Keep::HeaderAndQualities => self.reader.read_with_qualities(letters, qualities)?,
            };
            self.unread = match (goes_on, qualities.len() > first_quality) {
                (false, _) => Unread::Nothing,
                (true, false) if before != Unread::Qualities => Unread::Letters,
                (true, _) => Unread::Qualities,
            };
            if !goes_on || letters.len() + qualities.len() >= BATCH_BYTES {
                return Ok(self.unread == Unread::Letters);
            }
        };
        let (owned, offset, error) = if before == Unread::Qualities {
            (letters.len()..letters.len(), 0, read(letters).err())
        } else {
            let (window, error) = self.windows.append(letters, read);
            (window.owned, window.offset, error)
        };
        // The sites before damaged data are reported, but not those of a malformed record.
        if error.is_none() || self.keep == Keep::Id && matches!(error, Some(Error::Io(_))) {
            let (reach, qualities) = (letters.len(), first_quality..qualities.len());
            let after = self.unread;
            batch.pieces.push(Piece { name, owned, reach, offset, qualities, before, after });
            letters.push(b'\n');
        } else {
            letters.truncate(owned.start);
        }
        error.map_or(Ok(()), Err)
    }
}

impl Iterator for Batches<'_> {
    type Item = Result<Sequences, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        let mut batch =
            Sequences { letters: Vec::with_capacity(2 * BATCH_BYTES), ..Sequences::default() };
        let start = self.reader.position();
        if let Err(error) = self.fill(&mut batch) {
            (self.error, self.unread) = (Some(error), Unread::Nothing);
        }
        (batch.source, batch.is_fastq) = (start..self.reader.position(), self.reader.is_fastq());
        if batch.pieces.is_empty() { self.error.take().map(Err) } else { Some(Ok(batch)) }
    }
}
