//! `--fasta`: motifs in sequence records, as BED6 rows, a table, JSON or the records themselves.

use std::borrow::Cow;
use std::env;

use anyhow::Result;
use ravel_scan::{Note, RecordSearch, SequenceNote, SequenceOptions, SequenceSearch, Site, Strand};
use serde::Serialize;

use super::patterns::Patterns;
use super::{Alphabet, JsonMatched, OccurrenceArgs};
use crate::find::printer::Format;
use crate::find::rows::{JsonPath, Rows, json_row};
use crate::find::{Args, search_files};
use crate::shell::exit::{self, Outcome};

const TABLE_HEADER: &[u8] = b"seqID\tpatternName\tpattern\tstrand\tstart\tend\tmatched\n";

pub fn run(args: &Args) -> Result<Outcome> {
    let flags = &args.occurrences;
    let patterns = Patterns::for_sequences(args)?;
    note_if_count_may_mean_mismatches(args);
    let mut options = SequenceOptions::default();
    options.ignore_case = args.ignore_case;
    options.degenerate = flags.degenerate;
    options.mismatches = flags.mismatches.unwrap_or(0);
    options.alphabet = flags.alphabet.map(|alphabet| match alphabet {
        Alphabet::Dna => ravel_scan::Alphabet::Dna,
        Alphabet::Rna => ravel_scan::Alphabet::Rna,
        Alphabet::Protein => ravel_scan::Alphabet::Protein,
    });
    options.forward_only = flags.forward_only;
    options.circular = flags.circular;
    options.engine = args.engine();
    let search = SequenceSearch::new(patterns.all(), &options)?;
    match flags {
        OccurrenceArgs { records: true, .. } if args.lines.invert_match => {
            search_files(&RecordSearch::without_site(search), RecordFormat, args)
        }
        OccurrenceArgs { records: true, .. } => {
            search_files(&RecordSearch::with_site(search), RecordFormat, args)
        }
        _ => search_files(&search, SiteFormat { patterns, layout: Layout::of(args) }, args),
    }
}

/// seqkit's `-m` is the number of mismatches, and ours is grep's. The long name is not in doubt.
fn note_if_count_may_mean_mismatches(args: &Args) {
    let is_spelt_out =
        env::args_os().any(|word| word.as_encoded_bytes().starts_with(b"--max-count"));
    if let (Some(count), None, false) = (args.max_count, args.occurrences.mismatches, is_spelt_out)
    {
        exit::complain(format_args!(
            "note: -m is --max-count, and ends each file's search after {count} results; \
             for seqkit's -m use --mismatches"
        ));
    }
}

fn remark(note: &Note) -> Option<String> {
    use SequenceNote::*;
    let cure = match note {
        Note::Sequence(LowerCaseBases | UpperCaseBases) => "; add -i to search them too",
        Note::Sequence(LiteralCodes) => "; add --degenerate to match what they stand for",
        Note::Sequence(TIsNotU | UIsNotT) => "; add --degenerate to make them one",
        Note::Sequence(Protein | CodesReadAsAminoAcids) => "; --alphabet says what it is",
        Note::Sequence(UnknownCode(_)) => "; write N for any base, or add --alphabet protein",
        _ => "",
    };
    Some(format!("{note}{cure}"))
}

struct SiteFormat {
    patterns: Patterns,
    layout: Layout,
}

#[derive(Clone, Copy)]
enum Layout {
    Bed,
    Table { lower_case: bool },
    Json { with_matched: bool },
}

impl Layout {
    fn of(args: &Args) -> Self {
        let flags = &args.occurrences;
        if args.output.json {
            Self::Json { with_matched: flags.is_inexact() }
        } else if flags.table {
            // As in seqkit, whose table this is.
            Self::Table { lower_case: args.ignore_case && !flags.degenerate }
        } else {
            Self::Bed
        }
    }
}

#[derive(Serialize)]
struct JsonSite<'a> {
    #[serde(flatten)]
    path: JsonPath<'a>,
    record: Cow<'a, str>,
    start: u64,
    end: u64,
    pattern: Cow<'a, str>,
    strand: char,
    #[serde(flatten)]
    matched: Option<JsonMatched<'a>>,
}

impl Format for SiteFormat {
    type Search = SequenceSearch;

    fn header(&self, rows: &mut Rows) {
        if let Layout::Table { .. } = self.layout {
            rows.out.extend_from_slice(TABLE_HEADER);
        }
    }

    fn row(&mut self, site: Site, rows: &mut Rows) {
        let (Site { record, start, end, .. }, out) = (site, &mut rows.out);
        let name = self.patterns.name(site.pattern);
        let strand = if site.strand == Strand::Forward { b'+' } else { b'-' };
        let (mut first, mut second) = (itoa::Buffer::new(), itoa::Buffer::new());
        match self.layout {
            Layout::Bed => {
                let (start, end) = (first.format(start).as_bytes(), second.format(end).as_bytes());
                add_fields(out, [record, start, end, name, b"0"]);
                out.extend_from_slice(&[strand, b'\n']);
            }
            Layout::Table { lower_case } => {
                let shown =
                    |letter: u8| if lower_case { letter.to_ascii_lowercase() } else { letter };
                add_fields(out, [record, name]);
                let pattern = self.patterns.bytes(site.pattern).iter().copied();
                out.extend(pattern.map(shown).chain([b'\t', strand, b'\t']));
                add_fields(out, [first.format(start + 1), second.format(end)].map(str::as_bytes));
                out.extend(site.matched().map(shown).chain([b'\n']));
            }
            Layout::Json { with_matched } => {
                let letters: Option<Vec<u8>> = with_matched.then(|| site.matched().collect());
                let matched =
                    letters.as_ref().map(|letters| JsonMatched::new(site.mismatches, letters));
                let [record, pattern] = [record, name].map(String::from_utf8_lossy);
                let (path, strand) = (JsonPath::new(&rows.name), strand.into());
                json_row(out, &JsonSite { path, record, start, end, pattern, strand, matched });
            }
        }
    }

    fn remark(&self, note: &Note) -> Option<String> {
        remark(note)
    }
}

/// Each is followed by a tab.
#[inline]
fn add_fields<const N: usize>(out: &mut Vec<u8>, fields: [&[u8]; N]) {
    for field in fields {
        out.extend_from_slice(field);
        out.push(b'\t');
    }
}

struct RecordFormat;

impl Format for RecordFormat {
    type Search = RecordSearch;

    fn row(&mut self, text: &[u8], rows: &mut Rows) {
        rows.out.extend_from_slice(text);
    }

    fn remark(&self, note: &Note) -> Option<String> {
        remark(note)
    }
}
