//! Changing the destination: directories, attributes, names.

use std::collections::BTreeMap;
use std::io::{self, ErrorKind};

use rustix::fs::{self, AtFlags, Gid, OFlags, Timespec, Timestamps, Uid};
use rustix::io::Errno;

use super::tolerate;
use crate::error::Result;
use crate::files::entry::{Attributes, Body, Entry};
use crate::files::path;
use crate::files::tree::{Tree, mode_of};
use crate::link::Events;
use crate::listing::owners::Owners;
use crate::options::Options;
use crate::protocol::Terms;

pub struct Disk<'a> {
    pub tree: Tree,
    pub options: &'a Options,
    owners: &'a Owners,
    /// Whether the root is part of the copy, and not just the place where it goes.
    owns_root: bool,
    /// The directories whose attributes are set at the end, each with the mode to put back if we
    /// had to make it writable.
    touched: BTreeMap<Vec<u8>, Option<u32>>,
}

impl<'a> Disk<'a> {
    pub fn new(tree: Tree, terms: &'a Terms, owners: &'a Owners) -> Self {
        let owns_root = terms.scope.depth(b"").is_some();
        Self { tree, options: &terms.options, owners, owns_root, touched: BTreeMap::new() }
    }

    /// Gets ready to add or remove `path` in its directory.
    pub fn touch_parent(&mut self, path: &[u8]) {
        self.touch(path::split(path).0);
    }

    fn touch(&mut self, directory: &[u8]) {
        if self.touched.contains_key(directory) || (directory.is_empty() && !self.owns_root) {
            return;
        }
        let found = self.tree.entry(directory).ok().filter(Entry::is_dir);
        let locked = found.map(|dir| dir.attributes.mode).filter(|mode| mode & 0o700 != 0o700);
        let unlocked = locked.filter(|mode| self.set_mode(directory, mode | 0o700, true).is_ok());
        self.touched.insert(directory.to_vec(), unlocked);
    }

    /// Runs `change`, and names `path` in its error.
    pub fn at(
        &mut self,
        path: &[u8],
        change: impl FnOnce(&mut Self) -> io::Result<()>,
    ) -> Result<()> {
        change(self).map_err(|cause| self.tree.error(path, cause))
    }

    pub fn make_dir(&mut self, new: &Entry, old: Option<&Entry>) -> Result<()> {
        old.map_or(Ok(()), |old| self.remove(old))?;
        self.touch_parent(&new.path);
        self.at(&new.path, |disk| {
            let (directory, name) = disk.tree.locate(&new.path)?;
            match fs::mkdirat(directory, name, mode_of(new.attributes.mode & 0o777)) {
                Err(Errno::EXIST) if disk.tree.entry(&new.path)?.is_dir() => Ok(()),
                made => Ok(made?),
            }
        })?;
        self.touch(&new.path);
        Ok(())
    }

    pub fn remove(&mut self, entry: &Entry) -> Result<()> {
        self.at(&entry.path, |disk| disk.unlink(&entry.path, entry.is_dir()))
    }

    pub fn unlink(&mut self, path: &[u8], is_dir: bool) -> io::Result<()> {
        self.touch_parent(path);
        let (directory, name) = self.tree.locate(path)?;
        match fs::unlinkat(
            directory,
            name,
            if is_dir { AtFlags::REMOVEDIR } else { AtFlags::empty() },
        ) {
            Ok(()) | Err(Errno::NOENT) => {}
            Err(cause) => return Err(cause.into()),
        }
        if is_dir {
            self.touched.remove(path);
        }
        Ok(())
    }

    /// Moves `draft` over `target`, which is in the same directory.
    pub fn rename(&mut self, draft: &[u8], target: &[u8]) -> io::Result<()> {
        let (directory, name) = self.tree.locate(target)?;
        Ok(fs::renameat(directory, path::split(draft).1, directory, name)?)
    }

    /// Gives an existing path the attributes of `entry`; a directory gets them at the end.
    pub fn adjust(&mut self, entry: &Entry) -> Result<()> {
        if entry.is_dir() {
            self.touch(&entry.path);
            return Ok(());
        }
        self.at(&entry.path, |disk| disk.set_attributes(&entry.path, entry, None))
    }

