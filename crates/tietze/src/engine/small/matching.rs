//! Common substrings of short relators, found with one machine word for each letter.
//!
//! Bit `i` of a letter's mask says that the text has that letter at `i`. In `abab`, the mask of `a`
//! has the bits 0 and 2, and that of `b` the bits 1 and 3. So `mask(a) & mask(b) >> 1` has the bits
//! 0 and 2: all places of `ab` at once. A longer text is taken in blocks.
//!
//! That is done for each *anchor*, a short substring of a pattern, and each hit is extended. As in
//! the full engine's index, anchors are so close together that every match of the wanted length
//! contains one.

use super::draft::Draft;
use super::letters::{Code, Involutions};
use crate::engine::state::Match;

const MAX_ANCHOR: usize = 6;

/// How many places of the text a mask serves. Its other bits hold the ends of the last anchors.
const BLOCK: usize = u64::BITS as usize - MAX_ANCHOR;

/// Places inside an agreement this long are passed over, or a power would be compared from each of
/// its letters. That can miss a match, which the full engine then finds.
const LONG_MATCH: usize = 24;

/// The work that is counted for trying an anchor and for extending a hit, beside their letters.
const ANCHOR_WORK: u64 = 2;
const HIT_WORK: u64 = 8;

pub(super) struct MaskMatcher {
    masks: [u64; 1 << Code::BITS],
    /// Letters read, roughly.
    pub work: u64,
}

impl MaskMatcher {
    pub fn new() -> Self {
        Self { masks: [0; _], work: 0 }
    }

    /// Calls `visit` with the matches of `patterns` in the relator `target` whose replacement saves
    /// at least `least_gain` letters, and with that gain. No pattern is longer than the target.
    pub fn scan(
        &mut self,
        draft: &Draft,
        target: usize,
        patterns: &[usize],
        least_gain: usize,
        mut visit: impl FnMut(Match, usize),
    ) {
        let text = draft.word(target);
        for block in (0..text.len()).step_by(BLOCK) {
            let places = BLOCK.min(text.len() - block);
            self.masks[..2 * draft.generators.len()].fill(0);
            let letters = text[block..].iter().chain(text).take(places + MAX_ANCHOR - 1);
            letters.enumerate().for_each(|(at, &x)| self.masks[usize::from(x)] |= 1 << at);
            self.work += places as u64;
            for &pattern in patterns {
                let pair = Pair::new(draft, target, pattern);
                let wanted = (pair.word.len() + least_gain).div_ceil(2);
                self.scan_block(pair, block, (1 << places) - 1, wanted, |found| {
                    visit(found, 2 * found.len - pair.word.len())
                });
            }
        }
    }

    fn scan_block(
        &mut self,
        pair: Pair,
        block: usize,
        places: u64,
        wanted: usize,
        mut visit: impl FnMut(Match),
    ) {
        let (word, len) = (pair.word, wanted.div_ceil(2).min(MAX_ANCHOR));
        let mut next = 0;
        while next < word.len() {
            let start = next.min(word.len() - len);
            next += wanted + 1 - len;
            let (mut forwards, mut backwards) = (places, u64::MAX);
            for (at, &letter) in word[start..start + len].iter().enumerate() {
                forwards &= self.masks[usize::from(letter)] >> at;
                backwards =
                    backwards >> 1 & self.masks[usize::from(pair.involutions.inverse(letter))];
            }
            self.work += len as u64 + ANCHOR_WORK;
            let sides =
                [(false, forwards, start), (true, backwards & places, word.len() - start - len)];
            for (inverted, mut hits, start) in sides {
                while hits != 0 {
                    let hit = hits.trailing_zeros() as usize;
                    let found = pair.extend(inverted, start, block + hit, len);
                    self.work += HIT_WORK + found.len as u64;
                    if found.len >= wanted {
                        visit(found);
                    }
                    let skipped = if found.len < LONG_MATCH { 1 } else { LONG_MATCH / 2 };
                    hits &= u64::MAX.unbounded_shl((hit + skipped) as u32);
                }
            }
        }
    }
}

/// A text and a pattern.
#[derive(Clone, Copy)]
pub(super) struct Pair<'a> {
    text: &'a [Code],
    word: &'a [Code],
    pattern: usize,
    involutions: Involutions,
}

impl<'a> Pair<'a> {
    pub fn new(draft: &'a Draft, target: usize, pattern: usize) -> Self {
        let (text, word) = (draft.word(target), draft.word(pattern));
        Self { text, word, pattern, involutions: draft.involutions }
    }

    /// The longest match through `len` letters that agree, from `start` in the pattern or its
    /// inverse and from `at` in the text.
    pub fn extend(self, inverted: bool, start: usize, at: usize, mut len: usize) -> Match {
        let (text, word) = (self.text, self.word);
        let agree = |i: usize, j: usize| match inverted {
            false => text[i] == word[j],
            true => text[i] == self.involutions.inverse(word[word.len() - 1 - j]),
        };
        let wrap = |place: usize, len: usize| if place >= len { place - len } else { place };
        let previous = |place: usize, len: usize| if place == 0 { len - 1 } else { place - 1 };
        let most = word.len().min(text.len());
        while len < most && agree(wrap(at + len, text.len()), wrap(start + len, word.len())) {
            len += 1;
        }
        let (mut text_start, mut pattern_start) = (at, start);
        while len < most {
            let (i, j) = (previous(text_start, text.len()), previous(pattern_start, word.len()));
            if !agree(i, j) {
                break;
            }
            (text_start, pattern_start, len) = (i, j, len + 1);
        }
        Match { pattern: self.pattern, inverted, pattern_start, text_start, len }
    }
}
