//! Table 1 of the thesis, measured: each matcher beside the irreversible algorithm that it is made from.
//!
//! The table says which costs stay within a constant of the original's. No finite run can prove
//! that, so we measure at growing sizes and look at the ratio to the original. Landauer's matcher
//! keeps a cell for each of about n * m comparisons, where the original needs about n. Its ratio so
//! doubles from one size to the next, while that of the clean matcher stays level.
//!
//! The originals are not run, since Janus cannot state them. Their steps are counted by the rules
//! that the interpreter uses, so that both sides of a ratio have the same unit.

use crate::matchers::input;
use crate::{Backend, Cost, Error, Matcher, Value};

/// Text and pattern grow together, with m the square root of n.
const SIZES: [(usize, usize); 4] = [(64, 8), (256, 16), (1024, 32), (4096, 64)];
/// Each is the last prime before a power of two. They are tried at the first size.
const MODULI: [u64; 4] = [509, 1021, 2039, 4093];
/// A ratio that is bounded grows by less than this from one size to the next.
const LEVEL: f64 = 1.25;

/// One measurement.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct CostPoint {
    /// The text's length.
    pub n: usize,
    /// The pattern's length.
    pub m: usize,
    /// The modulus, which only the Rabin-Karp matchers use.
    pub q: u64,
    /// What the search cost.
    pub cost: Cost,
}

/// One algorithm's measurements.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct CostRow {
    /// A [`Matcher`]'s name, or `irreversible-naive` or `irreversible-rabin-karp`.
    pub name: &'static str,
    /// For growing n and m.
    pub by_size: Vec<CostPoint>,
    /// For growing q, if the algorithm has one.
    pub by_modulus: Vec<CostPoint>,
    /// Whether it is one of the reversible programs.
    pub reversible: bool,
    /// How it outgrows its original. A reversible program is faithful if in no way.
    pub excesses: Vec<&'static str>,
}

/// Measures all matchers on the naive matcher's worst case, the pattern `a..ab` in the text `a..a`.
///
/// ```
/// let rows = ravel_janus::costs()?;
/// let faithful = rows.iter().filter(|row| row.reversible && row.excesses.is_empty());
/// assert!(faithful.map(|row| row.name).eq(["naive", "full-scan", "rabin-karp"]));
/// # Ok::<(), ravel_janus::Error>(())
/// ```
pub fn costs() -> Result<Vec<CostRow>, Error> {
    let mut rows = Vec::new();
    for (name, hashes) in [("irreversible-naive", false), ("irreversible-rabin-karp", true)] {
        let original = row(name, hashes, |pattern, text, q| {
            Ok(irreversible(pattern, text, hashes.then_some(q)))
        })?;
        rows.push(original.clone());
        for matcher in
            Matcher::ALL.iter().filter(|matcher| matcher.name.starts_with("rabin-karp") == hashes)
        {
            let measured = row(matcher.name, hashes, |pattern, text, q| {
                let mut start = input(pattern, text)?;
                start.0.extend(hashes.then(|| ("q".into(), Value::Int(q.into()))));
                Ok(matcher.run(start, Backend::Interpreter)?.1)
            })?;
            rows.push(CostRow {
                reversible: true,
                excesses: excesses(&measured, &original),
                ..measured
            });
        }
    }
    Ok(rows)
}

fn row(
    name: &'static str,
    hashes: bool,
    measure: impl Fn(&[u8], &[u8], u64) -> Result<Cost, Error>,
) -> Result<CostRow, Error> {
    let point = |(n, m): (usize, usize), q| {
        Ok(CostPoint {
            n,
            m,
            q,
            cost: measure(&[vec![b'a'; m - 1], vec![b'b']].concat(), &vec![b'a'; n], q)?,
        })
    };
    let by_size =
        SIZES.into_iter().map(|size| point(size, MODULI[0])).collect::<Result<_, Error>>()?;
    let by_modulus = MODULI
        .into_iter()
        .filter(|_| hashes)
        .map(|q| point(SIZES[0], q))
        .collect::<Result<_, Error>>()?;
    Ok(CostRow { name, by_size, by_modulus, reversible: false, excesses: Vec::new() })
}

/// Faithful, for Axelsen and Yokoyama, is within a constant of the original's time and memory, with
/// garbage within a constant of the input. The original's costs do not depend on q at all.
fn excesses(row: &CostRow, original: &CostRow) -> Vec<&'static str> {
    let outgrows = |ours: fn(&Cost) -> u64, bound: fn(&Cost) -> u64| {
        let ratio = |at: usize| {
            ours(&row.by_size[at].cost) as f64 / bound(&original.by_size[at].cost) as f64
        };
        ratio(SIZES.len() - 1) > LEVEL * ratio(SIZES.len() - 2)
    };
    let grows_with_q = |field: fn(&Cost) -> u64| {
        !row.by_modulus.is_empty()
            && row.by_modulus.is_sorted_by(|a, b| field(&a.cost) < field(&b.cost))
    };
    let (steps, memory, garbage) =
        (|cost: &Cost| cost.steps, |cost: &Cost| cost.peak_cells, |cost: &Cost| cost.garbage);
    let tests = [
        (outgrows(steps, steps), "steps outgrow the original's"),
        (outgrows(memory, memory), "memory outgrows the original's"),
        (outgrows(garbage, memory), "garbage outgrows the input"),
        (grows_with_q(steps), "steps grow with q"),
        (grows_with_q(memory), "memory grows with q"),
    ];
    tests.into_iter().filter(|test| test.0).map(|test| test.1).collect()
}

/// The textbook matcher, with or without a hash modulo `q`, counted by the same rules.
fn irreversible(pattern: &[u8], text: &[u8], q: Option<u64>) -> Cost {
    let (n, m) = (text.len(), pattern.len());
    let hash = |letters: &[u8]| {
        q.map(|q| letters.iter().fold(0, |hash, &letter| (hash * 256 + u64::from(letter)) % q))
    };
    let variables = if q.is_some() { 7 } else { 2 };
    // For each letter: the loop's test and step, three operations and an assignment for each of the
    // two hashes, and two and one for the power.
    let mut steps = variables + if q.is_some() { 13 * m } else { 0 };
    for window in text.windows(m) {
        // The loop's test and step, and with a hash its test and its update of six operations.
        steps += if q.is_some() { 10 } else { 2 };
        if hash(window) == hash(pattern) {
            let agreeing = window.iter().zip(pattern).take_while(|(a, b)| a == b).count();
            // `i = 0`; a sum, a test and a step for each letter; the last sum and test; `i = m`; the output.
            steps += 1 + 3 * agreeing + 2 + 1 + usize::from(agreeing == m);
        }
    }
    Cost { steps: steps as u64, peak_cells: (n + 1 + m + 1 + variables) as u64, garbage: 0 }
}
