//! Random steps that lead out of a local minimum.

use rand::Rng;

use super::draft::Step;
use super::letters::{Code, MAX_SLOTS, has, slot_of};
use super::matching::Pair;
use super::walker::Walker;
use super::whitehead::Automorphism;
use crate::engine::state::Role;

/// The most generators that one kick adds, and that it changes.
const MAX_ADDED: usize = 3;
const MAX_CHANGED: usize = 3;

/// The chance that halves are exchanged after each new generator.
const EXCHANGE_AFTER_ADDING: f64 = 0.7;

/// A kick makes one exchange of halves, and up to one more for every so many letters.
const LETTERS_PER_EXCHANGE: usize = 8;

/// Of so many random products of two relators, the shortest is taken.
const PRODUCTS: usize = 14;
const WORK_PER_PRODUCT: usize = 20;

/// The noise in choosing the elimination after a product. See [`Walker::elimination`].
const NOISE: f32 = 0.5;

type Kick = fn(&mut Walker);

impl Walker {
    /// Disturbs the draft in one of several ways, which are drawn by their weights.
    pub fn kick(&mut self) {
        let has_pairs = u32::from(self.draft.relators.len() > 1);
        let kicks: [(u32, Kick); 4] = [
            (4, Self::add_generators),
            (2 * has_pairs, Self::exchange_halves),
            (3 * has_pairs, Self::multiply_relators),
            (2 * u32::from(self.may_change_generators), Self::change_generators),
        ];
        let mut draw = self.rng.random_range(0..kicks.iter().map(|(weight, _)| weight).sum());
        for (weight, kick) in kicks {
            if draw < weight {
                return kick(self);
            }
            draw -= weight;
        }
    }

    /// A relator, more likely a long one, and a place in it.
    fn random_place(&mut self) -> Option<(usize, usize)> {
        let letters: usize = self.draft.words().map(<[Code]>::len).sum();
        let mut at = self.rng.random_range(0..letters.max(1));
        self.draft.words().enumerate().find_map(|(relator, word)| {
            let place = (at < word.len()).then_some((relator, at));
            at = at.saturating_sub(word.len());
            place
        })
    }

    /// Two neighbouring letters, which are more likely a frequent pair.
    fn random_pair(&mut self) -> Option<[Code; 2]> {
        let (relator, at) = self.random_place()?;
        let word = self.draft.word(relator);
        (word.len() > 1).then(|| [word[at], word[(at + 1) % word.len()]])
    }

    /// Gives pairs of letters generators of their own, which changes what counts as shorter. They
    /// must go again, unless the result may have new generators.
    fn add_generators(&mut self) {
        for _ in 0..self.rng.random_range(1..=MAX_ADDED) {
            if let Some(pair) = self.random_pair()
                && self.draft.generators.len() < MAX_SLOTS
            {
                self.step(Step::Define { pair });
                self.shorten();
                if self.rng.random_bool(EXCHANGE_AFTER_ADDING) {
                    self.exchange_halves();
                    self.shorten();
                }
            }
        }
        let role = if self.may_change_generators { Role::Ordinary } else { Role::Unwanted };
        let new = self.draft.generators.iter_mut().filter(|generator| generator.origin.is_none());
        new.for_each(|generator| generator.role = role);
    }

    /// Replaces exact halves of relators. That keeps the length, but may bring matches to light.
    fn exchange_halves(&mut self) {
        let count = 1 + self.draft.size().length / LETTERS_PER_EXCHANGE;
        for _ in 0..self.rng.random_range(1..=count) {
            let Some((target, _)) = self.random_place() else { return };
            let (draft, len) = (&self.draft, self.draft.word(target).len());
            let fits = |pattern: usize| pattern.is_multiple_of(2) && pattern <= len;
            let others = (0..draft.relators.len()).filter(|&other| other != target);
            self.patterns.clear();
            self.patterns.extend(others.filter(|&other| fits(draft.relators[other].len())));
            if let Some(found) = self.best_match(target, 0) {
                self.step(Step::Replace { target, found });
            }
        }
    }

    /// Puts one relator into another where they share some letters, even if that lengthens it.
    fn multiply_relators(&mut self) {
        let mut best = None;
        for _ in 0..PRODUCTS {
            let (Some((target, at)), Some((pattern, from))) =
                (self.random_place(), self.random_place())
            else {
                return;
            };
            let (letter, word) = (self.draft.word(target)[at], self.draft.word(pattern));
            let is_shared = |&place: &usize| slot_of(word[place]) == slot_of(letter);
            let shared = (from..word.len()).chain(0..from).find(is_shared);
            let Some(place) = shared.filter(|_| pattern != target) else { continue };
            let is_involution = self.draft.involutions.has(slot_of(letter));
            let inverted = if is_involution { self.rng.random() } else { word[place] != letter };
            let start = if inverted { word.len() - 1 - place } else { place };
            let found = Pair::new(&self.draft, target, pattern).extend(inverted, start, at, 1);
            let growth = word.len() as isize - 2 * found.len as isize;
            if best.is_none_or(|(rival, _, _)| growth < rival) {
                best = Some((growth, target, found));
            }
        }
        self.spend(PRODUCTS * WORK_PER_PRODUCT);
        let Some((_, target, found)) = best else { return };
        let count = self.draft.relators.len();
        self.step(Step::Replace { target, found });
        if self.draft.relators.len() == count {
            // The product is marked as searched, so that it shortens other relators before any
            // shortens it, which would just undo the step.
            self.draft.relators[target].searched = self.draft.clock;
            self.settle();
            if let Some(step) = self.elimination(NOISE) {
                self.step(step);
            }
            self.draft.relators.iter_mut().take(target + 1).for_each(|it| it.searched = 0);
        }
    }

    /// Makes Nielsen moves that absorb a neighbouring letter, even if that lengthens the relators.
    fn change_generators(&mut self) {
        let (kept, involutions) = (self.draft.kept(), self.draft.involutions);
        for _ in 0..self.rng.random_range(1..=MAX_CHANGED) {
            let Some([x, y]) = self.random_pair() else { return };
            let (letter, multiplier) = match self.rng.random() {
                true => (x, involutions.inverse(y)),
                false => (involutions.inverse(y), x),
            };
            if slot_of(x) != slot_of(y) && !has(kept, letter) {
                self.step(Step::Whitehead(Automorphism { multiplier, letters: 1 << letter }));
            }
        }
    }
}
