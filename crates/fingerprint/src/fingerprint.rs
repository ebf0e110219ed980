//! The Karp-Rabin fingerprint, with every update invertible as Glück and Yokoyama require
//! ("Reversible Programming: A Case Study of Two String-Matching Algorithms", Lemma 3).

use crate::numbers::{inverse, mix};

/// The prime 2^61 - 1, whose remainders need no division.
const MERSENNE: u64 = (1 << 61) - 1;

/// Why a base and a modulus make no reversible fingerprint.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum FingerprintError {
    /// The modulus is below 2 or above 2^63.
    #[error("the modulus {0} is not between 2 and 2^63")]
    Modulus(u64),
    /// Multiplying by the base would lose information.
    #[error("the base {base} and the modulus {modulus} are not coprime; choose a prime modulus")]
    NotCoprime {
        /// The base asked for.
        base: u64,
        /// The modulus asked for.
        modulus: u64,
    },
}

/// The hash `x[0] d^(m-1) + ... + x[m-1] mod q` of a string `x`, for a base `d` and a modulus `q`.
///
/// A hash passed to a method must be below the modulus, as every hash returned is. The empty
/// string has the hash 0, and so has a string of zeros: compare strings of one length, or number
/// the symbols from 1.
///
/// ```
/// use ravel_fingerprint::Fingerprint;
///
/// let decimal = Fingerprint::new(10, 13)?;
/// assert_eq!(decimal.of([3u8, 1, 4]), 314 % 13);
/// assert!(Fingerprint::new(2, 6).is_err());
/// # Ok::<(), ravel_fingerprint::FingerprintError>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Fingerprint {
    base: u64,
    base_inverse: u64,
    modulus: u64,
}

impl Fingerprint {
    /// A fingerprint with the given base and modulus, which must be coprime.
    pub fn new(base: u64, modulus: u64) -> Result<Self, FingerprintError> {
        if !(2..=1 << 63).contains(&modulus) {
            return Err(FingerprintError::Modulus(modulus));
        }
        let base_inverse =
            inverse(base, modulus).ok_or(FingerprintError::NotCoprime { base, modulus })?;
        Ok(Self { base: base % modulus, base_inverse, modulus })
    }

    /// A fingerprint modulo 2^61 - 1 whose base is drawn from `seed`. Two different strings of
    /// length m collide for at most m of the 2^61 bases.
    pub fn seeded(seed: u64) -> Self {
        let base = 2 + mix(seed) % (MERSENNE - 3);
        Self::new(base, MERSENNE).expect("a prime is coprime to every smaller positive number")
    }

    /// The hash of a whole string, by Horner's rule.
    pub fn of<S: Into<u64>>(&self, symbols: impl IntoIterator<Item = S>) -> u64 {
        symbols.into_iter().fold(0, |hash, symbol| self.push(hash, symbol))
    }

    /// The hash after appending `symbol`.
    #[inline]
    pub fn push(&self, hash: u64, symbol: impl Into<u64>) -> u64 {
        self.add(self.multiply(hash, self.base), self.reduce(symbol.into()))
    }

    /// The hash after removing the last symbol, `symbol`: the inverse of [`push`](Self::push).
    #[inline]
    pub fn pop(&self, hash: u64, symbol: impl Into<u64>) -> u64 {
        self.multiply(self.subtract(hash, self.reduce(symbol.into())), self.base_inverse)
    }

    /// Prepares to slide over substrings of `len` symbols, in O(log `len`) time.
    pub fn window(&self, len: usize) -> Window {
        let (mut weight, mut square, mut exponent) = (1, self.base, len);
        while exponent > 0 {
            if exponent & 1 == 1 {
                weight = self.multiply(weight, square);
            }
            square = self.multiply(square, square);
            exponent >>= 1;
        }
        Window { fingerprint: *self, weight }
    }

    #[inline]
    fn reduce(&self, value: u64) -> u64 {
        if value < self.modulus { value } else { value % self.modulus }
    }

    #[inline]
    fn add(&self, a: u64, b: u64) -> u64 {
        let sum = a + b;
        sum.min(sum.wrapping_sub(self.modulus))
    }

