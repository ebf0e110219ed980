//! Translating operators and casts.
//!
//! A sized integer is kept extended to a word, so the `i8` -1 is the word -1 and the `u8` 255 is
//! the word 255. It is worked on as a word, and then wrapped to its type. A `u64` is the one type
//! whose word must be read without a sign.
//!
//! An `int` never wraps. Its operations give up on overflow, unless the operands' ranges rule that
//! out.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{InstBuilder, Value};

use super::Function;
use super::facts::Recipe;
use super::range::Range;
use crate::native::runtime::Service;
use crate::number::{I64, Operator, Type, U64};

pub const WORD_BITS: i64 = i64::BITS as i64;
/// A power up to this is written out as products.
pub const MAX_WRITTEN_EXPONENT: i64 = 4;

impl Function<'_, '_, '_> {
    pub fn convert(&mut self, value: Value, from: Type, to: Type) -> Value {
        match to {
            _ if from == to => value,
            Type::Sized { .. } => self.wrap(value, to),
            Type::Prime(prime) => {
                let prime = self.constant(prime as i64);
                let reading = if from == U64 { U64 } else { Type::Unbounded };
                let residue = self.apply(Operator::Remainder, reading, value, prime);
                self.learn_range(residue, Range::of(to))
            }
            Type::Unbounded => {
                if from == U64 {
                    self.require_constant(value, IntCC::SignedGreaterThanOrEqual, 0);
                }
                value
            }
        }
    }

    /// Requires that `ty` can hold the `int` `value`.
    pub fn require_held(&mut self, value: Value, ty: Type) {
        let Range { low, high } = Range::of(ty);
        self.require_constant(
            value,
            IntCC::SignedGreaterThanOrEqual,
            if ty == U64 { 0 } else { low as i64 },
        );
        self.require_constant(value, IntCC::SignedLessThanOrEqual, high as i64);
    }

    fn wrap(&mut self, value: Value, ty: Type) -> Value {
        let Type::Sized { signed, bits } = ty else { return value };
        if Range::of(ty).contains(self.range(value)) {
            return value;
        }
        let wrapped = if signed {
            let unused = self.constant(WORD_BITS - i64::from(bits));
            let high = self.builder.ins().ishl(value, unused);
            self.builder.ins().sshr(high, unused)
        } else {
            let mask = self.constant(Range::of(ty).high as i64);
            self.builder.ins().band(value, mask)
        };
        self.learn_range(wrapped, Range::of(ty))
    }

    pub fn wrapping_product(&mut self, a: Value, b: Value) -> Value {
        self.apply(Operator::Multiply, I64, a, b)
    }

    pub fn apply(&mut self, operator: Operator, ty: Type, a: Value, b: Value) -> Value {
        let recipe = Recipe::Result(operator, ty, a, b);
        if let Some(&result) = self.facts.results.get(&recipe) {
            return result;
        }
        let result = match (self.fold(operator, ty, [a, b]), operator, ty) {
            (Some(word), ..) => self.constant(word),
            (_, Operator::Power, _) => self.power(ty, [a, b]),
            (_, _, Type::Prime(prime)) => self.operate_on_residues(operator, prime, [a, b]),
            (_, Operator::Fraction, _) => {
                self.request_checked(Service::Arithmetic(operator, ty), &[a, b])
            }
            _ => {
                let word = self.operate(operator, ty, [a, b]);
                self.wrap(word, ty)
            }
        };
        self.facts.results.insert(recipe, result);
        self.learn_range(result, Range::of(ty))
    }

    /// The result, if both operands are constants and it is a word.
    fn fold(&self, operator: Operator, ty: Type, [a, b]: [Value; 2]) -> Option<i64> {
        let (a, b) = (self.range(a).constant()?, self.range(b).constant()?);
        if operator.takes_a_count() && !(0..WORD_BITS).contains(&b) {
            return None;
        }
        ty.to_word(&ty.apply(operator, &ty.value_of(a), &ty.value_of(b)).ok()?)
    }

    fn power(&mut self, ty: Type, [base, exponent]: [Value; 2]) -> Value {
        match (self.range(base).constant(), self.range(exponent).constant()) {
            (_, Some(count @ 1..=MAX_WRITTEN_EXPONENT)) => {
                (1..count).fold(base, |power, _| self.apply(Operator::Multiply, ty, power, base))
            }
            (Some(2), _) => {
                let one = self.constant(1);
                self.apply(Operator::ShiftLeft, ty, one, exponent)
            }
            _ => self.request_checked(Service::Arithmetic(Operator::Power, ty), &[base, exponent]),
        }
    }

    /// The exact result for an `int`, and its low word for any other type.
    fn operate(&mut self, operator: Operator, ty: Type, [a, b]: [Value; 2]) -> Value {
        // Ranges read words as signed, which a `u64` is not.
        let bounds = self.range(a).apply(operator, self.range(b)).filter(|_| ty != U64);
        let fits = bounds.is_some_and(|bounds| Range::WORD.contains(bounds));
        let needs_check = ty == Type::Unbounded && !fits;
        let step = match (operator, self.range(b).constant()) {
            (Operator::Add, step) => step,
            (Operator::Subtract, step) => step.and_then(i64::checked_neg),
            _ => None,
        };
        let word = match (operator, step) {
            (_, Some(0)) => a,
            (_, Some(step)) => self.take_step(a, step, needs_check, fits),
            (Operator::And, _) => self.builder.ins().band(a, b),
            (Operator::Or, _) => self.builder.ins().bor(a, b),
            (Operator::Xor, _) => self.builder.ins().bxor(a, b),
            (Operator::Divide, _) => self.quotient(ty, [a, b]),
            (Operator::Remainder, _) => self.remainder(ty, [a, b]),
            (Operator::ShiftLeft | Operator::ShiftRight, _) => {
                self.shift(operator, ty, [a, b], needs_check)
            }
            _ => self.ring_operation(operator, [a, b], needs_check),
        };
        bounds.filter(|_| fits || needs_check).map_or(word, |bounds| self.learn_range(word, bounds))
    }

    fn ring_operation(&mut self, operator: Operator, [a, b]: [Value; 2], checks: bool) -> Value {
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

    fn take_step(&mut self, word: Value, step: i64, checks: bool, fits: bool) -> Value {
        let sum = self.add_constant(word, step);
        if checks {
            // A comparison fuses with its branch, and Cranelift's overflow flag does not.
            let (less, more) = if step < 0 { (sum, word) } else { (word, sum) };
            self.require(less, IntCC::SignedLessThanOrEqual, more);
        }
        if checks || fits {
            self.follow_step(sum, step, word);
        }
        sum
    }

    /// Constants are gathered, so `(i + 2) - 1` is the same value as `i + 1`, and shares its facts.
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

    /// The processor takes the count modulo 64, so a longer shift needs a case of its own.
    fn shift(&mut self, operator: Operator, ty: Type, [a, by]: [Value; 2], checks: bool) -> Value {
        let [zero, most] = [0, WORD_BITS - 1].map(|word| self.constant(word));
        if checks && operator == Operator::ShiftLeft {
            self.require(by, IntCC::UnsignedLessThanOrEqual, most);
            let shifted = self.builder.ins().ishl(a, by);
            let back = self.builder.ins().sshr(shifted, by);
            self.require(back, IntCC::Equal, a);
            return shifted;
        }
        self.require(by, IntCC::SignedGreaterThanOrEqual, zero);
        let (shifted, shifted_out) = match operator {
            Operator::ShiftLeft => (self.builder.ins().ishl(a, by), zero),
            _ if ty == U64 => (self.builder.ins().ushr(a, by), zero),
            _ => (self.builder.ins().sshr(a, by), self.builder.ins().sshr(a, most)),
        };
        if self.implies(by, IntCC::SignedLessThanOrEqual, most) {
            return shifted;
        }
        let is_short = self.builder.ins().icmp(IntCC::SignedLessThanOrEqual, by, most);
        self.builder.ins().select(is_short, shifted, shifted_out)
    }
}
