//! A pattern relator, and the anchored brute-force search for it.
//!
//! More than half of a cyclic word always includes its first letter or its middle one. Of `abcde`,
//! those are `a` and `c`, and each of `abc`, `bcd`, `cde`, `dea` and `eab` has one. So it is enough
//! to find these two *anchors* in the text, and to extend each place both ways.

use crate::Stats;
use crate::word::{Alphabet, Letter, Word, root_len};

/// A letter that the text shares with the pattern or its inverse.
#[derive(Clone, Copy)]
pub(super) struct Seed {
    pub inverted: bool,
    pub pattern_at: usize,
    pub text_at: usize,
}

pub(super) struct Pattern {
    sides: [Word; 2],
    is_power: bool,
}

impl Pattern {
    pub fn new(alphabet: &Alphabet, word: &[Letter]) -> Self {
        Self {
            sides: [word.to_vec(), alphabet.invert(word)],
            is_power: root_len(word) < word.len(),
        }
    }

    pub fn len(&self) -> usize {
        self.sides[0].len()
    }

    /// The length of the shortest useful match.
    pub fn useful_len(&self) -> usize {
        self.len() / 2 + 1
    }

    pub fn side(&self, inverted: bool) -> &[Letter] {
        &self.sides[usize::from(inverted)]
    }

    /// The paper's `R'`: `word` continued just far enough to hold its useful cyclic substrings.
    pub fn extended<'a>(
        &self,
        word: &'a [Letter],
    ) -> impl Iterator<Item = Letter> + Clone + use<'a> {
        word.iter().chain(&word[..self.len() / 2]).copied()
    }

    /// A useful match covers the first or the middle letter, and in a power the first will do.
    pub fn find(&self, text: &[Letter], stats: &mut Stats) -> Option<Seed> {
        let anchors = [0, self.len() / 2];
        for &pattern_at in &anchors[..if self.is_power || self.len() == 1 { 1 } else { 2 }] {
            for inverted in [false, true] {
                let anchor = self.side(inverted)[pattern_at];
                for text_at in (0..text.len()).filter(|&at| text[at] == anchor) {
                    let seed = Seed { inverted, pattern_at, text_at };
                    if self.extend(text, seed).1 >= self.useful_len() {
                        return Some(seed);
                    }
                    stats.false_anchors += 1;
                }
            }
        }
        None
    }

    /// How many letters agree before `seed`, and how many in all, capped at the pattern's length.
    pub fn extend(&self, text: &[Letter], seed: Seed) -> (usize, usize) {
        let (pattern_head, pattern_tail) = self.side(seed.inverted).split_at(seed.pattern_at);
        let (text_head, text_tail) = text.split_at(seed.text_at);
        let pattern = pattern_tail.iter().chain(pattern_head);
        let text = text_tail.iter().chain(text_head);
        let same = |(x, y): &(&Letter, &Letter)| x == y;
        let after = pattern.clone().zip(text.clone()).take_while(same).count();
        let before =
            pattern.rev().zip(text.rev()).take(self.len() - after).take_while(same).count();
        (before, before + after)
    }
}
