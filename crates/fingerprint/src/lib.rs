//! A polynomial fingerprint that rolls forwards and backwards.
//!
//! ```
//! use ravel_fingerprint::Fingerprint;
//!
//! let fingerprint = Fingerprint::seeded(7);
//! let window = fingerprint.window(3);
//! let rav = fingerprint.of(*b"rav");
//! let ave = window.roll(rav, b'r', b'e');
//! assert_eq!(ave, fingerprint.of(*b"ave"));
//! assert_eq!(window.unroll(ave, b'r', b'e'), rav);
//! ```

mod fingerprint;
#[doc(hidden)]
pub mod interrupt;
#[doc(hidden)]
pub mod numbers;

pub use fingerprint::{Fingerprint, FingerprintError, Window};

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;
