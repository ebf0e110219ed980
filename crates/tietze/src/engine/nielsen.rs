//! Nielsen moves: a new generator, equal to two neighbouring letters, takes the place of one of
//! them.
//!
//! With `t = ab` in the place of `a`, each `ab` becomes `t` and loses a letter. Each other `a`
//! becomes `tB` and gains one. So `ababa` becomes `tttB`. A move shortens the relators if the pair
//! accounts for more than half of the generator's occurrences, and counting pairs finds all such
//! moves.
//!
//! A move is made as a definition of `t` and an elimination of `a`, so it needs no proof of its
//! own.

use std::cmp::Reverse;

use rustc_hash::{FxHashMap, FxHashSet};

use super::long_eliminations::eliminate;
use super::state::{Role, State};
use crate::Monitor;
use crate::word::{Letter, rotation};

/// Each sweep reads all relators. After this many, substring replacement gets its turn.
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

/// The same, where the new generator takes in as many copies of the other letter as saves most.
/// Otherwise `a*b^100000` would take a sweep for each.
fn replace_by_power(state: &mut State, [x, y]: [Letter; 2], old: usize) {
    let inverse = |letter| state.alphabet.inverse(letter);
    let is_first = x.generator() == old;
    let (letter, follower) = if is_first { (x, y) } else { (inverse(y), inverse(x)) };
    // How many followers come after each occurrence, as it is read forwards.
    let mut runs = Vec::new();
    for id in state.distinct_holders([old]) {
        for word in [state.relator(id), &state.alphabet.invert(state.relator(id))] {
            for at in (0..word.len()).filter(|&at| word[at] == letter) {
                let after = || rotation(word, at + 1);
                let run =
                    after().take_while(|next| next.generator() == follower.generator()).count();
                // Between the letter and its inverse, what one side loses the other gains.
                if after().nth(run) != Some(inverse(letter)) {
                    runs.push(if after().next() == Some(follower) { run } else { 0 });
                }
            }
        }
    }
    runs.sort_unstable();
    let power = runs.get(runs.len().saturating_sub(1) / 2).map_or(1, |&median| median.max(1));
    let value = if is_first { [vec![x], vec![y; power]] } else { [vec![x; power], vec![y]] };
    let (_, relator) = state.define(value.concat());
    eliminate(state, &[(old, relator)]);
}

/// The moves that shorten the presentation: the gain, the pair, and the generator to replace.
fn gains(state: &State) -> Vec<(Reverse<usize>, [Letter; 2], usize)> {
    // Each occurrence of `old` loses a letter if it is in the pair, and gains one if not.
    let mut moves = Vec::new();
    for (pair, count) in frequent_pairs(state) {
        for old in pair.map(Letter::generator).into_iter().filter(|&old| is_replaceable(state, old))
        {
            let gain = (2 * count).saturating_sub(state.occurrences(old));
            moves.extend((gain > 0).then_some((Reverse(gain), pair, old)));
        }
    }
    moves
}

pub(super) fn has_gain(state: &State) -> bool {
    !gains(state).is_empty()
}

/// Makes moves that shorten the presentation; returns whether there were any.
pub(super) fn descend(state: &mut State, monitor: &Monitor) -> bool {
    let start = state.size().length;
    for _ in (0..MAX_SWEEPS).take_while(|_| !monitor.is_stopped()) {
        let mut moves = gains(state);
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
                replace_by_power(state, pair, old);
            }
        }
    }
    state.size().length < start
}
