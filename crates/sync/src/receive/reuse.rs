//! Finding whole files that we already have, under their own name or another.
//!
//! Only digests can prove that, and each costs a read of the file at both ends. So we ask only where
//! the size fits, and there are two cases:
//!
//! - A *suspect* has the size of its twin, the file of its name here. It may merely have been touched.
//!   Many suspects are compared as a set, at a cost that follows those that really differ.
//! - A *donor* is another file of ours with that size and some [`Clue`], as after `mv` or `cp`.
//!
//! A clue only chooses what to read. A step changes only when two digests are equal.

use std::collections::{HashMap, HashSet};

use super::plan::{Action, Plan, Step};
use crate::error::Result;
use crate::files::attributes::Time;
use crate::files::digest::Digest;
use crate::files::entry::Entry;
use crate::files::steady::digest_of;
use crate::files::tree::Forest;
use crate::link::Link;
use crate::protocol::{Request, Terms, UNREAD_BY_RECEIVER};
use crate::sets;

/// Up to this many digests cost less than reconciling them.
const FEW_FILES: usize = 16;
/// How many files are read for no better reason than that they have a new file's size.
const FEW_OF_A_SIZE: usize = 4;
/// A smaller file costs no more than its digest.
const MIN_DONOR_SIZE: u64 = 32;
/// A sketch of the digests may cost this much for each file: three quarters of sending them.
const SKETCH_BYTES_PER_FILE: u64 = size_of::<Digest>() as u64 * 3 / 4;
/// Among files with equal contents, this many are tried for one that has the right time too.
const EQUALS_TRIED: usize = 16;

/// Why a file of the right size may have the right contents.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Clue {
    /// It has the right time too, as after `mv` or `cp -p`.
    Time(Time),
    /// The source no longer has it.
    Extra,
    /// Nothing but its size.
    Size,
}

/// Turns each step that would fetch a file into a cheaper one where it can.
pub fn find<'a>(
    link: &mut Link,
    forest: &Forest,
    terms: &Terms,
    plan: &mut Plan<'a>,
) -> Result<()> {
    let mut digests = Digests { forest: forest.clone(), terms, known: HashMap::new() };
    let mut suspects: Vec<&mut Step> =
        plan.steps.iter_mut().filter(|step| is_suspect(step)).collect();
    let compared = suspects.len() > FEW_FILES && compare(link, &mut digests, &mut suspects)?;

    let mut same_sized = same_sized(plan);
    let mut donors = Vec::new();
    let mut asked: Vec<&mut Step<'a>> = Vec::new();
    for step in plan.steps.iter_mut().filter(|step| step.is_fetch()) {
        let mut worth_asking = !compared && is_suspect(step);
        for clue in [Clue::Extra, Clue::Time(step.new.attributes.mtime), Clue::Size] {
            if let Some(group) = same_sized.get_mut(&(step.new.size(), clue))
                && (clue != Clue::Size || step.twin.is_none())
            {
                donors.append(group);
                worth_asking = true;
            }
        }
        asked.extend(worth_asking.then_some(step));
    }
    if asked.is_empty() { Ok(()) } else { ask(link, &mut digests, asked, &donors) }
}

/// Whether the file to be fetched has the size of its twin.
fn is_suspect(step: &Step) -> bool {
    step.is_fetch() && step.twin.is_some_and(|twin| twin.body == step.new.body)
}

/// Our files that have the size of one to be fetched.
fn same_sized<'a>(plan: &Plan<'a>) -> HashMap<(u64, Clue), Vec<&'a Entry>> {
    let wanted = plan.steps.iter().filter(|step| step.is_fetch());
    let sizes = wanted.map(|step| step.new.size()).filter(|&size| size >= MIN_DONOR_SIZE);
    let sizes: HashSet<u64> = sizes.collect();
    let mut same_sized: HashMap<_, Vec<_>> = HashMap::new();
    for &extra in plan.extras.iter().chain(&plan.bygone).filter(|file| sizes.contains(&file.size()))
    {
        same_sized.entry((extra.size(), Clue::Extra)).or_default().push(extra);
    }
    for &kept in plan.kept_files.iter().filter(|file| sizes.contains(&file.size())) {
        for clue in [Clue::Time(kept.attributes.mtime), Clue::Size] {
            same_sized.entry((kept.size(), clue)).or_default().push(kept);
        }
    }
    same_sized.retain(|&(_, clue), group| clue != Clue::Size || group.len() <= FEW_OF_A_SIZE);
    same_sized
}

