//! Printing selected lines with their context, block after block.

use std::borrow::Cow;
use std::collections::VecDeque;
use std::ops::Range;

use serde::Serialize;

use super::{LineSearch, Selection, line_start, lines_in};
use crate::find::Args;
use crate::find::pipeline::Flow;
use crate::find::report::{Detail, Failure, FileReport, Ink, Style, json_row};

const WRITE_BYTES: usize = 64 << 10;

pub struct Layout {
    pub numbers_lines: bool,
    shows_offsets: bool,
    pub only_matches: bool,
    before: usize,
    after: usize,
}

impl Layout {
    pub fn new(args: &Args) -> Self {
        Self {
            numbers_lines: args.line_number || args.json,
            shows_offsets: args.byte_offset,
            only_matches: args.only_matching,
            before: args.before_context.or(args.context).unwrap_or(0),
            after: args.after_context.or(args.context).unwrap_or(0),
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Role {
    Selected,
    Context,
}

struct Line<'a> {
    /// With the line feed, if there is one.
    text: Cow<'a, [u8]>,
    number: u64,
    offset: u64,
    /// Ranges in the block, in which the line starts at `start`.
    matches: Cow<'a, [Range<usize>]>,
    start: usize,
}

#[derive(Serialize)]
struct JsonLine<'a> {
    path: Cow<'a, str>,
    line: u64,
    offset: u64,
    selected: bool,
    text: Cow<'a, str>,
    matches: Vec<Range<usize>>,
}

pub struct Printer<'a> {
    search: &'a LineSearch,
    binary: bool,
    lines_before_block: u64,
    /// The latest lines that were not printed, in case the next is selected.
    held: VecDeque<Line<'static>>,
    after_owed: usize,
    /// The offset after the last line printed.
    printed_to: Option<u64>,
    rows: Vec<u8>,
}

impl<'a> Printer<'a> {
    pub fn new(search: &'a LineSearch, binary: bool) -> Self {
        let (held, rows) = Default::default();
        Self { search, binary, lines_before_block: 0, held, after_owed: 0, printed_to: None, rows }
    }

    pub fn print(
        &mut self,
        selection: &Selection,
        report: &mut FileReport,
    ) -> Result<Flow, Failure> {
        let mut flow = Flow::Continue;
        if report.style.detail == Detail::Everything {
            flow = self.print_lines(selection, report)?;
            report.write(&self.rows)?;
            self.rows.clear();
        } else {
            report.tally.count += selection.count.min(report.wanted());
        }
        report.passed(selection.block.offset + selection.block.owned as u64)?;
        Ok(if report.wanted() == 0 && self.after_owed == 0 { Flow::Stop } else { flow })
    }

    fn print_lines(
        &mut self,
        selection: &Selection,
        report: &mut FileReport,
    ) -> Result<Flow, Failure> {
        let (mut at, mut lines_passed) = (0, 0);
        for (range, index) in
            selection.lines.iter().take(report.wanted().try_into().unwrap_or(usize::MAX))
        {
            self.pass(selection, at..range.start, lines_passed..*index, report);
            report.tally.count += 1;
            let line = self.line(selection, range.clone(), *index);
            if self.binary || !self.search.binary_as_text && memchr::memchr(0, &line.text).is_some()
            {
                report.tally.notes.push("binary file matches");
                return Ok(Flow::Stop);
            }
            while let Some(held) = self.held.pop_front() {
                self.format(&held, Role::Context, report);
            }
            self.format(&line, Role::Selected, report);
            report.tally.has_group = true;
            (at, lines_passed, self.after_owed) = (range.end, index + 1, self.search.layout.after);
            if self.rows.len() >= WRITE_BYTES {
                report.write(&self.rows)?;
                self.rows.clear();
            }
        }
        self.pass(selection, at..selection.block.owned, lines_passed..selection.line_ends, report);
        self.lines_before_block += selection.line_ends;
        Ok(Flow::Continue)
    }

