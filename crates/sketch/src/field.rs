//! Arithmetic modulo a prime, in Montgomery form.
//!
//! A number x is held as x · 2^64. The product of two such has one factor 2^64 too many. Taking
//! away the multiple of the prime that has the same low word leaves a multiple of 2^64, so a shift
//! removes that factor, and nothing is ever divided.

use std::fmt::Debug;
use std::hint::select_unpredictable;
use std::panic::{RefUnwindSafe, UnwindSafe};

use ravel_fingerprint::numbers::is_prime;

/// Every prime here is 1 modulo 2^this, so that it has roots of unity of that order.
pub const TWO_ADICITY: u32 = 16;

/// What holds a number of a field: `u64` for a prime below 2^63, and `u128` for one below 2^65.
pub trait Word:
    Copy + Ord + Default + Debug + From<u64> + Into<u128> + Send + Sync + UnwindSafe + RefUnwindSafe
{
    const ZERO: Self;
    fn truncate(value: u128) -> Self;
    fn add(a: Self, b: Self, prime: Self) -> Self;
    fn subtract(a: Self, b: Self, prime: Self) -> Self;
    /// `a * b / 2^64`, where `inverse` is the prime's modulo 2^64.
    fn multiply(a: Self, b: Self, prime: Self, inverse: u64) -> Self;
}

macro_rules! linear_operations {
    () => {
        const ZERO: Self = 0;

        #[inline]
        fn truncate(value: u128) -> Self {
            value as Self
        }

        #[inline]
        fn add(a: Self, b: Self, prime: Self) -> Self {
            (a + b).min((a + b).wrapping_sub(prime))
        }

        #[inline]
        fn subtract(a: Self, b: Self, prime: Self) -> Self {
            let (difference, borrowed) = a.overflowing_sub(b);
            select_unpredictable(borrowed, difference.wrapping_add(prime), difference)
        }
    };
}

impl Word for u64 {
    linear_operations!();

    #[inline]
    fn multiply(a: u64, b: u64, prime: u64, inverse: u64) -> u64 {
        let product = u128::from(a) * u128::from(b);
        let multiple = u128::from((product as u64).wrapping_mul(inverse)) * u128::from(prime);
        Self::subtract((product >> 64) as u64, (multiple >> 64) as u64, prime)
    }
}

impl Word for u128 {
    linear_operations!();

    #[inline]
    fn multiply(a: u128, b: u128, prime: u128, inverse: u64) -> u128 {
        // The high word of each factor is 0 or 1.
        let above_low_word = |a: u128, b: u128| {
            let (a_low, b_low) = (u128::from(a as u64), u128::from(b as u64));
            let if_high = |factor: u128, term| select_unpredictable(factor >> 64 != 0, term, 0);
            ((a_low * b_low) >> 64) + if_high(a, b) + if_high(b, a_low)
        };
        let factor = (a as u64).wrapping_mul(b as u64).wrapping_mul(inverse);
        let multiple = above_low_word(factor.into(), prime);
        let below_twice_the_prime = Self::subtract(above_low_word(a, b), multiple, prime);
        Self::subtract(below_twice_the_prime, prime, prime)
    }
}

/// Sums and differences work in either form. A product is plain if one factor is.
#[derive(Clone, Copy, Debug)]
pub struct Field<W = u64> {
    pub prime: W,
    /// The prime's inverse modulo 2^64.
    inverse: u64,
    pub one: W,
    /// 2^128 modulo the prime.
    square_of_radix: W,
}

impl<W: Word> Field<W> {
    /// The field of the largest prime below `2^bits` that is 1 modulo 2^[`TWO_ADICITY`].
    pub fn below_power_of_two(bits: u32) -> Self {
        Self::all_below_power_of_two(bits).next().expect("such primes are dense")
    }

