//! A function being compiled: its checks, its ways out, and its requests to the runtime.

use std::collections::HashMap;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{Block, BlockArg, InstBuilder, MemFlagsData, StackSlot, Value};
use cranelift_frontend::{FunctionBuilder, Variable};

use super::compiler::Compiler;
use super::facts::{Facts, Recipe};
use super::places::Home;
use super::range::Range;
use super::runtime::Service;
use crate::flow::{Point, Procedure, Slot};

/// Calls that run within one function, as they are handed to the interpreter.
#[derive(Clone, Default)]
pub struct Calls {
    pub depth: usize,
    /// The number of the service that records them.
    record: Option<usize>,
    /// Their local integers, from the innermost call out.
    locals: Vec<Variable>,
}

pub struct Function<'a, 'b, 'c> {
    pub compiler: &'b mut Compiler<'a>,
    pub builder: &'b mut FunctionBuilder<'c>,
    pub calls_left: Value,
    /// The procedure being translated, which may be written out in `callers`.
    pub procedure: &'a Procedure,
    pub point: Point,
    pub homes: Vec<Home>,
    pub callers: Calls,
    /// Where local integers go when they need an address, by the number of their variable.
    pub lent: HashMap<u32, StackSlot>,
    pub facts: Facts,
    /// Cells that the statement changes: whose they are, their address and their bytes.
    pub forbidden: Vec<(Slot, Value, Value)>,
    /// The blocks that give up, which are filled in last.
    exits: Vec<(Block, Calls)>,
    /// The point and the callers that the last of them is for.
    last_exit: Option<(Point, Option<usize>)>,
}

impl<'a, 'b, 'c> Function<'a, 'b, 'c> {
    pub fn translate(
        compiler: &'b mut Compiler<'a>,
        builder: &'b mut FunctionBuilder<'c>,
        procedure: usize,
        backward: bool,
    ) {
        let procedure = &compiler.flow.procedures[procedure];
        let entry = builder.current_block().expect("the entry block is open");
        let mut words = builder.block_params(entry).to_vec().into_iter();
        let calls_left = words.next().expect("every function takes the calls left");
        let (point, homes, callers, lent, facts, forbidden, exits, last_exit) = Default::default();
        let mut function = Self {
            compiler,
            builder,
            calls_left,
            procedure,
            point,
            homes,
            callers,
            lent,
            facts,
            forbidden,
            exits,
            last_exit,
        };
        for parameter in &procedure.variables[..procedure.parameter_count] {
            let words: Vec<_> = words.by_ref().take(1 + parameter.layout.rank()).collect();
            function.add_parameter(&words);
        }
        function.add_locals();
        function.translate_flow(backward);
        function.finish(0);
        function.translate_exits();
    }

    fn finish(&mut self, status: i64) {
        let status = self.constant(status);
        self.builder.ins().return_(&[status]);
    }

    /// Each exit stores its local integers, and then has the runtime record them.
    fn translate_exits(&mut self) {
        let record = self.builder.create_block();
        let service = self.builder.append_block_param(record, I64);
        self.builder.set_cold_block(record);
        for (block, calls) in std::mem::take(&mut self.exits) {
            self.continue_in(block);
            self.facts = Facts::default();
            let locals: Vec<_> =
                calls.locals.iter().map(|&one| self.builder.use_var(one)).collect();
            self.store_operands(&locals);
            let number = self.constant(calls.record.expect("an exit is in a call") as i64);
            self.builder.ins().jump(record, &[BlockArg::Value(number)]);
        }
        self.continue_in(record);
        self.facts = Facts::default();
        self.request(service);
        self.finish(1);
    }

    /// The callers, and the present call at its present point.
    pub fn running_calls(&mut self) -> Calls {
        let slots = self.procedure.locals_at(self.point).into_iter();
        let mut locals: Vec<_> = slots.filter_map(|slot| self.homes[slot].value).collect();
        let record =
            Service::Record { point: self.point, locals: locals.len(), outer: self.callers.record };
        locals.extend(&self.callers.locals);
        Calls { depth: self.callers.depth + 1, record: Some(self.compiler.offer(record)), locals }
    }

    /// The block that gives up at the present point.
    pub fn exit(&mut self) -> Block {
        let here = (self.point, self.callers.record);
        if self.last_exit.replace(here) != Some(here) {
            let (block, calls) = (self.builder.create_block(), self.running_calls());
            self.builder.set_cold_block(block);
            self.exits.push((block, calls));
        }
        self.exits[self.exits.len() - 1].0
    }

    /// Goes on in `block`, to which no other branch will lead.
    pub fn continue_in(&mut self, block: Block) {
        self.builder.switch_to_block(block);
        self.builder.seal_block(block);
    }

    /// Goes on in a new block if `condition` is `wanted`, and else to `other`.
    fn branch(&mut self, condition: Value, wanted: bool, other: Block) {
        let next = self.builder.create_block();
        let (if_true, if_false) = if wanted { (next, other) } else { (other, next) };
        self.builder.ins().brif(condition, if_true, &[], if_false, &[]);
        self.continue_in(next);
    }

    pub fn give_up_if(&mut self, condition: Value) {
        let exit = self.exit();
        self.branch(condition, false, exit);
    }

    pub fn require(&mut self, a: Value, relation: IntCC, b: Value) {
        if !self.facts.imply(a, relation, b) {
            let exit = self.exit();
            self.leave_unless_holds(a, relation, b, exit);
        }
    }

    pub fn leave_unless_holds(&mut self, a: Value, relation: IntCC, b: Value, other: Block) {
        if !self.facts.imply(a, relation, b) {
            let holds = self.builder.ins().icmp(relation, a, b);
            self.branch(holds, true, other);
            self.facts.learn(a, relation, b);
        }
    }

    /// Calls a service, gives up if it fails, and returns its result.
    pub fn serve(&mut self, service: Service<'a>, words: &[Value]) -> Value {
        self.store_operands(words);
        let number = self.compiler.offer(service);
        let number = self.constant(number as i64);
        let failed = self.request(number);
        self.give_up_if(failed);
        self.facts.cells.clear();
        let scratch = self.constant(self.compiler.addresses.scratch);
        self.load(scratch, 0)
    }

    fn store_operands(&mut self, words: &[Value]) {
        let scratch = self.constant(self.compiler.addresses.scratch);
        words.iter().enumerate().for_each(|(at, &word)| self.store(word, scratch, at));
    }

    fn request(&mut self, service: Value) -> Value {
        let addresses = self.compiler.addresses;
        let [serve, state] = [addresses.serve, addresses.state].map(|word| self.constant(word));
        let signature = self.builder.import_signature(self.compiler.signature(2));
        let call = self.builder.ins().call_indirect(signature, serve, &[state, service]);
        self.builder.inst_results(call)[0]
    }

    pub fn constant(&mut self, word: i64) -> Value {
        let known = self.facts.results.entry(Recipe::Constant(word));
        let value = *known.or_insert_with(|| self.builder.ins().iconst(I64, word));
        self.facts.within(value, Range::only(word))
    }

    pub fn load(&mut self, address: Value, word: usize) -> Value {
        self.builder.ins().load(I64, MemFlagsData::trusted(), address, 8 * word as i32)
    }

    pub fn store(&mut self, value: Value, address: Value, word: usize) {
        self.builder.ins().store(MemFlagsData::trusted(), value, address, 8 * word as i32);
    }
}
