//! `ravel quantum`: quantum string matching, simulated exactly.

mod circuit;
mod explain;
mod find;
mod inputs;
mod resources;
mod scaling;
mod trials;

use anyhow::Result;

use crate::shell::exit::Outcome;

const EXAMPLES: &str = "\
Examples:
  ravel quantum find banana samples/rhyme.txt
  ravel quantum scaling --svg scaling.svg
  ravel quantum circuit banana samples/rhyme.txt --run
  ravel quantum resources GAATTC samples/plasmid.fa --fasta";

/// What every count of queries comes with.
const CAVEAT: &str = "\
exact: every measurement is drawn from its true distribution
modelled: a query is one character comparison, on a noiseless machine with unit-cost text access
the simulator reads the whole text, so it is no speed-up itself";

/// Simulate quantum string matching exactly, and count its queries
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    #[command(subcommand)]
    command: Command,
}

#[derive(clap::Subcommand)]
enum Command {
    Find(find::Args),
    Scaling(scaling::Args),
    Circuit(circuit::Args),
    Resources(resources::Args),
}

#[derive(Clone, Copy, Debug, clap::ValueEnum, serde::Serialize)]
#[serde(rename_all = "snake_case")]
enum Variant {
    /// Ramesh and Vinay's algorithm, with the corrections it needs
    Paper,
    /// The same design with cheaper subroutines, and so fewer queries
    Lean,
    /// The paper's simpler algorithm: search the shifts, and each shift for a mismatch
    Nested,
}

impl Variant {
    fn name(self) -> String {
        format!("{self:?}").to_lowercase()
    }
}

impl From<Variant> for ravel_quantum::Variant {
    fn from(variant: Variant) -> Self {
        match variant {
            Variant::Paper => Self::Paper,
            Variant::Lean => Self::Lean,
            Variant::Nested => Self::Nested,
        }
    }
}

pub fn run(args: Args) -> Result<Outcome> {
    match args.command {
        Command::Find(args) => find::run(&args),
        Command::Scaling(args) => scaling::run(&args),
        Command::Circuit(args) => circuit::run(&args),
        Command::Resources(args) => resources::run(&args),
    }
}
