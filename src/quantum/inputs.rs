//! The pattern and the text, both as exact bytes.

use std::ffi::OsString;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use anyhow::{Result, bail, ensure};
use ravel_quantum::Matcher;

use crate::shell::{exit, input, unpack};

#[derive(clap::Args)]
pub struct Inputs {
    /// The bytes to look for; leave out with -f
    pattern: Option<OsString>,
    /// The text, or `-` for stdin
    #[arg(value_name = "FILE")]
    text: Option<PathBuf>,
    /// Take the exact bytes of PATTERN_FILE as the pattern
    #[arg(short, long, value_name = "PATTERN_FILE")]
    file: Option<PathBuf>,
}

impl Inputs {
    /// The pattern, and a text of at most `limit` bytes.
    pub fn read(&self, limit: usize) -> Result<(Vec<u8>, Vec<u8>)> {
        let (pattern, path) = match (&self.file, &self.pattern, &self.text) {
            (None, Some(pattern), Some(path)) => (pattern.as_bytes().to_vec(), path.as_path()),
            (Some(file), Some(path), None) => {
                let path = Path::new(path);
                ensure!(
                    !(input::is_stdin(file) && input::is_stdin(path)),
                    "the pattern and the text cannot both come from stdin; put one in a file"
                );
                (read_pattern(file)?, path)
            }
            _ => bail!("expected a pattern and a text; give PATTERN FILE or -f PATTERN_FILE FILE"),
        };
        Ok((pattern, read_bytes(path, limit)?))
    }
}

fn read_pattern(path: &Path) -> Result<Vec<u8>> {
    let pattern = read_bytes(path, Matcher::MAX_TEXT)?;
    if pattern.starts_with("\u{feff}".as_bytes()) {
        note(path, "the byte-order mark is part of the pattern; save it without one");
    }
    if matches!(pattern.last(), Some(b'\n' | b'\r')) {
        note(path, "the final line end is part of the pattern; `printf %s` writes none");
    }
    Ok(pattern)
}

fn read_bytes(path: &Path, limit: usize) -> Result<Vec<u8>> {
    let bytes = input::read(path, limit as u64)?;
    if bytes.len() > 2 && unpack::may_be_packed(&bytes) {
        note(
            path,
            "this looks like gzip or UTF-16, but is compared as raw bytes; convert it first",
        );
    }
    Ok(bytes)
}

fn note(path: &Path, message: &str) {
    exit::complain(format_args!("{}: note: {message}", input::name(path)));
}
