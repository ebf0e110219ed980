//! Rebuilding changed files from our own bytes and the sender's literals.
//!
//! [`delta`] gives a cover of all the changed files. We go through it in order: a match is read from
//! our old files, and a gap from the link. Each file is hashed as it is written, and counts only if it
//! has the sender's digest.
//!
//! Matches cross files. If `a` and `b` have swapped contents, the new `b` is built from the old `a`.
//! So the finished draft of `a` is held until the last match that reads the old one has been passed.
//!
//! The invariant: all of a file's literals are read off the link, even if it cannot be written. So the
//! stream stays in step for the files after it.

use std::collections::HashMap;
use std::fs::File;
use std::io;
use std::ops::Range;

use rustix::fs::OFlags;

use super::Receiver;
use super::basis::{self, Spares};
use super::drafts::Hold;
use super::in_place::{Original, Overwriter};
use super::plan::Step;
use crate::delta;
use crate::delta::corpus::{Corpus, windows};
use crate::delta::cover::Cover;
use crate::delta::literals::{self, LiteralReader};
use crate::error::{Result, require};
use crate::files::BUFFER;
use crate::files::attributes::{Target, Wanted};
use crate::files::entry::{Body, Entry};
use crate::files::steady::changed_error;
use crate::files::writer::Writer;
use crate::link::{Capability, Events, Link};
use crate::listing::codec::{MAX_TOTAL_SIZE, check_range};
use crate::problem::Cause;
use crate::protocol::{Request, Sighting};

/// How often a file is fetched before it is given up. See [`Receiver::fetch_all`].
const ATTEMPTS: u8 = 3;

/// Why a file is not finished.
#[derive(Clone, Copy, PartialEq)]
enum Setback {
    /// The result has another digest than the sender's file.
    Wrong,
    /// The sender could not read it, or not as one state.
    Withdrawn,
    /// The disk was full, and room has been made since.
    Full,
}

enum Output {
    Draft(Writer),
    InPlace(Overwriter),
}

/// How one file of the stream turned out.
enum Built {
    Whole { file: File, is_draft: bool },
    Unfinished(Setback),
    Unwritable(io::Error),
}

impl Receiver<'_, '_> {
    /// Fetches the files of `steps`, and tries again those that do not come out right. Each attempt
    /// has a fresh salt, and less to go wrong with. The first may draw on `spares`, the second only
    /// on the file's own old version, and the last not even on that.
    ///
    /// A file that the sender withdraws is listed anew. What had come of it helps the next attempt.
    pub(super) fn fetch_all(
        &mut self,
        link: &mut Link,
        steps: &[Step],
        spares: Spares,
        attempt: u8,
    ) -> Result<()> {
        if steps.is_empty() {
            return Ok(());
        }
        let draft =
            |step: &Step| self.drafts.leftovers.of(&self.disk.tree, &step.new.path).cloned();
        let drafts: Vec<Option<Entry>> = steps.iter().map(draft).collect();
        let mut basis = basis::choose(steps, &drafts, spares);
        if self.terms.options.whole_file {
            basis = drafts.iter().flatten().collect();
        }
        let setbacks = self.fetch(link, steps, basis, attempt)?;

        let is_last = attempt + 1 == ATTEMPTS;
        let mut again: Vec<Step> = Vec::new();
        let mut withdrawn = Vec::new();
        for (mut step, setback) in setbacks {
            match setback {
                Setback::Withdrawn => withdrawn.push(step),
                _ if is_last => {
                    let cause = Cause::Unverified.because(if self.terms.options.in_place {
                        "failed verification three times, and --inplace may have damaged it"
                    } else {
                        "failed verification three times and was left as it was"
                    });
                    link.events.problem(self.disk.tree.problem(&step.new.path, cause));
                }
                Setback::Wrong | Setback::Full => {
                    step.twin = step.twin.filter(|_| attempt + 2 < ATTEMPTS);
                    again.push(step);
                }
            }
        }
        let relisted = self.relist(link, withdrawn)?;
        for (step, new) in &relisted {
            if is_last {
                link.events.problem(self.disk.tree.problem(&new.path, changed_error()));
            } else {
                again.push(Step { new, ..*step });
            }
        }
        again.sort_unstable_by_key(|step| step.index);
        self.fetch_all(link, &again, Spares::default(), attempt + 1)
    }

