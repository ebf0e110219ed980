//! `ravel quantum resources`.

use std::io::Write;

use anyhow::Result;
use ravel_quantum::{ResourceCounter, Resources};
use serde::Serialize;

use super::circuit::Design;
use super::inputs::Inputs;
use crate::shell::exit::{self, Outcome};
use crate::shell::output;
use crate::shell::progress::Progress;

const EXAMPLES: &str = "\
Examples:
  ravel quantum resources banana samples/rhyme.txt
  ravel quantum resources GAATTC genome.fa.gz --fasta --json";

/// Count the qubits, Toffoli gates, T gates and depth of `circuit`, for a text of any size
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    #[command(flatten)]
    inputs: Inputs,
    #[command(flatten)]
    design: Design,
    /// Print a JSON object; with --fasta, one for each record
    #[arg(long)]
    json: bool,
}

/// Not a `serde_json::Value`, which has no room for such numbers.
#[derive(Serialize)]
struct Object<'a> {
    #[serde(skip_serializing_if = "Option::is_none")]
    record: Option<&'a str>,
    qubits: usize,
    toffoli: u128,
    t_count: u128,
    depth: u128,
    gates: u128,
    steps: u64,
    marked: u64,
}

pub fn run(args: &Args) -> Result<Outcome> {
    let ((pattern, mut texts), mut out) = (args.inputs.open()?, output::stdout());
    let progress = Progress::start(texts.name());
    while texts.advance()? {
        let mut counter = ResourceCounter::new(&pattern, &args.design.options())?;
        let mut len = 0;
        texts.read_pieces(|piece| {
            len += piece.len();
            counter.push(piece);
        })?;
        if len < pattern.len() {
            let note = "the text is shorter than the pattern, so the circuit compares nothing";
            progress.suspend(|| exit::complain(format_args!("{}: note: {note}", texts.place())));
        }
        let resources = counter.finish();
        progress.suspend(|| print(&mut out, texts.record.as_deref(), resources, args.json))?;
    }
    Ok(Outcome::Yes)
}

fn print(
    out: &mut impl Write,
    record: Option<&str>,
    resources: Resources,
    json: bool,
) -> Result<()> {
    let Resources { qubits, toffoli, t_count, depth, gates, steps, marked, .. } = resources;
    if json {
        return output::json_line(
            out,
            &Object { record, qubits, toffoli, t_count, depth, gates, steps, marked },
        );
    }
    record.map_or(Ok(()), |id| writeln!(out, "record: {id}"))?;
    writeln!(out, "qubits: {qubits}\ntoffoli: {toffoli}\nt_count: {t_count}\ndepth: {depth}")?;
    Ok(writeln!(out, "gates: {gates}\nsteps: {steps}\nmarked: {marked}")?)
}
