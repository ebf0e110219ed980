//! Files built beside their targets, flushed in groups and then renamed into place.

use std::fs::File;
use std::io::{self, ErrorKind};
use std::time::{Duration, Instant};

use rustix::fs::{self, OFlags};

use super::disk::Disk;
use super::plan::Step;
use super::tolerate;
use crate::error::Result;
use crate::files::entry::{Body, Entry};
use crate::files::path;
use crate::link::Events;

/// A group's files are all open, so it must stay well below the usual limits on descriptors.
const GROUP_FILES: usize = 128;
const GROUP_AGE: Duration = Duration::from_secs(1);
/// Flushes that wait together share the disk's work.
const FLUSH_THREADS: usize = 16;

struct Draft<'a> {
    path: Vec<u8>,
    new: &'a Entry,
    old: Option<&'a Entry>,
    /// Whether what it replaces must stay for now.
    is_held: bool,
}

pub struct Drafts<'a> {
    /// Tells our drafts from each other and from those of other runs.
    serial: u32,
    building: Option<Vec<u8>>,
    group: Vec<(Draft<'a>, Option<File>)>,
    group_began: Instant,
    /// Flushed, and waiting for [`Self::release`].
    held: Vec<Draft<'a>>,
}

impl<'a> Drafts<'a> {
    pub fn new() -> Self {
        let (serial, group_began) = (crate::job::fresh_number() as u32, Instant::now());
        Self { serial, building: None, group: Vec::new(), group_began, held: Vec::new() }
    }

    fn name(&mut self, disk: &mut Disk, step: &Step) -> &[u8] {
        disk.touch_parent(&step.new.path);
        self.serial = self.serial.wrapping_add(1);
        self.building.insert(path::draft(disk.tree.actual(&step.new.path), self.serial))
    }

    /// Creates an empty draft, which [`Self::finish`] or [`Self::abandon`] must follow.
    pub fn begin(&mut self, disk: &mut Disk, step: &Step) -> io::Result<File> {
        // Where the umask is to decide, it must see the source's mode; other drafts start private.
        let by_umask = !disk.options.permissions && step.old_file().is_none();
        let mode = if by_umask { step.new.attributes.mode & 0o777 } else { 0o600 };
        let path = self.name(disk, step);
        disk.tree.open_at(path, OFlags::WRONLY | OFlags::CREATE | OFlags::EXCL, mode)
    }

    /// Makes and finishes the draft of a symlink, a named pipe, a socket or a device.
    pub fn make_special(&mut self, disk: &mut Disk, step: &Step<'a>) -> Result<()> {
        let made = disk.at(&step.new.path, |disk| {
            let path = self.name(disk, step);
            let (directory, name) = disk.tree.locate(path)?;
            match step.new.link_target() {
                Some(target) => fs::symlinkat(target, directory, name)?,
                None => make_node(directory, name, step.new)?,
            }
            self.finish(disk, step, None, false)
        });
        self.abandon(disk);
        made
    }

    /// Gives the verified draft its attributes and adds it to the group.
    pub fn finish(
        &mut self,
        disk: &mut Disk,
        step: &Step<'a>,
        file: Option<File>,
        hold: bool,
    ) -> io::Result<()> {
        let path = self.building.clone().expect("a draft was begun");
        let old_mode = step.old_file().filter(|_| file.is_some()).map(|old| old.attributes.mode);
        disk.set_attributes(&path, step.new, old_mode)?;
        self.building = None;
        if self.group.is_empty() {
            self.group_began = Instant::now();
        }
        let is_held = hold || step.old.is_some_and(Entry::is_dir);
        self.group.push((Draft { path, new: step.new, old: step.old, is_held }, file));
        Ok(())
    }

    /// Removes the draft that was begun and not finished, if there is one.
    pub fn abandon(&mut self, disk: &mut Disk) {
        if let Some(path) = self.building.take() {
            discard(disk, &path);
        }
    }

    pub fn commit_if_due(&mut self, disk: &mut Disk, events: &mut Events) -> Result<()> {
        let is_old = || !self.group.is_empty() && self.group_began.elapsed() > GROUP_AGE;
        if self.group.len() >= GROUP_FILES || is_old() { self.commit(disk, events) } else { Ok(()) }
    }

