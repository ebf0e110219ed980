//! The determinant as a whole number.
//!
//! Its residues modulo enough primes give it. But each costs an elimination, and a phage needs
//! hundreds. So we first find a large divisor, as Abbott, Bronstein and Mulders do.
//!
//! By Cramer's rule, the solution of a linear system is made of fractions over the determinant. For
//! `2x - y = 1` and `2y - x = 0` it is 2/3 and 1/3, and the determinant is 3. A denominator always
//! divides the determinant, and for a random right side little cancels. Dixon's lifting finds the
//! solution digit by digit in base p, all from one elimination modulo p. Only the *cofactor*, the
//! determinant over that divisor, then needs [`residues`].

use std::f64::consts::LN_2;

use num_bigint::BigUint;
use ravel_fingerprint::interrupt::checkpoint;
use ravel_fingerprint::numbers::mix;
use ravel_sketch::field::Field;

use super::factor::{Factors, PRIME_BITS, log_determinant};
use super::plan::Plan;
use super::residues::{self, Cofactor};

/// The most work, in billions of products of a dense row: about a minute's worth.
pub const MAX_GIGASTEPS: usize = 50;
/// Up to this many rows there is no limit on the work.
const ALWAYS_DONE: usize = 1000;
/// What other steps cost, in those products: a product in a sparse row, the inverse of a pivot, and a
/// division of 128 bits.
const SPARSE_PRODUCT: f64 = 4.0;
const INVERSION: f64 = 400.0;
const DIVISION: f64 = 40.0;
/// The eliminations expected beside lifting: one for the size, one to lift with, some for the cofactor.
const ELIMINATIONS_EXPECTED: f64 = 6.0;
/// A guess at the cofactor is made after every so many primes, up to `MAX_GUESSES` times.
const PRIMES_PER_GUESS: usize = 4;
const MAX_GUESSES: usize = 4;
/// The width of the random numbers in the system.
const RANDOM_BITS: u32 = 16;
/// Covers the rounding in the determinant's logarithm many times over.
const SPARE_BITS: u64 = 8;

/// The determinant, unless that is too much work.
pub fn determinant(plan: &Plan) -> Option<BigUint> {
    let allowed = |work: f64| work / 1e9 <= MAX_GIGASTEPS as f64 || plan.rows.len() <= ALWAYS_DONE;
    // A tree takes one exit from each vertex.
    let most_bits = plan.rows.iter().map(|row| (row[0].1 as f64).log2()).sum::<f64>() as u64;
    let (by_residues, by_lifting) = (residue_work(plan, most_bits), lifting_work(plan, most_bits));
    allowed(by_residues.min(by_lifting)).then_some(())?;
    let bits = SPARE_BITS + log_determinant(plan).map_or(most_bits, |log| (log / LN_2) as u64);
    let mut fields = fields();
    let mut more_residues =
        |primes| residues::of_determinant(plan, fields.by_ref().take(primes).collect());

    let mut cofactor = Cofactor::new(1u8.into(), bits);
    if by_lifting < by_residues {
        let (divisor, first) =
            rayon::join(|| large_divisor(plan, bits), || more_residues(PRIMES_PER_GUESS));
        cofactor = Cofactor::new(divisor, bits);
        cofactor.learn(first);
        for guesses in 1..=MAX_GUESSES {
            if cofactor.bits_lacking() == 0 {
                break;
            } else if let Some(determinant) = cofactor.guess_determinant() {
                return Some(determinant);
            }
            allowed((guesses * PRIMES_PER_GUESS) as f64 * elimination_work(plan)).then_some(())?;
            cofactor
                .learn(more_residues(primes_for(cofactor.bits_lacking()).min(PRIMES_PER_GUESS)));
        }
    }
    while cofactor.bits_lacking() > 0 {
        allowed(residue_work(plan, cofactor.bits_lacking())).then_some(())?;
        cofactor.learn(more_residues(primes_for(cofactor.bits_lacking())));
    }
    Some(cofactor.determinant())
}

