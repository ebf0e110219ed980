//! The cells and stacks of a run.
//!
//! Locals end in the reverse order of their making, so each kind of storage is a stack itself: a new
//! variable goes on the end, and ending it cuts the end off. An array is its cells, row after row.
//! `int x, g[2][3]` takes seven cells, and `g` is bound to address 1 and to the sizes 2 and 3.
//!
//! No variable moves while it exists, so a [`Binding`] can be copied into any call.

use std::collections::BTreeMap;
use std::ops::Range;

use super::{Fault, fault};
use crate::Value;
use crate::diagnostic::Kind;
use crate::flow::Layout;
use crate::number::{Int, Type, ZERO};

/// The most integers in variables, arrays and stacks at once, with one more for each parameter.
pub const MAX_CELLS: usize = 1 << 27;

/// Where a variable is: in `cells` with its sizes in `sizes`, or in `stacks`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Binding {
    pub address: usize,
    pub sizes: usize,
}

/// Integers, kept as the 64-bit words that compiled code works on. One that outgrows its word is
/// kept beside them, and its word is [`MARK`].
#[derive(Debug, Default)]
pub struct Cells {
    pub words: Vec<i64>,
    large: BTreeMap<usize, Int>,
}

/// A word that may stand for a large integer. If there is none at its address, it is itself.
const MARK: i64 = i64::MIN;

impl Cells {
    pub fn of_words(words: Vec<i64>) -> Self {
        Self { words, large: BTreeMap::new() }
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.words.len()
    }

    #[inline]
    pub fn get(&self, at: usize, ty: Type) -> Int {
        match self.words[at] {
            MARK if self.large.contains_key(&at) => self.large[&at].clone(),
            word => ty.value_of(word),
        }
    }

    #[inline]
    pub fn set(&mut self, at: usize, ty: Type, value: Int) {
        if self.words[at] == MARK {
            self.large.remove(&at);
        }
        self.words[at] = ty.to_word(&value).unwrap_or_else(|| {
            self.large.insert(at, value);
            MARK
        });
    }

    /// Adds `count` zeros.
    #[inline]
    pub fn grow(&mut self, count: usize) -> Result<(), Fault> {
        let words = &mut self.words;
        let room = words.try_reserve(count).or_else(|_| words.try_reserve_exact(count));
        room.map_err(|_| out_of_memory())?;
        words.resize(words.len() + count, 0);
        Ok(())
    }

    #[inline]
    pub fn truncate(&mut self, len: usize) {
        self.words.truncate(len);
        while self.large.last_key_value().is_some_and(|(&at, _)| at >= len) {
            self.large.pop_last();
        }
    }

    pub fn swap(&mut self, a: usize, b: usize, ty: Type) {
        let values = (self.get(a, ty), self.get(b, ty));
        self.set(a, ty, values.1);
        self.set(b, ty, values.0);
    }

    pub fn all_fit_words(&self, cells: Range<usize>) -> bool {
        self.large.is_empty() || self.large.range(cells).next().is_none()
    }

    /// As the items of a stack.
    pub fn top_first(&self) -> impl Iterator<Item = Int> {
        (0..self.len()).rev().map(|at| self.get(at, Type::Unbounded))
    }
}

pub fn out_of_memory() -> Fault {
    fault(Kind::Limit, "the system gives no more memory")
}

#[derive(Debug, Default)]
pub struct Memory {
    pub cells: Cells,
    pub sizes: Vec<usize>,
    pub stacks: Vec<Cells>,
    /// The items in all stacks.
    pub stacked: usize,
    pub bindings: Vec<Binding>,
    pub peak: usize,
}

/// The cells in an array of these sizes, or `usize::MAX`.
pub fn cell_count(sizes: &[usize]) -> usize {
    sizes.iter().fold(1, |count, &size| size.saturating_mul(count))
}

/// The value of an array of these sizes, from its cells in order.
pub fn nested_value(sizes: &[usize], cells: &mut impl Iterator<Item = Int>) -> Value {
    match sizes.split_first() {
        Some((&size, inner)) => {
            Value::Array((0..size).map(|_| nested_value(inner, cells)).collect())
        }
        None => Value::Int(cells.next().unwrap_or(ZERO).big()),
    }
}

impl Memory {
    /// The integers in variables, arrays and stacks.
    #[inline]
    pub fn in_use(&self) -> usize {
        self.cells.len() + self.stacked
    }

    /// How many more cells the limit allows.
    #[inline]
    pub fn room(&self) -> usize {
        MAX_CELLS.saturating_sub(self.in_use() + self.bindings.len())
    }

    #[inline]
    pub fn require_room(&self, cells: usize) -> Result<(), Fault> {
        if cells > self.room() {
            let message = format!("more than the limit of {MAX_CELLS} cells in use");
            return Err(fault(Kind::Limit, message));
        }
        Ok(())
    }

    #[inline]
    pub fn note_peak(&mut self) {
        self.peak = self.peak.max(self.in_use());
    }

    /// A new variable of these sizes, all zero.
    #[inline]
    pub fn add_cells(&mut self, sizes: &[usize]) -> Result<Binding, Fault> {
        let binding = Binding { address: self.cells.len(), sizes: self.sizes.len() };
        if !sizes.is_empty() {
            self.require_room(cell_count(sizes))?;
        }
        self.cells.grow(cell_count(sizes))?;
        self.sizes.extend_from_slice(sizes);
        self.note_peak();
        Ok(binding)
    }

    pub fn add_stack(&mut self, items: Cells) -> Binding {
        self.stacked += items.len();
        self.stacks.push(items);
        self.note_peak();
        Binding { address: self.stacks.len() - 1, sizes: 0 }
    }

    pub fn add_stack_of(&mut self, top_first: Vec<Int>) -> Binding {
        let mut items = Cells::of_words(vec![0; top_first.len()]);
        for (at, item) in top_first.into_iter().rev().enumerate() {
            items.set(at, Type::Unbounded, item);
        }
        self.add_stack(items)
    }

    #[inline]
    pub fn sizes_of(&self, binding: Binding, layout: Layout) -> &[usize] {
        &self.sizes[binding.sizes..][..layout.rank()]
    }

    /// The cells of a variable. A stack has none.
    #[inline]
    pub fn extent(&self, binding: Binding, layout: Layout) -> Range<usize> {
        if layout == Layout::Stack {
            0..0
        } else {
            binding.address..binding.address + cell_count(self.sizes_of(binding, layout))
        }
    }

    /// Where the integers of an array or a stack are kept.
    pub fn contents(&self, binding: Binding, layout: Layout) -> (&Cells, Range<usize>) {
        match layout {
            Layout::Stack => (&self.stacks[binding.address], 0..self.stacks[binding.address].len()),
            Layout::Cells { .. } => (&self.cells, self.extent(binding, layout)),
        }
    }

    pub fn value(&self, binding: Binding, layout: Layout) -> Value {
        let (cells, addresses) = self.contents(binding, layout);
        if layout == Layout::Stack {
            return Value::Stack(cells.top_first().map(|item| item.big()).collect());
        }
        let integers = &mut addresses.map(|at| cells.get(at, layout.ty()));
        nested_value(self.sizes_of(binding, layout), integers)
    }
}
