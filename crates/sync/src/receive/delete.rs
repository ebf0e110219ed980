//! Deleting what the source does not have.
//!
//! An extra is a *candidate* if the source was listed in full for its directory, or if a file is to
//! replace that directory. It is *doomed* if no rule protects it either. The doomed go in reverse path
//! order, so a directory goes after what is in it, and stays if anything in it does.

use std::collections::HashMap;
use std::io::ErrorKind;

use super::disk::Disk;
use super::itemize;
use super::lists::Lists;
use crate::error::Result;
use crate::event::Tally;
use crate::files::entry::Entry;
use crate::files::filter::{Filter, Side, Sieve};
use crate::files::path::{self, printable};
use crate::files::tree::Tree;
use crate::link::Events;
use crate::problem::{Cause, Problem};
use crate::protocol::Terms;

pub struct Deleter<'a> {
    terms: &'a Terms,
    lists: &'a Lists,
    candidates: Vec<&'a Entry>,
    /// Whether the sender has been able to read everything so far.
    pub is_complete: bool,
    /// Whether a rule protects something only by the way in which we spell its path.
    pub needs_our_spelling: bool,
    pub has_run: bool,
    pub count: u64,
    pub tally: Tally,
}

impl<'a> Deleter<'a> {
    /// `backup_dir` is the inode of a directory that must stay wherever it lies.
    pub fn new(
        extras: &[&'a Entry],
        lists: &'a Lists,
        backup_dir: Option<(u64, u64)>,
        terms: &'a Terms,
    ) -> Self {
        let Terms { options, scope, filter, .. } = terms;
        let is_spared = |path: &[u8]| {
            path::ancestors(path).chain([path]).any(|it| lists.survey.spared.contains(it))
        };
        let is_in_use = |inode| terms.spared.contains(inode) || backup_dir.as_ref() == Some(inode);
        let (our_names, mut needs_our_spelling) = (lists.survey.our_names(), false);
        let mut candidates: Vec<&Entry> = Vec::new();
        let mut open_dirs: Vec<&[u8]> = Vec::new();
        for &extra in extras.iter().filter(|_| options.delete || options.force) {
            while open_dirs.pop_if(|dir| path::below(dir, &extra.path).is_none()).is_some() {}
            let parent = path::split(&extra.path).0;
            let is_candidate = match Entry::find(&lists.source, parent) {
                _ if extra.path.is_empty() || extra.is_mount_point => false,
                None => open_dirs.last() == Some(&parent),
                Some(file) if !file.is_dir() => true,
                Some(dir) => {
                    let is_only_passed = filter.surely_excludes(parent, true, Side::Sender);
                    options.delete
                        && scope.lists(&extra.path)
                        && !dir.is_mount_point
                        && !is_only_passed
                }
            };
            let is_sheltered = is_candidate && is_protected_as_spelled(extra, &our_names, filter);
            needs_our_spelling |= is_sheltered;
            if is_candidate
                && !is_sheltered
                && !is_spared(&extra.path)
                && !is_in_use(&extra.identity.inode)
            {
                open_dirs.extend(extra.is_dir().then_some(&extra.path[..]));
                candidates.push(extra);
            }
        }
        let (count, tally) = Default::default();
        Self {
            terms,
            lists,
            candidates,
            is_complete: lists.is_complete,
            needs_our_spelling,
            has_run: false,
            count,
            tally,
        }
    }

    /// The candidates that no rule protects, by the filter files that `tree` has now.
    pub fn doomed(&self, tree: &mut Tree) -> std::result::Result<Vec<&'a Entry>, Problem> {
        if self.candidates.is_empty() {
            return Ok(Vec::new());
        }
        let is_listed = self.terms.scope.depth(b"").is_some();
        let mut sieve =
            Sieve::new(&self.terms.filter, tree, is_listed).map_err(|it| tree.problem(b"", it))?;
        let (mut doomed, mut protected) = (Vec::new(), None::<&[u8]>);
        for &extra in &self.candidates {
            if protected.is_some_and(|dir| path::below(dir, &extra.path).is_some()) {
                continue;
            }
            let parent = path::split(&extra.path).0;
            let parent_stays = Entry::find(&self.lists.source, parent).is_some_and(Entry::is_dir);
            let side = if parent_stays { Side::Receiver } else { Side::Doomed };
            let excludes = sieve.excludes(tree, &extra.path, extra.is_dir(), side);
            if excludes.map_err(|cause| tree.problem(parent, cause))? {
                protected = Some(&extra.path);
            } else {
                doomed.push(extra);
            }
        }
        Ok(doomed)
    }

