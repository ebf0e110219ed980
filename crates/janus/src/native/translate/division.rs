//! Translating division, which rounds down.
//!
//! A multiplication is several times quicker than the processor's division. So a constant divisor is
//! replaced by its [`reciprocal`], and any other is looked up in a table of those that were met.
//!
//! In decimal, the idea is that `n / 7` is `n * 143 / 1000` for small `n`, since 143 is 1000 / 7
//! rounded up, and dividing by 1000 only drops digits. Here the 1000 is a power of two, so large
//! that the rounding cannot change the quotient of any `n` below 2^63.
//!
//! A reciprocal needs a dividend that is not negative. So a negative `a` is replaced by its
//! complement `!a`, which is `-a - 1`. Then `!(!a / b)` is `a / b` rounded down: -8 / 7 is
//! `!(7 / 7)`, or -2.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I128;
use cranelift_codegen::ir::{InstBuilder, Value};

use super::Function;
use super::arithmetic::WORD_BITS;
use super::range::Range;
use crate::native::runtime::Service;
use crate::native::tables::{
    HASH_FACTOR, ROW_BITS, ROW_WORDS, Table, column, reciprocal, wide_reciprocal,
};
use crate::number::{Operator, Type, U64};

impl Function<'_, '_, '_> {
    pub fn quotient(&mut self, ty: Type, [a, b]: [Value; 2]) -> Value {
        self.require_constant(b, IntCC::NotEqual, 0);
        match self.range(b).constant() {
            _ if ty == U64 => self.builder.ins().udiv(a, b),
            Some(power @ 1..) if power.count_ones() == 1 => {
                let bits = self.constant(power.ilog2().into());
                self.builder.ins().sshr(a, bits)
            }
            Some(divisor @ 1..) => {
                let (factor, shift) = reciprocal(divisor as u64);
                let [factor, shift] = [factor as i64, shift.into()].map(|word| self.constant(word));
                self.times_reciprocal(a, factor, shift)
            }
            Some(_) => self.divide_by_processor([a, b]),
            None => self.divide_by_table([a, b]),
        }
    }

    pub fn remainder(&mut self, ty: Type, [a, b]: [Value; 2]) -> Value {
        if let Some(power @ 1..) = self.range(b).constant().filter(|b| b.count_ones() == 1) {
            let mask = self.constant(power - 1);
            return self.builder.ins().band(a, mask);
        }
        // The quotient of a narrow type may not wrap here, so it is taken as an `int`.
        let quotient =
            self.apply(Operator::Divide, if ty == U64 { ty } else { Type::Unbounded }, a, b);
        let multiple = self.builder.ins().imul(quotient, b);
        let remainder = self.builder.ins().isub(a, multiple);
        if self.range(b).low > 0 {
            self.learn_range(remainder, Range { low: 0, ..Range::WORD });
            self.learn(remainder, IntCC::SignedLessThan, b);
        }
        remainder
    }

    /// The remainder of a signed number of two words. It gives up unless `divisor` is a positive
    /// constant or in the table. This is Algorithm 4 of the paper that [`wide_reciprocal`] names.
    pub fn wide_remainder(&mut self, dividend: Value, divisor: Value) -> Value {
        self.require_constant(divisor, IntCC::SignedGreaterThan, 0);
        let (low, high) = self.builder.ins().isplit(dividend);
        let high = self.apply(Operator::Remainder, Type::Unbounded, high, divisor);
        let factor = match self.range(divisor).constant() {
            Some(divisor @ 1..) => self.constant(wide_reciprocal(divisor as u64) as i64),
            _ => {
                let row = self.row(&self.compiler.shared.clone().tables.divisors, divisor);
                let key = self.load(row, column::KEY);
                self.require(key, IntCC::Equal, divisor);
                self.load(row, column::WIDE_RECIPROCAL)
            }
        };
        let (one, width) = (self.constant(1), self.constant(WORD_BITS));
        let builder = &mut *self.builder;
        // All is shifted up, by at least one bit, until the divisor has its top bit set.
        let shift = builder.ins().clz(divisor);
        let [divisor, high, shifted_low] =
            [divisor, high, low].map(|word| builder.ins().ishl(word, shift));
        let rest = builder.ins().isub(width, shift);
        let carried = builder.ins().ushr(low, rest);
        let high = builder.ins().bor(high, carried);

        let [wide_high, factor] = [high, factor].map(|word| builder.ins().uextend(I128, word));
        let (product, shifted) =
            (builder.ins().imul(wide_high, factor), builder.ins().iconcat(shifted_low, high));
        let estimate = builder.ins().iadd(product, shifted);
        let (fraction, whole) = builder.ins().isplit(estimate);
        let quotient = builder.ins().iadd(whole, one);
        let multiple = builder.ins().imul(quotient, divisor);
        let remainder = builder.ins().isub(shifted_low, multiple);

        // The quotient may be one too large, and then seldom one too small.
        let is_over = builder.ins().icmp(IntCC::UnsignedGreaterThan, remainder, fraction);
        let raised = builder.ins().iadd(remainder, divisor);
        let remainder = builder.ins().select(is_over, raised, remainder);
        let lowered = builder.ins().isub(remainder, divisor);
        let remainder = builder.ins().umin(remainder, lowered);
        builder.ins().ushr(remainder, shift)
    }

    /// All ones if `word` is negative, and else zero.
    pub fn sign_mask(&mut self, word: Value) -> Value {
        let sign_bit = self.constant(WORD_BITS - 1);
        if self.range(word).low >= 0 {
            self.constant(0)
        } else {
            self.builder.ins().sshr(word, sign_bit)
        }
    }

    fn times_reciprocal(&mut self, a: Value, factor: Value, shift: Value) -> Value {
        let sign = self.sign_mask(a);
        let natural = self.builder.ins().bxor(a, sign);
        let high = self.builder.ins().umulhi(natural, factor);
        let quotient = self.builder.ins().ushr(high, shift);
        self.builder.ins().bxor(quotient, sign)
    }

    fn divide_by_table(&mut self, [a, b]: [Value; 2]) -> Value {
        let shared = self.compiler.shared.clone();
        let row = self.row(&shared.tables.divisors, b);
        let key = self.load(row, column::KEY);
        let is_known = self.builder.ins().icmp(IntCC::Equal, key, b);
        let by_reciprocal = |this: &mut Self| {
            let (factor, shift) =
                (this.load(row, column::RECIPROCAL), this.load(row, column::SHIFT));
            this.times_reciprocal(a, factor, shift)
        };
        self.choose(is_known, by_reciprocal, |this| {
            let (left, one) = (this.load_shared(&shared.tables.misses_left), this.constant(1));
            let fewer = this.builder.ins().isub(left, one);
            this.store_shared(fewer, &shared.tables.misses_left);
            let is_due = this.builder.ins().icmp(IntCC::Equal, left, one);
            this.seldom(is_due, |this| this.request(Service::EnterDivisor, &[b]));
            this.divide_by_processor([a, b])
        })
    }

    /// The address of the row of `table` for `key`.
    pub fn row(&mut self, table: &Table, key: Value) -> Value {
        let [table, factor, dropped, row_words] = [
            table.as_ptr() as i64,
            HASH_FACTOR as i64,
            WORD_BITS - i64::from(ROW_BITS),
            ROW_WORDS as i64,
        ]
        .map(|word| self.constant(word));
        let hash = self.builder.ins().imul(key, factor);
        let number = self.builder.ins().ushr(hash, dropped);
        let words = self.builder.ins().imul(number, row_words);
        self.offset(table, words)
    }

    /// The processor rounds towards zero, which is corrected. It traps on `i64::MIN / -1`, which is
    /// ruled out first.
    fn divide_by_processor(&mut self, [a, b]: [Value; 2]) -> Value {
        if self.range(a).low.min(self.range(b).low) >= 0 {
            return self.builder.ins().udiv(a, b);
        } else if self.range(b).low < 0 {
            self.require_constant(a, IntCC::NotEqual, i64::MIN);
        }
        let truncated = self.builder.ins().sdiv(a, b);
        let multiple = self.builder.ins().imul(truncated, b);
        let (remainder, zero) = (self.builder.ins().isub(a, multiple), self.constant(0));
        let signs = self.builder.ins().bxor(remainder, b);
        let against_divisor = self.builder.ins().select(remainder, signs, zero);
        let rounded_up = self.sign_mask(against_divisor);
        self.builder.ins().iadd(truncated, rounded_up)
    }
}
