//! Listing what is in scope.

use std::collections::{BTreeMap, HashSet};
use std::sync::atomic::{AtomicUsize, Ordering};

use super::entry::Entry;
use super::filter::Filter;
use super::path;
use super::scope::{Depth, Scope};
use super::tree::Tree;
use crate::error::Error;

#[derive(Default)]
pub struct Scan {
    /// In [`path::order`].
    pub entries: Vec<Entry>,
    /// Drafts that an interrupted run left in the directories that were listed.
    pub drafts: Vec<Entry>,
    pub errors: Vec<Error>,
}

/// Lists `scope`, or gives up on finding more entries than `limit`, which may fall meanwhile.
pub fn scan(tree: &Tree, scope: &Scope, filter: &Filter, limit: &AtomicUsize) -> Option<Scan> {
    let mut scanner = Scanner { tree: tree.clone(), filter, limit, found: Scan::default() };
    for (name, &depth) in &scope.named {
        let walked = |parent| scope.depth(parent) == Some(Depth::Tree);
        if !path::ancestors(name).any(|parent| walked(parent) || filter.excludes(parent, true)) {
            scanner.walk(name, depth)?;
        } else if path::ancestors(name).any(walked)
            && let Err(cause) = scanner.tree.stat(name)
        {
            scanner.found.errors.push(tree.error(name, cause));
        }
    }
    let mut found = scanner.found;
    found.entries.sort_unstable_by(|a, b| path::order(&a.path, &b.path));
    found.entries.dedup_by(|a, b| a.path == b.path);
    Some(found)
}

/// The drafts of the paths that `scope` names one by one. Other drafts beside them are left out,
/// for they may belong to a run that is still going.
pub fn drafts_of_named(tree: &mut Tree, scope: &Scope) -> Vec<Entry> {
    let mut tags: BTreeMap<&[u8], HashSet<u32>> = BTreeMap::new();
    for name in scope.named.keys().filter(|name| !name.is_empty() && !scope.lists(name)) {
        tags.entry(path::split(name).0).or_default().insert(path::draft_tag(tree.actual(name)));
    }
    let mut drafts = Vec::new();
    for (parent, tags) in tags {
        for name in tree.list(parent).unwrap_or_default() {
            if path::tag_of_draft(&name).is_some_and(|tag| tags.contains(&tag)) {
                drafts.extend(tree.entry(&path::join(parent, &name)));
            }
        }
    }
    drafts
}

struct Scanner<'a> {
    tree: Tree,
    filter: &'a Filter,
    limit: &'a AtomicUsize,
    found: Scan,
}

impl Scanner<'_> {
    fn walk(&mut self, start: &[u8], depth: Depth) -> Option<()> {
        let mut pending = vec![(start.to_vec(), depth)];
        while let Some((path, depth)) = pending.pop() {
            if self.found.entries.len() > self.limit.load(Ordering::Relaxed) {
                return None;
            }
            let inner = if depth == Depth::Tree { depth } else { Depth::Entry };
            match self.visit(&path, depth) {
                Ok(names) => {
                    pending.extend(names.iter().rev().map(|name| (path::join(&path, name), inner)));
                }
                // Trouble with a path that the rules leave out, whatever it is, is none of ours.
                Err(_) if [false, true].iter().all(|&dir| self.filter.excludes(&path, dir)) => {}
                Err(cause) => self.found.errors.push(self.tree.error(&path, cause)),
            }
        }
        Some(())
    }

    /// Records `path`, and returns the names to visit in it.
    fn visit(&mut self, path: &[u8], depth: Depth) -> std::io::Result<Vec<Vec<u8>>> {
        let entry = self.tree.entry(path)?;
        let is_dir = entry.is_dir();
        if !is_dir && path::tag_of_draft(path).is_some() {
            self.found.drafts.push(entry);
        } else if !self.filter.excludes(path, is_dir) {
            self.found.entries.push(entry);
            if is_dir && depth >= Depth::Children {
                return self.tree.list(path);
            }
        }
        Ok(Vec::new())
    }
}
