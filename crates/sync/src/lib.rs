//! Copies files and trees as rsync does, sending little more than the edits.
//!
//! One end runs a [`Job`] and the other runs [`serve`], joined by any reliable pair of byte
//! streams. They reconcile their file lists as sets, find renamed files by content, and narrow the
//! changed files down to the bytes that differ. Neither end trusts the other, and by default a
//! file is replaced only whole, after it has been verified and flushed. The crate needs a Unix system.
//!
//! ```
//! use std::fs;
//! use ravel_sync::{Job, Options};
//!
//! let folder = tempfile::tempdir()?;
//! let (notes, backup) = (folder.path().join("notes"), folder.path().join("backup"));
//! fs::create_dir(&notes)?;
//! fs::write(notes.join("monday.txt"), "rain")?;
//!
//! let job = Job::new(&[notes], &backup, Options::archive())?;
//! assert_eq!(job.local(|_event| {})?.counts.updated, 1);
//! assert_eq!(fs::read(backup.join("notes/monday.txt"))?, b"rain");
//! assert_eq!(job.local(|_event| {})?.counts.updated, 0);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
#![cfg(unix)]

mod delta;
mod error;
mod event;
mod files;
mod job;
mod link;
mod listing;
mod options;
mod problem;
mod protocol;
mod receive;
mod send;
mod server;
mod sets;
mod sources;
mod stop;

#[cfg(test)]
mod tests;

pub use error::Error;
pub use event::{Change, Counts, Details, Event, Stats, Tally, Totals};
pub use job::Job;
pub use link::Pipes;
pub use options::{Options, Rule};
pub use problem::{Cause, Problem};
pub use server::{serve, serve_over};

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;
