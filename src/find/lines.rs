//! The default way to ask: lines, as `grep -F` prints them.

use std::borrow::Cow;
use std::ops::Range;

use anyhow::Result;
use ravel_scan::{Binary, Line, LineOptions, LineSearch, Note, Summary};
use serde::Serialize;

use super::args::LineArgs;
use super::printer::Format;
use super::rows::{self, Ink, JsonPath, Rows, json_row};
use super::{Args, patterns, search_files};
use crate::shell::exit::Outcome;

pub fn run(args: &Args) -> Result<Outcome> {
    let (lines, json) = (&args.lines, args.output.json);
    let mut options = LineOptions::default();
    options.ignore_case = args.ignore_case;
    options.bounds = lines.bounds();
    options.invert = lines.invert_match;
    (options.before, options.after) = lines.context_lines();
    options.line_numbers = lines.line_number || json;
    options.matches = lines.only_matching || json || rows::has_color(&args.output);
    options.zero_terminated = lines.null_data;
    options.binary = lines.binary();
    options.engine = args.engine();
    let search = LineSearch::new(patterns::for_lines(args)?, &options)?;
    let format = LineFormat {
        args: lines,
        end: if lines.null_data { 0 } else { b'\n' },
        separator: lines.separator(),
        has_group: false,
    };
    search_files(&search, format, args)
}

struct LineFormat<'a> {
    args: &'a LineArgs,
    end: u8,
    /// What stands between groups of lines that are not adjacent.
    separator: Option<&'a [u8]>,
    has_group: bool,
}

#[derive(Serialize)]
struct JsonLine<'a> {
    #[serde(flatten)]
    path: JsonPath<'a>,
    line: Option<u64>,
    offset: u64,
    selected: bool,
    text: Cow<'a, str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    bytes: Option<String>,
    matches: Vec<Range<usize>>,
}

impl Format for LineFormat<'_> {
    type Search = LineSearch;

    #[inline]
    fn row(&mut self, line: Line, rows: &mut Rows) {
        // After the last line that -m allows, grep shows no matches in the context.
        let shows_matches = line.is_selected != self.args.invert_match;
        let matches = line.matches().take_while(|_| shows_matches);
        if rows.style.json {
            return write_json(line, matches.collect(), rows);
        }
        if let Some(separator) = self.separator.filter(|_| line.starts_group && self.has_group) {
            rows.paint(Ink::Separator, separator);
            rows.out.push(b'\n');
        }
        self.has_group = true;
        if self.args.only_matching {
            for found in matches {
                self.prefix(&line, found.start, rows);
                rows.paint(Ink::Match, &line.text[found]);
                rows.out.push(self.end);
            }
            return;
        }
        self.prefix(&line, 0, rows);
        let mut at = 0;
        for found in matches {
            rows.out.extend_from_slice(&line.text[at..found.start]);
            at = found.end;
            rows.paint(Ink::Match, &line.text[found]);
        }
        rows.out.extend_from_slice(&line.text[at..]);
        rows.out.push(self.end);
    }

    fn end_file(&mut self, summary: &Summary) {
        // As in grep, a separator also follows a binary file that matches.
        self.has_group |= summary.count > 0;
    }

    fn remark(&self, note: &Note) -> Option<String> {
        // A file that stays packed is binary, and the user may have asked to pass over those.
        let stays_packed = matches!(note, Note::NotUnpacked { .. } | Note::NotUtf16);
        let cure = if *note == Note::PartlyUtf16 { "; --shifts searches raw bytes" } else { "" };
        (!stays_packed || self.args.binary() != Binary::Skip).then(|| format!("{note}{cure}"))
    }
}

impl LineFormat<'_> {
    /// Starts the row for the part of `line` from `start` on.
    #[inline]
    fn prefix(&self, line: &Line, start: usize, rows: &mut Rows) {
        let separator = if line.is_selected { b':' } else { b'-' };
        rows.start(separator);
        let offset = self.args.byte_offset.then_some(line.offset + start as u64);
        for value in [line.number, offset].into_iter().flatten() {
            rows.number(value);
            rows.paint(Ink::Separator, &[separator]);
        }
    }
}

fn write_json(line: Line, matches: Vec<Range<usize>>, rows: &mut Rows) {
    let (path, (text, bytes)) = (JsonPath::new(&rows.name), rows::text_and_bytes(line.text));
    let Line { number: line, offset, is_selected: selected, .. } = line;
    json_row(&mut rows.out, &JsonLine { path, line, offset, selected, text, bytes, matches });
}
