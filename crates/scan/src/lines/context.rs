//! Giving the selected lines to the sink with their context, block after block.
//!
//! The lines between two selected ones are a *gap*. Its first lines are owed as context after the
//! one, and the last of what is left are context before the other. With `-C 1` and lines 2 and 6
//! selected, the gap is 3 to 5, and gives 3 and 5. Since the owed lines are taken off the gap
//! first, no line is given twice.
//!
//! A gap may run over the end of a block. So the number of lines still owed carries over, and
//! copies are held of the block's last lines, in case a line soon after is selected.

use std::collections::VecDeque;
use std::ops::Range;

use memchr::memchr;

use super::line::KeptLine;
use super::{Binary, Line, LineSearch, Selection};
use crate::search::Report;
use crate::{Error, Flow, Note};

pub struct Context<'a> {
    search: &'a LineSearch,
    is_binary: bool,
    lines_before_block: u64,
    /// The last lines of earlier blocks that were left out, in case one soon after is selected.
    held: VecDeque<KeptLine>,
    /// How many lines of context after the latest selected line are still to be given.
    after_owed: usize,
    /// The offset after the latest line given.
    given_to: Option<u64>,
}

/// The lines of a block that lie between two selected ones.
struct Gap {
    bytes: Range<usize>,
    /// Their places among the block's lines.
    indices: Range<u64>,
}

/// Makes [`Line`]s of ascending ranges of a block.
struct LineMaker<'a> {
    search: &'a LineSearch,
    text: &'a [u8],
    offset: u64,
    first_number: u64,
    /// The matches after the latest line made.
    matches: &'a [Range<usize>],
}

impl<'a> Context<'a> {
    pub fn new(search: &'a LineSearch, is_binary: bool) -> Self {
        let held = VecDeque::new();
        Self { search, is_binary, lines_before_block: 0, held, after_owed: 0, given_to: None }
    }

    pub fn deliver(
        &mut self,
        selection: &Selection,
        report: &mut Report<LineSearch>,
    ) -> Result<Flow, Error> {
        let (search, text, offset) =
            (self.search, &selection.block.bytes[..], selection.block.offset);
        let first_number = self.lines_before_block + 1;
        let mut lines =
            LineMaker { search, text, offset, first_number, matches: &selection.matches };
        let has_zeros = search.options.binary == Binary::Note
            && selection.count > 0
            && memchr(0, text).is_some();
        let wanted = report.wanted().try_into().unwrap_or(usize::MAX);
        let (mut at, mut passed) = (0, 0);
        for (range, index) in selection.lines.iter().take(wanted).cloned() {
            let gap = Gap { bytes: at..range.start, indices: passed..index };
            let gap = self.give_after(gap, &mut lines, report)?;
            report.summary.count += 1;
            if self.is_binary || has_zeros && memchr(0, &text[range.clone()]).is_some() {
                report.summary.notes.push(Note::BinaryMatch);
                return Ok(Flow::Stop);
            }
            self.give_before(gap, &mut lines, report)?;
            (at, passed, self.after_owed) = (range.end, index + 1, search.options.after);
            self.give(Line { is_selected: true, ..lines.at(range, index) }, report)?;
            if report.wanted() == 0 {
                report.stopped_at = Some(offset + at as u64);
            }
        }
        let gap = Gap { bytes: at..text.len(), indices: passed..selection.line_ends };
        let gap = self.give_after(gap, &mut lines, report)?;
        self.hold(gap, &mut lines);
        self.lines_before_block += selection.line_ends;
        Ok(if report.wanted() == 0 && self.after_owed == 0 { Flow::Stop } else { Flow::Continue })
    }

    /// Gives the first lines of `gap` that are owed, and returns the rest.
    #[inline]
    fn give_after(
        &mut self,
        mut gap: Gap,
        lines: &mut LineMaker,
        report: &mut Report<LineSearch>,
    ) -> Result<Gap, Error> {
        for range in self.search.end.lines(lines.text, gap.bytes.clone()).take(self.after_owed) {
            gap.bytes.start = range.end;
            self.give(lines.at(range, gap.indices.start), report)?;
            gap.indices.start += 1;
            self.after_owed -= 1;
        }
        Ok(gap)
    }

    /// Gives the lines before a selected one: those that are held, then the last ones of `gap`.
    #[inline]
    fn give_before(
        &mut self,
        gap: Gap,
        lines: &mut LineMaker,
        report: &mut Report<LineSearch>,
    ) -> Result<(), Error> {
        if self.search.options.before == 0 || gap.bytes.is_empty() && self.held.is_empty() {
            return Ok(());
        }
        let last_lines = self.last_lines(gap, lines.text);
        while let Some(held) = self.held.pop_front() {
            self.give(held.line(), report)?;
        }
        for (range, index) in last_lines {
            self.give(lines.at(range, index), report)?;
        }
        Ok(())
    }

    fn hold(&mut self, gap: Gap, lines: &mut LineMaker) {
        let last_lines = self.last_lines(gap, lines.text);
        self.held.extend(last_lines.map(|(range, index)| KeptLine::new(lines.at(range, index))));
    }

    /// As many of the last lines of `gap` as may be context. Held lines make way for them.
    fn last_lines<'b>(
        &mut self,
        gap: Gap,
        text: &'b [u8],
    ) -> impl Iterator<Item = (Range<usize>, u64)> + use<'b> {
        let (end, before) = (self.search.end, self.search.options.before);
        let (mut start, mut count) = (gap.bytes.end, 0);
        while count < before && start > gap.bytes.start {
            (start, count) = (end.start(text, start - 1), count + 1);
        }
        while self.held.len() > before - count {
            self.held.pop_front();
        }
        end.lines(text, start..gap.bytes.end).zip(gap.indices.end.saturating_sub(count as u64)..)
    }

    #[inline]
    fn give(&mut self, line: Line, report: &mut Report<LineSearch>) -> Result<(), Error> {
        let starts_group = self.given_to != Some(line.offset);
        self.given_to = Some(line.offset + line.text.len() as u64 + 1);
        report.found(Line { starts_group, ..line })
    }
}

impl<'a> LineMaker<'a> {
    /// The line at `range`, as context. `index` lines of the block come before it.
    #[inline]
    fn at(&mut self, range: Range<usize>, index: u64) -> Line<'a> {
        let earlier = self.matches.iter().take_while(|found| found.start < range.start).count();
        let later = &self.matches[earlier..];
        let matches;
        (matches, self.matches) =
            later.split_at(later.iter().take_while(|found| found.start < range.end).count());
        Line {
            number: self.search.options.line_numbers.then_some(self.first_number + index),
            offset: self.offset + range.start as u64,
            is_selected: false,
            starts_group: false,
            matches,
            start: range.start,
            text: self.search.end.strip(&self.text[range]),
        }
    }
}
