//! Which of the named paths, and of the entries in a folder, are searched.

use std::ffi::OsStr;
use std::fs::{self, DirEntry, FileType};
use std::io;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use super::ignores::Ignores;
use super::rules::{NameRule, Rules};
use super::{Devices, Files, Folders};
use crate::Error;

pub enum Entry {
    File(Target),
    Folder(Folder),
}

pub struct Target {
    pub path: PathBuf,
    pub kind: Kind,
}

pub enum Kind {
    /// Can be opened early, and more than once.
    Regular,
    Stdin,
    Other,
    Failed(Error),
}

#[derive(Default)]
pub struct Folder {
    /// Empty for the current folder if no path was named.
    path: PathBuf,
    /// The device and the inode of each folder on the way here, if links are followed.
    ancestors: Vec<(u64, u64)>,
    /// The rules of the folders above, once they have been read.
    ignores: Option<Ignores>,
}

pub struct Walk<'a> {
    files: &'a Files,
    file_rules: Rules,
    folder_rules: Rules,
}

impl<'a> Walk<'a> {
    pub fn new(files: &'a Files) -> Self {
        let without_slashes = |glob| Path::new(glob).components().as_path().as_os_str().to_owned();
        let excluded = files.excluded_folders.iter().map(without_slashes).map(NameRule::Exclude);
        let file_rules = Rules::new(files.file_rules.iter().cloned());
        Self { files, file_rules, folder_rules: Rules::new(excluded) }
    }

    pub fn named(&self) -> impl Iterator<Item = Entry> {
        let is_current = self.files.paths.is_empty() && self.files.folders == Folders::Search;
        let current = is_current.then(|| Entry::Folder(Folder::default()));
        current
            .into_iter()
            .chain(self.files.paths.iter().filter_map(|path| self.given(path.clone())))
    }

    fn given(&self, path: PathBuf) -> Option<Entry> {
        if self.files.dash_is_stdin && path.as_os_str() == "-" {
            return Some(Entry::File(Target { path, kind: Kind::Stdin }));
        }
        match path.metadata().map(|metadata| metadata.file_type()) {
            Err(error) => Some(failure(path, error.into())),
            Ok(kind) if !kind.is_dir() && !self.file_rules.admit_path(&path) => None,
            Ok(kind) if !kind.is_dir() => file(path, kind, self.files.devices != Devices::Skip),
            Ok(_) if !self.folder_rules.admit_path(&path) => None,
            Ok(_) => match self.files.folders {
                Folders::Refuse => Some(failure(path, Error::IsFolder)),
                Folders::Skip => None,
                Folders::Search => Some(Entry::Folder(Folder { path, ..Folder::default() })),
            },
        }
    }

    /// The entries of `folder` in the order of their names, and then why there may be more.
    pub fn read(&self, mut folder: Folder) -> Vec<Entry> {
        let mut entries = Vec::new();
        let result = self.read_into(&mut folder, &mut entries);
        entries.sort_unstable_by(|one, other| one.path().cmp(other.path()));
        entries.extend(result.err().map(|error| failure(folder.place().into(), error)));
        // No file may pass for standard input.
        for entry in &mut entries {
            if let Entry::File(Target { path, .. }) = entry
                && path.as_os_str() == "-"
            {
                *path = "./-".into();
            }
        }
        entries
    }

    fn read_into(&self, folder: &mut Folder, entries: &mut Vec<Entry>) -> Result<(), Error> {
        if self.files.follow_links {
            let identity = folder.place().metadata().map(|it| (it.dev(), it.ino()))?;
            if folder.ancestors.contains(&identity) {
                return Err(Error::Loop);
            }
            folder.ancestors.push(identity);
        }
        if self.files.ignore_vcs {
            let above = folder.ignores.take().map_or_else(|| Ignores::above(folder.place()), Ok)?;
            folder.ignores = Some(above.with_own_rules());
        }
        for entry in fs::read_dir(folder.place())? {
            entries.extend(self.inside(folder, &entry?));
        }
        Ok(())
    }

    fn inside(&self, folder: &Folder, entry: &DirEntry) -> Option<Entry> {
        let (name, kind) = (entry.file_name(), self.kind_of(entry));
        // A link that leads nowhere counts as a file.
        let is_folder = kind.as_ref().is_ok_and(FileType::is_dir);
        let rules = if is_folder { &self.folder_rules } else { &self.file_rules };
        let is_ignored =
            || folder.ignores.as_ref().is_some_and(|rules| rules.ignores(&name, is_folder));
        if !rules.admit_name(&name) || is_ignored() {
            return None;
        }
        let mut path = PathBuf::with_capacity(folder.path.as_os_str().len() + 1 + name.len());
        path.extend([folder.path.as_os_str(), &name]);
        match kind {
            Err(error) => Some(failure(path, error.into())),
            Ok(_) if is_folder => {
                let ignores = folder.ignores.as_ref().map(|rules| rules.for_child(&name));
                Some(Entry::Folder(Folder { path, ancestors: folder.ancestors.clone(), ignores }))
            }
            Ok(kind) if kind.is_symlink() => None,
            Ok(kind) => file(path, kind, self.files.devices == Devices::Read),
        }
    }

    fn kind_of(&self, entry: &DirEntry) -> io::Result<FileType> {
        match entry.file_type()? {
            kind if kind.is_symlink() && self.files.follow_links => {
                Ok(entry.path().metadata()?.file_type())
            }
            kind => Ok(kind),
        }
    }
}

impl Entry {
    fn path(&self) -> &OsStr {
        let (Self::File(Target { path, .. }) | Self::Folder(Folder { path, .. })) = self;
        path.as_os_str()
    }
}

impl Folder {
    fn place(&self) -> &Path {
        if self.path.as_os_str().is_empty() { Path::new(".") } else { &self.path }
    }
}

fn file(path: PathBuf, kind: FileType, reads_devices: bool) -> Option<Entry> {
    let kind = if kind.is_file() { Kind::Regular } else { reads_devices.then_some(Kind::Other)? };
    Some(Entry::File(Target { path, kind }))
}

fn failure(path: PathBuf, error: Error) -> Entry {
    Entry::File(Target { path, kind: Kind::Failed(error) })
}
