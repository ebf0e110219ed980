//! The default engine: a fast filter proposes shifts, and an exact matcher decides.
//!
//! A shift that passes a filter is a *candidate*. A filter may pass shifts where nothing matches,
//! but never drops one where something does. So all the tuning here can change only the time, and
//! the exact matcher keeps that linear even if every shift is a candidate.
//!
//! [`single`] searches for one pattern, and [`set`] for many.

mod probes;
mod set;
mod single;

pub use set::{Set, SetScan};
pub use single::{Single, SingleScan};
