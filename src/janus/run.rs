//! `ravel janus run` and `ravel janus check`.

use std::collections::BTreeMap;
use std::io::{self, BufReader, BufWriter, IsTerminal, Read, Write};

use anyhow::Result;
use ravel_janus::{Backend, Finished, RunOptions, Value};
use serde::Serialize;
use serde_json::value::RawValue;

use super::program::{Loaded, ProgramArgs, StartArgs};
use super::report;
use crate::shell::exit::{self, Outcome};
use crate::shell::output::{DespiteClosedPipe, json_line};
use crate::shell::progress::Progress;

const OUTPUT_BUFFER: usize = 1 << 16;

const EXAMPLES: &str = "\
Examples:
  ravel janus run --set n=30 fib.ja
  ravel janus run --call reverse --set 'a={3, 1, 2}' lists.ja helpers.ja
  ravel janus run fib.ja | ravel janus run --backward --store - fib.ja";

/// Run a program; print its output, then the final values of its variables
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    #[command(flatten)]
    program: ProgramArgs,
    #[command(flatten)]
    start: StartArgs,
    /// Fail after N steps; the run is slower, as nothing is compiled
    #[arg(long, value_name = "N")]
    max_steps: Option<u64>,
    /// Print the steps and the peak memory on stderr; the run is slower, as nothing is compiled
    #[arg(long)]
    stats: bool,
    /// Print the output and the variables as one JSON object
    #[arg(long)]
    json: bool,
}

/// Report errors of syntax, names and types, without running the program
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  ravel janus check fib.ja")]
pub struct CheckArgs {
    #[command(flatten)]
    program: ProgramArgs,
}

pub fn check(args: &CheckArgs) -> Result<Outcome> {
    let (dialect, sources) = (args.program.dialect()?, args.program.sources()?);
    let found = ravel_janus::check(&sources, dialect);
    report::all(&sources, &found, |one| if one.kind.is_advice() { "warning" } else { "error" });
    Ok(found.iter().all(|one| one.kind.is_advice()).into())
}

pub fn run(args: &Args) -> Result<Outcome> {
    let Some(Loaded { sources, program, start }) = args.program.load(&args.start)? else {
        return Ok(Outcome::No);
    };
    let mut options = RunOptions::default();
    (options.start, options.backward, options.max_steps) =
        (start, args.start.backward, args.max_steps);
    options.backend = if args.stats { Backend::Interpreter } else { Backend::Auto };

    let (progress, mut printed) = (Progress::start(sources.file_at(0).name), Vec::new());
    let capacity = if io::stdout().is_terminal() { 0 } else { OUTPUT_BUFFER };
    let (mut input, mut out) =
        (BufReader::new(Typed(&progress)), BufWriter::with_capacity(capacity, progress.stdout()));
    // A program may print without end, so a closed pipe stops it. A failure before that is reported.
    let finished = program.run_with_input(
        &options,
        &mut input,
        if args.json { &mut printed } else { &mut out },
    );
    DespiteClosedPipe(out).flush()?;
    drop(progress);
    let Finished { store, stats, .. } = match finished {
        Ok(finished) => finished,
        Err(error) => return report::failed(&sources, error),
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

/// Stdin, with the progress line off the screen while it is waited for.
struct Typed<'a>(&'a Progress);

impl Read for Typed<'_> {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        self.0.suspend(|| io::stdin().read(bytes))
    }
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
