//! The sender: lists the source, then answers requests about the files in that list, and no others.

mod contents;
mod list;
mod live;

use std::collections::{HashMap, HashSet};
use std::io;
use std::sync::OnceLock;

use rustix::fs::{self, AtFlags};

use crate::delta::Effort;
use crate::error::{Result, forbidden, require};
use crate::event::{Counts, Event};
use crate::files::chmod::Chmod;
use crate::files::digest::Digest;
use crate::files::entry::Entry;
use crate::files::scope::MAX_ENTRIES;
use crate::files::steady::{Expect, digest_of};
use crate::files::tree::Forest;
use crate::link::{Events, Link};
use crate::listing::codec::Codec;
use crate::listing::owners::{Owners, Rights};
use crate::listing::{self, Detail};
use crate::problem::Cause;
use crate::protocol::{Request, Sighting, Sources, Terms, UNREAD_BY_SENDER};
use crate::sets;
use list::List;

/// The protocol's limit, which keeps a receiver from making us work without end. An honest one needs
/// up to 18. Six kinds come once each. `Contents` and `Relist` come up to three times each, and as
/// often again for hard links whose first name failed.
const MAX_REQUESTS: usize = 20;

/// Where the listed files are, for a receiver in this process.
pub struct Listed {
    pub forest: Forest,
    /// For each entry, the tree that holds it.
    pub trees: Vec<u32>,
}

pub fn run(
    link: &mut Link,
    sources: &Sources,
    terms: &Terms,
    effort: Effort,
    listed: Option<&OnceLock<Listed>>,
) -> Result<Counts> {
    link.send(&list::is_lone_file(sources, terms)?)?;
    link.flush()?;
    let (rights, list) = listing::scan_while(
        |limit| List::scan(sources, terms, limit),
        || {
            let rights = Rights::receive(link)?;
            link.events.show(Event::Listing);
            Ok((rights, MAX_ENTRIES))
        },
    )?;
    let mut list = list?;
    list.prepare(&mut link.events, terms, rights.superuser)?;
    let List { forest, entries, .. } = list;
    if let Some(listed) = listed {
        let trees = entries.iter().map(|entry| entry.identity.tree).collect();
        listed.get_or_init(|| Listed { forest: forest.clone(), trees });
    }
    let owners = Owners::send(link, &entries, &rights, &terms.options)?;
    let codec = Codec { owners: &owners, options: &terms.options };
    link.send(&(entries.len(), link.events.problems == 0))?;
    listing::begin(link, &entries, codec, terms)?;

    let (relisted, failed, read) = Default::default();
    let mut sender = Sender { forest, entries, terms, effort, relisted, failed, read };
    for _ in 0..MAX_REQUESTS {
        match link.receive()? {
            Request::Shapes => listing::offer(link, &sender.entries, codec, terms, Detail::Shape)?,
            Request::WholeList => listing::send_whole(link, &sender.entries, codec)?,
            Request::Compare => sender.compare(link)?,
            Request::Digests => sender.send_digests(link)?,
            Request::Contents { attempt, old_len } => {
                sender.send_contents(link, attempt, old_len)?
            }
            Request::Relist => sender.relist(link)?,
            Request::Remove => sender.remove(link)?,
            Request::Done(counts) => return Ok(counts),
        }
    }
    Err(forbidden("too many requests"))
}

struct Sender<'a> {
    forest: Forest,
    entries: Vec<Entry>,
    terms: &'a Terms,
    effort: Effort,
    /// What is expected of the files that have been listed again.
    relisted: HashMap<usize, Expect>,
    /// The files whose trouble has been reported.
    failed: HashSet<usize>,
    /// Under `remove_source_files`, the inodes that have been read whole.
    read: HashSet<(u64, u64)>,
}

