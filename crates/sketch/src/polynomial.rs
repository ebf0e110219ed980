//! Polynomials over a [`Field`]: lowest coefficient first, with no zero on top.

use ravel_fingerprint::interrupt::checkpoint;

use crate::field::{Field, TWO_ADICITY, Word};

/// Below this length, long multiplication beats the transform.
pub const TRANSFORM_LEN: usize = 48;

pub type Polynomial<W> = Vec<W>;

pub fn trimmed<W: Word>(mut a: Polynomial<W>) -> Polynomial<W> {
    while a.pop_if(|top| *top == W::ZERO).is_some() {}
    a
}

pub fn evaluate<W: Word>(field: Field<W>, a: &[W], at: W) -> W {
    a.iter().rfold(W::ZERO, |value, &coefficient| field.add(field.multiply(value, at), coefficient))
}

pub fn scale<W: Word>(field: Field<W>, a: &mut [W], factor: W) {
    a.iter_mut().for_each(|a| *a = field.multiply(*a, factor));
}

/// `a` times `x - root`.
pub fn with_root<W: Word>(field: Field<W>, a: &[W], root: W) -> Polynomial<W> {
    let mut product = [&[W::ZERO], a].concat();
    field.subtract_scaled(&mut product, a, root);
    trimmed(product)
}

pub fn monic<W: Word>(field: Field<W>, mut a: Polynomial<W>) -> Polynomial<W> {
    if let Some(&top) = a.last() {
        scale(field, &mut a, field.invert(top));
    }
    a
}

/// The quotient and the remainder, for a `divisor` that is not zero.
pub fn divide<W: Word>(
    field: Field<W>,
    mut a: Polynomial<W>,
    divisor: &[W],
) -> (Polynomial<W>, Polynomial<W>) {
    let degree = divisor.len() - 1;
    let inverse =
        if divisor[degree] == field.one { field.one } else { field.invert(divisor[degree]) };
    for top in (degree..a.len()).rev() {
        let factor = field.multiply(a[top], inverse);
        field.subtract_scaled(&mut a[top - degree..top], divisor, factor);
        a[top] = factor;
    }
    let quotient = a.split_off(degree.min(a.len()));
    (quotient, trimmed(a))
}

pub fn gcd<W: Word>(field: Field<W>, mut a: Polynomial<W>, mut b: Polynomial<W>) -> Polynomial<W> {
    while !b.is_empty() {
        checkpoint();
        let remainder = divide(field, a, &b).1;
        (a, b) = (b, remainder);
    }
    monic(field, a)
}

/// Multiplication by the number-theoretic transform.
pub struct Multiplier<W> {
    field: Field<W>,
    /// From `half` on, the first `half` powers of a root of unity of order `2 * half`.
    twiddles: Vec<W>,
}

impl<W: Word> Multiplier<W> {
    /// For products of up to `len` coefficients.
    pub fn new(field: Field<W>, len: usize) -> Self {
        let (mut twiddles, root) = (vec![W::ZERO], field.root_of_unity());
        while twiddles.len() < len {
            let half = twiddles.len();
            let step = field.power(root, (1 << TWO_ADICITY) / (2 * half as u128));
            twiddles.extend(
                std::iter::successors(Some(field.one), |&x| Some(field.multiply(x, step)))
                    .take(half),
            );
        }
        Self { field, twiddles }
    }

    pub fn multiply(&self, a: &[W], b: &[W]) -> Polynomial<W> {
        let (field, len) = (self.field, (a.len() + b.len()).saturating_sub(1));
        if a.len().min(b.len()) < TRANSFORM_LEN {
            let mut product = vec![W::ZERO; len];
            for (shift, &factor) in a.iter().enumerate() {
                field.subtract_scaled(&mut product[shift..], b, field.negate(factor));
            }
            return trimmed(product);
        }
        let other = self.values(b, len.next_power_of_two());
        let values = if std::ptr::eq(a, b) { other.clone() } else { self.values(a, other.len()) };
        self.product(values, &other)
    }

    /// The product, modulo `x^size - 1`, of the polynomials with these `size` values each.
    pub fn product(&self, mut values: Vec<W>, other: &[W]) -> Polynomial<W> {
        values.iter_mut().zip(other).for_each(|(a, &b)| *a = self.field.multiply(*a, b));
        self.interpolate(&mut values);
        trimmed(values)
    }

    /// The values at the `size` roots of unity, in bit-reversed order.
    pub fn values(&self, a: &[W], size: usize) -> Vec<W> {
        let (field, mut values) = (self.field, a.to_vec());
        values.resize(size, W::ZERO);
        for level in (0..size.ilog2()).rev() {
            self.butterflies(&mut values, 1 << level, |x, y, twiddle| {
                (field.add(x, y), field.multiply(field.subtract(x, y), twiddle))
            });
        }
        values
    }

    fn interpolate(&self, values: &mut [W]) {
        let field = self.field;
        for level in 0..values.len().ilog2() {
            self.butterflies(values, 1 << level, |x, y, twiddle| {
                let turned = field.multiply(y, twiddle);
                (field.add(x, turned), field.subtract(x, turned))
            });
        }
        values[1..].reverse();
        let inverse_of_len = field.order() - (field.order() - 1) / values.len() as u128;
        scale(field, values, field.enter(W::truncate(inverse_of_len)));
    }

    #[inline]
    fn butterflies(&self, values: &mut [W], half: usize, step: impl Fn(W, W, W) -> (W, W)) {
        for block in values.chunks_exact_mut(2 * half) {
            let (low, high) = block.split_at_mut(half);
            for ((x, y), &twiddle) in low.iter_mut().zip(high).zip(&self.twiddles[half..]) {
                (*x, *y) = step(*x, *y, twiddle);
            }
        }
    }
}
