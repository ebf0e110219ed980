//! `ravel shingle shuffle`.

use std::io::{self, BufWriter, IsTerminal, Write};

use anyhow::Result;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use ravel_shingle::shuffles;
use serde_json::json;

use super::strings::{Labelled, Strings, shown};
use super::{Length, seed_or_fresh};
use crate::shell::exit::{self, Outcome};
use crate::shell::output::json_line;
use crate::shell::progress::Progress;
use crate::shell::strings::looks_like_records;
use crate::shell::unpack;

const EXAMPLES: &str = "\
Every string starts and ends with the same L - 1 bytes as the input.

Examples:
  ravel shingle shuffle --count 3 --text mississippi
  ravel shingle shuffle -l 3 --count 100 --seed 1 --fasta peaks.fa > background.fa";

/// Print random strings that have the same shingles as the input, each equally likely
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    #[command(flatten)]
    strings: Strings,
    #[command(flatten)]
    length: Length,
    /// Draw N strings for each input string
    #[arg(long, value_name = "N", default_value_t = 1)]
    count: usize,
    /// Seed the draws, to get the same strings in each run [default: random]
    #[arg(long, value_name = "S")]
    seed: Option<u64>,
    /// Print a line of JSON for each string drawn
    #[arg(long)]
    json: bool,
}

pub fn run(args: &Args) -> Result<Outcome> {
    let mut seeds = ChaCha8Rng::seed_from_u64(seed_or_fresh(args.seed));
    let mut out = BufWriter::new(io::stdout().lock());
    args.strings.each(
        |string| shuffles(&string.text, args.length.length, seeds.random()),
        |string, draws| {
            note_surprises(string);
            let is_long = args.count.saturating_mul(string.text.len()) > Labelled::QUICK_BYTES;
            let progress =
                (is_long && !io::stdout().is_terminal()).then(|| Progress::start("shuffling"));
            for (number, drawn) in (1..=args.count).zip(draws) {
                if let Some(progress) = &progress {
                    progress.update(|| format!("shuffle {number} of {}", args.count));
                }
                match &string.record {
                    record if args.json => {
                        json_line(&mut out, &json!({"record": record, "shuffle": shown(&drawn)}))?;
                    }
                    Some(id) => {
                        writeln!(out, ">{id}_shuffle_{number}")?;
                        out.write_all(&drawn).and_then(|()| writeln!(out))?;
                    }
                    None => writeln!(out, "{}", shown(&drawn))?,
                }
            }
            Ok(())
        },
    )?;
    out.flush()?;
    Ok(Outcome::Yes)
}

fn note_surprises(Labelled { record, text, .. }: &Labelled) {
    if record.is_some() {
        return;
    }
    if text.len() > 2 && unpack::may_be_packed(text) {
        exit::complain(
            "note: this looks compressed or like UTF-16, but is shuffled as raw bytes; --fasta unpacks it",
        );
    } else if looks_like_records(text) {
        exit::complain(
            "note: this looks like FASTA or FASTQ, but is shuffled as raw bytes; add --fasta",
        );
    } else if text.ends_with(b"\n") {
        exit::complain("note: the final line end is part of the string; `printf %s` writes none");
    }
}
