//! Short eliminations: those by relators of one or two letters, which never lengthen anything.
//!
//! A presentation of a subgroup can have thousands, and rewriting the relators after each would be
//! quadratic. So they are first gathered in a union-find whose links have signs. The relators `aB`
//! and `bc` give `a = b` and `b = C`. Then each other relator is rewritten once, with `C` for both.
//!
//! Each short relator is read through the links so far before it adds one. So a link always joins
//! two roots, or a root and the identity, and there are no cycles.

use rustc_hash::FxHashMap;

use super::state::{Role, State};
use crate::word::{Letter, Word};

/// Uses up the relators of length 1 and 2; returns how many generators went.
pub(crate) fn eliminate_short(state: &mut State) -> usize {
    let before = state.size().generators;
    while !state.short.is_empty() {
        let ids = state.short.take();
        let mut merges = Merges::default();
        ids.iter().for_each(|&id| merges.merge_by(state, id));
        for id in state.distinct_holders(merges.parents.keys().copied()) {
            let word = merges.rewritten(state, id);
            if word != state.relator(id) {
                state.set(id, word);
            }
        }
        for id in ids {
            if matches!(state.relator(id), [x, y] if x == y) {
                state.declare_involution(id);
            }
        }
    }
    before - state.size().generators
}

#[derive(Default)]
struct Merges {
    /// What each eliminated generator equals: a letter, or the identity.
    parents: FxHashMap<usize, Option<Letter>>,
    /// Occurrences that each root has gained from the generators below it.
    gained: FxHashMap<usize, usize>,
}

impl Merges {
    fn parent(&self, letter: Letter) -> Option<Option<Letter>> {
        let parent = self.parents.get(&letter.generator())?;
        Some(parent.map(|parent| if letter.is_inverse() { parent.inverse() } else { parent }))
    }

    /// The root of `letter`, with path compression.
    fn find(&mut self, letter: Letter) -> Option<Letter> {
        let mut root = Some(letter);
        while let Some(parent) = root.and_then(|root| self.parent(root)) {
            root = parent;
        }
        let mut next = Some(letter);
        while let Some(member) = next
            && let Some(parent) = self.parent(member)
            && parent != root
        {
            let signed = root.map(|root| if member.is_inverse() { root.inverse() } else { root });
            self.parents.insert(member.generator(), signed);
            next = parent;
        }
        root
    }

    fn rewritten(&mut self, state: &State, id: usize) -> Word {
        state.alphabet.reduced(state.relator(id).iter().filter_map(|&letter| self.find(letter)))
    }

    fn weight(&self, state: &State, generator: usize) -> usize {
        state.occurrences(generator) + self.gained.get(&generator).unwrap_or(&0)
    }

    /// Eliminates a generator by the relator `id`, if that is short and allows it.
    fn merge_by(&mut self, state: &mut State, id: usize) {
        if state.relator(id).len() > 2 {
            return;
        }
        let worth = |merges: &Self, letter: Letter| {
            let generator = letter.generator();
            let is_involution = state.alphabet.is_involution(generator);
            let weight = merges.weight(state, generator);
            (state.role(generator), is_involution, weight, std::cmp::Reverse(generator))
        };
        let (lost, other) = match self.rewritten(state, id)[..] {
            [x] => (x, None),
            [x, y] if x == y => return,
            [x, y] if worth(self, x) < worth(self, y) => (x, Some(y)),
            [x, y] => (y, Some(x)),
            _ => return,
        };
        // An involution that becomes an ordinary letter stops cancelling with itself, so the order
        // of substitutions would matter. That is left to a long elimination.
        let is_involution = |letter: Letter| state.alphabet.is_involution(letter.generator());
        let is_demoted = is_involution(lost) && other.is_some_and(|other| !is_involution(other));
        if is_demoted || state.role(lost.generator()) == Role::Kept {
            return;
        }
        let value = other.map(|x| if lost.is_inverse() { x } else { state.alphabet.inverse(x) });
        if let Some(root) = value {
            *self.gained.entry(root.generator()).or_default() +=
                self.weight(state, lost.generator());
        }
        self.parents.insert(lost.generator(), value);
        state.retire(lost.generator(), id, value.into_iter().collect());
    }
}
