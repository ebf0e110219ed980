//! `ravel shingle`: what the substrings of a string say about it, and reconciliation between hosts.

mod check;
mod count;
mod diff;
mod reconcile;
mod remote;
mod rereadable;
mod shingle_file;
mod shuffle;
mod stream;
mod strings;

use std::hash::{BuildHasher, RandomState};
use std::path::Path;

use anyhow::{Result, anyhow, ensure};
use ravel_shingle::{Error, MAX_SHINGLE_LEN};

use crate::shell::exit::Outcome;
use crate::shell::output;

const EXAMPLES: &str = "\
The shingles of a string are its substrings of one length, repeats counted.
Those of length 2 in `katana` are ka, at, ta, an and na.

Examples:
  ravel shingle diff keys.txt host:keys.txt    the lines that only one file has
  ravel shingle shuffle --fasta peaks.fa       random sequences with the same pairs of letters
  ravel shingle check --text katana            is it the only string with its pairs of letters?
  ravel shingle send new | ravel shingle receive old > copy";

/// Compare files' lines across hosts, shuffle sequences, and rebuild strings from their substrings
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    #[command(subcommand)]
    command: Command,
}

#[derive(clap::Subcommand)]
enum Command {
    Diff(diff::Args),
    Shuffle(shuffle::Args),
    Check(check::Args),
    Count(count::CountArgs),
    Shortest(count::ShortestArgs),
    Split(shingle_file::SplitArgs),
    Decode(shingle_file::DecodeArgs),
    Graph(shingle_file::GraphArgs),
    Reconcile(reconcile::Args),
    Send(stream::SendArgs),
    Receive(stream::ReceiveArgs),
    /// The far end of `diff` and `reconcile`
    #[command(hide = true)]
    Serve,
}

/// The `-l` flag.
#[derive(clap::Args)]
struct Length {
    /// The length of the shingles, the substrings that are counted
    #[arg(short, long, value_name = "L", default_value_t = 2, value_parser = shingle_len)]
    length: usize,
}

/// Refuses a bad length before any input is read.
fn shingle_len(text: &str) -> Result<usize> {
    let len = text.parse()?;
    ensure!((1..=MAX_SHINGLE_LEN).contains(&len), Error::ShingleLen(len));
    Ok(len)
}

/// The standard library keys its hash tables from the system's randomness.
fn seed_or_fresh(seed: Option<u64>) -> u64 {
    seed.unwrap_or_else(|| RandomState::new().hash_one(()))
}

/// Writes a string to a file that a flag named. The error is only a message, so that a closed pipe
/// there is not taken for a closed stdout.
fn save(path: &Path, text: &[u8]) -> Result<()> {
    output::write_file(path, |out| Ok(out.write_all(text)?)).map_err(|error| anyhow!("{error:#}"))
}

pub fn run(args: Args) -> Result<Outcome> {
    match args.command {
        Command::Diff(args) => diff::run(&args),
        Command::Shuffle(args) => shuffle::run(&args),
        Command::Check(args) => check::run(&args),
        Command::Count(args) => count::count(&args),
        Command::Shortest(args) => count::shortest(&args),
        Command::Split(args) => shingle_file::split(&args),
        Command::Decode(args) => shingle_file::decode(&args),
        Command::Graph(args) => shingle_file::graph(&args),
        Command::Reconcile(args) => reconcile::run(&args),
        Command::Send(args) => stream::send(&args),
        Command::Receive(args) => stream::receive(&args),
        Command::Serve => remote::serve(),
    }
}
