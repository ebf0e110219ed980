//! The steps that need nothing more from the sender.

use std::collections::HashSet;
use std::fs::File;
use std::io;

use super::Receiver;
use super::drafts::{Hold, Slot};
use super::inodes::{is_same_inode, remake};
use super::plan::{Action, Step};
use crate::error::Result;
use crate::files::attributes::{ACCESS_BITS, OwnerId, Target, Wanted, failed, is_superuser, umask};
use crate::files::digest::Digest;
use crate::files::entry::Entry;
use crate::files::path;
use crate::files::steady::{Expect, SteadyFile, changed_error};
use crate::files::tree::Forest;
use crate::files::xattrs::has_default_acl;
use crate::link::Events;
use crate::problem::Cause;
use crate::send::Listed;

impl<'a> Receiver<'a, '_> {
    /// Takes the steps that need no fetch. One that fails becomes a plainer one: a link to a snapshot
    /// becomes a copy, and a copy a fetch.
    pub(super) fn take_local_steps(
        &mut self,
        events: &mut Events,
        steps: &mut [Step<'a>],
    ) -> Result<()> {
        let donor = |step: &Step<'a>| match step.action {
            Action::Copy { donor, .. } if donor.path != step.new.path => Some(&donor.path[..]),
            _ => None,
        };
        let donors: HashSet<&[u8]> = steps.iter().filter_map(donor).collect();
        let (mut forest, mut dead_end) = (self.forest.clone(), None::<&[u8]>);
        for step in steps.iter_mut() {
            self.terms.stop().check()?;
            let new = step.new;
            if dead_end.is_some_and(|dir| path::below(dir, &new.path).is_some()) {
                step.action = Action::Skip;
            } else if new.is_dir() {
                dead_end = self.take_dir_step(events, step)?.then_some(&new.path[..]);
            } else {
                let is_donor = step.old.is_some() && donors.contains(&new.path[..]);
                let hold = if is_donor { Hold::REUSE } else { Hold::NONE };
                while let Some(plainer) = self.try_step(events, &mut forest, step, hold)? {
                    self.drafts.abandon(&mut self.disk);
                    step.action = plainer;
                }
            }
        }
        // Renames come after all copies, which may need what they move or replace.
        let umask = umask();
        for step in steps {
            let Action::Rename { donor } = step.action else { continue };
            if !self.deleter.is_safe(events) || self.rename(events, step, donor, umask).is_err() {
                step.action = remake(step.new, donor);
                if self.try_step(events, &mut forest, step, Hold::NONE)?.is_some() {
                    self.drafts.abandon(&mut self.disk);
                    step.action = Action::Fetch;
                }
            }
        }
        if donors.is_empty() {
            Ok(())
        } else {
            self.drafts.settle(&mut self.disk, events, Hold::REUSE)
        }
    }

    /// Says whether the directory is missing, and has been reported.
    fn take_dir_step(&mut self, events: &mut Events, step: &Step) -> Result<bool> {
        let outcome = match step.action {
            Action::Create if !step.new.path.is_empty() => self.disk.make_dir(step.new, step.old),
            Action::Create | Action::Adjust => {
                self.disk.begin_dir(step.new);
                Ok(())
            }
            _ => Ok(()),
        };
        let has_failed = outcome.is_err();
        events.tolerate(outcome).map(|()| has_failed)
    }

    /// Returns the action to try next if this one did not work.
    fn try_step(
        &mut self,
        events: &mut Events,
        forest: &mut Forest,
        step: &Step<'a>,
        hold: Hold,
    ) -> Result<Option<Action<'a>>> {
        let new = step.new;
        let anew = if new.is_file() { Action::Fetch } else { Action::Create };
        match (step.action, step.old) {
            (Action::Keep, _) => self.drafts.placed[step.index] = true,
            (Action::Adjust | Action::Confirmed, Some(old)) => match self.adjust(new, old) {
                Ok(Ok(())) => self.drafts.placed[step.index] = true,
                // Another user's file cannot be adjusted, but it may be replaceable.
                Ok(Err(cause)) if Cause::of(&cause) == Cause::Denied && !is_ours(old) => {
                    return Ok(Some(anew));
                }
                Ok(Err(cause)) => events.tolerate(Err(self.disk.tree.problem(&new.path, cause)))?,
                Err(_) => return Ok(Some(anew)),
            },
            (Action::Create, _) => match self.drafts.begin_special(&mut self.disk, step) {
                Ok(()) => self.drafts.finish(&mut self.disk, events, step, None, hold)?,
                Err(cause) => events.tolerate(Err(self.disk.tree.problem(&new.path, cause)))?,
            },
            (Action::Share { donor }, _) => match self.share(forest, step, donor) {
                Ok(()) => self.drafts.finish_link(&mut self.disk, events, step, hold)?,
                Err(_) => return Ok(Some(remake(new, donor))),
            },
            (Action::Copy { donor, digest }, _) => {
                // Deleting to make room might remove the donor. If the copy does not fit, it becomes a
                // fetch, which may delete.
                self.ensure_room_to_copy(events, &new.path, new.size())?;
                let Ok(file) = self.copy(forest, step, donor, digest) else {
                    return Ok(Some(anew));
                };
                self.counts.reused += u64::from(donor.path != new.path);
                self.drafts.finish(&mut self.disk, events, step, Some(file), hold)?;
            }
            _ => {}
        }
        Ok(None)
    }

    fn adjust(&mut self, new: &Entry, old: &Entry) -> io::Result<io::Result<()>> {
        if Wanted::differences(new, old, &self.terms.options).any() {
            return self.disk.adjust(new, old);
        }
        old.looks_like(&self.disk.tree.stat(&old.path)?).then_some(Ok(())).ok_or_else(changed_error)
    }

    fn share(&mut self, forest: &mut Forest, step: &Step, donor: &Entry) -> io::Result<()> {
        let snapshot = forest.tree_of(donor);
        if !donor.looks_like(&snapshot.stat(&donor.path)?) {
            return Err(changed_error());
        }
        let pinned = snapshot.pin(&donor.path)?;
        self.drafts.begin(&mut self.disk, step, |disk, path| disk.tree.link(&pinned, path))?;
        self.counts.reused += u64::from(donor.path != step.new.path);
        Ok(())
    }

    fn copy(
        &mut self,
        forest: &mut Forest,
        step: &Step,
        donor: &Entry,
        digest: Option<Digest>,
    ) -> io::Result<File> {
        let expect = digest.map_or(Expect::AsListed, Expect::Prefix);
        let mut source = SteadyFile::open(forest.tree_of(donor), donor, expect)?;
        let mut writer = self.drafts.begin_file(&mut self.disk, step)?;
        if digest.is_some() {
            let mut hasher = self.terms.hasher();
            source.drain(|bytes| writer.write(bytes).map(|()| hasher.update(bytes)))?;
            source.finish(Some(hasher.digest()))?;
        } else {
            writer.copy(source, |_| {})?;
        }
        writer.finish()
    }

    /// An error means that nothing was moved.
    fn rename(
        &mut self,
        events: &mut Events,
        step: &Step,
        donor: &Entry,
        umask: u32,
    ) -> io::Result<()> {
        let (new, stat) = (step.new, self.disk.tree.stat(&donor.path)?);
        let is_alone = donor.identity.links == 1;
        if !(if is_alone { donor.is_untouched(&stat) } else { donor.looks_like(&stat) }) {
            return Err(changed_error());
        }
        let needs_usual_mode = !self.terms.options.permissions && step.old_file().is_none();
        let dir = self.disk.tree.locate(path::split(&new.path).0);
        if needs_usual_mode && dir.is_ok_and(|dir| has_default_acl(Target::Named(dir))) {
            return Err(io::Error::other("only a new file gets the rights of a default ACL"));
        }
        if !Slot::of(step).clear(&mut self.disk)? {
            return Ok(());
        }
        self.disk.rename(&donor.path, &new.path)?;
        self.counts.reused += 1;
        let wanted = Wanted::of(new, step.old, &self.terms.options);
        let usual = Wanted::default().or_mode(Some(new.attributes.mode & ACCESS_BITS & !umask));
        let set = self.disk.with_target(&new.path, &new.body, |target, stat| {
            if !donor.looks_like(stat) {
                return Err(changed_error());
            }
            // It is to have the mode of a new file, if the file system has modes.
            let _ = needs_usual_mode.then(|| usual.apply(target, stat));
            if is_alone { wanted.apply(target, &target.stat()?) } else { Ok(()) }
        });
        self.drafts.placed[step.index] = set.is_ok();
        set.unwrap_or_else(|cause| events.problem(self.disk.tree.problem(&new.path, cause)));
        Ok(())
    }

    /// Has the system copy from a source on this machine. Returns the steps that this does not
    /// finish, whose trouble the sender will deal with.
    pub(super) fn copy_directly<'s>(
        &mut self,
        events: &mut Events,
        steps: Vec<Step<'s>>,
        listed: &Listed,
    ) -> Result<Vec<Step<'s>>> {
        let (mut forest, mut left) = (listed.forest.clone(), Vec::new());
        let (mut done, total) = (0, steps.iter().map(|step| step.new.size()).sum());
        for step in steps {
            let new = step.new;
            if step.is_in_place || self.drafts.leftovers.of(&self.disk.tree, &new.path).is_some() {
                left.push(step);
                continue;
            }
            self.terms.stop().check()?;
            let source =
                SteadyFile::open(forest.tree(listed.trees[step.index]), new, Expect::AsListed);
            if source.is_ok() {
                self.ensure_room(events, &new.path, new.size(), || {})?;
            } else if source.as_ref().is_err_and(|cause| Cause::of(cause) == Cause::Denied) {
                // The sender will report it later. Until then, no deletion may make room for a file.
                self.deleter.is_complete = false;
            }
            let copied = source.and_then(|source| {
                let mut writer = self.drafts.begin_file(&mut self.disk, &step)?;
                let progress = |len| events.progress(&new.path, done + len, total);
                writer.copy(source, progress).and_then(|()| writer.finish())
            });
            done += new.size();
            match copied {
                Ok(file) => {
                    self.count_update(new, new.size());
                    self.drafts.finish(&mut self.disk, events, &step, Some(file), Hold::NONE)?;
                    continue;
                }
                Err(cause) if Cause::of(&cause) == Cause::Full => {
                    self.drafts.abandon(&mut self.disk)
                }
                Err(_) => self.drafts.set_aside(&mut self.disk, 0),
            }
            left.push(step);
        }
        Ok(left)
    }

    /// Gives `first`, which is in place, the name of `step` too.
    pub(super) fn link(&mut self, events: &mut Events, step: &Step, first: &Entry) -> Result<()> {
        let [ours, theirs] = [step.new, first].map(|entry| self.disk.tree.entry(&entry.path).ok());
        if step.old.is_some() && is_same_inode(ours.as_ref(), theirs.as_ref()) {
            self.drafts.placed[step.index] = true;
            return Ok(());
        }
        let linked = self.disk.tree.pin(&first.path).and_then(|pinned| {
            self.drafts.begin(&mut self.disk, step, |disk, path| disk.tree.link(&pinned, path))
        });
        match linked {
            Ok(()) => self.drafts.finish_link(&mut self.disk, events, step, Hold::NONE),
            Err(cause) => {
                let cause = failed("make a hard link", cause);
                events.tolerate(Err(self.disk.tree.problem(&step.new.path, cause)))
            }
        }
    }
}

fn is_ours(file: &Entry) -> bool {
    is_superuser() || file.attributes.user == OwnerId::our_user()
}
