//! `ravel janus invert` and `ravel janus fmt`.

use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use encoding_rs::WINDOWS_1252;
use ravel_janus::Diagnostic;

use super::{program, report};
use crate::shell::exit::Outcome;
use crate::shell::source::Source;
use crate::shell::{input, output, text};

const INVERT_EXAMPLES: &str = "\
Examples:
  ravel janus invert fib.ja > unfib.ja
  ravel janus run fib.ja | ravel janus run --store - unfib.ja";

/// Print the inverse program, which undoes the given one
#[derive(clap::Args)]
#[command(after_help = INVERT_EXAMPLES)]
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
    /// Replace the file instead of printing it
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
    if args.write && args.file.is_file() {
        let bytes = input::read(&args.file, program::SOURCE_LIMIT)?;
        let may_be_utf16 = bytes.contains(&0);
        if str::from_utf8(&bytes).is_err() && !may_be_utf16 {
            return fmt_keeping_bytes(&args.file, &bytes);
        }
    }
    rewrite(&args.file, if args.write { &args.file } else { Path::new("-") }, ravel_janus::format)
}

/// The encoding of such a file can only be guessed, and a wrong guess would garble its comments. So
/// each byte is taken for one character, and is written back as it was.
fn fmt_keeping_bytes(file: &Path, bytes: &[u8]) -> Result<Outcome> {
    let characters = WINDOWS_1252
        .decode_without_bom_handling(bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(bytes))
        .0;
    let source = Source { name: input::name(file), text: text::decode(characters.as_bytes())? };
    let formatted = match ravel_janus::format(&source.text) {
        Ok(formatted) => formatted,
        Err(fault) => return report::failed(&report::alone(&source), fault.into()),
    };
    let beyond_ascii = |text: &str| text.chars().filter(|character| !character.is_ascii()).count();
    ensure!(
        beyond_ascii(&formatted) == beyond_ascii(&source.text),
        "{}: formatting would change bytes of an unknown encoding; save the file as UTF-8",
        source.name
    );
    output::write_file(file, |out| Ok(out.write_all(&WINDOWS_1252.encode(&formatted).0)?))?;
    Ok(Outcome::Yes)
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
        Err(fault) => report::failed(&report::alone(&source), fault.into()),
    }
}
