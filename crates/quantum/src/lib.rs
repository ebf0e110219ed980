//! Quantum string matching after H. Ramesh and V. Vinay, "String Matching in Õ(√n + √m) Quantum
//! Time", simulated exactly.
//!
//! A [`Matcher`] runs the algorithm and counts its queries, which are character comparisons. Every
//! measurement is drawn from its true distribution. That distribution has a closed form, so no
//! state vector is needed, but working it out reads the whole text: simulation is no speed-up.
//! A [`Circuit`] is the plain Grover matcher, gate by gate, for small texts. A
//! [`ResourceCounter`] tells what that circuit would cost for a text of any size.
//!
//! ```
//! use ravel_quantum::{Matcher, Options};
//!
//! let report = Matcher::new(b"ravel", b"to unravel a sleeve")?.run(&Options::default())?;
//! assert_eq!(report.shifts, [5]);
//! assert!(report.queries.total() > 0);
//! # Ok::<(), ravel_quantum::Error>(())
//! ```
//!
//! # Reading the source
//!
//! The text has n bytes and the pattern m. A *shift* is a place where the pattern may start.
//! `sample` finds a few offsets of the pattern that rule out most shifts. With them, `block` tests
//! up to m/2 shifts at once, in Õ(√m) queries. `search` then runs Grover's search over the blocks,
//! which takes O(√(n/m)) tests.
//!
//! A subroutine is simulated in one of two ways. One that is measured at once, in `machine`, draws
//! its outcome and pays for the steps that it took. One that runs inside a superposition, as in
//! `minimum` and `verifier`, yields the chance of every outcome and always pays its whole budget.

mod amplitude;
mod block;
mod circuit;
mod count;
mod distances;
mod error;
mod machine;
mod matcher;
mod minimum;
mod options;
mod report;
mod sample;
mod search;
#[cfg(test)]
mod state_vector;
mod verifier;
mod weights;

pub use circuit::{Circuit, CircuitOptions, ResourceCounter, Resources};
pub use error::Error;
pub use matcher::Matcher;
pub use options::{Options, Task, Variant};
pub use report::{Queries, Report, Step};

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;
