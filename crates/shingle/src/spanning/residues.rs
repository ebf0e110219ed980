//! The determinant from its residues, given a divisor of it.
//!
//! The cofactor follows from enough residues by the Chinese remainder theorem. Fewer will often do,
//! because in these graphs it is mostly a product of twos and threes.
//!
//! Say it is `2^a 3^b c`, with a short `c`. Dividing its residue by `2^a 3^b` then leaves `c`, which is
//! far below the modulus. A wrong guess leaves what is as good as a random residue. So we try each `b`,
//! with the `a` that fits the cofactor's known size, until what is left is [`CHECK_BITS`] shorter than
//! the modulus.

use num_bigint::BigUint;
use ravel_sketch::field::Field;
use rayon::prelude::*;

use super::factor::Factors;
use super::plan::Plan;

/// A wrong guess passes with a chance of 2^-this, taking the primes as random.
const CHECK_BITS: u64 = 96;

/// The determinant modulo each of `fields` that makes no pivot zero.
pub fn of_determinant(plan: &Plan, fields: Vec<Field>) -> Vec<(Field, u64)> {
    let residue = |field: Field| {
        let inverses = Factors::new(plan, field)?.inverse_pivots.into_iter();
        Some((field, field.invert(inverses.fold(field.one, |all, one| field.multiply(all, one)))))
    };
    fields.into_par_iter().filter_map(residue).collect()
}

/// What is known of the determinant over `divisor`.
pub struct Cofactor {
    divisor: BigUint,
    /// It is below `2^bits`.
    bits: u64,
    residue: BigUint,
    modulus: BigUint,
}

impl Cofactor {
    /// For a determinant below `2^bits`.
    pub fn new(divisor: BigUint, bits: u64) -> Self {
        let bits = (bits + 1).saturating_sub(divisor.bits());
        Self { divisor, bits, residue: BigUint::ZERO, modulus: 1u8.into() }
    }

    /// Takes in residues of the determinant. None is zero, so no prime divides the divisor.
    pub fn learn(&mut self, residues: Vec<(Field, u64)>) {
        for (field, determinant) in residues {
            let reduce =
                |number: &BigUint| field.enter((number % field.prime).iter_u64_digits().sum());
            let divide = |a, b| field.multiply(a, field.invert(reduce(b)));
            let lacking = field.subtract(divide(determinant, &self.divisor), reduce(&self.residue));
            self.residue += &self.modulus * field.leave(divide(lacking, &self.modulus));
            self.modulus *= field.prime;
        }
    }

    /// By how much the modulus must grow to leave no doubt.
    pub fn bits_lacking(&self) -> u64 {
        (self.bits + 1).saturating_sub(self.modulus.bits())
    }

    /// The determinant, once no bits are lacking.
    pub fn determinant(self) -> BigUint {
        self.residue * self.divisor
    }

    /// The determinant, if the cofactor is a short number times powers of 2 and 3.
    pub fn guess_determinant(&self) -> Option<BigUint> {
        let (modulus, [two, three]) = (&self.modulus, [2u8, 3].map(BigUint::from));
        let short_bits = modulus.bits().checked_sub(CHECK_BITS + 1)?;
        let powers_bits = self.bits.checked_sub(short_bits)?;
        let third = three.modinv(modulus)?;
        let halves = two.modinv(modulus)?.modpow(&powers_bits.into(), modulus);
        let (mut rest, mut twos, mut threes) =
            (&self.residue * halves % modulus, powers_bits, 0u32);
        while rest.bits() > short_bits {
            threes += 1;
            let fewer_twos = powers_bits.checked_sub((f64::from(threes) * 3f64.log2()) as u64)?;
            (rest, twos) = (((rest * &third) << (twos - fewer_twos)) % modulus, fewer_twos);
        }
        Some((rest << twos) * three.pow(threes) * &self.divisor)
    }
}
