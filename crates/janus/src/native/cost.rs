//! What compiling a program would cost.

use crate::flow::{Action, Expr, Flow, Place};

/// Past either of these, compiling would take more than seconds and hundreds of megabytes.
const MAX_SIZE: usize = 200_000;
const MAX_AREA: usize = 20_000_000;

/// Even the smallest program takes this many of the interpreter's steps to compile.
const LEAST_STEPS: usize = 20_000;
const STEPS_FOR_EACH_PART: usize = 100;

/// Roughly, and on the low side, the steps that the interpreter takes in the time of compiling
/// `flow`. A program that is too large to compile has none.
pub fn steps_to_compile(flow: &Flow) -> Option<u64> {
    let (mut size, mut area) = (0, 0);
    for procedure in &flow.procedures {
        let parts = procedure.nodes.iter().map(|node| action_parts(&node.action));
        let parts = procedure.parameter_count + parts.sum::<usize>();
        size += parts;
        // Cranelift keeps an entry for each variable in each block.
        area += parts * procedure.variables.len();
    }
    let steps = LEAST_STEPS.max(STEPS_FOR_EACH_PART * size + area);
    (size <= MAX_SIZE && area <= MAX_AREA).then_some(steps as u64)
}

fn action_parts(action: &Action) -> usize {
    let (places, expressions) = action.operands();
    let own = if let Action::Print(pieces) = action { pieces.len() } else { 1 };
    own + places.iter().map(place_parts).chain(expressions.into_iter().map(parts)).sum::<usize>()
}

fn place_parts(place: &Place) -> usize {
    1 + place.indices.iter().map(parts).sum::<usize>()
}

fn parts(expression: &Expr) -> usize {
    match expression {
        Expr::Constant(..) | Expr::Size { .. } | Expr::Top(_) => 1,
        Expr::Read(place) => place_parts(place),
        Expr::Convert { value, .. } => 1 + parts(value),
        Expr::Arithmetic { operands, .. }
        | Expr::Compare { operands, .. }
        | Expr::Either { operands, .. } => 1 + operands.iter().map(parts).sum::<usize>(),
    }
}
