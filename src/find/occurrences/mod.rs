//! The two ways to ask for occurrences: `--shifts` and `--fasta`.

mod patterns;
mod sequences;
mod shifts;

use std::borrow::Cow;

use anyhow::{Result, ensure};
use ravel_scan::Engine;
use serde::Serialize;

use super::Args;
use super::args::LINE_FLAGS;
use super::rows::{Detail, text_and_bytes};
use crate::shell::exit::{self, Outcome};

#[derive(clap::Args)]
pub struct OccurrenceArgs {
    /// Print the byte offset of every occurrence in the raw bytes, from 0, overlaps included
    #[arg(long, group = "occurrences", conflicts_with_all = LINE_FLAGS, conflicts_with = "invert_match")]
    shifts: bool,
    /// Search both strands of FASTA or FASTQ records, and print BED6 rows
    #[arg(long, group = "occurrences", conflicts_with_all = LINE_FLAGS)]
    fasta: bool,
    /// With --fasta or --shifts, allow up to K substitutions, but no insertions or deletions
    #[arg(long, visible_alias = "max-mismatch", value_name = "K", requires = "occurrences")]
    mismatches: Option<usize>,
    /// With --fasta or --shifts, let an IUPAC code such as R or N match its bases, and U match T
    #[arg(long, requires = "occurrences", conflicts_with = "hex")]
    degenerate: bool,
    /// With --fasta or --shifts, join the end of each record or file to its start
    #[arg(long, requires = "occurrences")]
    circular: bool,
    /// With --shifts, read patterns as hexadecimal bytes
    #[arg(long)]
    hex: bool,
    /// With --fasta, leave out the reverse strand
    #[arg(long)]
    forward_only: bool,
    /// With --fasta, what the letters stand for [default: guessed from the start of each file]
    #[arg(long)]
    alphabet: Option<Alphabet>,
    /// With --fasta, print seqkit's table, which counts from 1 and has the matched letters
    #[arg(long, conflicts_with_all = ["json", "records"])]
    table: bool,
    /// With --fasta, print the records that have an occurrence, or with -v the others
    #[arg(long)]
    records: bool,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Alphabet {
    Dna,
    Rna,
    Protein,
}

impl OccurrenceArgs {
    /// Whether occurrences are asked for, and not lines.
    pub fn are_wanted(&self) -> Result<bool> {
        ensure!(self.shifts || !self.hex, "--hex needs --shifts");
        ensure!(self.fasta || !self.forward_only, "--forward-only needs --fasta");
        ensure!(self.fasta || self.alphabet.is_none(), "--alphabet needs --fasta");
        ensure!(self.fasta || !self.table, "--table needs --fasta");
        ensure!(self.fasta || !self.records, "--records needs --fasta");
        Ok(self.shifts || self.fasta)
    }

    /// Whether a flag is given by which an occurrence may differ from its pattern.
    fn is_inexact(&self) -> bool {
        self.degenerate || self.mismatches.is_some()
    }
}

pub fn run(args: &Args) -> Result<Outcome> {
    let flags = &args.occurrences;
    ensure!(flags.records || !args.lines.invert_match, "with --fasta, -v needs --records");
    ensure!(
        !(flags.records && args.output.json && Detail::of(&args.output) == Detail::Everything),
        "--records prints FASTA or FASTQ, not JSON; --json alone names the record of each site"
    );
    if args.engine() != Engine::Auto && (flags.degenerate || flags.mismatches > Some(0)) {
        exit::complain("note: --engine has no effect with --degenerate or --mismatches");
    }
    if flags.shifts { shifts::run(args) } else { sequences::run(args) }
}

/// The fields that a JSON row gains when an occurrence may differ from its pattern.
#[derive(Serialize)]
struct JsonMatched<'a> {
    mismatches: usize,
    matched: Cow<'a, str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    matched_bytes: Option<String>,
}

impl<'a> JsonMatched<'a> {
    fn new(mismatches: usize, bytes: &'a [u8]) -> Self {
        let (matched, matched_bytes) = text_and_bytes(bytes);
        Self { mismatches, matched, matched_bytes }
    }
}
