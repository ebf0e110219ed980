//! `ravel find`: matching lines, the shifts of every occurrence, or motifs in sequences.

mod args;
mod blocks;
mod files;
mod fold;
mod input;
mod lines;
#[allow(unsafe_code)]
mod mapping;
mod patterns;
mod pipeline;
mod printed;
mod report;
mod rows;
mod walk;

use anyhow::{Result, ensure};

pub use args::Args;

use crate::shell::exit::Outcome;
use input::Input;
use lines::LineSearch;
use report::{Failure, FileReport, Style};
use rows::{SequenceSearch, ShiftSearch};

pub fn run(mut args: Args) -> Result<Outcome> {
    ensure!(args.shifts || !args.hex, "--hex needs --shifts");
    ensure!(args.fasta || !args.forward_only, "--forward-only needs --fasta");
    if let Some(first) = args.pattern.take() {
        if args.regexp.is_empty() && args.file.is_empty() {
            args.regexp.push(first);
        } else {
            args.paths.insert(0, first.into());
        }
    }
    let search = if args.shifts {
        Search::Shifts(ShiftSearch::new(&args)?)
    } else if args.fasta {
        Search::Sequences(SequenceSearch::new(&args)?)
    } else {
        Search::Lines(LineSearch::new(&args)?)
    };
    files::search_all(&search, &Style::new(&args), &args)
}

/// The three ways to ask.
enum Search {
    Lines(LineSearch),
    Shifts(ShiftSearch),
    Sequences(SequenceSearch),
}

impl Search {
    fn reads_raw_bytes(&self) -> bool {
        matches!(self, Self::Shifts(_))
    }

    fn run(&self, input: Input, report: &mut FileReport) -> Result<(), Failure> {
        match self {
            Self::Lines(search) => input.with_bytes(|bytes| search.run(bytes, report)),
            Self::Shifts(search) => input.with_bytes(|bytes| search.run(bytes, report)),
            Self::Sequences(search) => search.run(input.into_stream(), report),
        }
    }
}
