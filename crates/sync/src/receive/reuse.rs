//! Finding whole files that we already have, under their own name or another.

use std::collections::HashMap;

use super::plan::{Action, Plan, Step};
use crate::error::Result;
use crate::files::entry::{Entry, Time};
use crate::files::steady::digest_of;
use crate::files::tree::Tree;
use crate::link::Link;
use crate::protocol::{Digest, Request, Terms};
use crate::sets;

/// Up to this many digests cost less than reconciling them.
const FEW_FILES: usize = 16;
/// How many files are read for no better reason than that they have a new file's size.
const FEW_TWINS: usize = 4;
/// A smaller file costs no more than its digest.
const MIN_DONOR_SIZE: u64 = 32;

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
    tree: &mut Tree,
    terms: &Terms,
    plan: &mut Plan<'a>,
) -> Result<()> {
    let mut digests = Digests { tree, terms, known: HashMap::new() };
    let mut suspects: Vec<&mut Step> =
        plan.steps.iter_mut().filter(|step| is_suspect(step)).collect();
    let compared = suspects.len() > FEW_FILES && compare(link, &mut digests, &mut suspects)?;

    let mut twins = twins(plan);
    let mut donors = Vec::new();
    let mut asked: Vec<&mut Step<'a>> = Vec::new();
    for step in plan.steps.iter_mut().filter(|step| matches!(step.action, Action::Fetch)) {
        let mut worth_asking = !compared && is_suspect(step);
        for clue in [Clue::Time(step.new.attributes.mtime), Clue::Extra, Clue::Size] {
            if let Some(group) = twins.get_mut(&(step.new.size(), clue))
                && (clue != Clue::Size || step.old.is_none())
            {
                donors.append(group);
                worth_asking = true;
            }
        }
        asked.extend(worth_asking.then_some(step));
    }
    if asked.is_empty() { Ok(()) } else { ask(link, &mut digests, asked, &donors) }
}

/// Whether the file to be fetched has the size of the one that it replaces.
fn is_suspect(step: &Step) -> bool {
    matches!(step.action, Action::Fetch) && step.old.is_some_and(|old| old.body == step.new.body)
}

/// Our files that have the size of one to be fetched.
fn twins<'a>(plan: &Plan<'a>) -> HashMap<(u64, Clue), Vec<&'a Entry>> {
    let wanted = plan.steps.iter().filter(|step| matches!(step.action, Action::Fetch));
    let sizes = wanted.map(|step| step.new.size()).filter(|&size| size >= MIN_DONOR_SIZE);
    let sizes: std::collections::HashSet<u64> = sizes.collect();
    let mut twins: HashMap<_, Vec<_>> = HashMap::new();
    for &extra in plan.extras.iter().filter(|file| sizes.contains(&file.size())) {
        twins.entry((extra.size(), Clue::Extra)).or_default().push(extra);
    }
    for &kept in plan.kept_files.iter().filter(|file| sizes.contains(&file.size())) {
        for clue in [Clue::Time(kept.attributes.mtime), Clue::Size] {
            twins.entry((kept.size(), clue)).or_default().push(kept);
        }
    }
    twins.retain(|&(_, clue), group| clue != Clue::Size || group.len() <= FEW_TWINS);
    twins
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
        let digest = step.old.and_then(|old| digests.of(old));
        terms.content_key(step.index, digest.as_ref().map_or(b"R", |digest| digest))
    };
    let keys: Vec<u128> = suspects.iter().map(key).collect();
    let shared =
        sets::learn_shared(link, &keys, |count| count * size_of::<Digest>() as u64 * 3 / 4)?;
    let Some(shared) = shared.filter(|shared| shared.is_verified) else { return Ok(false) };
    for (step, _) in suspects.iter_mut().zip(shared.members).filter(|(_, same)| *same) {
        step.action = Action::Confirmed;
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
    let own = |step: &&mut Step<'a>| digests.of(step.old.filter(|_| is_suspect(step))?);
    let own: Vec<Option<Digest>> = steps.iter().map(own).collect();
    let by_digest: HashMap<(u64, Digest), &Entry> =
        donors.iter().filter_map(|&file| Some(((file.size(), digests.of(file)?), file))).collect();
    let theirs = link.receive_exactly::<Option<Digest>>(steps.len())?;
    for ((step, own), theirs) in steps.into_iter().zip(own).zip(theirs) {
        let Some(digest) = theirs else { continue };
        if own == theirs {
            step.action = Action::Confirmed;
        } else if let Some(&donor) = by_digest.get(&(step.new.size(), digest)) {
            step.action = Action::Copy { donor, digest };
        }
    }
    Ok(())
}

fn request(link: &mut Link, request: Request, steps: &[&mut Step]) -> Result<()> {
    link.send(&request)?;
    link.send_indices(steps.iter().map(|step| step.index))?;
    link.flush()
}

/// The digests of our files, each read at most once.
struct Digests<'t, 'a> {
    tree: &'t mut Tree,
    terms: &'t Terms,
    known: HashMap<&'a [u8], Option<Digest>>,
}

impl<'a> Digests<'_, 'a> {
    fn of(&mut self, file: &'a Entry) -> Option<Digest> {
        let read = || digest_of(self.tree, file, self.terms.hasher());
        *self.known.entry(&file.path).or_insert_with(read)
    }
}
