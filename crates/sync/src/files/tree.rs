//! Access to files below a directory handle, through no symlink but those chosen beforehand.

use std::collections::HashMap;
use std::fs::File;
use std::io;
use std::os::fd::{AsFd, BorrowedFd, OwnedFd};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use rustix::fs::{self, AtFlags, Dir, Mode, OFlags, Stat};

use super::attributes::Target;
use super::entry::{Body, Entry, Identity};
use super::path;
use super::xattrs::{Selection, Xattrs};
use crate::error::{Error, Result};
use crate::problem::Problem;
use crate::stop::Stop;

/// Opens a directory just to reach what is in it, which on Linux needs no right to list it.
#[cfg(target_os = "linux")]
const PASS_THROUGH: OFlags = OFlags::PATH.union(OFlags::DIRECTORY).union(OFlags::CLOEXEC);
#[cfg(not(target_os = "linux"))]
const PASS_THROUGH: OFlags = OFlags::DIRECTORY.union(OFlags::CLOEXEC);
/// The trees of a forest that stay open. Wildcards can name more than a process may open.
const OPEN_TREES: usize = 32;

/// A name in an open directory.
#[derive(Clone, Copy)]
pub struct Location<'a> {
    pub directory: BorrowedFd<'a>,
    pub name: &'a [u8],
    /// Whether the name is a symlink that stands for what it leads to.
    pub follows: bool,
}

impl Location<'_> {
    pub fn flags(self) -> AtFlags {
        if self.follows { AtFlags::empty() } else { AtFlags::SYMLINK_NOFOLLOW }
    }

    pub fn stat(self) -> io::Result<Stat> {
        Ok(fs::statat(self.directory, self.name, self.flags())?)
    }

    pub fn open(self, mut flags: OFlags, mode: u32) -> io::Result<File> {
        flags.set(OFlags::NOFOLLOW, !self.follows);
        let flags = flags | OFlags::NOCTTY | OFlags::CLOEXEC;
        Ok(fs::openat(self.directory, self.name, flags, mode_of(mode))?.into())
    }
}

/// How a chosen symlink is followed.
#[derive(Clone, Copy, PartialEq)]
pub enum Follow {
    /// Wherever it leads.
    Anywhere,
    /// To a directory in this tree. That is checked at each use, for links can change.
    ToDirInside,
}

/// A root directory. Clones share its handle.
#[derive(Clone)]
pub struct Tree {
    /// The root as the user wrote it.
    shown: PathBuf,
    root: Option<Arc<OwnedFd>>,
    /// When a single file is copied to a new name: the source's name and ours.
    alias: Option<(Vec<u8>, Vec<u8>)>,
    followed: Arc<HashMap<Vec<u8>, Follow>>,
    /// The directory used last. Paths mostly come in order, so it is mostly the next one's too.
    recent: Option<(Vec<u8>, Arc<OwnedFd>)>,
    /// Long reads look at this.
    pub stop: Stop,
}

impl Tree {
    /// Opens `root`, which is the user's own path and so may pass through symlinks.
    pub fn open(root: &Path, stop: &Stop) -> Result<Self> {
        let (shown, followed, stop) = (root.to_owned(), Arc::default(), stop.clone());
        let mut tree = Self { shown, root: None, alias: None, followed, recent: None, stop };
        tree.root().map_err(|cause| file_error(tree.root_path(), cause))?;
        Ok(tree)
    }

    pub fn root_path(&self) -> &Path {
        if self.shown.as_os_str().is_empty() { Path::new(".") } else { &self.shown }
    }

    fn root(&mut self) -> io::Result<Arc<OwnedFd>> {
        if let Some(root) = &self.root {
            return Ok(root.clone());
        }
        let handle = fs::open(self.root_path(), PASS_THROUGH, Mode::empty())?;
        Ok(self.root.insert(Arc::new(handle)).clone())
    }

    /// Lets `name` stand for our file `actual`.
    pub fn with_alias(self, name: &[u8], actual: &[u8]) -> Self {
        Self { alias: Some((name.to_vec(), actual.to_vec())), ..self }
    }

    /// What `path` is called on disk.
    pub fn actual<'a>(&'a self, path: &'a [u8]) -> &'a [u8] {
        self.alias.as_ref().filter(|(name, _)| name == path).map_or(path, |(_, actual)| actual)
    }

    /// Lets the symlink at `path` stand for what it leads to, or with `None` for itself again.
    pub fn follow(&mut self, path: &[u8], how: Option<Follow>) {
        let followed = Arc::make_mut(&mut self.followed);
        match how {
            Some(how) => followed.insert(path.to_vec(), how),
            None => followed.remove(path),
        };
    }

