//! Translating operators and casts. A sized integer is kept extended to a word.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{InstBuilder, Value};

use super::facts::Recipe;
use super::function::Function;
use super::range::Range;
use super::runtime::Service;
use crate::number::{Operator, Type, U64};

impl Function<'_, '_, '_> {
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
        let Type::Sized { signed, bits } = ty else { return value };
        if Range::of(ty).contains(self.facts.range(value)) {
            return value;
        }
        let unused = self.constant(64 - i64::from(bits));
        let high = self.builder.ins().ishl(value, unused);
        let shift = self.builder.ins();
        let wrapped = if signed { shift.sshr(high, unused) } else { shift.ushr(high, unused) };
        self.facts.within(wrapped, Range::of(ty))
    }

    pub fn apply(&mut self, operator: Operator, ty: Type, a: Value, b: Value) -> Value {
        let recipe = Recipe::Result(operator, ty, a, b);
        if let Some(&result) = self.facts.results.get(&recipe) {
            return result;
        }
        let is_served = matches!(operator, Operator::Power | Operator::Fraction);
        let result = if is_served || matches!(ty, Type::Prime(_)) {
            self.serve(Service::Arithmetic(operator, ty), &[a, b])
        } else {
            let word = self.operate(operator, ty, [a, b]);
            self.wrap(word, ty)
        };
        self.facts.results.insert(recipe, result);
        result
    }

    /// The exact result for an `int`, and its low word for any other type.
    fn operate(&mut self, operator: Operator, ty: Type, [a, b]: [Value; 2]) -> Value {
        // Ranges read words as signed, which a `u64` is not.
        let bounds = self.facts.range(a).apply(operator, self.facts.range(b)).filter(|_| ty != U64);
        let fits = bounds.is_some_and(|bounds| Range::WORD.contains(bounds));
        let needs_check = ty == Type::Unbounded && !fits;
        let word = match operator {
            Operator::And => self.builder.ins().band(a, b),
            Operator::Or => self.builder.ins().bor(a, b),
            Operator::Xor => self.builder.ins().bxor(a, b),
            Operator::Divide | Operator::Remainder => self.divide(operator, ty, [a, b]),
            Operator::ShiftLeft | Operator::ShiftRight => {
                self.shift(operator, ty, [a, b], needs_check)
            }
            _ => self.ring_operation(operator, [a, b], needs_check),
        };
        bounds
            .filter(|_| fits || needs_check)
            .map_or(word, |bounds| self.facts.within(word, bounds))
    }

    fn ring_operation(&mut self, operator: Operator, [a, b]: [Value; 2], checks: bool) -> Value {
        let step = match (operator, self.facts.range(b).constant()) {
            (Operator::Add, step) => step,
            (Operator::Subtract, step) => step.and_then(i64::checked_neg),
            _ => None,
        };
        if let Some(step) = step {
            let sum = self.add_constant(a, step);
            if checks {
                // A comparison fuses with its branch, and Cranelift's overflow flag does not.
                let (less, more) = if step < 0 { (sum, a) } else { (a, sum) };
                self.require(less, IntCC::SignedLessThanOrEqual, more);
            }
            return sum;
        }
        let instruction = self.builder.ins();
        let (result, overflowed) = match (operator, checks) {
            (Operator::Add, false) => return instruction.iadd(a, b),
            (Operator::Subtract, false) => return instruction.isub(a, b),
            (_, false) => return instruction.imul(a, b),
            (Operator::Add, true) => instruction.sadd_overflow(a, b),
            (Operator::Subtract, true) => instruction.ssub_overflow(a, b),
            (_, true) => instruction.smul_overflow(a, b),
        };
        self.give_up_if(overflowed);
        result
    }

    /// Sums with the same terms are one value, so what is known of one is known of all.
    fn add_constant(&mut self, word: Value, step: i64) -> Value {
        let (base, offset) = self.facts.terms(word);
        let offset = offset.wrapping_add(step);
        let recipe = Recipe::Sum(base, offset);
        if let Some(sum) =
            (offset == 0).then_some(base).or(self.facts.results.get(&recipe).copied())
        {
            return sum;
        }
        let addend = self.constant(offset);
        let sum = self.builder.ins().iadd(base, addend);
        self.facts.results.insert(recipe, sum);
        self.facts.sums.insert(sum, (base, offset));
        sum
    }

    /// The processor rounds towards zero, and Janus down.
    fn divide(&mut self, operator: Operator, ty: Type, [a, b]: [Value; 2]) -> Value {
        let (zero, divisor) = (self.constant(0), self.facts.range(b));
        let (wants_quotient, is_positive) = (operator == Operator::Divide, divisor.low > 0);
        self.require(b, IntCC::NotEqual, zero);
        if ty == U64 || self.facts.range(a).low.min(divisor.low) >= 0 {
            let instruction = self.builder.ins();
            return if wants_quotient { instruction.udiv(a, b) } else { instruction.urem(a, b) };
        } else if let Some(power) =
            divisor.constant().filter(|b| is_positive && b.count_ones() == 1)
        {
            let (bits, mask) = (self.constant(power.ilog2().into()), self.constant(power - 1));
            let instruction = self.builder.ins();
            return if wants_quotient {
                instruction.sshr(a, bits)
            } else {
                instruction.band(a, mask)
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
        let sign_bit = self.constant(63);
        let rounded_up = self.builder.ins().sshr(against_divisor, sign_bit);
        let (truncated, correction) = if wants_quotient {
            (self.builder.ins().sdiv(a, b), rounded_up)
        } else {
            (remainder, self.builder.ins().band(rounded_up, b))
        };
        self.builder.ins().iadd(truncated, correction)
    }

    fn shift(&mut self, operator: Operator, ty: Type, [a, by]: [Value; 2], checks: bool) -> Value {
        let width = self.constant(64);
        self.require(by, IntCC::UnsignedLessThan, width);
        if operator == Operator::ShiftRight {
            let instruction = self.builder.ins();
            return if ty == U64 { instruction.ushr(a, by) } else { instruction.sshr(a, by) };
        }
        let shifted = self.builder.ins().ishl(a, by);
        if checks {
            let back = self.builder.ins().sshr(shifted, by);
            self.require(back, IntCC::Equal, a);
        }
        shifted
    }
}
