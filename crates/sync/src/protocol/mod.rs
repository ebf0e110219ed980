//! The messages that steer a session. `docs/sync-protocol.md` describes the whole exchange.
//!
//! The order of fields and variants is the encoding. A new variant goes at the end, and is sent only
//! to a peer that is known to understand it.

mod additions;
mod opening;

use std::collections::HashSet;
use std::fs::Metadata;
use std::os::unix::fs::MetadataExt;
use std::path::Path;

use serde::{Deserialize, Serialize};

use crate::error::Result;
use crate::event::Counts;
use crate::files::attributes::Time;
use crate::files::digest::Hasher;
use crate::files::entry::Identity;
use crate::files::filter::{Clause, Filter};
use crate::files::scope::{Scope, Source};
use crate::files::tree::Location;
use crate::link::encode;
use crate::options::Options;
use crate::stop::Stop;
pub use opening::{Setup, ask_for_matches};

/// In [`Request::Compare`], these stand for the digest of a file that cannot be read. They differ, so
/// that two such files never pass for equal.
pub const UNREAD_BY_SENDER: &[u8] = b"S";
pub const UNREAD_BY_RECEIVER: &[u8] = b"R";

/// What both ends work by.
#[derive(Clone)]
pub struct Terms {
    pub scope: Scope,
    pub options: Options,
    /// The rules. Those in `options` are only what they were made from.
    pub clauses: Vec<Clause>,
    pub filter: Filter,
    pub salt: u64,
    /// The inodes of directories that this end must not delete, wherever it finds them.
    pub spared: HashSet<(u64, u64)>,
}

/// What the sender is to list.
#[derive(Clone, Debug, Default)]
pub struct Sources {
    pub list: Vec<Source>,
    /// Whether a named path is left out when the rules exclude a directory above it. rsync does not
    /// do that, but the first release does, and refuses such a path.
    pub filters_parents: bool,
}

/// What the receiver asks for next. File numbers follow those that are about files.
#[derive(Serialize, Deserialize)]
pub enum Request {
    /// Reconcile the list without attributes, then send all attributes.
    Shapes,
    /// Send the whole list.
    WholeList,
    /// Reconcile the files' digests as a set.
    Compare,
    /// Send the files' digests.
    Digests,
    /// Send the files' contents, given that we hold `old_len` bytes that may resemble them.
    Contents { attempt: u8, old_len: u64 },
    /// The run is over.
    Done(Counts),
    /// Look again at these files, which were withdrawn. Each is answered by a [`Sighting`].
    Relist,
    /// Remove these entries from the source. The [`Terms::whereabouts`] of their copies follow.
    Remove,
}

/// What has become of a file.
#[derive(Serialize, Deserialize)]
pub enum Sighting {
    /// It is no longer there.
    Vanished,
    /// It cannot be read, and the sender has said why.
    Failed,
    Now {
        size: u64,
        mode: u32,
        mtime: Time,
        /// Whether the name now leads to another file, which its listed hard links do not.
        is_replaced: bool,
    },
}

impl Terms {
    pub fn new(scope: Scope, options: Options, clauses: Vec<Clause>, salt: u64) -> Result<Self> {
        let filter = Filter::new(&clauses, &options)?;
        Ok(Self { filter, scope, options, clauses, salt, spared: HashSet::new() })
    }

    /// Keeps those of `paths` that are directories from being deleted.
    pub fn spare<'p>(&mut self, paths: impl IntoIterator<Item = &'p Path>) {
        let dirs =
            paths.into_iter().filter_map(|path| path.metadata().ok().filter(Metadata::is_dir));
        self.spared.extend(dirs.map(|dir| (dir.dev(), dir.ino())));
    }

    pub fn stop(&self) -> Stop {
        Stop(self.options.stop.clone())
    }

    /// A salt of its own for each step of the run, so that a retry meets other collisions.
    pub fn salt_for(&self, step: &str, attempt: u8) -> u64 {
        xxhash_rust::xxh3::xxh3_64_with_seed(&[step.as_bytes(), &[attempt]].concat(), self.salt)
    }

    pub fn hasher(&self) -> Hasher {
        Hasher::new(self.salt)
    }

    /// The member of the set that [`Request::Compare`] reconciles for file number `index`.
    pub fn content_key(&self, index: usize, digest: &[u8]) -> u128 {
        xxhash_rust::xxh3::xxh3_128_with_seed(digest, self.salt.wrapping_add(index as u64))
    }

    /// A hash of which file `at` is, and in which directory. If both ends get the same, a source file
    /// is its own copy, and must not be removed. It leaves out the device, for the ends may see one
    /// disk through different mounts.
    pub fn whereabouts(&self, at: Location) -> std::io::Result<u64> {
        let directory = Identity::of(&rustix::fs::fstat(at.directory)?);
        let file = Identity::of(&at.stat()?);
        let facts = encode(&(directory.inode.1, file.inode.1, file.changed), Vec::new());
        Ok(xxhash_rust::xxh3::xxh3_64_with_seed(&facts, self.salt))
    }
}