    /// `path` as the user would write it.
    pub fn shown(&self, path: &[u8]) -> PathBuf {
        if path.is_empty() {
            return self.root_path().to_owned();
        }
        self.shown.join(path::native(self.actual(path)))
    }

    pub fn problem(&self, path: &[u8], cause: io::Error) -> Problem {
        Problem::new(&self.shown(path), &cause)
    }

    pub fn locate<'a>(&'a mut self, path: &'a [u8]) -> io::Result<Location<'a>> {
        if !path::is_plain(path) {
            let limit = path::MAX_LEN;
            return Err(io::Error::other(format!("not a plain path of at most {limit} bytes")));
        }
        let follow = self.followed.get(path).copied();
        let is_entered = path.is_empty() || follow == Some(Follow::ToDirInside);
        self.enter(if is_entered { path } else { path::split(path).0 })?;
        Ok(Location {
            directory: self.recent.as_ref().expect("it was entered").1.as_fd(),
            name: if is_entered { b"." } else { path::split(self.actual(path)).1 },
            follows: follow == Some(Follow::Anywhere),
        })
    }

    fn enter(&mut self, directory: &[u8]) -> io::Result<()> {
        let (mut handle, rest) = match &self.recent {
            Some((recent, _)) if recent == directory => return Ok(()),
            Some((recent, handle)) if let Some(rest) = path::below(recent, directory) => {
                (handle.clone(), rest)
            }
            _ => (self.root()?, directory),
        };
        let mut end = directory.len() - rest.len();
        for name in path::names(rest).filter(|name| !name.is_empty()) {
            let follow = self.followed.get(&directory[..end + name.len()]).copied();
            let flags = if follow.is_some() { OFlags::empty() } else { OFlags::NOFOLLOW };
            handle = Arc::new(fs::openat(&handle, name, PASS_THROUGH | flags, Mode::empty())?);
            if follow == Some(Follow::ToDirInside) && !self.contains(&handle)? {
                return Err(io::Error::other("a symlink that leads out of the destination"));
            }
            end += name.len() + 1;
        }
        self.recent = Some((directory.to_vec(), handle));
        Ok(())
    }

    /// Whether going up from `directory` comes to the root.
    fn contains(&mut self, directory: &OwnedFd) -> io::Result<bool> {
        let inode = |handle: &OwnedFd| fs::fstat(handle).map(|stat| Identity::of(&stat).inode);
        let (root, mut handle) = (inode(&*self.root()?)?, directory.try_clone()?);
        while inode(&handle)? != root {
            let parent = fs::openat(&handle, "..", PASS_THROUGH, Mode::empty())?;
            if inode(&parent)? == inode(&handle)? {
                return Ok(false);
            }
            handle = parent;
        }
        Ok(true)
    }

    pub fn stat(&mut self, path: &[u8]) -> io::Result<Stat> {
        self.locate(path)?.stat()
    }

    /// What is at `path`, without extended attributes.
    pub fn entry(&mut self, path: &[u8]) -> io::Result<Entry> {
        let at = self.locate(path)?;
        let stat = at.stat()?;
        let target = || fs::readlinkat(at.directory, at.name, Vec::new());
        let body = match Body::of(&stat) {
            Some(body) => body,
            None => Body::Symlink { target: target()?.into_bytes() },
        };
        Ok(Entry::of(path, body, &stat))
    }

    pub fn read_xattrs(&mut self, entry: &mut Entry, selection: Selection) -> io::Result<()> {
        if !selection.is_empty() {
            let target = Target::Named(self.locate(&entry.path)?);
            entry.attributes.extended = Xattrs::read(target, selection)?;
        }
        Ok(())
    }

    /// The names in a directory, sorted.
    pub fn list(&mut self, path: &[u8]) -> io::Result<Vec<Vec<u8>>> {
        let mut names = Vec::new();
        for found in Dir::new(self.open_at(path, OFlags::DIRECTORY, 0)?)? {
            names.push(found?.file_name().to_bytes().to_vec());
        }
        names.retain(|name| name != b"." && name != b"..");
        names.sort_unstable();
        Ok(names)
    }

    /// Opens a regular file for reading.
    pub fn read(&mut self, path: &[u8]) -> io::Result<(File, Stat)> {
        // Without NONBLOCK, a file that has just become a named pipe would hang us.
        let file = self.open_at(path, OFlags::NONBLOCK, 0)?;
        let stat = fs::fstat(&file)?;
        if !matches!(Body::of(&stat), Some(Body::File { .. })) {
            return Err(io::Error::other("no longer a regular file"));
        }
        Ok((file, stat))
    }

