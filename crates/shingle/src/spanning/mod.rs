//! Counting the spanning trees that lead to the end of a walk.
//!
//! Such a tree chooses one exit for each vertex but the end, with no cycle. By the matrix-tree theorem
//! the trees number the determinant of the Laplacian, without the end's row and column. That matrix has
//! each vertex's number of exits on the diagonal, and minus the number of edges elsewhere. For the walk
//! `a b a c b c`, which ends at `c`:
//!
//! ```text
//!       a   b       The determinant is 3, and these are the trees:
//! a     2  -1       a→c b→c      a→b b→c      b→a a→c
//! b    -1   2
//! ```
//!
//! The graph is sparse, so the work goes in stages, from cheap to dear:
//!
//! 1. [`contract`](mod@contract) drops the vertices that have one neighbour ahead or behind.
//! 2. [`plan`] orders the rest for an elimination that keeps the matrix sparse as long as it can.
//! 3. [`factor`] eliminates, in floating point for the count's size, or modulo a prime.
//! 4. [`exact`] gets the whole number from few such primes.
//!
//! The invariant: eliminating a vertex divides the determinant by that vertex's pivot. So the count is
//! the product of the pivots, here 2 · 3/2, in whatever order they are taken.
//!
//! Where no order stays sparse for long enough, [`estimate`] samples the count's size.

mod contract;
mod estimate;
mod exact;
mod factor;
mod plan;
mod residues;

use num_bigint::BigUint;

pub use self::contract::{Contracted, contract};
pub use self::exact::MAX_GIGASTEPS;
use self::plan::Plan;

/// The number of trees of a contracted walk, unless that is too much work.
pub fn count(core: &[u32]) -> Option<BigUint> {
    exact::determinant(&Plan::new(core)?)
}

/// The natural logarithm of that number, and its standard error if it had to be estimated.
pub fn logarithm(core: &[u32]) -> (f64, Option<f64>) {
    match Plan::new(core).and_then(|plan| factor::log_determinant(&plan)) {
        Some(logarithm) => (logarithm, None),
        None => {
            let (logarithm, error) = estimate::logarithm(core);
            (logarithm, Some(error))
        }
    }
}

#[cfg(test)]
mod tests;
