//! Which lines match, and where: grep's rules over a finder or a table of the patterns.
//!
//! A finder gives every occurrence. Each is then tested for what surrounds it: with `-w`, the `cat`
//! in `concat` is turned down, and the search skips the rest of that word. A [table](super::table)
//! is asked only about whole lines or words, so what it finds needs no such test.
//! [`method`](super::method) chooses between the two, and both select the same lines.
//!
//! Matches are handed to a `visit` closure, which returns the offset at which the search goes on.
//! That is 0 for "every match", the start of the next line for "this line is settled", or `None` to
//! stop.
//!
//! Neither a finder nor a table can hold the empty pattern. It is tried apart, on the lines that
//! nothing else matched.

use std::borrow::Cow;
use std::ops::Range;

use memchr::memchr;
use ravel_search::Finder;

use super::method::Method;
use super::table::{Distinct, Table};
use super::{Bounds, LineEnd, LineOptions, bits, words};
use crate::BuildError;
use crate::case::CaseFolding;

const BYTE_ORDER_MARK: &[u8] = "\u{feff}".as_bytes();
/// The most bytes in all patterns, as for a finder.
const PATTERN_BYTES_LIMIT: usize = 256 << 20;
/// A finder that stops more often than once in so many bytes is slower than looking up each word.
const BYTES_PER_STOP: usize = 48;
/// So many stops may come together by chance.
const FREE_STOPS: usize = 32;

#[derive(Debug)]
pub struct LineMatcher {
    method: Method,
    /// Present if case is ignored.
    folding: Option<CaseFolding>,
    bounds: Bounds,
    end: LineEnd,
    has_empty_pattern: bool,
}

/// Whole lines, with their case folded beyond ASCII.
#[derive(Clone, Copy)]
struct Text<'a> {
    bytes: &'a [u8],
    /// Where the first line starts if a byte-order mark is not taken for a part of it.
    after_mark: usize,
}

impl LineMatcher {
    /// `list` has a line feed after each pattern.
    pub fn new(mut list: Vec<u8>, options: &LineOptions, end: LineEnd) -> Result<Self, BuildError> {
        if list.len() - memchr::memchr_iter(b'\n', &list).count() > PATTERN_BYTES_LIMIT
            || u32::try_from(2 * list.len()).is_err()
        {
            return Err(BuildError::TooLong { limit: PATTERN_BYTES_LIMIT });
        }
        let folding = options.ignore_case.then(|| CaseFolding::new([&list[..]].into_iter()));
        if let Some(folding) = &folding {
            list = folding.fold(&list).bytes.to_ascii_lowercase();
        }
        let mut has_empty_pattern = false;
        let patterns = Distinct::new(list, |pattern| {
            has_empty_pattern |= pattern.is_empty();
            // No line holds its own end.
            !pattern.is_empty() && (end.0 == b'\n' || memchr(end.0, pattern).is_none())
        });
        let method = Method::choose(patterns, options)?;
        Ok(Self { method, folding, bounds: options.bounds, end, has_empty_pattern })
    }

    /// Whether it matters to a match where lines end.
    pub fn sees_line_ends(&self) -> bool {
        self.bounds == Bounds::Line || self.has_empty_pattern
    }

    /// Calls `visit` with a place in each matching line and with the line's end. Returns `false` as
    /// soon as `visit` does. If the [`matches`](Self::matches) are known, they save a search.
    pub fn each_line(
        &self,
        bytes: &[u8],
        starts_input: bool,
        matches: Option<&[Range<usize>]>,
        mut visit: impl FnMut(usize, usize) -> bool,
    ) -> bool {
        let folded = self.folding.as_ref().filter(|_| matches.is_none()).map(|it| it.fold(bytes));
        let text = Text::new(folded.as_ref().map_or(bytes, |folded| &folded.bytes), starts_input);
        let original = |offset| folded.as_ref().map_or(offset, |folded| folded.original(offset));
        let mut visit = |inside, end| visit(original(inside), original(end)).then_some(end);
        if self.has_empty_pattern && self.bounds == Bounds::Anything {
            let mut lines = self.end.lines(text.bytes, 0..text.bytes.len());
            return lines.all(|line| visit(line.start, line.end).is_some());
        }
        let mut at = 0;
        let mut visit_line = |found: Range<usize>| {
            if self.has_empty_pattern {
                self.each_empty_match(
                    text,
                    at..self.end.start(text.bytes, found.start),
                    &mut visit,
                )?;
            }
            at = self.end.next_start(text.bytes, found.end);
            visit(found.start, at)
        };
        let finished = match (matches, &self.method) {
            (Some(matches), _) => skipping(matches.iter().cloned(), visit_line),
            (None, Method::Finder(finder)) if self.bounds == Bounds::Anything => {
                each_start(finder, text.bytes, |start| visit_line(start..start))
            }
            (None, _) => self.each_match(text, visit_line),
        };
        let rest = if self.has_empty_pattern { at..text.bytes.len() } else { 0..0 };
        finished.and_then(|()| self.each_empty_match(text, rest, visit)).is_some()
    }