impl Sender<'_> {
    fn requested_files(&self, link: &mut Link) -> Result<Vec<usize>> {
        let indices = link.receive_indices(self.entries.len())?;
        let all_files = indices.iter().all(|&index| self.entries[index].is_file());
        require(all_files, "a request for something that is not a regular file")?;
        Ok(indices)
    }

    /// A file that has no digest will be asked for next, and its trouble reported then.
    fn digest(&mut self, index: usize) -> Option<Digest> {
        let digest = digest_of(&mut self.forest, &self.entries[index], self.terms.hasher());
        digest.inspect(|_| self.note_read(index))
    }

    fn note_read(&mut self, index: usize) {
        if self.terms.options.remove_source_files {
            self.read.insert(self.entries[index].identity.inode);
        }
    }

    fn fail(&mut self, events: &mut Events, index: usize, cause: io::Error) {
        let entry = &self.entries[index];
        if self.failed.insert(index) {
            events.problem(self.forest.tree_of(entry).problem(&entry.path, cause));
        }
    }

    fn compare(&mut self, link: &mut Link) -> Result<()> {
        let (terms, indices) = (self.terms, self.requested_files(link)?);
        let key = |index| {
            terms.content_key(index, self.digest(index).as_ref().map_or(UNREAD_BY_SENDER, |d| d))
        };
        sets::tell_shared(link, &indices.into_iter().map(key).collect::<Vec<_>>()).map(drop)
    }

    fn send_digests(&mut self, link: &mut Link) -> Result<()> {
        let indices = self.requested_files(link)?;
        link.send_each(indices.into_iter().map(|index| self.digest(index)))
    }

    fn relist(&mut self, link: &mut Link) -> Result<()> {
        let indices = self.requested_files(link)?;
        let open = indices.iter().filter(|index| !self.failed.contains(index));
        let files: Vec<_> =
            open.map(|i| (&self.entries[*i], self.relisted.contains_key(i))).collect();
        let mut outcomes = live::watch(&mut self.forest, &files, &self.terms.hasher()).into_iter();
        let chmod = Chmod::parse(self.terms.options.chmod.as_deref())?;
        let mut sightings = Vec::new();
        for index in indices {
            let outcome = if self.failed.contains(&index) { None } else { outcomes.next() };
            sightings.push(match outcome {
                Some(Ok((now, expect))) => {
                    let (mode, mtime) =
                        (chmod.apply(now.attributes.mode, false), now.attributes.mtime);
                    let is_replaced = now.identity.inode != self.entries[index].identity.inode;
                    let sighting = Sighting::Now { size: now.size(), mode, mtime, is_replaced };
                    self.entries[index] = now;
                    self.relisted.insert(index, expect);
                    sighting
                }
                Some(Err(cause)) if Cause::of(&cause) == Cause::Missing => {
                    let entry = &self.entries[index];
                    link.events.vanished(&self.forest.tree_of(entry).shown(&entry.path));
                    Sighting::Vanished
                }
                failure => {
                    failure
                        .and_then(|it| it.err())
                        .into_iter()
                        .for_each(|cause| self.fail(&mut link.events, index, cause));
                    Sighting::Failed
                }
            });
        }
        link.send_each(sightings)
    }

    /// Removes the entries that have been copied. All are checked before any goes, for removing one
    /// name of a file changes its others.
    fn remove(&mut self, link: &mut Link) -> Result<()> {
        require(self.terms.options.remove_source_files, "a request to remove files")?;
        let indices = link.receive_indices(self.entries.len())?;
        let copies = link.receive_exactly::<u64>(indices.len())?;
        let mut removable = Vec::new();
        for (index, copy) in indices.into_iter().zip(copies) {
            require(!self.entries[index].is_dir(), "a request to remove a directory")?;
            match self.check_removable(index, copy) {
                Ok(()) => removable.push(index),
                Err(cause) if Cause::of(&cause) == Cause::Missing => {}
                Err(cause) => self.fail(&mut link.events, index, cause),
            }
        }
        for index in removable {
            let entry = &self.entries[index];
            let removed = self.forest.tree_of(entry).locate(&entry.path).and_then(|at| {
                // With symlinks followed, what this one leads to may be gone already.
                if !at.follows && !entry.looks_like(&at.stat()?) {
                    return Err(changed_since_copy());
                }
                Ok(fs::unlinkat(at.directory, at.name, AtFlags::empty())?)
            });
            if let Some(cause) = removed.err().filter(|cause| Cause::of(cause) != Cause::Missing) {
                self.fail(&mut link.events, index, cause);
            }
        }
        // An empty message, which takes the reports with it.
        link.send(&())
    }

    fn check_removable(&mut self, index: usize, copy: u64) -> io::Result<()> {
        let entry = &self.entries[index];
        if entry.is_file() && !self.read.contains(&entry.identity.inode) {
            return Err(Cause::Unverified.because("not removed, for its copy was not verified"));
        }
        let at = self.forest.tree_of(entry).locate(&entry.path)?;
        if self.terms.whereabouts(at)? == copy {
            return Err(io::Error::other("not removed, for it is its own copy"));
        }
        entry.is_untouched(&at.stat()?).then_some(()).ok_or_else(changed_since_copy)
    }
}

fn changed_since_copy() -> io::Error {
    Cause::Changed.because("not removed, for it has changed since it was listed")
}
