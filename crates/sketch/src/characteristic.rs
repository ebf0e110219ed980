//! The characteristic-polynomial method.
//!
//! A multiset stands for the polynomial with its elements as roots. In the ratio of two such
//! polynomials the common elements cancel. So a few values of each determine the ratio, however large
//! the multisets are, and its roots and poles are the difference:
//!
//! ```text
//!                                           x = 5    x = 6
//! {1, 2, 3}    (x - 1)(x - 2)(x - 3)          24       60
//! {2, 3, 4}    (x - 2)(x - 3)(x - 4)           6       24
//! ratio        (x - 1) / (x - 4)             4/1      5/2
//! ```
//!
//! Minsky, Trachtenberg and Zippel find the ratio from a linear system, in O(d³) for d differences.
//! Here it is interpolated point by point, as in the Welch-Berlekamp decoder. That takes O(d²), and
//! needs no guess at d.
//!
//! The invariant: [`Interpolation`] holds two fractions that agree with the ratio at all points so
//! far, and every other such fraction is a combination of them. Each point makes one of the two a
//! degree larger. Once the simpler one is the true ratio it is never wrong again, so only the other
//! grows. It is believed when it has predicted [`VERIFICATION_POINTS`] points in a row.

use std::io::Read;
use std::ops::Range;

use crate::field::{Field, Word};
use crate::polynomial::{self, Polynomial, evaluate, trimmed};
use crate::rateless::{Encode, Side, Solve};
use crate::roots::roots;
use crate::scheme::Coding;
use crate::{Difference, Error, Method, Scheme, mix, wire};

/// How many further points a ratio must predict before it is believed.
const VERIFICATION_POINTS: usize = 2;
/// The points needed beyond one for each difference.
pub const SPARE_POINTS: usize = 1 + VERIFICATION_POINTS;
/// A larger size is taken for damage, so that differences of sizes cannot overflow.
pub const MAX_SIZE: u64 = (1 << 62) - 1;

/// The points with these indices. They are distinct and above all elements, so no value is zero.
pub fn points<W: Word>(coding: Coding<W>, indices: Range<usize>) -> Vec<W> {
    let Coding { field, bits, seed } = coding;
    let point = |index: usize| {
        let scattered = (index as u64).wrapping_mul(mix(seed) | 1).wrapping_add(seed);
        field.enter(W::truncate((1 << bits) + u128::from(scattered) % (1 << (bits - 1))))
    };
    indices.map(point).collect()
}

/// Gives one more root to the polynomial that has `values` at `points`.
#[inline]
pub fn add_root<W: Word>(field: Field<W>, points: &[W], values: &mut [W], element: u64) {
    let root = field.enter(element.into());
    for (value, &point) in values.iter_mut().zip(points) {
        *value = field.multiply(*value, field.subtract(point, root));
    }
}

/// The values of one multiset's polynomial, batch by batch.
#[derive(Debug)]
pub struct Evaluations<W> {
    coding: Coding<W>,
    elements: Vec<u64>,
    points_used: usize,
}

impl<W: Word> Evaluations<W> {
    pub fn new(scheme: Scheme, elements: Vec<u64>) -> Self {
        Self { coding: scheme.coding(), elements, points_used: 0 }
    }
}

impl<W: Word> Encode for Evaluations<W> {
    /// The multiset's size if this is the first batch, then the next values.
    fn encode(&mut self, count: usize) -> Vec<u8> {
        let (mut batch, field) = (Vec::new(), self.coding.field);
        if self.points_used == 0 {
            wire::put_varint(&mut batch, self.elements.len() as u64);
        }
        let points = points(self.coding, self.points_used..self.points_used + count);
        self.points_used += count;
        let mut values = vec![field.one; count];
        self.elements.iter().for_each(|&element| add_root(field, &points, &mut values, element));
        self.coding.put_values(&mut batch, values.into_iter().map(|value| field.leave(value)));
        batch
    }
}

/// Feeds the batches of two multisets to an [`Interpolation`].
#[derive(Debug)]
pub struct Ratios<W> {
    coding: Coding<W>,
    sizes: [Option<u64>; 2],
    latest: [Vec<W>; 2],
    points_used: usize,
    interpolation: Option<Interpolation<W>>,
}

impl<W: Word> Ratios<W> {
    pub fn new(scheme: Scheme) -> Self {
        let (sizes, latest) = Default::default();
        Self { coding: scheme.coding(), sizes, latest, points_used: 0, interpolation: None }
    }
}

