//! What is printed about one file, whichever way it is searched.

use std::borrow::Cow;
use std::io::{self, Write};
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use serde_json::json;

use super::Args;
use super::pipeline::Pipeline;
use crate::shell::input;
use crate::shell::progress::Progress;

/// Why the search of a file ended early.
pub enum Failure {
    Read(io::Error),
    /// A fault in the file's content, with the file's name.
    Content(anyhow::Error),
    Write(io::Error),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Detail {
    Everything,
    Count,
    Name,
    Nothing,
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
    /// The search of a file ends after this many lines or occurrences.
    pub limit: u64,
    pub json: bool,
    pub color: bool,
    /// Whether `--` stands between groups of lines that are not adjacent.
    pub separates_groups: bool,
    with_name: bool,
}

impl Style {
    pub fn new(args: &Args) -> Self {
        let (detail, limit) = match args {
            Args { quiet: true, .. } => (Detail::Nothing, 1),
            Args { files_with_matches: true, .. } => (Detail::Name, 1),
            Args { count: true, .. } => (Detail::Count, u64::MAX),
            _ => (Detail::Everything, u64::MAX),
        };
        let several = match &args.paths[..] {
            [] => args.recursive,
            [path] => args.recursive && path.is_dir(),
            _ => true,
        };
        let context = args.context.or(args.before_context).or(args.after_context);
        Self {
            detail,
            limit: limit.min(args.max_count.unwrap_or(u64::MAX)),
            json: args.json,
            color: !args.json && args.color.applies_to(&io::stdout()),
            separates_groups: context.is_some() && detail == Detail::Everything && !args.json,
            with_name: args.with_filename || several && !args.no_filename,
        }
    }

    #[inline]
    pub fn paint(&self, out: &mut Vec<u8>, ink: Ink, text: &[u8]) {
        if !self.color {
            return out.extend_from_slice(text);
        }
        let start: &[u8] = match ink {
            Ink::Name => b"\x1b[35m\x1b[K",
            Ink::Number => b"\x1b[32m\x1b[K",
            Ink::Separator => b"\x1b[36m\x1b[K",
            Ink::Match => b"\x1b[01;31m\x1b[K",
        };
        for part in [start, text, b"\x1b[m\x1b[K"] {
            out.extend_from_slice(part);
        }
    }

    #[inline]
    pub fn number(&self, out: &mut Vec<u8>, number: u64) {
        self.paint(out, Ink::Number, itoa::Buffer::new().format(number).as_bytes());
    }

    /// Starts a row with the file's name and `separator`, if rows name their file.
    #[inline]
    pub fn name(&self, out: &mut Vec<u8>, name: &[u8], separator: u8) {
        if self.with_name {
            self.paint(out, Ink::Name, name);
            self.paint(out, Ink::Separator, &[separator]);
        }
    }

    pub fn group_separator(&self, out: &mut Vec<u8>) {
        self.paint(out, Ink::Separator, b"--");
        out.push(b'\n');
    }
}

/// Appends `value` as a line of JSON.
pub fn json_row(out: &mut Vec<u8>, value: &impl serde::Serialize) {
    crate::shell::output::json_line(out, value).expect("rows are plain data, written to memory");
}

/// The file's name as rows give it: its exact bytes.
pub fn row_name(path: &Path) -> Cow<'_, [u8]> {
    if input::is_stdin(path) {
        input::name(path).into_bytes().into()
    } else {
        path.as_os_str().as_bytes().into()
    }
}

/// What the search of one file adds up to.
#[derive(Default)]
pub struct Tally {
    pub count: u64,
    /// Whether a group of lines came to be printed.
    pub has_group: bool,
    /// Remarks for stderr.
    pub notes: Vec<&'static str>,
}

/// Where the search of one file sends its results.
pub struct FileReport<'a> {
    pub style: &'a Style,
    pub name: &'a [u8],
    pub out: &'a mut (dyn Write + Send),
    pub progress: Option<&'a Progress>,
    pub threads: usize,
    pub live: bool,
    pub tally: Tally,
}

impl FileReport<'_> {
    pub fn pipeline(&self) -> Pipeline {
        Pipeline { threads: self.threads, lead: 4 }
    }

    /// How many more lines or occurrences are wanted.
    pub fn wanted(&self) -> u64 {
        self.style.limit - self.tally.count
    }

    pub fn write(&mut self, rows: &[u8]) -> Result<(), Failure> {
        self.out.write_all(rows).map_err(Failure::Write)
    }

    /// Called when the first `searched` bytes are done with.
    pub fn passed(&mut self, searched: u64) -> Result<(), Failure> {
        if let Some(progress) = self.progress {
            progress
                .update(|| format!("{}: {} MB", self.name.escape_ascii(), searched / 1_000_000));
        }
        if self.live { self.out.flush().map_err(Failure::Write) } else { Ok(()) }
    }

    /// Prints the count or the name, if that is what was asked for.
    pub fn summarise(&mut self) -> Result<(), Failure> {
        let (style, count, mut row) = (self.style, self.tally.count, Vec::new());
        let path = || String::from_utf8_lossy(self.name);
        match style.detail {
            Detail::Count if style.json => {
                json_row(&mut row, &json!({"path": path(), "count": count}))
            }
            Detail::Count => {
                style.name(&mut row, self.name, b':');
                row.extend_from_slice(format!("{count}\n").as_bytes());
            }
            Detail::Name if count > 0 && style.json => json_row(&mut row, &json!({"path": path()})),
            Detail::Name if count > 0 => {
                style.paint(&mut row, Ink::Name, self.name);
                row.push(b'\n');
            }
            _ => {}
        }
        self.write(&row)
    }
}
