//! The reversible language Janus: check, format, invert, run and debug programs.
//!
//! ```
//! use ravel_janus::{Dialect, Program, RunOptions};
//!
//! let source = "procedure main() int x = 1 int y  y += x * 3  x <=> y";
//! let program = Program::new(source, Dialect::default()).unwrap();
//! let finished = program.run(&RunOptions::default(), &mut std::io::sink())?;
//! assert_eq!(finished.store.to_string(), "x = 3\ny = 1\n");
//!
//! let mut back = RunOptions::default();
//! (back.start, back.backward) = (finished.store, true);
//! assert_eq!(program.run(&back, &mut std::io::sink())?.store.to_string(), "x = 1\ny = 0\n");
//! # Ok::<(), ravel_janus::Error>(())
//! ```
//!
//! A program is lowered once, to a flowchart that can be read in either direction. An interpreter
//! defines what it means. With the default feature `cranelift`, the loops and procedures that take
//! up the time are compiled. Compiled code works in 64-bit words, and hands back to the interpreter
//! when a check fails or a number outgrows them, so the two cannot differ.
//!
//! The library opens no file: [`Sources`] takes their text. Without the feature it has no `unsafe`
//! and nothing that depends on the processor.

// The lowered form also says what only the compiler needs to know.
#![cfg_attr(not(feature = "cranelift"), allow(dead_code))]

mod costs;
mod debugger;
mod diagnostic;
mod flow;
mod lower;
mod machine;
mod matchers;
mod modular;
#[cfg(feature = "cranelift")]
mod native;
mod number;
mod program;
mod sources;
mod store;
mod syntax;

pub use costs::{CostPoint, CostRow, costs};
pub use debugger::{Breakpoint, Change, Debugger, Glimpse, Shape, Stop, Stride};
pub use diagnostic::{Call, Diagnostic, Error, Kind};
pub use matchers::{Cost, MAX_MATCH_LEN, Matcher};
pub use num_bigint::{self, BigInt};
pub use program::{Arithmetic, Backend, Dialect, Finished, Program, RunOptions, Stats, check};
pub use sources::{Loader, SourceFile, Sources};
pub use store::{Store, Value};
pub use syntax::{format, invert, invert_procedures};

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;