    pub fn rename(&mut self, from: &[u8], to: &[u8]) -> io::Result<()> {
        let (directory, name) = self.pin(from)?;
        let to = self.locate(to)?;
        Ok(fs::renameat(directory, name, to.directory, to.name)?)
    }

    /// The directory and the name of `path`, for use while the tree is used for another.
    pub fn pin(&mut self, path: &[u8]) -> io::Result<(Arc<OwnedFd>, Vec<u8>)> {
        let name = self.locate(path)?.name.to_vec();
        Ok((self.recent.as_ref().expect("it was entered").1.clone(), name))
    }

    /// Makes `path` another name for the file that [`Self::pin`] gave. A symlink is not followed.
    pub fn link(
        &mut self,
        (directory, name): &(Arc<OwnedFd>, Vec<u8>),
        path: &[u8],
    ) -> io::Result<()> {
        let to = self.locate(path)?;
        Ok(fs::linkat(directory, name, to.directory, to.name, AtFlags::empty())?)
    }

    /// Makes a symlink, a named pipe, a socket or a device.
    pub fn make_special(&mut self, path: &[u8], body: &Body, mode: u32) -> io::Result<()> {
        let at = self.locate(path)?;
        match body {
            Body::Symlink { target } => Ok(fs::symlinkat(target, at.directory, at.name)?),
            _ => make_node(at, body, mode),
        }
    }

    /// Makes an empty regular file, where nothing is.
    pub fn create(&mut self, path: &[u8], mode: u32) -> io::Result<File> {
        self.open_at(path, OFlags::WRONLY | OFlags::CREATE | OFlags::EXCL, mode)
    }

    pub fn open_at(&mut self, path: &[u8], flags: OFlags, mode: u32) -> io::Result<File> {
        self.locate(path)?.open(flags, mode)
    }
}

#[cfg(not(target_vendor = "apple"))]
fn make_node(at: Location, body: &Body, mode: u32) -> io::Result<()> {
    use fs::FileType;
    let (kind, device) = match *body {
        Body::Device { block: true, major, minor } => {
            (FileType::BlockDevice, fs::makedev(major, minor))
        }
        Body::Device { major, minor, .. } => (FileType::CharacterDevice, fs::makedev(major, minor)),
        Body::Socket => (FileType::Socket, 0),
        _ => (FileType::Fifo, 0),
    };
    Ok(fs::mknodat(at.directory, at.name, kind, mode_of(mode), device)?)
}

#[cfg(target_vendor = "apple")]
fn make_node(_: Location, _: &Body, _: u32) -> io::Result<()> {
    Err(io::Error::other("this system cannot make special files below a directory handle"))
}

/// The trees that one end reads: the sources, or the destination and earlier snapshots of it.
#[derive(Clone, Default)]
pub struct Forest {
    trees: Vec<Tree>,
    in_use: usize,
}

impl Forest {
    /// Adds `tree`, and marks `entries` as being in it.
    pub fn plant(&mut self, tree: Tree, entries: &mut [Entry]) {
        entries.iter_mut().for_each(|entry| entry.identity.tree = self.trees.len() as u32);
        self.trees.push(tree);
        self.tree(self.trees.len() as u32 - 1);
    }

    pub fn tree_of(&mut self, entry: &Entry) -> &mut Tree {
        self.tree(entry.identity.tree)
    }

    pub fn tree(&mut self, place: u32) -> &mut Tree {
        let place = place as usize;
        let last = std::mem::replace(&mut self.in_use, place);
        if last != place && last >= OPEN_TREES {
            (self.trees[last].root, self.trees[last].recent) = (None, None);
        }
        &mut self.trees[place]
    }

    pub fn is_stopped(&self) -> bool {
        self.trees.first().is_some_and(|tree| tree.stop.is_set())
    }
}

pub fn mode_of(bits: u32) -> Mode {
    Mode::from_bits_truncate(bits as fs::RawMode)
}

pub fn file_error(path: &Path, cause: io::Error) -> Error {
    Error::File { path: path::printable(path::bytes(path)), cause }
}

/// Whether `cause` says that there is nothing at the path.
pub fn is_absent(cause: &io::Error) -> bool {
    matches!(cause.kind(), io::ErrorKind::NotFound | io::ErrorKind::NotADirectory)
}
