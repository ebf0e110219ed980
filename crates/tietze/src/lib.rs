//! Shortens presentations of groups by Tietze transformations, and proves the result.
//!
//! ```
//! use ravel_tietze::{Monitor, Options, Presentation, try_simplify, verify};
//!
//! let input: Presentation = "< a, b, c | a^2, b^3, c = a*b, c^5 >".parse()?;
//! let mut options = Options::default();
//! options.keep = vec![0, 1];
//! options.certify = true;
//! let result = try_simplify(&input, &options, &Monitor::default())?;
//! assert_eq!(result.presentation().to_string(), "< a, b | a^2, b^3, (a*b)^5 >");
//!
//! let certificate = result.certificate().expect("it was asked for").to_string();
//! assert_eq!(&verify(&input, &certificate)?, result.presentation());
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! [`Presentation::read`] takes text as other systems print it, and [`Batch`] simplifies many lines.
//!
//! Simplification alternates eliminations of generators with the replacement of long substrings by
//! short ones. By default one fingerprint index over all relators finds the substrings. The
//! pairwise searches of Havas and Lian, "A New Problem in String Searching", are there too: see
//! [`Skip`] and [`Matcher`].

mod batch;
mod certificate;
mod engine;
mod format;
mod hashing;
mod maps;
mod moves;
mod options;
mod paper;
mod presentation;
mod simplified;
#[cfg(test)]
mod testing;
mod word;

pub use batch::{Batch, Finished, Line, LineError};
pub use certificate::{CertificateError, verify};
pub use engine::{simplify, try_simplify};
pub use format::{Format, ParseError, Reading, Syntax};
pub use maps::Program;
pub use options::{Monitor, Options, OptionsError, Stats};
pub use paper::{Matcher, Skip};
pub use presentation::{Presentation, PresentationError, Size};
pub use simplified::Simplified;
pub use word::{Letter, Word};

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;
