//! Files built beside their targets, flushed in groups and then renamed into place.
//!
//! ```text
//! building -> in the group -> flushed -> held, if need be -> renamed
//! ```
//!
//! A flush waits for the disk, so finished drafts gather in a group and share that wait. A draft is
//! *held* while the file that it replaces is still needed: see [`Hold`].
//!
//! The invariant: a draft takes its name only after its contents are on the disk. So a crash leaves
//! each file wholly old or wholly new.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, ErrorKind};
use std::time::{Duration, Instant};

use rustix::process::{Resource, getrlimit};

use super::disk::Disk;
use super::leftovers::{self, COUNTER_BITS, Leftovers, discard};
use super::plan::Step;
use crate::error::Result;
use crate::files::attributes::{ACCESS_BITS, Target, Time, Wanted};
use crate::files::entry::Entry;
use crate::files::writer::Writer;
use crate::files::{flush, path};
use crate::link::Events;

/// A group's files are all open, so it may have only this share of the process's descriptors.
const DESCRIPTOR_SHARE: u64 = 8;
const MAX_GROUP_FILES: u64 = 4096;
/// The old and the new versions of a group's files are on the disk together.
const MAX_GROUP_BYTES: u64 = 64 << 20;
/// A group is flushed at about this age, so that a killed run loses little.
const GROUP_AGE: Duration = Duration::from_secs(1);
const PRIVATE: u32 = 0o600;

/// Until when a draft is held. Each is later than the one before.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Hold {
    /// Until this much of the changed files has been rebuilt.
    Until(u64),
    /// Until all contents are there.
    Transfer,
    /// Until the directory that has its name has been emptied.
    Deletion,
}

impl Hold {
    pub const NONE: Self = Self::Until(0);
    /// Until nothing more is read from our old files.
    pub const REUSE: Self = Self::Until(u64::MAX);
}

/// Where something is to go, and what is known to be there.
pub struct Slot {
    index: usize,
    target: Vec<u8>,
    is_file: bool,
    mtime: Time,
    /// Whether the old entry is a directory, if there is one.
    old_is_dir: Option<bool>,
}

struct Draft {
    path: Vec<u8>,
    slot: Slot,
    /// Open while it can be, which keeps it locked.
    file: Option<File>,
    /// What putting it in place will free.
    old_size: u64,
    hold: Hold,
}

pub struct Drafts {
    serial: u32,
    building: Option<Vec<u8>>,
    /// Not flushed yet.
    group: Vec<Draft>,
    group_began: Instant,
    group_bytes: u64,
    group_limit: usize,
    held: BTreeMap<(Hold, usize), Draft>,
    /// The size of the old files that waiting drafts will replace. Until then the disk holds both.
    pub doubled_bytes: u64,
    pub leftovers: Leftovers,
    /// For each of the source's entries, whether its copy is known to be right and in place.
    pub placed: Vec<bool>,
}

impl Slot {
    pub fn of(step: &Step) -> Self {
        let (target, mtime) = (step.new.path.clone(), step.new.attributes.mtime);
        Self {
            index: step.index,
            target,
            is_file: step.new.is_file(),
            mtime,
            old_is_dir: step.old.map(Entry::is_dir),
        }
    }

    /// Makes ready for a rename, and says whether the options still want one. What is there may have
    /// changed since it was compared.
    pub fn clear(&self, disk: &mut Disk) -> io::Result<bool> {
        let options = disk.options;
        let found = match self.old_is_dir {
            None => disk.newcomer(&self.target)?,
            Some(false) if options.update => disk.tree.entry(&self.target).ok(),
            Some(false) => None,
            Some(true) => return disk.remove_obstacle(&self.target).map(|()| true),
        };
        let is_newer =
            |it: &Entry| it.is_file() && it.attributes.mtime.is_after(self.mtime, options);
        if found.is_some_and(|it| {
            options.ignore_existing || (options.update && self.is_file && is_newer(&it))
        }) {
            return Ok(false);
        }
        disk.back_up(&self.target, false).map(|()| true)
    }
}

