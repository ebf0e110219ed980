//! Making sure of what the destination has under each of the source's names.
//!
//! A scan is not enough. What it could not list is not therefore absent. And a name is not a file:
//! on exFAT, with `Album` in the listing, `album` is missing from it and yet exists. Taking the one
//! for an extra and the other for new would write the files and then delete them.
//!
//! So each name that no listing showed is looked up. If it is there though its directory does not
//! list it, it is another spelling of a name that is listed. We find that name and enter the file
//! under the source's spelling. If the source has both spellings, the second is a collision.

use std::collections::{HashMap, HashSet};
use std::io;

use crate::files::attributes::{OWNER_BITS, OwnerId, Target, is_superuser};
use crate::files::entry::Entry;
use crate::files::path::{self, printable};
use crate::files::scan::{self, Scan, Scanner};
use crate::files::scope::{Depth, Scope};
use crate::files::tree::{Follow, Tree, is_absent};
use crate::link::Events;
use crate::options::Options;
use crate::problem::Cause;

/// The owner's rights to list a directory and to reach what is in it.
const OWNER_LOOKS: u32 = 0o500;

#[derive(Default)]
pub struct Survey {
    /// The source's paths that cannot be copied, nor anything below them. That has been reported.
    pub blocked: HashSet<Vec<u8>>,
    /// Our paths that must not be deleted, nor anything below them.
    pub spared: HashSet<Vec<u8>>,
    /// Our spelling of a path and the source's, parents first.
    pub spellings: Vec<(Vec<u8>, Vec<u8>)>,
}

impl Survey {
    /// For each respelled path, our own last name for it.
    pub fn our_names(&self) -> HashMap<&[u8], &[u8]> {
        self.spellings.iter().map(|(ours, theirs)| (&theirs[..], path::split(ours).1)).collect()
    }
}

pub struct Inputs<'a> {
    pub source: &'a [Entry],
    /// Our scan, which the survey completes and corrects.
    pub ours: &'a mut Scan,
    /// Whether `ours` comes from a scan, and is not just empty.
    pub is_scanned: bool,
}

pub fn run(
    tree: &mut Tree,
    inputs: Inputs,
    scanner: Scanner,
    scope: &Scope,
    events: &mut Events,
) -> Survey {
    let Inputs { source, ours, is_scanned } = inputs;
    let mut surveyor = Surveyor {
        tree,
        scanner,
        source,
        survey: Survey::default(),
        found: Scan::default(),
        places: HashMap::new(),
        listings: HashMap::new(),
        misspelled: HashSet::new(),
        followed: Vec::new(),
        unlocked: Vec::new(),
    };
    let (mut listed, mut dead_end) = (ours.entries.iter().peekable(), None::<&[u8]>);
    for new in source {
        while listed.next_if(|old| path::order(&old.path, &new.path).is_lt()).is_some() {}
        let old = listed.next_if(|old| old.path == new.path);
        if dead_end.is_some_and(|end| path::below(end, &new.path).is_some()) {
            continue;
        }
        // The scan reaches a path that the user named without a listing.
        let is_named = scope.depth(&new.path).is_some() && !new.path.is_empty();
        match surveyor.examine(new, old, is_named) {
            Ok(true) => {}
            Ok(false) => dead_end = Some(&new.path),
            Err(cause) => {
                events.problem(surveyor.tree.problem(&new.path, cause));
                surveyor.survey.blocked.insert(new.path.clone());
                dead_end = Some(&new.path);
            }
        }
    }
    surveyor.scan_unwanted_dirs(&ours.entries);
    surveyor.find_drafts(scope, is_scanned);
    surveyor.correct(ours)
}

/// The names in a directory, and the same by their folded forms once that is needed.
struct Listing {
    names: Vec<Vec<u8>>,
    folded: HashMap<String, Vec<Vec<u8>>>,
}

struct Surveyor<'a> {
    tree: &'a mut Tree,
    scanner: Scanner<'a>,
    source: &'a [Entry],
    survey: Survey,
    /// What the first scan lacks, in no order, and the place of each path in it.
    found: Scan,
    places: HashMap<Vec<u8>, usize>,
    /// `None` for a directory that cannot be listed.
    listings: HashMap<Vec<u8>, Option<Listing>>,
    /// Our paths that are entered under another spelling.
    misspelled: HashSet<Vec<u8>>,
    /// The symlinks that stand for directories, each with the inode that it leads to.
    followed: Vec<(Vec<u8>, (u64, u64))>,
    /// The directories that the first scan could not enter, and we have since opened.
    unlocked: Vec<Vec<u8>>,
}

