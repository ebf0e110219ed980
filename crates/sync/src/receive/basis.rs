//! Choosing the files that make up the old string.

use std::collections::{BTreeMap, HashMap, HashSet};

use super::plan::{Action, Plan, Step};
use crate::files::entry::Entry;
use crate::files::path;
use crate::files::tree::Tree;

/// A smaller new file is not worth a search.
const MIN_ORPHAN_SIZE: u64 = 256;

/// For each of `steps` in turn: the drafts that an earlier run left of it, and the file that it
/// replaces or else an extra file that may be its earlier self. Both strings then tend to have the
/// same order.
pub fn choose<'a>(
    steps: &[&Step<'a>],
    plan: &Plan<'a>,
    drafts: &'a [Entry],
    tree: &Tree,
) -> Vec<&'a Entry> {
    let mut by_target: HashMap<_, Vec<&Entry>> = HashMap::new();
    for draft in drafts.iter().filter(|draft| draft.size() > 0) {
        let target = (path::split(&draft.path).0, path::tag_of_draft(&draft.path));
        by_target.entry(target).or_default().push(draft);
    }
    let is_orphan = |step: &&&Step| step.old_file().is_none() && step.new.size() >= MIN_ORPHAN_SIZE;
    let orphans: Vec<&Entry> = steps.iter().filter(is_orphan).map(|step| step.new).collect();
    let mut spares = Spares::new(plan);
    let mut donors = spares.assign(&orphans);

    let mut basis = Vec::new();
    for step in steps {
        let path = &step.new.path[..];
        let target = (path::split(path).0, Some(path::draft_tag(tree.actual(path))));
        basis.extend(by_target.remove(&target).unwrap_or_default());
        basis.extend(step.old_file().or_else(|| donors.remove(path)));
    }
    // A guess by size may be wrong, so the other spares come along while they add little work.
    let mut room = orphans.iter().map(|orphan| orphan.size()).sum::<u64>() * 4;
    for spare in spares.0.into_values() {
        let Some(left) = room.checked_sub(spare.size()) else { break };
        room = left;
        basis.push(spare);
    }
    basis
}

/// The extra files that no exact copy explains, by size and path.
struct Spares<'a>(BTreeMap<(u64, &'a [u8]), &'a Entry>);

impl<'a> Spares<'a> {
    fn new(plan: &Plan<'a>) -> Self {
        let donor = |step: &Step<'a>| match step.action {
            Action::Copy { donor, .. } => Some(&donor.path),
            _ => None,
        };
        let renamed: HashSet<_> = plan.steps.iter().filter_map(donor).collect();
        let spares =
            plan.extras.iter().filter(|file| file.size() > 0 && !renamed.contains(&file.path));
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
        let similar = keys.filter(|key| (size / 4..=size * 4).contains(&key.0));
        let nearest = similar.min_by_key(|key| key.0.abs_diff(size))?;
        self.0.remove(&nearest)
    }
}
