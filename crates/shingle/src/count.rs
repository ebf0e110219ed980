//! How many strings have the same shingles, and which.
//!
//! Such a string is a walk that uses every edge of the de Bruijn graph. By the BEST theorem it is
//! fixed by a spanning tree, which holds each vertex's last exit, and an order of each vertex's other
//! exits. Orders that differ only in equal shingles give one string. For `katana` the tree is
//! forced, and `a` has two exits to order: 1 · 2! = 2.

use std::f64::consts::LN_10;

use num_bigint::BigUint;
use ravel_fingerprint::interrupt::checkpoint;

use crate::graph::{Edge, Graph};
use crate::spanning::{self, Contracted};
use crate::vertices::{self, visits};
use crate::{Checker, Error};

const MAX_ANSWER_DIGITS: usize = 1_000_000;
const TOO_MANY_DIGITS: Error =
    Error::Limit { what: "digits in the count", limit: MAX_ANSWER_DIGITS };
const TOO_TANGLED: Error =
    Error::Limit { what: "billion steps of work, about a minute", limit: spanning::MAX_GIGASTEPS };

/// The number of strings with the shingles of `text`, itself included.
///
/// It may have about a million digits, and cost about a minute of work. Beyond that the error is
/// [`Error::Limit`], and [`log10_of_count`] still gives its size. The [crate's example](crate)
/// calls it.
pub fn count_decodings(text: &[u8], shingle_len: usize) -> Result<BigUint, Error> {
    let Some(Formula { powers, core }) = Formula::new(text, shingle_len)? else {
        return Ok(1u8.into());
    };
    if log10_of_product(&powers) > MAX_ANSWER_DIGITS as f64 {
        return Err(TOO_MANY_DIGITS);
    }
    let trees = spanning::count(&core).ok_or(TOO_TANGLED)?;
    let side = |sign: i64| {
        let powers = powers.iter().filter(|power| power.1 * sign > 0);
        let power =
            |&(prime, exponent): &(u32, i64)| BigUint::from(prime).pow((exponent * sign) as u32);
        product(powers.map(power).collect())
    };
    Ok(side(1) * trees / side(-1))
}

/// The size of a number.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Magnitude {
    /// The logarithm to base 10.
    pub log10: f64,
    /// Its standard error if it was estimated by sampling, or `None` if it is exact but for rounding.
    pub standard_error: Option<f64>,
}

/// The size of [`count_decodings`], however large the count. The same input gives the same answer.
///
/// ```
/// let size = ravel_shingle::log10_of_count(b"mississippi", 2)?;
/// assert!((size.log10 - 9f64.log10()).abs() < 1e-12 && size.standard_error.is_none());
/// # Ok::<(), ravel_shingle::Error>(())
/// ```
pub fn log10_of_count(text: &[u8], shingle_len: usize) -> Result<Magnitude, Error> {
    let Some(Formula { powers, core }) = Formula::new(text, shingle_len)? else {
        return Ok(Magnitude { log10: 0.0, standard_error: None });
    };
    let (trees, error) = spanning::logarithm(&core);
    let log10 = log10_of_product(&powers) + trees / LN_10;
    Ok(Magnitude { log10, standard_error: error.map(|error| error / LN_10) })
}

/// The count is the product of these powers of primes and the number of trees of this walk.
struct Formula {
    powers: Vec<(u32, i64)>,
    core: Vec<u32>,
}

impl Formula {
    /// There is none for a string that is the only one with its shingles.
    fn new(text: &[u8], shingle_len: usize) -> Result<Option<Self>, Error> {
        if Checker::new(shingle_len)?.push(text)?.is_none() {
            return Ok(None);
        }
        let walk = vertices::walk(text, shingle_len)?;
        let Contracted { factors, core } = spanning::contract(&walk);
        let orders = visits(&walk).into_iter().map(|visits| (visits.saturating_sub(1), 1));
        let equal = edges(text, &walk).into_iter().map(|edge| (edge.copies, -1));
        checkpoint();
        let mut exponents = vec![0i64; walk.len() + 1];
        orders.chain(equal).for_each(|(factorial, sign)| exponents[factorial as usize] += sign);
        (1..walk.len()).rev().for_each(|number| exponents[number] += exponents[number + 1]);
        factors.into_iter().for_each(|factor| exponents[factor as usize] += 1);
        Ok(Some(Self { powers: prime_powers(exponents), core }))
    }
}

fn log10_of_product(powers: &[(u32, i64)]) -> f64 {
    powers.iter().map(|&(prime, exponent)| exponent as f64 * f64::from(prime).log10()).sum()
}

/// The strings with the shingles of `text`, in byte order. Each takes about linear time.
///
/// ```
/// let all: Vec<Vec<u8>> = ravel_shingle::decodings(b"katana", 2)?.collect();
/// assert_eq!(all, [b"kanata", b"katana"]);
/// # Ok::<(), ravel_shingle::Error>(())
/// ```
pub fn decodings(text: &[u8], shingle_len: usize) -> Result<impl Iterator<Item = Vec<u8>>, Error> {
    let walk = vertices::walk(text, shingle_len)?;
    let graph = Graph::new(visits(&walk).len().max(1), edges(text, &walk));
    let first_vertex = &text[..text.len().min(shingle_len - 1)];
    let spell = |trail: Vec<u32>| {
        first_vertex.iter().copied().chain(trail.into_iter().map(|byte| byte as u8)).collect()
    };
    Ok(graph.trails(walk.first().copied().unwrap_or(0)).map(spell))
}

/// The distinct shingles without a delimiter, sorted, each labelled with its last byte.
fn edges(text: &[u8], walk: &[u32]) -> Vec<Edge> {
    let steps = walk.windows(2).rev().zip(text.iter().rev());
    let mut steps: Vec<_> = steps.map(|(ends, &byte)| (ends[0], byte, ends[1])).collect();
    steps.sort_unstable();
    let edge = |same: &[(u32, u8, u32)]| {
        let (from, byte, to) = same[0];
        Edge { from, to, copies: same.len() as u32, label: byte.into() }
    };
    steps.chunk_by(|a, b| a == b).map(edge).collect()
}

/// Turns the exponents of all numbers in a product into those of its primes, by a sieve.
fn prime_powers(mut exponents: Vec<i64>) -> Vec<(u32, i64)> {
    exponents
        .truncate(exponents.iter().rposition(|&exponent| exponent != 0).map_or(0, |last| last + 1));
    let mut is_composite = vec![false; exponents.len()];
    let mut powers = Vec::new();
    for prime in 2..exponents.len() {
        if !is_composite[prime] {
            (prime..exponents.len())
                .step_by(prime)
                .for_each(|multiple| is_composite[multiple] = true);
            let divisors = std::iter::successors(Some(prime), |power| Some(power * prime));
            let divisors = divisors.take_while(|&power| power < exponents.len());
            let exponent =
                divisors.flat_map(|power| exponents[power..].iter().step_by(power)).sum();
            powers.extend((exponent != 0).then_some((prime as u32, exponent)));
        }
    }
    powers
}

/// Multiplies in pairs, so that large numbers meet large ones.
fn product(mut factors: Vec<BigUint>) -> BigUint {
    while factors.len() > 1 {
        factors = factors.chunks(2).map(|pair| pair.iter().product()).collect();
    }
    factors.pop().unwrap_or(1u8.into())
}
