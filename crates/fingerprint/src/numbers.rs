//! Number theory that several ravel crates need. It is no part of the stable interface.

/// With these bases, Miller and Rabin's test is exact below 2^[`PRIME_BITS`].
const WITNESSES: [u128; 12] = [2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37];
const PRIME_BITS: u32 = 78;

/// One step of SplitMix64: a bijection that sends neighbouring values far apart.
/// Stored sketches depend on its exact results.
#[inline]
pub fn mix(value: u64) -> u64 {
    let value = value.wrapping_add(0x9e37_79b9_7f4a_7c15);
    let value = (value ^ (value >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let value = (value ^ (value >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    value ^ (value >> 31)
}

/// The inverse of `value` modulo `modulus`, if they are coprime, by the extended Euclidean
/// algorithm.
pub fn inverse(value: u64, modulus: u64) -> Option<u64> {
    // Each remainder is its multiplier times `value`, modulo `modulus`.
    let (mut remainders, mut multipliers) = ((modulus, value), (0i128, 1i128));
    while let Some(quotient) = remainders.0.checked_div(remainders.1) {
        remainders = (remainders.1, remainders.0 - quotient * remainders.1);
        multipliers = (multipliers.1, multipliers.0 - i128::from(quotient) * multipliers.1);
    }
    let inverse = multipliers.0 + if multipliers.0 < 0 { modulus.into() } else { 0 };
    (remainders.0 == 1).then_some(inverse as u64)
}

/// Whether `number`, which must be below 2^78, is prime, by Miller and Rabin's test.
///
/// Write `number - 1` as an odd factor times 2^k. Raise a base to that factor, and square the
/// result k times. Modulo a prime this ends at 1, and 1 has no square roots but 1 and -1. So the
/// sequence either starts at 1 or passes -1. A base for which it does neither proves a composite.
pub fn is_prime(number: u128) -> bool {
    assert!(number >> PRIME_BITS == 0, "{number} is too large for the witnesses");
    if number < 2 || WITNESSES.into_iter().any(|base| number.is_multiple_of(base)) {
        return WITNESSES.contains(&number);
    }
    let twos = (number - 1).trailing_zeros();
    WITNESSES.into_iter().all(|base| {
        let first = power(base, (number - 1) >> twos, number);
        let squares = std::iter::successors(Some(first), |&x| Some(multiply(x, x, number)));
        first == 1 || squares.take(twos as usize).any(|x| x == number - 1)
    })
}

fn power(base: u128, exponent: u128, modulus: u128) -> u128 {
    (0..u128::BITS - exponent.leading_zeros()).rev().fold(1, |power, bit| {
        let square = multiply(power, power, modulus);
        if exponent >> bit & 1 == 1 { multiply(square, base, modulus) } else { square }
    })
}

/// A product too large for 128 bits is taken one half of `b` at a time.
fn multiply(a: u128, b: u128, modulus: u128) -> u128 {
    const HALF: u32 = PRIME_BITS / 2;
    let by_halves = || ((a * (b >> HALF) % modulus) << HALF) + a * (b % (1 << HALF));
    a.checked_mul(b).unwrap_or_else(by_halves) % modulus
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn primes_are_those_without_a_divisor() {
        for number in 0..3000 {
            assert_eq!(is_prime(number), number > 1 && (2..number).all(|by| number % by != 0));
        }
    }

    #[test]
    fn large_primes_are_told_from_composites() {
        assert!(is_prime((1 << 64) - 59) && is_prime((1 << 64) + 13) && is_prime((1 << 65) - 49));
        // The first passes for the nine smallest bases. The second is 193707721 * 761838257287.
        assert!(!is_prime(3_825_123_056_546_413_051) && !is_prime((1 << 67) - 1));
    }

    #[test]
    fn inverses_are_those_found_by_trial() {
        for modulus in 2..60 {
            for value in 0..2 * modulus {
                let by_trial = (0..modulus).find(|other| value * other % modulus == 1);
                assert_eq!(inverse(value, modulus), by_trial, "{value} modulo {modulus}");
            }
        }
    }
}
