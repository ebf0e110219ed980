//! Which lines match, and where: grep's rules over the finder's occurrences.

use std::ops::Range;

use anyhow::Result;
use ravel_search::{Finder, Matches};

use super::{line_end, line_start};
use crate::find::fold::Folder;
use crate::find::{Args, patterns};

const BYTE_ORDER_MARK: &[u8] = "\u{feff}".as_bytes();

/// What must surround an occurrence.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Bounds {
    Anything,
    Word,
    Line,
}

pub struct LineMatcher {
    finder: Finder,
    folder: Folder,
    bounds: Bounds,
    has_empty_pattern: bool,
}

impl LineMatcher {
    pub fn new(args: &Args) -> Result<Self> {
        let patterns = patterns::for_lines(args)?;
        let folder = Folder::new(patterns.iter().map(Vec::as_slice).filter(|_| args.ignore_case));
        let searched = patterns.iter().filter(|pattern| !pattern.is_empty());
        let finder = args.finder().build(searched.map(|pattern| folder.fold(pattern).bytes))?;
        let bounds = match args {
            Args { line_regexp: true, .. } => Bounds::Line,
            Args { word_regexp: true, .. } => Bounds::Word,
            _ => Bounds::Anything,
        };
        Ok(Self { finder, folder, bounds, has_empty_pattern: patterns.iter().any(Vec::is_empty) })
    }

    /// Whether it matters to a match where lines end.
    pub fn sees_line_ends(&self) -> bool {
        self.bounds == Bounds::Line || self.has_empty_pattern
    }

    /// Calls `visit` on each matching line while it returns `true`, and returns whether it did.
    pub fn each_line(&self, text: &[u8], mut visit: impl FnMut(Range<usize>) -> bool) -> bool {
        let folded = self.folder.fold(text);
        let text = &folded.bytes[..];
        let mut matches = self.finder.find(text);
        let (mut at, mut next) = (0, self.next_match(&mut matches, text));
        while at < text.len() {
            let line = match &next {
                _ if self.has_empty_pattern => at..line_end(text, at),
                Some(found) => line_start(text, found.start)..line_end(text, found.end),
                None => break,
            };
            at = line.end;
            let has_match = next.as_ref().is_some_and(|found| found.start < line.end);
            if (has_match || self.has_empty_match(&text[line.clone()]))
                && !visit(folded.original(line.start)..folded.original(line.end))
            {
                return false;
            }
            if has_match {
                matches.skip_to(at);
                next = self.next_match(&mut matches, text);
            }
        }
        true
    }

    /// The leftmost, longest matches in `text` that do not overlap.
    pub fn matches(&self, text: &[u8]) -> Vec<Range<usize>> {
        let (folded, mut chosen) = (self.folder.fold(text), Vec::new());
        let mut matches = self.finder.find(&folded.bytes);
        let mut next = self.next_match(&mut matches, &folded.bytes);
        while let Some(mut best) = next {
            loop {
                next = self.next_match(&mut matches, &folded.bytes);
                match &next {
                    Some(found) if found.start == best.start => best.end = best.end.max(found.end),
                    Some(found) if found.start < best.end => matches.skip_to(best.end),
                    _ => break,
                }
            }
            chosen.push(folded.original(best.start)..folded.original(best.end));
        }
        chosen
    }

    #[inline]
    fn next_match(&self, matches: &mut Matches, text: &[u8]) -> Option<Range<usize>> {
        loop {
            let found = matches.next()?;
            let span = found.shift..found.shift + self.finder.pattern_lengths()[found.pattern];
            if self.is_bounded(text, &span) {
                return Some(span);
            } else if self.bounds == Bounds::Line && !starts_line(&text[..span.start]) {
                matches.skip_to(line_end(text, span.start));
            }
        }
    }

    #[inline]
    fn is_bounded(&self, text: &[u8], span: &Range<usize>) -> bool {
        let (before, after) = (&text[..span.start], &text[span.end..]);
        match self.bounds {
            Bounds::Anything => true,
            Bounds::Word => !is_word(last_character(before)) && !is_word(first_character(after)),
            Bounds::Line => {
                starts_line(before)
                    && matches!(after, [] | [b'\r'] | [b'\n', ..] | [b'\r', b'\n', ..])
            }
        }
    }

    fn has_empty_match(&self, line: &[u8]) -> bool {
        let line = line.strip_suffix(b"\n").unwrap_or(line);
        let between_characters = |at: &usize| line.get(*at).is_none_or(|byte| byte & 0xc0 != 0x80);
        self.has_empty_pattern
            && (self.bounds == Bounds::Anything
                || (0..=line.len())
                    .filter(between_characters)
                    .any(|at| self.is_bounded(line, &(at..at))))
    }
}

fn starts_line(before: &[u8]) -> bool {
    before.is_empty() || before.ends_with(b"\n") || before == BYTE_ORDER_MARK
}

fn is_word(character: Option<char>) -> bool {
    character.is_some_and(|c| c == '_' || c.is_alphanumeric())
}

fn first_character(text: &[u8]) -> Option<char> {
    text[..text.len().min(4)].utf8_chunks().next()?.valid().chars().next()
}

fn last_character(text: &[u8]) -> Option<char> {
    let last = text[text.len().saturating_sub(4)..].utf8_chunks().last()?;
    last.valid().chars().next_back().filter(|_| last.invalid().is_empty())
}
