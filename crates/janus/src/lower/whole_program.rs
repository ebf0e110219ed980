//! What only the calls between procedures can tell.

use std::collections::HashSet;

use super::builder::Built;
use crate::diagnostic::{Diagnostic, Kind};
use crate::flow::{Action, Node, Place};

fn calls(built: &Built) -> impl Iterator<Item = (usize, &[Place])> {
    built.procedure.nodes.iter().filter_map(|node| match &node.action {
        Action::Call { callee, arguments, .. } => Some((*callee, &arguments[..])),
        _ => None,
    })
}

pub fn reachable(built: &[Built], main: usize) -> Vec<bool> {
    let (mut is_reached, mut pending) = (vec![false; built.len()], vec![main]);
    while let Some(index) = pending.pop() {
        if !std::mem::replace(&mut is_reached[index], true) {
            pending.extend(&built[index].callees);
        }
    }
    is_reached
}

/// Marks the procedures that might be given overlapping arguments. The others need fewer checks.
pub fn find_aliasing(built: &mut [Built]) {
    let mut pending: Vec<usize> = (0..built.len()).collect();
    while let Some(index) = pending.pop() {
        let caller = &built[index].procedure;
        let may_overlap = |arguments: &[Place]| {
            let slots: HashSet<_> = arguments.iter().map(|place| place.slot).collect();
            let parameters = slots.iter().filter(|&&slot| slot < caller.parameter_count);
            slots.len() < arguments.len() || caller.may_alias && parameters.count() > 1
        };
        let callees: Vec<_> =
            calls(&built[index]).filter(|call| may_overlap(call.1)).map(|call| call.0).collect();
        pending.extend(
            callees
                .into_iter()
                .filter(|&callee| !std::mem::replace(&mut built[callee].procedure.may_alias, true)),
        );
    }
}

/// Refuses to change a constant, or to pass one to a procedure that might change it.
pub fn protect_constants(built: &mut [Built]) {
    let mut passed_from = vec![Vec::new(); built.len()];
    let mut pending = Vec::new();
    for (index, caller) in built.iter().enumerate() {
        calls(caller).for_each(|(callee, arguments)| passed_from[callee].push((index, arguments)));
        let targets = caller.procedure.nodes.iter().flat_map(|node| node.action.targets());
        pending.extend(targets.map(|target| (index, target.slot)));
    }
    let mut changed = HashSet::new();
    while let Some((index, slot)) = pending.pop() {
        if changed.insert((index, slot)) {
            pending.extend(
                passed_from[index]
                    .iter()
                    .filter_map(|(caller, arguments)| Some((*caller, arguments.get(slot)?.slot))),
            );
        }
    }
    for Built { procedure, faults, .. } in built {
        for Node { action, span, .. } in &procedure.nodes {
            let mut targets = action.targets();
            if let Action::Call { callee, arguments, .. } = action {
                let passed = arguments
                    .iter()
                    .zip(0..)
                    .filter(|(_, slot)| changed.contains(&(*callee, *slot)));
                targets.extend(passed.map(|(place, _)| place.clone()));
            }
            for variable in targets
                .iter()
                .map(|target| &procedure.variables[target.slot])
                .filter(|variable| variable.is_constant)
            {
                faults.push(*Diagnostic::new(
                    Kind::Type,
                    span,
                    format!("`{}` is a constant, and this would change it", variable.name),
                ));
            }
        }
    }
}
