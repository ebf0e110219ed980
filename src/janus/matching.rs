//! `ravel janus match`.

use std::ffi::OsString;
use std::io::{BufWriter, Write};
use std::os::unix::ffi::OsStrExt;
use std::path::PathBuf;

use anyhow::{Context, Result};
use clap::builder::PossibleValuesParser;
use ravel_janus::{MAX_MATCH_LEN, Matcher};
use serde_json::json;

use super::report;
use crate::shell::exit::{self, Outcome};
use crate::shell::progress::Progress;
use crate::shell::source::Source;
use crate::shell::{input, output};

const EXAMPLES: &str = "\
Examples:
  ravel janus match --program rabin-karp --stats ana banana.txt
  ravel janus match --program bennett --source > bennett.ja";

/// Find a pattern with one of the papers' matchers, run as a Janus program
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The bytes to find
    #[arg(required_unless_present = "source")]
    pattern: Option<OsString>,
    /// The file to search, or - for stdin
    #[arg(default_value = "-")]
    file: PathBuf,
    /// Which matcher to run
    #[arg(long, value_name = "NAME", default_value = "naive")]
    #[arg(value_parser = PossibleValuesParser::new(Matcher::ALL.iter().map(|matcher| matcher.name)))]
    program: String,
    /// Print the steps, the peak memory and the garbage left, on stderr
    #[arg(long)]
    stats: bool,
    /// Print a JSON object for each occurrence
    #[arg(long)]
    json: bool,
    /// Print the program instead of running it
    #[arg(long, conflicts_with = "pattern")]
    source: bool,
}

pub fn run(args: &Args) -> Result<Outcome> {
    let matcher = Matcher::named(&args.program).context("there is no such program")?;
    let mut out = BufWriter::new(output::stdout());
    let Some(pattern) = args.pattern.as_deref().map(|pattern| pattern.as_bytes()) else {
        out.write_all(matcher.source.as_bytes()).and_then(|()| out.flush())?;
        return Ok(Outcome::Yes);
    };
    let (text, progress) =
        (input::read(&args.file, MAX_MATCH_LEN as u64)?, Progress::start(matcher.name));
    let found = if args.stats {
        matcher.measure(pattern, &text).map(|(shifts, cost)| (shifts, Some(cost)))
    } else {
        matcher.find(pattern, &text).map(|shifts| (shifts, None))
    };
    drop(progress);
    let (shifts, cost) = match found {
        Ok(found) => found,
        Err(error) => {
            // Here exit 1 means that there is no match.
            let source =
                Source { name: format!("{}.ja", matcher.name), text: matcher.source.into() };
            return report::failed(&report::alone(&source), error).map(|_| Outcome::Error);
        }
    };
    let (path, pattern) = (input::name(&args.file), String::from_utf8_lossy(pattern));
    for shift in &shifts {
        if args.json {
            output::json_line(
                &mut out,
                &json!({"path": path, "shift": shift, "pattern": pattern}),
            )?;
        } else {
            writeln!(out, "{shift}")?;
        }
    }
    out.flush()?;
    cost.inspect(|cost| {
        exit::say(format_args!(
            "steps: {}\npeak cells: {}\ngarbage: {}",
            cost.steps, cost.peak_cells, cost.garbage
        ))
    });
    Ok((!shifts.is_empty()).into())
}
