//! `ravel janus run` and `ravel janus check`.

use std::collections::BTreeMap;
use std::io::{self, BufWriter, IsTerminal, Write};

use anyhow::Result;
use ravel_janus::{Backend, Finished, RunOptions, Value};
use serde::Serialize;
use serde_json::value::RawValue;

use super::program::{self, ProgramArgs, StartArgs};
use crate::shell::exit::{self, Outcome};
use crate::shell::output::json_line;
use crate::shell::progress::Progress;

const EXAMPLES: &str = "\
Examples:
  ravel janus run --set n=30 fib.ja
  ravel janus run fib.ja | ravel janus run --backward --store - fib.ja";

/// Run a program: print its output, then main's variables
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    #[command(flatten)]
    program: ProgramArgs,
    #[command(flatten)]
    start: StartArgs,
    /// Fail after N steps; this uses the interpreter
    #[arg(long, value_name = "N")]
    max_steps: Option<u64>,
    /// Say on stderr how many steps and cells the run took; this uses the interpreter
    #[arg(long)]
    stats: bool,
    /// Print the output and the variables as one JSON object
    #[arg(long)]
    json: bool,
}

/// Report all faults that show without running: names, types, arity and evident aliasing
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  ravel janus check fib.ja")]
pub struct CheckArgs {
    #[command(flatten)]
    program: ProgramArgs,
}

pub fn check(args: &CheckArgs) -> Result<Outcome> {
    let (source, program) = args.program.load()?;
    let faults = program.map_or_else(|faults| faults, |program| program.warnings().to_vec());
    program::report_all(&source, &faults, "error");
    Ok(faults.is_empty().into())
}

pub fn run(args: &Args) -> Result<Outcome> {
    let mut options = RunOptions::default();
    (options.start, options.backward, options.max_steps) =
        (args.start.values()?, args.start.backward, args.max_steps);
    options.backend = if args.stats { Backend::Interpreter } else { Backend::Auto };
    let Some((source, program)) = args.program.load_to_run()? else { return Ok(Outcome::No) };

    let (progress, mut printed) = (Progress::start(&source.name), Vec::new());
    let capacity = if io::stdout().is_terminal() { 0 } else { 1 << 16 };
    let mut out = BufWriter::with_capacity(capacity, progress.stdout());
    let finished = program.run(&options, if args.json { &mut printed } else { &mut out });
    out.flush()?;
    drop(out);
    drop(progress);
    let Finished { store, stats, .. } = match finished {
        Ok(finished) => finished,
        Err(error) => return program::failed(&source, error),
    };

    let mut out = BufWriter::new(io::stdout().lock());
    if args.json {
        let store = store
            .0
            .iter()
            .map(|(name, value)| Ok((&name[..], RawValue::from_string(json(value))?)));
        let (steps, peak_cells) = stats.map(|stats| (stats.steps, stats.peak_cells)).unzip();
        let output = &String::from_utf8_lossy(&printed);
        json_line(
            &mut out,
            &Json { output, store: store.collect::<Result<_>>()?, steps, peak_cells },
        )?;
    } else {
        write!(out, "{store}")?;
    }
    out.flush()?;
    stats.inspect(|stats| {
        exit::say(format_args!("steps: {}\npeak cells: {}", stats.steps, stats.peak_cells))
    });
    Ok(Outcome::Yes)
}

#[derive(Serialize)]
struct Json<'a> {
    output: &'a str,
    store: BTreeMap<&'a str, Box<RawValue>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    steps: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    peak_cells: Option<usize>,
}

/// Written out here, since serde has no numbers of any length.
fn json(value: &Value) -> String {
    let items: Vec<String> = match value {
        Value::Array(items) => items.iter().map(json).collect(),
        Value::Stack(items) => items.iter().map(ToString::to_string).collect(),
        _ => return value.to_string(),
    };
    format!("[{}]", items.join(","))
}
