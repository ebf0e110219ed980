//! Plain, slow oracles and inputs for the tests.

use rand::Rng;

use crate::Matcher;
use crate::word::{Alphabet, Letter, Word, rotation};

pub const MATCHERS: [Matcher; 7] = [
    Matcher::Brute,
    Matcher::Signature,
    Matcher::Hash,
    Matcher::Bloom3,
    Matcher::Bloom4,
    Matcher::OneAutomaton,
    Matcher::TwoAutomata,
];

fn letters(alphabet: &Alphabet) -> Word {
    let both = (0..alphabet.involutions.len()).map(Letter::new).flat_map(|x| [x, x.inverse()]);
    both.filter(|&letter| alphabet.normal(letter) == letter).collect()
}

/// Every cyclically reduced word of `len` letters.
pub fn all_words(alphabet: &Alphabet, len: usize) -> Vec<Word> {
    let longer =
        |word: Word| letters(alphabet).into_iter().map(move |x| [&word[..], &[x]].concat());
    let mut words =
        (0..len).fold(vec![Word::new()], |words, _| words.into_iter().flat_map(longer).collect());
    words.retain(|word| alphabet.close(alphabet.reduced(word.clone())) == *word);
    words
}

/// A cyclically reduced word of at most `longest` letters.
pub fn random_relator(rng: &mut impl Rng, alphabet: &Alphabet, longest: usize) -> Word {
    let (letters, len) = (letters(alphabet), rng.random_range(1..=longest));
    alphabet.close(alphabet.reduced((0..len).map(|_| letters[rng.random_range(0..letters.len())])))
}

/// `text` after one useful replacement, found by trying all rotations of both words.
pub fn shortened(alphabet: &Alphabet, pattern: &[Letter], text: &[Letter]) -> Option<Word> {
    let useful = pattern.len() / 2 + 1;
    for side in [pattern.to_vec(), alphabet.invert(pattern)] {
        for (i, j) in (0..side.len()).flat_map(|i| (0..text.len()).map(move |j| (i, j))) {
            if rotation(&side, i).take(useful).eq(rotation(text, j).take(useful)) {
                let undo = alphabet.invert(&rotation(&side, i).collect::<Word>());
                return Some(
                    alphabet.close(alphabet.reduced(undo.into_iter().chain(rotation(text, j)))),
                );
            }
        }
    }
    None
}
