//! Choosing the files that make up the old string.
//!
//! A changed file brings its twin, the file of its name here. An *orphan* has none, but may have been
//! renamed and edited. So it is given a *spare*, a file that the source no longer has: one with its
//! last name, or else the nearest in size. So `new/notes.txt` is built from `old/notes.txt`. A wrong
//! guess costs only time and traffic.

use std::collections::{BTreeMap, HashMap, HashSet};

use super::plan::{Action, Plan, Step};
use crate::files::entry::Entry;
use crate::files::path;

/// A smaller new file is not worth a search.
const MIN_ORPHAN_SIZE: u64 = 256;
/// How many times larger or smaller than a file its earlier self is sought.
const SIZE_RANGE: u64 = 4;

/// For each of `steps` in turn: the draft that is left of it, if any, and its twin or else one of
/// `spares` that may be its earlier self. Both strings then tend to have the same order.
pub fn choose<'a>(
    steps: &[Step<'a>],
    drafts: &'a [Option<Entry>],
    mut spares: Spares<'a>,
) -> Vec<&'a Entry> {
    let is_orphan = |step: &&Step| step.twin_file().is_none() && step.new.size() >= MIN_ORPHAN_SIZE;
    let orphans: Vec<&Entry> = steps.iter().filter(is_orphan).map(|step| step.new).collect();
    let mut donors = spares.assign(&orphans);

    let mut basis = Vec::new();
    for (step, draft) in steps.iter().zip(drafts) {
        basis.extend(draft);
        basis.extend(step.twin_file().or_else(|| donors.remove(&step.new.path[..])));
    }
    // A guess by size may be wrong, so the other spares come along while they add little work.
    let mut room = orphans.iter().map(|orphan| orphan.size()).sum::<u64>() * SIZE_RANGE;
    for spare in spares.0.into_values() {
        let Some(left) = room.checked_sub(spare.size()) else { break };
        room = left;
        basis.push(spare);
    }
    basis
}

/// The extra files that no exact copy explains, by size and path.
#[derive(Default)]
pub struct Spares<'a>(BTreeMap<(u64, &'a [u8]), &'a Entry>);

impl<'a> Spares<'a> {
    /// `has_extras` says whether the destination's extra files are still there.
    pub fn new(plan: &Plan<'a>, has_extras: bool) -> Self {
        let donor = |step: &Step<'a>| match step.action {
            Action::Copy { donor, .. } | Action::Rename { donor } | Action::Share { donor } => {
                Some(&donor.path)
            }
            _ => None,
        };
        let renamed: HashSet<_> = plan.steps.iter().filter_map(donor).collect();
        let all = plan.extras.iter().filter(|_| has_extras).chain(&plan.bygone);
        let spares = all.filter(|file| file.size() > 0 && !renamed.contains(&file.path));
        Self(spares.map(|&file| ((file.size(), &file.path[..]), file)).collect())
    }

    /// Gives each orphan a spare with its last name, or else the nearest in size.
    fn assign(&mut self, orphans: &[&'a Entry]) -> HashMap<&'a [u8], &'a Entry> {
        let mut by_name: HashMap<&[u8], Vec<_>> = HashMap::new();
        for &key in self.0.keys() {
            by_name.entry(path::split(key.1).1).or_default().push(key);
        }
        by_name.values_mut().for_each(|keys| keys.sort_unstable_by(|a, b| path::order(b.1, a.1)));
        let mut donors = HashMap::new();
        for orphan in orphans {
            let namesake = by_name.get_mut(path::split(&orphan.path).1).and_then(Vec::pop);
            donors.extend(
                namesake.and_then(|key| self.0.remove(&key)).map(|d| (&orphan.path[..], d)),
            );
        }
        for orphan in orphans {
            if !donors.contains_key(&orphan.path[..]) {
                donors.extend(self.take_nearest(orphan.size()).map(|d| (&orphan.path[..], d)));
            }
        }
        donors
    }

    fn take_nearest(&mut self, size: u64) -> Option<&'a Entry> {
        let middle = (size, &b""[..]);
        let neighbours = [self.0.range(..middle).next_back(), self.0.range(middle..).next()];
        let keys = neighbours.into_iter().flatten().map(|(&key, _)| key);
        let similar = keys.filter(|key| (size / SIZE_RANGE..=size * SIZE_RANGE).contains(&key.0));
        let nearest = similar.min_by_key(|key| key.0.abs_diff(size))?;
        self.0.remove(&nearest)
    }
}
