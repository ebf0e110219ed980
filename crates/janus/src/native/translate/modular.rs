//! Translating updates with `mod`, and arithmetic under `-p`.
//!
//! `h *= d mod q` must check that `d` is coprime to `q`, and `h /= d mod q` needs the inverse of
//! `d`. Either takes Euclid's algorithm, which is far slower than the product. So the code looks
//! the pair up in the [`tables`](crate::native::tables). In the first round it misses, and takes
//! the *slow way*: the runtime does the whole update, and fills the table. Later rounds with that
//! `d` and `q` hit.
//!
//! A step that does not fit a word takes the slow way too. The check for coprimality is never
//! dropped: the tables only remember that it passed.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{InstBuilder, Value};

use super::Function;
use super::arithmetic::MAX_WRITTEN_EXPONENT;
use super::places::Located;
use super::range::Range;
use crate::flow::Expr;
use crate::native::formula::Formula;
use crate::native::runtime::Service;
use crate::native::tables::column;
use crate::number::{I64, Operator, Type};

/// An odd number is its own inverse in the lowest 3 bits, and each of Newton's steps doubles the
/// bits that are right. Five steps make 96, the first count past 64.
const NEWTON_STEPS: usize = 5;

impl Function<'_, '_, '_> {
    /// The value of `target` after the update.
    pub fn update_modulo(
        &mut self,
        target: &Located,
        operator: Operator,
        operands: &[Expr; 3],
    ) -> Value {
        let (ty, mut words) = (target.layout.ty(), vec![self.read(target)]);
        let [exponent, modulus] = [1, 2].map(|at| self.formula(&operands[at], &mut words));
        let (times, power_of_two) =
            (exponent.constant(), modulus.constant().filter(|q| q.count_ones() == 1));
        if let (Some(1), Some(modulus @ 1..)) = (times, power_of_two)
            && let Ok(mask) = u64::try_from(modulus - 1)
            && ty.holds_as_unsigned(mask)
        {
            return self.update_low_bits(operator, words[0], &operands[0], mask);
        }
        let formulas = [self.formula(&operands[0], &mut words), exponent, modulus];
        let times = times.and_then(|times| i64::try_from(times).ok());
        let ([operand, _, modulus], Some(times @ 1..=MAX_WRITTEN_EXPONENT)) = (&formulas, times)
        else {
            return self.request_checked(Service::Modular(operator, ty, formulas), &words);
        };
        let (result, slow_way) = self.attempt(|this| {
            let modulus = this.in_words(modulus, &words);
            this.require_constant(modulus, IntCC::SignedGreaterThan, 0);
            this.require(words[0], IntCC::UnsignedLessThan, modulus);
            let base = this.residue(operand, &words, modulus);
            let residue =
                (1..times).fold(base, |power, _| this.product_modulo([power, base], modulus));
            let result = this.combine_residues(operator, [words[0], residue], modulus);
            this.require_held(result, ty);
            result
        });
        let result =
            self.or_request(result, slow_way, Service::Modular(operator, ty, formulas), &words);
        self.learn_range(result, Range::of(ty))
    }

    /// An update modulo `mask + 1`, a power of two. Only low bits count, and odd factors are coprime.
    fn update_low_bits(
        &mut self,
        operator: Operator,
        x: Value,
        operand: &Expr,
        mask: u64,
    ) -> Value {
        let (mut operand, [mask, one, two]) =
            (self.low_word(operand), [mask as i64, 1, 2].map(|word| self.constant(word)));
        self.require(x, IntCC::UnsignedLessThanOrEqual, mask);
        if let Operator::Multiply | Operator::Divide = operator {
            let lowest_bit = self.apply(Operator::And, I64, operand, one);
            self.require(lowest_bit, IntCC::Equal, one);
        }
        if operator == Operator::Divide {
            operand = (0..NEWTON_STEPS).fold(operand, |inverse, _| {
                let product = self.wrapping_product(operand, inverse);
                let correction = self.apply(Operator::Subtract, I64, two, product);
                self.wrapping_product(inverse, correction)
            });
        }
        let operator = if operator == Operator::Divide { Operator::Multiply } else { operator };
        let word = self.apply(operator, I64, x, operand);
        self.apply(Operator::And, I64, word, mask)
    }

    fn residue(&mut self, operand: &Formula, words: &[Value], modulus: Value) -> Value {
        if let Formula::Apply(..) = operand {
            return self.remainder_of(operand, words, modulus);
        }
        let value = self.in_words(operand, words);
        let reduce =
            |this: &mut Self| this.apply(Operator::Remainder, Type::Unbounded, value, modulus);
        if self.implies(value, IntCC::UnsignedLessThan, modulus) {
            return value;
        }
        // A lone variable or constant is mostly a residue already.
        let is_reduced = self.builder.ins().icmp(IntCC::UnsignedLessThan, value, modulus);
        let residue = self.choose(is_reduced, |_| value, reduce);
        self.learn_range(residue, Range { low: 0, high: self.range(modulus).high - 1 })
    }

    fn combine_residues(
        &mut self,
        operator: Operator,
        [x, y]: [Value; 2],
        modulus: Value,
    ) -> Value {
        if let Operator::Add | Operator::Subtract = operator {
            return self.add_residues(operator, [x, y], modulus);
        }
        let factor = if operator == Operator::Multiply {
            self.require_coprime(y, modulus)
        } else {
            self.known_inverse(y, modulus)
        };
        self.product_modulo([x, factor], modulus)
    }

    fn product_modulo(&mut self, factors: [Value; 2], modulus: Value) -> Value {
        let words = [0, 1].map(|number| Formula::Word(number, Type::Unbounded));
        self.remainder_of(&Formula::Apply(Operator::Multiply, words.into()), &factors, modulus)
    }

    /// Adding `y` is taking `modulus - y` away, and a difference of two residues cannot overflow.
    fn add_residues(&mut self, operator: Operator, [x, y]: [Value; 2], modulus: Value) -> Value {
        let taken = if operator == Operator::Add { self.builder.ins().isub(modulus, y) } else { y };
        let difference = self.builder.ins().isub(x, taken);
        let sign = self.sign_mask(difference);
        let correction = self.builder.ins().band(sign, modulus);
        let result = self.builder.ins().iadd(difference, correction);
        self.learn_range(result, Range { low: 0, high: self.range(modulus).high - 1 })
    }

    /// Requires that the tables show `residue` to be coprime to `modulus`, and returns it.
    fn require_coprime(&mut self, residue: Value, modulus: Value) -> Value {
        let row = self.row(&self.compiler.shared.clone().tables.moduli, modulus);
        let (key, coprime_bits, zero) =
            (self.load(row, column::KEY), self.load(row, column::COPRIME_BITS), self.constant(0));
        let is_known = self.builder.ins().icmp(IntCC::Equal, key, modulus);
        let coprime_bits = self.builder.ins().select(is_known, coprime_bits, zero);
        let is_coprime = self.builder.ins().band(residue, coprime_bits);
        self.choose(is_coprime, |_| zero, |this| this.known_inverse(residue, modulus));
        residue
    }

    fn known_inverse(&mut self, residue: Value, modulus: Value) -> Value {
        let key = self.builder.ins().bxor(modulus, residue);
        let row = self.row(&self.compiler.shared.clone().tables.inverses, key);
        for (at, wanted) in [(column::KEY, modulus), (column::RESIDUE, residue)] {
            let found = self.load(row, at);
            self.require(found, IntCC::Equal, wanted);
        }
        let inverse = self.load(row, column::INVERSE);
        self.learn_range(inverse, Range { low: 0, high: self.range(modulus).high - 1 })
    }

    /// An operator of `int` under `-p`.
    pub fn operate_on_residues(
        &mut self,
        operator: Operator,
        prime: u64,
        [a, b]: [Value; 2],
    ) -> Value {
        let (ty, modulus) = (Type::Prime(prime), self.constant(prime as i64));
        let service = Service::Arithmetic(operator, ty);
        match operator {
            Operator::Add | Operator::Subtract => self.add_residues(operator, [a, b], modulus),
            Operator::Multiply => self.product_modulo([a, b], modulus),
            Operator::Divide | Operator::Fraction => self.request_checked(service, &[a, b]),
            _ => {
                let (result, slow_way) = self.attempt(|this| {
                    let exact = this.apply(operator, Type::Unbounded, a, b);
                    this.convert(exact, Type::Unbounded, ty)
                });
                self.or_request(result, slow_way, service, &[a, b])
            }
        }
    }
}