/// Reconciles the suspects' digests as a set, and says whether that succeeded.
fn compare<'a>(
    link: &mut Link,
    digests: &mut Digests<'_, 'a>,
    suspects: &mut [&mut Step<'a>],
) -> Result<bool> {
    request(link, Request::Compare, suspects)?;
    let terms = digests.terms;
    let key = |step: &&mut Step<'a>| {
        let digest = step.twin.and_then(|twin| digests.of(twin));
        terms.content_key(step.index, digest.as_ref().map_or(UNREAD_BY_RECEIVER, |digest| digest))
    };
    let keys: Vec<u128> = suspects.iter().map(key).collect();
    let shared = sets::learn_shared(link, &keys, |count| count * SKETCH_BYTES_PER_FILE)?;
    let Some(shared) = shared.filter(|shared| shared.is_verified) else { return Ok(false) };
    for (step, _) in suspects.iter_mut().zip(shared.members).filter(|(_, same)| *same) {
        confirm(step);
    }
    Ok(true)
}

/// Asks for digests, and looks for each in the file that it replaces and among `donors`.
fn ask<'a>(
    link: &mut Link,
    digests: &mut Digests<'_, 'a>,
    steps: Vec<&mut Step<'a>>,
    donors: &[&'a Entry],
) -> Result<()> {
    request(link, Request::Digests, &steps)?;
    // Our files are read while the sender reads its own.
    let own = |step: &&mut Step<'a>| digests.of(step.twin.filter(|_| is_suspect(step))?);
    let own: Vec<Option<Digest>> = steps.iter().map(own).collect();
    let mut by_digest: HashMap<(u64, Digest), Vec<&Entry>> = HashMap::new();
    for &file in donors.iter().rev() {
        let Some(digest) = digests.of(file) else { continue };
        by_digest.entry((file.size(), digest)).or_default().push(file);
    }
    let in_place = digests.terms.options.in_place;
    let is_written_in_place = |step: &Step| in_place && step.old_file().is_some();
    let theirs = link.receive_exactly::<Option<Digest>>(steps.len())?;
    for ((step, own), theirs) in steps.into_iter().zip(own).zip(theirs) {
        let Some(digest) = theirs else { continue };
        if own == theirs {
            confirm(step);
        } else if !is_written_in_place(step)
            && let Some(donor) =
                by_digest.get_mut(&(step.new.size(), digest)).map(|it| pick(it, step))
        {
            step.action = Action::Copy { donor, digest: Some(digest) };
        }
    }
    Ok(())
}

/// Takes one of several equal files, if possible one with the right time, so that each of many
/// renamed files finds its own. The last one stays, for it can be copied again.
fn pick<'a>(equals: &mut Vec<&'a Entry>, step: &Step) -> &'a Entry {
    let mut near = equals.iter().enumerate().rev().take(EQUALS_TRIED);
    let timely = near.find(|(_, file)| file.attributes.mtime == step.new.attributes.mtime);
    let place = timely.map_or(equals.len() - 1, |(place, _)| place);
    if equals.len() > 1 { equals.remove(place) } else { equals[0] }
}

/// Notes that the twin has the right contents.
fn confirm(step: &mut Step) {
    step.action = match step.twin {
        Some(donor) if step.old_file().is_none() => Action::Copy { donor, digest: None },
        _ => Action::Confirmed,
    };
}

fn request(link: &mut Link, request: Request, steps: &[&mut Step]) -> Result<()> {
    link.send(&request)?;
    link.send_indices(steps.iter().map(|step| step.index))?;
    link.flush()
}

/// The digests of our files, each read at most once.
struct Digests<'t, 'a> {
    forest: Forest,
    terms: &'t Terms,
    known: HashMap<(u32, &'a [u8]), Option<Digest>>,
}

impl<'a> Digests<'_, 'a> {
    fn of(&mut self, file: &'a Entry) -> Option<Digest> {
        let read = || digest_of(&mut self.forest, file, self.terms.hasher());
        *self.known.entry((file.identity.tree, &file.path)).or_insert_with(read)
    }
}
