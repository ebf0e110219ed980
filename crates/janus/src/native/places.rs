//! Where variables live, and reading and writing them.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{InstBuilder, StackSlotData, StackSlotKind, Value};
use cranelift_frontend::Variable;

use super::function::Function;
use super::range::Range;
use crate::flow::{Place, Slot};

/// The words of a `RawStack`.
pub const CAPACITY: usize = 0;
pub const LEN: usize = 1;
pub const ITEMS: usize = 2;

/// Where a variable lives.
#[derive(Clone)]
pub struct Home {
    /// Its address and its sizes. A local integer has none.
    pub words: Vec<Variable>,
    /// An integer's value, unless another name might change it. Memory is kept up to date too.
    pub value: Option<Variable>,
}

/// A place, with its indices checked.
pub struct Located {
    pub slot: Slot,
    /// Its address and its remaining sizes, unless it has no address.
    pub words: Vec<Value>,
    /// Its index, if it is a cell of an array of one dimension.
    pub index: Option<Value>,
}

impl Function<'_, '_, '_> {
    /// Gives the next parameter its home, at these words.
    pub fn add_parameter(&mut self, words: &[Value]) {
        let slot = self.homes.len();
        self.add_home(words.len(), self.procedure.may_alias);
        self.set_words(slot, words);
        self.reload(slot, words[0]);
    }

    /// Gives all variables after the parameters their homes.
    pub fn add_locals(&mut self) {
        for variable in &self.procedure.variables[self.procedure.parameter_count..] {
            let layout = variable.layout;
            self.add_home(if layout.is_scalar() { 0 } else { 1 + layout.rank() }, false);
        }
    }

    fn add_home(&mut self, word_count: usize, may_alias: bool) {
        let is_scalar = self.procedure.variables[self.homes.len()].layout.is_scalar();
        self.homes.push(Home {
            words: (0..word_count).map(|_| self.builder.declare_var(I64)).collect(),
            value: (is_scalar && !may_alias).then(|| self.builder.declare_var(I64)),
        });
    }

    pub fn words(&mut self, slot: Slot) -> Vec<Value> {
        self.homes[slot].words.iter().map(|&word| self.builder.use_var(word)).collect()
    }

    pub fn set_words(&mut self, slot: Slot, words: &[Value]) {
        for (&variable, &word) in self.homes[slot].words.iter().zip(words) {
            self.builder.def_var(variable, word);
        }
    }

    /// The words that pass `place` to other code. A local integer is put on the stack for that.
    pub fn lend(&mut self, place: &Place) -> Vec<Value> {
        let Home { words, value: Some(variable) } = &self.homes[place.slot] else {
            return self.locate(place).words;
        };
        if !words.is_empty() {
            return self.words(place.slot);
        }
        let word = StackSlotData::new(StackSlotKind::ExplicitSlot, 8, 3);
        let cell = self.lent.entry(variable.as_u32());
        let cell = *cell.or_insert_with(|| self.builder.create_sized_stack_slot(word));
        let (value, address) =
            (self.builder.use_var(*variable), self.builder.ins().stack_addr(I64, cell, 0));
        self.store(value, address, 0);
        vec![address]
    }

    /// Reads an integer from memory, where other code may have changed it.
    pub fn reload(&mut self, slot: Slot, address: Value) {
        if let Some(variable) = self.homes[slot].value {
            let value = self.load(address, 0);
            self.builder.def_var(variable, value);
        }
    }

    /// The top of a stack that must not be empty, and the length without it.
    pub fn top(&mut self, stack: Value) -> (Value, Value) {
        let (len, zero, one) = (self.load(stack, LEN), self.constant(0), self.constant(1));
        self.require(len, IntCC::NotEqual, zero);
        let (below, items) = (self.builder.ins().isub(len, one), self.load(stack, ITEMS));
        let address = self.offset(items, below, &[]);
        (self.load(address, 0), below)
    }

    pub fn locate(&mut self, place: &Place) -> Located {
        let (mut words, mut last_index) = (self.words(place.slot), None);
        let is_flat = words.len() == 2;
        for index in &place.indices {
            let (index, size) = (self.evaluate(index), words.remove(1));
            self.facts.within(size, Range::SIZE);
            self.require(index, IntCC::UnsignedLessThan, size);
            (words[0], last_index) = (self.offset(words[0], index, &words[1..]), Some(index));
        }
        Located { slot: place.slot, words, index: last_index.filter(|_| is_flat) }
    }

    /// The address of row `index`, where a row has these sizes.
    pub fn offset(&mut self, address: Value, index: Value, sizes: &[Value]) -> Value {
        let cells = sizes.iter().fold(index, |cells, &size| self.builder.ins().imul(cells, size));
        let three = self.constant(3);
        let bytes = self.builder.ins().ishl(cells, three);
        self.builder.ins().iadd(address, bytes)
    }

    pub fn read(&mut self, located: &Located) -> Value {
        let cell = located.index.map(|index| (located.slot, index));
        let known = cell.and_then(|cell| self.facts.cells.get(&cell).copied());
        let value = match self.homes[located.slot].value {
            Some(variable) => self.builder.use_var(variable),
            None => known.unwrap_or_else(|| self.load(located.words[0], 0)),
        };
        self.facts.cells.extend(cell.map(|cell| (cell, value)));
        self.facts.within(value, Range::of(self.procedure.variables[located.slot].layout.ty()))
    }

    pub fn write(&mut self, located: &Located, value: Value) {
        if let Some(variable) = self.homes[located.slot].value {
            self.builder.def_var(variable, value);
        }
        let Some(&address) = located.words.first() else { return };
        self.store(value, address, 0);
        let mut cells = std::mem::take(&mut self.facts.cells);
        cells.retain(|&(slot, index), _| match located.index {
            Some(written) if slot == located.slot => self.facts.must_differ(index, written),
            _ => !self.may_overlap(slot, located.slot),
        });
        cells.extend(located.index.map(|index| ((located.slot, index), value)));
        self.facts.cells = cells;
    }

    pub fn may_overlap(&self, a: Slot, b: Slot) -> bool {
        a == b || self.procedure.may_alias && a.max(b) < self.procedure.parameter_count
    }

    /// Two cells or rows of one shape must not be the same.
    pub fn require_apart(&mut self, a: &Located, b: &Located) {
        match a.index.zip(b.index).filter(|_| a.slot == b.slot) {
            Some((a, b)) => self.require(a, IntCC::NotEqual, b),
            None if self.may_overlap(a.slot, b.slot) => {
                self.require(a.words[0], IntCC::NotEqual, b.words[0])
            }
            None => {}
        }
    }

    /// Until the statement ends, reading these cells gives up.
    pub fn forbid(&mut self, located: &Located) {
        if let [address, sizes @ ..] = &located.words[..] {
            let (zero, one) = (self.constant(0), self.constant(1));
            let bytes = self.offset(zero, one, sizes);
            self.forbidden.push((located.slot, *address, bytes));
        }
    }

    pub fn require_readable(&mut self, located: &Located) {
        for (slot, start, bytes) in self.forbidden.clone() {
            if self.may_overlap(slot, located.slot) {
                let distance = self.builder.ins().isub(located.words[0], start);
                self.require(distance, IntCC::UnsignedGreaterThanOrEqual, bytes);
            }
        }
    }
}
