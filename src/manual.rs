//! `ravel completions` and `ravel man`, both made from the flag definitions.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use clap::Command;
use clap_complete::Shell;
use clap_mangen::Man;

use crate::shell::exit::Outcome;
use crate::shell::output;

const COMPLETIONS_EXAMPLES: &str = "\
Examples:
  source <(ravel completions bash)
  ravel completions fish > ~/.config/fish/completions/ravel.fish";

const MAN_EXAMPLES: &str = "\
Examples:
  ravel man find | man -l -                 read one command's page
  ravel man --dir ~/.local/share/man/man1   install all pages";

/// Print a script that completes ravel's commands and flags in a shell
#[derive(clap::Args)]
#[command(after_help = COMPLETIONS_EXAMPLES)]
pub struct CompletionsArgs {
    /// The shell that will run the script
    shell: Shell,
}

/// Print a manual page, in roff
#[derive(clap::Args)]
#[command(after_help = MAN_EXAMPLES)]
pub struct ManArgs {
    /// The command to describe, such as `find` or `janus run` [default: ravel itself]
    command: Vec<String>,
    /// Write the pages of that command and of all below it into DIR instead
    #[arg(long)]
    dir: Option<PathBuf>,
}

pub fn completions(args: CompletionsArgs, mut ravel: Command) -> Result<Outcome> {
    // The generator panics if a write fails, so it writes to memory.
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut ravel, "ravel", &mut script);
    io::stdout().write_all(&script)?;
    Ok(Outcome::Yes)
}

pub fn man(args: ManArgs, ravel: Command) -> Result<Outcome> {
    let mut ravel = ravel.disable_help_subcommand(true);
    ravel.build();
    let command = args.command.iter().try_fold(&ravel, |command, name| {
        command.find_subcommand(name).with_context(|| format!("there is no command `{name}`"))
    })?;
    match args.dir {
        None => page(command).render(&mut io::stdout().lock())?,
        Some(folder) => {
            std::fs::create_dir_all(&folder).with_context(|| folder.display().to_string())?;
            write_pages(command, &folder)?;
        }
    }
    Ok(Outcome::Yes)
}

fn page(command: &Command) -> Man {
    Man::new(command.clone()).source(concat!("ravel ", env!("CARGO_PKG_VERSION")))
}

fn write_pages(command: &Command, folder: &Path) -> Result<()> {
    let page = page(command);
    output::write_file(&folder.join(page.get_filename()), |out| Ok(page.render(out)?))?;
    let mut below = command.get_subcommands().filter(|command| !command.is_hide_set());
    below.try_for_each(|command| write_pages(command, folder))
}