impl Surveyor<'_> {
    /// Finds what we have at the path of `new`, and says whether both are directories.
    fn examine(&mut self, new: &Entry, listed: Option<&Entry>, is_named: bool) -> io::Result<bool> {
        let known =
            listed.or_else(|| self.places.get(&new.path).map(|&at| &self.found.entries[at]));
        let may_follow = |old: &Entry| old.link_target().is_some() && new.is_dir();
        let keeps_links = self.scanner.options.keep_dir_links;
        let is_locked = |old: &Entry| new.is_dir() && may_unlock(old, self.scanner.options);
        let needs_look =
            |old: &&Entry| is_named || is_locked(old) || keeps_links && may_follow(old);
        if let Some(old) = known.filter(|old| !needs_look(old)) {
            return Ok(old.is_dir() && new.is_dir());
        }
        let is_scanned = known.is_some();
        let mut old = match self.tree.entry(&new.path) {
            Err(cause) if is_absent(&cause) => return Ok(false),
            old => old?,
        };
        self.check_spelling(&old)?;
        if keeps_links && may_follow(&old) {
            old = self.follow(old)?;
        } else if new.is_dir() && may_unlock(&old, self.scanner.options) {
            self.unlock(&mut old)?;
        } else if is_scanned {
            return Ok(old.is_dir() && new.is_dir());
        }
        let (is_dir, options) = (old.is_dir(), self.scanner.options);
        if options.one_file_system && is_dir {
            let parent = self.tree.entry(path::split(&new.path).0)?;
            old.is_mount_point = parent.identity.inode.0 != old.identity.inode.0;
        }
        // If they cannot be read they count as missing, and setting them will tell.
        let _ = self.tree.read_xattrs(&mut old, self.scanner.xattrs);
        let needs_scan = is_dir && (options.delete || options.force) && !old.is_mount_point;
        self.add(old);
        if needs_scan && (options.recursive || !new.is_dir()) {
            self.scan(&new.path, Depth::Tree);
        } else if needs_scan {
            self.scan(&new.path, Depth::Children);
        }
        Ok(is_dir && new.is_dir())
    }

    /// Opens `dir` to its owner. Its mode then differs from the source's, and so is set again at the end.
    fn unlock(&mut self, dir: &mut Entry) -> io::Result<()> {
        dir.attributes.mode |= OWNER_BITS;
        self.found.failures.retain(|(path, _)| !is_at_or_below(&dir.path, path));
        self.unlocked.push(dir.path.clone());
        Target::Named(self.tree.locate(&dir.path)?).set_mode(dir.attributes.mode)
    }

    fn add(&mut self, entry: Entry) {
        let place = *self.places.entry(entry.path.clone()).or_insert(self.found.entries.len());
        match self.found.entries.get_mut(place) {
            Some(known) => *known = entry,
            None => self.found.entries.push(entry),
        }
    }

    fn scan(&mut self, dir: &[u8], depth: Depth) {
        let named = [(dir.to_vec(), depth)].into();
        let scan = self.scanner.destination(self.tree, &named).unwrap_or_default();
        let is_below = |entry: &Entry| path::below(dir, &entry.path).is_some();
        scan.entries.into_iter().filter(is_below).for_each(|entry| self.add(entry));
        self.found.drafts.extend(scan.drafts);
        self.found.failures.extend(scan.failures);
    }

    /// The directory that `link` leads to, or the link itself if it leads to none.
    fn follow(&mut self, link: Entry) -> io::Result<Entry> {
        self.tree.follow(&link.path, Some(Follow::ToDirInside));
        let dir = self.tree.entry(&link.path).inspect_err(|_| self.tree.follow(&link.path, None));
        match dir {
            Err(cause) if is_absent(&cause) => Ok(link),
            dir => dir.inspect(|dir| self.followed.push((link.path, dir.identity.inode))),
        }
    }

    fn listing(&mut self, dir: &[u8]) -> Option<&mut Listing> {
        let list =
            || self.tree.list(dir).ok().map(|names| Listing { names, folded: HashMap::new() });
        self.listings.entry(dir.to_vec()).or_insert_with(list).as_mut()
    }

    /// Notes under which name `old` is listed, and fails if the source has a use for that name.
    fn check_spelling(&mut self, old: &Entry) -> io::Result<()> {
        let (dir, name) = path::split(self.tree.actual(&old.path));
        let (dir, name) = (dir.to_vec(), name.to_vec());
        let Some(Listing { names, folded }) = self.listing(&dir) else { return Ok(()) };
        if old.path.is_empty() || names.binary_search(&name).is_ok() {
            return Ok(());
        }
        if folded.is_empty() {
            names
                .iter()
                .for_each(|it| folded.entry(path::folded(it)).or_default().push(it.clone()));
        }
        // A file system may have a rule that we do not know.
        let likely = folded.get(&path::folded(&name));
        let is_sure = likely.is_some();
        let mut suspects: Vec<_> =
            likely.unwrap_or(names).iter().map(|it| path::join(&dir, it)).collect();
        if suspects.len() > 1 || !is_sure {
            suspects
                .retain(|other| self.tree.stat(other).is_ok_and(|stat| old.is_untouched(&stat)));
        }
        // Someone may have made it since the listing.
        if suspects.is_empty() || (!is_sure && self.tree.list(&dir)?.binary_search(&name).is_ok()) {
            return Ok(());
        }
        let is_taken =
            |it: &&Vec<u8>| Entry::find(self.source, it).is_some() || self.misspelled.contains(*it);
        if let Some(taken) = suspects.iter().find(is_taken) {
            return Err(collision(Some(path::split(taken).1)));
        }
        if is_sure && let [ours] = &suspects[..] {
            self.misspelled.insert(ours.clone());
            self.survey.spellings.push((ours.clone(), old.path.clone()));
        } else {
            self.survey.spared.extend(suspects);
        }
        Ok(())
    }

    /// Without recursion the scan has not entered the directories that may have to go.
    fn scan_unwanted_dirs(&mut self, ours: &[Entry]) {
        let options = self.scanner.options;
        if options.recursive || !(options.delete || options.force) {
            return;
        }
        let is_unwanted = |old: &&Entry| {
            old.is_dir() && !Entry::find(self.source, &old.path).is_some_and(Entry::is_dir)
        };
        let dirs = ours.iter().chain(&self.found.entries).filter(is_unwanted);
        let dirs: Vec<_> =
            dirs.filter(|dir| !dir.is_mount_point).map(|dir| dir.path.clone()).collect();
        dirs.iter().for_each(|dir| self.scan(dir, Depth::Tree));
    }

    /// Finds the drafts of those source paths whose directories the scan did not list. Other drafts
    /// beside them are none of our business.
    fn find_drafts(&mut self, scope: &Scope, is_scanned: bool) {
        let named = scope.named.keys().filter(|name| !scope.lists(name));
        let unscanned = self.source.iter().filter(|_| !is_scanned).map(|entry| &entry.path);
        let mut tags: HashMap<&[u8], HashSet<u32>> = HashMap::new();
        for name in named.chain(unscanned).filter(|name| !name.is_empty()) {
            tags.entry(path::split(name).0)
                .or_default()
                .insert(path::draft_tag(self.tree.actual(name)));
        }
        for (dir, tags) in tags {
            let names = self.listing(dir).into_iter().flat_map(|listing| &listing.names);
            let drafts = names
                .filter(|name| path::tag_of_draft(name).is_some_and(|tag| tags.contains(&tag)));
            for draft in drafts.map(|name| path::join(dir, name)).collect::<Vec<_>>() {
                self.found.drafts.extend(self.tree.entry(&draft).ok().filter(|it| !it.is_dir()));
            }
        }
    }

    fn correct(mut self, ours: &mut Scan) -> Survey {
        let is_misspelled = |path: &[u8]| {
            let mut way = path::ancestors(path).chain([path]);
            !self.misspelled.is_empty() && way.any(|it| self.misspelled.contains(it))
        };
        if !self.found.entries.is_empty() || !self.misspelled.is_empty() {
            ours.entries.retain(|old| !self.places.contains_key(&old.path));
            ours.entries.append(&mut self.found.entries);
            ours.entries.retain(|old| !is_misspelled(&old.path));
            scan::sort(&mut ours.entries);
        }
        ours.drafts.append(&mut self.found.drafts);
        ours.drafts.retain(|draft| !is_misspelled(&draft.path));
        scan::sort(&mut ours.drafts);
        ours.failures
            .retain(|(path, _)| !self.unlocked.iter().any(|dir| is_at_or_below(dir, path)));
        ours.failures.append(&mut self.found.failures);
        ours.failures
            .retain(|(path, _)| !is_misspelled(path) && !self.survey.blocked.contains(path));

        // What is written through a symlink must not be deleted under its own name, nor the reverse.
        for (link, inode) in &self.followed {
            let is_target = |dir: &&Entry| dir.identity.inode == *inode && dir.path != *link;
            for target in ours.entries.iter().filter(is_target) {
                self.survey.spared.insert(target.path.clone());
                self.survey
                    .spared
                    .extend(Entry::find(self.source, &target.path).map(|_| link.clone()));
            }
        }
        self.survey
    }
}

/// Whether `old` is a directory of ours that we cannot look into, and whose mode the run is to set.
fn may_unlock(old: &Entry, options: &Options) -> bool {
    let is_locked = old.is_dir() && old.attributes.mode & OWNER_LOOKS != OWNER_LOOKS;
    let is_ours = || !is_superuser() && old.attributes.user == OwnerId::our_user();
    is_locked && options.permissions && !options.dry_run && is_ours()
}

fn is_at_or_below(dir: &[u8], path: &[u8]) -> bool {
    dir == path || path::below(dir, path).is_some()
}

pub fn collision(other: Option<&[u8]>) -> io::Error {
    let other = other.map_or("another name".to_owned(), |name| format!("\"{}\"", printable(name)));
    Cause::Collision.because(format!(
        "not copied, for the destination takes this and {other} for one name; rename one in the source"
    ))
}
