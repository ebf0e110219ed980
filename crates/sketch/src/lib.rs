//! Set reconciliation: learning how two multisets of integers differ, in bytes that grow with the
//! difference and not with the multisets. Elements have 32 to 64 bits.
//!
//! If you know a bound on the difference, keep a [`Sketch`] of that capacity on each side:
//!
//! ```
//! use ravel_sketch::{Difference, Sketch};
//!
//! let (mut ours, mut theirs) = (Sketch::new(64, 10, 7)?, Sketch::new(64, 10, 7)?);
//! for shared in 0..1000 {
//!     ours.add(shared)?;
//!     theirs.add(shared)?;
//! }
//! ours.add(u64::MAX)?;
//! let message = theirs.to_bytes();
//! assert_eq!(message.len(), 112);
//! ours.merge(&Sketch::from_bytes(&message)?)?;
//! assert_eq!(ours.decode(), Some(vec![Difference { element: u64::MAX, surplus: 1 }]));
//! # Ok::<(), ravel_sketch::Error>(())
//! ```
//!
//! If you do not, an [`Encoder`] gives batches of symbols without end, and a [`Decoder`] reads them
//! until it has the answer. A [`Referee`] does so for two encoders.

mod characteristic;
mod fixed;
mod iblt;
mod polynomial;
mod rateless;
mod roots;
mod scheme;

// What ravel's other crates share with this one. It may change in any release.
#[doc(hidden)]
pub mod field;
#[doc(hidden)]
pub mod frames;
#[doc(hidden)]
pub mod wire;

use ravel_fingerprint::numbers::mix;

pub use fixed::Sketch;
pub use rateless::{Decoder, Encoder, Referee};
pub use scheme::{Method, Scheme};

/// An element that the two multisets hold a different number of times.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Difference {
    /// The element.
    pub element: u64,
    /// The encoder's copies less the decoder's. In a [`Sketch`], those added less those taken out.
    pub surplus: i64,
}

/// Why multisets could not be reconciled.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The width asked for is out of range.
    #[error("elements of {0} bits are not supported; the width is 32 to 64")]
    Width(u32),
    /// An element does not fit the scheme's width.
    #[error("the element {0} is wider than the scheme allows")]
    Element(u64),
    /// More symbols were asked for than [`Method::max_symbols`].
    #[error("more symbols than the limit of {0}")]
    TooManySymbols(usize),
    /// No multiset has these symbols.
    #[error("the symbols are damaged, or were made with another scheme")]
    Inconsistent,
    /// A batch could not be read.
    #[error(transparent)]
    Io(#[from] std::io::Error),
    /// The capacity asked for is above [`Sketch::MAX_CAPACITY`].
    #[error("the capacity {0} is above the limit of {limit}", limit = Sketch::MAX_CAPACITY)]
    Capacity(usize),
    /// Two sketches differ in their width or their seed.
    #[error("the sketches differ in their width or their seed")]
    Mismatch,
    /// The bytes of a sketch start with this version, which is unknown.
    #[error("the sketch has the unknown version {0}")]
    Version(u8),
}

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;
