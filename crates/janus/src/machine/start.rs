//! Making main's variables, from their declarations and from starting values.

use super::{Binding, Fault, Frame, Machine, Memory, cell_count, fault};
use crate::diagnostic::{Error, Kind};
use crate::flow::*;
use crate::number::{Int, Type, ZERO};
use crate::{Store, Value};

impl<'a> Machine<'a> {
    /// A machine at the start of main, or at its end if it is to run `backward`.
    pub fn new(flow: &'a Flow, start: &Store, backward: bool) -> Result<Self, Error> {
        let main = &flow.procedures[flow.main];
        let variables = &main.variables[..main.parameter_count];
        if let Some(name) =
            start.0.keys().find(|&name| variables.iter().all(|variable| variable.name != *name))
        {
            return Err(Error::Input(format!("main has no variable `{name}`")));
        }
        let point = main.entries[usize::from(backward)];
        let frame = Frame { procedure: flow.main, point, inverted: backward, base: 0, call: 0 };
        let memory = Memory {
            bindings: vec![Binding::default(); main.variables.len()],
            ..Memory::default()
        };
        let mut machine = Self {
            flow,
            procedure: main,
            frame,
            callers: Vec::new(),
            memory,
            forbidden: [0..0, 0..0],
            steps: 0,
        };
        for (slot, (initial, span)) in flow.declarations.iter().enumerate() {
            let name = &variables[slot].name;
            let made = match start.0.get(name) {
                Some(value) => machine.preset(slot, initial, value),
                None => machine.open(
                    slot,
                    &with_listed_sizes(initial).ok_or_else(|| unsized_array(name, span))?,
                ),
            };
            made.map_err(|fault| match fault.0 {
                Kind::Declaration => {
                    Error::Input(format!("the value given for `{name}` {}", fault.1))
                }
                _ => machine.report(*fault, span, &[], false).into(),
            })?;
            machine.steps += 1;
        }
        Ok(machine)
    }

    fn preset(&mut self, slot: Slot, initial: &Initial, value: &Value) -> Result<(), Fault> {
        self.memory.bindings[slot] = match (self.procedure.variables[slot].layout, value) {
            (Layout::Stack, Value::Stack(items)) => {
                self.memory.add_stack(items.iter().rev().cloned().map(Int::from).collect())
            }
            (Layout::Stack, _) => {
                return Err(fault(Kind::Declaration, "is not a stack, such as `<2, 1]` or `nil`"));
            }
            (Layout::Cells { ty, .. }, _) => {
                let sizes = initial.sizes.iter().zip(0..).map(|(size, depth)| match size {
                    Some(size) => self.size(size),
                    None => Ok(longest_row(value, depth)),
                });
                let sizes = sizes.collect::<Result<Vec<_>, _>>()?;
                self.memory.make_room(cell_count(&sizes))?;
                let binding =
                    self.memory.add_cells(&sizes, std::iter::repeat_n(ZERO, cell_count(&sizes)));
                fill(&mut self.memory.cells[binding.address..], &sizes, ty, value)?;
                binding
            }
        };
        Ok(())
    }
}

fn with_listed_sizes(initial: &Initial) -> Option<Initial> {
    let mut initial = initial.clone();
    for (dimension, size) in initial.sizes.iter_mut().enumerate().filter(|(_, size)| size.is_none())
    {
        *size = Some(listed_size(&initial.cells, dimension)?);
    }
    Some(initial)
}

fn longest_row(value: &Value, depth: usize) -> usize {
    match value {
        Value::Array(items) if depth == 0 => items.len().max(1),
        Value::Array(items) => {
            items.iter().map(|item| longest_row(item, depth - 1)).max().unwrap_or(1)
        }
        _ => 1,
    }
}

fn fill(cells: &mut [Int], sizes: &[usize], ty: Type, value: &Value) -> Result<(), Fault> {
    match (sizes, value) {
        ([], Value::Int(value)) if ty.holds(&value.clone().into()) => {
            cells[0] = value.clone().into()
        }
        ([], Value::Int(_)) => return Err(fault(Kind::Declaration, format!("does not fit {ty}"))),
        ([size, inner @ ..], Value::Array(items)) if items.len() <= *size => {
            cells
                .chunks_mut(cell_count(inner))
                .zip(items)
                .try_for_each(|(row, item)| fill(row, inner, ty, item))?;
        }
        _ => return Err(fault(Kind::Declaration, "does not have the shape that is declared")),
    }
    Ok(())
}
