//! Translating actions. As in the interpreter, all checks come before any change.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{InstBuilder, Value};

use super::function::Function;
use super::places::{CAPACITY, ITEMS, LEN, Located};
use super::runtime::Service;
use crate::flow::*;
use crate::number::{Operator, Type};

impl<'a> Function<'a, '_, '_> {
    pub fn act(&mut self, action: &'a Action, backward: bool) {
        let directed = |operator: &Operator| if backward { operator.inverse() } else { *operator };
        match action {
            Action::Update { target, operator, value } => {
                self.update(target, directed(operator), value)
            }
            Action::Modular { target, operator, operands } => {
                let target = self.target(target);
                let mut words = vec![self.read(&target)];
                words.extend(operands.iter().map(|operand| self.evaluate(operand)));
                let result =
                    self.serve(Service::Modular(directed(operator), self.ty(target.slot)), &words);
                self.write(&target, result);
            }
            Action::Swap(left, right) => self.swap(left, right),
            Action::Push { source, stack, pop } => {
                let (cell, stack) = (self.locate(source), self.words(*stack)[0]);
                if *pop == backward { self.push(&cell, stack) } else { self.pop(&cell, stack) }
            }
            Action::Local { slot, initial, closing } => {
                self.local(*slot, initial, *closing != backward)
            }
            Action::Call { callee, arguments, uncall } => {
                self.call(*callee, arguments, *uncall != backward)
            }
            Action::Print(pieces) => {
                let words: Vec<Value> = pieces
                    .iter()
                    .filter_map(Piece::slot)
                    .flat_map(|slot| self.lend(&Place::whole(slot)))
                    .collect();
                self.serve(Service::Print(self.procedure, pieces), &words);
            }
            Action::Assert { test, .. } => self.require_truth(test, true),
            Action::Fork { .. } => unreachable!("a fork is no action"),
        }
        self.forbidden.clear();
    }

    fn ty(&self, slot: Slot) -> Type {
        self.procedure.variables[slot].layout.ty()
    }

    /// Locates a place whose indices may not read its own array.
    fn locate_apart(&mut self, place: &Place) -> Located {
        let whole = self.locate(&Place::whole(place.slot));
        self.forbid(&whole);
        let located = self.locate(place);
        self.forbidden.clear();
        located
    }

    fn target(&mut self, place: &Place) -> Located {
        let located = self.locate_apart(place);
        self.forbid(&located);
        located
    }

    fn update(&mut self, target: &Place, operator: Operator, value: &Expr) {
        let (ty, target) = (self.ty(target.slot), self.target(target));
        let (old, value) = (self.read(&target), self.evaluate(value));
        let new = self.apply(
            operator,
            if operator == Operator::Xor { Type::Unbounded } else { ty },
            old,
            value,
        );
        if let (Operator::Xor, Type::Prime(prime)) = (operator, ty) {
            let prime = self.constant(prime as i64);
            self.require(new, IntCC::UnsignedLessThan, prime);
        }
        self.write(&target, new);
    }

    fn swap(&mut self, left: &Place, right: &Place) {
        let (a, b) = (self.locate_apart(left), self.locate_apart(right));
        for (place, other) in [(left, &b), (right, &a)] {
            if place
                .indices
                .iter()
                .flat_map(Expr::reads)
                .any(|read| self.may_overlap(read.slot, other.slot))
            {
                self.forbid(other);
                self.locate(place);
                self.forbidden.clear();
            }
        }
        self.require_apart(&a, &b);
        match self.procedure.layout_of(left) {
            Layout::Stack => drop(self.serve(Service::SwapStacks, &[a.words[0], b.words[0]])),
            Layout::Cells { rank: 0, .. } => {
                let values = [self.read(&a), self.read(&b)];
                self.write(&a, values[1]);
                self.write(&b, values[0]);
            }
            Layout::Cells { .. } => {
                let mut count = self.constant(1);
                for (&size, &other) in a.words.iter().zip(&b.words).skip(1) {
                    self.require(size, IntCC::Equal, other);
                    count = self.builder.ins().imul(count, size);
                }
                self.serve(Service::SwapCells, &[a.words[0], b.words[0], count]);
            }
        }
    }

    fn push(&mut self, source: &Located, stack: Value) {
        let value = self.read(source);
        let value = self.convert(value, self.ty(source.slot), Type::Unbounded);
        let (len, capacity) = (self.load(stack, LEN), self.load(stack, CAPACITY));
        let (grow, ready, facts) =
            (self.builder.create_block(), self.builder.create_block(), self.facts.clone());
        let is_full = self.builder.ins().icmp(IntCC::Equal, len, capacity);
        self.builder.ins().brif(is_full, grow, &[], ready, &[]);
        self.builder.set_cold_block(grow);
        self.continue_in(grow);
        self.serve(Service::GrowStack, &[stack]);
        self.builder.ins().jump(ready, &[]);
        self.continue_in(ready);
        self.facts = facts;

        let (items, zero, one) = (self.load(stack, ITEMS), self.constant(0), self.constant(1));
        let (address, longer) = (self.offset(items, len, &[]), self.builder.ins().iadd(len, one));
        self.store(value, address, 0);
        self.store(longer, stack, LEN);
        self.write(source, zero);
    }

    fn pop(&mut self, target: &Located, stack: Value) {
        let (old, zero, ty) = (self.read(target), self.constant(0), self.ty(target.slot));
        self.require(old, IntCC::Equal, zero);
        let (top, shorter) = self.top(stack);
        let wrapped = self.convert(top, Type::Unbounded, ty);
        let kept = self.convert(wrapped, ty, Type::Unbounded);
        self.require(kept, IntCC::Equal, top);
        self.store(shorter, stack, LEN);
        self.write(target, top);
    }

    fn local(&mut self, slot: Slot, initial: &'a Initial, closing: bool) {
        let words: Vec<Value> = initial.expressions().map(|expr| self.evaluate(expr)).collect();
        let layout = self.procedure.variables[slot].layout;
        if layout.is_scalar() {
            let (stated, cell) = (
                words.first().copied().unwrap_or_else(|| self.constant(0)),
                self.locate(&Place::whole(slot)),
            );
            if closing {
                let actual = self.read(&cell);
                return self.require(actual, IntCC::Equal, stated);
            }
            return self.write(&cell, stated);
        }
        let service = match (layout, closing) {
            (Layout::Stack, false) => Service::OpenStack,
            (Layout::Stack, true) => Service::CloseStack,
            (_, false) => Service::OpenArray(initial),
            (_, true) => Service::CloseArray(initial),
        };
        let address = self.serve(service, &words);
        if !closing {
            self.set_words(slot, &[&[address], &words[..layout.rank()]].concat());
        }
    }
}
