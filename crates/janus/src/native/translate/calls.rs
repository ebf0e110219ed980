//! Translating calls. A small procedure is inlined, and any other is called as a function.
//!
//! Inlining gives each parameter the home of its argument. After `call add(x, y)` is inlined, the
//! body works on `x` and `y` themselves: in registers if they are there, and with all that is known
//! of them.
//!
//! An inlined call does not check the limit on depth. That is safe because a function is entered
//! only while [`MAX_INLINE_DEPTH`] more calls may run. The last few before the limit are
//! interpreted.

use std::collections::HashMap;
use std::mem::replace;

use cranelift_codegen::ir::InstBuilder;
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_module::Module;

use super::places::{Located, Site};
use super::{Frame, Function};
use crate::flow::{Action, Flow, Node, Place, Procedure};
use crate::native::regions::Passing;

pub const MAX_INLINE_DEPTH: usize = 3;
const MAX_INLINE_NODES: usize = 64;

/// The size and the structure of some nodes, once their small callees are inlined.
#[derive(Clone, Copy, Default)]
pub struct Shape {
    pub nodes: usize,
    pub loops: usize,
    pub branches: usize,
    /// Whether a call is left that is not inlined.
    pub has_call: bool,
}

/// By procedure and depth of inlining: the procedure's shape, or `None` if it is not inlined there.
#[derive(Default)]
pub struct Shapes(HashMap<(usize, usize), Option<Shape>>);

impl Shapes {
    fn of_nodes(
        &mut self,
        flow: &Flow,
        procedure: &Procedure,
        nodes: &[Node],
        depth: usize,
    ) -> Shape {
        let mut shape = Shape { nodes: nodes.len(), ..Shape::default() };
        let (mut branch_forks, mut loop_forks) = (0, 0);
        for node in nodes {
            match node.action {
                Action::Fork { compound, .. } => match procedure.compounds[compound].rounds {
                    Some(_) => loop_forks += 1,
                    None => branch_forks += 1,
                },
                Action::Call { callee, .. } => match self.shape_if_inlined(flow, callee, depth + 1)
                {
                    Some(inner) => {
                        shape.nodes += inner.nodes;
                        shape.loops += inner.loops;
                        shape.branches += inner.branches;
                    }
                    None => shape.has_call = true,
                },
                _ => {}
            }
        }
        // Each `if` and each loop has two forks: its test and its assertion.
        Shape {
            branches: shape.branches + branch_forks / 2,
            loops: shape.loops + loop_forks / 2,
            ..shape
        }
    }

    /// The shape of a procedure, if it is small and leaves no call.
    fn shape_if_inlined(&mut self, flow: &Flow, index: usize, depth: usize) -> Option<Shape> {
        let procedure = &flow.procedures[index];
        if depth > MAX_INLINE_DEPTH || procedure.nodes.len() > MAX_INLINE_NODES {
            return None;
        } else if !self.0.contains_key(&(index, depth)) {
            let shape = self.of_nodes(flow, procedure, &procedure.nodes, depth);
            let is_small = !shape.has_call && shape.nodes <= MAX_INLINE_NODES;
            self.0.insert((index, depth), is_small.then_some(shape));
        }
        self.0[&(index, depth)]
    }
}

impl<'a> Function<'a, '_, '_> {
    pub fn shape(&mut self, nodes: &[Node]) -> Shape {
        let (procedure, depth) = (self.frame.procedure, self.frame.callers.depth);
        self.compiler.shapes.of_nodes(self.compiler.flow, procedure, nodes, depth)
    }

    pub fn call(&mut self, callee: usize, arguments: &[Place], backward: bool) {
        let (flow, depth) = (self.compiler.flow, self.frame.callers.depth);
        let procedure = &flow.procedures[callee];
        // The indices of an argument are checked even if it is not used.
        let located = arguments.iter().zip(&procedure.variables).map(|(argument, parameter)| {
            (parameter.is_used || !argument.indices.is_empty()).then(|| self.locate(argument))
        });
        let located: Vec<_> = located.collect();
        let small = self.compiler.shapes.shape_if_inlined(flow, callee, depth + 1);
        let copied = small.map(|shape| shape.nodes).or_else(|| self.short_recursion(procedure));
        if copied.is_some_and(|nodes| self.may_copy(nodes)) {
            self.inline(procedure, located, backward);
        } else {
            self.call_function(callee, &located, backward);
        }
    }

    /// The size of `callee`, if it is a short recursive procedure that calls itself here. It is
    /// then inlined in itself once, which halves the calls.
    fn short_recursion(&mut self, callee: &Procedure) -> Option<usize> {
        let is_first = std::ptr::eq(callee, self.frame.procedure) && self.frame.callers.depth == 0;
        is_first.then(|| self.shape(&callee.nodes).nodes).filter(|&nodes| nodes <= MAX_INLINE_NODES)
    }

    /// The parameters get the homes of the arguments, so it is known exactly which may overlap.
    fn inline(
        &mut self,
        procedure: &'a Procedure,
        mut homes: Vec<Option<Located>>,
        backward: bool,
    ) {
        homes.resize(procedure.variables.len(), None);
        let (point, callers) = (procedure.entries[usize::from(backward)], self.running_calls());
        let frame = Frame { procedure, backward, point, homes, outer_locals: 0, callers };
        let caller = replace(&mut self.frame, frame);
        self.move_to(point);
        self.stretch();
        self.frame = caller;
    }

    fn call_function(&mut self, index: usize, located: &[Option<Located>], backward: bool) {
        let entered = self.constant(1 + self.frame.callers.depth as i64);
        let calls_left = self.builder.ins().isub(self.calls_left, entered);
        self.require_constant(calls_left, IntCC::SignedGreaterThanOrEqual, MAX_INLINE_DEPTH as i64);
        let limit = self.load_shared(&self.compiler.shared.clone().stack_limit);
        let stack_pointer = self.builder.ins().get_stack_pointer(I64);
        self.require(stack_pointer, IntCC::UnsignedGreaterThan, limit);

        let callee = self.compiler.callee(index, backward);
        let (mut words, mut changed) = (vec![calls_left], Vec::new());
        for &(slot, passing) in callee.arguments.iter() {
            let (argument, first_word) = (located[slot].as_ref().expect("it is used"), words.len());
            match passing {
                Passing::Global => {}
                Passing::Value => words.push(self.read(argument)),
                Passing::AddressAndSizes => words.extend(self.lend(argument)),
            }
            let is_changed = self.compiler.flow.procedures[index].variables[slot].is_changed;
            changed.extend(is_changed.then_some((argument, first_word)));
        }
        let function = self.compiler.module.declare_func_in_func(callee.id, self.builder.func);
        let call = self.builder.ins().call(function, &words);
        let failed = self.builder.inst_results(call)[0];
        for (argument, first_word) in changed {
            match argument.site {
                Site::Register(register) => {
                    self.registers[register] = self.load(words[first_word], 0)
                }
                Site::Memory(_) => self.facts.forget_cells(argument.storage),
            }
        }
        // A callee that gives up has changed its arguments part of the way, so this is a new exit.
        self.move_to(self.frame.point);
        self.give_up_if(failed);
    }
}
