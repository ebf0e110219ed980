//! Reaching into the running calls, for the debugger and for compiled code.
//!
//! A watch on `x` in main must go on working within `call f(x)`, where no variable has that name. So
//! a [`Scope`] keeps the bindings that the names had when the watch was set. Addresses are used again
//! once a local ends, so the scope also notes which declaration owns each. It is read only while all
//! of its owners exist.

use super::{Binding, Fault, Frame, Machine, Memory};
use crate::diagnostic::{Checked, Diagnostic, Kind};
use crate::flow::*;

/// Some variables of one call, kept so that they can be read while other calls run.
#[derive(Debug)]
pub struct Scope {
    procedure: usize,
    bindings: Vec<Binding>,
    owners: Vec<Owner>,
}

/// The variable that was declared for some cells, of which others are only names.
#[derive(Debug)]
struct Owner {
    depth: usize,
    procedure: usize,
    slot: Slot,
    binding: Binding,
    sizes: Vec<usize>,
}

impl<'a> Machine<'a> {
    fn frame_at(&self, depth: usize) -> Option<&Frame> {
        self.callers.get(depth).or((depth == self.depth()).then_some(&self.frame))
    }

    /// The procedure of the call at `depth`, and its named variables with where they are.
    pub fn variables_at(
        &self,
        depth: usize,
    ) -> Option<(&'a Procedure, impl Iterator<Item = (&'a Variable, Binding)>)> {
        let frame = self.frame_at(depth)?;
        let procedure = &self.flow.procedures[frame.procedure];
        let variables = procedure
            .named_at(frame.point)
            .map(|slot| (&procedure.variables[slot], self.memory.bindings[frame.base + slot]));
        Some((procedure, variables))
    }

    /// These variables of the running call.
    pub fn scope(&self, slots: &[Slot]) -> Scope {
        Scope {
            procedure: self.frame.procedure,
            bindings: self.memory.bindings[self.frame.base..].to_vec(),
            owners: slots.iter().map(|&slot| self.owner(slot)).collect(),
        }
    }

    /// Follows a parameter back through the calls that passed it.
    fn owner(&self, mut slot: Slot) -> Owner {
        let (mut frame, mut depth) = (&self.frame, self.depth());
        while depth > 0 && slot < self.flow.procedures[frame.procedure].parameter_count {
            let caller = &self.callers[depth - 1];
            let call = self.flow.procedures[caller.procedure].nodes[frame.call].action.call();
            (slot, frame, depth) = (call.expect("a caller calls").1[slot].slot, caller, depth - 1);
        }
        let binding = self.memory.bindings[frame.base + slot];
        let layout = self.flow.procedures[frame.procedure].variables[slot].layout;
        let sizes = self.memory.sizes_of(binding, layout).to_vec();
        Owner { depth, procedure: frame.procedure, slot, binding, sizes }
    }

    fn exists(&self, owner: &Owner) -> bool {
        let procedure = &self.flow.procedures[owner.procedure];
        self.frame_at(owner.depth).is_some_and(|frame| {
            frame.procedure == owner.procedure
                && (owner.slot < procedure.parameter_count
                    || procedure.locals_at(frame.point).contains(&owner.slot))
                && self.memory.bindings[frame.base + owner.slot] == owner.binding
                && self.memory.sizes_of(owner.binding, procedure.variables[owner.slot].layout)
                    == owner.sizes
        })
    }

    /// Lets `look` evaluate in `scope`, if all its variables exist.
    pub fn within<T>(&mut self, scope: &Scope, look: impl FnOnce(&mut Self) -> T) -> Option<T> {
        if !scope.owners.iter().all(|owner| self.exists(owner)) {
            return None;
        }
        let (frame, procedure) = (self.frame, self.procedure);
        self.frame.base = self.memory.bindings.len();
        self.procedure = &self.flow.procedures[scope.procedure];
        self.memory.bindings.extend(&scope.bindings);
        let seen = look(self);
        self.memory.bindings.truncate(self.frame.base);
        (self.frame, self.procedure) = (frame, procedure);
        Some(seen)
    }

    /// The node that a step back would pass, if this call has one.
    pub fn previous_node(&self) -> Option<&'a Node> {
        let step =
            self.procedure.points[self.frame.point].moves[usize::from(!self.frame.inverted)]?;
        Some(&self.procedure.nodes[step.node])
    }

    /// Takes over the running call from compiled code, which has brought it to `point`. `restore`
    /// makes each local that it has opened, oldest first. If it `is_calling`, the call is entered.
    pub fn resume_at(
        &mut self,
        point: Point,
        is_calling: bool,
        mut restore: impl FnMut(&mut Memory, Layout) -> Result<Binding, Fault>,
    ) -> Checked<()> {
        let known = self.procedure.locals_at(self.frame.point).len();
        for slot in self.procedure.locals_at(point).into_iter().skip(known) {
            let made = restore(&mut self.memory, self.procedure.variables[slot].layout);
            self.memory.bindings[self.frame.base + slot] =
                made.map_err(|fault| self.stop(*fault))?;
        }
        self.frame.point = point;
        match self.procedure.points[point].moves[usize::from(self.frame.inverted)] {
            Some(step) if is_calling => {
                self.enter(step.node, false).map_err(|fault| self.stop(*fault))
            }
            _ => Ok(()),
        }
    }

    /// Reports `fault` at the next node.
    pub fn stop(&mut self, fault: (Kind, String)) -> Box<Diagnostic> {
        let span = self.next_node().map_or(0..0, |node| node.span.clone());
        self.report(fault, &span, &[], false)
    }
}
