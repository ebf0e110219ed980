//! `ravel quantum find`.

use std::io::{self, BufWriter, Write};

use anyhow::Result;
use ravel_quantum::{Matcher, Options, Report, Task};
use serde_json::json;

use super::inputs::Inputs;
use super::trials::{self, Trials};
use super::{CAVEAT, Variant, explain};
use crate::shell::exit::{self, Outcome};
use crate::shell::output;
use crate::shell::progress::Progress;

const EXAMPLES: &str = "\
Examples:
  ravel quantum find banana samples/rhyme.txt --explain
  ravel quantum find ravel samples/rhyme.txt --all --variant paper
  ravel quantum find GAATTC samples/plasmid.fa --fasta --trials 1000 --error 0.001";

/// Simulate a quantum search; print where the pattern occurs, and how many queries that took
///
/// The algorithm is that of Ramesh and Vinay. A query is one comparison of two characters. A classical
/// matcher needs about n + m at worst, for a text of n bytes and a pattern of m.
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    #[command(flatten)]
    inputs: Inputs,
    /// Find the first occurrence
    #[arg(long, group = "task")]
    leftmost: bool,
    /// Find every occurrence
    #[arg(long, group = "task")]
    all: bool,
    /// Estimate the number of occurrences by quantum counting
    #[arg(long, group = "task")]
    count: bool,
    /// The algorithm
    #[arg(long, value_enum, default_value_t = Variant::Lean)]
    variant: Variant,
    /// Allow a wrong answer with at most this probability, between 0 and 1
    #[arg(long, value_name = "P", default_value_t = Options::default().error)]
    #[arg(allow_negative_numbers = true)]
    error: f64,
    /// Run N times, and report the success rate and the spread of queries
    #[arg(long, value_name = "N", value_parser = trials::parser(), conflicts_with = "explain")]
    trials: Option<u64>,
    /// Show each stage and each round of the algorithm, on stderr
    #[arg(long)]
    explain: bool,
    /// The seed that decides the outcome of each measurement
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// Print a JSON object; with --fasta, one for each record
    #[arg(long)]
    json: bool,
}

impl Args {
    fn options(&self) -> Options {
        let mut options = Options::default();
        options.task = match (self.leftmost, self.all, self.count) {
            (true, _, _) => Task::Leftmost,
            (_, true, _) => Task::All,
            (_, _, true) => Task::Count,
            _ => Task::Any,
        };
        options.variant = self.variant.into();
        (options.error, options.seed, options.explain) = (self.error, self.seed, self.explain);
        options
    }
}

pub fn run(args: &Args) -> Result<Outcome> {
    let ((pattern, mut texts), mut is_found) = (args.inputs.open()?, false);
    while texts.advance()? {
        let text = texts.read_whole(Matcher::MAX_TEXT, "search a part of it")?;
        is_found |= search(args, &pattern, &text, texts.record.as_deref())?;
    }
    if !args.json {
        exit::say(CAVEAT);
    }
    Ok(is_found.into())
}

/// Prints the result for one text, and returns whether the pattern was found.
fn search(args: &Args, pattern: &[u8], text: &[u8], record: Option<&str>) -> Result<bool> {
    let (mut matcher, options) = (Matcher::new(pattern, text)?, args.options());
    let progress = Progress::start("simulating");
    let report = matcher.run(&options)?;
    let trials = args.trials.map(|trials| {
        let mut tally = Trials::new(pattern, text, options.task)?;
        tally.add(&report);
        for trial in 1..trials {
            progress.update(|| format!("trial {} of {trials}", trial + 1));
            let mut options = options.clone();
            options.seed = args.seed.wrapping_add(trial);
            tally.add(&matcher.run(&options)?);
        }
        anyhow::Ok(tally.summary())
    });
    let trials = trials.transpose()?;
    drop(progress);

    for step in &report.steps {
        exit::say(explain::describe(step, pattern));
    }
    let (n, m) = (text.len(), pattern.len());
    let mut out = BufWriter::new(output::stdout());
    if args.json {
        output::json_line(&mut out, &to_json(args, &report, trials.as_ref(), record, [n, m]))?;
    } else {
        record.map_or(Ok(()), |id| writeln!(out, "record: {id}"))?;
        match &trials {
            Some(trials) => write!(out, "{trials}")?,
            None => write_report(&mut out, &report)?,
        }
        writeln!(out, "classical n + m: {}", n + m)?;
    }
    out.flush()?;
    Ok(trials.map_or(trials::found(&report), |trials| trials.found > 0))
}

fn write_report(out: &mut impl Write, report: &Report) -> io::Result<()> {
    match report.count {
        Some(count) => writeln!(out, "count: about {count}")?,
        None if report.shifts.is_empty() => writeln!(out, "shift: none")?,
        None => report.shifts.iter().try_for_each(|shift| writeln!(out, "shift: {shift}"))?,
    }
    let queries = report.queries;
    writeln!(out, "queries: {}", queries.total())?;
    writeln!(out, "  preprocessing: {}", queries.preprocessing)?;
    writeln!(out, "  search: {}", queries.search)?;
    writeln!(out, "  verification: {}", queries.verification)
}

fn to_json(
    args: &Args,
    report: &Report,
    trials: Option<&trials::Summary>,
    record: Option<&str>,
    [n, m]: [usize; 2],
) -> impl serde::Serialize {
    #[derive(serde::Serialize)]
    struct Object<Shifts> {
        #[serde(flatten)]
        rest: serde_json::Value,
        // As a `Value`, millions of shifts would take four times the memory.
        #[serde(skip_serializing_if = "Option::is_none")]
        shifts: Option<Shifts>,
    }
    let queries = report.queries;
    let mut rest = json!({
        "shift": report.shifts.first(),
        "queries": queries.total(),
        "phases": {
            "preprocessing": queries.preprocessing,
            "search": queries.search,
            "verification": queries.verification,
        },
        "classical": n + m,
        "n": n,
        "m": m,
        "variant": args.variant,
        "error": args.error,
        "seed": args.seed,
    });
    if let Some(record) = record {
        rest["record"] = json!(record);
    }
    if let Some(count) = report.count {
        rest["count"] = json!(count);
    }
    if let Some(trials) = trials {
        rest["trials"] = json!(trials);
    }
    Object { rest, shifts: args.all.then_some(&report.shifts) }
}
