//! Translating expressions and places. A sized integer is kept extended to a word.

use std::cmp::Ordering;

use cranelift_codegen::ir::condcodes::{CondCode, IntCC};
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{Block, BlockArg, InstBuilder, Value};

use super::function::{Fact, Function};
use super::runtime::Service;
use crate::flow::{Expr, Layout, Place, Slot};
use crate::number::{Int, Operator, Type, U64};

/// The words of a `RawStack`.
pub const CAPACITY: usize = 0;
pub const LEN: usize = 1;
pub const ITEMS: usize = 2;

/// A place, with its indices checked.
pub struct Located {
    pub slot: Slot,
    /// Its address and its remaining sizes, unless it has no address.
    pub words: Vec<Value>,
}

impl Function<'_, '_, '_> {
    pub fn evaluate(&mut self, expr: &Expr) -> Value {
        match expr {
            Expr::Constant(value, ty) => match ty.to_word(value) {
                Some(word) => self.constant(word),
                None => {
                    let always = self.constant(1);
                    self.give_up_if(always);
                    always
                }
            },
            Expr::Read(place) => {
                let located = self.locate(place);
                self.require_readable(&located);
                self.read(&located)
            }
            Expr::Size { slot, dimension } => {
                let words = self.words(*slot);
                if self.procedure.variables[*slot].layout == Layout::Stack {
                    self.load(words[0], LEN)
                } else {
                    words[1 + dimension]
                }
            }
            Expr::Top(slot) => {
                let stack = self.words(*slot)[0];
                self.top(stack).0
            }
            Expr::Convert { from, to, value } => {
                let value = self.evaluate(value);
                self.convert(value, *from, *to)
            }
            Expr::Arithmetic { operator, ty, operands } => {
                let a = self.evaluate(&operands[0]);
                self.apply(*operator, *ty, a, &operands[1])
            }
            Expr::Compare { .. } | Expr::Either { .. } => self.truth_value(expr),
        }
    }

    fn truth_value(&mut self, test: &Expr) -> Value {
        let (is_false, after, facts) =
            (self.builder.create_block(), self.builder.create_block(), self.facts.clone());
        self.leave_unless(test, true, is_false);
        for (truth, next) in [(1, is_false), (0, after)] {
            let truth = self.builder.ins().iconst(I64, truth);
            self.builder.ins().jump(after, &[BlockArg::Value(truth)]);
            self.builder.switch_to_block(next);
        }
        self.facts = facts;
        self.builder.append_block_param(after, I64)
    }

    /// The outcome that is reached by one way only, on which all that was tested is known.
    pub fn outcome_that_tests_all(test: &Expr) -> bool {
        !matches!(test, Expr::Either { deciding: true, .. })
    }

    pub fn require_truth(&mut self, test: &Expr, wanted: bool) {
        let exit = self.exit();
        self.leave_unless(test, wanted, exit);
    }

    /// Goes on if `test` is `wanted`, and else to `other`.
    pub fn leave_unless(&mut self, test: &Expr, wanted: bool, other: Block) {
        match test {
            Expr::Compare { comparison, ty, operands } => {
                let (a, b) = (self.evaluate(&operands[0]), self.evaluate(&operands[1]));
                let relation = match comparison.order {
                    Ordering::Less => IntCC::SignedLessThan,
                    Ordering::Equal => IntCC::Equal,
                    Ordering::Greater => IntCC::SignedGreaterThan,
                };
                let relation = if *ty == U64 { relation.unsigned() } else { relation };
                self.leave_unless_holds(
                    a,
                    if comparison.holds == wanted { relation } else { relation.complement() },
                    b,
                    other,
                );
            }
            Expr::Either { deciding, operands } if *deciding != wanted => {
                operands.iter().for_each(|operand| self.leave_unless(operand, wanted, other));
            }
            Expr::Either { operands, .. } => {
                let (decided, facts) = (self.builder.create_block(), self.facts.clone());
                self.leave_unless(&operands[0], !wanted, decided);
                self.leave_unless(&operands[1], wanted, other);
                self.builder.ins().jump(decided, &[]);
                self.builder.switch_to_block(decided);
                self.builder.seal_block(decided);
                self.facts = facts;
            }
            _ => {
                let (value, zero) = (self.evaluate(test), self.constant(0));
                self.leave_unless_holds(
                    value,
                    if wanted { IntCC::NotEqual } else { IntCC::Equal },
                    zero,
                    other,
                );
            }
        }
    }

    pub fn convert(&mut self, value: Value, from: Type, to: Type) -> Value {
        match to {
            Type::Prime(_) => return self.serve(Service::Convert { from, to }, &[value]),
            Type::Unbounded if from == U64 => {
                let zero = self.constant(0);
                self.require(value, IntCC::SignedGreaterThanOrEqual, zero);
            }
            _ => {}
        }
        self.wrap(value, to)
    }

    fn wrap(&mut self, value: Value, ty: Type) -> Value {
        let Type::Sized { signed, bits: bits @ ..64 } = ty else { return value };
        let unused = self.constant(64 - i64::from(bits));
        let high = self.builder.ins().ishl(value, unused);
        if signed {
            self.builder.ins().sshr(high, unused)
        } else {
            self.builder.ins().ushr(high, unused)
        }
    }

    pub fn apply(&mut self, operator: Operator, ty: Type, a: Value, second: &Expr) -> Value {
        let b = self.evaluate(second);
        let known =
            if let Expr::Constant(Int::Small(value), _) = second { Some(*value) } else { None };
        let fact = Fact::Result(operator, ty, a, b);
        if let Some(&result) = self.facts.get(&fact) {
            return result;
        }
        let result = match (operator, ty) {
            (_, Type::Prime(_)) | (Operator::Power | Operator::Fraction, _) => {
                self.serve(Service::Arithmetic(operator, ty), &[a, b])
            }
            (Operator::And, _) => self.builder.ins().band(a, b),
            (Operator::Or, _) => self.builder.ins().bor(a, b),
            (Operator::Xor, _) => self.builder.ins().bxor(a, b),
            (Operator::Divide | Operator::Remainder, _) => self.divide(operator, ty, [a, b], known),
            (Operator::ShiftLeft | Operator::ShiftRight, _) => self.shift(operator, ty, [a, b]),
            _ => self.ring_operation(operator, ty, [a, b]),
        };
        self.facts.insert(fact, result);
        result
    }

    fn ring_operation(&mut self, operator: Operator, ty: Type, [a, b]: [Value; 2]) -> Value {
        let instruction = self.builder.ins();
        if ty != Type::Unbounded {
            let result = match operator {
                Operator::Add => instruction.iadd(a, b),
                Operator::Subtract => instruction.isub(a, b),
                _ => instruction.imul(a, b),
            };
            return self.wrap(result, ty);
        }
        let (result, overflowed) = match operator {
            Operator::Add => instruction.sadd_overflow(a, b),
            Operator::Subtract => instruction.ssub_overflow(a, b),
            _ => instruction.smul_overflow(a, b),
        };
        self.give_up_if(overflowed);
        result
    }

    /// The processor rounds towards zero, and Janus down.
    fn divide(
        &mut self,
        operator: Operator,
        ty: Type,
        [a, b]: [Value; 2],
        known: Option<i64>,
    ) -> Value {
        let (zero, sign_bit, is_positive) =
            (self.constant(0), self.constant(63), known.is_some_and(|divisor| divisor > 0));
        if !is_positive {
            self.require(b, IntCC::NotEqual, zero);
        }
        if matches!(ty, Type::Sized { signed: false, .. }) {
            return if operator == Operator::Divide {
                self.builder.ins().udiv(a, b)
            } else {
                self.builder.ins().urem(a, b)
            };
        } else if !is_positive {
            let least = self.constant(i64::MIN);
            self.require(a, IntCC::NotEqual, least);
        }
        let remainder = self.builder.ins().srem(a, b);
        let against_divisor = if is_positive {
            remainder
        } else {
            let signs = self.builder.ins().bxor(remainder, b);
            self.builder.ins().select(remainder, signs, zero)
        };
        let rounded_up = self.builder.ins().sshr(against_divisor, sign_bit);
        let (truncated, correction) = match operator {
            Operator::Divide => (self.builder.ins().sdiv(a, b), rounded_up),
            _ => (remainder, self.builder.ins().band(rounded_up, b)),
        };
        let result = self.builder.ins().iadd(truncated, correction);
        self.wrap(result, ty)
    }

    fn shift(&mut self, operator: Operator, ty: Type, [a, by]: [Value; 2]) -> Value {
        let width = self.constant(64);
        self.require(by, IntCC::UnsignedLessThan, width);
        if operator == Operator::ShiftRight {
            return if ty == U64 {
                self.builder.ins().ushr(a, by)
            } else {
                self.builder.ins().sshr(a, by)
            };
        }
        let shifted = self.builder.ins().ishl(a, by);
        if ty == Type::Unbounded {
            let back = self.builder.ins().sshr(shifted, by);
            self.require(back, IntCC::Equal, a);
        }
        self.wrap(shifted, ty)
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
        let mut words = self.words(place.slot);
        for index in &place.indices {
            let (index, size) = (self.evaluate(index), words.remove(1));
            self.require(index, IntCC::UnsignedLessThan, size);
            words[0] = self.offset(words[0], index, &words[1..]);
        }
        Located { slot: place.slot, words }
    }

    /// The address of row `index`, where a row has these sizes.
    pub fn offset(&mut self, address: Value, index: Value, sizes: &[Value]) -> Value {
        let cells = sizes.iter().fold(index, |cells, &size| self.builder.ins().imul(cells, size));
        let three = self.constant(3);
        let bytes = self.builder.ins().ishl(cells, three);
        self.builder.ins().iadd(address, bytes)
    }

    pub fn read(&mut self, located: &Located) -> Value {
        match self.homes[located.slot].value {
            Some(variable) => self.builder.use_var(variable),
            None => self.load(located.words[0], 0),
        }
    }

    pub fn write(&mut self, located: &Located, value: Value) {
        self.homes[located.slot]
            .value
            .into_iter()
            .for_each(|variable| self.builder.def_var(variable, value));
        located.words.first().into_iter().for_each(|&address| self.store(value, address, 0));
    }

    pub fn may_overlap(&self, a: Slot, b: Slot) -> bool {
        a == b || self.procedure.may_alias && a.max(b) < self.procedure.parameter_count
    }

    /// Until the statement ends, reading these cells gives up.
    pub fn forbid(&mut self, located: &Located) {
        if let [address, sizes @ ..] = &located.words[..] {
            let (zero, one) = (self.constant(0), self.constant(1));
            let bytes = self.offset(zero, one, sizes);
            self.forbidden.push((located.slot, *address, bytes));
        }
    }

    fn require_readable(&mut self, located: &Located) {
        for (slot, start, bytes) in self.forbidden.clone() {
            if self.may_overlap(slot, located.slot) {
                let distance = self.builder.ins().isub(located.words[0], start);
                self.require(distance, IntCC::UnsignedGreaterThanOrEqual, bytes);
            }
        }
    }
}
