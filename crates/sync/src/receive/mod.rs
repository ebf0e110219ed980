//! The receiver: decides what must change, asks for it, and puts it in place.

mod basis;
mod disk;
mod drafts;
mod fetch;
mod itemize;
mod plan;
mod reuse;

use std::ffi::OsStr;
use std::io::{self, ErrorKind, Write};
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use crate::error::{Error, Result, require};
use crate::event::{Counts, Event};
use crate::files::entry::{Body, Entry};
use crate::files::path;
use crate::files::steady::SteadyFile;
use crate::files::tree::{Tree, file_error};
use crate::link::{Events, Link, Report};
use crate::listing::owners::Rights;
use crate::listing::{self, Lists};
use crate::protocol::{Digest, Request, Terms};
use disk::Disk;
use drafts::Drafts;
use plan::{Action, Plan, Step};

pub fn run(link: &mut Link, destination: &Path, terms: &Terms) -> Result<Counts> {
    let options = &terms.options;
    Rights::send_ours(link, options)?;
    link.flush()?;
    let lone_file = link.receive::<bool>()?.then(|| terms.scope.lone_name()).flatten();
    link.events.show(Event::Listing);
    let mut tree = open_destination(destination, lone_file)?;
    let lists = listing::learn(link, tree.as_ref(), terms)?;
    let has_dirs = lists.source.iter().any(Entry::is_dir);
    require(lone_file.is_none() || !has_dirs, "a directory in place of the announced file")?;

    let mut plan = Plan::new(&lists, terms, &mut link.events);
    if let Some(tree) = &mut tree
        && (options.checksum || !options.dry_run)
    {
        reuse::find(link, tree, terms, &mut plan)?;
    }
    if options.report_changes {
        let changes = plan.steps.iter().filter_map(|step| itemize::change(step, &lists, options));
        changes.for_each(|change| link.events.report(Report::Change(change)));
    }
    let mut counts = Counts { listed: lists.source.len() as u64, ..Counts::default() };
    if options.dry_run {
        pretend(&mut link.events, &plan, &lists, terms, &mut counts);
    } else if !lists.source.is_empty() {
        let tree = tree.map_or_else(|| make_destination(destination), Ok)?;
        let disk = Disk::new(tree, terms, &lists.owners);
        let (drafts, is_complete) = (Drafts::new(), lists.is_complete);
        let mut receiver = Receiver { terms, lists: &lists, disk, drafts, is_complete, counts };
        let applied = receiver.apply(link, &mut plan);
        let closed = receiver.close(&mut link.events);
        applied.and(closed)?;
        counts = receiver.counts;
    }
    link.send(&Request::Done(counts))?;
    link.flush()?;
    Ok(counts)
}

/// The directory to work in, unless it is yet to be made. A lone file goes into `destination` if
/// that is a directory or is written as one, and otherwise takes its name.
fn open_destination(destination: &Path, lone_file: Option<&[u8]>) -> Result<Option<Tree>> {
    let text = destination.as_os_str().as_bytes();
    let name = path::split(text).1;
    if let Some(source_name) = lone_file
        && !matches!(name, b"" | b"." | b"..")
        && !destination.is_dir()
    {
        let parent = Path::new(OsStr::from_bytes(&text[..text.len() - name.len()]));
        return Ok(Some(Tree::open(parent)?.with_alias(source_name, name)));
    }
    match Tree::open(destination) {
        Err(Error::File { cause, .. }) if cause.kind() == ErrorKind::NotFound => Ok(None),
        opened => opened.map(Some),
    }
}

fn make_destination(destination: &Path) -> Result<Tree> {
    match std::fs::create_dir(destination) {
        Err(cause) if cause.kind() != ErrorKind::AlreadyExists => {
            let missing_parent = cause.kind() == ErrorKind::NotFound;
            let cure =
                || io::Error::other("its parent directory does not exist; create that first");
            Err(file_error(destination, if missing_parent { cure() } else { cause }))
        }
        _ => Tree::open(destination),
    }
}

/// Counts and reports what a real run would go on to do.
fn pretend(events: &mut Events, plan: &Plan, lists: &Lists, terms: &Terms, counts: &mut Counts) {
    let fills = |step: &&Step| matches!(step.action, Action::Fetch | Action::Copy { .. });
    counts.updated = plan.steps.iter().filter(fills).count() as u64;
    if may_delete(events, plan, terms, lists.is_complete) {
        plan.extras.iter().rev().for_each(|extra| note_deletion(events, extra, terms, counts));
    }
}

/// After any failure an extra file may be the only good copy of something, so none is deleted.
fn may_delete(events: &mut Events, plan: &Plan, terms: &Terms, is_complete: bool) -> bool {
    let wanted = terms.options.delete && !plan.extras.is_empty();
    let safe = is_complete && events.problems == 0;
    if wanted && !safe {
        events.report(Report::Notice("nothing was deleted, because of the errors".to_owned()));
    }
    wanted && safe
}

