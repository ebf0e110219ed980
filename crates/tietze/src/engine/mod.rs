//! The simplifier: its working state, its moves, and the strategy that orders them.
//!
//! In the examples here a capital is an inverse. Two moves do most of the work:
//!
//! - An *elimination* solves a relator for a generator that occurs once in it. `Cab` says `c = ab`,
//!   so `ab` takes the place of `c` everywhere. See [`short_eliminations`] and
//!   [`long_eliminations`].
//! - A *replacement* finds more than half of one relator, the *pattern*, in another, the *text*.
//!   The pattern `abcde` says `abc = ED`, so the text `abcxyz` becomes `EDxyz`. See [`replacer`].
//!
//! All moves change one [`State`], which presents the same group after each of them. Everything
//! else only chooses moves, so a poor choice costs length and never correctness. A [`Run`]
//! alternates the two moves, and [`strategy`] decides how many ways to try. Effort is counted as
//! *work*, roughly the letters read, and never as time. So a result is the same on every machine.

mod eliminator;
mod explore;
mod index;
mod long_eliminations;
mod nielsen;
mod plan;
mod replacer;
mod ring;
mod run;
mod short_eliminations;
mod shortener;
mod small;
pub(crate) mod state;
mod strategy;
mod substitution;
pub(crate) mod worklist;

use rayon::prelude::*;

use crate::{Monitor, Options, OptionsError, Presentation, Simplified};
use run::Run;
pub(crate) use shortener::Shortener;
use state::{Role, State};

/// A longer result is not tested for better generators, as that would no longer be quick.
const MAX_TESTED: usize = 100_000;

/// Simplifies `input`. Unless `monitor` stops it, the result depends only on `input` and `options`,
/// not on the number of threads. See the [crate's example](crate).
pub fn try_simplify(
    input: &Presentation,
    options: &Options,
    monitor: &Monitor,
) -> Result<Simplified, OptionsError> {
    options.check(input).map(|()| simplify(input, options, monitor))
}

/// As [`try_simplify`], for options that are known to fit. A generator in both lists is kept.
///
/// # Panics
/// If `options` names a generator that `input` does not have.
pub fn simplify(input: &Presentation, options: &Options, monitor: &Monitor) -> Simplified {
    let mut first = Run::new(input, options, monitor, 0);
    if options.pairwise.is_some() {
        first.may_change_generators = options.new_generators;
        first.descend();
    } else {
        strategy::standard(&mut first, options.new_generators);
    }
    if options.effort == 0 {
        return first.finish();
    }
    let plain = (0, first.finish());
    let restart = |number| {
        let mut run = Run::new(input, options, monitor, number);
        strategy::restart(&mut run);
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

/// Whether one change of generators, or the removal of a disguised generator, makes `presentation`
/// smaller. The `kept` generators must stay, and the length must stay within `cap`.
pub(crate) fn gains_by_new_generators(
    presentation: &Presentation,
    kept: &[usize],
    cap: usize,
) -> bool {
    if presentation.size().length > MAX_TESTED {
        return false;
    }
    let mut state = State::new(presentation, false);
    kept.iter().for_each(|&generator| state.set_role(generator, Role::Kept));
    for id in state.short.take() {
        if matches!(state.relator(id), [x, y] if x == y) {
            state.declare_involution(id);
        }
    }
    small::gains_by_new_generators(&state, cap).unwrap_or_else(|| nielsen::has_gain(&state))
}

#[cfg(test)]
mod tests;
