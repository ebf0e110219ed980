//! The order of work in one simplification, and how much each part may take.
//!
//! The full engine descends until the presentation is small. From that *fork* it is finished twice:
//! greedily, and by the search in [`small`]. The better result is kept. If that has more relators
//! than generators, a local search then [explores](explore) around it.
//!
//! An *everyday* presentation is one that is short and small from the start. It is its own fork,
//! and skips most of the greedy work.

use super::explore::{Budget, explore, retry};
use super::run::Run;
use super::small;
use super::state::State;

/// A presentation shorter than this is cheap enough to be finished many times.
const SHORT: usize = 1000;
const RETRIES: Budget = Budget { work: 2_000_000, patience: 20 };

/// With more relators for each generator, the order of eliminations matters little, and finishing
/// twice would only double the time.
const MAX_RELATORS_PER_GENERATOR: usize = 3;

/// An everyday presentation that was hard to finish greedily earns a longer search. Its budget is
/// multiplied by a *scale*, which rises by one for each so much work done before, up to a limit.
const WORK_PER_SCALE: u64 = 200_000;
const MAX_SCALE: u64 = 4;

/// Redundant relators are what a local search gains most from. It gets this much work for each
/// letter and each relator beyond the number of generators, up to `EXPLORATION`.
const WORK_PER_REDUNDANCY: u64 = 100;
const EXPLORATION: Budget = Budget { work: 1_000_000, patience: 100 };
const RESTART_EXPLORATION: Budget = Budget { work: 10_000_000, patience: 400 };

/// After a large input, the local search may also take this fraction of the work so far.
const EXPLORATION_FRACTION: u64 = 4;

fn is_short(state: &State) -> bool {
    state.size().length < SHORT
}

fn can_fork(state: &State) -> bool {
    let size = state.size();
    let is_lean = size.relators <= MAX_RELATORS_PER_GENERATOR * size.generators;
    is_short(state) || is_lean && size.length < small::MAX_LENGTH || small::fits(state)
}

/// What a run does by default, and with new generators if it `may_change_generators`.
pub(super) fn standard(run: &mut Run, may_change_generators: bool) {
    let is_everyday = is_short(&run.state) && small::fits(&run.state);
    if !is_everyday {
        run.descend_until(can_fork);
    }
    if can_fork(&run.state) {
        finish_twice(run, may_change_generators, is_everyday);
    }
    run.may_change_generators = may_change_generators;
    if is_everyday {
        return explore_if_redundant(run, 0);
    }
    if may_change_generators {
        run.descend();
    }
    if is_short(&run.state) {
        explore_if_redundant(run, run.work() / EXPLORATION_FRACTION);
        search_and_settle(run);
    }
}

/// What each restart of `Options::effort` does.
pub(super) fn restart(run: &mut Run) {
    run.descend();
    run.may_change_generators = true;
    run.descend();
    explore(run, RESTART_EXPLORATION);
    search_and_settle(run);
}

/// Takes `run` from where it is to the better of two ends. An everyday presentation is left mostly
/// to the search, so its greedy end is a quick one, unless the relators grow long.
fn finish_twice(run: &mut Run, may_change_generators: bool, is_everyday: bool) {
    let (fork, cap) = (run.state.checkpoint(), run.cap());
    run.may_change_generators = false;
    if is_everyday {
        run.hurry();
        run.descend_until(|state| !is_short(state));
    }
    if !is_everyday || !is_short(&run.state) {
        run.state.roll_back(&fork);
        run.take_time();
        run.descend_until(is_short);
        if is_short(&run.state) {
            retry(run, RETRIES);
        }
        if may_change_generators {
            run.may_change_generators = true;
            run.descend();
        }
    }
    let (greedy, rank) = (run.state.branch(&fork), small::rank(&run.state));
    run.state.roll_back(&fork);
    run.may_change_generators = may_change_generators;
    run.reshuffle();
    if !small::fits(&run.state) {
        run.descend_until(small::fits);
    }
    let scale = if is_everyday { 1 + run.work() / WORK_PER_SCALE } else { 1 };
    small::search(run, cap, scale.min(MAX_SCALE));
    // The search stops at a length where the full engine may still eliminate.
    run.descend();
    if small::rank(&run.state) >= rank {
        run.state.switch_to(greedy);
    }
}

fn search_and_settle(run: &mut Run) {
    small::search(run, run.cap(), MAX_SCALE);
    run.settle();
}

/// Makes a local search with `extra` work beyond the usual, if there are redundant relators.
fn explore_if_redundant(run: &mut Run, extra: u64) {
    let size = run.state.size();
    let redundancy = size.length * size.relators.saturating_sub(size.generators);
    if redundancy > 0 && is_short(&run.state) {
        let work = extra + WORK_PER_REDUNDANCY * redundancy as u64;
        run.take_time();
        explore(run, Budget { work: work.min(EXPLORATION.work), ..EXPLORATION });
    }
}
