//! Arithmetic modulo a number: the updates with `mod`, and what they need.
//!
//! An update must be one to one on the residues 0 to q - 1. Adding always is. Multiplying is so only
//! by a factor that is coprime to q, and is then undone by that factor's inverse. Modulo 10, `*= 3`
//! takes 4 to 2, and `/= 3` multiplies by 7 to give 4 again. But `*= 2` takes both 1 and 6 to 2, so it
//! is refused. So is a target outside 0 to q - 1, since 14 and 4 would have the same result.
//!
//! There are two paths with the same results: one in 64-bit words, and one in integers of any size.

use std::collections::VecDeque;

use num_bigint::BigInt;
use num_integer::Integer;

pub use ravel_fingerprint::numbers::inverse;

use crate::diagnostic::Kind;
use crate::number::{Computed, Int, NEGATIVE_COUNT, Operator, Type, ZERO};

const NOT_COPRIME: (Kind, &str) =
    (Kind::Arithmetic, "the factor and the modulus are not coprime, so information would be lost");

const REMEMBERED_INVERSES: usize = 4;

/// The last few inverses that were worked out, since a loop mostly needs the same ones again.
#[derive(Debug, Default)]
pub struct Inverses {
    /// Each after its residue and its modulus.
    small: VecDeque<([u64; 2], u64)>,
    large: VecDeque<([BigInt; 2], BigInt)>,
}

fn remembered<T: Clone + PartialEq>(
    known: &mut VecDeque<([T; 2], T)>,
    key: [T; 2],
    invert: impl FnOnce(&[T; 2]) -> Option<T>,
) -> Option<T> {
    if let Some((_, inverse)) = known.iter().find(|one| one.0 == key) {
        return Some(inverse.clone());
    }
    let inverse = invert(&key)?;
    known.truncate(REMEMBERED_INVERSES - 1);
    known.push_front((key, inverse.clone()));
    Some(inverse)
}

/// `x`, of type `ty`, after `x += operand ** exponent mod modulus` or its like with `-=`, `*=`, `/=`.
pub fn update(
    operator: Operator,
    ty: Type,
    x: &Int,
    operands: &[Int; 3],
    inverses: &mut Inverses,
) -> Computed {
    let [_, exponent, modulus] = operands;
    if x.compare(&ZERO).is_lt() || x.compare(modulus).is_ge() {
        return Err((Kind::Arithmetic, "a modular update needs 0 <= target < modulus"));
    } else if exponent.compare(&ZERO).is_lt() {
        return Err(NEGATIVE_COUNT);
    }
    let result = match as_words(x, operands) {
        Some([x, base, exponent, modulus]) => {
            let invert = |residue, modulus| {
                remembered(&mut inverses.small, [residue, modulus], |_| inverse(residue, modulus))
            };
            let word = update_word(operator, x, power(base, exponent, modulus), modulus, invert);
            word.map(|word| i128::from(word).into())
        }
        None => update_big(operator, x, operands, inverses),
    };
    let result = result.ok_or(NOT_COPRIME)?;
    if !ty.holds(&result) {
        return Err((Kind::Arithmetic, "the result does not fit the variable's type"));
    }
    Ok(result)
}

/// `x`, the reduced operand, the exponent and the modulus, if all fit 64 bits.
fn as_words(x: &Int, [operand, exponent, modulus]: &[Int; 3]) -> Option<[u64; 4]> {
    let word = |value: &Int| u64::try_from(value.to_i128()?).ok();
    let (x, exponent, modulus) = (word(x)?, word(exponent)?, word(modulus)?);
    Some([x, operand.to_i128()?.rem_euclid(modulus.into()) as u64, exponent, modulus])
}

/// The update of two residues, unless `invert` finds that a factor has no inverse.
pub fn update_word(
    operator: Operator,
    x: u64,
    residue: u64,
    modulus: u64,
    invert: impl FnOnce(u64, u64) -> Option<u64>,
) -> Option<u64> {
    let subtract = |y: u64| x.checked_sub(y).unwrap_or_else(|| modulus - (y - x));
    Some(match operator {
        Operator::Add => subtract(modulus - residue),
        Operator::Subtract => subtract(residue),
        Operator::Multiply => invert(residue, modulus).map(|_| multiply(x, residue, modulus))?,
        _ => multiply(x, invert(residue, modulus)?, modulus),
    })
}

fn update_big(
    operator: Operator,
    x: &Int,
    operands: &[Int; 3],
    inverses: &mut Inverses,
) -> Option<Int> {
    let ([operand, exponent, modulus], x) = (operands.each_ref().map(Int::big), x.big());
    let residue = match operands[1] {
        Int::Small(1) => operand.mod_floor(&modulus),
        _ => operand.modpow(&exponent, &modulus),
    };
    let mut invert = || {
        remembered(&mut inverses.large, [residue.clone(), modulus.clone()], |_| {
            residue.modinv(&modulus)
        })
    };
    let result = match operator {
        Operator::Add => x + &residue,
        Operator::Subtract => x - &residue,
        Operator::Multiply => invert().map(|_| x * &residue)?,
        _ => x * invert()?,
    };
    Some(result.mod_floor(&modulus).into())
}

pub fn multiply(a: u64, b: u64, modulus: u64) -> u64 {
    match a.checked_mul(b) {
        Some(product) => product % modulus,
        None => (u128::from(a) * u128::from(b) % u128::from(modulus)) as u64,
    }
}

/// By squaring. `base` is below `modulus`.
pub fn power(base: u64, exponent: u64, modulus: u64) -> u64 {
    let Some(top_bit) = exponent.checked_ilog2() else { return 1 % modulus };
    (0..top_bit).rev().fold(base, |result, bit| {
        let square = multiply(result, result, modulus);
        if exponent >> bit & 1 == 1 { multiply(square, base, modulus) } else { square }
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use Operator::*;

    #[test]
    fn words_are_updated_as_big_integers_are() {
        let large = [1 << 32, (1 << 61) - 1, u64::MAX - 58, u64::MAX];
        let inverses = &mut Inverses::default();
        for modulus in (1..14).chain(large) {
            let residues = || (0..7.min(modulus)).flat_map(|low| [low, modulus - 1 - low]);
            let int = |word: u64| Int::from(i128::from(word));
            for (x, base) in residues().flat_map(|x| residues().map(move |base| (x, base))) {
                for (operator, exponent) in [Add, Subtract, Multiply, Divide]
                    .into_iter()
                    .flat_map(|operator| [0, 1, 6].map(|exponent| (operator, exponent)))
                {
                    let residue = power(base, exponent, modulus);
                    assert_eq!(
                        update_word(operator, x, residue, modulus, inverse).map(int),
                        update_big(
                            operator,
                            &int(x),
                            &[base, exponent, modulus].map(int),
                            inverses
                        ),
                        "{x} {operator:?} {base} ** {exponent} mod {modulus}"
                    );
                }
            }
        }
    }
}
