//! `--fasta`: motifs on both strands of sequence records, as BED6 rows.

use std::borrow::Cow;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering};

use anyhow::Result;
use ravel_search::{BuildError, Finder, FinderBuilder, Match};
use serde::Serialize;

use super::batches::{Batches, Sequences};
use super::print_rows;
use crate::find::Args;
use crate::find::patterns::{self, Named};
use crate::find::report::{Failure, FileReport, json_row};
use crate::shell::{self, unpack::Stream};

/// The alphabet of a file is judged by this many letters at its start.
const ALPHABET_PROBE_LETTERS: usize = 10_000;

const SOFT_MASKED: &str =
    "has lower-case bases, which an upper-case pattern cannot match; add -i to search them too";
const LOWER_CASE_PATTERN: &str =
    "has upper-case bases, which a lower-case pattern cannot match; add -i to search them too";
const PROTEIN: &str = "looks like protein, so only the forward strand was searched";

#[derive(Clone, Copy, PartialEq, Eq)]
enum Alphabet {
    Dna,
    Rna,
    Protein,
}

impl Alphabet {
    fn of(letters: &[u8]) -> Self {
        let probed = &letters[..letters.len().min(ALPHABET_PROBE_LETTERS)];
        let has = |wanted: &[u8]| {
            probed.iter().any(|letter| wanted.contains(&letter.to_ascii_uppercase()))
        };
        match (has(b"EFILPQ"), has(b"U") && !has(b"T")) {
            (true, _) => Self::Protein,
            (false, true) => Self::Rna,
            (false, false) => Self::Dna,
        }
    }

    /// By the IUPAC codes. Other letters are their own complements.
    fn reverse_complement(self, pattern: &[u8]) -> Vec<u8> {
        let pairs: &[u8] = if self == Self::Rna {
            b"AUCGRYKMBVDHaucgrykmbvdh"
        } else {
            b"ATCGRYKMBVDHatcgrykmbvdh"
        };
        let complement =
            |&letter| pairs.iter().position(|&l| l == letter).map_or(letter, |at| pairs[at ^ 1]);
        pattern.iter().rev().map(complement).collect()
    }
}

pub struct SequenceSearch {
    patterns: Vec<Named>,
    builder: FinderBuilder,
    /// By alphabet, each built when a file needs it.
    finders: [OnceLock<Result<Finder, BuildError>>; 3],
    forward_only: bool,
    circular: bool,
    ignore_case: bool,
}

#[derive(Serialize)]
struct JsonSite<'a> {
    path: &'a str,
    record: Cow<'a, str>,
    start: u64,
    end: u64,
    pattern: Cow<'a, str>,
    strand: char,
}

impl SequenceSearch {
    pub fn new(args: &Args) -> Result<Self> {
        Ok(Self {
            patterns: patterns::for_sequences(args)?,
            builder: args.finder(),
            finders: Default::default(),
            forward_only: args.forward_only,
            circular: args.circular,
            ignore_case: args.ignore_case,
        })
    }

    pub fn run(&self, stream: Stream, report: &mut FileReport) -> Result<(), Failure> {
        let (json, path) = (report.style.json, &String::from_utf8_lossy(report.name));
        let longest = self.patterns.iter().map(|pattern| pattern.bytes.len()).max().unwrap_or(1);
        let mut batches = Batches::new(stream, longest - 1, self.circular).map(|batch| {
            batch.map_err(|error| Failure::Content(shell::fasta::describe(path, error)))
        });
        let Some(first) = batches.next().transpose()? else { return Ok(()) };
        let alphabet = Alphabet::of(&first.letters);
        if alphabet == Alphabet::Protein && !self.forward_only {
            report.tally.notes.push(PROTEIN);
        }
        let batches = std::iter::once(Ok(first)).chain(batches);
        let (unmatched_a, case_note) = self.unmatched_case();
        let met_case = AtomicBool::new(false);
        let check_case = |batch: &mut Sequences| {
            if !self.ignore_case && has_letter_like(unmatched_a, &batch.letters) {
                met_case.store(true, Ordering::Relaxed);
            }
        };
        let format = |batch: &Sequences, found: Match, rows: &mut Vec<u8>| {
            let site = self.site(batch, found);
            if json { site.write_json(path, rows) } else { site.write_bed(rows) }
        };
        let result = print_rows(batches, self.finder(alphabet)?, check_case, format, report);
        report.tally.notes.extend(met_case.into_inner().then_some(case_note));
        result
    }

    /// A finder for the patterns, then for their reverse complements.
    fn finder(&self, alphabet: Alphabet) -> Result<&Finder, Failure> {
        let finder = self.finders[alphabet as usize].get_or_init(|| {
            let forward = self.patterns.iter().map(|pattern| Cow::from(&pattern.bytes));
            let both = !self.forward_only && alphabet != Alphabet::Protein;
            let reverse = forward
                .clone()
                .filter(|_| both)
                .map(|bytes| alphabet.reverse_complement(&bytes).into());
            self.builder.build(forward.chain(reverse))
        });
        finder.as_ref().map_err(|error| Failure::Content(error.clone().into()))
    }

    /// The letter `a` in the case that the patterns cannot match, and what to say on meeting it.
    fn unmatched_case(&self) -> (u8, &'static str) {
        let mut letters = self.patterns.iter().flat_map(|pattern| &pattern.bytes);
        if letters.any(u8::is_ascii_uppercase) {
            (b'a', SOFT_MASKED)
        } else {
            (b'A', LOWER_CASE_PATTERN)
        }
    }

    fn site<'a>(&'a self, batch: &'a Sequences, found: Match) -> Site<'a> {
        let (record, start) = batch.locate(found.shift);
        let Named { name, bytes } = &self.patterns[found.pattern % self.patterns.len()];
        let strand = if found.pattern < self.patterns.len() { b'+' } else { b'-' };
        Site { record, start, end: start + bytes.len() as u64, name, strand }
    }
}

/// Whether a letter is in the same case as `a`, which is `a` or `A`.
fn has_letter_like(a: u8, letters: &[u8]) -> bool {
    // A minimum, unlike a search that stops early, compiles to vector instructions.
    letters.iter().fold(u8::MAX, |nearest, letter| nearest.min(letter.wrapping_sub(a))) < 26
}

struct Site<'a> {
    record: &'a [u8],
    start: u64,
    end: u64,
    name: &'a [u8],
    strand: u8,
}

impl Site<'_> {
    fn write_bed(&self, rows: &mut Vec<u8>) {
        let (mut start, mut end) = (itoa::Buffer::new(), itoa::Buffer::new());
        let (start, end) = (start.format(self.start).as_bytes(), end.format(self.end).as_bytes());
        for field in [self.record, start, end, self.name, b"0"] {
            rows.extend_from_slice(field);
            rows.push(b'\t');
        }
        rows.extend_from_slice(&[self.strand, b'\n']);
    }

    fn write_json(&self, path: &str, rows: &mut Vec<u8>) {
        let [record, pattern] = [self.record, self.name].map(String::from_utf8_lossy);
        let (start, end, strand) = (self.start, self.end, self.strand.into());
        json_row(rows, &JsonSite { path, record, start, end, pattern, strand });
    }
}
