//! `ravel shingle count` and `ravel shingle shortest`: one number for each string.

use std::io::{self, Write};

use anyhow::Result;
use ravel_shingle::{count_decodings, decodings, shortest_unique_len};
use serde_json::json;

use super::Length;
use super::strings::{Labelled, Strings, shown};
use crate::shell::exit::Outcome;
use crate::shell::output::json_line;

/// Count the strings that have these shingles
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  ravel shingle count --list 5 --text mississippi\n  ravel shingle count -l 12 --fasta phage.fa"
)]
pub struct CountArgs {
    #[command(flatten)]
    strings: Strings,
    #[command(flatten)]
    length: Length,
    /// After the count, print the first N of them in byte order
    #[arg(long, value_name = "N", default_value_t = 0, hide_default_value = true)]
    list: usize,
    /// Print one JSON object a string
    #[arg(long)]
    json: bool,
}

/// Find the least shingle length at which the string is the only one with its shingles
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  ravel shingle shortest --text katana\n  ravel shingle shortest --fasta genome.fa.gz"
)]
pub struct ShortestArgs {
    #[command(flatten)]
    strings: Strings,
    /// Print one JSON object a string
    #[arg(long)]
    json: bool,
}

pub fn count(args: &CountArgs) -> Result<Outcome> {
    let (len, mut out) = (args.length.length, io::stdout().lock());
    args.strings.each(
        |string| Ok(count_decodings(&string.text, len)?.to_string()),
        |string, count| {
            let listed = (args.list > 0).then(|| decodings(&string.text, len)).transpose()?;
            let mut listed = listed.into_iter().flatten().take(args.list).map(|text| shown(&text));
            if args.json {
                let listed: Vec<_> = listed.collect();
                return json_line(
                    &mut out,
                    &json!({"record": string.record, "count": count, "decodings": listed}),
                );
            }
            writeln!(out, "{}{count}", label(string))?;
            Ok(listed.try_for_each(|text| writeln!(out, "{text}"))?)
        },
    )?;
    Ok(Outcome::Yes)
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