    /// Sets what differs, for only an owner may set even what is already so. `own_mode` is used
    /// when the source's mode is not kept.
    pub fn set_attributes(
        &mut self,
        path: &[u8],
        entry: &Entry,
        own_mode: Option<u32>,
    ) -> io::Result<()> {
        let (found, wanted) = (Attributes::of(&self.tree.stat(path)?), &entry.attributes);
        let (user, group) = self.owners.ids(wanted);
        let user = user.filter(|&user| user != found.user).map(Uid::from_raw);
        let group = group.filter(|&group| group != found.group).map(Gid::from_raw);
        // A change of owner clears the set-id bits, so the mode comes after it.
        let new_owner = user.is_some() || group.is_some();
        if new_owner {
            let (directory, name) = self.tree.locate(path)?;
            match fs::chownat(directory, name, user, group, AtFlags::SYMLINK_NOFOLLOW) {
                Ok(()) | Err(Errno::PERM | Errno::INVAL) => {}
                Err(cause) => return Err(cause.into()),
            }
        }
        let mode = if self.options.permissions { Some(wanted.mode) } else { own_mode };
        if let Some(mode) = mode.filter(|&mode| mode != found.mode || new_owner)
            && entry.link_target().is_none()
        {
            self.set_mode(path, mode, matches!(entry.body, Body::File { .. } | Body::Dir))?;
        }
        if self.options.times && found.mtime != wanted.mtime {
            let times = Timestamps {
                last_access: Timespec { tv_sec: 0, tv_nsec: fs::UTIME_OMIT },
                last_modification: Timespec {
                    tv_sec: wanted.mtime.seconds,
                    tv_nsec: wanted.mtime.nanos.into(),
                },
            };
            let (directory, name) = self.tree.locate(path)?;
            fs::utimensat(directory, name, &times, AtFlags::SYMLINK_NOFOLLOW)?;
        }
        Ok(())
    }

    /// `chmod` follows symlinks, so it is done through a handle.
    fn set_mode(&mut self, path: &[u8], mode: u32, may_open: bool) -> io::Result<()> {
        if may_open {
            match self.tree.open_at(path, OFlags::NONBLOCK, 0) {
                Err(cause) if cause.kind() == ErrorKind::PermissionDenied => {}
                opened => return Ok(fs::fchmod(opened?, mode_of(mode))?),
            }
        }
        self.set_mode_unopened(path, mode)
    }

    #[cfg(target_os = "linux")]
    fn set_mode_unopened(&mut self, path: &[u8], mode: u32) -> io::Result<()> {
        use std::os::fd::AsRawFd;
        let handle = self.tree.open_at(path, OFlags::PATH, 0)?;
        if handle.metadata()?.is_symlink() {
            return Err(Errno::LOOP.into());
        }
        Ok(fs::chmod(format!("/proc/self/fd/{}", handle.as_raw_fd()), mode_of(mode))?)
    }

    #[cfg(not(target_os = "linux"))]
    fn set_mode_unopened(&mut self, path: &[u8], mode: u32) -> io::Result<()> {
        let (directory, name) = self.tree.locate(path)?;
        Ok(fs::chmodat(directory, name, mode_of(mode), AtFlags::SYMLINK_NOFOLLOW)?)
    }

    /// Sets the attributes of the directories that we worked in, the deepest first.
    pub fn finish_directories(&mut self, source: &[Entry], events: &mut Events) -> Result<()> {
        while let Some((path, locked_mode)) = self.touched.pop_last() {
            // If it could not be made, that has been reported.
            if !self.tree.entry(&path).is_ok_and(|found| found.is_dir()) {
                continue;
            }
            let listed = Entry::find(source, &path).filter(|entry| entry.is_dir());
            let finished = self.at(&path, |disk| match (listed, locked_mode) {
                (Some(entry), _) => disk.set_attributes(&path, entry, locked_mode),
                (None, Some(mode)) => disk.set_mode(&path, mode, true),
                (None, None) => Ok(()),
            });
            tolerate(events, finished)?;
        }
        Ok(())
    }
}