impl<W: Word> Solve for Ratios<W> {
    fn read(&mut self, side: Side, count: usize, mut input: &mut dyn Read) -> Result<(), Error> {
        if self.sizes[side as usize].is_none() {
            let size = Some(wire::get_varint(&mut input)?).filter(|&size| size <= MAX_SIZE);
            self.sizes[side as usize] = Some(size.ok_or(Error::Inconsistent)?);
        }
        self.latest[side as usize] = self.coding.get_values(input, count)?;
        Ok(())
    }

    fn solve(&mut self) -> Result<Option<Vec<Difference>>, Error> {
        let (field, [first, second]) = (self.coding.field, &self.latest);
        let [first_size, second_size] = self.sizes.map(|size| size.unwrap_or(0) as i64);
        let interpolation = self
            .interpolation
            .get_or_insert_with(|| Interpolation::new(field, first_size - second_size));
        let points = points(self.coding, self.points_used..self.points_used + first.len());
        self.points_used += first.len();
        for (point, (&first, &second)) in points.into_iter().zip(first.iter().zip(second)) {
            interpolation.add_point(point, field.enter(first), field.enter(second));
        }
        if !interpolation.is_verified() {
            return Ok(None);
        }
        interpolation.differences().map(Some).ok_or(Error::Inconsistent)
    }

    fn is_hopeless(&self, size: usize) -> bool {
        let most = Method::Polynomial.max_symbols() as u64;
        self.sizes[Side::First as usize].is_some_and(|first| first.abs_diff(size as u64) > most)
    }
}

/// A fraction that agrees with the ratio at all points so far.
#[derive(Debug)]
struct Fraction<W> {
    above: Polynomial<W>,
    below: Polynomial<W>,
    /// How far from simple it is: the degree above, or the degree below plus the difference of the
    /// sizes, whichever is larger. For the true ratio the two are equal.
    rank: i64,
}

/// The simplest fraction with given values.
#[derive(Debug)]
pub struct Interpolation<W> {
    field: Field<W>,
    /// Every fraction that agrees is a combination of these. The one of lower rank is the guess.
    basis: [Fraction<W>; 2],
    size_difference: i64,
    points_predicted: usize,
}

impl<W: Word> Interpolation<W> {
    /// For a ratio that has `size_difference` more roots than poles.
    pub fn new(field: Field<W>, size_difference: i64) -> Self {
        let basis = [
            Fraction { above: vec![field.one], below: vec![], rank: 0 },
            Fraction { above: vec![], below: vec![field.one], rank: size_difference },
        ];
        Self { field, basis, size_difference, points_predicted: 0 }
    }

    /// Takes in that the ratio is `above / below` at `point`.
    pub fn add_point(&mut self, point: W, above: W, below: W) {
        let field = self.field;
        self.basis.sort_by_key(|fraction| fraction.rank);
        let [guess_error, other_error] = self.basis.each_ref().map(|fraction| {
            let crossed =
                |polynomial, value| field.multiply(evaluate(field, polynomial, point), value);
            field.subtract(crossed(&fraction.above, below), crossed(&fraction.below, above))
        });
        let [guess, other] = &mut self.basis;
        self.points_predicted = if guess_error == W::ZERO { self.points_predicted + 1 } else { 0 };
        // Both must come to agree at this point. A multiple of a wrong guess cancels the other's error.
        // The one that is still wrong is multiplied by `x - point`, above and below.
        let failed = if guess_error == W::ZERO {
            other
        } else {
            let factor = field.multiply(other_error, field.invert(guess_error));
            for (target, source) in
                [(&mut other.above, &guess.above), (&mut other.below, &guess.below)]
            {
                target.resize(target.len().max(source.len()), W::ZERO);
                field.subtract_scaled(target, source, factor);
                *target = trimmed(std::mem::take(target));
            }
            guess
        };
        failed.above = polynomial::with_root(field, &failed.above, point);
        failed.below = polynomial::with_root(field, &failed.below, point);
        failed.rank += 1;
    }

    pub fn is_verified(&self) -> bool {
        self.points_predicted >= VERIFICATION_POINTS
    }

    /// The roots and poles of the guess, unless it is no ratio of multisets.
    pub fn differences(&self) -> Option<Vec<Difference>> {
        let Fraction { above, below, .. } = &self.basis[0];
        // Both characteristic polynomials are monic, and their degrees are the sizes.
        if above.last()? != below.last()?
            || above.len() as i64 - below.len() as i64 != self.size_difference
        {
            return None;
        }
        let mut differences = Vec::new();
        for (side, sign) in [(above, 1), (below, -1)] {
            for (root, copies) in roots(self.field, polynomial::monic(self.field, side.clone()))? {
                let element = u64::try_from(root.into()).ok()?;
                differences.push(Difference { element, surplus: sign * copies });
            }
        }
        Some(differences)
    }
}
