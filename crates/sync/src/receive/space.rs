//! Making room when the disk is short.
//!
//! Three things can be given up, in this order: old files that later ones could have been built
//! from, the drafts of earlier runs, and deleting last. The first two only cost traffic.

use super::Receiver;
use super::drafts::Hold;
use crate::error::Result;
use crate::link::Events;
use crate::options::Options;

/// What a file may take beyond its bytes: its last block, its inode and its name.
const OVERHEAD: u64 = 16 << 10;

impl Receiver<'_, '_> {
    /// Frees space if `size` more bytes at `path` would crowd the disk. `close` must close whatever
    /// old files are open.
    pub(super) fn ensure_room(
        &mut self,
        events: &mut Events,
        path: &[u8],
        size: u64,
        close: impl FnOnce(),
    ) -> Result<()> {
        if self.would_crowd(path, size) {
            close();
            // A sparse file may need far less than its size, and shows by failing if it does not.
            let needed = if self.terms.options.sparse { 0 } else { size + OVERHEAD };
            self.make_room(events, path, needed, false)?;
        }
        self.room = self.room.saturating_sub(size + OVERHEAD);
        Ok(())
    }

    /// [`Self::ensure_room`] for a copy of a file of ours. It only puts held drafts in place, and
    /// deletes nothing.
    pub(super) fn ensure_room_to_copy(
        &mut self,
        events: &mut Events,
        path: &[u8],
        size: u64,
    ) -> Result<()> {
        if self.would_crowd(path, size) {
            self.make_room(events, path, 0, false)?;
        }
        self.room = self.room.saturating_sub(size + OVERHEAD);
        Ok(())
    }

    /// Whether `size` more bytes would not fit, or would leave less than the waiting drafts take up.
    fn would_crowd(&mut self, path: &[u8], size: u64) -> bool {
        let wanted = (size + OVERHEAD).saturating_add(self.drafts.doubled_bytes);
        self.room < wanted && self.is_short(path, wanted)
    }

    /// Frees space until `needed` bytes fit at `path`, and says whether anything was freed. After a
    /// write `has_failed`, as under a quota, the file system's own figure is not believed.
    pub(super) fn make_room(
        &mut self,
        events: &mut Events,
        path: &[u8],
        needed: u64,
        has_failed: bool,
    ) -> Result<bool> {
        let doubled = self.drafts.doubled_bytes;
        self.drafts.settle(&mut self.disk, events, Hold::REUSE)?;
        let mut has_freed = self.drafts.doubled_bytes < doubled;
        if self.is_short(path, needed) || (has_failed && !has_freed) {
            has_freed |= self.drafts.leftovers.clear(&mut self.disk);
        }
        if (self.is_short(path, needed) || (has_failed && !has_freed))
            && self.deleting_helps(events, needed)
        {
            events.notice("the disk is short, so the deletions come now and not last");
            self.delete(events)?;
            has_freed = true;
            self.is_short(path, needed);
        }
        Ok(has_freed)
    }

    fn is_short(&mut self, path: &[u8], needed: u64) -> bool {
        self.room = self.disk.free_space(path).unwrap_or(u64::MAX);
        self.room < needed
    }

    fn deleting_helps(&mut self, events: &Events, needed: u64) -> bool {
        let Options { backup, delete_late, delay_updates, max_delete, .. } = self.terms.options;
        let must_wait = backup || delete_late || delay_updates || max_delete.is_some();
        if must_wait
            || self.deleter.has_run
            || !self.deleter.is_safe(events)
            || !self.rules_are_final
        {
            return false;
        }
        let doomed = self.deleter.doomed(&mut self.disk.tree).unwrap_or_default();
        let freed =
            doomed.iter().filter(|extra| extra.identity.links == 1).map(|extra| extra.size());
        let freed = freed.fold(0, u64::saturating_add);
        freed > 0 && self.room.saturating_add(freed).saturating_add(OVERHEAD) >= needed
    }
}
