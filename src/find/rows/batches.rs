//! Sequence records packed into batches: many short ones to a batch, or a long one cut into many.

use std::ops::Range;

use ravel_search::fasta::{Error, Reader};

use super::Batch;
use crate::shell::unpack::Stream;

const BATCH_BYTES: usize = 256 << 10;

#[derive(Default)]
pub struct Sequences {
    /// The pieces' letters, each piece followed by a line feed, which no pattern has.
    pub letters: Vec<u8>,
    ids: Vec<u8>,
    pieces: Vec<Piece>,
    letters_so_far: u64,
}

/// A record or a part of one.
struct Piece {
    id: Range<usize>,
    /// Where in the batch its matches may start. The letters that complete them follow.
    owned: Range<usize>,
    /// Where in the record it starts.
    offset: u64,
}

impl Sequences {
    /// The record at `shift` in the batch, and the position in it.
    pub fn locate(&self, shift: usize) -> (&[u8], u64) {
        let piece = self.piece_at(shift);
        (&self.ids[piece.id.clone()], piece.offset + (shift - piece.owned.start) as u64)
    }

    fn piece_at(&self, shift: usize) -> &Piece {
        &self.pieces[self.pieces.partition_point(|piece| piece.owned.start <= shift) - 1]
    }
}

impl Batch for Sequences {
    fn bytes(&self) -> &[u8] {
        &self.letters
    }

    fn owns(&self, shift: usize) -> bool {
        self.piece_at(shift).owned.contains(&shift)
    }

    fn end(&self) -> u64 {
        self.letters_so_far
    }
}

pub struct Batches {
    reader: Reader<Stream>,
    overlap: usize,
    circular: bool,
    /// The record being read: its id, its first letters, and the part not yet owned by a piece.
    id: Vec<u8>,
    head: Vec<u8>,
    carried: Vec<u8>,
    offset: u64,
    in_record: bool,
    letters_so_far: u64,
    error: Option<Error>,
}

impl Batches {
    pub fn new(stream: Stream, overlap: usize, circular: bool) -> Self {
        let (id, head, carried) = Default::default();
        let reader = Reader::new(stream);
        Self {
            reader,
            overlap,
            circular,
            id,
            head,
            carried,
            offset: 0,
            in_record: false,
            letters_so_far: 0,
            error: None,
        }
    }

    fn fill(&mut self, batch: &mut Sequences) -> Result<(), Error> {
        while batch.letters.len() + batch.ids.len() < BATCH_BYTES {
            if !self.in_record {
                let Some(id) = self.reader.next_id()? else { break };
                id.clone_into(&mut self.id);
                (self.offset, self.in_record) = (0, true);
            }
            let start = batch.letters.len();
            self.add_piece(batch).inspect_err(|_| batch.letters.truncate(start))?;
        }
        Ok(())
    }

    fn add_piece(&mut self, batch: &mut Sequences) -> Result<(), Error> {
        let letters = &mut batch.letters;
        let start = letters.len();
        letters.append(&mut self.carried);
        while self.in_record && letters.len() < BATCH_BYTES.max(start + 4 * self.overlap) {
            self.in_record = self.reader.read_sequence(letters)?;
        }
        if self.circular && self.offset == 0 {
            letters[start..letters.len().min(start + self.overlap)].clone_into(&mut self.head);
        }
        let mut end = letters.len();
        if self.in_record {
            end -= self.overlap;
            self.carried.extend_from_slice(&letters[end..]);
        } else {
            // Once only, as seqkit does: a match may not go round the record more than that.
            letters.extend_from_slice(&self.head);
        }
        letters.push(b'\n');
        let id = batch.ids.len()..batch.ids.len() + self.id.len();
        batch.ids.extend_from_slice(&self.id);
        batch.pieces.push(Piece { id, owned: start..end, offset: self.offset });
        self.offset += (end - start) as u64;
        self.letters_so_far += (end - start) as u64;
        Ok(())
    }
}

impl Iterator for Batches {
    type Item = Result<Sequences, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        let mut batch =
            Sequences { letters: Vec::with_capacity(2 * BATCH_BYTES), ..Sequences::default() };
        if let Err(error) = self.fill(&mut batch) {
            (self.error, self.in_record) = (Some(error), false);
        }
        batch.letters_so_far = self.letters_so_far;
        if batch.pieces.is_empty() { self.error.take().map(Err) } else { Some(Ok(batch)) }
    }
}