    /// The same, and those of ever smaller such primes.
    pub fn all_below_power_of_two(bits: u32) -> impl Iterator<Item = Self> {
        let factors = (1..1 << (bits - TWO_ADICITY)).rev();
        factors
            .map(|factor| factor << TWO_ADICITY | 1)
            .filter(|&odd| is_prime(odd))
            .map(Self::modulo)
    }

    pub(crate) fn modulo(prime: u128) -> Self {
        // Each step of Newton's method doubles the bits that are right.
        let newton = |inverse: u64, _| {
            inverse.wrapping_mul(2u64.wrapping_sub((prime as u64).wrapping_mul(inverse)))
        };
        Self {
            prime: W::truncate(prime),
            inverse: (0..u64::BITS.ilog2()).fold(1, newton),
            one: W::truncate((1 << 64) % prime),
            square_of_radix: W::truncate((u128::MAX % prime + 1) % prime),
        }
    }

    /// The prime, for plain arithmetic.
    pub fn order(&self) -> u128 {
        self.prime.into()
    }

    /// A root of unity of order exactly 2^[`TWO_ADICITY`].
    pub fn root_of_unity(&self) -> W {
        self.power(self.least_non_square(), self.order() >> TWO_ADICITY)
    }

    pub(crate) fn least_non_square(&self) -> W {
        let is_not_square = |&x: &W| self.power(x, self.order() / 2) != self.one;
        (2..).map(|x| self.enter(x.into())).find(is_not_square).expect("half are not squares")
    }

    #[inline]
    pub fn enter(&self, plain: W) -> W {
        self.multiply(plain, self.square_of_radix)
    }

    #[inline]
    pub fn enter_signed(&self, plain: i64) -> W {
        let magnitude = self.enter(plain.unsigned_abs().into());
        if plain < 0 { self.negate(magnitude) } else { magnitude }
    }

    pub fn leave(&self, value: W) -> W {
        self.multiply(value, 1.into())
    }

    #[inline]
    pub fn add(&self, a: W, b: W) -> W {
        W::add(a, b, self.prime)
    }

    #[inline]
    pub fn subtract(&self, a: W, b: W) -> W {
        W::subtract(a, b, self.prime)
    }

    pub fn negate(&self, a: W) -> W {
        self.subtract(W::ZERO, a)
    }

    #[inline]
    pub fn multiply(&self, a: W, b: W) -> W {
        W::multiply(a, b, self.prime, self.inverse)
    }

    /// Subtracts `factor` times `b` from the start of `a`.
    #[inline]
    pub fn subtract_scaled(&self, a: &mut [W], b: &[W], factor: W) {
        a.iter_mut().zip(b).for_each(|(a, &b)| *a = self.subtract(*a, self.multiply(b, factor)));
    }

    pub fn power(&self, base: W, exponent: u128) -> W {
        (0..u128::BITS - exponent.leading_zeros()).rev().fold(self.one, |power, bit| {
            let square = self.multiply(power, power);
            if exponent >> bit & 1 == 1 { self.multiply(square, base) } else { square }
        })
    }

    pub fn invert(&self, a: W) -> W {
        self.power(a, self.order() - 2)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn wide_products_equal_those_by_doubling() {
        for bits in [33, 63, 64, 65] {
            let field = Field::<u128>::below_power_of_two(bits);
            let prime = field.prime;
            let edges = [0, 1, 2, (1 << 64) - 1, 1 << 64, (1 << 64) + 1, prime - 2, prime - 1];
            let scattered = (0..24).map(|i| u128::from(crate::mix(i)) * 0x1_0000_0001);
            let values: Vec<_> = edges.into_iter().chain(scattered).map(|x| x % prime).collect();
            for (&a, &b) in values.iter().flat_map(|a| values.iter().map(move |b| (a, b))) {
                let plain =
                    (0..65).rev().fold(0, |sum, bit| (2 * sum + (b >> bit & 1) * a) % prime);
                assert_eq!(field.multiply(field.enter(a), b), plain, "{a} {b} {prime}");
            }
        }
    }
}