impl Drafts {
    pub fn new(leftovers: Leftovers, entries: usize) -> Self {
        let descriptors = getrlimit(Resource::Nofile).current.unwrap_or(u64::MAX);
        Self {
            serial: path::fresh_number() as u32,
            building: None,
            group: Vec::new(),
            group_began: Instant::now(),
            group_bytes: 0,
            group_limit: (descriptors / DESCRIPTOR_SHARE).clamp(1, MAX_GROUP_FILES) as usize,
            held: BTreeMap::new(),
            doubled_bytes: 0,
            leftovers,
            placed: vec![false; entries],
        }
    }

    /// Has `make` create a draft under a free name. [`Self::finish`], [`Self::finish_link`],
    /// [`Self::abandon`] or [`Self::set_aside`] must follow.
    pub fn begin<T>(
        &mut self,
        disk: &mut Disk,
        step: &Step,
        mut make: impl FnMut(&mut Disk, &[u8]) -> io::Result<T>,
    ) -> io::Result<T> {
        disk.touch_parent(&step.new.path);
        let run = self.serial >> COUNTER_BITS << COUNTER_BITS;
        for counter in 0..1 << COUNTER_BITS {
            let path = path::draft(disk.tree.actual(&step.new.path), run | counter);
            match make(disk, &path) {
                Err(cause) if cause.kind() == ErrorKind::AlreadyExists => {}
                made => return made.inspect(|_| self.building = Some(path)),
            }
        }
        Err(ErrorKind::AlreadyExists.into())
    }

    /// Begins an empty regular file.
    pub fn begin_file(&mut self, disk: &mut Disk, step: &Step) -> io::Result<Writer> {
        let mode = first_draft_mode(disk, step);
        let file = self.begin(disk, step, |disk, path| disk.tree.create(path, mode))?;
        leftovers::lock(&file);
        Ok(Writer::new(file, disk.options.sparse))
    }

    /// Begins a symlink, a named pipe, a socket or a device.
    pub fn begin_special(&mut self, disk: &mut Disk, step: &Step) -> io::Result<()> {
        let mode = first_draft_mode(disk, step);
        self.begin(disk, step, |disk, path| disk.tree.make_special(path, &step.new.body, mode))
    }

    /// Gives the complete draft its attributes and queues it. If they cannot be set, that is a
    /// problem, but the contents are still better than the old ones.
    pub fn finish(
        &mut self,
        disk: &mut Disk,
        events: &mut Events,
        step: &Step,
        file: Option<File>,
        hold: Hold,
    ) -> Result<()> {
        let path = self.building.take().expect("a draft was begun");
        let wanted = Wanted::of(step.new, step.old, disk.options);
        let set = disk.at(&step.new.path, |disk| {
            let target = match &file {
                Some(file) => Target::Open(file),
                None => Target::Named(disk.tree.locate(&path)?),
            };
            wanted.apply(target, &target.stat()?)
        });
        self.placed[step.index] = set.is_ok();
        self.queue(disk, events, step, path, file, hold)?;
        events.tolerate(set)
    }

    /// Queues a draft that is another name for a finished file.
    pub fn finish_link(
        &mut self,
        disk: &mut Disk,
        events: &mut Events,
        step: &Step,
        hold: Hold,
    ) -> Result<()> {
        let path = self.building.take().expect("a draft was begun");
        self.placed[step.index] = true;
        self.queue(disk, events, step, path, None, hold)
    }

    fn queue(
        &mut self,
        disk: &mut Disk,
        events: &mut Events,
        step: &Step,
        path: Vec<u8>,
        file: Option<File>,
        hold: Hold,
    ) -> Result<()> {
        let hold = match step.old {
            Some(old) if old.is_dir() => hold.max(Hold::Deletion),
            _ if disk.options.delay_updates => hold.max(Hold::Transfer),
            _ => hold,
        };
        let draft = Draft {
            path,
            slot: Slot::of(step),
            file,
            old_size: step.old.map_or(0, Entry::size),
            hold,
        };
        self.doubled_bytes += draft.old_size;
        if draft.file.is_none() {
            return self.place(disk, events, draft, Ok(()));
        }
        if self.group.is_empty() {
            self.group_began = Instant::now();
        }
        self.group_bytes += draft.old_size;
        self.group.push(draft);
        self.commit_if_due(disk, events)
    }

