//! What is known about one path.

use rustix::fs::{FileType, Stat};
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Entry {
    pub path: Vec<u8>,
    pub body: Body,
    pub attributes: Attributes,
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

/// A scan fills `user` and `group` with this machine's numbers; they are then replaced by places
/// in the session's [`Owners`](crate::listing::owners::Owners).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Attributes {
    pub mode: u32,
    pub mtime: Time,
    pub user: u32,
    pub group: u32,
}

#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize,
)]
pub struct Time {
    pub seconds: i64,
    pub nanos: u32,
}

impl Entry {
    /// Looks `path` up in a sorted list.
    pub fn find<'a>(entries: &'a [Self], path: &[u8]) -> Option<&'a Self> {
        let place = entries.binary_search_by(|entry| super::path::order(&entry.path, path));
        place.ok().map(|index| &entries[index])
    }

    /// The size of a regular file.
    pub fn file_size(&self) -> Option<u64> {
        match self.body {
            Body::File { size } => Some(size),
            _ => None,
        }
    }

    /// The bytes of content: none unless this is a regular file.
    pub fn size(&self) -> u64 {
        self.file_size().unwrap_or(0)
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
impl Attributes {
    pub fn of(stat: &Stat) -> Self {
        let mtime = Time { seconds: stat.st_mtime as i64, nanos: stat.st_mtime_nsec as u32 };
        Self { mode: stat.st_mode as u32 & 0o7777, mtime, user: stat.st_uid, group: stat.st_gid }
    }
}

impl Time {
    /// Whether this time is `wanted`, as stored by a file system that may keep fewer digits.
    pub fn stands_for(self, wanted: Self) -> bool {
        let cut_to = |unit: u32| self.nanos == wanted.nanos - wanted.nanos % unit;
        self.seconds == wanted.seconds && [1, 100, 1000, 1_000_000_000].into_iter().any(cut_to)
    }
}
