//! `ravel shingle check`.

use std::io::{self, Write};
use std::path::PathBuf;

use anyhow::{Context, Result};
use ravel_shingle::{Ambiguity, Checker};
use serde_json::json;

use super::Length;
use super::strings::{StringReader, Strings, shown};
use crate::shell::exit::Outcome;
use crate::shell::output;
use crate::shell::progress::Progress;

/// A longer second string is described, and not printed.
const SHOWN_BYTES: usize = 4096;

const EXAMPLES: &str = "\
Exit status: 0 if every string is unique, 1 if not, 2 after an error.

Examples:
  ravel shingle check --text katana
  ravel shingle check -l 32 --other twin.bin data.bin";

/// Test whether this is the only string with its shingles
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    #[command(flatten)]
    strings: Strings,
    #[command(flatten)]
    length: Length,
    /// Write the second string, if there is one, to FILE; this holds the input in memory
    #[arg(long, value_name = "FILE", conflicts_with = "fasta")]
    other: Option<PathBuf>,
    /// Print one JSON object a string
    #[arg(long)]
    json: bool,
}

pub fn run(args: &Args) -> Result<Outcome> {
    let (mut reader, mut all_unique) = (args.strings.open()?, true);
    let progress = Progress::start(&reader.name);
    while let Some(record) = reader.next_string()? {
        let (ambiguity, mut kept) = scan(&mut reader, args, &progress)?;
        if let Some((ambiguity, text)) = ambiguity.as_ref().zip(kept.as_mut()) {
            ambiguity.apply(text);
            if let Some(path) = &args.other {
                while reader.read(text)? {}
                output::write_file(path, |out| Ok(out.write_all(text)?))?;
            }
        }
        all_unique &= ambiguity.is_none();
        let other = kept.filter(|text| text.len() <= SHOWN_BYTES).map(|text| shown(&text));
        progress.suspend(|| print(record, ambiguity, other, args.json))?;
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

fn print(
    record: Option<String>,
    ambiguity: Option<Ambiguity>,
    other: Option<String>,
    json: bool,
) -> Result<()> {
    let mut out = io::stdout().lock();
    if json {
        let swap = ambiguity.as_ref().map(|swap| json!([swap.first, swap.second]));
        let other = other.filter(|_| swap.is_some());
        return output::json_line(
            out,
            &json!({"record": record, "unique": swap.is_none(), "swap": swap, "other": other}),
        );
    }
    let label = record.map(|record| record + ": ").unwrap_or_default();
    let Some(Ambiguity { first, second, .. }) = ambiguity else {
        return Ok(writeln!(out, "{label}unique")?);
    };
    writeln!(
        out,
        "{label}not unique from byte {} on: bytes {first:?} and {second:?} can change places",
        second.end - 1
    )?;
    other.map_or(Ok(()), |other| Ok(writeln!(out, "{other}")?))
}
