//! Harrison signatures: one bit for each pair of neighbouring letters. A pair and its inverse have
//! the same bit, so all rotations and inverses of a relator have one signature.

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
        ((x.symbol() << 32 | y.symbol()).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 57) as u8
    })
}
