//! What a run copies and keeps.

use std::num::NonZeroU64;

use serde::{Deserialize, Serialize};

/// The choices of a run, each named with the rsync flag that it mirrors. All are off by default.
// The serialised fields are part of the protocol, in this order.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Options {
    /// Descend into directories (`-r`).
    pub recursive: bool,
    /// Copy symlinks as symlinks (`-l`).
    pub links: bool,
    /// Keep modes (`-p`).
    pub permissions: bool,
    /// Keep modification times (`-t`).
    pub times: bool,
    /// Keep owners, where permitted (`-o`).
    pub owner: bool,
    /// Keep groups, where permitted (`-g`).
    pub group: bool,
    /// Copy named pipes, sockets and, where permitted, devices (`-D`).
    pub specials: bool,
    /// Map owners and groups by number instead of by name (`--numeric-ids`).
    pub numeric_ids: bool,
    /// Compare contents even where size and time agree (`-c`).
    pub checksum: bool,
    /// Leave files that are newer at the destination (`-u`).
    pub update: bool,
    /// Delete what the source does not have (`--delete`).
    pub delete: bool,
    /// Change nothing (`-n`).
    pub dry_run: bool,
    /// Keep the draft of an interrupted file, and reuse such drafts (`--partial`).
    pub partial: bool,
    /// Report each [`Change`](crate::Change) (`-v`, `-i`).
    pub report_changes: bool,
    /// The most that either end sends in a second (`--bwlimit`).
    pub bytes_per_second: Option<NonZeroU64>,
    /// The first rule that matches a path decides it; a path that none matches is included.
    pub rules: Vec<Rule>,
    /// Copy just these paths below the source, with their parents (`--files-from`).
    #[serde(skip)]
    pub files_from: Option<Vec<Vec<u8>>>,
    /// Salts the hashes. Without it every run draws a fresh salt.
    #[serde(skip)]
    pub seed: Option<u64>,
}

impl Options {
    /// The options of `-a`: everything, recursively, with all attributes.
    pub fn archive() -> Self {
        Self {
            recursive: true,
            links: true,
            permissions: true,
            times: true,
            owner: true,
            group: true,
            specials: true,
            ..Self::default()
        }
    }
}

/// A pattern in rsync's syntax, and what to do with the paths that match it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Rule {
    /// Copy them, whatever later rules say.
    Include(Vec<u8>),
    /// Neither copy nor delete them.
    Exclude(Vec<u8>),
}
