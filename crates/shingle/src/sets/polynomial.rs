//! Polynomials over a [`Field`]: lowest coefficient first, with no zero on top.

use crate::field::{Field, TWO_ADICITY};

/// Below this length, long multiplication beats the transform.
pub const TRANSFORM_LEN: usize = 48;

pub type Polynomial = Vec<u64>;

pub fn trimmed(mut a: Polynomial) -> Polynomial {
    while a.pop_if(|top| *top == 0).is_some() {}
    a
}

pub fn evaluate(field: Field, a: &[u64], at: u64) -> u64 {
    a.iter().rfold(0, |value, &coefficient| field.add(field.multiply(value, at), coefficient))
}

pub fn scale(field: Field, a: &mut [u64], factor: u64) {
    a.iter_mut().for_each(|a| *a = field.multiply(*a, factor));
}

/// `a` times `x - root`.
pub fn with_root(field: Field, a: &[u64], root: u64) -> Polynomial {
    let mut product = [&[0], a].concat();
    field.subtract_scaled(&mut product, a, root);
    trimmed(product)
}

pub fn monic(field: Field, mut a: Polynomial) -> Polynomial {
    if let Some(&top) = a.last() {
        scale(field, &mut a, field.invert(top));
    }
    a
}

/// The quotient and the remainder, for a `divisor` that is not zero.
pub fn divide(field: Field, mut a: Polynomial, divisor: &[u64]) -> (Polynomial, Polynomial) {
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

pub fn gcd(field: Field, mut a: Polynomial, mut b: Polynomial) -> Polynomial {
    while !b.is_empty() {
        let remainder = divide(field, a, &b).1;
        (a, b) = (b, remainder);
    }
    monic(field, a)
}

/// Multiplication by the number-theoretic transform.
pub struct Multiplier {
    field: Field,
    /// From `half` on, the first `half` powers of a root of unity of order `2 * half`.
    twiddles: Vec<u64>,
}

impl Multiplier {
    /// For products of up to `len` coefficients.
    pub fn new(field: Field, len: usize) -> Self {
        let (mut twiddles, root) = (vec![0], field.root_of_unity());
        while twiddles.len() < len {
            let half = twiddles.len();
            let step = field.power(root, (1 << TWO_ADICITY) / (2 * half as u64));
            twiddles.extend(
                std::iter::successors(Some(field.one), |&x| Some(field.multiply(x, step)))
                    .take(half),
            );
        }
        Self { field, twiddles }
    }

    pub fn multiply(&self, a: &[u64], b: &[u64]) -> Polynomial {
        let (field, len) = (self.field, (a.len() + b.len()).saturating_sub(1));
        if a.len().min(b.len()) < TRANSFORM_LEN {
            let mut product = vec![0; len];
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
    pub fn product(&self, mut values: Vec<u64>, other: &[u64]) -> Polynomial {
        values.iter_mut().zip(other).for_each(|(a, &b)| *a = self.field.multiply(*a, b));
        self.interpolate(&mut values);
        trimmed(values)
    }

    /// The values at the `size` roots of unity, in bit-reversed order.
    pub fn values(&self, a: &[u64], size: usize) -> Vec<u64> {
        let (field, mut values) = (self.field, a.to_vec());
        values.resize(size, 0);
        for level in (0..size.ilog2()).rev() {
            self.butterflies(&mut values, 1 << level, |x, y, twiddle| {
                (field.add(x, y), field.multiply(field.subtract(x, y), twiddle))
            });
        }
        values
    }

    fn interpolate(&self, values: &mut [u64]) {
        let field = self.field;
        for level in 0..values.len().ilog2() {
            self.butterflies(values, 1 << level, |x, y, twiddle| {
                let turned = field.multiply(y, twiddle);
                (field.add(x, turned), field.subtract(x, turned))
            });
        }
        values[1..].reverse();
        let inverse_of_len = field.prime - (field.prime - 1) / values.len() as u64;
        scale(field, values, field.enter(inverse_of_len));
    }

    #[inline]
    fn butterflies(
        &self,
        values: &mut [u64],
        half: usize,
        step: impl Fn(u64, u64, u64) -> (u64, u64),
    ) {
        for block in values.chunks_exact_mut(2 * half) {
            let (low, high) = block.split_at_mut(half);
            for ((x, y), &twiddle) in low.iter_mut().zip(high).zip(&self.twiddles[half..]) {
                (*x, *y) = step(*x, *y, twiddle);
            }
        }
    }
}