    /// The steps whose files are still there, each with its file as it now is.
    fn relist<'s>(
        &mut self,
        link: &mut Link,
        steps: Vec<Step<'s>>,
    ) -> Result<Vec<(Step<'s>, Entry)>> {
        if steps.is_empty() || !link.peer_can(Capability::Relist) {
            // A sender of the first release has reported them all.
            self.deleter.is_complete &= steps.is_empty();
            return Ok(Vec::new());
        }
        link.send(&Request::Relist)?;
        link.send_indices(steps.iter().map(|step| step.index))?;
        let sightings = link.receive_exactly::<Sighting>(steps.len())?;
        let (mut relisted, mut total) =
            (Vec::new(), self.lists.source.iter().map(Entry::size).sum::<u64>());
        for (step, sighting) in steps.into_iter().zip(sightings) {
            match sighting {
                Sighting::Vanished => {}
                Sighting::Failed => self.deleter.is_complete = false,
                Sighting::Now { size, mode, mtime, is_replaced } => {
                    self.replaced.extend(is_replaced.then_some(step.index));
                    total = total.saturating_add(size);
                    require(total <= 2 * MAX_TOTAL_SIZE, "a file that is too large")?;
                    check_range(mode, mtime)?;
                    let mut new = Entry { body: Body::File { size }, ..step.new.clone() };
                    (new.attributes.mode, new.attributes.mtime) = (mode, mtime);
                    relisted.push((step, new));
                }
            }
        }
        Ok(relisted)
    }

    /// Returns the steps that are to be tried again.
    fn fetch<'s>(
        &mut self,
        link: &mut Link,
        steps: &[Step<'s>],
        basis: Vec<&Entry>,
        attempt: u8,
    ) -> Result<Vec<(Step<'s>, Setback)>> {
        let mut old = Corpus::new(&self.forest, basis);
        link.send(&Request::Contents { attempt, old_len: old.len() })?;
        link.send_indices(steps.iter().map(|step| step.index))?;
        let new_len = steps.iter().map(|step| step.new.size()).sum();
        let cover = delta::accept(link, &mut old, new_len, self.terms.salt_for("delta", attempt))?;
        let context = literals::context(&cover, &mut old, link.receive()?)?;
        let last_uses = old.last_uses(&cover);
        let is_overwritten = steps.iter().any(|step| step.is_in_place);
        let overwritten =
            old.files().filter(|(file, _)| is_overwritten && !self.lists.is_in_snapshot(file));
        let spans = overwritten.map(|(file, at)| (&file.path[..], at..at + file.size())).collect();

        let reader = LiteralReader::new(&mut link.wire, &context)?;
        let (events, old) = (&mut link.events, Original::new(old, &cover, is_overwritten));
        let mut stream =
            Stream { reader, events, cover: &cover, old, spans, buffer: vec![0; BUFFER] };
        let (mut setbacks, mut at) = (Vec::new(), 0);
        for step in steps {
            let span = at..at + step.new.size();
            at = span.end;
            let matched =
                cover.pieces(span.clone()).filter(|it| it.from.is_some()).map(|it| it.len).sum();
            // If this draft stays unfinished, it replaces an earlier one once it has `matched` bytes.
            // The earlier one gave no more than that.
            let built = self.build(&mut stream, step, span, attempt);
            match built.inspect_err(|_| self.drafts.set_aside(&mut self.disk, matched))? {
                Built::Whole { file, is_draft } => {
                    self.count_update(step.new, step.new.size() - matched);
                    let last_use = last_uses.get(&step.new.path[..]).filter(|&&last| last > at);
                    let hold = last_use
                        .filter(|_| step.old.is_some())
                        .map_or(Hold::NONE, |&last| Hold::Until(last));
                    self.finish(stream.events, step, file, is_draft.then_some(hold))?;
                }
                Built::Unfinished(setback) => {
                    if setback == Setback::Withdrawn {
                        self.drafts.set_aside(&mut self.disk, matched);
                    } else {
                        self.drafts.abandon(&mut self.disk);
                        self.drafts.leftovers.clear_for(&mut self.disk, &step.new.path);
                    }
                    setbacks.push((*step, setback));
                }
                Built::Unwritable(cause) => {
                    self.drafts.abandon(&mut self.disk);
                    stream.events.tolerate(Err(self.disk.tree.problem(&step.new.path, cause)))?;
                }
            }
            self.drafts.release(&mut self.disk, stream.events, Hold::Until(at))?;
        }
        stream.finish()?;
        link.receive::<()>()?;
        self.drafts.settle(&mut self.disk, &mut link.events, Hold::REUSE).map(|()| setbacks)
    }

    /// `hold` is `None` for a file that was written in place.
    fn finish(
        &mut self,
        events: &mut Events,
        step: &Step,
        file: File,
        hold: Option<Hold>,
    ) -> Result<()> {
        if let Some(hold) = hold {
            return self.drafts.finish(&mut self.disk, events, step, Some(file), hold);
        }
        let (wanted, target) =
            (Wanted::of(step.new, step.old, &self.terms.options), Target::Open(&file));
        let set = self.disk.at(&step.new.path, |_| wanted.apply(target, &target.stat()?));
        self.drafts.placed[step.index] = set.is_ok();
        events.tolerate(set)
    }

    fn begin(&mut self, stream: &mut Stream, step: &Step) -> Result<io::Result<Output>> {
        let path = &step.new.path;
        let flags = OFlags::RDWR | OFlags::NONBLOCK;
        let opened = step.is_in_place.then(|| self.disk.tree.open_at(path, flags, 0));
        // A file that is read-only, or is being run, can still be replaced.
        if let Some(Ok(file)) = opened
            .filter(|it| it.as_ref().is_ok_and(|it| it.metadata().is_ok_and(|it| it.is_file())))
        {
            let span = stream.spans.get(&path[..]).cloned().unwrap_or_default();
            let saved = if self.overwritten.insert(step.index) {
                self.disk.back_up(path, true)
            } else {
                Ok(())
            };
            return Ok(saved.map(|()| {
                Output::InPlace(Overwriter::new(file, span, self.terms.options.sparse))
            }));
        }
        self.ensure_room(stream.events, path, step.new.size(), || stream.old.corpus.close())?;
        Ok(self.drafts.begin_file(&mut self.disk, step).map(Output::Draft))
    }

    fn build(
        &mut self,
        stream: &mut Stream,
        step: &Step,
        span: Range<u64>,
        attempt: u8,
    ) -> Result<Built> {
        if !stream.reader.begin_file()? {
            return Ok(Built::Unfinished(Setback::Withdrawn));
        }
        let (mut output, mut hasher) = (self.begin(stream, step)?, self.terms.hasher());
        let mut has_made_room = false;
        for window in windows(span.clone()) {
            self.terms.stop().check()?;
            let len = stream.spell(window.clone())?;
            let text = &stream.buffer[..len];
            hasher.update(text);
            output =
                output.and_then(|mut it| it.write(text, &mut stream.old, window.end).map(|()| it));
            // After any other failure, the rest of the file still has to be read off the link.
            if !has_made_room && output.as_ref().is_err_and(|cause| Cause::of(cause) == Cause::Full)
            {
                self.drafts.abandon(&mut self.disk);
                stream.old.corpus.close();
                has_made_room = attempt + 1 < ATTEMPTS
                    && self.make_room(stream.events, &step.new.path, step.new.size(), true)?;
                if let (Err(cause), false) = (&mut output, has_made_room) {
                    return Ok(Built::Unwritable(std::mem::replace(cause, changed_error())));
                }
            }
            stream.events.progress(&step.new.path, window.end, stream.cover.len());
            self.drafts.commit_if_due(&mut self.disk, stream.events)?;
        }
        Ok(match (stream.reader.end_file()?, output) {
            (None, _) => Built::Unfinished(Setback::Withdrawn),
            (_, Err(_)) if has_made_room => Built::Unfinished(Setback::Full),
            (_, Err(cause)) => Built::Unwritable(cause),
            (Some(theirs), Ok(output)) if theirs == hasher.digest() => {
                output.finish(&mut stream.old, span.end).unwrap_or_else(Built::Unwritable)
            }
            _ => Built::Unfinished(Setback::Wrong),
        })
    }

    pub(super) fn count_update(&mut self, file: &Entry, literal_bytes: u64) {
        self.counts.updated += 1;
        self.counts.literal_bytes += literal_bytes;
        self.counts.matched_bytes += file.size() - literal_bytes;
    }
}

