//! Translating a region to a Cranelift function.
//!
//! A [`Function`] walks the flowchart in one direction, and emits code for each node as the
//! interpreter would run it. Each check of the interpreter becomes a [`Function::require`], which
//! gives up if it fails. As it goes, it collects *facts*, and `require` emits nothing for what
//! those already imply.
//!
//! In `a[i] += 1  a[i] -= k`, the first statement checks `i` against the size of `a`, and loads the
//! cell. The second finds the check and the cell's value among the facts. It only subtracts, tests
//! for overflow, and stores.
//!
//! A check is left out for one of these reasons, and for no other:
//!
//! - It follows from the checks and tests on the only way to it. See [`facts`].
//! - A result's bounds fit a word, so it cannot overflow. See [`range`].
//! - An argument was checked to be small at the start. See [`guesses`](super::guesses).
//! - An index that overflows is out of bounds anyway. See [`Function::index`].
//! - The two variables of an aliasing check cannot overlap. See [`places`].
//! - Only the low bits of a result are wanted, and those are right even if it wraps. See [`wide`].
//! - It holds at the start of each round of a loop, by induction. See [`control`].
//! - The depth of inlined calls is checked once, for the function that they are in. See [`calls`].

mod actions;
mod arithmetic;
mod calls;
mod control;
mod division;
mod exits;
mod expressions;
mod facts;
mod locals;
mod meetings;
mod modular;
mod places;
mod range;
mod wide;

use std::cell::Cell;
use std::collections::HashMap;

pub use calls::{MAX_INLINE_DEPTH, Shapes};
use cranelift_codegen::cursor::{Cursor, FuncCursor};
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{Block, BlockArg, InstBuilder, MemFlagsData, StackSlot, Value};
use cranelift_frontend::FunctionBuilder;
use exits::{Exit, RunningCalls};
use facts::Facts;
use places::Located;

use super::compiler::Compiler;
use super::regions::{Arguments, Region};
use super::runtime::WORD_BYTES;
use crate::flow::{Point, Procedure};

/// How many nodes a function may copy, by inlining calls and by peeling and unrolling loops.
const MAX_COPIED_NODES: usize = 600;

/// What a compiled function returns.
const REACHED_END: i64 = 0;
const GAVE_UP: i64 = 1;

/// A call that is being translated: the function's own, or one that is inlined in it.
struct Frame<'a> {
    procedure: &'a Procedure,
    backward: bool,
    point: Point,
    /// Where each variable is, if it exists and is used.
    homes: Vec<Option<Located>>,
    /// How many locals are older than the region, and so are the interpreter's.
    outer_locals: usize,
    callers: RunningCalls,
}

/// Where a branch goes.
#[derive(Clone)]
struct Target {
    block: Block,
    arguments: Vec<BlockArg>,
}

impl From<Block> for Target {
    fn from(block: Block) -> Self {
        Self { block, arguments: Vec::new() }
    }
}

pub struct Function<'a, 'b, 'c> {
    compiler: &'b mut Compiler<'a>,
    builder: &'b mut FunctionBuilder<'c>,
    calls_left: Value,
    frame: Frame<'a>,
    facts: Facts,
    /// The present values of the integers that have no address.
    registers: Vec<Value>,
    /// The stack slot of each register that has been passed to a function by address.
    lent: HashMap<usize, StackSlot>,
    storage_count: u32,
    /// What the present statement changes, and so may not read.
    forbidden: Vec<Located>,
    constants: HashMap<i64, Value>,
    constant_words: HashMap<Value, i64>,
    /// The blocks that give up. Their code is written last.
    exits: Vec<Exit>,
    /// The block in which the present node gives up, once it has needed one.
    exit: Option<Block>,
    /// During an [`attempt`](Self::attempt): the block to which failed checks go instead of giving
    /// up, and whether any check leads there.
    detour: Option<(Block, bool)>,
    copied_nodes: usize,
}

impl<'a, 'b, 'c> Function<'a, 'b, 'c> {
    /// `words` are how many more calls may run, and then those of the `arguments`.
    pub fn translate(
        compiler: &'b mut Compiler<'a>,
        builder: &'b mut FunctionBuilder<'c>,
        region: Region,
        arguments: &Arguments,
        words: &[Value],
    ) {
        let procedure = &compiler.flow.procedures[region.procedure];
        let point = region.points(procedure).0;
        let frame = Frame {
            procedure,
            backward: region.backward,
            point,
            homes: vec![None; procedure.variables.len()],
            outer_locals: procedure.locals_at(point).len(),
            callers: RunningCalls::default(),
        };
        let mut function = Self {
            compiler,
            builder,
            calls_left: words[0],
            frame,
            facts: Facts::default(),
            registers: Vec::new(),
            lent: HashMap::new(),
            storage_count: 0,
            forbidden: Vec::new(),
            constants: HashMap::new(),
            constant_words: HashMap::new(),
            exits: Vec::new(),
            exit: None,
            detour: None,
            copied_nodes: 0,
        };
        function.receive(arguments, &words[1..]);
        function.guess_small(region.procedure, arguments);
        match region.compound {
            Some(compound) => function.repeat(&procedure.compounds[compound]),
            None => drop(function.stretch()),
        }
        function.finish(REACHED_END);
        function.translate_exits();
    }

