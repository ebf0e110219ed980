//! Selecting whole records by whether a motif occurs in them.
//!
//! A long record comes in pieces, and is undecided until one has a site or the last has none. Until
//! then its text is held back. It is then given to the sink or dropped, and so are the remaining
//! pieces as they come.

use std::io::{self, BufRead, BufReader, Seek, Write};

use tempfile::SpooledTempFile;

use super::batches::{Keep, Piece, Sequences, Unread};
use super::{Job, SequenceSearch};
use crate::input::Bytes;
use crate::search::{Report, Tape};
use crate::{Error, Flow, Search, Sink};

/// The letters in a line of FASTA, as seqkit writes it.
const LINE_LETTERS: u64 = 60;
/// This much of an undecided record waits in memory, and more in a temporary file.
const HELD_IN_MEMORY: usize = 16 << 20;
const RELEASE_BYTES: usize = 64 << 10;

/// Selects the FASTA or FASTQ records that have a site, or those that have none.
///
/// The sink gets the text of each record, and that of a long one in several parts. FASTA has 60
/// letters in a line, and FASTQ four lines. A record that is still undecided after 16 MiB waits in
/// a temporary file.
///
/// ```
/// use ravel_scan::{Input, RecordSearch, Scanner, SequenceOptions, SequenceSearch};
///
/// let search = RecordSearch::with_site(SequenceSearch::new(["GTT"], &SequenceOptions::default())?);
/// let (input, mut text) = (Input::from_bytes(b">one\nCCCC\n>two\nCA\nAC\n"), Vec::new());
/// Scanner::default().scan(&search, input, &mut |part: &[u8]| {
///     text.extend_from_slice(part);
///     Ok(())
/// })?;
/// assert_eq!(text, b">two\nCAAC\n");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug)]
pub struct RecordSearch {
    sites: SequenceSearch,
    wants_site: bool,
}

impl RecordSearch {
    /// Selects the records in which `sites` finds one.
    pub fn with_site(sites: SequenceSearch) -> Self {
        Self { sites, wants_site: true }
    }

    /// Selects the records in which `sites` finds none.
    pub fn without_site(sites: SequenceSearch) -> Self {
        Self { sites, wants_site: false }
    }
}

impl Search for RecordSearch {
    type Found<'a> = &'a [u8];
    type Tape = RecordTape;

    fn run(&self, bytes: Bytes, report: &mut Report<Self>) -> Result<(), Error> {
        let keep = if report.count_only { Keep::Id } else { Keep::HeaderAndQualities };
        let mut selection =
            Selection { wants_site: self.wants_site, selected: None, held: None, text: Vec::new() };
        let work = |mut job| {
            Job::prepare(&mut job);
            (pieces_with_site(&job), job)
        };
        report.in_parallel(self.sites.jobs(bytes, keep), work, |(has_site, job), report| {
            let done = job.conclude(&mut report.summary);
            for (piece, has_site) in job.sequences.pieces.iter().zip(has_site) {
                selection.add(&job.sequences, piece, has_site, report)?;
                if report.wanted() == 0 && (report.count_only || piece.after == Unread::Nothing) {
                    return Ok(Flow::Stop);
                }
            }
            report.passed(done).map(|()| Flow::Continue)
        })
    }
}

fn pieces_with_site(Job { sequences, matcher, .. }: &Job) -> Vec<bool> {
    let mut has_site = vec![false; sequences.pieces.len()];
    let mut hits = matcher.find(&sequences.letters, 0);
    while let Some(hit) = hits.next() {
        let index = sequences.piece_at(hit.shift);
        let piece = &sequences.pieces[index];
        if piece.owns(hit.shift..matcher.end_of(hit)) {
            has_site[index] = true;
            hits.skip_to(piece.reach);
        }
    }
    has_site
}

/// Follows each record through its pieces.
struct Selection {
    wants_site: bool,
    /// Whether the current record is selected, once that is known.
    selected: Option<bool>,
    /// Its text until then.
    held: Option<SpooledTempFile>,
    text: Vec<u8>,
}

impl Selection {
    fn add(
        &mut self,
        batch: &Sequences,
        piece: &Piece,
        has_site: bool,
        report: &mut Report<RecordSearch>,
    ) -> Result<(), Error> {
        if piece.before == Unread::All {
            self.selected = None;
        }
        if self.selected.is_none() && (has_site || piece.after == Unread::Nothing) {
            let selected = has_site == self.wants_site;
            self.selected = Some(selected);
            report.summary.count += u64::from(selected);
            if let Some(held) = self.held.take().filter(|_| selected) {
                release(held, report)?;
            }
        }
        if report.count_only || self.selected == Some(false) {
            return Ok(());
        }
        self.text.clear();
        write_piece(batch, piece, &mut self.text);
        if self.selected.is_some() {
            return report.found(&self.text);
        }
        let held = self.held.get_or_insert_with(|| SpooledTempFile::new(HELD_IN_MEMORY));
        held.write_all(&self.text).map_err(Error::TemporaryFile)
    }
}

fn release(mut held: SpooledTempFile, report: &mut Report<RecordSearch>) -> Result<(), Error> {
    held.rewind().map_err(Error::TemporaryFile)?;
    let mut held = BufReader::with_capacity(RELEASE_BYTES, held);
    while let text @ [_, ..] = held.fill_buf().map_err(Error::TemporaryFile)? {
        report.found(text)?;
        let len = text.len();
        held.consume(len);
    }
    Ok(())
}

fn write_piece(batch: &Sequences, piece: &Piece, text: &mut Vec<u8>) {
    if piece.before == Unread::All {
        text.push(if batch.is_fastq { b'@' } else { b'>' });
        text.extend_from_slice(&batch.names[piece.name.clone()]);
        text.push(b'\n');
    }
    let letters = &batch.letters[piece.owned.clone()];
    if batch.is_fastq {
        text.extend_from_slice(letters);
        if piece.before != Unread::Qualities && piece.after != Unread::Letters {
            text.extend_from_slice(b"\n+\n");
        }
        text.extend_from_slice(&batch.qualities[piece.qualities.clone()]);
    } else {
        let line_end = piece.offset.max(1).next_multiple_of(LINE_LETTERS);
        let (first, rest) = letters.split_at(letters.len().min((line_end - piece.offset) as usize));
        text.extend_from_slice(first);
        for line in rest.chunks(LINE_LETTERS as usize) {
            text.push(b'\n');
            text.extend_from_slice(line);
        }
    }
    if piece.after == Unread::Nothing {
        text.push(b'\n');
    }
}

/// The text of many records.
#[derive(Default)]
pub struct RecordTape {
    text: Vec<u8>,
    ends: Vec<usize>,
}

impl Tape<RecordSearch> for RecordTape {
    fn record(&mut self, part: &[u8]) {
        self.text.extend_from_slice(part);
        self.ends.push(self.text.len());
    }

    fn bytes(&self) -> usize {
        self.text.len() + size_of_val(&self.ends[..])
    }

    fn replay(&self, sink: &mut dyn Sink<RecordSearch>) -> io::Result<()> {
        let mut start = 0;
        for &end in &self.ends {
            sink.found(&self.text[start..end])?;
            start = end;
        }
        Ok(())
    }
}