    fn line<'b>(&self, selection: &'b Selection, range: Range<usize>, index: u64) -> Line<'b> {
        let offset = selection.block.offset + range.start as u64;
        let number = self.lines_before_block + index + 1;
        let later = &selection.matches
            [selection.matches.partition_point(|found| found.start < range.start)..];
        let matches =
            later[..later.iter().take_while(|found| found.start < range.end).count()].into();
        Line {
            start: range.start,
            text: selection.block.bytes[range].into(),
            number,
            offset,
            matches,
        }
    }

    /// Prints the first lines of a gap between selected lines, and holds its last.
    fn pass(
        &mut self,
        selection: &Selection,
        mut gap: Range<usize>,
        indices: Range<u64>,
        report: &FileReport,
    ) {
        let text = &selection.block.bytes[..];
        for (range, index) in lines_in(text, gap.clone()).take(self.after_owed).zip(indices.start..)
        {
            gap.start = range.end;
            self.after_owed -= 1;
            self.format(&self.line(selection, range, index), Role::Context, report);
        }
        let (before, mut start, mut index) = (self.search.layout.before, gap.end, indices.end);
        for _ in 0..before {
            if start == gap.start {
                break;
            }
            (start, index) = (line_start(text, start - 1), index.saturating_sub(1));
        }
        for (range, index) in lines_in(text, start..gap.end).zip(index..) {
            if self.held.len() == before {
                self.held.pop_front();
            }
            let line = self.line(selection, range, index);
            let (text, matches) = (line.text.into_owned().into(), line.matches.into_owned().into());
            self.held.push_back(Line { text, matches, ..line });
        }
    }

    fn format(&mut self, line: &Line, role: Role, report: &FileReport) {
        let (search, style) = (self.search, report.style);
        if style.separates_groups && self.printed_to.is_some_and(|end| end != line.offset) {
            style.group_separator(&mut self.rows);
        }
        self.printed_to = Some(line.offset + line.text.len() as u64);
        let text = line.text.strip_suffix(b"\n").unwrap_or(&line.text);
        // After the last line that -m allows, grep shows no matches in the context.
        let shown = if (role == Role::Selected) != search.invert { &line.matches[..] } else { &[] };
        let matches = shown.iter().map(|found| found.start - line.start..found.end - line.start);
        if style.json {
            let (path, text) =
                (String::from_utf8_lossy(report.name), String::from_utf8_lossy(text));
            let (offset, selected, matches) =
                (line.offset, role == Role::Selected, matches.collect());
            json_row(
                &mut self.rows,
                &JsonLine { path, line: line.number, offset, selected, text, matches },
            );
        } else if search.layout.only_matches {
            for found in matches {
                self.prefix(line.number, line.offset + found.start as u64, role, report);
                style.paint(&mut self.rows, Ink::Match, &text[found]);
                self.rows.push(b'\n');
            }
        } else {
            self.prefix(line.number, line.offset, role, report);
            highlight(&mut self.rows, text, matches, style);
        }
    }

    fn prefix(&mut self, number: u64, offset: u64, role: Role, report: &FileReport) {
        let (layout, style) = (&self.search.layout, report.style);
        let separator = if role == Role::Selected { b':' } else { b'-' };
        style.name(&mut self.rows, report.name, separator);
        for (shown, value) in [(layout.numbers_lines, number), (layout.shows_offsets, offset)] {
            if shown {
                style.number(&mut self.rows, value);
                style.paint(&mut self.rows, Ink::Separator, &[separator]);
            }
        }
    }
}

fn highlight(
    rows: &mut Vec<u8>,
    text: &[u8],
    matches: impl Iterator<Item = Range<usize>>,
    style: &Style,
) {
    let mut at = 0;
    for found in matches {
        rows.extend_from_slice(&text[at..found.start]);
        at = found.end;
        style.paint(rows, Ink::Match, &text[found]);
    }
    rows.extend_from_slice(&text[at..]);
    rows.push(b'\n');
}
