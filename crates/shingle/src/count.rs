//! How many strings have the same shingles, and which.

use num_bigint::BigUint;

use crate::error::within;
use crate::graph::{Edge, Graph};
use crate::spanning::{self, SpanningTrees};
use crate::vertices::{self, visits};
use crate::{Checker, Error};

const MAX_ANSWER_DIGITS: usize = 1_000_000;

/// The number of strings with the shingles of `text`, itself included.
///
/// By the BEST theorem this is a determinant times factorials. The answer may have about a million
/// digits, and the graph 1,000 vertices once those with one way in or out are contracted. The
/// [crate's example](crate) calls it.
pub fn count_decodings(text: &[u8], shingle_len: usize) -> Result<BigUint, Error> {
    if Checker::new(shingle_len)?.push(text)?.is_none() {
        return Ok(1u8.into());
    }
    let walk = vertices::walk(text, shingle_len)?;
    let SpanningTrees { factors, core } = spanning::contract(&walk)?;
    // Each vertex orders its exits but the last, and equal shingles cannot be told apart.
    let orders = visits(&walk).into_iter().map(|visits| (visits.saturating_sub(1), 1));
    let equal = edges(text, &walk).into_iter().map(|edge| (edge.copies, -1));
    let mut exponents = vec![0i64; walk.len() + 1];
    orders.chain(equal).for_each(|(factorial, sign)| exponents[factorial as usize] += sign);
    (1..walk.len()).rev().for_each(|number| exponents[number] += exponents[number + 1]);
    factors.into_iter().for_each(|factor| exponents[factor as usize] += 1);

    let powers = prime_powers(exponents);
    let digits: f64 =
        powers.iter().map(|&(prime, exponent)| exponent as f64 * f64::from(prime).log10()).sum();
    within(digits as usize, MAX_ANSWER_DIGITS, "digits in the count")?;
    let side = |sign: i64| {
        let powers = powers.iter().filter(|power| power.1 * sign > 0);
        product(
            powers
                .map(|&(prime, exponent)| BigUint::from(prime).pow((exponent * sign) as u32))
                .collect(),
        )
    };
    Ok(side(1) * spanning::count(&core) / side(-1))
}

/// The strings with the shingles of `text`, in byte order.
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
