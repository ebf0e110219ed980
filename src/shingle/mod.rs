//! `ravel shingle`: whether a string is fixed by its substrings, and reconciliation from them.

mod check;
mod files;
mod measure;
mod reconcile;
mod strings;

use anyhow::Result;

use crate::shell::exit::Outcome;

const EXAMPLES: &str = "\
Examples:
  ravel shingle check --text katana            no: kanata has the same pairs of letters
  ravel shingle shortest --fasta genome.fa     the read length that fixes a genome
  ravel shingle send new | ravel shingle receive old > copy";

/// Test whether a string is fixed by its substrings, and reconcile strings from them
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    #[command(subcommand)]
    command: Command,
}

#[derive(clap::Subcommand)]
enum Command {
    Check(check::Args),
    Count(measure::CountArgs),
    Shortest(measure::ShortestArgs),
    Split(files::SplitArgs),
    Decode(files::DecodeArgs),
    Graph(files::GraphArgs),
    Reconcile(reconcile::Args),
    Send(reconcile::SendArgs),
    Receive(reconcile::ReceiveArgs),
}

/// The `-l` flag.
#[derive(clap::Args)]
struct Length {
    /// The shingle length
    #[arg(short, long, value_name = "L", default_value_t = 2)]
    length: usize,
}

pub fn run(args: Args) -> Result<Outcome> {
    match args.command {
        Command::Check(args) => check::run(&args),
        Command::Count(args) => measure::count(&args),
        Command::Shortest(args) => measure::shortest(&args),
        Command::Split(args) => files::split(&args),
        Command::Decode(args) => files::decode(&args),
        Command::Graph(args) => files::graph(&args),
        Command::Reconcile(args) => reconcile::run(&args),
        Command::Send(args) => reconcile::send(&args),
        Command::Receive(args) => reconcile::receive(&args),
    }
}
