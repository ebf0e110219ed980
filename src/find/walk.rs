//! The files that the operands name, in order.

use std::io;
use std::iter;
use std::path::{Path, PathBuf};

use anyhow::{Result, anyhow};
use walkdir::WalkDir;

use crate::shell::input;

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
