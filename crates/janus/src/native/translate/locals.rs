//! Opening and closing locals.
//!
//! Local arrays are cut from an arena, one above the other, since the newest local always closes
//! first. The free part of the arena is always zero, so a new array needs no clearing.
//!
//! Janus keeps it so at no extra cost. `delocal int a[8] = {5}` must check anyway that `a[0]` is 5
//! and the rest zero. The code compares the listed cell, clears it, and then tests that the whole
//! array is zero. If it is not, the code puts the 5 back before it gives up, so that the node has
//! changed nothing.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{InstBuilder, Value};

use super::places::{Located, Site};
use super::{Function, Target};
use crate::flow::{Initial, Layout, Slot};
use crate::machine::MAX_CELLS;
use crate::native::runtime::Service;

/// An array takes a multiple of so many cells, and is checked so many at a time.
const CELLS_AT_A_TIME: usize = 4;

impl Function<'_, '_, '_> {
    pub fn open(&mut self, slot: Slot, initial: &Initial) {
        let stated = self.stated_words(slot, initial);
        match self.frame.procedure.variables[slot].layout {
            Layout::Stack => {
                let address = self.request_checked(Service::OpenStack(stated.len()), &stated);
                self.add_memory(slot, vec![address]);
            }
            Layout::Cells { rank: 0, .. } => self.add_register(slot, stated[0]),
            Layout::Cells { rank, .. } => self.open_array(slot, initial, stated.split_at(rank)),
        }
    }

    pub fn close(&mut self, slot: Slot, initial: &Initial) {
        let (stated, home) = (self.stated_words(slot, initial), self.home(slot));
        match (home.layout, &home.site) {
            (Layout::Stack, _) => {
                self.request_checked(Service::CloseStack(stated.len()), &stated);
            }
            (_, &Site::Register(register)) => {
                self.require(self.registers[register], IntCC::Equal, stated[0]);
                self.registers.truncate(register);
            }
            (layout, _) => self.close_array(&home, initial, stated.split_at(layout.rank())),
        }
        self.facts.forget_cells(home.storage);
        self.frame.homes[slot] = None;
    }

    /// The sizes and then the values in a declaration. An integer without a value is zero.
    fn stated_words(&mut self, slot: Slot, initial: &Initial) -> Vec<Value> {
        if self.frame.procedure.variables[slot].layout.is_scalar() && initial.cells.is_empty() {
            return vec![self.constant(0)];
        }
        initial.expressions().map(|expr| self.evaluate(expr)).collect()
    }

    fn open_array(&mut self, slot: Slot, initial: &Initial, (sizes, values): (&[Value], &[Value])) {
        let mut count = self.constant(1);
        for &size in sizes {
            self.require_constant(size, IntCC::SignedGreaterThan, 0);
            self.require_constant(size, IntCC::SignedLessThanOrEqual, MAX_CELLS as i64);
            count = self.wrapping_product(count, size);
            self.require_constant(count, IntCC::SignedLessThanOrEqual, MAX_CELLS as i64);
        }
        let [padding, mask] =
            [CELLS_AT_A_TIME - 1, !(CELLS_AT_A_TIME - 1)].map(|word| self.constant(word as i64));
        let padded = self.builder.ins().iadd(count, padding);
        let (count, shared) = (self.builder.ins().band(padded, mask), self.compiler.shared.clone());
        let (address, arena_end) =
            (self.load_shared(&shared.arena_top), self.load_shared(&shared.arena_end));
        let end = self.offset(address, count);
        let is_too_large = self.builder.ins().icmp(IntCC::UnsignedGreaterThan, end, arena_end);
        self.seldom(is_too_large, |this| {
            this.request(Service::NoteMissingCells, &[count]);
            this.give_up();
        });
        self.add_memory(slot, [&[address], sizes].concat());
        let cells = self.listed_cells(&self.home(slot), initial);
        self.store_shared(end, &shared.arena_top);
        cells.iter().zip(values).for_each(|(cell, &value)| self.store(value, cell.memory()[0], 0));
    }

    fn close_array(
        &mut self,
        array: &Located,
        initial: &Initial,
        (sizes, values): (&[Value], &[Value]),
    ) {
        for (&size, &stated) in array.memory()[1..].iter().zip(sizes) {
            self.require(size, IntCC::Equal, stated);
        }
        let cells = self.listed_cells(array, initial);
        let listed = || cells.iter().map(|cell| cell.memory()[0]).zip(values.iter().copied());
        for (address, stated) in listed() {
            let value = self.load(address, 0);
            self.require(value, IntCC::Equal, stated);
        }
        let (zero, shared) = (self.constant(0), self.compiler.shared.clone());
        listed().for_each(|(address, _)| self.store(zero, address, 0));
        // It is the newest array, so it ends at the top of the arena.
        let end = self.load_shared(&shared.arena_top);
        let any_bits = self.union_of_bits(array.memory()[0], end);
        self.seldom(any_bits, |this| {
            listed().for_each(|(address, stated)| this.store(stated, address, 0));
            this.give_up();
        });
        self.store_shared(array.memory()[0], &shared.arena_top);
    }

    fn listed_cells(&mut self, array: &Located, initial: &Initial) -> Vec<Located> {
        let mut locate = |indices: &[usize]| {
            indices.iter().fold(array.clone(), |row, &index| {
                let index = self.constant(index as i64);
                self.element(&row, index)
            })
        };
        initial.cells.iter().map(|(indices, _)| locate(indices)).collect()
    }

    /// The bits that are set in any cell from `start` to `end`.
    fn union_of_bits(&mut self, start: Value, end: Value) -> Value {
        let (scan, zero) = (self.builder.create_block(), self.constant(0));
        let [address, earlier] = [(); 2].map(|()| self.builder.append_block_param(scan, I64));
        self.builder.ins().jump(scan, &[start.into(), zero.into()]);
        self.builder.switch_to_block(scan);
        let bits = (0..CELLS_AT_A_TIME).fold(earlier, |bits, cell| {
            let word = self.load(address, cell);
            self.builder.ins().bor(bits, word)
        });
        let stride = self.constant(CELLS_AT_A_TIME as i64);
        let next = self.offset(address, stride);
        let is_done = self.builder.ins().icmp(IntCC::Equal, next, end);
        self.branch(
            is_done,
            true,
            &Target { block: scan, arguments: vec![next.into(), bits.into()] },
        );
        bits
    }
}