    fn finish(&mut self, status: i64) {
        let status = self.constant(status);
        self.builder.ins().return_(&[status]);
    }

    fn cold_block(&mut self) -> Block {
        let block = self.builder.create_block();
        self.builder.set_cold_block(block);
        block
    }

    fn move_to(&mut self, point: Point) {
        (self.frame.point, self.exit) = (point, None);
    }

    fn jump(&mut self, target: &Target) {
        self.builder.ins().jump(target.block, &target.arguments);
    }

    /// Goes on in a new block if `condition` is `wanted`, and else to `other`.
    fn branch(&mut self, condition: Value, wanted: bool, other: &Target) {
        let next = Target::from(self.builder.create_block());
        let (yes, no) = if wanted { (&next, other) } else { (other, &next) };
        self.builder.ins().brif(condition, yes.block, &yes.arguments, no.block, &no.arguments);
        self.builder.switch_to_block(next.block);
    }

    /// Emits `work` in a cold block that runs if `condition` holds. What it learns is forgotten.
    fn seldom(&mut self, condition: Value, work: impl FnOnce(&mut Self)) {
        let (aside, after, facts) =
            (self.cold_block(), self.builder.create_block(), self.facts.clone());
        self.builder.ins().brif(condition, aside, &[], after, &[]);
        self.builder.switch_to_block(aside);
        work(self);
        self.builder.ins().jump(after, &[]);
        self.builder.switch_to_block(after);
        self.facts = facts;
    }

    /// The result of `if_true` or of `if_false`. What they learn is forgotten.
    fn choose(
        &mut self,
        condition: Value,
        if_true: impl FnOnce(&mut Self) -> Value,
        if_false: impl FnOnce(&mut Self) -> Value,
    ) -> Value {
        let (other, facts) = (self.builder.create_block(), self.facts.clone());
        self.branch(condition, true, &other.into());
        let first = if_true(self);
        self.join_with(first, other, facts, if_false)
    }

    /// The result of two ways: `first` on the present one, and that of `make_second` on the one
    /// that starts at `other`. `facts` are those from before they parted.
    fn join_with(
        &mut self,
        first: Value,
        other: Block,
        facts: Facts,
        make_second: impl FnOnce(&mut Self) -> Value,
    ) -> Value {
        let after = self.builder.create_block();
        let result = self.builder.append_block_param(after, I64);
        self.builder.ins().jump(after, &[first.into()]);
        self.builder.switch_to_block(other);
        self.facts = facts.clone();
        let second = make_second(self);
        self.builder.ins().jump(after, &[second.into()]);
        self.builder.switch_to_block(after);
        self.facts = facts;
        result
    }

    fn leave_unless_holds(&mut self, a: Value, relation: IntCC, b: Value, other: &Target) {
        if !self.implies(a, relation, b) {
            let holds = self.builder.ins().icmp(relation, a, b);
            self.branch(holds, true, other);
            self.learn(a, relation, b);
        }
    }

    /// Whether so many more nodes may be copied. If so, they are counted.
    fn may_copy(&mut self, nodes: usize) -> bool {
        let is_allowed = self.copied_nodes + nodes <= MAX_COPIED_NODES;
        self.copied_nodes += if is_allowed { nodes } else { 0 };
        is_allowed
    }

    /// Each constant is one value, made at the function's start. Cranelift moves it to its uses.
    fn constant(&mut self, word: i64) -> Value {
        *self.constants.entry(word).or_insert_with(|| {
            let entry = self.builder.func.layout.entry_block().expect("the function has begun");
            let mut cursor = FuncCursor::new(self.builder.func).at_first_insertion_point(entry);
            let value = cursor.ins().iconst(I64, word);
            self.constant_words.insert(value, word);
            value
        })
    }

    fn load(&mut self, address: Value, word: usize) -> Value {
        self.builder.ins().load(I64, MemFlagsData::trusted(), address, (WORD_BYTES * word) as i32)
    }

    fn store(&mut self, value: Value, address: Value, word: usize) {
        self.builder.ins().store(
            MemFlagsData::trusted(),
            value,
            address,
            (WORD_BYTES * word) as i32,
        );
    }

    fn load_shared<T>(&mut self, word: &Cell<T>) -> Value {
        let address = self.constant(word.as_ptr() as i64);
        self.load(address, 0)
    }

    fn store_shared<T>(&mut self, value: Value, word: &Cell<T>) {
        let address = self.constant(word.as_ptr() as i64);
        self.store(value, address, 0);
    }
}