    /// Removes the draft that was begun and not finished, if there is one.
    pub fn abandon(&mut self, disk: &mut Disk) {
        self.building.take().into_iter().for_each(|path| discard(disk, &path));
    }

    /// Makes the unfinished draft a leftover. It replaces a longer one if it has `worth` bytes.
    pub fn set_aside(&mut self, disk: &mut Disk, worth: u64) {
        self.building.take().into_iter().for_each(|path| self.leftovers.offer(disk, &path, worth));
    }

    pub fn commit_if_due(&mut self, disk: &mut Disk, events: &mut Events) -> Result<()> {
        let is_full = self.group.len() >= self.group_limit || self.group_bytes >= MAX_GROUP_BYTES;
        let is_old = || !self.group.is_empty() && self.group_began.elapsed() > GROUP_AGE;
        if is_full || is_old() { self.commit(disk, events) } else { Ok(()) }
    }

    /// Flushes the group, and puts in place what is not held.
    pub fn commit(&mut self, disk: &mut Disk, events: &mut Events) -> Result<()> {
        let group = std::mem::take(&mut self.group);
        self.group_bytes = 0;
        let flushed = flush::all(&group.iter().flat_map(|draft| &draft.file).collect::<Vec<_>>());
        let place = |(draft, flushed)| self.place(disk, events, draft, flushed);
        group.into_iter().zip(flushed).map(place).fold(Ok(()), Result::and)
    }

    fn place(
        &mut self,
        disk: &mut Disk,
        events: &mut Events,
        mut draft: Draft,
        flushed: io::Result<()>,
    ) -> Result<()> {
        if flushed.is_ok() && draft.hold != Hold::NONE {
            draft.file = draft.file.filter(|_| self.held.len() < self.group_limit);
            self.held.insert((draft.hold, draft.slot.index), draft);
            return Ok(());
        }
        self.doubled_bytes -= draft.old_size;
        let (Draft { path, slot, .. }, mut is_placed) = (&draft, false);
        let outcome = disk.at(&slot.target, |disk| {
            if flushed.and_then(|()| slot.clear(disk))? {
                disk.rename(path, &slot.target)?;
                is_placed = true;
            }
            Ok(())
        });
        self.placed[slot.index] &= is_placed;
        // If the draft and the target were links to one file, the rename has left both names.
        if !is_placed || draft.file.is_none() {
            discard(disk, path);
        }
        self.leftovers.clear_for(disk, &slot.target);
        events.tolerate(outcome)
    }

    /// Puts in place the flushed drafts that are held no longer than `reached`.
    pub fn release(&mut self, disk: &mut Disk, events: &mut Events, reached: Hold) -> Result<()> {
        while let Some(first) = self.held.first_entry().filter(|first| first.key().0 <= reached) {
            let draft = Draft { hold: Hold::NONE, ..first.remove() };
            self.place(disk, events, draft, Ok(()))?;
        }
        Ok(())
    }

    /// [`Self::commit`], and then [`Self::release`].
    pub fn settle(&mut self, disk: &mut Disk, events: &mut Events, reached: Hold) -> Result<()> {
        self.commit(disk, events).and_then(|()| self.release(disk, events, reached))
    }

    /// Leaves no draft behind, except one for each file if `--partial` keeps them for the next run. A
    /// held one is not put in place, for that run will need what it would replace.
    pub fn close(&mut self, disk: &mut Disk, events: &mut Events) -> Result<()> {
        let committed = self.commit(disk, events);
        self.abandon(disk);
        for draft in std::mem::take(&mut self.held).into_values() {
            self.leftovers.offer(disk, &draft.path, 0);
        }
        if !disk.options.partial {
            self.leftovers.clear(disk);
        }
        committed
    }
}

/// Where the umask is to decide, it must see the source's mode. Other drafts start private.
fn first_draft_mode(disk: &Disk, step: &Step) -> u32 {
    let is_inherited = step.new.is_file() && step.old_file().is_some();
    if disk.options.permissions || is_inherited {
        PRIVATE
    } else {
        step.new.attributes.mode & ACCESS_BITS
    }
}
