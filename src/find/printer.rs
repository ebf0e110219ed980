//! The sink that writes rows to stdout and remarks to stderr, and knows the exit code.

use std::fs::File;
use std::io::{self, IsTerminal, Write};
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use anyhow::{Result, anyhow};
use ravel_scan::{Error, FileSink, Flow, Note, Search, Sink, Summary};

use super::args::OutputArgs;
use super::bus_error;
use super::rows::{Detail, Rows, Style};
use crate::shell::exit::{self, Outcome};
use crate::shell::progress::Progress;
use crate::shell::{self, input};

/// Rows are collected up to this size, to save system calls.
const WRITE_BYTES: usize = 64 << 10;
/// A tree may hold thousands of archives. This many are named, and the rest only counted.
const NOT_UNPACKED_NAMED: usize = 10;

/// How the results of one kind of search are printed.
pub trait Format: Send {
    type Search: Search;

    fn row(&mut self, found: <Self::Search as Search>::Found<'_>, rows: &mut Rows);

    /// What comes before all rows.
    fn header(&self, _: &mut Rows) {}

    fn end_file(&mut self, _: &Summary) {}

    /// What to say about a file for `note`.
    fn remark(&self, note: &Note) -> Option<String> {
        Some(note.to_string())
    }
}

pub struct Printer<'a, F> {
    format: F,
    rows: Rows,
    args: &'a OutputArgs,
    stdout: File,
    progress: Option<&'a Progress>,
    on_terminal: bool,
    /// Whether the reader of stdout has gone.
    is_closed: bool,
    /// Whether the search was ended for that.
    was_cut_short: bool,
    found: bool,
    failed: bool,
    not_unpacked: usize,
}

impl<'a, F: Format> Printer<'a, F> {
    pub fn new(
        format: F,
        style: Style,
        args: &'a OutputArgs,
        stdout: File,
        progress: Option<&'a Progress>,
    ) -> Self {
        let mut rows = Rows::new(style);
        if rows.style.detail == Detail::Everything {
            format.header(&mut rows);
        }
        let on_terminal = stdout.is_terminal();
        let (is_closed, was_cut_short, found, failed) = Default::default();
        Self {
            format,
            rows,
            args,
            stdout,
            progress,
            on_terminal,
            is_closed,
            was_cut_short,
            found,
            failed,
            not_unpacked: 0,
        }
    }

    /// Whether the search was ended because nobody reads its rows.
    pub fn was_cut_short(&self) -> bool {
        self.was_cut_short
    }

    pub fn has_failed(&self) -> bool {
        self.failed
    }

    pub fn finish(mut self) -> Result<Outcome> {
        self.write_out()?;
        if self.not_unpacked > NOT_UNPACKED_NAMED {
            let files = self.not_unpacked;
            self.complain(anyhow!(
                "{files} files in all were searched as raw bytes; -s hides these notes"
            ))?;
        }
        // As for grep, -q asks only whether there is a match.
        let answered = self.found && self.rows.style.detail == Detail::Nothing;
        Ok(if self.failed && !answered { Outcome::Error } else { self.found.into() })
    }

    fn write_out(&mut self) -> io::Result<()> {
        if self.rows.out.is_empty() {
            return Ok(());
        }
        let mut write = || self.stdout.write_all(&self.rows.out);
        let written = match self.progress {
            _ if self.is_closed => Ok(()),
            Some(progress) if self.on_terminal => progress.suspend(write),
            _ => write(),
        };
        self.rows.out.clear();
        match written {
            Err(error) if error.kind() == io::ErrorKind::BrokenPipe => self.is_closed = true,
            Err(error) => return Err(io::Error::other(format!("(standard output): {error}"))),
            Ok(()) => {}
        }
        Ok(())
    }

    fn write_out_if_due(&mut self) -> io::Result<()> {
        let is_due =
            self.on_terminal || self.args.line_buffered || self.rows.out.len() >= WRITE_BYTES;
        if is_due { self.write_out() } else { Ok(()) }
    }

