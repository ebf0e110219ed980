//! Rebuilding changed files from our own bytes and the sender's literals.

use std::fs::File;
use std::io::{self, Write};
use std::ops::Range;

use super::plan::{Action, Plan, Step};
use super::{Receiver, basis, tolerate};
use crate::delta;
use crate::delta::corpus::{BUFFER, Corpus, windows};
use crate::delta::cover::Cover;
use crate::delta::literals::{self, LiteralReader};
use crate::error::Result;
use crate::files::entry::Entry;
use crate::link::{Events, Link};
use crate::protocol::{Request, digest};

/// How one file of the stream turned out.
enum Built {
    Whole(File, u64),
    /// The result has another digest than the sender's file.
    Wrong,
    /// The sender could not read it, and has said why.
    Withdrawn,
    Unwritable(io::Error),
}

impl<'a> Receiver<'a> {
    /// Fetches with all that we have; then what came out wrong, with a fresh salt and only its own
    /// old version; then what is still wrong, whole.
    pub(super) fn fetch_all(&mut self, link: &mut Link, plan: &Plan<'a>) -> Result<()> {
        let wanted = plan.steps.iter().filter(|step| matches!(step.action, Action::Fetch));
        let mut steps: Vec<&Step<'a>> = wanted.collect();
        for attempt in 0..3 {
            let leftovers =
                if self.terms.options.partial { &self.lists.ours.drafts[..] } else { &[] };
            let basis = match attempt {
                _ if steps.is_empty() => break,
                0 => basis::choose(&steps, plan, leftovers, &self.disk.tree),
                1 => steps.iter().filter_map(|step| step.old_file()).collect(),
                _ => Vec::new(),
            };
            steps = self.fetch(link, &steps, basis, attempt)?;
        }
        for step in steps {
            let cause = io::Error::other("failed verification three times and was left as it was");
            link.events.problem(self.disk.tree.error(&step.new.path, cause));
        }
        Ok(())
    }

    /// Returns the steps whose files came out wrong.
    fn fetch<'s>(
        &mut self,
        link: &mut Link,
        steps: &[&'s Step<'a>],
        basis: Vec<&'a Entry>,
        attempt: u8,
    ) -> Result<Vec<&'s Step<'a>>> {
        let mut old = Corpus::new(&self.disk.tree, basis);
        link.send(&Request::Contents { attempt, old_len: old.len() })?;
        link.send_indices(steps.iter().map(|step| step.index))?;
        let new_len = steps.iter().map(|step| step.new.size()).sum();
        let cover = delta::accept(link, &mut old, new_len, self.terms.salt_for("delta", attempt))?;
        let context = literals::context(&cover, &mut old, link.receive()?)?;
        let last_uses = old.last_uses(&cover);

        let reader = LiteralReader::new(&mut link.wire, &context)?;
        let (events, buffer) = (&mut link.events, vec![0; BUFFER]);
        let mut stream = Stream { reader, events, cover: &cover, old, buffer };
        let (mut wrong, mut at) = (Vec::new(), 0);
        for &step in steps {
            let span = at..at + step.new.size();
            at = span.end;
            let kept = match self.build(&mut stream, step, span)? {
                Built::Whole(file, literal_bytes) => {
                    let still_needed =
                        last_uses.get(&step.new.path[..]).is_some_and(|&last| last > at);
                    let finished =
                        self.drafts.finish(&mut self.disk, step, Some(file), still_needed);
                    finished.map(|()| self.count(step.new, literal_bytes))
                }
                Built::Wrong => {
                    wrong.push(step);
                    Ok(())
                }
                Built::Withdrawn => {
                    self.is_complete = false;
                    Ok(())
                }
                Built::Unwritable(cause) => Err(cause),
            };
            self.drafts.abandon(&mut self.disk);
            tolerate(
                stream.events,
                kept.map_err(|cause| self.disk.tree.error(&step.new.path, cause)),
            )?;
            self.drafts.commit_if_due(&mut self.disk, stream.events)?;
        }
        stream.finish()?;
        link.receive::<()>()?;
        Ok(wrong)
    }

    fn build(&mut self, stream: &mut Stream, step: &Step<'a>, span: Range<u64>) -> Result<Built> {
        if !stream.reader.begin_file()? {
            return Ok(Built::Withdrawn);
        }
        let mut draft = self.drafts.begin(&mut self.disk, step);
        let (mut hasher, mut literal_bytes) = (self.terms.hasher(), 0);
        for window in windows(span) {
            let text = stream.spell(window.clone(), &mut literal_bytes)?;
            hasher.update(text);
            draft = draft.and_then(|mut file| file.write_all(text).map(|()| file));
            // Any other failure still has to read the rest of the file off the link.
            if let Err(cause) = draft {
                if super::is_full(&cause) {
                    return Ok(Built::Unwritable(cause));
                }
                draft = Err(cause);
            }
            stream.events.progress(&step.new.path, window.end, stream.cover.len());
            self.drafts.commit_if_due(&mut self.disk, stream.events)?;
        }
        Ok(match (stream.reader.end_file()?, draft) {
            (None, _) => Built::Withdrawn,
            (_, Err(cause)) => Built::Unwritable(cause),
            (Some(theirs), Ok(file)) if theirs == digest(&hasher) => {
                Built::Whole(file, literal_bytes)
            }
            _ => Built::Wrong,
        })
    }

    fn count(&mut self, file: &Entry, literal_bytes: u64) {
        self.counts.updated += 1;
        self.counts.literal_bytes += literal_bytes;
        self.counts.matched_bytes += file.size() - literal_bytes;
    }
}

struct Stream<'w, 'a, 'e> {
    reader: LiteralReader<'w, 'a>,
    events: &'w mut Events<'a>,
    cover: &'w Cover,
    old: Corpus<'e>,
    buffer: Vec<u8>,
}

impl Stream<'_, '_, '_> {
    fn finish(self) -> Result<()> {
        self.reader.finish()
    }

    /// The next `window` of the new string.
    fn spell(&mut self, window: Range<u64>, literal_bytes: &mut u64) -> Result<&[u8]> {
        let mut filled = 0;
        for piece in self.cover.pieces(window) {
            let part = &mut self.buffer[filled..][..piece.len as usize];
            match piece.from {
                Some(from) => self.old.read(from, part),
                None => {
                    self.reader.read(part)?;
                    *literal_bytes += piece.len;
                }
            }
            filled += part.len();
        }
        Ok(&self.buffer[..filled])
    }
}
