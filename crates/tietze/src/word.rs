//! Letters, words, and reduction when some generators are their own inverses.

/// A generator or its inverse.
///
/// ```
/// use ravel_tietze::Letter;
///
/// let letter = Letter::new(2).inverse();
/// assert_eq!((letter.generator(), letter.is_inverse(), letter.signed()), (2, true, -3));
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Letter(u32);

/// A product of letters. The empty word is the identity.
pub type Word = Vec<Letter>;

impl Letter {
    /// The generator with this index, counted from 0.
    ///
    /// # Panics
    /// If the index is 2^31 or more.
    pub fn new(generator: usize) -> Self {
        assert!(generator < 1 << 31, "a generator's index is below 2^31");
        Self(2 * generator as u32)
    }

    /// The index of the letter's generator, counted from 0.
    pub fn generator(self) -> usize {
        (self.0 / 2) as usize
    }

    /// The letter's formal inverse.
    pub fn inverse(self) -> Self {
        Self(self.0 ^ 1)
    }

    /// Whether this is the inverse of a generator.
    pub fn is_inverse(self) -> bool {
        self.0 & 1 == 1
    }

    /// The letter as in a Tietze list: generators count from 1, and inverses are negative.
    pub fn signed(self) -> i64 {
        let number = self.generator() as i64 + 1;
        if self.is_inverse() { -number } else { number }
    }

    /// A letter of another generator with the same sign.
    pub(crate) fn with_generator(self, generator: usize) -> Self {
        Self(Self::new(generator).0 | self.0 & 1)
    }

    /// What fingerprints see. It is never 0, so words of different lengths differ.
    pub(crate) fn symbol(self) -> u64 {
        u64::from(self.0) + 1
    }
}

/// The formal inverse of `word`.
pub(crate) fn inverse(word: &[Letter]) -> Word {
    word.iter().rev().map(|letter| letter.inverse()).collect()
}

/// The letters of a cyclic word, once round from `start`.
pub(crate) fn rotation(word: &[Letter], start: usize) -> impl Iterator<Item = Letter> {
    word[start..].iter().chain(&word[..start]).copied()
}

/// Where the lexicographically least rotation of `word` starts, by Duval's algorithm.
pub(crate) fn least_rotation(word: &[Letter]) -> usize {
    let len = word.len();
    let at = |index: usize| word[if index < len { index } else { index - len }];
    let (mut start, mut least) = (0, 0);
    while start < len {
        least = start;
        let (mut behind, mut ahead) = (start, start + 1);
        while ahead < 2 * len && at(behind) <= at(ahead) {
            behind = if at(behind) < at(ahead) { start } else { behind + 1 };
            ahead += 1;
        }
        while start <= behind {
            start += ahead - behind;
        }
    }
    least
}

/// The length of the shortest word of which `word` is a power.
pub(crate) fn root_len(word: &[Letter]) -> usize {
    let len = word.len();
    let is_root = |&root: &usize| len.is_multiple_of(root) && word[root..] == word[..len - root];
    (1..=len / 2).find(is_root).unwrap_or(len)
}

/// Knows which generators are involutions. Their inverses are never written, and their squares
/// cancel.
#[derive(Clone, Debug)]
pub(crate) struct Alphabet {
    pub involutions: Vec<bool>,
}

impl Alphabet {
    pub fn free(generators: usize) -> Self {
        Self { involutions: vec![false; generators] }
    }

    pub fn is_involution(&self, generator: usize) -> bool {
        self.involutions[generator]
    }

    /// `letter` as it is written.
    pub fn normal(&self, letter: Letter) -> Letter {
        Letter(letter.0 & !u32::from(self.involutions[letter.generator()]))
    }

    pub fn inverse(&self, letter: Letter) -> Letter {
        self.normal(letter.inverse())
    }

    pub fn invert(&self, word: &[Letter]) -> Word {
        word.iter().rev().map(|&letter| self.inverse(letter)).collect()
    }

    /// Multiplies the reduced `word` by `letter`.
    pub fn push(&self, word: &mut Word, letter: Letter) {
        if word.last() == Some(&self.inverse(letter)) {
            word.pop();
        } else {
            word.push(self.normal(letter));
        }
    }

    /// Multiplies two reduced words, which can cancel only where they meet.
    pub fn append(&self, word: &mut Word, mut factor: &[Letter]) {
        while let [first, rest @ ..] = factor
            && word.last() == Some(&self.inverse(*first))
        {
            word.pop();
            factor = rest;
        }
        word.extend_from_slice(factor);
    }

    pub fn reduced(&self, letters: impl IntoIterator<Item = Letter>) -> Word {
        let letters = letters.into_iter();
        let mut word = Word::with_capacity(letters.size_hint().0);
        letters.for_each(|letter| self.push(&mut word, letter));
        word
    }

    /// Cancels the two ends of `word` against each other. It must be freely reduced already.
    pub fn reduce_cyclically(&self, mut word: Word) -> Word {
        let len = word.len();
        let cancels = |&index: &usize| word[index] == self.inverse(word[len - 1 - index]);
        let cut = (0..len / 2).take_while(cancels).count();
        word.truncate(len - cut);
        word.drain(..cut);
        word
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::all_words;

    #[test]
    fn rotations_and_roots_agree_with_brute_force() {
        for word in (1..=7).flat_map(|len| all_words(&Alphabet::free(2), len)) {
            let turned = |start| rotation(&word, start).collect::<Word>();
            assert_eq!(Some(turned(least_rotation(&word))), (0..word.len()).map(turned).min());
            assert_eq!(Some(root_len(&word)), (1..=word.len()).find(|&n| turned(n) == word));
        }
    }

    #[test]
    fn involutions_cancel_with_themselves() {
        let (a, b) = (Letter::new(0), Letter::new(1));
        let alphabet = Alphabet { involutions: vec![true, false] };
        let word = alphabet.reduced([a.inverse(), b, a, a, b, a]);
        assert_eq!(word, [a, b, b, a]);
        assert_eq!(alphabet.reduce_cyclically(word), [b, b]);
        assert_eq!(alphabet.reduce_cyclically(vec![a]), [a]);
    }
}
