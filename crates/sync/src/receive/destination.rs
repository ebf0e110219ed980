//! Finding the destination and the directories that go with it, and making them.

use std::fs::DirBuilder;
use std::io::{self, ErrorKind};
use std::os::unix::fs::DirBuilderExt;
use std::path::{Component, Path, PathBuf};

use crate::error::{Error, Result};
use crate::files::attributes::ACCESS_BITS;
use crate::files::entry::Entry;
use crate::files::path;
use crate::files::tree::{Tree, file_error};
use crate::protocol::Terms;

pub struct Destination<'a> {
    /// The directory to work in.
    pub root: &'a Path,
    /// When a lone file takes a new name: its own, and that one.
    alias: Option<(&'a [u8], &'a [u8])>,
    terms: &'a Terms,
}

impl<'a> Destination<'a> {
    /// A lone file goes into `written` if that is a directory or is written as one, and otherwise
    /// takes its name.
    pub fn new(written: &'a Path, lone_file: Option<&'a [u8]>, terms: &'a Terms) -> Self {
        let text = path::bytes(written);
        let name = path::split(text).1;
        match lone_file.filter(|_| !matches!(name, b"" | b"." | b"..") && !written.is_dir()) {
            Some(source_name) => {
                let root = path::native(&text[..text.len() - name.len()]);
                Self { root, alias: Some((source_name, name)), terms }
            }
            None => Self { root: written, alias: None, terms },
        }
    }

    /// `None` if it is yet to be made.
    pub fn open(&self) -> Result<Option<Tree>> {
        let may_be_made = self.alias.is_none() || self.terms.options.make_path;
        match self.open_like_it(self.root) {
            Err(Error::File { cause, .. })
                if cause.kind() == ErrorKind::NotFound && may_be_made =>
            {
                Ok(None)
            }
            opened => opened.map(Some),
        }
    }

    /// Opens a directory in which files have the names that they have at the destination.
    pub fn open_like_it(&self, root: &Path) -> Result<Tree> {
        let tree = Tree::open(root, &self.terms.stop())?;
        Ok(match self.alias {
            Some((name, actual)) => tree.with_alias(name, actual),
            None => tree,
        })
    }

    /// Makes it, no more open than the source's own directory if it is to be a copy of that.
    pub fn make(&self, source: &[Entry]) -> Result<Tree> {
        let top = source.first().filter(|entry| entry.path.is_empty());
        let mode =
            top.map_or(ACCESS_BITS, |top| super::disk::first_dir_mode(top, &self.terms.options));
        let parent = self.root.parent().filter(|_| self.terms.options.make_path);
        let has_parent = parent.map_or(Ok(()), std::fs::create_dir_all);
        // A last `.` names the directory before it, which `mkdir` does not see.
        let name: PathBuf = self.root.components().collect();
        match has_parent.and_then(|()| DirBuilder::new().mode(mode).create(name)) {
            Err(cause) if cause.kind() == ErrorKind::NotFound => {
                let cure =
                    "its parent directory does not exist; create that first, or use --mkpath";
                Err(file_error(self.root, io::Error::other(cure)))
            }
            Err(cause) if cause.kind() != ErrorKind::AlreadyExists => {
                Err(file_error(self.root, cause))
            }
            _ => self.open_like_it(self.root),
        }
    }

    /// Where a path lies that is given from the destination, even if that does not exist yet.
    pub fn beside(&self, given: &[u8]) -> PathBuf {
        let mut place: PathBuf = self.root.components().collect();
        for step in path::native(given).components() {
            let is_missing =
                step == Component::ParentDir && place.file_name().is_some() && !place.exists();
            if is_missing {
                place.pop();
            } else {
                place.push(step);
            }
        }
        place
    }
}
