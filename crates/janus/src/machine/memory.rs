//! The interpreter's cells and stacks. Locals end in the reverse order of their making, so each
//! kind of storage is a stack itself.

use super::{Fault, fault};
use crate::Value;
use crate::diagnostic::Kind;
use crate::flow::Layout;
use crate::number::{Int, ZERO};

/// The most integers in variables, arrays and stacks at once, with one more for each parameter.
pub const MAX_CELLS: usize = 1 << 27;

/// Where a variable is: in `cells` with its sizes in `sizes`, or in `stacks`.
#[derive(Clone, Copy, Debug, Default)]
pub struct Binding {
    pub address: usize,
    pub sizes: usize,
}

#[derive(Debug, Default)]
pub struct Memory {
    pub cells: Vec<Int>,
    pub sizes: Vec<usize>,
    pub stacks: Vec<Vec<Int>>,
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
    #[inline]
    pub fn make_room(&self, cells: usize) -> Result<(), Fault> {
        if (self.cells.len() + self.stacked + self.bindings.len()).saturating_add(cells) > MAX_CELLS
        {
            return Err(fault(
                Kind::Limit,
                format!("more than the limit of {MAX_CELLS} cells in use"),
            ));
        }
        Ok(())
    }

    #[inline]
    pub fn note_peak(&mut self) {
        self.peak = self.peak.max(self.cells.len() + self.stacked);
    }

    #[inline]
    pub fn add_cells(&mut self, sizes: &[usize], cells: impl Iterator<Item = Int>) -> Binding {
        let binding = Binding { address: self.cells.len(), sizes: self.sizes.len() };
        self.sizes.extend_from_slice(sizes);
        self.cells.extend(cells);
        self.note_peak();
        binding
    }

    pub fn add_stack(&mut self, items: Vec<Int>) -> Binding {
        self.stacked += items.len();
        self.stacks.push(items);
        self.note_peak();
        Binding { address: self.stacks.len() - 1, sizes: 0 }
    }

    #[inline]
    pub fn sizes_of(&self, binding: Binding, layout: Layout) -> &[usize] {
        &self.sizes[binding.sizes..][..layout.rank()]
    }

    /// The cells of a variable. A stack has none.
    #[inline]
    pub fn extent(&self, binding: Binding, layout: Layout) -> std::ops::Range<usize> {
        if layout == Layout::Stack {
            0..0
        } else {
            binding.address..binding.address + cell_count(self.sizes_of(binding, layout))
        }
    }

    pub fn value(&self, binding: Binding, layout: Layout) -> Value {
        if layout == Layout::Stack {
            return Value::Stack(self.stacks[binding.address].iter().rev().map(Int::big).collect());
        }
        nested_value(
            self.sizes_of(binding, layout),
            &mut self.cells[binding.address..].iter().cloned(),
        )
    }
}
