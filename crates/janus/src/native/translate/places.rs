//! Where variables live, and reading and writing them.
//!
//! A local integer, and one that is passed by value, lives in a *register*: a Cranelift value
//! without an address. Everything else lives in memory, which is always up to date: a write stores
//! at once, and a read loads unless the facts hold the cell's value. So giving up has no cells to
//! write back.
//!
//! Janus forbids a statement to read what it changes. In `x += y` that can happen only if both are
//! parameters, and the program has a call such as `call f(a, a)`. Lowering marks the procedures
//! that may get such a call. So each variable lies in a [`Storage`], and two different storages can
//! overlap only if both are parameters of a marked procedure. Addresses are compared for those, and
//! for cells of one array, as in `a[i] += a[j]`. Everywhere else the check could not fail, and is
//! left out.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{InstBuilder, StackSlotData, StackSlotKind, Value};

use super::Function;
use super::facts::Recipe;
use super::range::Range;
use crate::flow::{Expr, Layout, Place, Slot};
use crate::native::compiler::words_of;
use crate::native::guesses::SMALL_BITS;
use crate::native::regions::{Arguments, Passing};
use crate::native::runtime::{Service, WORD_BYTES};
use crate::number::{self, Operator, Type};

/// The cells of one local or one parameter of the function.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Storage {
    number: u32,
    pub may_be_aliased: bool,
}

impl Storage {
    pub fn may_overlap(self, other: Self) -> bool {
        self == other || self.may_be_aliased && other.may_be_aliased
    }
}

#[derive(Clone)]
pub enum Site {
    Register(usize),
    /// The address and the sizes. At the address of a stack is its length.
    Memory(Vec<Value>),
}

/// A cell, by the address of its row and its index there, or by its own address.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct CellName {
    row: Value,
    index: Option<Value>,
}

/// A variable, a row or a cell, with its indices checked.
#[derive(Clone)]
pub struct Located {
    pub storage: Storage,
    pub layout: Layout,
    pub site: Site,
    /// The row and the index, if it is a cell of an array.
    in_row: Option<(Value, Value)>,
}

impl Located {
    /// Its address and its sizes, unless it is in a register.
    pub fn memory(&self) -> &[Value] {
        if let Site::Memory(words) = &self.site { words } else { &[] }
    }

    /// A name under which the facts can hold an item of this stack. It is not for loads or stores.
    pub fn item(&self, index: Value) -> Self {
        Self { in_row: Some((self.memory()[0], index)), ..self.clone() }
    }

    fn name(&self) -> CellName {
        let (row, index) = self.in_row.unzip();
        CellName { row: row.unwrap_or(self.memory()[0]), index }
    }
}

