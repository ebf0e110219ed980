//! `ravel shingle split`, `decode` and `graph`: shingles as text.

use std::io::{self, BufWriter, Write};
use std::path::PathBuf;

use anyhow::{Result, anyhow, ensure};
use ravel_shingle::{Error, Shingling, to_dot};

use super::Length;
use super::strings::Strings;
use crate::shell::exit::{self, Outcome};
use crate::shell::progress::Progress;
use crate::shell::source::Source;

/// The most bytes in a shingle file. `split` writes none that `decode` would refuse.
const FILE_LIMIT: u64 = 1 << 31;

/// Print a string's shingles, sorted, in the form that `decode` reads
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  ravel shingle split --text katana\n  ravel shingle split --patch -l 8 notes.txt > notes.shingles"
)]
pub struct SplitArgs {
    #[command(flatten)]
    strings: Strings,
    #[command(flatten)]
    length: Length,
    /// Merge neighbouring shingles until only this string can be rebuilt from them
    #[arg(long)]
    patch: bool,
}

const DECODE_EXAMPLES: &str = "\
Exit status: 0 if one string has these shingles, 1 if several do, 2 if none does or after an error.

Examples:
  ravel shingle split --patch --text katana | ravel shingle decode";

/// Rebuild a string from the shingles that `split` printed
#[derive(clap::Args)]
#[command(after_help = DECODE_EXAMPLES)]
pub struct DecodeArgs {
    /// What `ravel shingle split` wrote
    #[arg(default_value = "-")]
    file: PathBuf,
}

/// Print a string's de Bruijn graph in Graphviz's DOT, with its cycles in red
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  ravel shingle graph --text katana | dot -Tsvg > katana.svg")]
pub struct GraphArgs {
    #[command(flatten)]
    strings: Strings,
    #[command(flatten)]
    length: Length,
}

pub fn split(args: &SplitArgs) -> Result<Outcome> {
    let shingle = if args.patch { Shingling::patched } else { Shingling::plain };
    let (mut out, mut file_len) = (BufWriter::new(io::stdout().lock()), 0);
    args.strings.each(
        |string| shingle(&string.text, args.length.length),
        |string, shingling| {
            let heading = string.record.as_ref().map_or(String::new(), |id| format!(">{id}\n"));
            file_len += heading.len() as u64 + shingling.printed_len();
            ensure!(
                file_len <= FILE_LIMIT,
                "the shingle file would be larger than the limit of {FILE_LIMIT} bytes; try shorter shingles"
            );
            Ok(write!(out, "{heading}{shingling}")?)
        },
    )?;
    out.flush()?;
    Ok(Outcome::Yes)
}

pub fn graph(args: &GraphArgs) -> Result<Outcome> {
    let print = |_: &_, dot: String| Ok(io::stdout().write_all(dot.as_bytes())?);
    args.strings.each(|string| to_dot(&string.text, args.length.length), print)?;
    Ok(Outcome::Yes)
}

pub fn decode(args: &DecodeArgs) -> Result<Outcome> {
    let source = Source::read(&args.file, FILE_LIMIT)?;
    let (progress, mut decoded) = (Progress::start(&source.name), Vec::new());
    for (record, start, text) in sections(&source.text) {
        let place =
            record.map_or(source.name.clone(), |id| format!("{}: record `{id}`", source.name));
        match text.parse::<Shingling>().and_then(|shingling| shingling.decode()) {
            Ok(string) => match record {
                Some(id) => decoded.extend([b">", id.as_bytes(), b"\n", &string, b"\n"].concat()),
                None => decoded = string,
            },
            Err(Error::Syntax { offset, cause }) => {
                return Err(anyhow!(source.point_at(start + offset..start + offset, cause)));
            }
            Err(error @ Error::Ambiguous(_)) => {
                drop(progress);
                exit::complain(format_args!("{place}: {error}; split with --patch"));
                return Ok(Outcome::No);
            }
            Err(error) => return Err(anyhow!(error).context(place)),
        }
    }
    drop(progress);
    let mut out = io::stdout().lock();
    out.write_all(&decoded).and_then(|()| out.flush())?;
    Ok(Outcome::Yes)
}

/// The multisets in a file, each with its record's id, if they are records, and its offset.
fn sections(text: &str) -> Vec<(Option<&str>, usize, &str)> {
    let Some(records) = text.trim_start().strip_prefix('>') else { return vec![(None, 0, text)] };
    let mut start = text.len() - records.len();
    let sections = records.split("\n>").map(|record| {
        let (id, body) = record.split_at(record.find('\n').unwrap_or(record.len()));
        let body_start = start + id.len();
        start += record.len() + "\n>".len();
        (Some(id.trim()), body_start, body)
    });
    sections.collect()
}