fn primes_for(bits: u64) -> usize {
    bits.div_ceil(u64::from(PRIME_BITS) - 1) as usize
}

fn elimination_work(plan: &Plan) -> f64 {
    let sparse = SPARSE_PRODUCT * plan.joins as f64 + INVERSION * plan.rows.len() as f64;
    sparse + (plan.dense() as f64).powi(3) / 3.0
}

fn residue_work(plan: &Plan, bits: u64) -> f64 {
    primes_for(bits) as f64 * elimination_work(plan)
}

fn lifting_work(plan: &Plan, bits: u64) -> f64 {
    let entries = (plan.lower.columns.len() + plan.upper.columns.len()) as f64;
    let solving = SPARSE_PRODUCT * entries + (plan.dense() as f64).powi(2);
    let digit = solving + DIVISION * plan.rows.len() as f64;
    let euclid = SPARSE_PRODUCT * (bits as f64).powi(2) / f64::from(u64::BITS);
    primes_for(2 * bits) as f64 * digit + euclid + ELIMINATIONS_EXPECTED * elimination_work(plan)
}

fn fields() -> impl Iterator<Item = Field> {
    Field::all_below_power_of_two(PRIME_BITS)
}

/// A divisor of the determinant, which is below `2^bits`: the denominator of a random sum of the
/// unknowns in a random system.
pub fn large_divisor(plan: &Plan, bits: u64) -> BigUint {
    let factored = |field| Some((field, Factors::new(plan, field)?));
    let (field, factors) = fields().find_map(factored).expect("few primes divide a pivot");
    let size = plan.rows.len() as u64;
    let random = |index: u64| mix(index) >> (u64::BITS - RANDOM_BITS);
    // No entry of the inverse is negative, or above `size`: it is at most a distance to the root.
    let numerator_bits = bits + u64::from(2 * RANDOM_BITS + 3 * (size + 1).ilog2() + 3);

    let mut remainder: Vec<i64> = (0..size).map(|row| random(row) as i64).collect();
    // After k digits, the right side is the Laplacian times the solution so far, plus p^k times
    // `remainder`.
    let (mut sum, mut modulus) = (BigUint::ZERO, BigUint::from(1u8));
    while modulus.bits() <= numerator_bits + bits + 1 {
        checkpoint();
        let mut digits: Vec<u64> = remainder.iter().map(|&rest| field.enter_signed(rest)).collect();
        factors.solve(&mut digits);
        digits.iter_mut().for_each(|digit| *digit = field.leave(*digit));
        for (rest, row) in remainder.iter_mut().zip(&plan.rows) {
            let term = |&(column, entry): &(u32, i64)| {
                i128::from(entry) * i128::from(digits[column as usize])
            };
            let unmet = i128::from(*rest) - row.iter().map(term).sum::<i128>();
            *rest = (unmet / i128::from(field.prime)) as i64;
        }
        let weighted = |(&digit, index)| u128::from(digit) * u128::from(random(index));
        sum += &modulus * digits.iter().zip(size..).map(weighted).sum::<u128>();
        modulus *= field.prime;
    }
    denominator(sum % &modulus, modulus, numerator_bits)
}

/// The denominator of the fraction that is `residue` modulo `modulus`, by Euclid's algorithm.
fn denominator(residue: BigUint, modulus: BigUint, numerator_bits: u64) -> BigUint {
    // Each remainder is the residue times its multiplier, up to the sign.
    let (mut remainders, mut multipliers) = ([modulus, residue], [0u8, 1].map(BigUint::from));
    while remainders[1].bits() > numerator_bits {
        checkpoint();
        let quotient = &remainders[0] / &remainders[1];
        remainders[0] -= &quotient * &remainders[1];
        multipliers[0] += quotient * &multipliers[1];
        remainders.swap(0, 1);
        multipliers.swap(0, 1);
    }
    let [_, denominator] = multipliers;
    denominator
}
