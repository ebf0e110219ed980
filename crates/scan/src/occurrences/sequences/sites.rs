//! Reporting each place where a motif occurs.

use std::io;

use super::alphabet::Alphabet;
use super::batches::Keep;
use super::{Job, SequenceSearch};
use crate::input::Bytes;
use crate::occurrences::matcher::{Hit, Hits};
use crate::occurrences::{Batch, report_hits};
use crate::search::{Report, Tape};
use crate::{Error, Search, Sink, Summary};

/// One occurrence of a motif. They come by record, and then by start.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Site<'a> {
    /// The first word of the record's header.
    pub record: &'a [u8],
    /// Its first base on the forward strand, from 0.
    pub start: u64,
    /// The base after its last.
    pub end: u64,
    /// The pattern's place among those given, from 0.
    pub pattern: usize,
    /// The strand that reads as the pattern.
    pub strand: Strand,
    /// How many of its letters the pattern does not match.
    pub mismatches: usize,
    /// As the file spells them.
    letters: &'a [u8],
    alphabet: Alphabet,
}

/// One of the two strands of DNA.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Strand {
    /// The one that the file spells.
    Forward,
    /// Its reverse complement.
    Reverse,
}

impl Site<'_> {
    /// Its letters as its strand reads them, so that they line up with the pattern's.
    pub fn matched(&self) -> impl Iterator<Item = u8> {
        // A file may mix DNA and RNA, so the site's own letters count first.
        let alphabet = self.letters.iter().find_map(|letter| match letter {
            b'T' | b't' => Some(Alphabet::Dna),
            b'U' | b'u' => Some(Alphabet::Rna),
            _ => None,
        });
        let letters = self.letters.iter().zip(self.letters.iter().rev());
        letters.map(move |(&from_start, &from_end)| match self.strand {
            Strand::Forward => from_start,
            Strand::Reverse => alphabet.unwrap_or(self.alphabet).complement(from_end),
        })
    }
}

impl Search for SequenceSearch {
    type Found<'a> = Site<'a>;
    type Tape = SiteTape;

    fn run(&self, bytes: Bytes, report: &mut Report<Self>) -> Result<(), Error> {
        report_hits(self.jobs(bytes, Keep::Id), report)
    }
}

impl Batch<SequenceSearch> for Job<'_> {
    fn prepare(&mut self) {
        Job::prepare(self);
    }

    fn hits(&self, from: usize) -> Hits<'_> {
        self.matcher.find(&self.sequences.letters, from)
    }

    #[inline]
    fn owns(&self, hit: Hit) -> bool {
        let piece = &self.sequences.pieces[self.sequences.piece_at(hit.shift)];
        piece.owns(hit.shift..self.matcher.end_of(hit))
    }

    #[inline]
    fn describe(&self, hit: Hit) -> Site<'_> {
        let piece = &self.sequences.pieces[self.sequences.piece_at(hit.shift)];
        let start = piece.offset + (hit.shift - piece.owned.start) as u64;
        let letters = &self.sequences.letters[hit.shift..self.matcher.end_of(hit)];
        let (pattern, strand) = match (hit.pattern as usize).checked_sub(self.search.patterns.len())
        {
            None => (hit.pattern as usize, Strand::Forward),
            Some(pattern) => (pattern, Strand::Reverse),
        };
        Site {
            record: &self.sequences.names[piece.name.clone()],
            start,
            end: start + letters.len() as u64,
            pattern,
            strand,
            mismatches: hit.mismatches as usize,
            letters,
            alphabet: self.alphabet,
        }
    }

    fn conclude(&self, summary: &mut Summary) -> u64 {
        Job::conclude(self, summary)
    }
}

/// Copies of many sites.
#[derive(Default)]
pub struct SiteTape {
    /// Each with the length of its record's name.
    sites: Vec<(Site<'static>, usize)>,
    /// The name and the letters of each in turn.
    text: Vec<u8>,
}

impl Tape<SequenceSearch> for SiteTape {
    fn record(&mut self, site: Site) {
        let Site { record, start, end, pattern, strand, mismatches, letters, alphabet } = site;
        self.text.extend_from_slice(record);
        self.text.extend_from_slice(letters);
        let bare =
            Site { record: &[], start, end, pattern, strand, mismatches, letters: &[], alphabet };
        self.sites.push((bare, record.len()));
    }

    fn bytes(&self) -> usize {
        size_of_val(&self.sites[..]) + self.text.len()
    }

    fn replay(&self, sink: &mut dyn Sink<SequenceSearch>) -> io::Result<()> {
        let mut rest = &self.text[..];
        for &(site, name_len) in &self.sites {
            let (record, letters);
            (record, rest) = rest.split_at(name_len);
            (letters, rest) = rest.split_at((site.end - site.start) as usize);
            sink.found(Site { record, letters, ..site })?;
        }
        Ok(())
    }
}
