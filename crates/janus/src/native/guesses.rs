//! The guess that an integer which a region only reads is *small*: from 0 to 2^31 - 1.
//!
//! Most such integers are sizes, indices and counts. Compiled code checks the guess once, at the
//! region's start. If `row`, `n` and `column` are small, `row * n + column` is below 2^63, and
//! needs no check for overflow in any round.
//!
//! A wrong guess does no harm, since the check comes before any change. The code gives up, and all
//! is compiled again without the guess for that variable.

use std::collections::HashSet;

use crate::flow::Slot;

/// A small number has at most so many bits. Then a product of two, and a few sums, fit a word.
pub const SMALL_BITS: u32 = 31;
/// After so many wrong guesses no more are made, which bounds the compiling.
const MAX_WRONG_GUESSES: usize = 4;

#[derive(Default)]
pub struct Guesses {
    /// By procedure and slot.
    not_small: HashSet<(usize, Slot)>,
    times_wrong: usize,
}

impl Guesses {
    pub fn assumes_small(&self, procedure: usize, slot: Slot) -> bool {
        self.times_wrong < MAX_WRONG_GUESSES && !self.not_small.contains(&(procedure, slot))
    }

    /// Takes back the guesses about these variables.
    pub fn take_back(&mut self, variables: impl Iterator<Item = (usize, Slot)>) {
        self.not_small.extend(variables);
        self.times_wrong += 1;
    }
}

pub fn is_small(word: i64) -> bool {
    word >> SMALL_BITS == 0
}
