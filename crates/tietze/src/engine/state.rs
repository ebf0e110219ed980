//! A presentation while it is being simplified: its relators, where each generator occurs, and the
//! moves so far. It presents the same group after every move, so work can stop at any time.
//!
//! Generators and relators keep their indices for good. A relator that is gone is an empty word.
//!
//! Every change of a relator goes through [`State::set`]. That keeps the counts of occurrences
//! right, gives the relator a new *version*, and puts it on the worklists. So other parts need not
//! be told of a change: they drain a worklist, or compare the version of what they have cached.
//! Even a roll-back gives new versions, so a cache can never mistake one word for another.
//!
//! An *involution* is a generator whose square is a relator. That square is not listed. Instead `A`
//! is written as `a`, and `aa` cancels, so `< a, b | aa, abAb >` is held as the one relator `abab`.

use super::substitution::residue;
use super::worklist::Worklist;
use crate::moves::{Insertion, Move};
use crate::presentation::{Presentation, Size};
use crate::word::{Alphabet, Letter, Word, least_rotation, rotation};

/// How willingly a generator is eliminated, most willingly first.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Role {
    Unwanted,
    #[default]
    Ordinary,
    Kept,
    Eliminated,
}

/// A shorter list of holders is not worth weeding.
const MIN_WEEDED_HOLDERS: usize = 16;

#[derive(Default)]
struct Generator {
    role: Role,
    occurrences: usize,
    /// Every relator that has the generator, and perhaps some that no longer do.
    holders: Vec<u32>,
    /// The clock when [`State::set`] last met the generator, so that it is handled once for each
    /// call.
    seen: u64,
}

impl Generator {
    /// Weeds the list whenever it would have to grow, which keeps it short at a constant cost.
    fn add_holder(&mut self, id: usize, relators: &[Word]) {
        if self.holders.len() >= MIN_WEEDED_HOLDERS && self.holders.len() == self.holders.capacity()
        {
            self.holders
                .retain(|&id| relators.get(id as usize).is_some_and(|word| !word.is_empty()));
            self.holders.sort_unstable();
            self.holders.dedup();
            self.holders.reserve_exact(self.holders.len());
        }
        self.holders.push(id as u32);
    }
}

/// A common substring of a cyclic text and a pattern relator or its inverse.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Match {
    pub pattern: usize,
    pub inverted: bool,
    /// Where it starts in the pattern, or in the inverted pattern.
    pub pattern_start: usize,
    pub text_start: usize,
    pub len: usize,
}

pub(crate) struct State {
    pub alphabet: Alphabet,
    generators: Vec<Generator>,
    /// Cyclically reduced, and empty once removed. The squares of involutions are not listed.
    relators: Vec<Word>,
    versions: Vec<u64>,
    clock: u64,
    size: Size,
    pub moves: Vec<Move>,
    /// Whether `moves` includes the insertions, which only a certificate needs.
    certify: bool,
    /// Relators changed since the last substring search.
    pub unsearched: Worklist,
    /// Relators changed since eliminations were last ranked.
    pub unranked: Worklist,
    /// Generators of the relators changed since eliminations were last ranked.
    pub recounted: Worklist,
    /// Relators that have become one or two letters long.
    pub short: Worklist,
}

/// A point that a [`State`] can go back to.
pub(crate) struct Checkpoint {
    alphabet: Alphabet,
    roles: Vec<Role>,
    relators: Vec<(usize, u64, Word)>,
    relator_slots: usize,
    moves: usize,
    pub size: Size,
}

/// One of several ways on from a checkpoint.
pub(crate) struct Branch {
    pub end: Checkpoint,
    fork: usize,
    moves: Vec<Move>,
}

impl State {
    pub fn new(input: &Presentation, certify: bool) -> Self {
        let count = input.generators.len();
        let mut state = Self {
            alphabet: Alphabet::free(count),
            generators: (0..count).map(|_| Generator::default()).collect(),
            relators: vec![Word::new(); input.relators.len()],
            versions: vec![0; input.relators.len()],
            clock: 0,
            size: Size { generators: count, ..Size::default() },
            moves: Vec::new(),
            certify,
            unsearched: Worklist::default(),
            unranked: Worklist::default(),
            recounted: Worklist::default(),
            short: Worklist::default(),
        };
        for (id, word) in input.relators.iter().enumerate() {
            state.set(id, state.alphabet.reduced(word.iter().copied()));
        }
        state
    }

    /// The size with the squares of involutions counted.
    pub fn size(&self) -> Size {
        self.size
    }

    pub fn relator(&self, id: usize) -> &[Letter] {
        self.relators.get(id).map_or(&[], |word| word)
    }

    /// A number that grows whenever the relator changes, and that no other relator ever has.
    pub fn version(&self, id: usize) -> u64 {
        self.versions.get(id).copied().unwrap_or(0)
    }

