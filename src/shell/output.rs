//! Writing to stdout, writing files whole, and JSON.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::Path;

use anyhow::{Context, Result};

/// Stdout for a command whose exit code is an answer. Once the reader has gone, the rest of the
/// output is dropped, so that the command still reaches its answer.
pub fn stdout() -> impl Write + Send {
    DespiteClosedPipe(io::stdout())
}

/// Treats a write to a closed pipe as a success.
pub struct DespiteClosedPipe<W>(pub W);

impl<W: Write> Write for DespiteClosedPipe<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        or_if_closed(self.0.write(bytes), bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        or_if_closed(self.0.flush(), ())
    }
}

fn or_if_closed<T>(result: io::Result<T>, instead: T) -> io::Result<T> {
    match result {
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(instead),
        other => other,
    }
}

/// Writes `path` through `fill`, so that the file is either wholly new or untouched. `-` is stdout.
pub fn write_file(path: &Path, fill: impl FnOnce(&mut dyn Write) -> Result<()>) -> Result<()> {
    if path.as_os_str() == "-" {
        return write_buffered(stdout(), fill);
    }
    replace(path, fill).with_context(|| path.display().to_string())
}

fn replace(path: &Path, fill: impl FnOnce(&mut dyn Write) -> Result<()>) -> Result<()> {
    let old = fs::metadata(path).ok();
    if old.as_ref().is_some_and(|old| !old.is_file()) {
        // A device or a pipe is written to, never replaced.
        return write_buffered(File::create(path)?, fill);
    }
    let target = fs::canonicalize(path).or_else(|_| std::path::absolute(path))?;
    let folder = target.parent().context("not a file name")?;
    let mut draft = tempfile::Builder::new()
        .prefix(".ravel-")
        .make_in(folder, |path| File::create_new(path))?;
    if let Some(old) = old {
        draft.as_file().set_permissions(old.permissions())?;
    }
    write_buffered(draft.as_file_mut(), fill)?;
    draft.as_file().sync_all()?;
    draft.persist(&target).map_err(|failure| failure.error)?;
    Ok(())
}

fn write_buffered(out: impl Write, fill: impl FnOnce(&mut dyn Write) -> Result<()>) -> Result<()> {
    let mut out = BufWriter::new(out);
    fill(&mut out)?;
    Ok(out.flush()?)
}

/// Writes `value` as one line of JSON.
pub fn json_line(mut out: impl Write, value: &impl serde::Serialize) -> Result<()> {
    serde_json::to_writer(&mut out, value)?;
    Ok(out.write_all(b"\n")?)
}
