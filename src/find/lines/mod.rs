//! The default way to ask: the lines that `grep -F` prints.

mod matcher;
mod printer;

use std::ops::Range;

use anyhow::Result;
use memchr::{memchr, memchr_iter};

use super::Args;
use super::blocks::{Block, Blocks, Cut};
use super::input::Bytes;
use super::report::{Detail, Failure, FileReport, Style};
use matcher::LineMatcher;
use printer::{Layout, Printer};

/// A file is binary if it has a zero byte this near its start.
const BINARY_PROBE_BYTES: usize = 96 << 10;

pub struct LineSearch {
    matcher: LineMatcher,
    layout: Layout,
    invert: bool,
    binary_as_text: bool,
}

/// The selected lines of a block.
struct Selection<'a> {
    block: Block<'a>,
    count: u64,
    /// Each with the number of lines before it in the block. Empty if lines are only counted.
    lines: Vec<(Range<usize>, u64)>,
    /// Empty unless matches are shown.
    matches: Vec<Range<usize>>,
    /// All line counts are 0 unless lines are numbered.
    line_ends: u64,
}

impl LineSearch {
    pub fn new(args: &Args) -> Result<Self> {
        let (matcher, layout) = (LineMatcher::new(args)?, Layout::new(args));
        Ok(Self { matcher, layout, invert: args.invert_match, binary_as_text: args.text })
    }

    pub fn run(&self, mut bytes: Bytes, report: &mut FileReport) -> Result<(), Failure> {
        let head = match &mut bytes {
            Bytes::Slice(all, _) => all,
            Bytes::Stream(stream) => stream.fill_buf().map_err(Failure::Read)?,
        };
        let probed = &head[..head.len().min(BINARY_PROBE_BYTES)];
        let binary = !self.binary_as_text && memchr(0, probed).is_some();
        let cut = Cut::Lines { other_end: if binary { 0 } else { b'\n' } };
        let style = report.style;
        let mut printer = Printer::new(self, binary);
        report.pipeline().run(
            Blocks::new(bytes, cut, report.live),
            |block| block.map(|block| self.select(block, binary, style)),
            |selection| printer.print(&selection.map_err(Failure::Read)?, report),
        )
    }

    fn select<'a>(&self, mut block: Block<'a>, binary: bool, style: &Style) -> Selection<'a> {
        block.begin();
        // As in grep, a zero byte ends a line of a binary file.
        if binary && (self.invert || self.matcher.sees_line_ends() || style.detail == Detail::Count)
        {
            block
                .bytes
                .to_mut()
                .iter_mut()
                .for_each(|byte| *byte = if *byte == 0 { b'\n' } else { *byte });
        }
        let text = &block.bytes[..];
        let prints = style.detail == Detail::Everything;
        let (mut count, mut lines, mut line_ends, mut counted) = (0, Vec::new(), 0, 0);
        let mut count_lines_to = |end: usize| {
            if prints && self.layout.numbers_lines {
                line_ends += memchr_iter(b'\n', &text[counted..end]).count() as u64;
                counted = end;
            }
            line_ends
        };
        let mut select = |line: Range<usize>| {
            count += 1;
            if prints {
                lines.push((line.clone(), count_lines_to(line.start)));
            }
            count < style.limit
        };
        if self.invert {
            let mut at = 0;
            let mut select_up_to = |matching: Range<usize>| {
                let gap = std::mem::replace(&mut at, matching.end)..matching.start;
                lines_in(text, gap).all(&mut select)
            };
            if self.matcher.each_line(text, &mut select_up_to) {
                select_up_to(text.len()..text.len());
            }
        } else {
            self.matcher.each_line(text, select);
        }
        let line_ends = count_lines_to(text.len());
        let shows_matches = prints && (style.json || style.color || self.layout.only_matches);
        let has_matches = count > 0 || self.invert;
        let matches =
            if shows_matches && has_matches { self.matcher.matches(text) } else { Vec::new() };
        Selection { block, count, lines, matches, line_ends }
    }
}

/// Where the line that has the byte at `at` ends, after its line feed.
fn line_end(text: &[u8], at: usize) -> usize {
    memchr(b'\n', &text[at..]).map_or(text.len(), |len| at + len + 1)
}

/// Where the line that has the byte at `at` starts.
fn line_start(text: &[u8], at: usize) -> usize {
    memchr::memrchr(b'\n', &text[..at]).map_or(0, |end| end + 1)
}

fn lines_in(text: &[u8], mut rest: Range<usize>) -> impl Iterator<Item = Range<usize>> {
    std::iter::from_fn(move || {
        let line = (!rest.is_empty()).then(|| rest.start..line_end(text, rest.start))?;
        rest.start = line.end;
        Some(line)
    })
}
