//! What is known about one path.

use std::sync::Arc;

use rustix::fs::{FileType, Stat};
use serde::{Deserialize, Serialize};

use super::attributes::{Attributes, Time};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Entry {
    pub path: Vec<u8>,
    pub body: Body,
    pub attributes: Attributes,
    pub identity: Identity,
    /// Where hard links are kept: the list's first name for this file, unless that is this one.
    pub first_name: Option<Arc<Vec<u8>>>,
    /// A directory on another file system, which was not entered.
    pub is_mount_point: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Body {
    File { size: u64 },
    Dir,
    Symlink { target: Vec<u8> },
    Pipe,
    Socket,
    Device { block: bool, major: u32, minor: u32 },
}

/// Which file a path led to when it was looked at, and in what state. It has meaning only on the
/// machine that looked, and never crosses the link.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Identity {
    /// The tree that holds it, as a place in a [`Forest`](super::tree::Forest).
    pub tree: u32,
    /// How many names the file has, in the tree or outside it.
    pub links: u32,
    /// The device and the inode number.
    pub inode: (u64, u64),
    /// The inode's change time in nanoseconds. A writer can put the modification time back, but not
    /// this one.
    pub changed: i64,
}

impl Entry {
    pub fn new(path: Vec<u8>, body: Body) -> Self {
        let (attributes, identity) = Default::default();
        Self { path, body, attributes, identity, first_name: None, is_mount_point: false }
    }

    pub fn of(path: &[u8], body: Body, stat: &Stat) -> Self {
        let (attributes, identity) = (Attributes::of(stat), Identity::of(stat));
        Self { attributes, identity, ..Self::new(path.to_vec(), body) }
    }

    /// The place of `path` in a sorted list.
    pub fn position(entries: &[Self], path: &[u8]) -> Option<usize> {
        entries.binary_search_by(|entry| super::path::order(&entry.path, path)).ok()
    }

    /// Looks `path` up in a sorted list.
    pub fn find<'a>(entries: &'a [Self], path: &[u8]) -> Option<&'a Self> {
        Self::position(entries, path).map(|index| &entries[index])
    }

    /// The bytes of content: none unless this is a regular file.
    pub fn size(&self) -> u64 {
        if let Body::File { size } = self.body { size } else { 0 }
    }

    pub fn is_file(&self) -> bool {
        matches!(self.body, Body::File { .. })
    }

    pub fn is_dir(&self) -> bool {
        self.body == Body::Dir
    }

    pub fn link_target(&self) -> Option<&[u8]> {
        match &self.body {
            Body::Symlink { target } => Some(target),
            _ => None,
        }
    }

    /// Whether `stat` shows the type, size and modification time with which this was listed.
    pub fn looks_like(&self, stat: &Stat) -> bool {
        Body::of(stat).map_or(self.link_target().is_some(), |body| body == self.body)
            && Attributes::of(stat).mtime == self.attributes.mtime
    }

    /// Whether `stat` shows that nothing at all has been done to this since it was listed.
    pub fn is_untouched(&self, stat: &Stat) -> bool {
        let now = Identity::of(stat);
        self.looks_like(stat)
            && (now.changed, now.links) == (self.identity.changed, self.identity.links)
    }
}

// The widths of `Stat`'s fields differ between systems.
#[allow(clippy::unnecessary_cast)]
impl Body {
    /// `None` for a symlink, whose target `stat` does not hold.
    pub fn of(stat: &Stat) -> Option<Self> {
        let device = |block| {
            let number = stat.st_rdev as rustix::fs::Dev;
            Self::Device {
                block,
                major: rustix::fs::major(number),
                minor: rustix::fs::minor(number),
            }
        };
        Some(match FileType::from_raw_mode(stat.st_mode) {
            FileType::RegularFile => Self::File { size: stat.st_size as u64 },
            FileType::Directory => Self::Dir,
            FileType::Symlink => return None,
            FileType::Fifo => Self::Pipe,
            FileType::BlockDevice => device(true),
            FileType::CharacterDevice => device(false),
            FileType::Socket | FileType::Unknown => Self::Socket,
        })
    }
}

#[allow(clippy::unnecessary_cast)]
impl Identity {
    pub fn of(stat: &Stat) -> Self {
        let seconds = (stat.st_ctime as i64).wrapping_mul(Time::NANOS_PER_SECOND.into());
        Self {
            tree: 0,
            links: stat.st_nlink as u32,
            inode: (stat.st_dev as u64, stat.st_ino as u64),
            changed: seconds.wrapping_add(stat.st_ctime_nsec as i64),
        }
    }
}
