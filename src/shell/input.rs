//! Opening a file, or stdin for `-`.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use anyhow::{Context, Result, ensure};

/// Whether `path` stands for stdin.
pub fn is_stdin(path: &Path) -> bool {
    path.as_os_str() == "-"
}

/// What messages call `path`.
pub fn name(path: &Path) -> String {
    if is_stdin(path) { "(standard input)".to_owned() } else { path.display().to_string() }
}

/// Opens `path` for its exact bytes.
pub fn open(path: &Path) -> Result<Box<dyn Read + Send>> {
    if is_stdin(path) {
        return Ok(Box::new(io::stdin()));
    }
    Ok(Box::new(File::open(path).with_context(|| name(path))?))
}

/// Reads the exact bytes of `path`, and refuses more than `limit` of them.
pub fn read(path: &Path, limit: u64) -> Result<Vec<u8>> {
    let stated = if is_stdin(path) { 0 } else { path.metadata().map_or(0, |file| file.len()) };
    check_limit(path, stated, limit)?;
    let mut bytes = Vec::with_capacity(stated as usize);
    let mut reader = open(path)?.take(limit.saturating_add(1));
    reader.read_to_end(&mut bytes).with_context(|| name(path))?;
    check_limit(path, bytes.len() as u64, limit)?;
    Ok(bytes)
}

/// Refuses `path` if its `len` bytes are more than `limit`.
pub fn check_limit(path: &Path, len: u64, limit: u64) -> Result<()> {
    ensure!(len <= limit, "{}: larger than the limit of {limit} bytes", name(path));
    Ok(())
}
