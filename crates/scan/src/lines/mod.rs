//! The lines that `grep -F` selects, with their context.
//!
//! The text is not split into lines first. The patterns are searched for in a whole
//! [block](crate::blocks), and a line's ends are looked for only around a match. With `-v`, the
//! selected lines are those between two that match.
//!
//! Any thread turns a block into a [`Selection`], which depends on no other block. All that does
//! depend on earlier blocks is left to [`context`], which gets the selections in order: line
//! numbers, context and the limit.

mod bits;
mod context;
mod line;
mod matcher;
mod method;
mod table;
mod words;

use std::ops::Range;

use memchr::{memchr, memchr_iter, memrchr};

use crate::blocks::{Block, LineBlocks, Spares};
use crate::input::Bytes;
use crate::search::Report;
use crate::{BuildError, Engine, Error, Flow, Search};
use context::Context;
pub use line::Line;
use matcher::LineMatcher;

/// An input is binary if it has a zero byte this near its start.
const BINARY_PROBE_BYTES: usize = 96 << 10;

/// What must surround a match.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Bounds {
    /// Anything.
    #[default]
    Anything,
    /// No letter, digit or `_`, in any script.
    Word,
    /// The ends of the line. A carriage return before its line feed does not count, nor does a
    /// byte-order mark at the start of the input.
    Line,
}

/// What to do with binary data: a zero byte in the first 96 KiB of an input, or in a selected line.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Binary {
    /// End the search with [a note](crate::Note::BinaryMatch) in place of the line. Where lines are
    /// only counted, a zero byte ends a line.
    #[default]
    Note,
    /// Treat it as text.
    Text,
    /// Find nothing in it. A later zero byte, in any line, ends the search.
    Skip,
}

/// Which lines a [`LineSearch`] selects, and what it tells about them.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct LineOptions {
    /// Two characters match if they have the same single upper-case form.
    pub ignore_case: bool,
    /// What must surround a match.
    pub bounds: Bounds,
    /// The lines without a match are selected.
    pub invert: bool,
    /// How many lines of context come before each selected line.
    pub before: usize,
    /// How many come after it.
    pub after: usize,
    /// Each line comes with its [number](Line::number).
    pub line_numbers: bool,
    /// Each line comes with its [matches](Line::matches).
    pub matches: bool,
    /// Lines end in a zero byte instead of a line feed, and nothing is binary.
    pub zero_terminated: bool,
    /// What to do with binary data.
    pub binary: Binary,
    /// The algorithm.
    pub engine: Engine,
}

/// Finds the [`Line`]s that have any of some patterns. The [crate's example](crate) uses one.
#[derive(Debug)]
pub struct LineSearch {
    matcher: LineMatcher,
    options: LineOptions,
    end: LineEnd,
}

/// The selected lines of a block.
struct Selection<'a> {
    block: Block<'a>,
    count: u64,
    /// Where the last selected line ends, if it reached the limit.
    last_end: usize,
    /// Each with the number of lines before it in the block. Empty if lines are only counted.
    lines: Vec<(Range<usize>, u64)>,
    /// Empty unless matches are asked for.
    matches: Vec<Range<usize>>,
    /// The number of line ends in the block. This and the numbers in `lines` are 0 unless lines
    /// are numbered.
    line_ends: u64,
}

impl LineSearch {
    /// Prepares `patterns`, which may have 256 MiB in all.
    ///
    /// As for grep, a line feed in a pattern starts another, so a whole list can be given as one.
    /// An empty pattern occurs everywhere.
    pub fn new(
        patterns: impl IntoIterator<Item = impl AsRef<[u8]>>,
        options: &LineOptions,
    ) -> Result<Self, BuildError> {
        let mut list = Vec::new();
        for pattern in patterns {
            list.reserve(pattern.as_ref().len() + 1);
            list.extend_from_slice(pattern.as_ref());
            list.push(b'\n');
        }
        let mut options = options.clone();
        let mut end = LineEnd(b'\n');
        if options.zero_terminated {
            (end, options.binary) = (LineEnd(0), Binary::Text);
        }
        Ok(Self { matcher: LineMatcher::new(list, &options, end)?, options, end })
    }

    /// Readies `block` for the search, and returns whether the rest of the input is to be skipped.
    fn prepare(&self, block: &mut Block, is_binary: bool, counts_several: bool) -> bool {
        block.begin();
        // As in grep, a zero byte ends a line of a binary file.
        if is_binary && (counts_several || self.options.invert || self.matcher.sees_line_ends()) {
            block.bytes =
                block.bytes.iter().map(|&byte| if byte == 0 { b'\n' } else { byte }).collect();
        }
        let zero = (self.options.binary == Binary::Skip).then(|| memchr(0, &block.bytes)).flatten();
        if let Some(zero) = zero {
            block.bytes = block.bytes[..self.end.start(&block.bytes, zero)].to_vec().into();
        }
        zero.is_some()
    }

