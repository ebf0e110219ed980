//! Translating one procedure's flowchart, in one direction: its blocks, variables and ways out.

use std::collections::HashMap;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{
    Block, InstBuilder, MemFlagsData, StackSlot, StackSlotData, StackSlotKind, Value,
};
use cranelift_frontend::{FunctionBuilder, Variable};

use super::compiler::Compiler;
use super::runtime::Service;
use crate::flow::{Action, Move, Piece, Point, Procedure, Slot, Way};
use crate::number::{Operator, Type};

/// Something worked out or checked on the only way to the code being written.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Fact {
    Constant(i64),
    Result(Operator, Type, Value, Value),
    Holds(IntCC, Value, Value),
}

/// Where a variable lives.
pub struct Home {
    /// Its address and its sizes. A local integer has a `cell` instead, if it needs an address.
    pub words: Vec<Variable>,
    pub cell: Option<StackSlot>,
    /// An integer's value, unless another name might change it. Memory is kept up to date too.
    pub value: Option<Variable>,
}

pub struct Function<'a, 'b, 'c> {
    pub compiler: &'b mut Compiler<'a>,
    pub builder: &'b mut FunctionBuilder<'c>,
    pub procedure: &'a Procedure,
    pub homes: Vec<Home>,
    pub calls_left: Value,
    pub facts: HashMap<Fact, Value>,
    /// Cells that the statement changes: whose they are, their address and their bytes.
    pub forbidden: Vec<(Slot, Value, Value)>,
    point: Point,
    /// The blocks that give up at each point, which are filled in last.
    exits: Vec<(Point, Block)>,
}

impl<'a, 'b, 'c> Function<'a, 'b, 'c> {
    pub fn translate(
        compiler: &'b mut Compiler<'a>,
        builder: &'b mut FunctionBuilder<'c>,
        procedure: usize,
        backward: bool,
    ) {
        let procedure = &compiler.flow.procedures[procedure];
        let words = builder
            .block_params(builder.current_block().expect("the entry block is open"))
            .to_vec();
        let (homes, facts, forbidden, exits) = Default::default();
        let mut function = Self {
            compiler,
            builder,
            procedure,
            homes,
            calls_left: words[0],
            facts,
            forbidden,
            point: 0,
            exits,
        };
        function.make_homes(&words[1..]);
        function.translate_flow(backward);
        function.translate_exits();
    }

    fn make_homes(&mut self, mut words: &[Value]) {
        let mut needs_address = vec![false; self.procedure.variables.len()];
        for node in &self.procedure.nodes {
            match &node.action {
                Action::Call { arguments, .. } => {
                    arguments.iter().for_each(|place| needs_address[place.slot] = true)
                }
                Action::Print(pieces) => pieces
                    .iter()
                    .filter_map(Piece::slot)
                    .for_each(|slot| needs_address[slot] = true),
                _ => {}
            }
        }
        for (slot, variable) in self.procedure.variables.iter().enumerate() {
            let (is_parameter, is_scalar) =
                (slot < self.procedure.parameter_count, variable.layout.is_scalar());
            let count = if is_scalar && !is_parameter { 0 } else { 1 + variable.layout.rank() };
            let cell = StackSlotData::new(StackSlotKind::ExplicitSlot, 8, 3);
            self.homes.push(Home {
                words: (0..count).map(|_| self.builder.declare_var(I64)).collect(),
                cell: (count == 0 && needs_address[slot])
                    .then(|| self.builder.create_sized_stack_slot(cell)),
                value: (is_scalar && !(is_parameter && self.procedure.may_alias))
                    .then(|| self.builder.declare_var(I64)),
            });
            if is_parameter {
                self.set_words(slot, &words[..count]);
                words = &words[count..];
                self.reload(slot);
            }
        }
    }

    /// Follows each way until it joins another. Only a join starts a block with nothing known.
    fn translate_flow(&mut self, backward: bool) {
        let (procedure, mut joins) = (self.procedure, HashMap::new());
        let mut pending = vec![(None, procedure.entries[usize::from(backward)], HashMap::new())];
        while let Some((block, start, facts)) = pending.pop() {
            block.into_iter().for_each(|block| self.builder.switch_to_block(block));
            (self.point, self.facts) = (start, facts);
            loop {
                let Some(Move { node, way }) =
                    procedure.points[self.point].moves[usize::from(backward)]
                else {
                    let success = self.constant(0);
                    self.builder.ins().return_(&[success]);
                    break;
                };
                match (&procedure.nodes[node].action, way) {
                    (Action::Fork { test, .. }, Way::Test { if_true, if_false }) => {
                        let (other, wanted) =
                            (self.builder.create_block(), Self::outcome_that_tests_all(test));
                        let (next, other_point) =
                            if wanted { (if_true, if_false) } else { (if_false, if_true) };
                        pending.push((Some(other), other_point, self.facts.clone()));
                        self.leave_unless(test, wanted, other);
                        self.builder.seal_block(other);
                        self.point = next;
                    }
                    (Action::Fork { test, .. }, Way::Join { expected, next }) => {
                        self.require_truth(test, expected);
                        let block = *joins.entry(next).or_insert_with(|| {
                            let block = self.builder.create_block();
                            pending.insert(0, (Some(block), next, HashMap::new()));
                            block
                        });
                        self.builder.ins().jump(block, &[]);
                        break;
                    }
                    (action, _) => {
                        self.act(action, backward);
                        self.point = procedure.nodes[node].exits[usize::from(backward)];
                    }
                }
            }
        }
    }

