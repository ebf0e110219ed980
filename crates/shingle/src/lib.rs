//! Set reconciliation.

pub mod sets;
mod wire;
