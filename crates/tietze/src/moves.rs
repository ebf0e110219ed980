//! The record of a simplification, from which maps and certificates are made.
//!
//! Generators and relators keep their indices for good, and new ones take the next free index.

use crate::word::Word;

/// One Tietze transformation.
#[derive(Clone, Debug)]
pub(crate) enum Move {
    /// `relator`, the square of a letter, leaves the list, and its generator becomes an involution.
    Involution { relator: usize },
    /// `relator` says that `generator` equals `value`, which replaces it everywhere.
    Eliminate { generator: usize, relator: usize, value: Word },
    /// A new generator equals `value`, and a new relator says so.
    Define { generator: usize, value: Word },
    /// Other relators are inserted into `target`, which then reduces to `len` letters.
    Insert { target: usize, len: usize, insertions: Vec<Insertion> },
}

/// One relator put into another. Positions count from the start of the least rotation, so they do
/// not depend on how the cyclic words happen to be stored.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Insertion {
    /// How many letters of the target come first.
    pub at: usize,
    pub relator: usize,
    /// The relator is rotated to start here...
    pub start: usize,
    /// ...and then perhaps inverted.
    pub inverted: bool,
}
