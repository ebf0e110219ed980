//! Searching files and trees for fixed strings, on all cores, with the results in order.
//!
//! Three things make a search:
//!
//! - A [`Search`] says what to find: matching [lines](LineSearch), the [shift](ShiftSearch) of
//!   every occurrence, or the [sites](SequenceSearch) of motifs in sequences.
//! - A [`Scanner`] runs it over one [`Input`] or many [`Files`]. It unpacks gzip, zstd, xz, bzip2
//!   and UTF-16, and shares the work among threads.
//! - A [`Sink`] takes the results. A closure is one.
//!
//! ```
//! use ravel_scan::{Input, Line, LineOptions, LineSearch, Scanner};
//!
//! let mut options = LineOptions::default();
//! options.line_numbers = true;
//! let search = LineSearch::new(["fox", "owl"], &options)?;
//!
//! let input = Input::from_bytes(b"one fox\ntwo dogs\nan owl\n");
//! let mut numbers = Vec::new();
//! let summary = Scanner::default().scan(&search, input, &mut |line: Line| {
//!     numbers.extend(line.number);
//!     Ok(())
//! })?;
//! assert_eq!((summary.count, numbers), (2, vec![1, 3]));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! A sink is called by one thread at a time, in the order of the files and of the bytes in them.
//! So it needs no lock, and what it sees does not depend on the number of threads.
//! `examples/grep.rs` is a whole program.

mod blocks;
mod case;
mod error;
mod files;
mod input;
mod lines;
#[allow(unsafe_code)]
mod mapping;
mod occurrences;
mod pipe;
mod pipeline;
mod scanner;
mod search;
mod stream;
mod unpack;

pub use error::{Error, Note};
pub use files::{Devices, FileSink, Files, Folders, NameRule};
pub use input::Input;
pub use lines::{Binary, Bounds, Line, LineOptions, LineSearch};
pub use occurrences::*;
pub use pipeline::Flow;
pub use ravel_search::fasta::Error as SequenceError;
pub use ravel_search::{BuildError, Engine};
pub use scanner::Scanner;
pub use search::{Search, Sink, Summary};
pub use stream::Stream;
pub use unpack::{Damage, is_packed, unopened_format};

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;
