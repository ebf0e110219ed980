//! Whether a string is fixed by its substrings of one length, its shingles, and reconciling
//! strings by way of them. After Jin, Kontorovich and Trachtenberg, "Determining the unique
//! decodability of a string in linear time".
//!
//! ```
//! use ravel_shingle::{Shingling, count_decodings, shortest_unique_len};
//!
//! assert_eq!(count_decodings(b"katana", 2)?.to_string(), "2"); // and kanata
//! assert_eq!(shortest_unique_len(b"katana")?, 3);
//! assert_eq!(Shingling::patched(b"katana", 2)?.decode()?, b"katana");
//! # Ok::<(), ravel_shingle::Error>(())
//! ```
//!
//! For shingles of length L, each end of a string is padded with L - 1 delimiters from outside
//! the 256 bytes. [`Checker`] tests a stream, and [`shuffles`] draws other strings with the same
//! shingles. [`reconcile`] has the paper's protocols, and [`diff`] compares the lines of two files.
//! Both reach a file on another host through [`remote`].

mod check;
mod count;
mod cycles;
pub mod diff;
mod dot;
mod error;
mod format;
mod graph;
mod patch;
pub mod reconcile;
pub mod remote;
pub mod sets;
mod shingling;
mod shortest;
mod shuffle;
mod spanning;
mod table;
mod vertices;
mod wilson;

pub use check::{Ambiguity, Checker};
pub use count::{Magnitude, count_decodings, decodings, log10_of_count};
pub use dot::to_dot;
pub use error::Error;
pub use num_bigint::BigUint;
pub use shingling::Shingling;
pub use shortest::shortest_unique_len;
pub use shuffle::shuffles;

/// The longest string, in bytes, that the functions on whole strings take.
pub const MAX_TEXT_LEN: usize = 1 << 27;
/// The longest shingle length.
pub const MAX_SHINGLE_LEN: usize = 1 << 24;

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;