    /// The leftmost, longest matches in `bytes` that do not overlap.
    pub fn matches(&self, bytes: &[u8], starts_input: bool) -> Vec<Range<usize>> {
        let folded = self.folding.as_ref().map(|folding| folding.fold(bytes));
        let text = Text::new(folded.as_ref().map_or(bytes, |folded| &folded.bytes), starts_input);
        let mut chosen: Vec<Range<usize>> = Vec::new();
        let mut choose = |found: Range<usize>| {
            match chosen.last_mut() {
                Some(best) if found.start == best.start => best.end = best.end.max(found.end),
                Some(best) if found.start < best.end => return Some(best.end),
                _ => chosen.push(found),
            }
            Some(0)
        };
        if let Method::Words { .. } = self.method {
            let mut all = Vec::new();
            // Look-ups give matches by their ends, and repeat those of the line where the finder
            // gave up.
            self.each_match(text, |found| {
                all.push(found);
                Some(0)
            });
            all.sort_by_key(|found| found.start);
            skipping(all.into_iter(), choose);
        } else {
            self.each_match(text, &mut choose);
        }
        if let Some(folded) = folded {
            for found in &mut chosen {
                *found = folded.original(found.start)..folded.original(found.end);
            }
        }
        chosen
    }

    /// Calls `visit` on the matches that are not empty, line after line. Returns `None` if stopped.
    #[inline]
    fn each_match(
        &self,
        text: Text,
        mut visit: impl FnMut(Range<usize>) -> Option<usize>,
    ) -> Option<()> {
        // A finder ignores the case of ASCII by itself.
        let lowered = || match self.folding {
            Some(_) => Cow::from(text.bytes.to_ascii_lowercase()),
            None => Cow::from(text.bytes),
        };
        match &self.method {
            Method::Finder(finder) => self.each_found(finder, text, usize::MAX, visit).map(drop),
            Method::Words { finder, table, counts } => {
                let from = match finder {
                    Some(finder) => self.each_found(finder, text, FREE_STOPS, &mut visit)?,
                    None => 0,
                };
                if from < text.bytes.len() {
                    counts.each_match(table, &lowered(), from, visit)
                } else {
                    Some(())
                }
            }
            Method::Lines(table) => {
                let bytes = &lowered()[..];
                for line in bits::LineRanges::new(bytes, self.end.0) {
                    let mut found = self.look_up(table, bytes, line.clone());
                    if found.is_none() && line.start < text.after_mark {
                        found = self.look_up(table, bytes, text.after_mark..line.end);
                    }
                    found.map_or(Some(0), &mut visit)?;
                }
                Some(())
            }
        }
    }

    #[inline(always)]
    fn look_up(&self, table: &Table, text: &[u8], line: Range<usize>) -> Option<Range<usize>> {
        if table.contains(text, line.clone()) {
            return Some(line);
        }
        let has_return = self.end.0 == b'\n' && text[line.clone()].ends_with(b"\r");
        let bare = line.start..line.end - usize::from(has_return);
        (has_return && table.contains(text, bare.clone())).then_some(bare)
    }

