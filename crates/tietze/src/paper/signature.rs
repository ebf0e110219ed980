//! Harrison signatures, which rule out most pairs of relators without reading the text.
//!
//! Each pair of neighbouring letters is hashed to one of 128 bits, and a relator's signature has
//! the bits of all its pairs. A pair and its inverse have the same bit, so all rotations and
//! inverses of a relator have one signature.
//!
//! A useful match of `abcde` has three letters, and so two successive pairs, such as `ab` and `bc`.
//! If the text's signature lacks one bit of every two successive pairs, there is no match. Pairs
//! can share a bit, so a signature that fits proves nothing.

use crate::hashing::spread;
use crate::word::{Alphabet, Letter, rotation};

#[derive(Clone, Copy, Default)]
pub(super) struct Signature(u128);

impl Signature {
    pub fn of(alphabet: &Alphabet, word: &[Letter]) -> Self {
        Self(pair_bits(alphabet, word).fold(0, |bits, bit| bits | 1 << bit))
    }
}

/// A pattern's bits in order.
pub(super) struct Trail {
    bits: Vec<u8>,
    signature: Signature,
}

impl Trail {
    pub fn of(alphabet: &Alphabet, word: &[Letter]) -> Self {
        Self { bits: pair_bits(alphabet, word).collect(), signature: Signature::of(alphabet, word) }
    }

    /// Whether `text` has the bits of as many successive pairs as a useful match contains.
    pub fn fits(&self, text: Signature) -> bool {
        let needed = self.bits.len() / 2;
        let mut run = 0;
        let mut completes_run = |&bit: &u8| {
            run = if text.0 >> bit & 1 == 1 { run + 1 } else { 0 };
            run == needed
        };
        needed == 0
            || self.signature.0 & text.0 != 0
                && self.bits.iter().chain(&self.bits[..needed]).any(&mut completes_run)
    }
}

fn pair_bits(alphabet: &Alphabet, word: &[Letter]) -> impl Iterator<Item = u8> {
    word.iter().zip(rotation(word, 1)).map(|(&x, y)| {
        let (x, y) = (x, y).min((alphabet.inverse(y), alphabet.inverse(x)));
        (spread(x.symbol() << u32::BITS | y.symbol()) >> (u64::BITS - u128::BITS.ilog2())) as u8
    })
}
