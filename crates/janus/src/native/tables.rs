//! Caches of what is worked out once for a divisor or a modulus, and then looked up by compiled
//! code.
//!
//! A loop with `x % m` mostly meets the same `m` in each round, but its value is not known when the
//! loop is compiled. So the code hashes `m` to a row of [`Tables::divisors`]. If the row starts
//! with `m`, the code multiplies by the reciprocal that follows. If not, it divides, and now and
//! then has the runtime fill the row.
//!
//! A row is written whole and starts with its key, so one that another key has taken is only a
//! miss. An empty row has the key 0, which cannot hit: the code has checked that a divisor or a
//! modulus is not 0.

use std::cell::Cell;

use crate::modular;
use crate::number::Operator;

/// A table has 2^this rows.
pub const ROW_BITS: u32 = 8;
pub const ROW_WORDS: usize = 4;
/// 2^64 over the golden ratio. The top bits of a key times this are its row.
pub const HASH_FACTOR: u64 = 0x9e37_79b9_7f4a_7c15;

/// Where each word stands in a row.
pub mod column {
    /// In every table: the divisor or the modulus.
    pub const KEY: usize = 0;

    /// In `divisors`.
    pub const RECIPROCAL: usize = 1;
    pub const SHIFT: usize = 2;
    pub const WIDE_RECIPROCAL: usize = 3;

    /// In `moduli`.
    pub const COPRIME_BITS: usize = 1;

    /// In `inverses`.
    pub const RESIDUE: usize = 1;
    pub const INVERSE: usize = 2;
}

/// Only one miss in so many enters its divisor, since many divisors are never seen again.
const MISSES_FOR_A_DIVISOR: i64 = 64;
/// A test for a prime costs about as much as this many inverses, so one is made after that many.
const INVERSES_FOR_A_PRIME_TEST: u32 = 128;

pub type Table = [Cell<[u64; ROW_WORDS]>; 1 << ROW_BITS];

pub struct Tables {
    /// A divisor, its [`reciprocal`], that one's shift, and its [`wide_reciprocal`].
    pub divisors: Table,
    /// Compiled code counts this down at each miss in `divisors`, and at zero has the divisor entered.
    pub misses_left: Cell<i64>,
    /// A modulus and a mask. A residue that has any bit of the mask is coprime to the modulus. The
    /// mask is all ones for a prime, 1 for a power of two, and else 0.
    pub moduli: Table,
    /// A modulus, a residue and its inverse. The row is that of `modulus ^ residue`.
    pub inverses: Table,
    inverses_made: Cell<u32>,
}

/// A factor and a shift such that `n / divisor` is the high word of `n * factor`, shifted right, for
/// all `n` below 2^63. `divisor` is at least 2. It is Theorem 4.2 of Granlund and Montgomery,
/// "Division by Invariant Integers using Multiplication", for 63 bits.
pub fn reciprocal(divisor: u64) -> (u64, u32) {
    let shift = (divisor - 1).ilog2();
    (((1u128 << (u64::BITS + shift)) / u128::from(divisor)) as u64 + 1, shift)
}

/// The low word of `(2^128 - 1) / d`, where `d` is `divisor` shifted up to the top bit. With it, two
/// words are divided by one as in Möller and Granlund, "Improved Division by Invariant Integers".
pub fn wide_reciprocal(divisor: u64) -> u64 {
    (u128::MAX / u128::from(divisor << divisor.leading_zeros())) as u64
}

fn row(table: &Table, key: u64) -> &Cell<[u64; ROW_WORDS]> {
    &table[(key.wrapping_mul(HASH_FACTOR) >> (u64::BITS - ROW_BITS)) as usize]
}

impl Tables {
    pub fn new() -> Self {
        let empty = || std::array::from_fn(|_| Cell::default());
        let (misses_left, inverses_made) = (Cell::new(1), Cell::new(0));
        Self { divisors: empty(), misses_left, moduli: empty(), inverses: empty(), inverses_made }
    }

    pub fn enter_divisor(&self, divisor: i64) {
        self.misses_left.set(MISSES_FOR_A_DIVISOR);
        if let Ok(divisor @ 2..) = u64::try_from(divisor) {
            let (factor, shift) = reciprocal(divisor);
            row(&self.divisors, divisor).set([
                divisor,
                factor,
                shift.into(),
                wide_reciprocal(divisor),
            ]);
        }
    }

    /// Like [`modular::update_word`], but it seldom works out an inverse.
    pub fn update(&self, operator: Operator, x: u64, residue: u64, modulus: u64) -> Option<u64> {
        let [known, coprime_bits, ..] = row(&self.moduli, modulus).get();
        if operator == Operator::Multiply && known == modulus && residue & coprime_bits != 0 {
            return Some(modular::multiply(x, residue, modulus));
        }
        modular::update_word(operator, x, residue, modulus, |_, _| self.inverse(residue, modulus))
    }

    fn inverse(&self, residue: u64, modulus: u64) -> Option<u64> {
        let cached = row(&self.inverses, modulus ^ residue);
        if cached.get()[..=column::RESIDUE] != [modulus, residue] {
            cached.set([modulus, residue, modular::inverse(residue, modulus)?, 0]);
            self.inverses_made.update(|count| (count + 1) % INVERSES_FOR_A_PRIME_TEST);
            if self.inverses_made.get() == 0 {
                self.enter_modulus(modulus);
            }
        }
        Some(cached.get()[column::INVERSE])
    }

    fn enter_modulus(&self, modulus: u64) {
        let known = row(&self.moduli, modulus);
        if known.get()[column::KEY] != modulus {
            let is_prime = ravel_fingerprint::numbers::is_prime(modulus.into());
            let coprime_bits = if is_prime { u64::MAX } else { modulus.is_power_of_two().into() };
            known.set([modulus, coprime_bits, 0, 0]);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_reciprocal_divides_exactly() {
        let most = i64::MAX as u64;
        let near_powers = (2..63).flat_map(|bits| [(1 << bits) - 1, 1 << bits, (1 << bits) + 1]);
        for divisor in (2..300).chain(near_powers).chain([1_000_000_007, most]) {
            let (factor, shift) = reciprocal(divisor);
            let last_multiple = most - most % divisor;
            for n in [0, 1, divisor - 1, divisor, last_multiple - 1, last_multiple, most] {
                let high = (u128::from(n) * u128::from(factor)) >> u64::BITS;
                assert_eq!(high as u64 >> shift, n / divisor, "{n} / {divisor}");
            }
        }
    }

    #[test]
    fn tables_give_what_is_worked_out() {
        let tables = Tables::new();
        for modulus in [1, 2, 1009, 1024, 1001, 1009 * 1013] {
            for residue in (0..3000).map(|residue| residue % modulus) {
                for operator in [Operator::Multiply, Operator::Divide] {
                    let x = modulus / 2;
                    let plain =
                        modular::update_word(operator, x, residue, modulus, modular::inverse);
                    assert_eq!(tables.update(operator, x, residue, modulus), plain);
                }
            }
        }
    }
}
