//! The `ravel` command line: one module a command, over the conventions in [`shell`].

mod find;
mod manual;
mod quantum;
mod shell;
mod shingle;
mod simplify;
mod sync;

use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};

/// Find, shorten and reconcile strings exactly.
#[derive(Parser)]
#[command(name = "ravel", version, max_term_width = 100)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    Sync(sync::Args),
    Find(find::Args),
    Shingle(shingle::Args),
    Quantum(quantum::Args),
    Completions(manual::CompletionsArgs),
    Man(manual::ManArgs),
    Simplify(simplify::Args),
}

fn main() -> ExitCode {
    shell::exit::finish(run(Cli::parse().command))
}

fn run(command: Command) -> anyhow::Result<shell::exit::Outcome> {
    match command {
        Command::Sync(args) => sync::run(args),
        Command::Find(args) => find::run(args),
        Command::Shingle(args) => shingle::run(args),
        Command::Quantum(args) => quantum::run(args),
        Command::Completions(args) => manual::completions(args, Cli::command()),
        Command::Man(args) => manual::man(args, Cli::command()),
        Command::Simplify(args) => simplify::run(args),
    }
}