    fn count<'a>(&self, block: Block<'a>, limit: u64) -> Selection<'a> {
        let (mut count, mut last_end) = (0, 0);
        let text = &block.bytes[..];
        if self.options.invert && limit == u64::MAX {
            // All lines are counted much faster than they are visited.
            let is_unended = text.last().is_some_and(|&last| last != self.end.0);
            count = memchr_iter(self.end.0, text).count() as u64 + u64::from(is_unended);
            self.matcher.each_line(text, block.offset == 0, None, |_, _| {
                // A mapped file may have changed since.
                count = count.saturating_sub(1);
                true
            });
        } else {
            self.each_selected(&block, None, |_, end| {
                (count, last_end) = (count + 1, end);
                count < limit
            });
        }
        Selection { block, count, last_end, lines: Vec::new(), matches: Vec::new(), line_ends: 0 }
    }

    fn select<'a>(&self, block: Block<'a>, limit: u64) -> Selection<'a> {
        let text = &block.bytes[..];
        let matches = self.options.matches.then(|| self.matcher.matches(text, block.offset == 0));
        let (mut lines, mut last_end, mut line_ends, mut counted) = (Vec::new(), 0, 0, 0);
        let mut count_lines_to = |end: usize| {
            if self.options.line_numbers {
                line_ends += memchr_iter(self.end.0, &text[counted..end]).count() as u64;
                counted = end;
            }
            line_ends
        };
        self.each_selected(&block, matches.as_deref(), |inside, end| {
            let start = if self.options.invert { inside } else { self.end.start(text, inside) };
            lines.push((start..end, count_lines_to(start)));
            last_end = end;
            (lines.len() as u64) < limit
        });
        let (count, line_ends) = (lines.len() as u64, count_lines_to(text.len()));
        Selection { block, count, last_end, lines, matches: matches.unwrap_or_default(), line_ends }
    }

    /// Calls `visit` with a place in each selected line and with the line's end, while it returns
    /// `true`. In a line without a match, the place is its start.
    fn each_selected(
        &self,
        block: &Block,
        matches: Option<&[Range<usize>]>,
        mut visit: impl FnMut(usize, usize) -> bool,
    ) {
        let (text, starts_input) = (&block.bytes[..], block.offset == 0);
        if !self.options.invert {
            self.matcher.each_line(text, starts_input, matches, visit);
            return;
        }
        let mut at = 0;
        let mut visit_up_to = |start: usize, end: usize| {
            let gap = std::mem::replace(&mut at, end)..start;
            self.end.lines(text, gap).all(|line| visit(line.start, line.end))
        };
        let skip_line = |inside, end| visit_up_to(self.end.start(text, inside), end);
        if self.matcher.each_line(text, starts_input, matches, skip_line) {
            visit_up_to(text.len(), text.len());
        }
    }
}

impl Selection<'_> {
    fn add_count(&self, report: &mut Report<LineSearch>) -> Flow {
        report.summary.count += self.count;
        if report.wanted() > 0 {
            return Flow::Continue;
        }
        report.stopped_at = Some(self.block.offset + self.last_end as u64);
        Flow::Stop
    }
}

impl Search for LineSearch {
    type Found<'a> = Line<'a>;
    type Tape = line::LineTape;

    fn run(&self, bytes: Bytes, report: &mut Report<Self>) -> Result<(), Error> {
        let spares = Spares::default();
        let mut blocks = LineBlocks::new(bytes, self.end.0, report.live, &spares);
        let probed = &blocks.head()[..blocks.head().len().min(BINARY_PROBE_BYTES)];
        let is_binary = self.options.binary != Binary::Text && memchr(0, probed).is_some();
        if is_binary && self.options.binary == Binary::Skip {
            return Ok(());
        } else if is_binary {
            blocks.ends[1] = 0;
        }
        let (limit, count_only) = (report.limit, report.count_only);
        // Zero bytes change how many lines have a match, but not whether any has.
        let counts_several = count_only && limit > 1;
        let work = |mut block| {
            let is_last = self.prepare(&mut block, is_binary, counts_several);
            (if count_only { self.count(block, limit) } else { self.select(block, limit) }, is_last)
        };
        let mut context = Context::new(self, is_binary);
        report.in_parallel(blocks, work, |(mut selection, is_last), report| {
            let searched = selection.block.offset + selection.block.bytes.len() as u64;
            let flow = if count_only {
                if selection.count > report.wanted() {
                    selection = self.count(selection.block, report.wanted());
                }
                selection.add_count(report)
            } else {
                context.deliver(&selection, report)?
            };
            spares.keep(selection.block);
            report.passed(searched)?;
            if is_last && count_only && flow == Flow::Continue {
                // The input has turned out to be binary, and nothing of it has been given out.
                report.summary.count = 0;
            }
            Ok(if is_last { Flow::Stop } else { flow })
        })
    }
}

/// The byte that ends a line.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct LineEnd(u8);

impl LineEnd {
    /// Where the line that has the byte at `at` starts.
    #[inline]
    fn start(self, text: &[u8], at: usize) -> usize {
        memrchr(self.0, &text[..at]).map_or(0, |end| end + 1)
    }

    /// Where the line after the one that has the byte at `at` starts.
    #[inline]
    fn next_start(self, text: &[u8], at: usize) -> usize {
        // After a match of a whole line, this saves a call.
        if text.get(at) == Some(&self.0) {
            return at + 1;
        }
        memchr(self.0, &text[at..]).map_or(text.len(), |len| at + len + 1)
    }

    /// The lines in `range`, each with its end.
    #[inline]
    fn lines(self, text: &[u8], mut range: Range<usize>) -> impl Iterator<Item = Range<usize>> {
        std::iter::from_fn(move || {
            let line =
                (!range.is_empty()).then(|| range.start..self.next_start(text, range.start))?;
            range.start = line.end;
            Some(line)
        })
    }

    #[inline]
    fn strip(self, line: &[u8]) -> &[u8] {
        line.strip_suffix(&[self.0]).unwrap_or(line)
    }
}
