//! Gaussian elimination along a [`Plan`]: the Laplacian as a lower times an upper triangle.
//!
//! Every vertex leads to the root, so over the reals each pivot is positive, and rows are never
//! swapped. A prime that makes a pivot zero is simply passed over.

use std::cmp::Ordering;
use std::mem::take;

use ravel_fingerprint::interrupt::{checkpoint, checkpoint_at};
use ravel_sketch::field::Field;

use super::plan::{Lists, MAX_DENSE, Plan};

/// With primes this small, a whole row of products adds up in 128 bits, and is reduced only once.
pub const PRIME_BITS: u32 = 58;
const _: () = assert!(MAX_DENSE < 1 << (u128::BITS - 2 * PRIME_BITS));
/// This many dense rows share each column while it is in the cache.
const ROWS_AT_ONCE: usize = 16;

/// The numbers to eliminate in: floating point, or a prime field.
pub trait Numbers: Copy {
    type Value: Copy + Default;
    fn of(self, integer: i64) -> Self::Value;
    fn minus(self, a: Self::Value, b: Self::Value) -> Self::Value;
    fn times(self, a: Self::Value, b: Self::Value) -> Self::Value;
    fn inverse(self, pivot: Self::Value) -> Option<Self::Value>;
    /// The sum of the products of two slices of one length.
    fn dot(self, a: &[Self::Value], b: &[Self::Value]) -> Self::Value;
}

#[derive(Clone, Copy)]
struct Reals;

impl Numbers for Reals {
    type Value = f64;

    fn of(self, integer: i64) -> f64 {
        integer as f64
    }

    fn minus(self, a: f64, b: f64) -> f64 {
        a - b
    }

    fn times(self, a: f64, b: f64) -> f64 {
        a * b
    }

    fn inverse(self, pivot: f64) -> Option<f64> {
        (pivot > 0.0).then(|| pivot.recip())
    }

    fn dot(self, a: &[f64], b: &[f64]) -> f64 {
        // Separate sums let the compiler use vectors.
        const LANES: usize = 8;
        let ((a, a_rest), (b, b_rest)) = (a.as_chunks::<LANES>(), b.as_chunks::<LANES>());
        let mut sums = [0.0; LANES];
        for (a, b) in a.iter().zip(b) {
            (0..LANES).for_each(|lane| sums[lane] += a[lane] * b[lane]);
        }
        a_rest.iter().zip(b_rest).map(|(a, b)| a * b).chain(sums).sum()
    }
}

impl Numbers for Field {
    type Value = u64;

    fn of(self, integer: i64) -> u64 {
        self.enter_signed(integer)
    }

    fn minus(self, a: u64, b: u64) -> u64 {
        self.subtract(a, b)
    }

    fn times(self, a: u64, b: u64) -> u64 {
        self.multiply(a, b)
    }

    fn inverse(self, pivot: u64) -> Option<u64> {
        (pivot != 0).then(|| self.invert(pivot))
    }

    fn dot(self, a: &[u64], b: &[u64]) -> u64 {
        let sum: u128 = a.iter().zip(b).map(|(&a, &b)| u128::from(a) * u128::from(b)).sum();
        self.add(self.multiply((sum >> 64) as u64, self.one), self.leave(sum as u64))
    }
}

/// The natural logarithm of the determinant, unless rounding has eaten a pivot.
pub fn log_determinant(plan: &Plan) -> Option<f64> {
    Some(Factors::new(plan, Reals)?.inverse_pivots.iter().map(|inverse| -inverse.ln()).sum())
}

pub struct Factors<'a, N: Numbers> {
    plan: &'a Plan,
    numbers: N,
    /// The entries in the places that the plan's lists name.
    lower: Vec<N::Value>,
    upper: Vec<N::Value>,
    /// The dense block's rows, with both triangles.
    dense: Vec<Vec<N::Value>>,
    pub inverse_pivots: Vec<N::Value>,
}

