//! What only the calls between procedures can tell.
//!
//! If `f(int x)` changes `x`, then `call f(a)` changes `a`, and so does any call that passes something
//! for that `a`. Such facts spread along the calls from a list of pending ones. A mark is only ever
//! set, and is passed on only when it is new, so this ends even if the procedures are recursive.
//!
//! The marks err on one side: a variable without `is_changed` is changed by no run, and a procedure
//! without `may_alias` never changes one parameter through another.

use std::collections::HashMap;

use super::builder::Built;
use crate::diagnostic::{Diagnostic, Kind};
use crate::flow::{Action, Node, Place, Slot, Variable};

fn calls(built: &Built) -> impl Iterator<Item = (usize, &[Place])> {
    built.procedure.nodes.iter().filter_map(|node| node.action.call())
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

/// Marks the variables that are changed, and those that are used, here or in a callee.
pub fn mark_variables(built: &mut [Built]) {
    let targets = |action: &Action| action.targets().iter().map(|target| target.slot).collect();
    mark_through_calls(built, targets, |variable| &mut variable.is_changed);
    mark_through_calls(built, Action::own_slots, |variable| &mut variable.is_used);
}

/// Marks the variables that `seeds` gives for any action, then each argument for a marked parameter.
fn mark_through_calls(
    built: &mut [Built],
    seeds: fn(&Action) -> Vec<Slot>,
    mark: fn(&mut Variable) -> &mut bool,
) {
    let (mut calls_of, mut pending) = (vec![Vec::new(); built.len()], Vec::new());
    for (caller, Built { procedure, .. }) in built.iter().enumerate() {
        for (node, Node { action, .. }) in procedure.nodes.iter().enumerate() {
            action.call().inspect(|call| calls_of[call.0].push((caller, node)));
            pending.extend(seeds(action).into_iter().map(|slot| (caller, slot)));
        }
    }
    while let Some((index, slot)) = pending.pop() {
        let procedure = &mut built[index].procedure;
        let is_new = !std::mem::replace(mark(&mut procedure.variables[slot]), true);
        if is_new && slot < procedure.parameter_count {
            pending.extend(calls_of[index].iter().filter_map(|&(caller, node)| {
                Some((caller, built[caller].procedure.nodes[node].action.call()?.1.get(slot)?.slot))
            }));
        }
    }
}

/// Marks the procedures that might change one parameter through another. Arguments that overlap
/// and are only read do no harm.
pub fn find_aliasing(built: &mut [Built]) {
    let mut pending: Vec<usize> = (0..built.len()).collect();
    while let Some(index) = pending.pop() {
        let caller = &built[index].procedure;
        let is_harmful = |(callee, arguments): &(usize, &[Place])| {
            // For each group of arguments that may overlap: how many, and whether one is changed.
            let mut groups = HashMap::<Option<Slot>, (usize, bool)>::new();
            for (place, parameter) in arguments.iter().zip(&built[*callee].procedure.variables) {
                let is_apart = !caller.may_be_aliased(place.slot);
                let group = groups.entry(is_apart.then_some(place.slot)).or_default();
                *group =
                    (group.0 + usize::from(parameter.is_used), group.1 || parameter.is_changed);
            }
            groups.values().any(|&(count, is_changed)| count > 1 && is_changed)
        };
        let callees: Vec<_> = calls(&built[index]).filter(is_harmful).map(|call| call.0).collect();
        for callee in callees {
            if !std::mem::replace(&mut built[callee].procedure.may_alias, true) {
                pending.push(callee);
            }
        }
    }
}

/// Refuses to change a constant, or to pass one to a procedure that might change it.
pub fn protect_constants(built: &mut [Built]) {
    for index in 0..built.len() {
        let (procedure, mut faults) = (&built[index].procedure, Vec::new());
        for Node { action, span, .. } in &procedure.nodes {
            let mut targets = action.targets();
            if let Some((callee, arguments)) = action.call() {
                let pairs = arguments.iter().zip(&built[callee].procedure.variables);
                targets.extend(pairs.filter(|pair| pair.1.is_changed).map(|pair| pair.0.clone()));
            }
            let variables = targets.iter().map(|target| &procedure.variables[target.slot]);
            for Variable { name, .. } in variables.filter(|variable| variable.is_constant) {
                let message = format!("`{name}` is a constant, and this would change it");
                faults.push(*Diagnostic::new(Kind::Type, span, message));
            }
        }
        built[index].faults.append(&mut faults);
    }
}
