//! Access to files below one directory handle, never through a symlink.

use std::ffi::OsStr;
use std::fs::File;
use std::io;
use std::os::fd::{AsFd, BorrowedFd, OwnedFd};
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use rustix::fs::{self, AtFlags, Dir, Mode, OFlags, Stat};

use super::entry::{Attributes, Body, Entry};
use super::path;
use crate::error::{Error, Result};

/// Opens a directory just to reach what is in it, which on Linux needs no right to list it.
#[cfg(target_os = "linux")]
const PASS_THROUGH: OFlags = OFlags::PATH.union(OFlags::DIRECTORY).union(OFlags::CLOEXEC);
#[cfg(not(target_os = "linux"))]
const PASS_THROUGH: OFlags = OFlags::DIRECTORY.union(OFlags::CLOEXEC);

/// A root directory. Clones share its handle.
#[derive(Clone)]
pub struct Tree {
    root: Arc<OwnedFd>,
    /// The root as the user wrote it, for messages.
    shown: PathBuf,
    /// When a single file is copied to a new name: the source's name and ours.
    alias: Option<(Vec<u8>, Vec<u8>)>,
    /// The directory used last. Paths mostly come in order, so it is mostly the next one's too.
    recent: (Vec<u8>, Arc<OwnedFd>),
}

impl Tree {
    /// Opens `root`, which is the user's own path and so may pass through symlinks.
    pub fn open(root: &Path) -> Result<Self> {
        let place = if root.as_os_str().is_empty() { Path::new(".") } else { root };
        let handle = fs::open(place, PASS_THROUGH, Mode::empty());
        let handle = Arc::new(handle.map_err(|cause| file_error(place, cause.into()))?);
        let recent = (Vec::new(), handle.clone());
        Ok(Self { root: handle, shown: root.to_owned(), alias: None, recent })
    }

    /// Lets `name` stand for our file `actual`.
    pub fn with_alias(self, name: &[u8], actual: &[u8]) -> Self {
        Self { alias: Some((name.to_vec(), actual.to_vec())), ..self }
    }

    /// What `path` is called on disk.
    pub fn actual<'a>(&'a self, path: &'a [u8]) -> &'a [u8] {
        self.alias.as_ref().filter(|(name, _)| name == path).map_or(path, |(_, actual)| actual)
    }

    pub fn error(&self, path: &[u8], cause: io::Error) -> Error {
        file_error(&self.shown.join(OsStr::from_bytes(self.actual(path))), cause)
    }

    /// The directory that holds `path`, and the name in it.
    pub fn locate<'a>(&'a mut self, path: &'a [u8]) -> io::Result<(BorrowedFd<'a>, &'a [u8])> {
        if !path::is_plain(path) {
            let limit = path::MAX_LEN;
            return Err(io::Error::other(format!("not a plain path of at most {limit} bytes")));
        }
        self.enter(path::split(path).0)?;
        let name = if path.is_empty() { b"." } else { path::split(self.actual(path)).1 };
        Ok((self.recent.1.as_fd(), name))
    }

    fn enter(&mut self, directory: &[u8]) -> io::Result<()> {
        if self.recent.0 == directory {
            return Ok(());
        }
        let (mut handle, rest) = match path::below(&self.recent.0, directory) {
            Some(rest) => (self.recent.1.clone(), rest),
            None => (self.root.clone(), directory),
        };
        for name in path::names(rest).filter(|name| !name.is_empty()) {
            let flags = PASS_THROUGH | OFlags::NOFOLLOW;
            handle = Arc::new(fs::openat(&handle, name, flags, Mode::empty())?);
        }
        self.recent = (directory.to_vec(), handle);
        Ok(())
    }

    pub fn stat(&mut self, path: &[u8]) -> io::Result<Stat> {
        let (directory, name) = self.locate(path)?;
        Ok(fs::statat(directory, name, AtFlags::SYMLINK_NOFOLLOW)?)
    }

    pub fn entry(&mut self, path: &[u8]) -> io::Result<Entry> {
        let stat = self.stat(path)?;
        let body = match Body::of(&stat) {
            Some(body) => body,
            None => {
                let (directory, name) = self.locate(path)?;
                Body::Symlink { target: fs::readlinkat(directory, name, Vec::new())?.into_bytes() }
            }
        };
        Ok(Entry { path: path.to_vec(), body, attributes: Attributes::of(&stat) })
    }

    /// The names in a directory, sorted.
    pub fn list(&mut self, path: &[u8]) -> io::Result<Vec<Vec<u8>>> {
        let mut names = Vec::new();
        for found in Dir::new(self.open_at(path, OFlags::DIRECTORY, 0)?)? {
            names.push(found?.file_name().to_bytes().to_vec());
        }
        names.retain(|name| name != b"." && name != b"..");
        names.sort_unstable();
        Ok(names)
    }

    /// Opens a regular file for reading.
    pub fn read(&mut self, path: &[u8]) -> io::Result<File> {
        // Without NONBLOCK, a file that has just become a named pipe would hang us.
        let file = self.open_at(path, OFlags::NONBLOCK, 0)?;
        if !file.metadata()?.is_file() {
            return Err(io::Error::other("no longer a regular file"));
        }
        Ok(file)
    }

    pub fn open_at(&mut self, path: &[u8], flags: OFlags, mode: u32) -> io::Result<File> {
        let (directory, name) = self.locate(path)?;
        let flags = flags | OFlags::NOFOLLOW | OFlags::NOCTTY | OFlags::CLOEXEC;
        Ok(fs::openat(directory, name, flags, mode_of(mode))?.into())
    }
}

pub fn mode_of(bits: u32) -> Mode {
    Mode::from_bits_truncate(bits as fs::RawMode)
}

pub fn file_error(path: &Path, cause: io::Error) -> Error {
    Error::File { path: path::printable(path.as_os_str().as_bytes()), cause }
}
