//! `ravel shingle check`.

use std::io::{self, Write};
use std::path::PathBuf;

use anyhow::{Context, Result};
use ravel_shingle::{Ambiguity, Checker};
use serde_json::json;

use super::strings::{Strings, shown};
use super::{Length, save};
use crate::shell::exit::Outcome;
use crate::shell::output;
use crate::shell::progress::Progress;
use crate::shell::strings::StringReader;

/// A longer second string is described, and not printed.
const SHOWN_BYTES: usize = 4096;

const EXAMPLES: &str = "\
Exit status: 0 if every string is unique, 1 if not, 2 after an error.

Examples:
  ravel shingle check --text katana
  ravel shingle check -l 32 --other twin.bin data.bin";

/// Test whether a string is the only one with its shingles
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    #[command(flatten)]
    strings: Strings,
    #[command(flatten)]
    length: Length,
    /// If another string has the same shingles, write it to FILE; the input must fit in memory
    #[arg(long, value_name = "FILE", conflicts_with = "fasta")]
    other: Option<PathBuf>,
    /// Print a line of JSON for each string
    #[arg(long)]
    json: bool,
}

pub fn run(args: &Args) -> Result<Outcome> {
    let (mut reader, mut all_unique) = (args.strings.open()?, true);
    let (progress, mut out) = (Progress::start(&reader.name), output::stdout());
    while let Some(record) = reader.next_string()? {
        let (ambiguity, kept) = scan(&mut reader, args, &progress)?;
        all_unique &= ambiguity.is_none();
        // The verdict need not wait for the rest of a slow stream.
        if !args.json && args.other.is_none() {
            progress.suspend(|| print_verdict(&mut out, record.as_deref(), ambiguity.as_ref()))?;
        }
        let other = ambiguity.as_ref().zip(kept);
        let other = other.map(|(swap, start)| second_string(&mut reader, swap, start, args));
        let other = other.transpose()?.flatten();
        progress.suspend(|| {
            if args.json {
                let swap = ambiguity.map(|swap| json!([swap.first, swap.second]));
                let object = json!({"record": record, "unique": swap.is_none(), "swap": swap, "other": other});
                return output::json_line(&mut out, &object);
            } else if args.other.is_some() {
                print_verdict(&mut out, record.as_deref(), ambiguity.as_ref())?;
            }
            Ok(other.map_or(Ok(()), |other| writeln!(out, "{other}"))?)
        })?;
    }
    Ok(all_unique.into())
}

/// Reads up to the first ambiguity. Also gives the bytes read, if they are few or are wanted.
fn scan(
    reader: &mut StringReader,
    args: &Args,
    progress: &Progress,
) -> Result<(Option<Ambiguity>, Option<Vec<u8>>)> {
    let mut checker = Checker::new(args.length.length)?;
    let (mut text, mut dropped) = (Vec::new(), 0);
    loop {
        let known = text.len();
        let more = reader.read(&mut text)?;
        let ambiguity = checker.push(&text[known..]).with_context(|| reader.name.clone())?;
        if ambiguity.is_some() || !more {
            return Ok((ambiguity, (dropped == 0).then_some(text)));
        } else if text.len() > SHOWN_BYTES && args.other.is_none() {
            dropped += text.drain(..).len();
            progress.update(|| format!("{}: {} MB", reader.name, dropped / 1_000_000));
        }
    }
}

/// Reads on from `text` as far as needed, writes `--other`, and gives the whole second string if it
/// is short enough to show.
fn second_string(
    reader: &mut StringReader,
    swap: &Ambiguity,
    mut text: Vec<u8>,
    args: &Args,
) -> Result<Option<String>> {
    while (text.len() <= SHOWN_BYTES || args.other.is_some()) && reader.read(&mut text)? {}
    swap.apply(&mut text);
    if let Some(path) = &args.other {
        save(path, &text)?;
    }
    Ok((text.len() <= SHOWN_BYTES).then(|| shown(&text)))
}

fn print_verdict(
    out: &mut impl Write,
    record: Option<&str>,
    ambiguity: Option<&Ambiguity>,
) -> io::Result<()> {
    let label = record.map(|record| format!("{record}: ")).unwrap_or_default();
    let Some(Ambiguity { first, second, .. }) = ambiguity else {
        return writeln!(out, "{label}unique");
    };
    writeln!(
        out,
        "{label}not unique from byte {} on: bytes {first:?} and {second:?} can change places",
        second.end - 1
    )
}
