//! Nielsen moves: a new generator, equal to two neighbouring letters, takes the place of one.

use std::cmp::Reverse;

use rustc_hash::{FxHashMap, FxHashSet};

use super::long::eliminate;
use super::state::{Role, State};
use crate::Monitor;
use crate::word::{Letter, rotation};

/// Each sweep reads all relators. A cap keeps long powers, as in `a*b^100000`, from taking one each.
const MAX_SWEEPS: usize = 64;

/// Neighbouring letters of different generators, with how often they or their inverse occur. The
/// most frequent come first.
pub(super) fn frequent_pairs(state: &State) -> Vec<([Letter; 2], usize)> {
    let mut counts: FxHashMap<[Letter; 2], usize> = FxHashMap::default();
    for word in state.live_relators().map(|id| state.relator(id)) {
        for (&x, y) in
            word.iter().zip(rotation(word, 1)).filter(|(x, y)| x.generator() != y.generator())
        {
            *counts
                .entry([x, y].min([y, x].map(|letter| state.alphabet.inverse(letter))))
                .or_default() += 1;
        }
    }
    let mut pairs: Vec<_> = counts.into_iter().collect();
    pairs.sort_unstable_by_key(|&(pair, count)| (Reverse(count), pair));
    pairs
}

/// Whether a move may replace `generator`. An involution would leave a longer square behind.
pub(super) fn is_replaceable(state: &State, generator: usize) -> bool {
    state.role(generator) < Role::Kept && !state.alphabet.is_involution(generator)
}

/// Replaces `old`, which is in `pair`, by a new generator equal to `pair`.
pub(super) fn replace(state: &mut State, pair: [Letter; 2], old: usize) {
    let (_, relator) = state.define(pair.to_vec());
    eliminate(state, &[(old, relator)]);
}

/// Makes moves that shorten the presentation; returns whether there were any.
pub(super) fn descend(state: &mut State, monitor: &Monitor) -> bool {
    let start = state.size().length;
    for _ in (0..MAX_SWEEPS).take_while(|_| !monitor.is_stopped()) {
        // Each occurrence of `old` loses a letter if it is in the pair, and gains one if not.
        let mut moves = Vec::new();
        for (pair, count) in frequent_pairs(state) {
            for old in
                pair.map(Letter::generator).into_iter().filter(|&old| is_replaceable(state, old))
            {
                let gain = (2 * count).saturating_sub(state.occurrences(old));
                moves.extend((gain > 0).then_some((Reverse(gain), pair, old)));
            }
        }
        if moves.is_empty() {
            break;
        }
        moves.sort_unstable();
        let mut touched = FxHashSet::default();
        for (_, pair, old) in moves {
            if !monitor.is_stopped()
                && pair.iter().all(|letter| !touched.contains(&letter.generator()))
            {
                touched.extend(pair.map(Letter::generator));
                replace(state, pair, old);
            }
        }
    }
    state.size().length < start
}
