//! Expressions whose result is a word, though a step on the way may not be: `a * b % m`.
//!
//! Giving up there would be right, but slow in a loop that does it in each round. So the variables
//! are read first, and up to three ways are tried, each when a check of the one before fails:
//!
//! 1. In words. That does for `a = b = 1000`.
//! 2. In two words, for the remainder of a product and some terms. That does for `a = b = 2^40`.
//! 3. By the runtime, which works the same [`Formula`] out exactly.
//!
//! No way changes a variable, and each gives the exact result or none, so it does not matter which
//! is taken. The code gives up only if the result itself is no word, or the program is at fault.
//!
//! Under a mask or a cast to a sized type, as in `a * b & 255`, no check is needed at all. The low
//! 64 bits of a sum, a difference, a product or a bitwise result depend only on those of its
//! operands.

use cranelift_codegen::ir::types::I128;
use cranelift_codegen::ir::{Block, InstBuilder, Value};

use super::Function;
use super::facts::Facts;
use super::range::Range;
use crate::flow::Expr;
use crate::native::formula::Formula;
use crate::native::runtime::Service;
use crate::number::{I64, Int, Operator, Type, U64};

impl<'a> Function<'a, '_, '_> {
    /// The result of an operator that may make a word of something larger.
    pub fn narrow(&mut self, operator: Operator, [left, right]: &[Expr; 2]) -> Value {
        let mut words = Vec::new();
        let second = self.formula(right, &mut words);
        let constant = second.constant();
        let keeps_low_bits = match (operator, constant) {
            (Operator::And, Some(mask @ 0..)) => Some(mask),
            (Operator::Remainder, Some(power @ 1..)) if power.count_ones() == 1 => Some(power - 1),
            _ => None,
        };
        if let Some(mask) = keeps_low_bits.and_then(|mask| i64::try_from(mask).ok()) {
            let (low, mask) = (self.low_word(left), self.constant(mask));
            return self.apply(Operator::And, Type::Unbounded, low, mask);
        }
        let formula = Formula::Apply(operator, [self.formula(left, &mut words), second].into());
        if !formula.may_be_wide() {
            return self.in_words(&formula, &words);
        } else if let Some(known) =
            self.facts.formulas.iter().find(|one| one.0 == formula && one.1 == words)
        {
            return known.2;
        }
        let (result, slow_way) = self.attempt(|this| match &formula {
            Formula::Apply(Operator::Remainder, operands) => {
                let divisor = this.in_words(&operands[1], &words);
                this.remainder_of(&operands[0], &words, divisor)
            }
            _ => this.in_words(&formula, &words),
        });
        let result = self.or_request(result, slow_way, Service::Exact(formula.clone()), &words);
        self.facts.formulas.push((formula, words, result).into());
        match (operator, constant) {
            (Operator::Remainder, Some(divisor @ 1..)) => {
                self.learn_range(result, Range { low: 0, high: divisor - 1 })
            }
            _ => result,
        }
    }

    /// The low 64 bits of an unbounded expression.
    pub fn low_word(&mut self, expr: &Expr) -> Value {
        use Operator::{Add, And, Multiply, Or, ShiftLeft, Subtract, Xor};
        match expr {
            // With constants of this size, no expression can pass the limit on bits.
            Expr::Constant(value, _) if let Some(value) = value.to_i128() => {
                self.constant(value as i64)
            }
            Expr::Convert { from: U64, value, .. } => self.evaluate(value),
            Expr::Arithmetic { operator, operands, .. }
                if matches!(operator, Add | Subtract | Multiply | And | Or | Xor)
                    || matches!(
                        (operator, &operands[1]),
                        (ShiftLeft, Expr::Constant(Int::Small(0..128), _))
                    ) =>
            {
                let (a, b) = (self.low_word(&operands[0]), self.low_word(&operands[1]));
                self.apply(*operator, I64, a, b)
            }
            _ => self.evaluate(expr),
        }
    }

    /// An unbounded expression as a formula. What it reads is read now, and added to `words`.
    pub fn formula(&mut self, expr: &Expr, words: &mut Vec<Value>) -> Formula {
        let (leaf, ty) = match expr {
            Expr::Constant(value, _) => return Formula::Constant(value.clone()),
            Expr::Arithmetic { operator, operands, .. } if !is_a_word(*operator, &operands[1]) => {
                let operands = operands.each_ref().map(|operand| self.formula(operand, words));
                return Formula::Apply(*operator, operands.into());
            }
            Expr::Convert { from: U64, value, .. } => (&**value, U64),
            _ => (expr, Type::Unbounded),
        };
        words.push(self.evaluate(leaf));
        Formula::Word(words.len() - 1, ty)
    }

