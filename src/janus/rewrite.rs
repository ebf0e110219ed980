//! `ravel janus invert` and `ravel janus fmt`.

use std::path::{Path, PathBuf};

use anyhow::Result;
use ravel_janus::Diagnostic;

use super::program;
use crate::shell::exit::Outcome;
use crate::shell::output;

/// Print the program that takes the final store back to the first
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  ravel janus invert fib.ja > unfib.ja")]
pub struct InvertArgs {
    /// The program, or - for stdin
    file: PathBuf,
    /// Invert all procedures but main, as `jana -i` does
    #[arg(long)]
    keep_main: bool,
}

/// Print the program in the standard layout, with its comments
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  ravel janus fmt --write fib.ja")]
pub struct FmtArgs {
    /// The program, or - for stdin
    file: PathBuf,
    /// Replace the file instead
    #[arg(short, long)]
    write: bool,
}

pub fn invert(args: &InvertArgs) -> Result<Outcome> {
    rewrite(
        &args.file,
        Path::new("-"),
        if args.keep_main { ravel_janus::invert_procedures } else { ravel_janus::invert },
    )
}

pub fn fmt(args: &FmtArgs) -> Result<Outcome> {
    rewrite(&args.file, if args.write { &args.file } else { Path::new("-") }, ravel_janus::format)
}

fn rewrite(
    from: &Path,
    to: &Path,
    change: fn(&str) -> Result<String, Box<Diagnostic>>,
) -> Result<Outcome> {
    let source = program::read(from)?;
    match change(&source.text) {
        Ok(text) => {
            output::write_file(to, |out| Ok(out.write_all(text.as_bytes())?)).map(|()| Outcome::Yes)
        }
        Err(fault) => program::failed(&source, fault.into()),
    }
}
