//! A search among the many ways to finish a small presentation.
//!
//! Which generator goes first decides much of the result, and no rule predicts it. So the search
//! makes hundreds of randomised *dives*. Each starts at a presentation that an earlier dive passed,
//! takes a random step, and then eliminates greedily. [`search`](mod@search) chooses the starts,
//! [`kicks`] has the random steps, and a [`Walker`] goes downhill.
//!
//! The dives work on a [`Draft`], a copy with a byte for each letter and no index. Only the steps
//! to the best result are [replayed](mod@replay) on the [`State`], where each is checked against
//! the real relators. So a fault in the search could lose a good result, or panic, but could not
//! change the group.

mod draft;
mod key;
mod kicks;
mod letters;
mod matching;
mod replay;
mod search;
#[cfg(test)]
mod tests;
mod walker;
mod whitehead;

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::run::Run;
use super::state::{Role, State};
use draft::Draft;
use letters::MAX_SLOTS;
use replay::replay;
use search::{Rank, Search};
use walker::Walker;

/// A search compares all pairs of relators, and replaces one match at a time, so it needs these
/// limits.
const MAX_RELATORS: usize = 200;
pub(super) const MAX_LENGTH: usize = 5000;

/// How many letters a search may add. Longer relators are left to the full engine.
const MAX_GROWTH: usize = 3000;

/// The most work for one round of Whitehead moves, and for the test whether any would help.
const MINIMISING_WORK: u64 = 10_000_000;
const TESTING_WORK: u64 = 100_000;

/// A round that runs out of work is followed by another if it saved this fraction of the letters.
const LEAST_GAIN_FRACTION: usize = 20;

/// The generators that a draft of `state` needs, if they fit.
fn slots(state: &State) -> Option<Vec<usize>> {
    let is_used = |&g: &usize| state.occurrences(g) > 0 || state.alphabet.is_involution(g);
    let used: Vec<usize> = state.live_generators().filter(is_used).take(MAX_SLOTS + 1).collect();
    (used.len() <= MAX_SLOTS).then_some(used)
}

pub(super) fn rank(state: &State) -> Rank {
    (state.live_generators().filter(|&g| state.role(g) == Role::Unwanted).count(), state.size())
}

/// Whether the presentation is small enough for a search.
pub(super) fn fits(state: &State) -> bool {
    let size = state.size();
    size.length < MAX_LENGTH && size.relators <= MAX_RELATORS && slots(state).is_some()
}

/// Takes `run`, if it [`fits`], to the best presentation of at most `cap` letters that a search
/// finds in `scale` times the usual time.
pub(super) fn search(run: &mut Run, cap: usize, scale: u64) {
    let Some(slots) = slots(&run.state).filter(|_| fits(&run.state)) else { return };
    let (mut draft, length) = (Draft::of(&run.state, &slots), run.state.size().length);
    let cap = cap.min(MAX_GROWTH + length).max(length);
    let rng = ChaCha8Rng::seed_from_u64(run.rng.random());
    let walker = Walker::new(draft.clone(), rng, run.may_change_generators, cap);
    let steps = Search::new(walker).run(scale, run.monitor);
    replay(&mut run.state, &mut draft, steps);
}

/// A walker on `state` that may change generators, for a quick job without a search.
fn generator_changer(state: &State, cap: usize, max_work: u64) -> Option<Walker> {
    let draft = Draft::of(state, &slots(state)?);
    let mut walker = Walker::new(draft, ChaCha8Rng::seed_from_u64(0), true, cap);
    walker.max_work = max_work;
    Some(walker)
}

/// Makes Whitehead moves while they shorten the presentation, which may have any length but must
/// have few generators. Returns whether they gained enough to be worth another round.
pub(super) fn minimise(state: &mut State) -> bool {
    let Some(mut walker) = generator_changer(state, usize::MAX, MINIMISING_WORK) else {
        return false;
    };
    let (mut draft, before) = (walker.draft.clone(), state.size().length);
    let is_shorter = walker.minimise();
    let least_gain = if walker.work() < MINIMISING_WORK { 0 } else { before / LEAST_GAIN_FRACTION };
    replay(state, &mut draft, walker.steps);
    is_shorter && state.size().length + least_gain < before
}

/// Whether a Whitehead move shortens the relators, or one of them is a generator in disguise that
/// can go within `cap`. There is no answer for too many generators.
pub(super) fn gains_by_new_generators(state: &State, cap: usize) -> Option<bool> {
    let cap = cap.min(MAX_GROWTH);
    let mut walker = generator_changer(state, cap, TESTING_WORK)?;
    let is_shorter = walker.shortening_move().is_some();
    Some(is_shorter || walker.eliminate_primitive() && walker.draft.size().length <= cap)
}
