//! Finding the ids that differ, by the way that suits their estimated number.
//!
//! | Way | Bytes | Time |
//! |---|---|---|
//! | polynomial sketch | 8 a difference | a pass over the ids for each difference |
//! | Rateless IBLT | about 20 a difference | a few passes |
//! | plain list | about 6 a line | one pass |
//!
//! A sketch that does not decode within its allowance gives way to the next. Lines that are short
//! or mostly differ cost less to fetch, all of them, than to tell apart.

use std::cmp::Ordering;

use ravel_sketch::{Method, Referee};

use super::party::{Prefixes, Summary, scheme};
use super::{Side, ask_both};
use crate::Error;

/// The polynomial is used for as many differences as cost this many products, at one for each line and
/// difference. It is always allowed `POLYNOMIAL_PASSES` differences.
const POLYNOMIAL_PRODUCTS: u64 = 1 << 28;
const POLYNOMIAL_PASSES: u64 = 64;
/// Solving is quadratic in the differences.
const POLYNOMIAL_DIFFERENCES: u64 = 1000;
/// A sketch must have this many lines for each difference to be well cheaper than the list.
const LINES_PER_POLYNOMIAL_DIFFERENCE: u64 = 2;
const LINES_PER_IBLT_DIFFERENCE: u64 = 8;
/// All lines are asked for if fewer than one in this many is shared, as naming them costs more.
const LINES_PER_SHARED: u64 = 16;

/// About what the link carries for a symbol of each sketch, an id in the plain list, and a prefix that
/// asks for a line.
const POLYNOMIAL_SYMBOL_BYTES: f64 = 8.0;
const IBLT_SYMBOL_BYTES: f64 = 14.0;
const LISTED_BYTES: f64 = 6.0;
const PREFIX_BYTES: f64 = 2.0;

/// A sketch is given up at this many times the symbols expected, and this many more.
const PATIENCE: u64 = 3;
const SPARE_SYMBOLS: u64 = 16;
const SMALLEST_BATCH: u64 = 4;
/// A later batch is this fraction of the symbols before it.
const GROWTH: u64 = 4;

/// Names at least the lines of which the sides have different numbers, unless ids collide.
pub fn differing(sides: &mut [Side; 2], [a, b]: &[Summary; 2]) -> Result<Prefixes, Error> {
    let (fewer, more) = (a.distinct.min(b.distinct), a.distinct.max(b.distinct));
    if fewer * LINES_PER_SHARED < more {
        return Ok(Prefixes::all());
    }
    // Where no link is crossed, bytes are free.
    if sides.iter().any(|side| side.is_far) {
        let far: Vec<_> =
            [a, b].into_iter().zip(&*sides).filter(|it| it.1.is_far).map(|it| it.0).collect();
        let differences = a.distance(b);
        let pays =
            |sketch| far.iter().map(|side| saving(side, sketch, differences)).sum::<f64>() > 0.0;
        for (method, symbols) in sketches_to_try(differences, fewer, more) {
            if !pays(Some((method, symbols))) {
                continue;
            } else if let Some(elements) = by_sketch(sides, method, symbols)? {
                return Ok(Prefixes::of(elements, more));
            }
        }
        if !pays(None) {
            return Ok(Prefixes::all());
        }
    }
    let elements = in_one_only(ask_both(sides, |party| party.elements())?);
    let shared = (fewer + more).saturating_sub(elements.len() as u64) / 2;
    Ok(if shared * LINES_PER_SHARED < more {
        Prefixes::all()
    } else {
        Prefixes::of(elements, more)
    })
}

/// The bytes that a sketch, or else the list, is expected to save against fetching all of `side`.
fn saving(side: &Summary, sketch: Option<(Method, u64)>, differences: u64) -> f64 {
    let search = match sketch {
        Some((Method::Polynomial, symbols)) => POLYNOMIAL_SYMBOL_BYTES * symbols as f64,
        Some((_, symbols)) => IBLT_SYMBOL_BYTES * symbols as f64,
        None => LISTED_BYTES * side.distinct as f64,
    };
    // About half of the differences are this side's lines.
    let shared = 1.0 - differences as f64 / (2 * side.distinct.max(1)) as f64;
    shared * side.packed_bytes as f64 - search - PREFIX_BYTES * differences as f64
}

/// Each with the symbols that it is expected to need. As `fewer` bounds them, a side that lies
/// cannot make the other work out of proportion to its own file.
fn sketches_to_try(differences: u64, fewer: u64, more: u64) -> impl Iterator<Item = (Method, u64)> {
    let affordable =
        (POLYNOMIAL_PRODUCTS / more.max(1)).clamp(POLYNOMIAL_PASSES, POLYNOMIAL_DIFFERENCES);
    let polynomial = differences <= affordable.min(fewer / LINES_PER_POLYNOMIAL_DIFFERENCE);
    let most_for_iblt = Method::Iblt.max_symbols() as u64 / (2 * PATIENCE);
    let iblt = differences <= most_for_iblt.min(fewer / LINES_PER_IBLT_DIFFERENCE);
    // The polynomial needs d + 3 symbols, and the IBLT about 1.4 d.
    let polynomial = polynomial.then_some((Method::Polynomial, differences + SMALLEST_BATCH));
    polynomial
        .into_iter()
        .chain(iblt.then_some((Method::Iblt, differences * 7 / 5 + SPARE_SYMBOLS)))
}

fn by_sketch(
    sides: &mut [Side; 2],
    method: Method,
    expected: u64,
) -> Result<Option<Vec<u64>>, Error> {
    let (mut referee, mut total, mut count) = (Referee::new(scheme(method)), 0, expected);
    while total + count <= PATIENCE * expected + SPARE_SYMBOLS {
        let [first, second] = ask_both(sides, |party| party.batch(method, count as usize))?;
        match referee.read_batches(count as usize, &mut &first[..], &mut &second[..]) {
            Ok(Some(found)) => return Ok(Some(found.into_iter().map(|one| one.element).collect())),
            Ok(None) => total += count,
            Err(_) => break,
        }
        count = (total / GROWTH).max(SMALLEST_BATCH);
    }
    Ok(None)
}

/// The elements of two ascending lists that are not in both.
fn in_one_only([a, b]: [Vec<u64>; 2]) -> Vec<u64> {
    let (mut i, mut j, mut only) = (0, 0, Vec::new());
    while i < a.len() && j < b.len() {
        let order = a[i].cmp(&b[j]);
        if order != Ordering::Equal {
            only.push(a[i].min(b[j]));
        }
        (i, j) = (i + usize::from(order.is_le()), j + usize::from(order.is_ge()));
    }
    only.extend(a[i..].iter().chain(&b[j..]));
    only
}