impl Output {
    fn write(&mut self, bytes: &[u8], old: &mut Original, reached: u64) -> io::Result<()> {
        match self {
            Self::Draft(writer) => writer.write(bytes),
            Self::InPlace(overwriter) => overwriter.write(bytes, old, reached),
        }
    }

    fn finish(self, old: &mut Original, reached: u64) -> io::Result<Built> {
        Ok(match self {
            Self::Draft(writer) => Built::Whole { file: writer.finish()?, is_draft: true },
            Self::InPlace(it) => Built::Whole { file: it.finish(old, reached)?, is_draft: false },
        })
    }
}

struct Stream<'w, 'a, 'e> {
    reader: LiteralReader<'w, 'a>,
    events: &'w mut Events<'a>,
    cover: &'w Cover,
    old: Original<'e>,
    /// If any file is written in place: where each of ours lies in the old string.
    spans: HashMap<&'e [u8], Range<u64>>,
    buffer: Vec<u8>,
}

impl Stream<'_, '_, '_> {
    fn finish(self) -> Result<()> {
        self.reader.finish()
    }

    /// Puts the next `window` of the new string into the buffer, and gives its length.
    fn spell(&mut self, window: Range<u64>) -> Result<usize> {
        let mut filled = 0;
        for piece in self.cover.pieces(window) {
            let part = &mut self.buffer[filled..][..piece.len as usize];
            match piece.from {
                Some(from) => self.old.read(from, part),
                None => self.reader.read(part)?,
            }
            filled += part.len();
        }
        Ok(filled)
    }
}