impl Function<'_, '_, '_> {
    /// Gives the function's arguments their homes.
    pub(super) fn receive(&mut self, arguments: &Arguments, mut words: &[Value]) {
        let mut all_cells = None;
        for &(slot, passing) in arguments {
            let own;
            (own, words) = words.split_at(words_of(self.frame.procedure, (slot, passing)));
            match passing {
                Passing::Value => self.add_register(slot, own[0]),
                Passing::AddressAndSizes => self.add_memory(slot, own.to_vec()),
                Passing::Global => {
                    let global = self.compiler.globals[slot].clone();
                    let mut own: Vec<_> =
                        global.iter().map(|&word| self.constant(word as i64)).collect();
                    let shared = self.compiler.shared.clone();
                    let cells = *all_cells.get_or_insert_with(|| self.load_shared(&shared.cells));
                    own[0] = self.offset(cells, own[0]);
                    self.add_memory(slot, own);
                }
            }
        }
    }

    /// Checks the guess that the `int`s which are passed by value are small.
    pub fn guess_small(&mut self, procedure: usize, arguments: &Arguments) {
        let by_value = arguments.iter().filter(|argument| argument.1 == Passing::Value);
        let is_guessed = |&slot: &Slot| {
            self.home(slot).layout.ty() == Type::Unbounded
                && self.compiler.guesses.assumes_small(procedure, slot)
        };
        let slots: Vec<_> = by_value.map(|argument| argument.0).filter(is_guessed).collect();
        let values: Vec<_> = slots.iter().map(|&slot| self.read(&self.home(slot))).collect();
        let Some(all_bits) = values.iter().copied().reduce(|a, b| self.builder.ins().bor(a, b))
        else {
            return;
        };
        let most = (1 << SMALL_BITS) - 1;
        let limit = self.constant(most);
        let is_wrong = self.builder.ins().icmp(IntCC::UnsignedGreaterThan, all_bits, limit);
        self.seldom(is_wrong, |this| {
            this.request(Service::NoteWrongGuesses(procedure, slots), &values);
            this.give_up();
        });
        for value in values {
            self.learn_range(value, Range { low: 0, high: most.into() });
        }
    }

    pub fn add_register(&mut self, slot: Slot, value: Value) {
        self.registers.push(value);
        self.add_home(slot, Site::Register(self.registers.len() - 1));
    }

    pub fn add_memory(&mut self, slot: Slot, words: Vec<Value>) {
        self.add_home(slot, Site::Memory(words));
    }

    fn add_home(&mut self, slot: Slot, site: Site) {
        let procedure = self.frame.procedure;
        self.storage_count += 1;
        let storage =
            Storage { number: self.storage_count, may_be_aliased: procedure.may_be_aliased(slot) };
        let layout = procedure.variables[slot].layout;
        self.frame.homes[slot] = Some(Located { storage, layout, site, in_row: None });
    }

    pub fn home(&self, slot: Slot) -> Located {
        self.frame.homes[slot].clone().expect("a variable that is used has a home")
    }

    /// A register's value, or the address and the sizes.
    pub fn words<'s>(&'s self, site: &'s Site) -> &'s [Value] {
        match site {
            Site::Register(register) => std::slice::from_ref(&self.registers[*register]),
            Site::Memory(words) => words,
        }
    }

    /// The address and the sizes that pass `located` to a function. A register is stored for that.
    pub fn lend(&mut self, located: &Located) -> Vec<Value> {
        let Site::Register(register) = located.site else { return located.memory().to_vec() };
        let word = StackSlotData::new(
            StackSlotKind::ExplicitSlot,
            WORD_BYTES as u32,
            WORD_BYTES.ilog2() as u8,
        );
        let cell = *self
            .lent
            .entry(register)
            .or_insert_with(|| self.builder.create_sized_stack_slot(word));
        let address = self.builder.ins().stack_addr(I64, cell, 0);
        self.store(self.registers[register], address, 0);
        vec![address]
    }

    pub fn locate(&mut self, place: &Place) -> Located {
        let mut located = self.home(place.slot);
        for index in &place.indices {
            let index = self.index(index);
            located = self.element(&located, index);
        }
        located
    }

    /// The value of an index, or something out of bounds.
    ///
    /// `a[i + j]` mostly needs no check for overflow. A sum that is too high wraps to a negative
    /// word, which the check of the bounds refuses. One that is too low wraps to a huge word,
    /// unless it is within an array's size of -2^64. Only if the ranges allow that is the sum
    /// itself checked.
    fn index(&mut self, index: &Expr) -> Value {
        let Expr::Arithmetic {
            operator: operator @ (Operator::Add | Operator::Subtract),
            operands,
            ..
        } = index
        else {
            return self.evaluate(index);
        };
        let (a, b) = (self.evaluate(&operands[0]), self.evaluate(&operands[1]));
        let bounds = self.range(a).apply(*operator, self.range(b));
        let may_land =
            bounds.is_none_or(|bounds| bounds.low <= Range::SIZE.high - (1 << u64::BITS));
        // Adding a constant is checked anyway, since the facts that this yields save more.
        let is_checked = may_land || self.range(b).constant().is_some();
        self.apply(*operator, if is_checked { Type::Unbounded } else { number::I64 }, a, b)
    }

    /// The row or the cell of `array` at `index`, which is checked.
    pub fn element(&mut self, array: &Located, index: Value) -> Located {
        let (row, size, inner) = (array.memory()[0], array.memory()[1], &array.memory()[2..]);
        self.learn_range(size, Range::SIZE);
        self.require(index, IntCC::UnsignedLessThan, size);
        let cells = inner.iter().fold(index, |cells, &size| self.wrapping_product(cells, size));
        Located {
            storage: array.storage,
            layout: Layout::Cells { ty: array.layout.ty(), rank: inner.len() },
            site: Site::Memory([&[self.offset(row, cells)], inner].concat()),
            in_row: inner.is_empty().then_some((row, index)),
        }
    }

    /// The address that lies so many cells after `address`.
    pub fn offset(&mut self, address: Value, cells: Value) -> Value {
        let recipe = Recipe::Address(address, cells);
        let shift = self.constant(WORD_BYTES.ilog2().into());
        *self.facts.results.entry(recipe).or_insert_with(|| {
            let bytes = self.builder.ins().ishl(cells, shift);
            self.builder.ins().iadd(address, bytes)
        })
    }

    /// The value of an integer or the length of a stack, if it takes no load.
    pub fn known(&self, located: &Located) -> Option<Value> {
        match located.site {
            Site::Register(register) => Some(self.registers[register]),
            Site::Memory(_) => {
                self.facts.cells.iter().find(|cell| cell.1 == located.name()).map(|cell| cell.2)
            }
        }
    }

    /// The value of an integer, or the length of a stack.
    pub fn read(&mut self, located: &Located) -> Value {
        let value = self.known(located).unwrap_or_else(|| {
            let value = self.load(located.memory()[0], 0);
            self.remember(located, value);
            value
        });
        let is_stack = located.layout == Layout::Stack;
        self.learn_range(value, if is_stack { Range::SIZE } else { Range::of(located.layout.ty()) })
    }

    /// Notes that `located`, of which nothing is known, has this value.
    pub fn remember(&mut self, located: &Located, value: Value) {
        match located.site {
            Site::Register(register) => self.registers[register] = value,
            Site::Memory(_) => self.facts.cells.push((located.storage, located.name(), value)),
        }
    }

    pub fn write(&mut self, located: &Located, value: Value) {
        if let Some(&address) = located.memory().first() {
            self.store(value, address, 0);
            let mut cells = std::mem::take(&mut self.facts.cells);
            cells.retain(|&(storage, name, _)| {
                !storage.may_overlap(located.storage)
                    || indices_in_one_row(name, located.name())
                        .is_some_and(|(a, b)| self.implies(a, IntCC::NotEqual, b))
            });
            self.facts.cells = cells;
        }
        self.remember(located, value);
    }

    /// Two cells, rows or stacks of one shape must not be the same.
    pub fn require_apart(&mut self, a: &Located, b: &Located) {
        if !a.storage.may_overlap(b.storage) {
            return;
        }
        let (Some(&first), Some(&second)) = (a.memory().first(), b.memory().first()) else {
            // A register shares its storage only with itself.
            self.give_up();
            return;
        };
        let (first, second) = indices_in_one_row(a.name(), b.name()).unwrap_or((first, second));
        self.require(first, IntCC::NotEqual, second);
    }

    /// The cell must lie outside all that the present statement changes.
    pub fn require_readable(&mut self, cell: &Located) {
        for forbidden in self.forbidden.clone() {
            match forbidden.memory() {
                _ if forbidden.layout == Layout::Stack => {}
                [start, sizes @ ..]
                    if !sizes.is_empty() && forbidden.storage.may_overlap(cell.storage) =>
                {
                    let word = self.constant(WORD_BYTES as i64);
                    let bytes =
                        sizes.iter().fold(word, |bytes, &size| self.wrapping_product(bytes, size));
                    let distance = self.builder.ins().isub(cell.memory()[0], *start);
                    self.require(distance, IntCC::UnsignedGreaterThanOrEqual, bytes);
                }
                _ => self.require_apart(&forbidden, cell),
            }
        }
    }
}

fn indices_in_one_row(a: CellName, b: CellName) -> Option<(Value, Value)> {
    a.index.zip(b.index).filter(|_| a.row == b.row)
}
