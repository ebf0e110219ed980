//! All that the page shows of a run. Its size is bounded, whatever the run holds.

use ravel_janus::{BigInt, Debugger, Glimpse, Shape};
use serde::Serialize;

use crate::curve::Curve;
use crate::problem::{Chain, Place, Problem};
use crate::search::Progress;
use crate::transcript::Output;

/// The innermost calls whose variables are sent, beside main. The page compares a call with what it
/// was before, to mark what changed, and one step may return from several.
const SENT_CALLS: usize = 4;

/// How much is shown of one call.
#[derive(Clone, Copy)]
struct Detail {
    /// Of each variable.
    cells: usize,
    /// Of all its variables together.
    all_cells: usize,
    /// Of all its long numbers together, since writing one in decimal is slow.
    bits: u64,
}

const FULL: Detail = Detail { cells: 1000, all_cells: 10_000, bits: 1 << 22 };
const HURRIED: Detail = Detail { cells: 100, all_cells: 1000, bits: 1 << 14 };

/// Why a journey ended.
#[derive(Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "camelCase")]
pub enum Halt {
    Arrived,
    Breakpoint,
    End,
    Failed,
    /// Its time is up, and the page may ask for the rest.
    Unfinished,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub struct View {
    pub halt: Option<Halt>,
    pub problems: Vec<Problem>,
    pub backward: bool,
    pub place: Option<Place>,
    pub statements: u64,
    pub cells: usize,
    pub peak_cells: usize,
    pub frames: Vec<Frame>,
    pub chain: Chain,
    pub output: Output,
    pub search: Option<(Progress, Curve)>,
}

#[derive(Serialize)]
pub struct Frame {
    procedure: String,
    depth: usize,
    variables: Vec<Variable>,
}

#[derive(Serialize)]
struct Variable {
    name: String,
    stack: bool,
    /// A stack has one size, and an integer none.
    sizes: Vec<usize>,
    first: Vec<String>,
}

/// The innermost calls, and last main.
pub fn frames(debugger: &Debugger, is_hurried: bool) -> Vec<Frame> {
    let depths = (1..=debugger.depth()).rev().take(SENT_CALLS).chain([0]);
    let frame = |depth| {
        let mut left = if is_hurried { HURRIED } else { FULL };
        let (procedure, variables) = debugger.glimpse(depth, left.cells)?;
        let variables = variables.into_iter().map(|one| variable(one, &mut left)).collect();
        Some(Frame { procedure: procedure.into(), depth, variables })
    };
    depths.filter_map(frame).collect()
}

fn variable(Glimpse { name, shape, mut first, .. }: Glimpse, left: &mut Detail) -> Variable {
    first.truncate(left.all_cells.max(1));
    left.all_cells = left.all_cells.saturating_sub(first.len());
    let first = first.iter().map(|integer| decimal(integer, left)).collect();
    match shape {
        Shape::Cells(sizes) => Variable { name, stack: false, sizes, first },
        Shape::Stack(size) => Variable { name, stack: true, sizes: vec![size], first },
    }
}

fn decimal(integer: &BigInt, left: &mut Detail) -> String {
    let bits = integer.bits();
    if bits > u64::BITS.into() {
        let Some(rest) = left.bits.checked_sub(bits) else {
            return format!("(a number of {bits} bits)");
        };
        left.bits = rest;
    }
    integer.to_string()
}
