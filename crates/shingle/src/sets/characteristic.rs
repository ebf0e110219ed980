//! The characteristic-polynomial method.
//!
//! A multiset is the polynomial with its elements as roots. In the ratio of two such polynomials
//! the common elements cancel, so a few values of each determine it. Minsky, Trachtenberg and
//! Zippel solve a linear system in O(d³). Here the ratio is interpolated point by point, as in the
//! Welch-Berlekamp decoder, which takes O(d²) and needs no guess at d.

use std::io::Read;

use super::polynomial::{self, Polynomial, evaluate, trimmed};
use super::roots::roots;
use super::{Difference, Error, Scheme, mix};
use crate::field::Field;
use crate::wire;

/// How many further points a ratio must predict before it is believed.
const VERIFICATION_POINTS: u32 = 2;

#[derive(Debug)]
pub struct Sketch {
    scheme: Scheme,
    elements: Vec<u64>,
    points_used: u64,
}

impl Sketch {
    pub fn new(scheme: Scheme, elements: &[u64]) -> Self {
        let elements = elements.iter().map(|&element| scheme.field.enter(element)).collect();
        Self { scheme, elements, points_used: 0 }
    }

    /// The multiset's size if this is the first batch, then the next values.
    pub fn encode(&mut self, count: usize) -> Vec<u8> {
        let (mut batch, Scheme { field, bits, .. }) = (Vec::new(), self.scheme);
        if self.points_used == 0 {
            wire::put_varint(&mut batch, self.elements.len() as u64);
        }
        let values = self.next_values(count).into_iter().map(|(_, value)| field.leave(value));
        wire::put_packed(&mut batch, values, bits + 1);
        batch
    }

    /// The next points, each with the polynomial's value. Points are distinct, and above all elements.
    fn next_values(&mut self, count: usize) -> Vec<(u64, u64)> {
        let Scheme { field, bits, seed, .. } = self.scheme;
        let point = |index: u64| {
            let scattered = index.wrapping_mul(mix(seed) | 1).wrapping_add(seed);
            (field.enter((1 << bits) + scattered % (1 << (bits - 1))), field.one)
        };
        let mut values: Vec<_> = (self.points_used..).take(count).map(point).collect();
        self.points_used += count as u64;
        for &element in &self.elements {
            for (point, value) in &mut values {
                *value = field.multiply(*value, field.subtract(*point, element));
            }
        }
        values
    }
}

/// A fraction that agrees with the remote polynomial over the local one at all points so far.
#[derive(Debug)]
struct Fraction {
    remote: Polynomial,
    local: Polynomial,
    /// The larger of the two degrees, the second raised by the difference of the sizes.
    rank: i64,
}

#[derive(Debug)]
pub struct Interpolation {
    sketch: Sketch,
    /// Every fraction that agrees is a combination of these. The one of lower rank is the guess.
    basis: [Fraction; 2],
    size_difference: i64,
    points_predicted: u32,
}

impl Interpolation {
    pub fn new(scheme: Scheme, elements: &[u64]) -> Self {
        let one = || vec![scheme.field.one];
        let basis = [(one(), vec![]), (vec![], one())].map(|(remote, local)| Fraction {
            remote,
            local,
            rank: 0,
        });
        Self {
            sketch: Sketch::new(scheme, elements),
            basis,
            size_difference: 0,
            points_predicted: 0,
        }
    }

    pub fn decode(
        &mut self,
        count: usize,
        input: &mut impl Read,
    ) -> Result<Option<Vec<Difference>>, Error> {
        let scheme = self.sketch.scheme;
        if self.sketch.points_used == 0 {
            let size = Some(wire::get_varint(input)?).filter(|size| size >> 62 == 0);
            self.size_difference =
                size.ok_or(Error::Inconsistent)? as i64 - self.sketch.elements.len() as i64;
            self.basis[1].rank = self.size_difference;
        }
        let remote_values = scheme.read_values(count, input)?;
        if self.size_difference.unsigned_abs() > scheme.method.max_symbols() as u64 {
            // There will never be points enough, so the pass over the elements is spared.
            self.sketch.points_used += count as u64;
            return Ok(None);
        }
        for (remote, (point, local)) in
            remote_values.into_iter().zip(self.sketch.next_values(count))
        {
            self.add_point(scheme.field, point, scheme.field.enter(remote), local);
        }
        if self.points_predicted < VERIFICATION_POINTS {
            return Ok(None);
        }
        self.differences(scheme.field).map(Some).ok_or(Error::Inconsistent)
    }

    fn add_point(&mut self, field: Field, point: u64, remote: u64, local: u64) {
        self.basis.sort_by_key(|fraction| fraction.rank);
        let [guess_error, other_error] = self.basis.each_ref().map(|fraction| {
            let crossed =
                |polynomial, value| field.multiply(evaluate(field, polynomial, point), value);
            field.subtract(crossed(&fraction.remote, local), crossed(&fraction.local, remote))
        });
        let [guess, other] = &mut self.basis;
        self.points_predicted = if guess_error == 0 { self.points_predicted + 1 } else { 0 };
        let failed = if guess_error == 0 {
            other
        } else {
            let factor = field.multiply(other_error, field.invert(guess_error));
            for (target, source) in
                [(&mut other.remote, &guess.remote), (&mut other.local, &guess.local)]
            {
                target.resize(target.len().max(source.len()), 0);
                field.subtract_scaled(target, source, factor);
                *target = trimmed(std::mem::take(target));
            }
            guess
        };
        failed.remote = polynomial::with_root(field, &failed.remote, point);
        failed.local = polynomial::with_root(field, &failed.local, point);
        failed.rank += 1;
    }

    fn differences(&self, field: Field) -> Option<Vec<Difference>> {
        let Fraction { remote, local, .. } = &self.basis[0];
        // Both characteristic polynomials are monic, and their degrees are the sizes.
        if remote.last()? != local.last()?
            || remote.len() as i64 - local.len() as i64 != self.size_difference
        {
            return None;
        }
        let mut differences = Vec::new();
        for (side, sign) in [(remote, 1), (local, -1)] {
            let roots = roots(field, polynomial::monic(field, side.clone()))?.into_iter();
            differences.extend(
                roots.map(|(element, copies)| Difference { element, surplus: sign * copies }),
            );
        }
        Some(differences)
    }
}
