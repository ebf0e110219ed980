//! Every occurrence of one pattern or many, overlaps included, in a slice or a stream.
//!
//! ```
//! use ravel_search::Finder;
//!
//! let finder = Finder::new("aa")?;
//! let shifts: Vec<usize> = finder.find(b"aaaa").map(|found| found.shift).collect();
//! assert_eq!(shifts, [0, 1, 2]);
//! # Ok::<(), ravel_search::BuildError>(())
//! ```
//!
//! A [`Finder`] is built once and may be shared by threads. Its default [`Engine`] puts a vector
//! filter in front of a matcher that takes linear time, so it is fast on ordinary text and never
//! slow. [`motif`] allows IUPAC codes and mismatches, [`reversible`] has matchers that also run
//! backwards, and [`fasta`] reads sequence files.

mod case;
pub mod fasta;
mod finder;
mod lane;
mod matches;
pub mod motif;
mod papers;
mod patterns;
mod stream;
mod tuned;
mod vector;
mod window;

pub use finder::{BuildError, Engine, Finder, FinderBuilder};
pub use matches::{Match, Matches};
pub use stream::StreamMatches;
pub use window::{Window, Windows};

pub mod reversible {
    //! The clean reversible matchers of Glück and Yokoyama, "Reversible Programming: A Case Study
    //! of Two String-Matching Algorithms", as machines that step forwards and backwards.
    //!
    //! They keep no history. A step back undoes a step forward statement by statement, and when a
    //! run ends only the text, the pattern and the shifts remain.

    pub use ravel_fingerprint::{Fingerprint, FingerprintError};

    pub use crate::papers::{NaiveMachine, RabinKarpMachine};
}

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;
