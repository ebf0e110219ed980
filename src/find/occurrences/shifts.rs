//! `--shifts`: the offset of every occurrence in a file's raw bytes.

use std::borrow::Cow;

use anyhow::Result;
use ravel_scan::{Shift, ShiftOptions, ShiftSearch};
use serde::Serialize;

use super::JsonMatched;
use super::patterns::Patterns;
use crate::find::printer::Format;
use crate::find::rows::{Ink, JsonPath, Rows, json_row};
use crate::find::{Args, search_files};
use crate::shell::exit::Outcome;

pub fn run(args: &Args) -> Result<Outcome> {
    let (flags, patterns) = (&args.occurrences, Patterns::for_shifts(args)?);
    let mut options = ShiftOptions::default();
    options.ignore_case = args.ignore_case;
    options.binary_patterns = flags.hex;
    options.degenerate = flags.degenerate;
    options.mismatches = flags.mismatches.unwrap_or(0);
    options.circular = flags.circular;
    options.engine = args.engine();
    let search = ShiftSearch::new(patterns.all(), &options)?;
    search_files(&search, ShiftFormat { patterns, with_matched: flags.is_inexact() }, args)
}

struct ShiftFormat {
    patterns: Patterns,
    with_matched: bool,
}

#[derive(Serialize)]
struct JsonShift<'a> {
    #[serde(flatten)]
    path: JsonPath<'a>,
    shift: u64,
    pattern: Cow<'a, str>,
    #[serde(flatten)]
    matched: Option<JsonMatched<'a>>,
}

impl Format for ShiftFormat {
    type Search = ShiftSearch;

    #[inline]
    fn row(&mut self, found: Shift, rows: &mut Rows) {
        let (shift, name) = (found.offset, self.patterns.name(found.pattern));
        if rows.style.json {
            let (path, pattern) = (JsonPath::new(&rows.name), String::from_utf8_lossy(name));
            let matched =
                self.with_matched.then(|| JsonMatched::new(found.mismatches, found.matched));
            return json_row(&mut rows.out, &JsonShift { path, shift, pattern, matched });
        }
        rows.start(b':');
        rows.number(shift);
        if self.patterns.count() > 1 {
            rows.paint(Ink::Separator, b":");
            if name.contains(&b'\n') {
                rows.paint(Ink::Match, name.escape_ascii().to_string().as_bytes());
            } else {
                rows.paint(Ink::Match, name);
            }
        }
        rows.out.push(b'\n');
    }
}
