//! Changing the destination: directories, attributes, names.

use std::collections::BTreeMap;
use std::io::{self, ErrorKind};

use rustix::fs::{self, Access, AtFlags, OFlags, Stat};
use rustix::io::Errno;

use super::backup::Backups;
use super::survey::collision;
use crate::error::Result;
use crate::files::attributes::{self, ACCESS_BITS, OWNER_BITS, Target, Wanted};
use crate::files::entry::{Body, Entry};
use crate::files::path;
use crate::files::steady::changed_error;
use crate::files::tree::{Tree, is_absent, mode_of};
use crate::link::Events;
use crate::options::Options;
use crate::problem::{Cause, Outcome};
use crate::protocol::Terms;

pub struct Disk<'a> {
    pub tree: Tree,
    pub options: &'a Options,
    source: &'a [Entry],
    pub backups: Option<Backups>,
    /// Whether the root is part of the copy, and not just the place where it goes.
    owns_root: bool,
    /// The directories whose attributes are set at the end, each with the mode to put back if we
    /// had to make it writable.
    touched: BTreeMap<Vec<u8>, Option<u32>>,
    /// The directory listed last, and the names that it then had.
    listed: (Vec<u8>, Vec<Vec<u8>>),
}

/// The mode with which a directory is made. If its mode is kept, it stays private until it has its
/// owner and group.
pub fn first_dir_mode(dir: &Entry, options: &Options) -> u32 {
    dir.attributes.mode & if options.permissions { OWNER_BITS } else { ACCESS_BITS }
}

impl<'a> Disk<'a> {
    pub fn new(
        tree: Tree,
        source: &'a [Entry],
        backups: Option<Backups>,
        terms: &'a Terms,
    ) -> Self {
        let (options, owns_root) = (&terms.options, terms.scope.depth(b"").is_some());
        Self {
            tree,
            options,
            source,
            backups,
            owns_root,
            touched: BTreeMap::new(),
            listed: Default::default(),
        }
    }

    /// Runs `change`, and names `path` in its error.
    pub fn at(&mut self, path: &[u8], change: impl FnOnce(&mut Self) -> io::Result<()>) -> Outcome {
        change(self).map_err(|cause| self.tree.problem(path, cause))
    }

    /// Gets ready to add or remove `path` in its directory.
    pub fn touch_parent(&mut self, path: &[u8]) {
        let directory = path::split(path).0;
        if !self.touched.contains_key(directory) && (self.owns_root || !directory.is_empty()) {
            self.touch(directory);
        }
    }

    fn touch(&mut self, directory: &[u8]) {
        let unlock = |target: Target, stat: &Stat| {
            let mode = attributes::Attributes::of(stat).mode;
            target.set_mode(mode | OWNER_BITS).map(|()| mode)
        };
        let is_locked = self.tree.locate(directory).is_ok_and(|at| {
            let all = Access::READ_OK | Access::WRITE_OK | Access::EXEC_OK;
            fs::accessat(at.directory, at.name, all, AtFlags::empty()) == Err(Errno::ACCESS)
        });
        let locked_mode = is_locked.then(|| self.with_target(directory, &Body::Dir, unlock).ok());
        let known = self.touched.entry(directory.to_vec()).or_default();
        *known = known.or(locked_mode.flatten());
    }

    /// Runs `action` on `path`, which must still be of the type of `body`. It is opened if it can be.
    pub fn with_target<T>(
        &mut self,
        path: &[u8],
        body: &Body,
        action: impl FnOnce(Target, &Stat) -> io::Result<T>,
    ) -> io::Result<T> {
        let at = self.tree.locate(path)?;
        let opened = match body {
            Body::Dir => Some(at.open(OFlags::DIRECTORY, 0)),
            Body::File { .. } => Some(at.open(OFlags::NONBLOCK, 0)),
            _ => None,
        };
        let is_denied = |it: &io::Result<_>| {
            it.as_ref().is_err_and(|it| it.kind() == ErrorKind::PermissionDenied)
        };
        let opened = opened.filter(|it| !is_denied(it)).transpose()?;
        let target = opened.as_ref().map_or(Target::Named(at), Target::Open);
        let stat = target.stat()?;
        let kind = |body: &Body| std::mem::discriminant(body);
        let is_of_type = Body::of(&stat)
            .map_or(matches!(body, Body::Symlink { .. }), |it| kind(&it) == kind(body));
        if is_of_type { action(target, &stat) } else { Err(changed_error()) }
    }

    pub fn make_dir(&mut self, new: &Entry, old: Option<&Entry>) -> Outcome {
        old.map_or(Ok(()), |old| self.remove(old))?;
        self.touch_parent(&new.path);
        self.at(&new.path, |disk| {
            let mode = mode_of(first_dir_mode(new, disk.options));
            let at = disk.tree.locate(&new.path)?;
            match fs::mkdirat(at.directory, at.name, mode) {
                Err(Errno::EXIST) => disk
                    .newcomer(&new.path)?
                    .filter(Entry::is_dir)
                    .map(drop)
                    .ok_or(Errno::EXIST.into()),
                made => Ok(made?),
            }
        })?;
        self.begin_dir(new);
        Ok(())
    }

    /// Gives a directory its owner and mode before anything is made in it, for they decide who can
    /// see that and which group it gets. All is set again at the end, and reported then.
    pub fn begin_dir(&mut self, dir: &Entry) {
        let wanted = Wanted::of(dir, None, self.options).without_time();
        let _ = self.with_target(&dir.path, &dir.body, |target, stat| wanted.apply(target, stat));
        self.touch(&dir.path);
    }

