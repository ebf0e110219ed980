//! Keeping what is replaced or deleted, beside it or in a tree of its own.
//!
//! A backup is a second name where that is possible, and a flushed copy where not. Either way the
//! original stays until its successor takes its place.

use std::collections::HashSet;
use std::io;
use std::path::PathBuf;

use rustix::fs::{self, AtFlags};
use rustix::io::Errno;

use crate::files::attributes::{OWNER_BITS, Target, Wanted};
use crate::files::entry::Entry;
use crate::files::path;
use crate::files::steady::{Expect, SteadyFile};
use crate::files::tree::{Tree, is_absent, mode_of};
use crate::files::writer::Writer;
use crate::files::xattrs::Selection;
use crate::options::Options;

const PRIVATE: u32 = 0o600;

pub struct Backups {
    /// The backups' own directory, which is made and opened when it is first needed.
    dir: Option<(PathBuf, Option<Tree>)>,
    /// The backups made in the destination itself, which this run must not go on to delete.
    pub made: HashSet<Vec<u8>>,
}

impl Backups {
    pub fn new(dir: Option<PathBuf>) -> Self {
        Self { dir: dir.map(|dir| (dir, None)), made: HashSet::new() }
    }

    /// Keeps what `tree` has at `path`, if anything.
    pub fn save(
        &mut self,
        tree: &mut Tree,
        path: &[u8],
        source: &[Entry],
        must_copy: bool,
        options: &Options,
    ) -> io::Result<()> {
        let mut old = match tree.entry(path) {
            Err(cause) if is_absent(&cause) => return Ok(()),
            old => old?,
        };
        let suffix = options.backup_suffix();
        let mut name = [tree.actual(path), suffix].concat();
        let mut home = match &mut self.dir {
            Some((dir, home)) => {
                if home.is_none() {
                    std::fs::create_dir_all(&dir)?;
                    *home = Some(Tree::open(dir, &tree.stop)?);
                }
                let home = home.as_mut().expect("it was opened");
                make_parents(home, tree, path)?;
                home.clone()
            }
            // A backup that is to be deleted is not backed up again.
            None if path.ends_with(suffix) && Entry::find(source, path).is_none() => return Ok(()),
            None => {
                while Entry::find(source, &name).is_some() {
                    name.extend(suffix);
                }
                self.made.insert(name.clone());
                tree.clone()
            }
        };
        let draft = path::draft(&name, path::fresh_number() as u32);
        let mut made = Ok(());
        if must_copy || home.link(&tree.pin(path)?, &draft).is_err() {
            made = tree.read_xattrs(&mut old, Selection::writable(options));
            made = made.and_then(|()| copy(tree, &old, &mut home, &draft, options));
        }
        // An earlier backup of this name may be a directory, which a rename cannot replace. If it
        // cannot be removed, the rename fails and says so.
        let _ = if self.dir.is_some() {
            remove_dir(&mut home, &name)
        } else {
            unlink(&mut home, &name, AtFlags::REMOVEDIR)
        };
        let saved = made.and_then(|()| home.rename(&draft, &name));
        // If the draft and the last backup were links to one file, the rename has left both names.
        let _ = unlink(&mut home, &draft, AtFlags::empty());
        saved
    }
}

fn unlink(tree: &mut Tree, path: &[u8], flags: AtFlags) -> io::Result<()> {
    let at = tree.locate(path)?;
    Ok(fs::unlinkat(at.directory, at.name, flags)?)
}

fn remove_dir(tree: &mut Tree, dir: &[u8]) -> io::Result<()> {
    for path in tree.list(dir)?.iter().map(|name| path::join(dir, name)) {
        unlink(tree, &path, AtFlags::empty()).or_else(|_| remove_dir(tree, &path))?;
    }
    unlink(tree, dir, AtFlags::REMOVEDIR)
}

/// Makes the directories above `path` in `home`, no more open than they are in `tree`.
fn make_parents(home: &mut Tree, tree: &mut Tree, path: &[u8]) -> io::Result<()> {
    let is_missing = |dir: &&[u8]| !home.entry(dir).is_ok_and(|found| found.is_dir());
    for dir in path::ancestors(path).take_while(is_missing).collect::<Vec<_>>().into_iter().rev() {
        let mut model = tree.entry(dir)?;
        model.attributes.mode |= OWNER_BITS;
        // The backup of a file may have the name, from a time when the path was one.
        let _ = unlink(home, dir, AtFlags::empty());
        let at = home.locate(dir)?;
        match fs::mkdirat(at.directory, at.name, mode_of(OWNER_BITS)) {
            Err(Errno::EXIST) => continue,
            made => made?,
        }
        // If this fails, the directory stays private.
        let _ = Wanted::as_on(&model, &Options::default()).apply(Target::Named(at), &at.stat()?);
    }
    Ok(())
}

fn copy(
    tree: &mut Tree,
    old: &Entry,
    home: &mut Tree,
    draft: &[u8],
    options: &Options,
) -> io::Result<()> {
    let wanted = Wanted::as_on(old, options);
    if !old.is_file() {
        home.make_special(draft, &old.body, PRIVATE)?;
        let at = home.locate(draft)?;
        return wanted.apply(Target::Named(at), &at.stat()?);
    }
    let mut writer = Writer::new(home.create(draft, PRIVATE)?, options.sparse);
    writer.copy(SteadyFile::open(tree, old, Expect::AsListed)?, |_| {})?;
    let file = writer.finish()?;
    wanted.apply(Target::Open(&file), &fs::fstat(&file)?)?;
    file.sync_all()
}
