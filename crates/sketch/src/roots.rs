//! The roots of a polynomial that is a product of linear factors.
//!
//! Rabin's method sorts the roots into two kinds without knowing them. Modulo 7, `x³` is 1 at the
//! squares 1, 2 and 4, and -1 at the other numbers but 0. So for `f = (x - 1)(x - 2)(x - 3)`,
//! `gcd(f, x³ - 1)` is `(x - 1)(x - 2)`, and `f` has been split. With `x - a` in place of `x`, for a
//! random `a`, the roots fall into other kinds, until each factor has just one.
//!
//! The costly part is the power, modulo `f`. So we take only the `(p - 1) / 2^16`th power, the *label*.
//! At each root it is `u^k`, where `u` is a root of unity of order 2^16. Each of the 16 bits of `k`
//! can split a factor, for a few squarings and a gcd.
//!
//! The invariant: the factors in hand multiply to the polynomial without its repeated roots, and all
//! roots of one factor agree in the bits of `k` that have been used. Repeats are counted at the end.

use ravel_fingerprint::interrupt::checkpoint;

use crate::field::{Field, TWO_ADICITY, Word};
use crate::mix;
use crate::polynomial::{self, Multiplier, Polynomial, TRANSFORM_LEN, divide, gcd, trimmed};

/// Each root of a monic polynomial with its multiplicity, or `None` if it has other factors.
pub fn roots<W: Word>(field: Field<W>, whole: Polynomial<W>) -> Option<Vec<(W, i64)>> {
    let terms = whole.iter().zip(0..).skip(1);
    let derivative =
        terms.map(|(&coefficient, power)| field.multiply(coefficient, field.enter(power.into())));
    let mut repeated = gcd(field, whole.clone(), derivative.collect());
    let mut splitter = Splitter {
        field,
        multiplier: &Multiplier::new(field, 2 * whole.len()),
        unity: field.root_of_unity(),
        random: 0,
        roots: Vec::new(),
    };
    splitter.split_afresh(divide(field, whole, &repeated).0)?;
    let with_multiplicity = |root: W| {
        let mut multiplicity = 1;
        while polynomial::evaluate(field, &repeated, root) == W::ZERO {
            repeated =
                divide(field, std::mem::take(&mut repeated), &[field.negate(root), field.one]).0;
            multiplicity += 1;
        }
        (field.leave(root), multiplicity)
    };
    Some(splitter.roots.into_iter().map(with_multiplicity).collect())
}

struct Splitter<'a, W> {
    field: Field<W>,
    multiplier: &'a Multiplier<W>,
    unity: W,
    random: u64,
    roots: Vec<W>,
}

impl<W: Word> Splitter<'_, W> {
    /// Splits `factor`, which has no repeated root, by a new label. It fails unless all factors are linear.
    fn split_afresh(&mut self, factor: Polynomial<W>) -> Option<()> {
        if factor.len() <= 2 {
            return self.split(factor, Vec::new(), 0, 0);
        }
        let field = self.field;
        self.random = mix(self.random ^ factor[0].into() as u64);
        let shift = W::truncate(u128::from(self.random) % field.order());
        let ring = Ring::new(field, self.multiplier, &factor);
        let times_base = |a: &[W]| divide(field, polynomial::with_root(field, a, shift), &factor).1;
        let exponent = field.order() >> TWO_ADICITY;
        let label = (0..=exponent.ilog2()).rev().fold(vec![field.one], |power, bit| {
            let square = ring.square(power, 1);
            if exponent >> bit & 1 == 1 { times_base(&square) } else { square }
        });
        // By Fermat, y^p = y for every y in the field and for no other. So this holds for
        // y = x - shift, modulo the factor, exactly if all its roots are in the field.
        let splits =
            times_base(&ring.square(label.clone(), TWO_ADICITY)) == times_base(&[field.one]);
        splits.then(|| self.split(factor.clone(), label, 0, 0))?
    }

    /// At each root of `factor`, `label` is `unity^k`, and the low `known` bits of `k` are `low`.
    fn split(
        &mut self,
        factor: Polynomial<W>,
        label: Polynomial<W>,
        known: u32,
        low: u128,
    ) -> Option<()> {
        let field = self.field;
        if factor.len() <= 2 {
            self.roots.extend((factor.len() == 2).then(|| field.negate(factor[0])));
            return Some(());
        } else if known == TWO_ADICITY {
            return self.split_afresh(factor);
        }
        let label = divide(field, label, &factor).1;
        // Squaring shifts `k` up, until only the known bits and the next one are left of it.
        let squarings = TWO_ADICITY - 1 - known;
        let mut next_bit =
            Ring::new(field, self.multiplier, &factor).square(label.clone(), squarings);
        next_bit.resize(next_bit.len().max(1), W::ZERO);
        next_bit[0] = field.subtract(next_bit[0], field.power(self.unity, low << squarings));
        let zeros = gcd(field, factor.clone(), trimmed(next_bit));
        let ones = divide(field, factor, &zeros).0;
        self.split(zeros, label.clone(), known + 1, low)?;
        self.split(ones, label, known + 1, low | 1 << known)
    }
}

/// The polynomials modulo one of degree `d`.
struct Ring<'a, W> {
    field: Field<W>,
    multiplier: &'a Multiplier<W>,
    modulus: &'a [W],
    /// For Barrett's reduction, if the modulus is long enough to gain: the values of `x^(2d-1)` over
    /// the modulus, and half as many of the modulus.
    transforms: Option<[Vec<W>; 2]>,
}

impl<'a, W: Word> Ring<'a, W> {
    fn new(field: Field<W>, multiplier: &'a Multiplier<W>, modulus: &'a [W]) -> Self {
        let transforms = (modulus.len() > 2 * TRANSFORM_LEN).then(|| {
            let power = [vec![W::ZERO; 2 * modulus.len() - 3], vec![field.one]].concat();
            let (reciprocal, size) =
                (divide(field, power, modulus).0, modulus.len().next_power_of_two());
            [multiplier.values(&reciprocal, 2 * size), multiplier.values(modulus, size)]
        });
        Self { field, multiplier, modulus, transforms }
    }

    fn square(&self, a: Polynomial<W>, times: u32) -> Polynomial<W> {
        (0..times).fold(a, |a, _| self.reduce(self.multiplier.multiply(&a, &a)))
    }

    fn reduce(&self, mut a: Polynomial<W>) -> Polynomial<W> {
        checkpoint();
        let degree = self.modulus.len() - 1;
        let Some([reciprocal, modulus]) = self.transforms.as_ref().filter(|_| a.len() > degree)
        else {
            return divide(self.field, a, self.modulus).1;
        };
        let times = |a: &[W], values: &[W]| {
            self.multiplier.product(self.multiplier.values(a, values.len()), values)
        };
        let multiple = times(&times(&a[degree..], reciprocal)[degree - 1..], modulus);
        // The remainder is shorter than the transform, so it survives the product's wrapping round.
        let wrapped = a.split_off(modulus.len().min(a.len()));
        a.iter_mut().zip(wrapped).for_each(|(a, b)| *a = self.field.add(*a, b));
        a.truncate(degree);
        a.iter_mut().zip(multiple).for_each(|(a, b)| *a = self.field.subtract(*a, b));
        trimmed(a)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_factor_without_roots_is_refused() {
        let field = Field::<u64>::below_power_of_two(33);
        let irreducible = vec![field.negate(field.least_non_square()), 0, field.one];
        assert_eq!(roots(field, polynomial::with_root(field, &irreducible, 5)), None);
    }
}
