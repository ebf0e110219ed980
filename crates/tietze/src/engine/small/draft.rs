//! A small presentation in a few flat arrays, which is cheap to copy, and the steps that change it.

use super::letters::{Code, Involutions, LetterSet, both_letters, code_of, has, members, slot_of};
use super::whitehead::Automorphism;
use crate::engine::state::{Match, Role, State};
use crate::presentation::Size;

/// One change to a [`Draft`]. Relators are named by their places, and generators by their slots.
#[derive(Clone, Copy, Debug)]
pub(super) enum Step {
    Replace {
        target: usize,
        found: Match,
    },
    /// The last generator moves into the slot that becomes free.
    Eliminate {
        slot: usize,
        relator: usize,
    },
    Define {
        pair: [Code; 2],
    },
    Involution {
        relator: usize,
    },
    Whitehead(Automorphism),
}

#[derive(Clone, Copy)]
pub(super) struct Generator {
    pub role: Role,
    /// Its index in the [`State`], unless the search defined it.
    pub origin: Option<u32>,
}

#[derive(Clone, Copy)]
pub(super) struct Relator {
    start: u32,
    len: u32,
    /// Its index in the [`State`]. One that the search defined has none until it is replayed.
    pub origin: u32,
    /// The time of its last change.
    pub changed: u32,
    /// The time when no other relator was last found to shorten it.
    pub searched: u32,
}

/// As in a [`State`], relators are cyclically reduced, and the squares of involutions are not listed.
#[derive(Clone, Default)]
pub(super) struct Draft {
    letters: Vec<Code>,
    /// None is empty.
    pub relators: Vec<Relator>,
    pub generators: Vec<Generator>,
    pub involutions: Involutions,
    pub clock: u32,
}

impl Relator {
    pub fn len(&self) -> usize {
        self.len as usize
    }
}

impl Draft {
    /// A copy of `state` on these `generators`, which are in order and include all that occur.
    pub fn of(state: &State, generators: &[usize]) -> Self {
        let mut draft = Self { clock: 1, ..Self::default() };
        for (slot, &index) in generators.iter().enumerate() {
            let origin = Some(index as u32);
            draft.generators.push(Generator { role: state.role(index), origin });
            draft.involutions.0 |= u64::from(state.alphabet.is_involution(index)) << slot;
        }
        for id in state.live_relators() {
            let word = state.relator(id).iter().map(|letter| {
                let slot = generators.binary_search(&letter.generator()).expect("it occurs");
                code_of(slot) | Code::from(letter.is_inverse())
            });
            draft.push_relator(word, id as u32);
        }
        draft
    }

    /// Makes this a copy of `other`, in the memory that it has.
    pub fn copy_from(&mut self, other: &Self) {
        self.letters.clone_from(&other.letters);
        self.relators.clone_from(&other.relators);
        self.generators.clone_from(&other.generators);
        (self.involutions, self.clock) = (other.involutions, other.clock);
    }

    /// Makes this a copy of `other` with only the relator `kept`.
    pub fn copy_relator(&mut self, other: &Self, kept: usize) {
        self.letters.clear();
        self.relators.clear();
        self.push_relator(other.word(kept).iter().copied(), other.relators[kept].origin);
        self.generators.clone_from(&other.generators);
        self.involutions = other.involutions;
    }

    fn push_relator(&mut self, word: impl ExactSizeIterator<Item = Code>, origin: u32) {
        let (start, len) = (self.letters.len() as u32, word.len() as u32);
        self.letters.extend(word);
        self.relators.push(Relator { start, len, origin, changed: self.clock, searched: 0 });
    }

    pub fn word(&self, relator: usize) -> &[Code] {
        let relator = &self.relators[relator];
        &self.letters[relator.start as usize..][..relator.len()]
    }

    pub fn words(&self) -> impl Iterator<Item = &[Code]> {
        (0..self.relators.len()).map(|relator| self.word(relator))
    }

    pub fn size(&self) -> Size {
        let squares = self.involutions.0.count_ones() as usize;
        Size {
            generators: self.generators.len(),
            length: self.relators.iter().map(Relator::len).sum::<usize>() + 2 * squares,
            relators: self.relators.len() + squares,
        }
    }

    /// The letters of the generators that no change of generators may replace.
    pub fn kept(&self) -> LetterSet {
        let slots = self.generators.iter().enumerate();
        slots.filter(|(_, it)| it.role == Role::Kept).map(|(slot, _)| both_letters(slot)).sum()
    }

    /// Makes a step. `spare` is memory to work in.
    pub fn apply(&mut self, step: Step, spare: &mut Vec<Code>) {
        self.clock += 1;
        spare.clear();
        match step {
            Step::Replace { target, found } => self.replace(target, found, spare),
            Step::Eliminate { slot, relator } => self.eliminate(slot, relator, spare),
            Step::Define { pair: [x, y] } => {
                let inverse = code_of(self.generators.len()) | 1;
                self.generators.push(Generator { role: Role::Kept, origin: None });
                self.push_relator([inverse, x, y].into_iter(), u32::MAX);
            }
            Step::Involution { relator } => {
                let letter = self.word(relator)[0] & !1;
                self.involutions.0 |= 1 << slot_of(letter);
                self.rewrite(spare, |out, x| out.push(if x ^ 1 == letter { letter } else { x }));
            }
            Step::Whitehead(Automorphism { multiplier, letters }) => {
                for slot in members(letters).map(|letter| slot_of(letter as Code)) {
                    // It is another generator now, even if it was unwanted.
                    self.generators[slot].role = Role::Ordinary;
                }
                let involutions = self.involutions;
                self.rewrite(spare, |out, x| {
                    if has(letters, involutions.inverse(x)) {
                        out.push(involutions.inverse(multiplier));
                    }
                    out.push(x);
                    if has(letters, x) {
                        out.push(multiplier);
                    }
                });
            }
        }
        self.relators.retain(|relator| relator.len > 0);
    }

