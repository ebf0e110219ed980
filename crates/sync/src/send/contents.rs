//! Sending what the receiver lacks of the files that it asks for.

use std::io;
use std::ops::Range;

use super::Sender;
use crate::delta;
use crate::delta::corpus::{Corpus, windows};
use crate::delta::cover::Cover;
use crate::delta::literals::{self, LiteralWriter};
use crate::error::Result;
use crate::files::BUFFER;
use crate::files::digest::{Digest, Hasher};
use crate::files::entry::Entry;
use crate::files::steady::{Expect, SteadyFile};
use crate::link::{Capability, Events, Link};
use crate::problem::Cause;

/// What the stream holds for each file besides its literals: two flags and a digest.
const FILE_OVERHEAD: u64 = 2 + size_of::<Digest>() as u64;
/// The compressor is first flushed after this much of the new string, so that the receiver can begin.
/// Flushes cost bytes, so each comes `FLUSH_GROWTH` times as far into the string as the last.
const FIRST_FLUSH: u64 = 1 << 20;
const FLUSH_GROWTH: u64 = 3;

impl Sender<'_> {
    pub(super) fn send_contents(
        &mut self,
        link: &mut Link,
        attempt: u8,
        old_len: u64,
    ) -> Result<()> {
        let indices = self.requested_files(link)?;
        let mut new =
            Corpus::new(&self.forest, indices.iter().map(|&i| &self.entries[i]).collect());
        let cover = delta::offer(link, &mut new, old_len, self.terms.salt_for("delta", attempt))?;
        let reach = literals::choose_reach(&cover);
        link.send(&reach)?;
        link.flush()?;

        let will_relist = link.peer_can(Capability::Relist);
        let context = literals::context(&cover, &mut new, reach)?;
        let len = cover.unmatched_len() + FILE_OVERHEAD * indices.len() as u64;
        let is_noise = || literals::is_noise(&cover, &mut new);
        let level =
            self.effort.level(len, context.len() as u64, link.wire.is_throttled(), is_noise);
        let writer = LiteralWriter::new(&mut link.wire, &context, len, level)?;
        let (events, buffer) = (&mut link.events, vec![0; BUFFER]);
        let mut stream = Stream { writer, events, cover: &cover, buffer, next_flush: FIRST_FLUSH };
        let mut at = 0;
        for index in indices {
            let entry = &self.entries[index];
            let expect = self.relisted.get(&index).copied().unwrap_or(Expect::AsListed);
            let file = SteadyFile::open(self.forest.tree_of(entry), entry, expect);
            let span = at..at + entry.size();
            at = span.end;
            let sent = stream.send_file(entry, file, self.terms.hasher(), span)?;
            self.terms.stop().check()?;
            match sent {
                Ok(()) => self.note_read(index),
                Err(cause)
                    if will_relist
                        && matches!(Cause::of(&cause), Cause::Changed | Cause::Missing) => {}
                Err(cause) => self.fail(stream.events, index, cause),
            }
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
        mut hasher: Hasher,
        span: Range<u64>,
    ) -> Result<io::Result<()>> {
        self.writer.begin_file(file.is_ok())?;
        if let Err(cause) = file {
            return Ok(Err(cause));
        }
        for window in windows(span) {
            self.writer.check_link()?;
            let mut text = &mut self.buffer[..(window.end - window.start) as usize];
            // After a failure the promised bytes are still due, and zeros cost next to nothing.
            file = file.and_then(|mut file| file.read(text).map(|()| file));
            if file.is_err() {
                text.fill(0);
            }
            hasher.update(text);
            for piece in self.cover.pieces(window.clone()) {
                let (part, rest) = text.split_at_mut(piece.len as usize);
                if piece.from.is_none() {
                    self.writer.write(part)?;
                }
                text = rest;
            }
            if window.end >= self.next_flush {
                self.writer.flush()?;
                self.next_flush = window.end.saturating_mul(FLUSH_GROWTH);
            }
            self.events.progress(&entry.path, window.end, self.cover.len());
        }
        let digest = hasher.digest();
        let finished = file.and_then(|file| file.finish(Some(digest)));
        self.writer.end_file(finished.is_ok().then_some(digest))?;
        Ok(finished)
    }
}
