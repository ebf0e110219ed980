//! The two places that rows go: stdout, and memory while a file is searched ahead of its turn.

use std::io::{self, BufWriter, IsTerminal, Stdout, Write};
use std::path::Path;

use super::report::{Style, Tally};
use crate::shell::progress::Progress;

const BUFFER_BYTES: usize = 64 << 10;
const AHEAD_BYTES: usize = 512 << 10;

/// Stdout, with `--` between the output of two files if lines come in groups.
pub struct Printed<'a> {
    out: BufWriter<Stdout>,
    style: &'a Style,
    progress: Option<&'a Progress>,
    on_terminal: bool,
    found_earlier: bool,
    owes_separator: bool,
}

impl<'a> Printed<'a> {
    pub fn new(style: &'a Style, progress: Option<&'a Progress>) -> Self {
        let on_terminal = io::stdout().is_terminal();
        let out =
            BufWriter::with_capacity(if on_terminal { 0 } else { BUFFER_BYTES }, io::stdout());
        Self { out, style, progress, on_terminal, found_earlier: false, owes_separator: false }
    }

    pub fn start_file(&mut self, path: &Path) {
        self.owes_separator = self.found_earlier && self.style.separates_groups;
        if let Some(progress) = self.progress {
            progress.update(|| path.to_string_lossy().escape_debug().to_string());
        }
    }

    pub fn end_file(&mut self, tally: &Tally) -> io::Result<()> {
        self.found_earlier |= tally.count > 0;
        // With -o a group may print nothing, and grep still sets it apart.
        if tally.has_group { self.write(&[]).map(drop) } else { Ok(()) }
    }

    /// Lets `print` write to stderr, after all rows so far.
    pub fn aside(&mut self, print: impl FnOnce()) -> io::Result<()> {
        self.flush()?;
        match self.progress {
            Some(progress) => progress.suspend(print),
            None => print(),
        }
        Ok(())
    }
}

impl Write for Printed<'_> {
    fn write(&mut self, rows: &[u8]) -> io::Result<usize> {
        let mut separator = Vec::new();
        if std::mem::take(&mut self.owes_separator) {
            self.style.group_separator(&mut separator);
        }
        let mut write = || self.out.write_all(&separator).and_then(|()| self.out.write_all(rows));
        match self.progress {
            Some(progress) if self.on_terminal => progress.suspend(write),
            _ => write(),
        }
        .map_err(on_stdout)?;
        Ok(rows.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.out.flush().map_err(on_stdout)
    }
}

fn on_stdout(error: io::Error) -> io::Error {
    io::Error::new(error.kind(), format!("(standard output): {error}"))
}

/// Memory that refuses to hold more than a file searched ahead may print.
#[derive(Default)]
pub struct Bounded(pub Vec<u8>);

impl Write for Bounded {
    fn write(&mut self, rows: &[u8]) -> io::Result<usize> {
        if self.0.len() + rows.len() > AHEAD_BYTES {
            return Err(io::ErrorKind::OutOfMemory.into());
        }
        self.0.write(rows)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
