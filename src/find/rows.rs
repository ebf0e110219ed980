//! The parts of a row of output that all kinds of search share: names, numbers, colours and JSON.

use std::borrow::Cow;
use std::io;

use ravel_scan::{Files, Folders};
use serde::Serialize;

use super::Args;
use super::args::OutputArgs;

/// How much is printed about each file.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Detail {
    Everything,
    Count,
    NameIfFound,
    NameIfNotFound,
    Nothing,
}

impl Detail {
    pub fn of(args: &OutputArgs) -> Self {
        match args {
            OutputArgs { quiet: true, .. } => Self::Nothing,
            OutputArgs { files_with_matches: true, .. } => Self::NameIfFound,
            OutputArgs { files_without_match: true, .. } => Self::NameIfNotFound,
            OutputArgs { count: true, .. } => Self::Count,
            _ => Self::Everything,
        }
    }

    /// How many results of a file settle what is printed.
    pub fn limit(self) -> Option<u64> {
        (!matches!(self, Self::Everything | Self::Count)).then_some(1)
    }
}

/// The colours of GNU grep.
#[derive(Clone, Copy)]
pub enum Ink {
    Name,
    Number,
    Separator,
    Match,
}

pub struct Style {
    pub detail: Detail,
    pub json: bool,
    color: bool,
    with_name: bool,
    /// Whether a zero byte follows a name, in place of what else would.
    null: bool,
}

impl Style {
    pub fn new(args: &Args, files: &Files) -> Self {
        let output = &args.output;
        let several = match &files.paths[..] {
            [path] => files.folders == Folders::Search && path.is_dir(),
            _ => true,
        };
        Self {
            detail: Detail::of(output),
            json: output.json,
            color: has_color(output),
            with_name: output.with_filename || several && !output.no_filename,
            null: output.null,
        }
    }
}

pub fn has_color(args: &OutputArgs) -> bool {
    !args.json && args.color.applies_to(&io::stdout())
}

/// Rows that are yet to be written.
pub struct Rows {
    pub out: Vec<u8>,
    pub style: Style,
    /// The exact bytes of the current file's name.
    pub name: Vec<u8>,
}

/// The fields that name a file in JSON.
#[derive(Serialize)]
pub struct JsonPath<'a> {
    path: Cow<'a, str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    path_bytes: Option<String>,
}

impl<'a> JsonPath<'a> {
    pub fn new(name: &'a [u8]) -> Self {
        let (path, path_bytes) = text_and_bytes(name);
        Self { path, path_bytes }
    }
}

/// `bytes` as text, and in hex if that is not all of them.
pub fn text_and_bytes(bytes: &[u8]) -> (Cow<'_, str>, Option<String>) {
    let text = String::from_utf8_lossy(bytes);
    let digits = bytes.iter().flat_map(|byte| [byte >> 4, byte & 0xf]);
    let hex = || digits.filter_map(|digit| char::from_digit(digit.into(), 16)).collect();
    let hex = matches!(text, Cow::Owned(_)).then(hex);
    (text, hex)
}

/// Appends `value` as a line of JSON.
pub fn json_row(out: &mut Vec<u8>, value: &impl Serialize) {
    crate::shell::output::json_line(out, value).expect("rows are plain data, written to memory");
}

#[derive(Serialize)]
struct JsonSummary<'a> {
    #[serde(skip_serializing_if = "Option::is_none")]
    count: Option<u64>,
    #[serde(flatten)]
    path: JsonPath<'a>,
}

impl Rows {
    pub fn new(style: Style) -> Self {
        Self { out: Vec::new(), style, name: Vec::new() }
    }

    #[inline]
    pub fn paint(&mut self, ink: Ink, text: &[u8]) {
        paint(&mut self.out, self.style.color.then_some(ink), text);
    }

    #[inline]
    pub fn number(&mut self, number: u64) {
        self.paint(Ink::Number, itoa::Buffer::new().format(number).as_bytes());
    }

    /// Starts a row with the file's name and `separator`, if rows name their file.
    #[inline]
    pub fn start(&mut self, separator: u8) {
        if self.style.with_name {
            self.paint_name();
            if self.style.null {
                self.out.push(0)
            } else {
                self.paint(Ink::Separator, &[separator])
            }
        }
    }

    fn paint_name(&mut self) {
        paint(&mut self.out, self.style.color.then_some(Ink::Name), &self.name);
    }

    /// Adds the file's count or its name, if that is what was asked for.
    pub fn summarise(&mut self, count: u64) {
        let count = match self.style.detail {
            Detail::Count => Some(count),
            Detail::NameIfFound if count > 0 => None,
            Detail::NameIfNotFound if count == 0 => None,
            _ => return,
        };
        if self.style.json {
            json_row(&mut self.out, &JsonSummary { count, path: JsonPath::new(&self.name) });
        } else if let Some(count) = count {
            self.start(b':');
            self.out.extend(itoa::Buffer::new().format(count).bytes().chain([b'\n']));
        } else {
            self.paint_name();
            self.out.push(if self.style.null { 0 } else { b'\n' });
        }
    }
}

#[inline]
fn paint(out: &mut Vec<u8>, ink: Option<Ink>, text: &[u8]) {
    let start: &[u8] = match ink {
        None => return out.extend_from_slice(text),
        Some(Ink::Name) => b"\x1b[35m\x1b[K",
        Some(Ink::Number) => b"\x1b[32m\x1b[K",
        Some(Ink::Separator) => b"\x1b[36m\x1b[K",
        Some(Ink::Match) => b"\x1b[01;31m\x1b[K",
    };
    for part in [start, text, b"\x1b[m\x1b[K"] {
        out.extend_from_slice(part);
    }
}
