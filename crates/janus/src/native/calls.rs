//! Translating calls. A small procedure is written out in its caller.

use std::mem::{replace, take};

use cranelift_codegen::ir::InstBuilder;
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_module::Module;

use super::function::Function;
use crate::flow::{Action, Place, Procedure};

/// A procedure is written out in itself once, and one that calls nothing in that.
pub const MAX_INLINE_DEPTH: usize = 2;
const MAX_INLINE_NODES: usize = 48;

impl<'a> Function<'a, '_, '_> {
    pub fn call(&mut self, callee: usize, arguments: &[Place], backward: bool) {
        let procedure = &self.compiler.flow.procedures[callee];
        let calls =
            || procedure.nodes.iter().any(|node| matches!(node.action, Action::Call { .. }));
        let is_first_recursion = std::ptr::eq(procedure, self.procedure) && self.callers.depth == 0;
        if procedure.nodes.len() <= MAX_INLINE_NODES
            && !procedure.may_alias
            && (is_first_recursion || !calls())
            && self.compiler.may_copy(procedure.nodes.len())
        {
            self.inline(procedure, arguments, backward);
        } else {
            self.call_function(callee, arguments, backward);
        }
        self.facts.cells.clear();
    }

    fn inline(&mut self, callee: &'a Procedure, arguments: &[Place], backward: bool) {
        let located: Vec<_> = arguments.iter().map(|argument| self.locate(argument)).collect();
        let callers = self.running_calls();
        let (point, homes) = (self.point, take(&mut self.homes));
        let outer = (replace(&mut self.procedure, callee), replace(&mut self.callers, callers));
        for (argument, located) in arguments.iter().zip(located) {
            let home = &homes[argument.slot];
            if home.value.is_some() {
                self.homes.push(home.clone());
            } else {
                self.add_parameter(&located.words);
            }
        }
        self.add_locals();
        self.facts.cells.clear();
        self.translate_flow(backward);
        (self.point, self.homes, (self.procedure, self.callers)) = (point, homes, outer);
    }

    fn call_function(&mut self, callee: usize, arguments: &[Place], backward: bool) {
        // The interpreter takes the last few calls, so those written out need no check.
        let [entered, reserve, limit] = [
            1 + self.callers.depth as i64,
            MAX_INLINE_DEPTH as i64,
            self.compiler.addresses.stack_limit,
        ]
        .map(|number| self.constant(number));
        let calls_left = self.builder.ins().isub(self.calls_left, entered);
        self.require(calls_left, IntCC::SignedGreaterThanOrEqual, reserve);
        let (stack_pointer, limit) =
            (self.builder.ins().get_stack_pointer(I64), self.load(limit, 0));
        self.require(stack_pointer, IntCC::UnsignedGreaterThan, limit);

        let lent: Vec<_> = arguments.iter().map(|argument| self.lend(argument)).collect();
        let callee = self.compiler.function(callee, backward);
        let callee = self.compiler.module.declare_func_in_func(callee, self.builder.func);
        let call = self.builder.ins().call(callee, &[vec![calls_left], lent.concat()].concat());
        let failed = self.builder.inst_results(call)[0];
        // What was worked out before the call is cheaper to redo than to keep across it.
        self.facts.results.clear();
        self.facts.sums.clear();
        arguments
            .iter()
            .zip(lent)
            .for_each(|(argument, words)| self.reload(argument.slot, words[0]));
        self.give_up_if(failed);
    }
}
