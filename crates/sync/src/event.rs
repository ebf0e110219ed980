//! What a run tells its caller.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::files::path::printable;

/// News from a run. Text that came from the peer or from a file name is safe to print.
#[derive(Debug)]
#[non_exhaustive]
pub enum Event<'a> {
    /// Something at the destination is about to change, or has been deleted.
    Change(Change),
    /// Something was left out on purpose.
    Notice(String),
    /// A file could not be read, written or deleted. The run goes on, but is incomplete.
    Problem(String),
    /// The peer has answered, and the file lists are being made and compared.
    Listing,
    /// The search for what the destination already has of this many bytes has begun.
    Matching(u64),
    /// File contents are on their way.
    Progress {
        /// The current file.
        path: &'a str,
        /// The bytes of changed files that are finished.
        done: u64,
        /// The bytes of all changed files.
        total: u64,
    },
}

/// One change at the destination. It displays as rsync names it: `dir/`, `link -> target`.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Change {
    pub(crate) code: [u8; 11],
    pub(crate) path: Vec<u8>,
    pub(crate) is_dir: bool,
    pub(crate) target: Option<Vec<u8>>,
}

impl Change {
    pub(crate) const DELETION: [u8; 11] = *b"*deleting  ";

    /// The path below the destination, which is itself the empty path.
    pub fn path(&self) -> &[u8] {
        &self.path
    }

    /// The eleven characters of rsync's `--itemize-changes`, as the receiver sees them:
    /// `>f.st......` is a file with a new size and time.
    pub fn code(&self) -> String {
        printable(&self.code)
    }

    /// Whether the path was deleted.
    pub fn is_deletion(&self) -> bool {
        self.code == Self::DELETION
    }
}

impl fmt::Display for Change {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let name = printable(if self.path.is_empty() { b"." } else { &self.path });
        match &self.target {
            Some(target) => write!(out, "{name} -> {}", printable(target)),
            None => write!(out, "{name}{}", if self.is_dir { "/" } else { "" }),
        }
    }
}

/// What the receiver did, or in a dry run would do.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Counts {
    /// The files, directories and links that the source has.
    pub listed: u64,
    /// The files whose new contents came over the link.
    pub updated: u64,
    /// The files whose contents were found under another name.
    pub reused: u64,
    /// The files, directories and links deleted.
    pub deleted: u64,
    /// The bytes of updated files that had to be sent, before compression.
    pub literal_bytes: u64,
    /// The bytes of updated files that the destination already had.
    pub matched_bytes: u64,
}

/// The account of a run that reached its end.
#[derive(Clone, Copy, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct Stats {
    /// What the receiver did.
    #[serde(flatten)]
    pub counts: Counts,
    /// How many [`Event::Problem`]s there were. The destination is complete only if none.
    pub problems: u64,
    /// The bytes that this end wrote to the link.
    pub bytes_sent: u64,
    /// The bytes that this end read from the link.
    pub bytes_received: u64,
    /// How often this end wrote and then waited for an answer.
    pub round_trips: u64,
}