    fn commit(&mut self, disk: &mut Disk, events: &mut Events) -> Result<()> {
        let (drafts, files): (Vec<_>, Vec<_>) = std::mem::take(&mut self.group).into_iter().unzip();
        let mut outcome = Ok(());
        for (draft, flushed) in drafts.into_iter().zip(flush_all(&files)) {
            if draft.is_held && flushed.is_ok() {
                self.held.push(draft);
            } else {
                outcome = outcome.and(tolerate(events, install(disk, &draft, flushed)));
            }
        }
        outcome
    }

    /// Commits the group, and the held drafts for which `may_replace` accepts the old entry.
    pub fn release(
        &mut self,
        disk: &mut Disk,
        events: &mut Events,
        may_replace: impl Fn(Option<&Entry>) -> bool,
    ) -> Result<()> {
        let mut outcome = self.commit(disk, events);
        for draft in self.held.extract_if(.., |draft| may_replace(draft.old)) {
            outcome = outcome.and(tolerate(events, install(disk, &draft, Ok(()))));
        }
        outcome
    }

    /// Leaves no draft behind, except those that `--partial` keeps for the next run. A held one is
    /// not installed, for that run will need what it would replace.
    pub fn close(&mut self, disk: &mut Disk, events: &mut Events) -> Result<()> {
        let committed = self.commit(disk, events);
        if !disk.options.partial {
            self.abandon(disk);
            self.held.drain(..).for_each(|draft| discard(disk, &draft.path));
        }
        committed
    }
}

fn install(disk: &mut Disk, draft: &Draft, flushed: io::Result<()>) -> Result<()> {
    let target = &draft.new.path;
    let installed = disk.at(target, |disk| {
        flushed?;
        if draft.old.is_some_and(Entry::is_dir) {
            disk.unlink(target, true).map_err(|cause| match cause.kind() {
                ErrorKind::DirectoryNotEmpty => io::Error::other(
                    "a directory that is not empty is in the way; remove it, or use --delete",
                ),
                _ => cause,
            })?;
        }
        disk.rename(&draft.path, target)
    });
    installed.inspect_err(|_| discard(disk, &draft.path))
}

/// If this fails too, the next run clears the draft.
fn discard(disk: &mut Disk, draft: &[u8]) {
    let _ = disk.unlink(draft, false);
}

fn flush_all(files: &[Option<File>]) -> Vec<io::Result<()>> {
    let flush = |share: &[Option<File>]| -> Vec<io::Result<()>> {
        share.iter().map(|file| file.as_ref().map_or(Ok(()), File::sync_all)).collect()
    };
    std::thread::scope(|threads| {
        let shares = files.chunks(files.len().div_ceil(FLUSH_THREADS).max(1));
        let workers: Vec<_> = shares.map(|share| threads.spawn(move || flush(share))).collect();
        workers
            .into_iter()
            .flat_map(|worker| worker.join().expect("flushing does not panic"))
            .collect()
    })
}

#[cfg(not(target_vendor = "apple"))]
fn make_node(directory: std::os::fd::BorrowedFd, name: &[u8], entry: &Entry) -> io::Result<()> {
    use fs::FileType;
    let (kind, device) = match entry.body {
        Body::Device { block: true, major, minor } => {
            (FileType::BlockDevice, fs::makedev(major, minor))
        }
        Body::Device { major, minor, .. } => (FileType::CharacterDevice, fs::makedev(major, minor)),
        Body::Socket => (FileType::Socket, 0),
        _ => (FileType::Fifo, 0),
    };
    let mode = crate::files::tree::mode_of(entry.attributes.mode & 0o777);
    Ok(fs::mknodat(directory, name, kind, mode, device)?)
}

#[cfg(target_vendor = "apple")]
fn make_node(_: std::os::fd::BorrowedFd, _: &[u8], _: &Entry) -> io::Result<()> {
    Err(io::Error::other("this system cannot make special files below a directory handle"))
}