    /// Calls `visit` on the finder's matches that are within bounds, and returns how far it got.
    /// If the finder stops too often, it gives up, and that is the start of the line that it was in.
    #[inline]
    fn each_found(
        &self,
        finder: &Finder,
        text: Text,
        free_stops: usize,
        mut visit: impl FnMut(Range<usize>) -> Option<usize>,
    ) -> Option<usize> {
        let (mut matches, mut stops) = (finder.find(text.bytes), 0usize);
        while let Some(found) = matches.next() {
            let (start, end) = (found.shift, found.shift + finder.pattern_lengths()[found.pattern]);
            stops += 1;
            if stops.saturating_sub(start / BYTES_PER_STOP) > free_stops {
                return Some(self.end.start(text.bytes, start));
            } else if !self.may_start(text, start) {
                matches.skip_to(self.next_likely_start(text, start));
            } else if self.may_end(text, end) {
                matches.skip_to(visit(start..end)?);
            }
        }
        Some(text.bytes.len())
    }

    #[inline]
    fn may_start(&self, text: Text, at: usize) -> bool {
        match self.bounds {
            Bounds::Anything => true,
            Bounds::Word => !words::ends_with_word(&text.bytes[..at]),
            Bounds::Line => at == 0 || at == text.after_mark || text.bytes[at - 1] == self.end.0,
        }
    }

    #[inline]
    fn may_end(&self, text: Text, at: usize) -> bool {
        let after = &text.bytes[at..];
        match self.bounds {
            Bounds::Anything => true,
            Bounds::Word => !words::starts_with_word(after),
            Bounds::Line if self.end.0 != b'\n' => after.first().is_none_or(|&it| it == self.end.0),
            Bounds::Line => matches!(after, [] | [b'\r'] | [b'\n', ..] | [b'\r', b'\n', ..]),
        }
    }

    /// The next place at which a match may start, given that none may at `at`.
    fn next_likely_start(&self, text: Text, at: usize) -> usize {
        if self.bounds == Bounds::Word {
            at + text.bytes[at..].iter().take_while(|&&byte| words::is_ascii_word(byte)).count() + 1
        } else {
            self.end.next_start(text.bytes, at).min(if at < text.after_mark {
                text.after_mark
            } else {
                usize::MAX
            })
        }
    }

    /// Calls `visit` on each line in `range` that has an empty match within its bounds.
    fn each_empty_match(
        &self,
        text: Text,
        range: Range<usize>,
        mut visit: impl FnMut(usize, usize) -> Option<usize>,
    ) -> Option<()> {
        let between_characters =
            |at: &usize| text.bytes.get(*at).is_none_or(|&byte| !words::continues(byte));
        let mut matching = self.end.lines(text.bytes, range).filter(|line| {
            let last = match self.bounds {
                Bounds::Line => line.start.max(text.after_mark),
                _ => line.start + self.end.strip(&text.bytes[line.clone()]).len(),
            };
            let mut places = (line.start..=last).filter(between_characters);
            places.any(|at| self.may_start(text, at) && self.may_end(text, at))
        });
        matching.try_for_each(|line| visit(line.start, line.end).map(drop))
    }
}

impl<'a> Text<'a> {
    fn new(bytes: &'a [u8], starts_input: bool) -> Self {
        let has_mark = starts_input && bytes.starts_with(BYTE_ORDER_MARK);
        Self { bytes, after_mark: if has_mark { BYTE_ORDER_MARK.len() } else { 0 } }
    }
}

/// Calls `visit` on the start of each match. That saves looking up its length, which in a long list
/// is a cache miss.
#[inline]
fn each_start(
    finder: &Finder,
    text: &[u8],
    mut visit: impl FnMut(usize) -> Option<usize>,
) -> Option<()> {
    let mut matches = finder.find(text);
    while let Some(found) = matches.next() {
        matches.skip_to(visit(found.shift)?);
    }
    Some(())
}

/// Calls `visit` on each of `matches` that does not start before the place that it last returned.
fn skipping(
    matches: impl Iterator<Item = Range<usize>>,
    mut visit: impl FnMut(Range<usize>) -> Option<usize>,
) -> Option<()> {
    let mut floor = 0;
    for found in matches {
        if found.start >= floor {
            floor = visit(found)?;
        }
    }
    Some(())
}
