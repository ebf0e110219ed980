//! The ways out of compiled code: giving up, and asking the runtime for a service.
//!
//! All checks of one node branch to one cold block, its *exit*. The exit stores the locals as they
//! were before the node, and has the runtime record them with the node's point. A node changes
//! nothing until its last check has passed, so that one record is right for all its checks.
//!
//! An exit in an inlined call also records the callers that it was inlined in. The interpreter so
//! gets the same frames as if real calls had been made.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{Block, InstBuilder, Value};
use cranelift_module::Module;

use super::places::Site;
use super::{Frame, Function, GAVE_UP, Target};
use crate::flow::Layout;
use crate::native::runtime::Service;

/// A function's own call and those inlined in it, as the interpreter would take them over.
#[derive(Clone, Default)]
pub struct RunningCalls {
    pub depth: usize,
    /// The number of the service that records them.
    record: Option<usize>,
    /// Their local integers and arrays, from the innermost call out.
    locals: Vec<Site>,
}

/// A block that gives up.
pub struct Exit {
    block: Block,
    record: usize,
    words: Vec<Value>,
}

impl<'a> Function<'a, '_, '_> {
    /// Each exit stores its locals, and has the runtime record them. Neighbours that have the same
    /// locals share the stores.
    pub(super) fn translate_exits(&mut self) {
        let (exits, (record, service)) =
            (std::mem::take(&mut self.exits), self.cold_block_of_a_word());
        for alike in exits.chunk_by(|a, b| a.words == b.words) {
            let (store, passed) = self.cold_block_of_a_word();
            for exit in alike {
                self.builder.switch_to_block(exit.block);
                let number = self.constant(exit.record as i64);
                self.builder.ins().jump(store, &[number.into()]);
            }
            self.builder.switch_to_block(store);
            self.store_operands(&alike[0].words);
            self.builder.ins().jump(record, &[passed.into()]);
        }
        self.builder.switch_to_block(record);
        self.request_by_number(service);
        self.finish(GAVE_UP);
    }

    fn cold_block_of_a_word(&mut self) -> (Block, Value) {
        let block = self.cold_block();
        (block, self.builder.append_block_param(block, I64))
    }

    /// The callers, and the present call at its present point.
    pub(super) fn running_calls(&mut self) -> RunningCalls {
        let Frame { procedure, point, homes, outer_locals, callers, .. } = &self.frame;
        let slots = procedure.locals_at(*point).into_iter().skip(*outer_locals);
        let homes = slots
            .filter(|&slot| procedure.variables[slot].layout != Layout::Stack)
            .map(|slot| &homes[slot]);
        let mut locals: Vec<_> = homes.flatten().map(|home| home.site.clone()).collect();
        let words = locals.iter().map(|site| self.words(site).len()).sum();
        let record = Service::Record { point: *point, words, outer: callers.record };
        locals.extend_from_slice(&callers.locals);
        RunningCalls { depth: callers.depth + 1, record: Some(self.compiler.offer(record)), locals }
    }

    /// The block to which a failed check goes.
    pub(super) fn exit(&mut self) -> Target {
        if let Some((block, is_taken)) = &mut self.detour {
            *is_taken = true;
            return (*block).into();
        }
        let block = self.exit.unwrap_or_else(|| {
            let (block, RunningCalls { record, locals, .. }) =
                (self.cold_block(), self.running_calls());
            let words = locals.iter().flat_map(|site| self.words(site)).copied().collect();
            self.exits.push(Exit { block, record: record.expect("an exit is in a call"), words });
            block
        });
        (*self.exit.insert(block)).into()
    }

    pub(super) fn give_up_if(&mut self, condition: Value) {
        let exit = self.exit();
        self.branch(condition, false, &exit);
    }

    /// Gives up. What is translated after it is never run.
    pub(super) fn give_up(&mut self) -> Value {
        let always = self.constant(1);
        self.give_up_if(always);
        always
    }

    pub(super) fn require(&mut self, a: Value, relation: IntCC, b: Value) {
        if !self.implies(a, relation, b) {
            let exit = self.exit();
            self.leave_unless_holds(a, relation, b, &exit);
        }
    }

    pub(super) fn require_constant(&mut self, a: Value, relation: IntCC, b: i64) {
        let b = self.constant(b);
        self.require(a, relation, b);
    }

    /// Asks for a service, gives up if it fails, and returns its result.
    pub(super) fn request_checked(&mut self, service: Service<'a>, words: &[Value]) -> Value {
        self.request(service, words);
        let shared = self.compiler.shared.clone();
        let failed = self.load_shared(&shared.has_failed);
        self.give_up_if(failed);
        self.load_shared(&shared.scratch[0])
    }

    /// Asks for a service, and ignores whether it failed.
    pub(super) fn request(&mut self, service: Service<'a>, words: &[Value]) {
        self.store_operands(words);
        let number = self.compiler.offer(service);
        let number = self.constant(number as i64);
        self.request_by_number(number);
    }

    fn store_operands(&mut self, words: &[Value]) {
        let scratch = self.constant(self.compiler.shared.scratch[..words.len()].as_ptr() as i64);
        words.iter().enumerate().for_each(|(at, &word)| self.store(word, scratch, at));
    }

    fn request_by_number(&mut self, service: Value) {
        let requester =
            self.compiler.module.declare_func_in_func(self.compiler.requester, self.builder.func);
        self.builder.ins().call(requester, &[service]);
    }
}
