//! The sender: lists the source, then answers requests about the files in that list, and no others.

use std::io;
use std::ops::Range;
use std::path::Path;

use crate::delta::corpus::{BUFFER, Corpus, windows};
use crate::delta::cover::Cover;
use crate::delta::literals::{self, LiteralWriter};
use crate::delta::{self, Effort};
use crate::error::{Result, forbidden, require};
use crate::event::Counts;
use crate::files::entry::Entry;
use crate::files::steady::{SteadyFile, digest_of};
use crate::files::tree::Tree;
use crate::link::{Events, Link};
use crate::listing::{self, Detail};
use crate::protocol::{Digest, Request, Terms};
use crate::sets;

/// An honest receiver makes each kind of request once, and that for contents up to three times.
const MAX_REQUESTS: usize = 8;

pub fn run(link: &mut Link, root: &Path, terms: &Terms, effort: Effort) -> Result<Counts> {
    let mut tree = Tree::open(root)?;
    let lone = terms.scope.lone_name();
    let lone = lone.map(|name| tree.entry(name).map_err(|cause| tree.error(name, cause)));
    link.send(&lone.transpose()?.is_some_and(|entry| !entry.is_dir()))?;
    link.flush()?;
    let entries = listing::begin(link, &tree, terms)?;

    let mut sender = Sender { tree, entries: &entries, terms, effort };
    for _ in 0..MAX_REQUESTS {
        match link.receive()? {
            Request::Shapes => listing::offer(link, &entries, terms, Detail::Shape)?,
            Request::WholeList => listing::send_whole(link, &entries)?,
            Request::Compare => sender.compare(link)?,
            Request::Digests => sender.send_digests(link)?,
            Request::Contents { attempt, old_len } => {
                sender.send_contents(link, attempt, old_len)?
            }
            Request::Done(counts) => return Ok(counts),
        }
    }
    Err(forbidden("too many requests"))
}

struct Sender<'a> {
    tree: Tree,
    entries: &'a [Entry],
    terms: &'a Terms,
    effort: Effort,
}

impl Sender<'_> {
    fn requested_files(&self, link: &mut Link) -> Result<Vec<usize>> {
        let indices = link.receive_indices(self.entries.len())?;
        let all_files = indices.iter().all(|&index| self.entries[index].file_size().is_some());
        require(all_files, "a request for something that is not a regular file")?;
        Ok(indices)
    }

    /// A file that has no digest will be asked for next, and its trouble reported then.
    fn digest(&mut self, index: usize) -> Option<Digest> {
        digest_of(&mut self.tree, &self.entries[index], self.terms.hasher())
    }

    fn compare(&mut self, link: &mut Link) -> Result<()> {
        let (terms, indices) = (self.terms, self.requested_files(link)?);
        let key = |index| terms.content_key(index, self.digest(index).as_ref().map_or(b"S", |d| d));
        sets::tell_shared(link, &indices.into_iter().map(key).collect::<Vec<_>>()).map(drop)
    }

    fn send_digests(&mut self, link: &mut Link) -> Result<()> {
        let indices = self.requested_files(link)?;
        link.send_each(indices.into_iter().map(|index| self.digest(index)))
    }

    fn send_contents(&mut self, link: &mut Link, attempt: u8, old_len: u64) -> Result<()> {
        let indices = self.requested_files(link)?;
        let files: Vec<&Entry> = indices.into_iter().map(|index| &self.entries[index]).collect();
        let mut new = Corpus::new(&self.tree, files.clone());
        let cover = delta::offer(link, &mut new, old_len, self.terms.salt_for("delta", attempt))?;
        let reach = literals::choose_reach(&cover);
        link.send(&reach)?;
        link.flush()?;

        let context = literals::context(&cover, &mut new, reach)?;
        let len = cover.unmatched_len() + 18 * files.len() as u64;
        let writer = LiteralWriter::new(&mut link.wire, &context, len, self.effort)?;
        let (events, buffer) = (&mut link.events, vec![0; BUFFER]);
        let mut stream = Stream { writer, events, cover: &cover, buffer, next_flush: 1 << 20 };
        let mut at = 0;
        for entry in files {
            let file = SteadyFile::open(&mut self.tree, entry, self.terms.hasher());
            if let Err(cause) = stream.send_file(entry, file, at..at + entry.size())? {
                stream.events.problem(self.tree.error(&entry.path, cause));
            }
            at += entry.size();
        }
        stream.finish()?;
        // An empty message, which takes the reports with it.
        link.send(&())
    }
}

struct Stream<'w, 'a> {
    writer: LiteralWriter<'w, 'a>,
    events: &'w mut Events<'a>,
    cover: &'w Cover,
    buffer: Vec<u8>,
    /// Sparse literals would wait in the compressor until the end, and the receiver with them.
    next_flush: u64,
}

impl Stream<'_, '_> {
    fn finish(self) -> Result<()> {
        self.writer.finish()
    }

    /// Sends the literals in `span`. The outer error is the link's, and the inner one the file's.
    fn send_file(
        &mut self,
        entry: &Entry,
        mut file: io::Result<SteadyFile>,
        span: Range<u64>,
    ) -> Result<io::Result<()>> {
        self.writer.begin_file(file.is_ok())?;
        if let Err(cause) = file {
            return Ok(Err(cause));
        }
        for window in windows(span) {
            let mut text = &mut self.buffer[..(window.end - window.start) as usize];
            // After a failure the promised bytes are still due, and zeros cost next to nothing.
            file = file.and_then(|mut file| file.read(text).map(|()| file));
            if file.is_err() {
                text.fill(0);
            }
            for piece in self.cover.pieces(window.clone()) {
                let (part, rest) = text.split_at_mut(piece.len as usize);
                if piece.from.is_none() {
                    self.writer.write(part)?;
                }
                text = rest;
            }
            if window.end >= self.next_flush {
                self.writer.flush()?;
                self.next_flush = window.end * 3;
            }
            self.events.progress(&entry.path, window.end, self.cover.len());
        }
        let digest = file.and_then(SteadyFile::finish);
        self.writer.end_file(digest.as_ref().ok().copied())?;
        Ok(digest.map(drop))
    }
}
