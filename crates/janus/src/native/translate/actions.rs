//! Translating actions. As in the interpreter, all checks come before any change.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{InstBuilder, Value};

use super::Function;
use super::places::Located;
use crate::flow::*;
use crate::native::runtime::{CAPACITY, ITEMS, Service};
use crate::number::{Operator, Type};

impl<'a> Function<'a, '_, '_> {
    pub fn act(&mut self, action: &'a Action) {
        let backward = self.frame.backward;
        let directed = |operator: &Operator| if backward { operator.inverse() } else { *operator };
        match action {
            Action::Update { target, operator, value } => {
                self.update(target, directed(operator), value)
            }
            Action::Modular { target, operator, operands } => {
                let target = self.target(target);
                let result = self.update_modulo(&target, directed(operator), operands);
                self.write(&target, result);
            }
            Action::Swap(left, right) => self.swap(left, right),
            Action::Push { source, stack, pop } => {
                let (cell, stack) = (self.locate(source), self.home(*stack));
                if *pop == backward { self.push(&cell, &stack) } else { self.pop(&cell, &stack) }
            }
            Action::Local { slot, initial, closing } if *closing == backward => {
                self.open(*slot, initial)
            }
            Action::Local { slot, initial, .. } => self.close(*slot, initial),
            Action::Call { callee, arguments, uncall } => {
                self.call(*callee, arguments, *uncall != backward)
            }
            Action::Print(pieces) => self.print(pieces),
            Action::Write(value, ty) => {
                let value = self.evaluate(value);
                self.request_checked(Service::Write(*ty), &[value]);
            }
            // Only the interpreter can read input.
            Action::Read { .. } => drop(self.give_up()),
            Action::Assert { test, .. } => self.require_truth(test, true),
            Action::Fork { .. } => unreachable!("a fork is no action"),
        }
        self.forbidden.clear();
    }

    /// Locates a place whose indices may not read `avoided`.
    fn locate_avoiding(&mut self, place: &Place, avoided: Located) -> Located {
        self.forbidden.push(avoided);
        let located = self.locate(place);
        self.forbidden.clear();
        located
    }

    fn target(&mut self, place: &Place) -> Located {
        let located = self.locate_avoiding(place, self.home(place.slot));
        self.forbidden.push(located.clone());
        located
    }

    fn update(&mut self, target: &Place, operator: Operator, value: &Expr) {
        let target = self.target(target);
        let (ty, operand, old) = (target.layout.ty(), self.evaluate(value), self.read(&target));
        if operator == Operator::Multiply {
            self.require_constant(operand, IntCC::NotEqual, 0);
        }
        let new = match (operator, ty) {
            (Operator::Xor, Type::Prime(_)) => self.update_exactly(operator, ty, [old, operand]),
            (Operator::Multiply | Operator::Divide, Type::Unbounded | Type::Sized { .. }) => {
                self.update_exactly(operator, ty, [old, operand])
            }
            _ => self.apply(operator, ty, old, operand),
        };
        self.write(&target, new);
    }

    /// An update that may neither wrap nor round.
    fn update_exactly(&mut self, operator: Operator, ty: Type, operands: [Value; 2]) -> Value {
        let [old, operand] = operands.map(|word| self.convert(word, ty, Type::Unbounded));
        if operator == Operator::Divide {
            let remainder = self.apply(Operator::Remainder, Type::Unbounded, old, operand);
            self.require_constant(remainder, IntCC::Equal, 0);
        }
        let new = self.apply(operator, Type::Unbounded, old, operand);
        self.require_held(new, ty);
        new
    }

    fn swap(&mut self, left: &Place, right: &Place) {
        let [a, b] = [left, right].map(|place| self.locate_avoiding(place, self.home(place.slot)));
        // Only for their checks: neither side's indices may read the other side.
        self.locate_avoiding(left, b.clone());
        self.locate_avoiding(right, a.clone());
        self.require_apart(&a, &b);
        match a.layout {
            Layout::Cells { rank: 0, .. } => {
                let values = [self.read(&a), self.read(&b)];
                self.write(&a, values[1]);
                return self.write(&b, values[0]);
            }
            Layout::Cells { .. } => {
                let mut count = self.constant(1);
                for (&size, &other) in a.memory().iter().zip(b.memory()).skip(1) {
                    self.require(size, IntCC::Equal, other);
                    count = self.wrapping_product(count, size);
                }
                self.request(Service::SwapCells, &[a.memory()[0], b.memory()[0], count]);
            }
            Layout::Stack => self.request(Service::SwapStacks, &[a.memory()[0], b.memory()[0]]),
        }
        self.facts.forget_cells(a.storage);
        self.facts.forget_cells(b.storage);
    }

    fn push(&mut self, source: &Located, stack: &Located) {
        let value = self.read(source);
        let value = self.convert(value, source.layout.ty(), Type::Unbounded);
        let (len, header) = (self.read(stack), stack.memory()[0]);
        let capacity = self.load(header, CAPACITY);
        let is_full = self.builder.ins().icmp(IntCC::Equal, len, capacity);
        self.seldom(is_full, |this| _ = this.request_checked(Service::GrowStack, &[header]));

        let (items, zero, one) = (self.load(header, ITEMS), self.constant(0), self.constant(1));
        let (address, longer) =
            (self.offset(items, len), self.apply(Operator::Add, Type::Unbounded, len, one));
        self.store(value, address, 0);
        self.write(stack, longer);
        self.remember(&stack.item(len), value);
        self.write(source, zero);
    }

    fn pop(&mut self, target: &Located, stack: &Located) {
        let old = self.read(target);
        self.require_constant(old, IntCC::Equal, 0);
        let (top, shorter) = self.top(stack);
        self.require_held(top, target.layout.ty());
        self.write(stack, shorter);
        self.write(target, top);
    }

    /// The top of a stack that must not be empty, and the length without it.
    pub fn top(&mut self, stack: &Located) -> (Value, Value) {
        let (len, one) = (self.read(stack), self.constant(1));
        self.require_constant(len, IntCC::NotEqual, 0);
        let below = self.apply(Operator::Subtract, Type::Unbounded, len, one);
        let top = self.known(&stack.item(below)).unwrap_or_else(|| {
            let items = self.load(stack.memory()[0], ITEMS);
            let address = self.offset(items, below);
            let top = self.load(address, 0);
            self.remember(&stack.item(below), top);
            top
        });
        (top, below)
    }

    fn print(&mut self, pieces: &'a [Piece]) {
        let mut words = Vec::new();
        for slot in pieces.iter().filter_map(Piece::slot) {
            match self.home(slot) {
                home if home.layout.is_scalar() => words.push(self.read(&home)),
                home => words.extend(home.memory()),
            }
        }
        self.request_checked(Service::Print(self.frame.procedure, pieces), &words);
    }
}
