//! String reconciliation by the paper's Protocol 1: reconcile the two multisets of shingles, then
//! say which shingles to merge so that each multiset has one decoding.
//!
//! [`initiate`] and [`respond`] are the two ends of an exchange in which each learns the other's
//! string. [`send`] and [`receive`] are the ends of a one-way stream. What is read is not trusted,
//! and a string is returned only if it has the BLAKE3 hash that its owner stated.
//!
//! ```
//! use ravel_shingle::reconcile::{Options, receive, send};
//!
//! let mut stream = Vec::new();
//! send(b"the quick brown fox", Options::default(), &mut stream)?;
//! assert_eq!(receive(b"the quick brown box", &stream[..])?, b"the quick brown fox");
//! # Ok::<(), ravel_shingle::Error>(())
//! ```
//!
//! # How it works
//!
//! An edit changes only the shingles that overlap it, so two similar strings have nearly the same
//! shingles. With the paper's step numbers, for `katana` and `katyana` and shingles of two letters:
//!
//! | Step | Each end | Here |
//! |--:|---|---|
//! | 1 | cuts its string into shingles | `$k ka at ta an na a$` for `katana` |
//! | 2 | learns how the other's shingles differ from its own | `ta` against `ty` and `ya` |
//! | 3, 4 | merges its own until they have one decoding | `ta an na` become `tana` |
//! | 5 | tells the other which it has merged | |
//! | 6 | makes those merges in the other's shingles, and decodes them | `katana`, and not `kanata` |
//!
//! After step 2 each end has the other's exact multiset, and after step 5 that has only one decoding.
//! So any walk over all its shingles spells the other's string.

mod elements;
mod merges;
mod one_way;
mod rebuild;
mod schedule;
mod summary;
mod two_way;

pub use one_way::{receive, send};
pub(crate) use summary::check;
pub use two_way::{Exchange, initiate, respond};

/// The longest string, in bytes, that can be reconciled.
pub const MAX_LEN: usize = 1 << 25;

/// What an end may choose.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// The shingle length, at most 4,096, or `None` to choose one from the strings.
    pub shingle_len: Option<usize>,
    /// The seed of the fingerprints and sketches.
    pub seed: u64,
}
