//! Two ways to spend more time on a presentation.
//!
//! [`retry`] finishes it several times from the same point, with other random choices each time.
//!
//! [`explore`] is a local search around a finished one. A *kick* defines a generator for a pair of
//! letters, say `t = ab`. Each `ab` then counts as one letter, so other replacements become
//! worthwhile. After those, `t` is eliminated again, and the relators may have come out shorter.
//!
//! Both end by going back to the best state that they saw, so a try that fails costs only time.

use rand::Rng;

use super::nielsen::{self, frequent_pairs};
use super::run::Run;
use super::state::Role;

/// The search goes on from a presentation as small as the best, which crosses plateaus. After this
/// many such steps it goes back, as each can double the length of the maps.
const MAX_DRIFT: usize = 8;

/// A result this many times as long as its start has grown by its eliminations. Nothing has
/// collapsed, so the standard pace does best. Tries then cost more and differ most, so they get
/// more work.
const GROWN: usize = 4;
const MORE_IF_GROWN: u64 = 4;

/// The most kicks in one try.
const MAX_KICKS: i32 = 3;

/// The chance that a kick is a Nielsen move, where the result may have new generators.
const NIELSEN_KICK: f64 = 0.3;

/// When to give up. Work is counted in letters read, so that it is the same on every machine.
#[derive(Clone, Copy)]
pub(super) struct Budget {
    pub work: u64,
    /// Tries in a row without a new best.
    pub patience: usize,
}

impl Budget {
    /// Decides whether to make another try, given how many have failed since the last success.
    fn meter(self, run: &Run) -> impl FnMut(&Run, usize) -> bool + use<> {
        let (end, mut overhead) = (run.work() + self.work, 0);
        move |run, failures| {
            // Each try also copies the presentation, and looks at every generator there has been.
            overhead += (run.state.size().length + run.state.generator_slots()) as u64;
            let has_choices = run.state.size().relators > 1 || run.may_change_generators;
            has_choices
                && failures < self.patience
                && run.work() + overhead < end
                && !run.monitor.is_stopped()
        }
    }
}

/// Finishes the presentation again and again from where it is, and keeps the best.
pub(super) fn retry(run: &mut Run, mut budget: Budget) {
    let fork = run.state.checkpoint();
    run.descend();
    let (mut best, mut failures) = (run.state.branch(&fork), 0);
    let has_grown = best.end.size.length > GROWN * fork.size.length;
    budget.work *= if has_grown { MORE_IF_GROWN } else { 1 };
    let mut may_try = budget.meter(run);
    while may_try(run, failures) {
        failures += 1;
        run.state.roll_back(&fork);
        run.start_try();
        if has_grown {
            run.reshuffle()
        } else {
            run.vary()
        }
        run.descend();
        if run.state.size() < best.end.size {
            (best, failures) = (run.state.branch(&fork), 0);
        }
    }
    run.state.switch_to(best);
}

/// Each step substitutes new generators for a few pairs of letters, which changes what counts as
/// shorter, and simplifies again. Unless the result may have new generators, they must all go
/// again.
pub(super) fn explore(run: &mut Run, budget: Budget) {
    let (mut may_try, first_new) = (budget.meter(run), run.state.generator_slots());
    let new =
        |run: &Run| run.state.live_generators().filter(|&g| g >= first_new).collect::<Vec<_>>();
    let role = if run.may_change_generators { Role::Ordinary } else { Role::Unwanted };
    let (mut best, mut plateau) = (run.state.checkpoint(), None);
    let (mut failures, mut drift) = (0, 0);
    while may_try(run, failures) {
        failures += 1;
        let first_kicked = run.state.generator_slots();
        for _ in 0..run.rng.random_range(1..=MAX_KICKS) {
            kick(run);
        }
        for generator in new(run).into_iter().filter(|&generator| generator >= first_kicked) {
            run.state.set_role(generator, role);
        }
        run.start_try();
        run.descend();
        let size = run.state.size();
        let is_allowed = (run.may_change_generators || new(run).is_empty())
            && size.length <= best.size.length.max(run.cap());
        if is_allowed && size < best.size {
            (best, plateau, drift, failures) = (run.state.checkpoint(), None, 0, 0);
        } else if is_allowed && size == best.size {
            drift = (drift + 1) % MAX_DRIFT;
            plateau = (drift > 0).then(|| run.state.checkpoint());
        }
        run.state.roll_back(plateau.as_ref().unwrap_or(&best));
    }
    run.state.roll_back(&best);
}

/// Brings in a generator for a random pair, more likely a frequent one.
fn kick(run: &mut Run) {
    let pairs = frequent_pairs(&run.state);
    if pairs.is_empty() {
        return;
    }
    let scale = run.rng.random_range(0..=pairs.len().ilog2());
    let (pair, _) = pairs[run.rng.random_range(0..pairs.len().min(2 << scale))];
    let old = pair[run.rng.random_range(0..2)].generator();
    if run.may_change_generators
        && nielsen::is_replaceable(&run.state, old)
        && run.rng.random_bool(NIELSEN_KICK)
    {
        nielsen::replace(&mut run.state, pair, old);
    } else {
        let (generator, _) = run.state.define(pair.to_vec());
        run.state.set_role(generator, Role::Kept);
    }
    run.settle();
    run.shake();
}
