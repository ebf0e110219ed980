//! A line as a sink sees it, and lines kept for later.

use std::io;
use std::ops::Range;

use crate::search::Tape;
use crate::{LineSearch, Sink};

/// A selected line, or a line of context.
#[derive(Clone, Copy, Debug)]
pub struct Line<'a> {
    /// Its bytes, without the one that ends it.
    pub text: &'a [u8],
    /// Its number, from 1, if [that was asked for](crate::LineOptions::line_numbers).
    pub number: Option<u64>,
    /// Where it starts in the unpacked input, from 0.
    pub offset: u64,
    /// Whether it is selected, and not context.
    pub is_selected: bool,
    /// Whether the line before it in the input, if there is one, was left out.
    pub starts_group: bool,
    /// Ranges in a block in which the line starts at `start`.
    pub(super) matches: &'a [Range<usize>],
    pub(super) start: usize,
}

impl<'a> Line<'a> {
    /// The leftmost, longest matches in [`text`](Self::text) that do not overlap. There are none
    /// unless [they were asked for](crate::LineOptions::matches).
    pub fn matches(&self) -> impl Iterator<Item = Range<usize>> + use<'a> {
        let start = self.start;
        self.matches.iter().map(move |found| found.start - start..found.end - start)
    }

    fn with<'b>(self, text: &'b [u8], matches: &'b [Range<usize>]) -> Line<'b> {
        let Self { number, offset, is_selected, starts_group, start, .. } = self;
        Line { text, number, offset, is_selected, starts_group, matches, start }
    }
}

/// A copy of one line.
pub struct KeptLine {
    line: Line<'static>,
    text: Vec<u8>,
    matches: Vec<Range<usize>>,
}

impl KeptLine {
    pub fn new(line: Line) -> Self {
        Self { line: line.with(&[], &[]), text: line.text.to_vec(), matches: line.matches.to_vec() }
    }

    pub fn line(&self) -> Line<'_> {
        self.line.with(&self.text, &self.matches)
    }
}

/// Copies of many lines.
#[derive(Default)]
pub struct LineTape {
    /// Each with where its text and its matches end.
    lines: Vec<(Line<'static>, usize, usize)>,
    text: Vec<u8>,
    matches: Vec<Range<usize>>,
}

impl Tape<LineSearch> for LineTape {
    fn record(&mut self, line: Line) {
        self.text.extend_from_slice(line.text);
        self.matches.extend_from_slice(line.matches);
        self.lines.push((line.with(&[], &[]), self.text.len(), self.matches.len()));
    }

    fn bytes(&self) -> usize {
        size_of_val(&self.lines[..]) + self.text.len() + size_of_val(&self.matches[..])
    }

    fn replay(&self, sink: &mut dyn Sink<LineSearch>) -> io::Result<()> {
        let (mut text, mut matches) = (0, 0);
        for &(line, text_end, matches_end) in &self.lines {
            sink.found(line.with(&self.text[text..text_end], &self.matches[matches..matches_end]))?;
            (text, matches) = (text_end, matches_end);
        }
        Ok(())
    }
}