    pub fn in_words(&mut self, formula: &Formula, words: &[Value]) -> Value {
        match formula {
            Formula::Word(number, ty) => self.convert(words[*number], *ty, Type::Unbounded),
            Formula::Constant(Int::Small(word)) => self.constant(*word),
            Formula::Constant(_) => self.give_up(),
            Formula::Apply(operator, operands) => {
                let (a, b) =
                    (self.in_words(&operands[0], words), self.in_words(&operands[1], words));
                self.apply(*operator, Type::Unbounded, a, b)
            }
        }
    }

    /// The remainder of `dividend`, worked out in one word if that will do, and else in two.
    pub fn remainder_of(&mut self, dividend: &Formula, words: &[Value], divisor: Value) -> Value {
        let in_one_word = |this: &mut Self| {
            let dividend = this.in_words(dividend, words);
            this.apply(Operator::Remainder, Type::Unbounded, dividend, divisor)
        };
        if !has_product(dividend) {
            return in_one_word(self);
        }
        let (result, slow_way) = self.attempt(in_one_word);
        let Some(SlowWay { block, facts }) = slow_way else { return result };
        let result = self.join_with(result, block, facts, |this| {
            let dividend = this.in_two_words(dividend, words);
            this.wide_remainder(dividend, divisor)
        });
        match self.range(divisor) {
            Range { low: 1.., high } => self.learn_range(result, Range { low: 0, high: high - 1 }),
            _ => result,
        }
    }

    /// One product of a sum is taken in full. That is at most 2^126, so words added to it still fit.
    fn in_two_words(&mut self, formula: &Formula, words: &[Value]) -> Value {
        let widened = |this: &mut Self, formula| {
            let word = this.in_words(formula, words);
            this.builder.ins().sextend(I128, word)
        };
        let Formula::Apply(
            operator @ (Operator::Add | Operator::Subtract | Operator::Multiply),
            operands,
        ) = formula
        else {
            return widened(self, formula);
        };
        let [left, right] = &**operands;
        let (a, b) = match operator {
            Operator::Multiply => (widened(self, left), widened(self, right)),
            _ if has_product(left) => (self.in_two_words(left, words), widened(self, right)),
            _ => (widened(self, left), self.in_two_words(right, words)),
        };
        match operator {
            Operator::Multiply => self.builder.ins().imul(a, b),
            Operator::Add => self.builder.ins().iadd(a, b),
            _ => self.builder.ins().isub(a, b),
        }
    }

    /// Emits `work`, whose failed checks lead to a slow way instead of giving up. Returns its
    /// result, and that way if it has any checks. The caller must fill the way in.
    pub fn attempt(&mut self, work: impl FnOnce(&mut Self) -> Value) -> (Value, Option<SlowWay>) {
        let (block, facts) = (self.cold_block(), self.facts.clone());
        let outer = self.detour.replace((block, false));
        let result = work(self);
        let is_taken = std::mem::replace(&mut self.detour, outer).is_some_and(|detour| detour.1);
        (result, is_taken.then_some(SlowWay { block, facts }))
    }

    /// The result of an attempt, or on its slow way that of `service`.
    pub fn or_request(
        &mut self,
        result: Value,
        slow_way: Option<SlowWay>,
        service: Service<'a>,
        words: &[Value],
    ) -> Value {
        let Some(SlowWay { block, facts }) = slow_way else { return result };
        self.join_with(result, block, facts, |this| this.request_checked(service, words))
    }
}

/// Where the failed checks of an attempt go, and what is known there.
pub struct SlowWay {
    block: Block,
    facts: Facts,
}

/// Whether it is a product, or a sum with one among its terms.
fn has_product(formula: &Formula) -> bool {
    match formula {
        Formula::Apply(Operator::Multiply, _) => true,
        Formula::Apply(Operator::Add | Operator::Subtract, terms) => terms.iter().any(has_product),
        _ => false,
    }
}

/// Whether the result surely fits a word, as that of `e % m` and `e & 255` does whatever `e` is.
fn is_a_word(operator: Operator, second: &Expr) -> bool {
    match (operator, second) {
        (
            Operator::Remainder,
            Expr::Read(_) | Expr::Size { .. } | Expr::Constant(Int::Small(_), _),
        ) => true,
        (Operator::And, Expr::Constant(Int::Small(mask), _)) => *mask >= 0,
        _ => false,
    }
}
