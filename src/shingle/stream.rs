//! `ravel shingle send` and `receive`: the one-way stream.

use std::io::{self, IsTerminal, Read};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use ravel_shingle::reconcile;

use super::reconcile::{Choices, read};
use crate::shell::exit::{self, Outcome};
use crate::shell::progress::Progress;
use crate::shell::{input, output};

const STREAM_EXAMPLES: &str = "\
Examples:
  ravel shingle send new.bin | ravel shingle receive old.bin > copy.bin
  ssh host ravel shingle send new.bin | ravel shingle receive --stats old.bin > copy.bin";

/// Send a file down a one-way pipe to `receive`, which needs little of it if it has a similar file
#[derive(clap::Args)]
#[command(after_help = STREAM_EXAMPLES)]
pub struct SendArgs {
    /// The file to send
    new: PathBuf,
    #[command(flatten)]
    choices: Choices,
}

/// Rebuild the file that `send` writes to stdin, check it, and print it
#[derive(clap::Args)]
#[command(after_help = STREAM_EXAMPLES)]
pub struct ReceiveArgs {
    /// A similar file, such as an older version; the closer it is, the less of the stream is read
    old: PathBuf,
    /// Say on stderr how many bytes of the stream were needed
    #[arg(long)]
    stats: bool,
}

pub fn send(args: &SendArgs) -> Result<Outcome> {
    ensure!(
        !io::stdout().is_terminal(),
        "the stream is binary; pipe it to `ravel shingle receive`"
    );
    reconcile::send(&read(&args.new)?, args.choices.options(), io::stdout().lock())?;
    Ok(Outcome::Yes)
}

pub fn receive(args: &ReceiveArgs) -> Result<Outcome> {
    ensure!(!input::is_stdin(&args.old), "stdin carries the stream, so OLD must be a file");
    let (old, progress) = (read(&args.old)?, Progress::start("receiving"));
    let mut stream = io::stdin().lock().take(u64::MAX);
    let new = reconcile::receive(&old, &mut stream).with_context(|| input::name(Path::new("-")))?;
    drop(progress);
    output::write_file(Path::new("-"), |out| Ok(out.write_all(&new)?))?;
    if args.stats {
        exit::say(format_args!(
            "{} bytes of the stream gave {} bytes",
            u64::MAX - stream.limit(),
            new.len()
        ));
    }
    Ok(Outcome::Yes)
}
