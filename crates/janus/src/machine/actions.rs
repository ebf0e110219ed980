//! What each action does. It checks everything before it changes anything.

use std::io::{self, Write};
use std::ops::Range;

use super::{Fault, Machine, cell_count, fault};
use crate::Value;
use crate::diagnostic::Kind;
use crate::flow::*;
use crate::number::{Int, Operator, Type, ZERO, modular_update};

impl Machine<'_> {
    pub(super) fn act(&mut self, action: &Action, backward: bool) -> Result<(), Fault> {
        let directed = |operator: &Operator| if backward { operator.inverse() } else { *operator };
        let result = match action {
            Action::Update { target, operator, value } => {
                self.update(target, directed(operator), value)
            }
            Action::Modular { target, operator, operands } => {
                self.update_modulo(target, directed(operator), operands)
            }
            Action::Swap(left, right) => self.swap(left, right),
            Action::Push { source, stack, pop } if *pop == backward => self.push(source, *stack),
            Action::Push { source, stack, .. } => self.pop(source, *stack),
            Action::Local { slot, initial, closing } if *closing == backward => {
                self.open(*slot, initial)
            }
            Action::Local { slot, initial, .. } => self.close(*slot, initial),
            Action::Assert { test, kind, message } => {
                if self.evaluate(test)? == ZERO {
                    Err(fault(*kind, message))
                } else {
                    Ok(())
                }
            }
            Action::Call { .. } | Action::Print(_) | Action::Fork { .. } => {
                unreachable!("these are steps of their own")
            }
        };
        self.forbidden = [0..0, 0..0];
        result
    }

    fn layout(&self, slot: Slot) -> Layout {
        self.procedure.variables[slot].layout
    }

    fn extent(&self, slot: Slot) -> Range<usize> {
        self.memory.extent(self.binding(slot), self.layout(slot))
    }

    /// The address of a cell that is about to change, which from now on may not be read.
    #[inline]
    fn target(&mut self, place: &Place) -> Result<usize, Fault> {
        if !place.indices.is_empty() {
            self.forbidden[0] = self.extent(place.slot);
        }
        let address = self.locate(place)?.address;
        self.forbidden[0] = address..address + 1;
        Ok(address)
    }

    fn update(&mut self, target: &Place, operator: Operator, value: &Expr) -> Result<(), Fault> {
        let (address, ty) = (self.target(target)?, self.layout(target.slot).ty());
        let value = self.evaluate(value)?;
        // Reducing an exclusive or modulo a prime would give two values one result.
        let in_type = if operator == Operator::Xor { Type::Unbounded } else { ty };
        let result = in_type.apply(operator, &self.memory.cells[address], &value);
        let result = result.map_err(|(kind, message)| fault(kind, message))?;
        if in_type != ty && !ty.holds(&result) {
            return Err(fault(
                Kind::Arithmetic,
                "the result of `^=` is not below the prime, so information would be lost",
            ));
        }
        self.memory.cells[address] = result;
        Ok(())
    }

    fn update_modulo(
        &mut self,
        target: &Place,
        operator: Operator,
        [operand, exponent, modulus]: &[Expr; 3],
    ) -> Result<(), Fault> {
        let address = self.target(target)?;
        let (operand, exponent, modulus) =
            (self.evaluate(operand)?, self.evaluate(exponent)?, self.evaluate(modulus)?);
        let result =
            modular_update(operator, &self.memory.cells[address], &operand, &exponent, &modulus);
        self.memory.cells[address] = result.map_err(|(kind, message)| fault(kind, message))?;
        Ok(())
    }

    fn swap(&mut self, left: &Place, right: &Place) -> Result<(), Fault> {
        let layout = self.procedure.layout_of(left);
        let [a, b] = [self.locate(left)?, self.locate(right)?];
        if a.address == b.address {
            return Err(fault(Kind::Alias, "a thing cannot be swapped with itself"));
        } else if layout == Layout::Stack {
            self.memory.stacks.swap(a.address, b.address);
            return Ok(());
        } else if self.memory.sizes_of(a, layout) != self.memory.sizes_of(b, layout) {
            return Err(fault(Kind::Bounds, "arrays of different sizes cannot be swapped"));
        }
        // Now that both sides are known, see that no index reads its own array or the other side.
        let steps = self.steps;
        for (place, other) in [(left, b), (right, a)] {
            self.forbidden = [self.extent(place.slot), self.memory.extent(other, layout)];
            self.locate(place)?;
        }
        self.steps = steps;
        self.memory
            .extent(a, layout)
            .zip(b.address..)
            .for_each(|(a, b)| self.memory.cells.swap(a, b));
        Ok(())
    }

    fn push(&mut self, source: &Place, stack: Slot) -> Result<(), Fault> {
        let (address, stack) = (self.locate(source)?.address, self.binding(stack).address);
        self.memory.make_room(1)?;
        self.memory.stacks[stack].push(std::mem::replace(&mut self.memory.cells[address], ZERO));
        self.memory.stacked += 1;
        self.memory.note_peak();
        Ok(())
    }

    fn pop(&mut self, target: &Place, stack: Slot) -> Result<(), Fault> {
        let (address, stack) = (self.locate(target)?.address, self.binding(stack).address);
        let (ty, items) = (self.layout(target.slot).ty(), &mut self.memory.stacks[stack]);
        if self.memory.cells[address] != ZERO {
            return Err(fault(
                Kind::PopNonzero,
                "the variable must be zero to take the top of the stack",
            ));
        } else if items.is_empty() {
            return Err(fault(Kind::PopEmpty, "the stack is empty"));
        }
        let top = items.pop_if(|top| ty.holds(top));
        self.memory.cells[address] = top
            .ok_or_else(|| fault(Kind::Type, format!("the top of the stack does not fit {ty}")))?;
        self.memory.stacked -= 1;
        Ok(())
    }

    /// The sizes in a declaration, and its values, each with its offset.
    #[expect(clippy::type_complexity)]
    fn contents(&mut self, initial: &Initial) -> Result<(Vec<usize>, Vec<(usize, Int)>), Fault> {
        let sizes = initial
            .sizes
            .iter()
            .flatten()
            .map(|size| self.size(size))
            .collect::<Result<Vec<_>, _>>()?;
        let offsets = offsets(initial, &sizes)
            .ok_or_else(|| fault(Kind::Bounds, "there are more values than cells"))?;
        let values = initial
            .cells
            .iter()
            .zip(offsets)
            .map(|((_, value), offset)| Ok((offset, self.evaluate(value)?)));
        Ok((sizes, values.collect::<Result<_, Fault>>()?))
    }

    pub(super) fn size(&mut self, size: &Expr) -> Result<usize, Fault> {
        let size = self.evaluate(size)?;
        if size.compare(&ZERO).is_le() {
            return Err(fault(
                Kind::Bounds,
                format!("the size of an array is {}, and must be at least 1", size.briefly()),
            ));
        }
        Ok(size.index().unwrap_or(usize::MAX))
    }

    fn scalar(&mut self, initial: &Initial) -> Result<Int, Fault> {
        initial.cells.first().map_or(Ok(ZERO), |(_, value)| self.evaluate(value))
    }

    pub(super) fn open(&mut self, slot: Slot, initial: &Initial) -> Result<(), Fault> {
        let binding = match self.layout(slot) {
            Layout::Stack => self.memory.add_stack(Vec::new()),
            Layout::Cells { rank: 0, .. } => {
                let value = self.scalar(initial)?;
                self.memory.add_cells(&[], std::iter::once(value))
            }
            Layout::Cells { .. } => {
                let (sizes, values) = self.contents(initial)?;
                self.memory.make_room(cell_count(&sizes))?;
                let binding =
                    self.memory.add_cells(&sizes, std::iter::repeat_n(ZERO, cell_count(&sizes)));
                values.into_iter().for_each(|(offset, value)| {
                    self.memory.cells[binding.address + offset] = value
                });
                binding
            }
        };
        self.memory.bindings[self.frame.base + slot] = binding;
        Ok(())
    }

    fn close(&mut self, slot: Slot, initial: &Initial) -> Result<(), Fault> {
        let (binding, layout) = (self.binding(slot), self.layout(slot));
        if layout == Layout::Stack {
            let emptied = self.memory.stacks.pop_if(|items| items.is_empty());
            return emptied
                .map(drop)
                .ok_or_else(|| fault(Kind::Delocal, "the stack must be empty here"));
        } else if layout.is_scalar() {
            self.close_scalar(slot, initial)?;
        } else {
            let (sizes, values) = self.contents(initial)?;
            let (cells, mut values) =
                (&self.memory.cells[binding.address..], values.iter().peekable());
            let mut is_stated = |(at, cell)| {
                cell == values.next_if(|value| value.0 == at).map_or(&ZERO, |value| &value.1)
            };
            if sizes != self.memory.sizes_of(binding, layout)
                || !cells.iter().enumerate().all(&mut is_stated)
            {
                return Err(fault(
                    Kind::Delocal,
                    "the array does not have the size and the values stated here",
                ));
            }
        }
        self.memory.cells.truncate(binding.address);
        self.memory.sizes.truncate(binding.sizes);
        Ok(())
    }

    fn close_scalar(&mut self, slot: Slot, initial: &Initial) -> Result<(), Fault> {
        let (stated, actual) =
            (self.scalar(initial)?, &self.memory.cells[self.binding(slot).address]);
        if stated == *actual {
            return Ok(());
        }
        let (stated, actual) = (stated.briefly(), actual.briefly());
        let message = match &self.procedure.variables[slot].name[..] {
            "" => format!(
                "this must be as before once the statement is done, but is {stated} against {actual}"
            ),
            name => format!("`{name}` must end as {stated}, but is {actual}"),
        };
        Err(fault(Kind::Delocal, message))
    }
}

/// Where each value of `initial` goes in an array of these sizes, unless one lies outside it.
pub fn offsets(initial: &Initial, sizes: &[usize]) -> Option<Vec<usize>> {
    let offset = |indices: &[usize]| {
        let mut steps = indices.iter().zip(sizes);
        steps.try_fold(0usize, |offset, (&index, &size)| {
            (index < size).then(|| offset.saturating_mul(size).saturating_add(index))
        })
    };
    initial.cells.iter().map(|(indices, _)| offset(indices)).collect()
}

pub fn print(
    procedure: &Procedure,
    pieces: &[Piece],
    mut value: impl FnMut(Slot) -> Value,
    out: &mut dyn Write,
) -> io::Result<()> {
    for piece in pieces {
        match piece {
            Piece::Text(text) => out.write_all(text.as_bytes())?,
            Piece::Value(slot) => write!(out, "{}", value(*slot))?,
            Piece::Entry(slot) => {
                write!(out, "{}", value(*slot).entry(&procedure.variables[*slot].name))?
            }
        }
    }
    out.write_all(b"\n")
}