    /// What is at `path`, where we had found nothing. Another run may have put it there; but if its
    /// directory does not list it, it is a file of this run under another spelling.
    pub fn newcomer(&mut self, path: &[u8]) -> io::Result<Option<Entry>> {
        let found = match self.tree.entry(path) {
            Err(cause) if is_absent(&cause) => return Ok(None),
            found => found?,
        };
        let (dir, name) = (path::split(path).0, path::split(self.tree.actual(path)).1.to_vec());
        if self.listed.0 != dir || self.listed.1.binary_search(&name).is_err() {
            let Ok(names) = self.tree.list(dir) else { return Ok(Some(found)) };
            self.listed = (dir.to_vec(), names);
        }
        if self.listed.1.binary_search(&name).is_ok() {
            return Ok(Some(found));
        }
        let other = self.listed.1.iter().find(|other| path::folded(other) == path::folded(&name));
        Err(collision(other.map(Vec::as_slice)))
    }

    /// Removes `entry`, or makes it a backup.
    pub fn remove(&mut self, entry: &Entry) -> Outcome {
        self.at(&entry.path, |disk| {
            if !entry.is_dir() {
                disk.back_up(&entry.path, false)?;
            }
            disk.unlink(&entry.path, entry.is_dir())
        })
    }

    /// Removes the directory that has a file's name. If the backups of what was deleted in it are
    /// still there, it becomes a backup itself.
    pub fn remove_obstacle(&mut self, path: &[u8]) -> io::Result<()> {
        match self.unlink(path, true) {
            Err(cause) if cause.kind() == ErrorKind::DirectoryNotEmpty => {}
            removed => return removed,
        }
        let options = self.options;
        let may_delete = options.delete || options.force;
        let backup = [self.tree.actual(path), options.backup_suffix()].concat();
        if may_delete
            && options.backs_up_beside()
            && Entry::find(self.source, &backup).is_none()
            && self.rename(path, &backup).is_ok()
        {
            return Ok(());
        }
        let cure = if may_delete {
            "what is in it was not deleted"
        } else {
            "remove it, or use --delete or --force"
        };
        Err(Cause::InTheWay.because(format!("a directory that is not empty is in the way; {cure}")))
    }

    /// Keeps what is at `path` under another name too, if backups are made.
    pub fn back_up(&mut self, path: &[u8], must_copy: bool) -> io::Result<()> {
        self.touch_parent(path);
        let Some(backups) = &mut self.backups else { return Ok(()) };
        let saved = backups.save(&mut self.tree, path, self.source, must_copy, self.options);
        saved.map_err(|cause| attributes::failed("make a backup", cause))
    }

    pub fn unlink(&mut self, path: &[u8], is_dir: bool) -> io::Result<()> {
        self.touch_parent(path);
        let flags = if is_dir { AtFlags::REMOVEDIR } else { AtFlags::empty() };
        match self.tree.locate(path).and_then(|at| Ok(fs::unlinkat(at.directory, at.name, flags)?))
        {
            Err(cause) if cause.kind() != ErrorKind::NotFound => return Err(cause),
            _ if is_dir => drop(self.touched.remove(path)),
            _ => {}
        }
        Ok(())
    }

    pub fn rename(&mut self, from: &[u8], to: &[u8]) -> io::Result<()> {
        self.touch_parent(from);
        self.touch_parent(to);
        self.tree.rename(from, to)
    }

    /// Gives a name the source's spelling. It goes by way of a third, for a file system that takes
    /// the two for one may otherwise do nothing, or worse.
    pub fn respell(&mut self, ours: &[u8], theirs: &[u8]) -> Outcome {
        let between = path::draft(theirs, path::fresh_number() as u32);
        self.at(theirs, |disk| {
            disk.rename(ours, &between)?;
            disk.rename(&between, theirs).inspect_err(|_| drop(disk.rename(&between, ours)))
        })
    }

    /// Gives `old` the attributes of `new`. The outer error says that it is no longer the file that
    /// was compared: a new time would then hide the change from every later run.
    pub fn adjust(&mut self, new: &Entry, old: &Entry) -> io::Result<io::Result<()>> {
        let wanted = Wanted::of(new, Some(old), self.options).unless_alike(old, self.options);
        self.with_target(&new.path, &old.body, |target, stat| {
            if old.is_untouched(stat) {
                Ok(wanted.apply(target, stat))
            } else {
                Err(changed_error())
            }
        })
    }

    /// The bytes free for a file at `path`, if the file system tells.
    pub fn free_space(&mut self, path: &[u8]) -> Option<u64> {
        let disk = fs::fstatvfs(self.tree.locate(path).ok()?.directory).ok()?;
        let blocks = if attributes::is_superuser() { disk.f_bfree } else { disk.f_bavail };
        (disk.f_blocks > 0).then(|| blocks.saturating_mul(disk.f_frsize))
    }

    /// Sets the attributes of the directories that we worked in, the deepest first.
    pub fn finish_directories(&mut self, events: &mut Events) -> Result<()> {
        while let Some((path, locked_mode)) = self.touched.pop_last() {
            let wanted = match Entry::find(self.source, &path).filter(|entry| entry.is_dir()) {
                Some(dir) => Wanted::of(dir, None, self.options),
                None if locked_mode.is_some() => Wanted::default(),
                None => continue,
            };
            let wanted = wanted.or_mode(locked_mode);
            match self.with_target(&path, &Body::Dir, |target, stat| wanted.apply(target, stat)) {
                // If it could not be made, that has been reported.
                Err(_) if !self.tree.entry(&path).is_ok_and(|found| found.is_dir()) => {}
                set => events.tolerate(set.map_err(|cause| self.tree.problem(&path, cause)))?,
            }
        }
        Ok(())
    }
}