    pub fn live_relators(&self) -> impl Iterator<Item = usize> {
        (0..self.relators.len()).filter(|&id| !self.relators[id].is_empty())
    }

    /// How many generators there have been.
    pub fn generator_slots(&self) -> usize {
        self.generators.len()
    }

    pub fn live_generators(&self) -> impl Iterator<Item = usize> {
        (0..self.generators.len()).filter(|&index| self.role(index) != Role::Eliminated)
    }

    pub fn role(&self, generator: usize) -> Role {
        self.generators.get(generator).map_or(Role::Eliminated, |generator| generator.role)
    }

    pub fn set_role(&mut self, generator: usize, role: Role) {
        self.generators[generator].role = role;
        self.recounted.add(generator);
    }

    pub fn occurrences(&self, generator: usize) -> usize {
        self.generators[generator].occurrences
    }

    /// The relators that have `generator`, perhaps with repeats and some that have lost it.
    pub fn holders(&self, generator: usize) -> impl ExactSizeIterator<Item = usize> {
        self.generators[generator].holders.iter().map(|&id| id as usize)
    }

    /// The same without repeats, for several generators.
    pub fn distinct_holders(&self, generators: impl IntoIterator<Item = usize>) -> Vec<usize> {
        let all = generators.into_iter().flat_map(|generator| self.holders(generator));
        let mut ids: Vec<usize> = all.filter(|&id| !self.relator(id).is_empty()).collect();
        ids.sort_unstable();
        ids.dedup();
        ids
    }

    /// Stores a freely reduced word that is conjugate to the relator's new value.
    pub fn set(&mut self, id: usize, word: Word) {
        let word = self.alphabet.reduce_cyclically(word);
        self.clock += 1;
        self.versions[id] = self.clock;
        for letter in &self.relators[id] {
            let generator = &mut self.generators[letter.generator()];
            generator.occurrences -= 1;
            if std::mem::replace(&mut generator.seen, self.clock) != self.clock {
                self.recounted.add(letter.generator());
            }
        }
        for letter in &word {
            let generator = &mut self.generators[letter.generator()];
            generator.occurrences += 1;
            if std::mem::replace(&mut generator.seen, self.clock) != self.clock {
                self.recounted.add(letter.generator());
                generator.add_holder(id, &self.relators);
            }
        }
        let old = std::mem::replace(&mut self.relators[id], word);
        let len = self.relators[id].len();
        self.size.length = self.size.length + len - old.len();
        self.size.relators = self.size.relators + len.min(1) - old.len().min(1);
        self.unsearched.add(id);
        self.unranked.add(id);
        if matches!(len, 1 | 2) {
            self.short.add(id);
        }
    }

    /// Makes an involution of the generator whose square is the relator `id`.
    pub fn declare_involution(&mut self, id: usize) {
        let generator = self.relators[id][0].generator();
        self.moves.push(Move::Involution { relator: id });
        self.alphabet.involutions[generator] = true;
        self.size.relators += 1;
        self.size.length += 2;
        for holder in self.distinct_holders([generator]) {
            self.set(holder, self.alphabet.reduced(self.relator(holder).iter().copied()));
        }
    }

    /// Removes `generator` and the `relator` which says that it equals `value`. The caller must
    /// then substitute `value` in the generator's holders.
    pub fn retire(&mut self, generator: usize, relator: usize, value: Word) {
        if self.alphabet.is_involution(generator) {
            self.size.relators -= 1;
            self.size.length -= 2;
        }
        self.set(relator, residue(&self.alphabet, generator, &value));
        self.generators[generator].role = Role::Eliminated;
        self.size.generators -= 1;
        self.moves.push(Move::Eliminate { generator, relator, value });
    }

    /// Adds a generator equal to the reduced word `value`; returns it and its relator.
    pub fn define(&mut self, value: Word) -> (usize, usize) {
        let (generator, id) = (self.generators.len(), self.relators.len());
        self.generators.push(Generator::default());
        self.alphabet.involutions.push(false);
        self.size.generators += 1;
        self.relators.push(Word::new());
        self.versions.push(0);
        self.set(id, [&[Letter::new(generator).inverse()], &value[..]].concat());
        self.moves.push(Move::Define { generator, value });
        (generator, id)
    }