fn note_deletion(events: &mut Events, extra: &Entry, terms: &Terms, counts: &mut Counts) {
    counts.deleted += 1;
    if terms.options.report_changes {
        events.report(Report::Change(itemize::deletion(extra)));
    }
}

/// Reports a file's trouble and goes on, unless the disk is full: then the rest would fail too.
fn tolerate(events: &mut Events, result: Result<()>) -> Result<()> {
    match result {
        Err(Error::File { path, cause }) if !is_full(&cause) => {
            events.problem(Error::File { path, cause });
            Ok(())
        }
        other => other,
    }
}

fn is_full(cause: &io::Error) -> bool {
    matches!(cause.kind(), ErrorKind::StorageFull | ErrorKind::QuotaExceeded)
}

struct Receiver<'a> {
    terms: &'a Terms,
    lists: &'a Lists,
    disk: Disk<'a>,
    drafts: Drafts<'a>,
    /// Whether the sender has been able to read everything so far.
    is_complete: bool,
    counts: Counts,
}

impl<'a> Receiver<'a> {
    fn apply(&mut self, link: &mut Link, plan: &mut Plan<'a>) -> Result<()> {
        if !self.terms.options.partial {
            self.clear_leftovers(&mut link.events)?;
        }
        for step in &mut plan.steps {
            let done = self.take_local_step(step);
            tolerate(&mut link.events, done)?;
            self.drafts.commit_if_due(&mut self.disk, &mut link.events)?;
        }
        self.fetch_all(link, plan)?;

        let events = &mut link.events;
        self.drafts.release(&mut self.disk, events, |old| !old.is_some_and(Entry::is_dir))?;
        if self.terms.options.partial {
            self.clear_leftovers(events)?;
        }
        if may_delete(events, plan, self.terms, self.is_complete) {
            self.delete(events, &plan.extras)?;
        }
        self.drafts.release(&mut self.disk, events, |_| true)
    }

    /// Keeps the files that are finished, however the run went, and puts the directories right.
    fn close(&mut self, events: &mut Events) -> Result<()> {
        let committed = self.drafts.close(&mut self.disk, events);
        committed.and(self.disk.finish_directories(&self.lists.source, events))
    }

    fn clear_leftovers(&mut self, events: &mut Events) -> Result<()> {
        let mut leftovers = self.lists.ours.drafts.iter();
        leftovers.try_for_each(|draft| tolerate(events, self.disk.remove(draft)))
    }

    /// Does whatever needs nothing more from the sender.
    fn take_local_step(&mut self, step: &mut Step<'a>) -> Result<()> {
        match step.action {
            Action::Fetch => Ok(()),
            Action::Adjust => self.disk.adjust(step.new),
            Action::Confirmed => {
                // Another user's file cannot be adjusted, but it may be replaceable.
                if self.disk.adjust(step.new).is_err() {
                    step.action = Action::Fetch;
                }
                Ok(())
            }
            Action::Create if step.new.body == Body::Dir => self.disk.make_dir(step.new, step.old),
            Action::Create => self.drafts.make_special(&mut self.disk, step),
            Action::Copy { donor, digest } => {
                // Whatever spoils the copy, the sender still has the file.
                if self.copy(step, donor, digest).is_ok() {
                    self.counts.reused += 1;
                } else {
                    self.drafts.abandon(&mut self.disk);
                    step.action = Action::Fetch;
                }
                Ok(())
            }
        }
    }

    fn copy(&mut self, step: &Step<'a>, donor: &Entry, digest: Digest) -> io::Result<()> {
        let source = SteadyFile::open(&mut self.disk.tree, donor, self.terms.hasher())?;
        let mut draft = self.drafts.begin(&mut self.disk, step)?;
        if source.drain(|bytes| draft.write_all(bytes))? != digest {
            return Err(ErrorKind::InvalidData.into());
        }
        // What the copy replaces may itself be the donor of a later one.
        self.drafts.finish(&mut self.disk, step, Some(draft), step.old.is_some())
    }

    fn delete(&mut self, events: &mut Events, extras: &[&Entry]) -> Result<()> {
        for extra in extras.iter().rev() {
            match self.disk.remove(extra) {
                Ok(()) => note_deletion(events, extra, self.terms, &mut self.counts),
                Err(Error::File { cause, .. }) if cause.kind() == ErrorKind::DirectoryNotEmpty => {
                    events.report(Report::Notice(format!(
                        "{}: not deleted, for it is not empty",
                        path::printable(&extra.path)
                    )));
                }
                failure => tolerate(events, failure)?,
            }
        }
        Ok(())
    }
}
