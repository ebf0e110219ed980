//! Making the sender's list from its sources.

use std::sync::atomic::AtomicUsize;

use crate::error::{Error, Result, usage};
use crate::files::chmod::Chmod;
use crate::files::entry::Entry;
use crate::files::filter::Side;
use crate::files::path;
use crate::files::scan::{self, Scanner};
use crate::files::scope::{MAX_ENTRIES, Source};
use crate::files::tree::{Follow, Forest, Tree, file_error};
use crate::files::xattrs::Selection;
use crate::link::Events;
use crate::problem::Problem;
use crate::protocol::{Sources, Terms};

/// Whether the source is one path that is no directory. A lone source that is missing ends the run.
pub fn is_lone_file(sources: &Sources, terms: &Terms) -> Result<bool> {
    let [source] = &sources.list[..] else { return Ok(false) };
    let mut tree = Tree::open(path::native(&source.root), &terms.stop())?;
    let Some(name) = terms.scope.lone_name() else { return Ok(false) };
    let entry = tree.entry(name).map_err(|cause| file_error(&tree.shown(name), cause))?;
    let options = &terms.options;
    let is_followed = entry.link_target().is_some_and(|target| {
        let is_unsafe = options.copy_unsafe_links && path::leads_outside(name, target);
        options.copy_links || options.copy_dir_links || is_unsafe || source.followed.contains(name)
    });
    tree.follow(name, is_followed.then_some(Follow::Anywhere));
    Ok(!tree.entry(name).is_ok_and(|entry| entry.is_dir()))
}

/// What the sources hold, and what is to be told of it.
#[derive(Default)]
pub struct List {
    pub forest: Forest,
    pub entries: Vec<Entry>,
    problems: Vec<Problem>,
    vanished: Vec<std::path::PathBuf>,
}

impl List {
    pub fn scan(sources: &Sources, terms: &Terms, limit: &AtomicUsize) -> Result<Self> {
        let Terms { options, filter, .. } = terms;
        // Which attributes the receiver may write is not known yet.
        let scanner = Scanner { options, filter, xattrs: Selection::new(options, true), limit };
        let mut list = Self::default();
        for source in &sources.list {
            match Tree::open(path::native(&source.root), &terms.stop()) {
                Ok(tree) => list.add(tree, source, scanner, sources.filters_parents)?,
                Err(error) => list.problems.push(error.into()),
            }
        }
        if sources.list.len() > 1 {
            scan::sort(&mut list.entries);
        }
        Ok(list)
    }

    fn add(
        &mut self,
        mut tree: Tree,
        source: &Source,
        scanner: Scanner,
        filters_parents: bool,
    ) -> Result<()> {
        let scanned = scanner.source(&mut tree, source, filters_parents);
        tree.stop.check()?;
        let fits = |scan: &scan::Scan| self.entries.len() + scan.entries.len() <= MAX_ENTRIES;
        let mut scan = scanned.filter(fits).ok_or_else(too_many)?;
        self.problems
            .extend(scan.failures.into_iter().map(|(path, cause)| tree.problem(&path, cause)));
        self.vanished.extend(scan.vanished.iter().map(|path| tree.shown(path)));
        // If the whole source went away meanwhile, its absence must not pass for deletions.
        if !scan.vanished.is_empty() {
            let is_there = std::fs::metadata(tree.root_path()).map(drop);
            let mut names = source.named.keys();
            let gone = is_there.and_then(|()| names.try_for_each(|name| tree.stat(name).map(drop)));
            self.problems.extend(gone.err().map(|cause| tree.problem(b"", cause)));
        }
        self.forest.plant(tree, &mut scan.entries);
        if self.entries.is_empty() {
            self.entries = scan.entries;
        } else {
            self.entries.append(&mut scan.entries);
        }
        Ok(())
    }

    /// Reports the scan's trouble, and makes the entries what the options ask for.
    pub fn prepare(
        &mut self,
        events: &mut Events,
        terms: &Terms,
        is_for_superuser: bool,
    ) -> Result<()> {
        let (options, entries) = (&terms.options, &mut self.entries);
        self.problems.drain(..).for_each(|problem| events.problem(problem));
        self.vanished.iter().for_each(|path| events.vanished(path));
        for dir in entries.extract_if(.., |entry| !terms.scope.admits(&entry.path, entry.is_dir()))
        {
            events.skipping("a directory", &dir.path, "use -r or -a");
        }
        if options.prune_empty_dirs {
            prune_empty_dirs(entries, terms);
        }
        let chmod = Chmod::parse(options.chmod.as_deref())?;
        let selection = Selection::new(options, is_for_superuser);
        for entry in entries.iter_mut() {
            if entry.link_target().is_none() {
                entry.attributes.mode = chmod.apply(entry.attributes.mode, entry.is_dir());
            }
            entry.attributes.extended = entry.attributes.extended.only(selection);
        }
        if options.hard_links {
            scan::join_hard_links(entries);
        }
        Ok(())
    }
}

fn too_many() -> Error {
    usage(format!("the source has over {MAX_ENTRIES} entries; copy it in parts"))
}

/// Goes backwards, so that a directory comes just after what is in it. It then holds something exactly
/// if the entry kept last lies in it.
fn prune_empty_dirs(entries: &mut Vec<Entry>, terms: &Terms) {
    let mut kept: Vec<Entry> = Vec::new();
    for entry in entries.drain(..).rev() {
        let is_filled =
            kept.last().is_some_and(|next| path::below(&entry.path, &next.path).is_some());
        let is_protected = || terms.filter.surely_excludes(&entry.path, true, Side::Receiver);
        if !entry.is_dir() || entry.path.is_empty() || is_filled || is_protected() {
            kept.push(entry);
        }
    }
    kept.reverse();
    *entries = kept;
}