    /// `text` with each match replaced by the inverse of the rest of its pattern. The matches are
    /// disjoint and in order, and only the last may wrap round the end.
    pub fn rewritten(&self, text: &[Letter], matches: &[Match]) -> Word {
        let mut word = Word::with_capacity(text.len());
        let end = matches.last().map_or(0, |last| last.text_start + last.len);
        let mut copied = end.saturating_sub(text.len());
        for found in matches {
            self.alphabet.append(&mut word, &text[copied..found.text_start]);
            let pattern = self.relator(found.pattern);
            let (len, rest) = (pattern.len(), pattern.len() - found.len);
            for step in 0..rest {
                let letter = if found.inverted {
                    pattern[(len - found.pattern_start + step) % len]
                } else {
                    pattern[(len + found.pattern_start - 1 - step) % len].inverse()
                };
                self.alphabet.push(&mut word, letter);
            }
            copied = found.text_start + found.len;
        }
        self.alphabet.append(&mut word, &text[copied.min(text.len())..]);
        word
    }

    /// Whether the letters of `found` really agree, as fingerprints can only make likely.
    pub fn confirms(&self, text: &[Letter], found: &Match) -> bool {
        let pattern = self.relator(found.pattern);
        let text = rotation(text, found.text_start).take(found.len);
        if !found.inverted {
            return text.eq(rotation(pattern, found.pattern_start).take(found.len));
        }
        let (head, tail) = pattern.split_at(pattern.len() - found.pattern_start);
        let backwards = head.iter().rev().chain(tail.iter().rev());
        text.eq(backwards.map(|&letter| self.alphabet.inverse(letter)).take(found.len))
    }

    /// Replaces confirmed `matches` in the relator `target`.
    pub fn replace(&mut self, target: usize, matches: &[Match]) {
        let word = self.rewritten(self.relator(target), matches);
        let insertions = self.certify.then(|| self.insertions(target, matches));
        self.set(target, word);
        if let Some(insertions) = insertions {
            self.moves.push(Move::Insert { target, len: self.relator(target).len(), insertions });
        }
    }

    /// The replacements as a certificate states them. Inserting the pattern's inverse just before a
    /// match cancels the match, and leaves the inverse of the rest.
    fn insertions(&self, target: usize, matches: &[Match]) -> Vec<Insertion> {
        let text = self.relator(target);
        let origin = least_rotation(text);
        let insertion = |found: &Match| {
            let pattern = self.relator(found.pattern);
            let len = pattern.len();
            let start =
                if found.inverted { len - found.pattern_start } else { found.pattern_start };
            Insertion {
                at: (found.text_start + text.len() - origin) % text.len(),
                relator: found.pattern,
                start: (start + len - least_rotation(pattern)) % len,
                inverted: !found.inverted,
            }
        };
        let mut insertions: Vec<_> = matches.iter().map(insertion).collect();
        insertions.sort_by_key(|insertion| insertion.at);
        insertions
    }

    pub fn checkpoint(&self) -> Checkpoint {
        let saved = |id: usize| (id, self.versions[id], self.relators[id].clone());
        Checkpoint {
            alphabet: self.alphabet.clone(),
            roles: self.generators.iter().map(|generator| generator.role).collect(),
            relators: self.live_relators().map(saved).collect(),
            relator_slots: self.relators.len(),
            moves: self.moves.len(),
            size: self.size,
        }
    }

    /// The present state and the moves made since `fork`, to come back to after trying another way.
    pub fn branch(&self, fork: &Checkpoint) -> Branch {
        Branch {
            end: self.checkpoint(),
            fork: fork.moves,
            moves: self.moves[fork.moves..].to_vec(),
        }
    }

    /// Leaves the present branch for another from the same fork.
    pub fn switch_to(&mut self, branch: Branch) {
        self.roll_back(&branch.end);
        self.moves.truncate(branch.fork);
        self.moves.extend(branch.moves);
    }

    /// Undoes every move made since `checkpoint`.
    pub fn roll_back(&mut self, checkpoint: &Checkpoint) {
        let saved = |&id: &usize| checkpoint.relators.binary_search_by_key(&id, |r| r.0).is_ok();
        for id in self.live_relators().filter(|id| !saved(id)).collect::<Vec<_>>() {
            self.set(id, Word::new());
        }
        // The end of another branch may have generators and relators that this one never defined.
        self.relators.resize(self.relators.len().max(checkpoint.relator_slots), Word::new());
        self.versions.resize(self.relators.len(), 0);
        self.generators
            .resize_with(self.generators.len().max(checkpoint.roles.len()), Generator::default);
        self.alphabet.clone_from(&checkpoint.alphabet);
        for (id, version, word) in &checkpoint.relators {
            if self.versions[*id] != *version {
                self.set(*id, word.clone());
            }
        }
        self.relators.truncate(checkpoint.relator_slots);
        self.versions.truncate(checkpoint.relator_slots);
        self.generators.truncate(checkpoint.roles.len());
        for (generator, &role) in checkpoint.roles.iter().enumerate() {
            if self.role(generator) != role {
                self.set_role(generator, role);
            }
        }
        self.moves.truncate(checkpoint.moves);
        self.size = checkpoint.size;
    }
}