    #[inline]
    fn subtract(&self, a: u64, b: u64) -> u64 {
        let difference = a.wrapping_sub(b);
        difference.min(difference.wrapping_add(self.modulus))
    }

    #[inline]
    fn multiply(&self, a: u64, b: u64) -> u64 {
        let product = u128::from(a) * u128::from(b);
        if self.modulus == MERSENNE {
            self.add(product as u64 & MERSENNE, (product >> 61) as u64)
        } else {
            (product % u128::from(self.modulus)) as u64
        }
    }
}

/// A [`Fingerprint`] over substrings of one length. The [crate's example](crate) slides one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Window {
    fingerprint: Fingerprint,
    /// `base^len`: the weight of a symbol that has just left the window.
    weight: u64,
}

impl Window {
    /// Slides one symbol to the right: `first` leaves the window and `next` enters it.
    #[inline]
    pub fn roll(&self, hash: u64, first: impl Into<u64>, next: impl Into<u64>) -> u64 {
        let field = &self.fingerprint;
        self.between(field.reduce(first.into()), field.push(hash, next))
    }

    /// Slides back: the inverse of [`roll`](Self::roll) with the same two symbols.
    #[inline]
    pub fn unroll(&self, hash: u64, first: impl Into<u64>, next: impl Into<u64>) -> u64 {
        let field = &self.fingerprint;
        let leading = field.multiply(field.reduce(first.into()), self.weight);
        field.pop(field.add(hash, leading), next)
    }

    /// The window's hash, from the hashes of the prefixes that end where it starts and ends.
    #[inline]
    pub fn between(&self, shorter_prefix: u64, longer_prefix: u64) -> u64 {
        let field = &self.fingerprint;
        field.subtract(longer_prefix, field.multiply(shorter_prefix, self.weight))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn plain(base: u64, modulus: u64, symbols: &[u64]) -> u64 {
        let step = |hash, &symbol| (hash * base as u128 + symbol as u128) % modulus as u128;
        symbols.iter().fold(0, step) as u64
    }

    fn check_windows(fingerprint: Fingerprint, text: &[u64]) {
        let hash = |symbols: &[u64]| plain(fingerprint.base, fingerprint.modulus, symbols);
        assert_eq!(fingerprint.of(text.iter().copied()), hash(text));
        for len in 0..text.len() {
            let window = fingerprint.window(len);
            for start in 0..text.len() - len {
                let end = start + len;
                let (here, next) = (hash(&text[start..end]), hash(&text[start + 1..=end]));
                assert_eq!(window.roll(here, text[start], text[end]), next);
                assert_eq!(window.unroll(next, text[start], text[end]), here);
                assert_eq!(window.between(hash(&text[..start]), hash(&text[..end])), here);
            }
        }
    }

    #[test]
    fn accepts_exactly_the_coprime_pairs_and_rolls_both_ways() {
        for modulus in 2..40 {
            for base in 0..50 {
                let coprime = (2..=modulus).all(|d| base % d != 0 || modulus % d != 0);
                match Fingerprint::new(base, modulus) {
                    Ok(fingerprint) if coprime => check_windows(fingerprint, &[3, 0, 255, 41, 7]),
                    Err(FingerprintError::NotCoprime { .. }) if !coprime => {}
                    other => panic!("base {base}, modulus {modulus}: {other:?}"),
                }
            }
        }
    }

    #[test]
    fn large_moduli_and_symbols_do_not_overflow() {
        let text = [u64::MAX, 0, MERSENNE, MERSENNE - 1, 1 << 63, (1 << 63) - 1, 1];
        (0..200).for_each(|seed| check_windows(Fingerprint::seeded(seed), &text));
        check_windows(Fingerprint::new(u64::MAX, 1 << 63).unwrap(), &text);
        check_windows(Fingerprint::new(MERSENNE - 1, MERSENNE).unwrap(), &text);
    }

    #[test]
    fn refuses_a_modulus_out_of_range() {
        for modulus in [0, 1, (1 << 63) + 1] {
            assert_eq!(Fingerprint::new(3, modulus), Err(FingerprintError::Modulus(modulus)));
        }
    }
}
