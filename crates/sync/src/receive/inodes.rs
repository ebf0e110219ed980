//! Revising a plan where several names are, or are to be, one file.
//!
//! The invariant: the attributes of an inode are changed only if every name that it has, inside the
//! destination or outside, is one for which the source wants just those attributes.
//!
//! After `cp -al monday tuesday`, each file has a name in both. If the source then changes only a
//! mode, `chmod` in `tuesday` would change `monday` too. So that file is replaced by a copy.

use std::collections::{HashMap, HashSet};

use super::lists::Lists;
use super::plan::{Action, Plan, Step};
use crate::files::attributes::Wanted;
use crate::files::entry::Entry;
use crate::options::Options;

type Inode = (u64, u64);

/// Of each group of hard links in the source, one name is copied and the others are linked to it.
/// That is the name that needs the least work.
pub fn group_hard_links(steps: &mut [Step]) {
    let mut groups: HashMap<&[u8], Vec<usize>> = HashMap::new();
    for step in steps.iter() {
        groups.extend(step.new.first_name.as_ref().map(|name| (&name[..], Vec::new())));
    }
    for (place, step) in steps.iter().enumerate() {
        let name = step.new.first_name.as_deref().unwrap_or(&step.new.path);
        groups.get_mut(&name[..]).into_iter().for_each(|group| group.push(place));
    }
    for group in groups.into_values() {
        let work = |&place: &usize| match steps[place].action {
            Action::Keep => 0,
            Action::Adjust => 1,
            Action::Share { .. } => 2,
            Action::Copy { .. } => 3,
            _ => 4 + usize::from(steps[place].twin_file().is_none()),
        };
        let to = group.iter().copied().min_by_key(work).expect("a group has members");
        group
            .into_iter()
            .filter(|&place| place != to)
            .for_each(|place| steps[place].action = Action::Link { to });
    }
}

/// Links to a snapshot's file where a copy of it would have the same attributes.
///
/// Two files of the source must not become one by that. So each inode is given out once, first to a
/// file of its own name. Without `-H`, names that the snapshot had linked may stay linked.
pub fn share_with_snapshots(plan: &mut Plan, lists: &Lists, options: &Options) {
    if lists.snapshots.is_empty() {
        return;
    }
    let mut taken: HashSet<Inode> = HashSet::new();
    for under_own_name in [true, false] {
        for step in &mut plan.steps {
            let (Action::Share { donor } | Action::Copy { donor, .. }) = step.action else {
                continue;
            };
            if !lists.is_in_snapshot(donor) || (donor.path == step.new.path) != under_own_name {
                continue;
            }
            // As in rsync, a file that `-I` distrusts is stored anew.
            if options.ignore_times || Wanted::differences(step.new, donor, options).any() {
                continue;
            }
            let has_its_mode = under_own_name || donor.attributes.mode == step.new.attributes.mode;
            if has_its_mode
                && (taken.insert(donor.identity.inode) || (under_own_name && !options.hard_links))
            {
                step.action = Action::Share { donor };
            } else if let Action::Share { .. } = step.action {
                step.action = remake(step.new, donor);
            }
        }
    }
}

/// The action that makes a new inode with the contents of `donor`.
pub fn remake<'a>(new: &Entry, donor: &'a Entry) -> Action<'a> {
    if new.is_file() { Action::Copy { donor, digest: None } } else { Action::Create }
}

/// Replaces a file by a copy of itself where changing it would reach its other names, or would lose
/// the state that a backup is to keep. Also says where contents may be written in place.
pub fn protect_other_names(plan: &mut Plan, lists: &Lists, options: &Options) {
    let mut agreeing: HashMap<usize, u32> = HashMap::new();
    for step in &plan.steps {
        if let Action::Link { to } = step.action
            && is_same_inode(step.old, plan.steps[to].old)
        {
            *agreeing.entry(to).or_default() += 1;
        }
    }
    let mut names_here: HashMap<Inode, u32> = HashMap::new();
    for old in lists.ours.entries.iter().filter(|old| options.in_place && old.identity.links > 1) {
        *names_here.entry(old.identity.inode).or_default() += 1;
    }
    for (place, step) in plan.steps.iter_mut().enumerate() {
        let Some(old) = step.old.filter(|old| !old.is_dir()) else { continue };
        let agreeing = 1 + agreeing.get(&place).copied().unwrap_or(0);
        if let Action::Adjust | Action::Confirmed = step.action {
            let is_shared =
                old.identity.links > agreeing && Wanted::differences(step.new, old, options).any();
            let needs_backup = options.backup && step.counts_as_sent(options);
            if needs_backup && options.in_place && !is_shared {
                step.action = Action::Fetch;
            } else if is_shared || needs_backup {
                step.action = remake(step.new, old);
            }
        }
        // `--inplace` is asked to reach names outside, but two files of the copy cannot share bytes.
        let is_alone = names_here.get(&old.identity.inode).is_none_or(|&names| names <= agreeing);
        step.is_in_place = options.in_place && step.is_fetch() && old.is_file() && is_alone;
    }
}

pub fn is_same_inode(a: Option<&Entry>, b: Option<&Entry>) -> bool {
    a.zip(b).is_some_and(|(a, b)| a.identity.inode == b.identity.inode)
}

/// Renames a file that is to be deleted, in place of the last copy that would be made of it.
pub fn rename_doomed(plan: &mut Plan, doomed: &[&Entry], lists: &Lists, options: &Options) {
    let mut doomed: HashSet<&[u8]> = doomed.iter().map(|extra| &extra.path[..]).collect();
    for step in plan.steps.iter_mut().rev() {
        let Action::Copy { donor, .. } = step.action else { continue };
        let stays_as_it_is =
            || options.permissions && !Wanted::differences(step.new, donor, options).any();
        // Under `-H` its other names here would join the group.
        let is_free = donor.identity.links == 1 || (stays_as_it_is() && !options.hard_links);
        let is_clear = !step.old.is_some_and(Entry::is_dir);
        if !lists.is_in_snapshot(donor) && is_free && is_clear && doomed.remove(&donor.path[..]) {
            step.action = Action::Rename { donor };
        }
    }
}
