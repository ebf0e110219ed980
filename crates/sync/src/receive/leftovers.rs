//! Drafts that nobody is working on: at most one for each file, from which its copy can resume.
//!
//! A run holds a lock on each draft while it works on it, and the system lets go of that when the run
//! dies. So a draft is abandoned if it can be locked. The drafts of one run also share most of their
//! serial number, which covers those that a run cannot keep open.

use std::collections::{HashMap, HashSet};
use std::fs::File;
use std::io::ErrorKind;
use std::time::{Duration, SystemTime};

use rustix::fs::{FlockOperation, flock};
use rustix::io::Errno;

use super::disk::Disk;
use super::lists::Lists;
use crate::files::entry::Entry;
use crate::files::path;
use crate::files::tree::Tree;

/// The low bits of a serial number, which tell one run's drafts of a file apart.
pub const COUNTER_BITS: u32 = 8;
/// A draft that we may not open is taken to be abandoned after this long without a change.
const UNREADABLE_AGE: Duration = Duration::from_secs(3600);

/// Shows other runs that `draft` is in use. Where the file system has no locks, nothing can.
pub fn lock(draft: &File) {
    let _ = flock(draft, FlockOperation::NonBlockingLockExclusive);
}

fn is_in_use(tree: &mut Tree, draft: &Entry) -> bool {
    match draft.is_file().then(|| tree.read(&draft.path)) {
        Some(Ok((file, _))) => {
            flock(&file, FlockOperation::NonBlockingLockShared) == Err(Errno::WOULDBLOCK)
        }
        Some(Err(cause)) if cause.kind() == ErrorKind::PermissionDenied => {
            let changed =
                SystemTime::UNIX_EPOCH + Duration::from_nanos(draft.identity.changed.max(0) as u64);
            changed.elapsed().unwrap_or_default() < UNREADABLE_AGE
        }
        _ => false,
    }
}

/// The abandoned drafts, by their directory and the [`path::draft_tag`] of their target.
pub struct Leftovers {
    drafts: HashMap<(Vec<u8>, u32), Entry>,
    /// The destination's place in the forest.
    tree: u32,
}

impl Leftovers {
    /// Takes over the abandoned drafts. Those in a directory that is not wanted are of no use.
    pub fn adopt(disk: &mut Disk, lists: &Lists) -> Self {
        let (drafts, tree) = (&lists.ours.drafts, lists.snapshots.len() as u32);
        let run = |draft: &Entry| {
            path::numbers_of_draft(&draft.path).map(|(_, serial)| serial >> COUNTER_BITS)
        };
        let running: HashSet<_> =
            drafts.iter().filter(|it| is_in_use(&mut disk.tree, it)).map(run).collect();
        let mut leftovers = Self { drafts: HashMap::new(), tree };
        for draft in drafts.iter().filter(|draft| !running.contains(&run(draft))) {
            let dir = path::split(&draft.path).0;
            if dir.is_empty() || Entry::find(&lists.source, dir).is_some_and(Entry::is_dir) {
                leftovers.offer(disk, &draft.path, u64::MAX);
            } else {
                discard(disk, &draft.path);
            }
        }
        leftovers
    }

    /// Keeps `draft` or the one known for its file, and removes the other. `draft` wins if it is as
    /// long, or if it has `worth` bytes.
    pub fn offer(&mut self, disk: &mut Disk, draft: &[u8], worth: u64) {
        let (Ok(mut draft), Some(tag)) = (disk.tree.entry(draft), path::tag_of_draft(draft)) else {
            return;
        };
        draft.identity.tree = self.tree;
        let key = (path::split(&draft.path).0.to_vec(), tag);
        let needed = self.drafts.get(&key).map_or(0, Entry::size).min(worth).max(1);
        let loser =
            if draft.size() >= needed { self.drafts.insert(key, draft) } else { Some(draft) };
        loser.into_iter().for_each(|loser| discard(disk, &loser.path));
    }

    pub fn of(&self, tree: &Tree, target: &[u8]) -> Option<&Entry> {
        (!self.drafts.is_empty()).then(|| self.drafts.get(&key(tree, target))).flatten()
    }

    pub fn clear_for(&mut self, disk: &mut Disk, target: &[u8]) {
        if !self.drafts.is_empty()
            && let Some(draft) = self.drafts.remove(&key(&disk.tree, target))
        {
            discard(disk, &draft.path);
        }
    }

    /// Removes them all, and says whether there were any.
    pub fn clear(&mut self, disk: &mut Disk) -> bool {
        self.drafts.drain().map(|(_, draft)| discard(disk, &draft.path)).count() > 0
    }
}

fn key(tree: &Tree, target: &[u8]) -> (Vec<u8>, u32) {
    (path::split(target).0.to_vec(), path::draft_tag(tree.actual(target)))
}

/// If this fails, the next run tries again.
pub fn discard(disk: &mut Disk, draft: &[u8]) {
    let _ = disk.unlink(draft, false);
}
