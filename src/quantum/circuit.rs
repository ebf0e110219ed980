//! `ravel quantum circuit`.

use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::{Result, anyhow, ensure};
use ravel_quantum::{Circuit, CircuitOptions, Error};
use serde_json::json;

use super::explain;
use super::inputs::Inputs;
use crate::shell::exit::{self, Outcome};
use crate::shell::output;
use crate::shell::progress::Progress;

const COUNT_INSTEAD: &str = "`ravel quantum resources` counts the gates of any size";

const EXAMPLES: &str = "\
Examples:
  ravel quantum circuit banana samples/rhyme.txt > banana.qasm
  ravel quantum circuit banana samples/rhyme.txt --sample --run";

/// Write a Grover search for the pattern as a circuit in OpenQASM 2.0, or run it
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    #[command(flatten)]
    inputs: Inputs,
    #[command(flatten)]
    design: Design,
    /// Simulate the circuit, and print the probability of measuring each shift (offset in the text)
    #[arg(long)]
    run: bool,
    /// Write the OpenQASM to FILE, even with --run
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// With --run, print a JSON object for each shift
    #[arg(long, requires = "run")]
    json: bool,
}

/// The flags that shape a circuit.
#[derive(clap::Args)]
pub struct Design {
    /// Compare only a few bytes of the pattern, its deterministic sample; false matches are then possible
    #[arg(long)]
    sample: bool,
    /// Take N Grover steps [default: the best for the number of matches]
    #[arg(long, value_name = "N")]
    steps: Option<u64>,
    /// The seed that decides which bytes --sample compares
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
}

impl Design {
    pub fn options(&self) -> CircuitOptions {
        let mut options = CircuitOptions::default();
        (options.sample, options.seed, options.steps) = (self.sample, self.seed, self.steps);
        options
    }
}

pub fn run(args: &Args) -> Result<Outcome> {
    let (pattern, mut texts) = args.inputs.open()?;
    texts.advance()?;
    let text = texts.read_whole(Circuit::MAX_TEXT, COUNT_INSTEAD)?;
    ensure!(
        !texts.advance()?,
        "{}: a circuit is for one record; choose it with --record",
        texts.name()
    );
    let circuit =
        Circuit::new(&pattern, &text, &args.design.options()).map_err(|error| match error {
            Error::TooManyGates => anyhow!("{error}; {COUNT_INSTEAD}"),
            _ => error.into(),
        })?;
    describe(&circuit, args, &pattern);

    let stdout = Path::new("-");
    if let Some(path) = args.output.as_deref().or((!args.run).then_some(stdout)) {
        // As a message, so that a closed pipe at FILE is not taken for a closed stdout.
        let written = output::write_file(path, |out| Ok(circuit.write_qasm(out)?));
        written.map_err(|error| anyhow!("{error:#}"))?;
    }
    if !args.run {
        return Ok(Outcome::Yes);
    }
    let progress = Progress::start("executing the gates");
    let probabilities = circuit.probabilities();
    drop(progress);
    output::write_file(stdout, |out| write_distribution(out, &probabilities, args))?;
    Ok((!circuit.marked().is_empty()).into())
}

fn describe(circuit: &Circuit, args: &Args, pattern: &[u8]) {
    let (qubits, gates, toffolis) = (circuit.qubits(), circuit.gates(), circuit.toffolis());
    exit::say(format_args!("{qubits} qubits, {gates} gates ({toffolis} ccx)"));
    let (steps, marked) = (circuit.steps(), circuit.marked().len());
    exit::say(format_args!("Grover steps: {steps}; marked shifts, counted classically: {marked}"));
    if args.design.sample {
        let sample = explain::sample(circuit.offsets(), pattern);
        exit::say(format_args!("sample: {sample}; a marked shift still needs verifying"));
    }
}

fn write_distribution(out: &mut dyn Write, probabilities: &[f64], args: &Args) -> Result<()> {
    for (shift, probability) in probabilities.iter().enumerate() {
        if args.json {
            output::json_line(&mut *out, &json!({ "shift": shift, "probability": probability }))?;
        } else {
            writeln!(out, "{shift}\t{probability:.12}")?;
        }
    }
    Ok(())
}
