//! The messages that steer a session. `docs/sync-protocol.md` describes the whole exchange.
//!
//! The order of fields and variants is the encoding: changing it needs a new protocol version.

use serde::{Deserialize, Serialize};

use crate::error::{Result, require};
use crate::event::Counts;
use crate::files::filter::Filter;
use crate::files::path;
use crate::files::scope::Scope;
use crate::link::Link;
use crate::listing::codec::{MAX_ENTRIES, MAX_NAME_BYTES};
use crate::options::Options;

/// The client's first message.
#[derive(Serialize, Deserialize)]
pub struct Setup {
    pub server_sends: bool,
    /// The server's source directory, or its destination.
    pub path: Vec<u8>,
    pub terms: Terms,
}

impl Setup {
    pub fn send(&self, link: &mut Link) -> Result<()> {
        link.send(self)?;
        link.send_each(&self.terms.scope.named)
    }

    pub fn receive(link: &mut Link) -> Result<Self> {
        let (mut setup, mut name_bytes): (Self, _) = (link.receive()?, 0);
        link.receive_each(MAX_ENTRIES, |(name, depth): (Vec<u8>, _)| {
            name_bytes += name.len();
            require(path::is_plain(&name), "a name that is not a plain relative path")?;
            setup.terms.scope.named.insert(name, depth);
            require(name_bytes <= MAX_NAME_BYTES, "more than 1 GiB of paths")
        })?;
        Ok(setup)
    }
}

/// What both ends work by.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Terms {
    pub scope: Scope,
    pub options: Options,
    pub salt: u64,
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
}

/// The first half of a file's keyed BLAKE3 hash.
pub type Digest = [u8; 16];

impl Terms {
    pub fn filter(&self) -> Result<Filter> {
        Filter::new(&self.options.rules)
    }

    /// A salt of its own for each step of the run, so that a retry meets other collisions.
    pub fn salt_for(&self, step: &str, attempt: u8) -> u64 {
        xxhash_rust::xxh3::xxh3_64_with_seed(&[step.as_bytes(), &[attempt]].concat(), self.salt)
    }

    pub fn hasher(&self) -> blake3::Hasher {
        let mut key = [0; 32];
        key[..8].copy_from_slice(&self.salt.to_le_bytes());
        blake3::Hasher::new_keyed(&key)
    }

    /// The member of the set that [`Request::Compare`] reconciles for file number `index`.
    pub fn content_key(&self, index: usize, digest: &[u8]) -> u128 {
        xxhash_rust::xxh3::xxh3_128_with_seed(digest, self.salt.wrapping_add(index as u64))
    }
}

pub fn digest(hasher: &blake3::Hasher) -> Digest {
    *hasher.finalize().as_bytes().first_chunk().expect("a hash has 32 bytes")
}
