//! The simplifier: its working state, its moves, and the strategy that orders them.

mod eliminator;
mod explore;
mod index;
mod long;
mod nielsen;
mod plan;
mod ring;
mod run;
mod search;
mod short;
mod shortener;
pub(crate) mod state;
mod substitution;
pub(crate) mod worklist;

use rayon::prelude::*;

use crate::{Monitor, Options, Presentation, Simplified};
use explore::{Budget, explore, retry};
use run::Run;
pub(crate) use shortener::Shortener;

/// A presentation shorter than this is cheap enough to be given several tries by default.
const SMALL: usize = 1000;
const RETRIES: Budget = Budget { work: 2_000_000, patience: 20 };
const DEFAULT_EXPLORATION: Budget = Budget { work: 1_000_000, patience: 100 };
const RESTART_EXPLORATION: Budget = Budget { work: 10_000_000, patience: 400 };

/// Simplifies `input`. Unless `monitor` stops it, the result depends only on `input` and `options`,
/// not on the number of threads. See the [crate's example](crate).
///
/// # Panics
/// If `options` names a generator that `input` does not have.
pub fn simplify(input: &Presentation, options: &Options, monitor: &Monitor) -> Simplified {
    let mut first = Run::new(input, options, monitor, 0);
    standard(&mut first, options);
    if options.effort == 0 {
        return first.finish();
    }
    let plain = (0, first.finish());
    let restart = |number| {
        let mut run = Run::new(input, options, monitor, number);
        run.descend();
        run.may_rename = true;
        run.descend();
        explore(&mut run, RESTART_EXPLORATION);
        (number, run.finish())
    };
    let better = |a: (u32, Simplified), b: (u32, Simplified)| {
        let rank = |(number, result): &(u32, Simplified)| {
            let is_left = |generator: &&usize| result.survivors.binary_search(generator).is_ok();
            (options.eliminate.iter().filter(is_left).count(), result.presentation.size(), *number)
        };
        let (mut best, other) = if rank(&a) < rank(&b) { (a, b) } else { (b, a) };
        best.1.stats += other.1.stats;
        best
    };
    let numbers = (1..=options.effort).take_while(|_| !monitor.is_stopped());
    numbers.par_bridge().map(restart).reduce_with(better).into_iter().fold(plain, better).1
}

fn standard(run: &mut Run, options: &Options) {
    if options.pairwise.is_some() {
        return run.descend();
    }
    run.descend_to(SMALL);
    if run.state.size().length < SMALL {
        retry(run, RETRIES);
    }
    if run.state.size().length < SMALL {
        explore(run, DEFAULT_EXPLORATION);
    }
}

#[cfg(test)]
mod tests;