    /// With stdout closed, the search goes on only as long as its answer may be "no".
    fn stop_if_pointless(&mut self) -> io::Result<()> {
        if self.is_closed && self.found && !self.was_cut_short {
            self.was_cut_short = true;
            return Err(io::ErrorKind::BrokenPipe.into());
        }
        Ok(())
    }

    /// Writes to stderr, after all rows so far.
    fn complain(&mut self, message: anyhow::Error) -> io::Result<()> {
        self.write_out()?;
        match self.progress {
            Some(progress) => progress.suspend(|| exit::complain(message)),
            None => exit::complain(message),
        }
        Ok(())
    }

    fn remark(&mut self, note: &Note) -> io::Result<()> {
        let Some(remark) = self.format.remark(note).filter(|_| !self.was_cut_short) else {
            return Ok(());
        };
        if matches!(note, Note::NotUnpacked { .. } | Note::NotUtf16) {
            self.not_unpacked += usize::from(!self.args.no_messages);
            if !(1..=NOT_UNPACKED_NAMED).contains(&self.not_unpacked) {
                return Ok(());
            }
        }
        self.complain(anyhow!("{}: {remark}", self.name()))
    }

    fn report(&mut self, error: Error) -> io::Result<()> {
        self.failed |= !matches!(error, Error::Loop);
        let name = self.name();
        let message = match error {
            Error::Sequence(error) => shell::fasta::describe(&name, error),
            Error::Read(_) | Error::IsFolder | Error::IsOutput | Error::Loop
                if self.args.no_messages =>
            {
                return Ok(());
            }
            Error::IsFolder => anyhow!("{name}: {error}; add -r to search it"),
            Error::Loop => anyhow!("{name}: warning: {error}"),
            _ => anyhow!("{name}: {error}"),
        };
        self.complain(message)
    }

    fn name(&self) -> String {
        String::from_utf8_lossy(&self.rows.name).into_owned()
    }
}

impl<F: Format> Sink<F::Search> for Printer<'_, F> {
    fn found(&mut self, found: <F::Search as Search>::Found<'_>) -> io::Result<()> {
        self.format.row(found, &mut self.rows);
        self.found = true;
        if self.rows.out.len() >= WRITE_BYTES {
            self.write_out()?;
            self.stop_if_pointless()?;
        }
        Ok(())
    }

    fn passed(&mut self, searched: u64) -> io::Result<()> {
        if let Some(progress) = self.progress {
            progress
                .update(|| format!("{}: {} MB", self.name().escape_debug(), searched / 1_000_000));
        }
        self.write_out_if_due()?;
        self.stop_if_pointless()
    }

    fn waiting(&mut self) -> io::Result<()> {
        self.write_out()?;
        self.stop_if_pointless()
    }

    fn mapping(&mut self) {
        bus_error::exit_with(&format!("ravel: {}: {}\n", self.name(), Error::Shrank));
    }
}

impl<F: Format> FileSink<F::Search> for Printer<'_, F> {
    fn begin(&mut self, path: &Path) -> io::Result<()> {
        self.rows.name.clear();
        match &self.args.label {
            _ if !input::is_stdin(path) => self.rows.name.extend(path.as_os_str().as_bytes()),
            Some(label) => self.rows.name.extend(label.as_bytes()),
            None => self.rows.name.extend(input::name(path).bytes()),
        }
        if let Some(progress) = self.progress {
            progress.update(|| self.name().escape_debug().to_string());
        }
        self.stop_if_pointless()
    }

    fn end(&mut self, summary: Summary, error: Option<Error>) -> io::Result<Flow> {
        self.found |= summary.count > 0;
        self.format.end_file(&summary);
        // A damaged file still gets its count so far. `-L` must not name it, as its lost part may match.
        let is_counted =
            self.rows.style.detail == Detail::Count && matches!(error, Some(Error::Damaged(_)));
        if error.is_none() || is_counted {
            self.rows.summarise(summary.count);
        }
        summary.notes.iter().try_for_each(|note| self.remark(note))?;
        error.map_or(Ok(()), |error| self.report(error))?;
        self.write_out_if_due()?;
        let answered = self.found && self.rows.style.detail == Detail::Nothing;
        Ok(if answered { Flow::Stop } else { Flow::Continue })
    }
}
