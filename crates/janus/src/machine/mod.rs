//! The interpreter, which defines what a program means.
//!
//! It keeps no history: to go back, it reads the same [flowchart](crate::flow) the other way. Two
//! things decide the way. A call is `inverted` if an odd number of `uncall`s led to it, and a step is
//! in `reverse` if the debugger is going back. A node runs backwards if just one of them holds. So a
//! step back within `uncall f` runs a statement of `f` as it is written.
//!
//! Calls are frames in a vector, not calls of Rust, so deep recursion needs no deep stack. A frame
//! binds each slot to an address in the one memory. An argument passes its address, so two names may
//! mean one cell. That is why a statement first marks the cells that it changes as `forbidden`: in
//! `x += y`, the read of `y` fails if it is `x` under another name.
//!
//! A step that succeeds is undone by a step the other way. A step that fails changes no variable.

mod actions;
mod console;
mod evaluate;
mod frames;
mod locals;
mod memory;
mod report;
mod start;

use std::ops::Range;

pub use console::{Console, Tapes};
pub use frames::Scope;
pub use memory::{Binding, Cells, Memory, cell_count};
#[cfg(feature = "cranelift")]
pub use {console::print, memory::MAX_CELLS, memory::nested_value};

use crate::diagnostic::{Error, Kind};
use crate::flow::*;
use crate::modular::Inverses;
use crate::number::ZERO;

/// How many calls may be running at once.
pub const MAX_DEPTH: usize = 4_000_000;

/// Calls cost no steps, and a program can be made of nothing else. So under a limit on steps, the
/// nodes that a run passes are limited too.
const NODES_FOR_EACH_STEP: u64 = 64;
const FREE_NODES: u64 = 4096;

/// A running call.
#[derive(Clone, Copy, Debug)]
pub struct Frame {
    pub procedure: usize,
    pub point: Point,
    /// Whether it runs backwards while the machine runs forwards.
    pub inverted: bool,
    /// Where its variables' bindings start.
    base: usize,
    /// The caller's node.
    call: usize,
}

/// A fault that has yet to be given its place.
pub type Fault = Box<(Kind, String)>;

#[cold]
pub fn fault(kind: Kind, message: impl Into<String>) -> Fault {
    Box::new((kind, message.into()))
}

#[derive(Debug)]
pub struct Machine<'a> {
    flow: &'a Flow,
    pub procedure: &'a Procedure,
    pub frame: Frame,
    callers: Vec<Frame>,
    pub memory: Memory,
    pub tapes: Tapes,
    pub inverses: Inverses,
    /// Cells that the statement being run changes, and so may not read.
    forbidden: [Range<usize>; 2],
    pub steps: u64,
}

impl<'a> Machine<'a> {
    /// Runs to the end, or returns `false` once over `max_steps` steps are taken.
    pub fn run(&mut self, max_steps: u64, console: &mut Console) -> Result<bool, Error> {
        let mut nodes_left =
            max_steps.saturating_mul(NODES_FOR_EACH_STEP).saturating_add(FREE_NODES);
        while self.step(false, console)? {
            nodes_left -= 1;
            if self.steps > max_steps || nodes_left == 0 {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Passes one node, or returns from a call. At the end of main it returns `false`.
    #[inline]
    pub fn step(&mut self, reverse: bool, console: &mut Console) -> Result<bool, Error> {
        let (procedure, backward) = (self.procedure, self.frame.inverted != reverse);
        let Some(Move { node: index, way }) =
            procedure.points[self.frame.point].moves[usize::from(backward)]
        else {
            return Ok(self.leave(reverse));
        };
        let (node, steps) = (&procedure.nodes[index], self.steps);
        let next = match (&node.action, way) {
            (Action::Call { .. }, _) => self.enter(index, reverse).map(|()| self.frame.point),
            (Action::Fork { test, messages, .. }, _) => {
                self.evaluate(test).and_then(|value| match (way, value != ZERO) {
                    (Way::Test { if_true, if_false }, outcome) => {
                        Ok(if outcome { if_true } else { if_false })
                    }
                    (Way::Join { expected, .. }, outcome) if outcome != expected => {
                        Err(fault(Kind::Assertion, messages[usize::from(!expected)]))
                    }
                    (Way::Join { next, .. } | Way::Act { next }, _) => Ok(next),
                })
            }
            (Action::Print(_) | Action::Write(..) | Action::Read { .. }, _) => {
                let done = self.converse(&node.action, reverse, console)?;
                done.map(|()| node.exits[usize::from(backward)])
            }
            (action, _) => self.act(action, backward).map(|()| node.exits[usize::from(backward)]),
        };
        self.frame.point =
            next.map_err(|fault| self.report(*fault, &node.span, &node.action.places(), reverse))?;
        let is_free = node.role == Role::Guard || matches!(node.action, Action::Call { .. });
        self.steps = if is_free { steps } else { self.steps + 1 };
        Ok(true)
    }

    fn enter(&mut self, call: usize, reverse: bool) -> Result<(), Fault> {
        let Action::Call { callee, arguments, uncall } = &self.procedure.nodes[call].action else {
            unreachable!("only calls are entered");
        };
        if self.callers.len() >= MAX_DEPTH {
            return Err(fault(
                Kind::Limit,
                format!("more than the limit of {MAX_DEPTH} calls running at once"),
            ));
        }
        let (procedure, base) = (&self.flow.procedures[*callee], self.memory.bindings.len());
        self.memory.require_room(procedure.variables.len())?;
        let room = self.memory.bindings.try_reserve(procedure.variables.len());
        room.and(self.callers.try_reserve(1)).map_err(|_| memory::out_of_memory())?;
        for argument in arguments {
            let binding =
                self.locate(argument).inspect_err(|_| self.memory.bindings.truncate(base))?;
            self.memory.bindings.push(binding);
        }
        self.memory.bindings.resize(base + procedure.variables.len(), Binding::default());
        let inverted = self.frame.inverted != *uncall;
        let point = procedure.entries[usize::from(inverted != reverse)];
        let frame = Frame { procedure: *callee, point, inverted, base, call };
        self.callers.push(std::mem::replace(&mut self.frame, frame));
        self.procedure = procedure;
        Ok(())
    }

    fn leave(&mut self, reverse: bool) -> bool {
        let Some(caller) = self.callers.pop() else { return false };
        self.memory.bindings.truncate(self.frame.base);
        self.procedure = &self.flow.procedures[caller.procedure];
        let point =
            self.procedure.nodes[self.frame.call].exits[usize::from(caller.inverted != reverse)];
        self.frame = Frame { point, ..caller };
        true
    }

    /// The node that a step forwards would pass, if this call has one left.
    pub fn next_node(&self) -> Option<&'a Node> {
        let procedure = self.procedure;
        Some(
            &procedure.nodes
                [procedure.points[self.frame.point].moves[usize::from(self.frame.inverted)]?.node],
        )
    }

    pub fn depth(&self) -> usize {
        self.callers.len()
    }

    #[inline]
    pub fn binding(&self, slot: Slot) -> Binding {
        self.memory.bindings[self.frame.base + slot]
    }
}
