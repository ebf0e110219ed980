//! The files that the operands name, in order.

use std::io;
use std::iter;
use std::path::{Path, PathBuf};
use std::sync::mpsc;
use std::thread;

use anyhow::{Result, anyhow};
use walkdir::WalkDir;

use crate::shell::input;

/// The most targets that the listing thread hands over at once.
const MAX_BATCH: usize = 512;

pub struct Target {
    pub path: PathBuf,
    /// A regular file, which can be opened early and more than once.
    pub rereadable: bool,
}

type Targets<'a> = Box<dyn Iterator<Item = Result<Target>> + Send + 'a>;

pub fn targets(paths: &[PathBuf], recursive: bool) -> Targets<'_> {
    match paths {
        [] if recursive => Box::new(below(Path::new(".")).map(|target| target.map(without_dot))),
        [] => operand(Path::new("-"), false),
        _ => Box::new(paths.iter().flat_map(move |path| operand(path, recursive))),
    }
}

/// The recursive [`targets`], listed on a thread of their own. Otherwise every searching thread
/// would sleep while one of them reads a directory.
pub fn listed_ahead(paths: &[PathBuf]) -> Targets<'_> {
    let (sender, batches) = mpsc::sync_channel::<Vec<_>>(1);
    let owned = paths.to_vec();
    let list = move || {
        let mut rest = targets(&owned, true);
        // Batches start small, so that a slow disk does not hold back the first result.
        for len in (1..MAX_BATCH).chain(iter::repeat(MAX_BATCH)) {
            let batch: Vec<_> = rest.by_ref().take(len).collect();
            if batch.is_empty() || sender.send(batch).is_err() {
                return;
            }
        }
    };
    match thread::Builder::new().spawn(list) {
        Ok(_) => Box::new(batches.into_iter().flatten()),
        Err(_) => targets(paths, true),
    }
}

fn operand(path: &Path, recursive: bool) -> Targets<'_> {
    let kind = (!input::is_stdin(path)).then(|| path.metadata().ok()).flatten();
    let target = match kind {
        Some(kind) if kind.is_dir() && recursive => return below(path),
        Some(kind) if kind.is_dir() => {
            Err(anyhow!("{}: is a directory; add -r to search it", path.display()))
        }
        _ => Ok(Target { path: path.into(), rereadable: kind.is_some_and(|kind| kind.is_file()) }),
    };
    Box::new(iter::once(target))
}

/// The regular files below `folder`, sorted by name. Links, pipes and devices are passed over.
fn below(folder: &Path) -> Targets<'_> {
    let entries =
        WalkDir::new(folder).sort_by(|a, b| a.path().as_os_str().cmp(b.path().as_os_str()));
    Box::new(entries.into_iter().filter_map(move |entry| match entry {
        Ok(entry) if entry.file_type().is_file() => {
            Some(Ok(Target { path: entry.into_path(), rereadable: true }))
        }
        Ok(_) => None,
        Err(error) => {
            let name = error.path().unwrap_or(folder).display().to_string();
            let cause = error.into_io_error().unwrap_or(io::ErrorKind::Other.into());
            Some(Err(anyhow!(cause).context(name)))
        }
    }))
}

fn without_dot(target: Target) -> Target {
    match target.path.strip_prefix(".") {
        Ok(path) if !input::is_stdin(path) => Target { path: path.into(), ..target },
        _ => target,
    }
}