impl<'a, N: Numbers> Factors<'a, N> {
    pub fn new(plan: &'a Plan, numbers: N) -> Option<Self> {
        let (lower, upper, dense, inverse_pivots) = Default::default();
        let mut factors = Self { plan, numbers, lower, upper, dense, inverse_pivots };
        factors.eliminate_sparse()?;
        factors.eliminate_dense()?;
        Some(factors)
    }

    /// Spreads out each row in turn, and takes from it the multiples of the sparse rows above.
    fn eliminate_sparse(&mut self) -> Option<()> {
        let (plan, numbers) = (self.plan, self.numbers);
        let mut row = vec![N::Value::default(); plan.rows.len()];
        for (index, entries) in plan.rows.iter().enumerate() {
            checkpoint_at(index);
            entries.iter().for_each(|&(column, entry)| row[column as usize] = numbers.of(entry));
            for &pivot in &plan.lower.columns[plan.lower.range(index)] {
                let (pivot, above) = (pivot as usize, plan.upper.range(pivot as usize));
                let factor = numbers.times(take(&mut row[pivot]), self.inverse_pivots[pivot]);
                for (&column, &entry) in
                    plan.upper.columns[above.clone()].iter().zip(&self.upper[above])
                {
                    let cell = &mut row[column as usize];
                    *cell = numbers.minus(*cell, numbers.times(factor, entry));
                }
                self.lower.push(factor);
            }
            if index < plan.sparse {
                self.inverse_pivots.push(numbers.inverse(take(&mut row[index]))?);
                let columns = &plan.upper.columns[plan.upper.range(index)];
                self.upper.extend(columns.iter().map(|&column| take(&mut row[column as usize])));
            } else {
                self.dense.push(row[plan.sparse..].iter_mut().map(take).collect());
            }
        }
        Some(())
    }

    /// Doolittle's form: each entry loses one dot product, of its row so far and its column so far.
    fn eliminate_dense(&mut self) -> Option<()> {
        let (numbers, sparse) = (self.numbers, self.plan.sparse);
        let mut columns: Vec<_> = (0..self.dense.len()).map(Vec::with_capacity).collect();
        for (group, rows) in self.dense.chunks_mut(ROWS_AT_ONCE).enumerate() {
            checkpoint();
            for (j, column) in columns.iter_mut().enumerate() {
                for (row, i) in rows.iter_mut().zip(group * ROWS_AT_ONCE..) {
                    row[j] = numbers.minus(row[j], numbers.dot(&row[..i.min(j)], column));
                    match i.cmp(&j) {
                        Ordering::Less => column.push(row[j]),
                        Ordering::Equal => self.inverse_pivots.push(numbers.inverse(row[j])?),
                        Ordering::Greater => {
                            row[j] = numbers.times(row[j], self.inverse_pivots[sparse + j]);
                        }
                    }
                }
            }
        }
        Some(())
    }

    /// Replaces `vector` by the one that the Laplacian maps to it.
    pub fn solve(&self, vector: &mut [N::Value]) {
        let (plan, numbers) = (self.plan, self.numbers);
        let less_sparse = |vector: &[N::Value], index, lists: &Lists, entries: &[N::Value]| {
            let terms = lists.columns[lists.range(index)].iter().zip(&entries[lists.range(index)]);
            terms.fold(vector[index], |rest, (&column, &entry)| {
                numbers.minus(rest, numbers.times(entry, vector[column as usize]))
            })
        };
        for index in 0..vector.len() {
            vector[index] = less_sparse(vector, index, &plan.lower, &self.lower);
        }
        let block = &mut vector[plan.sparse..];
        for (i, row) in self.dense.iter().enumerate() {
            block[i] = numbers.minus(block[i], numbers.dot(&row[..i], &block[..i]));
        }
        for (i, row) in self.dense.iter().enumerate().rev() {
            let rest = numbers.minus(block[i], numbers.dot(&row[i + 1..], &block[i + 1..]));
            block[i] = numbers.times(rest, self.inverse_pivots[plan.sparse + i]);
        }
        for index in (0..plan.sparse).rev() {
            let rest = less_sparse(vector, index, &plan.upper, &self.upper);
            vector[index] = numbers.times(rest, self.inverse_pivots[index]);
        }
    }
}