    /// Reports what could not be examined and might have had to be deleted.
    pub fn report_unknowns(&self, tree: &mut Tree, events: &mut Events) {
        let Lists { ours, source, .. } = self.lists;
        if !self.terms.options.delete || ours.failures.is_empty() {
            return;
        }
        let doomed = self.doomed(tree).unwrap_or_default();
        let is_doomed = |path| doomed.binary_search_by(|it| path::order(&it.path, path)).is_ok();
        for (path, cause) in &ours.failures {
            let is_seen = Entry::find(&ours.entries, path).is_some();
            let dir = if is_seen { path } else { path::split(path).0 };
            if Entry::find(source, dir).is_some() || is_doomed(dir) {
                events.problem(Problem::new(&tree.shown(path), cause));
            }
        }
    }

    /// After any failure an extra file may be the only good copy of something, so none is deleted.
    pub fn is_safe(&self, events: &Events) -> bool {
        self.terms.options.ignore_errors || (self.is_complete && events.problems == 0)
    }

    /// Deletes, unless that has been done. Without a `disk` it only reports and counts.
    pub fn run(
        &mut self,
        tree: &mut Tree,
        mut disk: Option<&mut Disk>,
        events: &mut Events,
    ) -> Result<()> {
        if std::mem::replace(&mut self.has_run, true) {
            return Ok(());
        }
        let doomed =
            self.doomed(tree).map_err(|problem| events.problem(problem)).unwrap_or_default();
        if !doomed.is_empty() && !self.is_safe(events) {
            events.notice("nothing was deleted, because of the errors");
            return Ok(());
        }
        let options = &self.terms.options;
        for (left, extra) in doomed.iter().enumerate().rev() {
            tree.stop.check()?;
            if options.max_delete.is_some_and(|most| self.count >= most) {
                let reason = format!("--max-delete kept {} more from being deleted", left + 1);
                events.problem(tree.problem(b"", Cause::DeleteLimit.because(reason)));
                break;
            }
            if disk.as_deref_mut().map_or(Ok(true), |disk| delete(disk, events, extra))? {
                self.count += 1;
                self.tally.add(extra);
                itemize::deletion(events, extra, options);
            }
        }
        Ok(())
    }
}

/// Whether the rules protect `extra`, or a directory above it, under the names that it had here
/// before it was entered under the source's.
fn is_protected_as_spelled(
    extra: &Entry,
    our_names: &HashMap<&[u8], &[u8]>,
    filter: &Filter,
) -> bool {
    if our_names.is_empty() {
        return false;
    }
    let (mut theirs, mut ours) = (Vec::new(), Vec::new());
    path::names(&extra.path).any(|name| {
        theirs = path::join(&theirs, name);
        ours = path::join(&ours, our_names.get(&theirs[..]).unwrap_or(&name));
        let is_dir = extra.is_dir() || theirs != extra.path;
        let protects = |path| filter.surely_excludes(path, is_dir, Side::Receiver);
        protects(&ours) && !protects(&theirs)
    })
}

/// Says whether `extra` is gone.
fn delete(disk: &mut Disk, events: &mut Events, extra: &Entry) -> Result<bool> {
    if disk.backups.as_ref().is_some_and(|backups| backups.made.contains(&extra.path)) {
        return Ok(false);
    }
    let removed = match extra.is_dir().then(|| disk.unlink(&extra.path, true)) {
        Some(Err(cause)) if cause.kind() == ErrorKind::DirectoryNotEmpty => {
            events.notice(format!("{}: not deleted, for it is not empty", printable(&extra.path)));
            return Ok(false);
        }
        Some(removed) => removed.map_err(|cause| disk.tree.problem(&extra.path, cause)),
        None => disk.remove(extra),
    };
    let is_gone = removed.is_ok();
    events.tolerate(removed).map(|()| is_gone)
}
