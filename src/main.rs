//! The `ravel` command line: one module a command, over the conventions in [`shell`].

mod shell;
mod sync;

use std::process::ExitCode;

use clap::{Parser, Subcommand};

/// Find, shorten and reconcile strings exactly.
#[derive(Parser)]
#[command(name = "ravel", version, max_term_width = 100)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Make a file or tree equal to another, here or over ssh, sending little more than the edits
    Sync(sync::Args),
}

fn main() -> ExitCode {
    shell::exit::finish(run(Cli::parse().command))
}

fn run(command: Command) -> anyhow::Result<shell::exit::Outcome> {
    match command {
        Command::Sync(args) => sync::run(args),
    }
}