    fn replace(&mut self, target: usize, found: Match, spare: &mut Vec<Code>) {
        let (text, pattern) = (self.word(target), self.word(found.pattern));
        let (involutions, rest) = (self.involutions, pattern.len() - found.len);
        let mut out = Reducer { letters: spare, start: 0, involutions };
        let after = (found.text_start + found.len) % text.len();
        rotated(text, after).take(text.len() - found.len).for_each(|x| out.letters.push(x));
        if found.inverted {
            let start = pattern.len() - found.pattern_start;
            rotated(pattern, start).take(rest).for_each(|x| out.push(x));
        } else {
            let backwards = rotated(pattern, found.pattern_start).rev();
            backwards.take(rest).for_each(|x| out.push(involutions.inverse(x)));
        }
        let word = out.reduce_cyclically();
        let relator = &mut self.relators[target];
        if word.len() > relator.len() {
            relator.start = self.letters.len() as u32;
            self.letters.resize(self.letters.len() + word.len(), 0);
        }
        (relator.len, relator.changed) = (word.len() as u32, self.clock);
        self.letters[relator.start as usize..][..word.len()].copy_from_slice(&spare[word]);
    }

    fn eliminate(&mut self, slot: usize, relator: usize, spare: &mut Vec<Code>) {
        let (word, involutions) = (self.word(relator), self.involutions);
        let at = word.iter().position(|&x| slot_of(x) == slot).expect("it occurs once");
        let (pivot, len) = (word[at], word.len() - 1);
        // What the pivot's inverse equals, and then what the pivot equals.
        let mut values = Vec::with_capacity(2 * len);
        values.extend(rotated(word, at).skip(1));
        values.extend(rotated(word, at).rev().take(len).map(|x| involutions.inverse(x)));
        let defining = &mut self.relators[relator];
        defining.len = 0;
        if involutions.has(slot) {
            (defining.start, defining.len) = (self.letters.len() as u32, 2);
            self.letters.extend([pivot; 2]);
        }
        self.rewrite(spare, |out, x| match x ^ pivot {
            0 => out.append(&values[len..]),
            1 => out.append(&values[..len]),
            _ => out.push(x),
        });
        let last = self.generators.len() - 1;
        let shift = code_of(last - slot);
        self.letters.iter_mut().for_each(|x| *x -= if slot_of(*x) == last { shift } else { 0 });
        self.generators.swap_remove(slot);
        let moved = u64::from(involutions.has(last)) << slot;
        self.involutions.0 = (involutions.0 & !(1 << slot) | moved) & !(1 << last);
    }

    /// Replaces each letter by what `image` writes for it.
    fn rewrite(&mut self, spare: &mut Vec<Code>, image: impl Fn(&mut Reducer, Code)) {
        for relator in &mut self.relators {
            let old = &self.letters[relator.start as usize..][..relator.len()];
            let start = spare.len();
            let mut out = Reducer { letters: spare, start, involutions: self.involutions };
            old.iter().for_each(|&letter| image(&mut out, letter));
            let new = out.reduce_cyclically();
            if spare[new.clone()] != *old {
                relator.changed = self.clock;
            }
            (relator.start, relator.len) = (new.start as u32, new.len() as u32);
        }
        std::mem::swap(&mut self.letters, spare);
    }
}

fn rotated(word: &[Code], start: usize) -> impl DoubleEndedIterator<Item = Code> {
    word[start..].iter().chain(&word[..start]).copied()
}

/// Writes a reduced word at the end of `letters`, from `start` on.
struct Reducer<'a> {
    letters: &'a mut Vec<Code>,
    start: usize,
    involutions: Involutions,
}

impl Reducer<'_> {
    fn cancels(&self, letter: Code) -> bool {
        self.letters[self.start..].last() == Some(&self.involutions.inverse(letter))
    }

    fn push(&mut self, letter: Code) {
        if self.cancels(letter) {
            self.letters.pop();
        } else {
            self.letters.push(letter);
        }
    }

    fn append(&mut self, mut reduced: &[Code]) {
        while let [first, rest @ ..] = reduced
            && self.cancels(*first)
        {
            self.letters.pop();
            reduced = rest;
        }
        self.letters.extend_from_slice(reduced);
    }

    /// Where the cyclically reduced word stands.
    fn reduce_cyclically(mut self) -> std::ops::Range<usize> {
        while self.letters.len() >= self.start + 2 && self.cancels(self.letters[self.start]) {
            self.letters.pop();
            self.start += 1;
        }
        self.start..self.letters.len()
    }
}
