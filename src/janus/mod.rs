//! `ravel janus`: run, check, invert and debug reversible programs.

mod costs;
mod debug;
mod matching;
mod program;
mod report;
mod rewrite;
mod run;

use anyhow::Result;

pub use program::with_equals_signs;

use crate::shell::exit::Outcome;

const EXAMPLES: &str = "\
Exit status: 0 on success, 1 if the program has a fault or fails, 2 after any other error.

Examples:
  ravel janus run fib.ja
  ravel janus run --backward --set n=0 --set a=55 --set b=89 fib.ja
  ravel janus run --call fib --set n=10 fib.ja
  ravel janus invert fib.ja
  ravel janus match --program rabin-karp ana banana.txt";

/// Run, invert and debug programs in the reversible language Janus
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    #[command(subcommand)]
    command: Command,
}

#[derive(clap::Subcommand)]
enum Command {
    Run(run::Args),
    Check(run::CheckArgs),
    Invert(rewrite::InvertArgs),
    Fmt(rewrite::FmtArgs),
    Debug(debug::Args),
    Match(matching::Args),
    Costs(costs::Args),
}

pub fn run(args: Args) -> Result<Outcome> {
    match args.command {
        Command::Run(args) => run::run(&args),
        Command::Check(args) => run::check(&args),
        Command::Invert(args) => rewrite::invert(&args),
        Command::Fmt(args) => rewrite::fmt(&args),
        Command::Debug(args) => debug::run(&args),
        Command::Match(args) => matching::run(&args),
        Command::Costs(args) => costs::run(&args),
    }
}
