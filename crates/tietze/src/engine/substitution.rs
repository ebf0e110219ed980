//! Replacing generators by words.

use crate::word::{Alphabet, Letter, Word, rotation};

/// What a generator equals, and the inverse of that.
pub(crate) struct Value([Word; 2]);

impl Value {
    /// Solves `relator` for `generator`, which occurs in it once.
    pub fn solve(alphabet: &Alphabet, relator: &[Letter], generator: usize) -> Self {
        let at = relator.iter().position(|letter| letter.generator() == generator);
        let at = at.expect("the generator occurs in its defining relator");
        let rest: Word = rotation(relator, at).skip(1).collect();
        let inverse = alphabet.invert(&rest);
        Self(if relator[at].is_inverse() { [rest, inverse] } else { [inverse, rest] })
    }

    pub fn word(&self) -> &Word {
        &self.0[0]
    }
}

/// What is left of the relator that gave `generator` its `value`: nothing, unless the generator was
/// an involution. Then the square of `value` takes the place of its own square.
pub(crate) fn residue(alphabet: &Alphabet, generator: usize, value: &[Letter]) -> Word {
    let copies = if alphabet.is_involution(generator) { 2 } else { 0 };
    alphabet.reduced(value.repeat(copies))
}

/// The reduced `word` with values for the generators that have one, or `None` if none has.
pub(crate) fn substitute<'a>(
    alphabet: &Alphabet,
    word: &[Letter],
    value: impl Fn(usize) -> Option<&'a Value>,
) -> Option<Word> {
    let valued = |(at, letter): (usize, &Letter)| {
        Some((at, &value(letter.generator())?.0[usize::from(letter.is_inverse())]))
    };
    let mut places = word.iter().enumerate().filter_map(valued).peekable();
    places.peek()?;
    let (mut result, mut copied) = (Word::with_capacity(2 * word.len()), 0);
    for (at, value) in places {
        alphabet.append(&mut result, &word[copied..at]);
        alphabet.append(&mut result, value);
        copied = at + 1;
    }
    alphabet.append(&mut result, &word[copied..]);
    Some(result)
}