    /// Each exit stores its point and its local integers, and then has the runtime record them.
    fn translate_exits(&mut self) {
        let record = self.builder.create_block();
        self.builder.set_cold_block(record);
        for (point, block) in std::mem::take(&mut self.exits) {
            self.builder.switch_to_block(block);
            self.facts.clear();
            let (scratch, number) =
                (self.constant(self.compiler.addresses.scratch), self.constant(point as i64));
            self.store(number, scratch, 0);
            for slot in self.procedure.locals_at(point) {
                // A callee that gave up may have changed the cell since it was last read.
                self.reload(slot);
                if let Some(value) = self.homes[slot].value {
                    let value = self.builder.use_var(value);
                    self.store(value, scratch, 1 + slot);
                }
            }
            self.builder.ins().jump(record, &[]);
        }
        self.builder.switch_to_block(record);
        self.facts.clear();
        self.request(Service::Record(self.procedure), &[]);
        let failure = self.constant(1);
        self.builder.ins().return_(&[failure]);
    }

    /// The block that gives up at the present point.
    pub fn exit(&mut self) -> Block {
        if self.exits.last().is_none_or(|exit| exit.0 != self.point) {
            let block = self.builder.create_block();
            self.builder.set_cold_block(block);
            self.exits.push((self.point, block));
        }
        self.exits[self.exits.len() - 1].1
    }

    /// Goes on in a new block if `condition` is `wanted`, and else to `other`.
    pub fn branch(&mut self, condition: Value, wanted: bool, other: Block) {
        let next = self.builder.create_block();
        let (if_true, if_false) = if wanted { (next, other) } else { (other, next) };
        self.builder.ins().brif(condition, if_true, &[], if_false, &[]);
        self.builder.switch_to_block(next);
        self.builder.seal_block(next);
    }

    pub fn give_up_if(&mut self, condition: Value) {
        let exit = self.exit();
        self.branch(condition, false, exit);
    }

    pub fn require(&mut self, a: Value, relation: IntCC, b: Value) {
        let exit = self.exit();
        self.leave_unless_holds(a, relation, b, exit);
    }

    pub fn leave_unless_holds(&mut self, a: Value, relation: IntCC, b: Value, other: Block) {
        let is_evident = a == b && relation == IntCC::Equal;
        if self.facts.insert(Fact::Holds(relation, a, b), a).is_none() && !is_evident {
            let holds = self.builder.ins().icmp(relation, a, b);
            self.branch(holds, true, other);
        }
    }

    /// Calls a service, gives up if it fails, and returns its result.
    pub fn serve(&mut self, service: Service<'a>, words: &[Value]) -> Value {
        let failed = self.request(service, words);
        self.give_up_if(failed);
        let scratch = self.constant(self.compiler.addresses.scratch);
        self.load(scratch, 0)
    }

    fn request(&mut self, service: Service<'a>, words: &[Value]) -> Value {
        let addresses = self.compiler.addresses;
        let numbers = [
            addresses.scratch,
            addresses.serve,
            addresses.state,
            self.compiler.services.len() as i64,
        ];
        let [scratch, serve, state, number] = numbers.map(|number| self.constant(number));
        self.compiler.services.push(service);
        words.iter().enumerate().for_each(|(at, &word)| self.store(word, scratch, at));
        let signature = self.builder.import_signature(self.compiler.signature(2));
        let call = self.builder.ins().call_indirect(signature, serve, &[state, number]);
        self.builder.inst_results(call)[0]
    }

    pub fn constant(&mut self, value: i64) -> Value {
        *self
            .facts
            .entry(Fact::Constant(value))
            .or_insert_with(|| self.builder.ins().iconst(I64, value))
    }

    pub fn load(&mut self, address: Value, word: usize) -> Value {
        self.builder.ins().load(I64, MemFlagsData::trusted(), address, 8 * word as i32)
    }

    pub fn store(&mut self, value: Value, address: Value, word: usize) {
        self.builder.ins().store(MemFlagsData::trusted(), value, address, 8 * word as i32);
    }

    /// A variable's address and sizes. A local integer that needs no address has none.
    pub fn words(&mut self, slot: Slot) -> Vec<Value> {
        let Home { words, cell, .. } = &self.homes[slot];
        let address = cell.map(|cell| self.builder.ins().stack_addr(I64, cell, 0));
        address.into_iter().chain(words.iter().map(|&word| self.builder.use_var(word))).collect()
    }

    pub fn set_words(&mut self, slot: Slot, words: &[Value]) {
        self.homes[slot]
            .words
            .iter()
            .zip(words)
            .for_each(|(&variable, &word)| self.builder.def_var(variable, word));
    }

    /// Reads an integer from memory again, after a call that may have changed it.
    pub fn reload(&mut self, slot: Slot) {
        if let Some(variable) = self.homes[slot].value
            && let Some(&address) = self.words(slot).first()
        {
            let value = self.load(address, 0);
            self.builder.def_var(variable, value);
        }
    }
}
