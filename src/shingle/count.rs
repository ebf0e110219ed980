//! `ravel shingle count` and `ravel shingle shortest`: one number for each string.

use std::io::{self, BufWriter, Write};

use anyhow::{Result, anyhow};
use ravel_shingle::{
    Error, Magnitude, count_decodings, decodings, log10_of_count, shortest_unique_len,
};
use serde_json::json;

use super::Length;
use super::strings::{Labelled, Strings, shown};
use crate::shell::exit::{self, Outcome};
use crate::shell::output::json_line;

/// Count the strings that have the same shingles as the input
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  ravel shingle count --list 5 --text mississippi\n  ravel shingle count -l 12 --fasta phage.fa\n  ravel shingle count -l 12 --log10 --fasta genome.fa"
)]
pub struct CountArgs {
    #[command(flatten)]
    strings: Strings,
    #[command(flatten)]
    length: Length,
    /// Print the count's logarithm to base 10, which works for a count of any size
    #[arg(long)]
    log10: bool,
    /// After the count, print the first N such strings in byte order
    #[arg(long, value_name = "N", default_value_t = 0, hide_default_value = true)]
    list: usize,
    /// Print a line of JSON for each string
    #[arg(long)]
    json: bool,
}

const SHORTEST_NOTES: &str = "\
Each record is taken alone, on one strand, with N as a letter like any other.
So this is not the read length that a genome needs.

Examples:
  ravel shingle shortest --text katana
  ravel shingle shortest --fasta genome.fa.gz";

/// Find the least shingle length at which a string is the only one with its shingles
#[derive(clap::Args)]
#[command(
    after_help = SHORTEST_NOTES
)]
pub struct ShortestArgs {
    #[command(flatten)]
    strings: Strings,
    /// Print a line of JSON for each string
    #[arg(long)]
    json: bool,
}

/// The answer of `count`.
enum Count {
    Exact(String),
    Size(Magnitude),
}

pub fn count(args: &CountArgs) -> Result<Outcome> {
    let len = args.length.length;
    let work = |string: &Labelled| match args.log10 {
        true => Ok(Count::Size(log10_of_count(&string.text, len)?)),
        false => match count_decodings(&string.text, len) {
            Ok(count) => Ok(Count::Exact(count.to_string())),
            Err(error @ Error::Limit { .. }) => {
                Err(anyhow!("the exact count needs {error}; --log10 gives its size"))
            }
            Err(error) => Err(error.into()),
        },
    };
    args.strings.each(work, |string, count| print_count(string, count, args))?;
    Ok(Outcome::Yes)
}

fn print_count(string: &Labelled, count: Count, args: &CountArgs) -> Result<()> {
    let listed =
        (args.list > 0).then(|| decodings(&string.text, args.length.length)).transpose()?;
    let mut listed = listed.into_iter().flatten().take(args.list).map(|text| shown(&text));
    let mut out = BufWriter::new(io::stdout().lock());
    if args.json {
        let mut object = match count {
            Count::Exact(count) => json!({"count": count}),
            Count::Size(size) => {
                json!({"log10": size.log10, "standard_error": size.standard_error})
            }
        };
        (object["record"], object["decodings"]) = (json!(string.record), listed.collect());
        json_line(&mut out, &object)?;
        return Ok(out.flush()?);
    }
    let label = label(string);
    match count {
        Count::Exact(count) => writeln!(out, "{label}{count}")?,
        Count::Size(Magnitude { log10, standard_error: None, .. }) => {
            writeln!(out, "{label}{log10:.6}")?
        }
        Count::Size(Magnitude { log10, standard_error: Some(error), .. }) => {
            exit::complain(format_args!(
                "note: estimated by sampling, with a standard error of {error:.2}"
            ));
            writeln!(out, "{label}{log10:.2}")?;
        }
    }
    listed.try_for_each(|text| writeln!(out, "{text}"))?;
    Ok(out.flush()?)
}

pub fn shortest(args: &ShortestArgs) -> Result<Outcome> {
    let mut out = io::stdout().lock();
    args.strings.each(
        |string| shortest_unique_len(&string.text),
        |string, len| {
            if args.json {
                return json_line(&mut out, &json!({"record": string.record, "length": len}));
            }
            Ok(writeln!(out, "{}{len}", label(string))?)
        },
    )?;
    Ok(Outcome::Yes)
}

/// A lone number needs no label.
fn label(string: &Labelled) -> String {
    string
        .record
        .as_ref()
        .filter(|_| string.is_one_of_many)
        .map(|id| format!("{id}\t"))
        .unwrap_or_default()
}
