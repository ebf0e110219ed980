//! Plain, slow oracles and inputs for the tests.

use rand::Rng;

use crate::word::{Alphabet, Letter, Word, rotation};
use crate::{Matcher, Presentation};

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
    words.retain(|word| alphabet.reduce_cyclically(alphabet.reduced(word.clone())) == *word);
    words
}

/// A cyclically reduced word of at most `longest` letters.
pub fn random_relator(rng: &mut impl Rng, alphabet: &Alphabet, longest: usize) -> Word {
    let (letters, len) = (letters(alphabet), rng.random_range(1..=longest));
    alphabet.reduce_cyclically(
        alphabet.reduced((0..len).map(|_| letters[rng.random_range(0..letters.len())])),
    )
}

/// `text` after one useful replacement, found by trying all rotations of both words.
pub fn shortened(alphabet: &Alphabet, pattern: &[Letter], text: &[Letter]) -> Option<Word> {
    let useful = pattern.len() / 2 + 1;
    for side in [pattern.to_vec(), alphabet.invert(pattern)] {
        for (i, j) in (0..side.len()).flat_map(|i| (0..text.len()).map(move |j| (i, j))) {
            if rotation(&side, i).take(useful).eq(rotation(text, j).take(useful)) {
                let undo = alphabet.invert(&rotation(&side, i).collect::<Word>());
                return Some(alphabet.reduce_cyclically(
                    alphabet.reduced(undo.into_iter().chain(rotation(text, j))),
                ));
            }
        }
    }
    None
}

/// A small group by its multiplication table. The identity is 0.
pub struct FiniteGroup {
    products: Vec<Vec<usize>>,
    inverses: Vec<usize>,
}

impl FiniteGroup {
    /// The cyclic groups of order 4, 5 and 7, and the symmetric group of order 6.
    pub fn small() -> [Self; 4] {
        let cycle = |len: usize| (1..=len).map(|point| point % len).collect::<Vec<_>>();
        [vec![cycle(4)], vec![cycle(5)], vec![cycle(7)], vec![cycle(3), vec![1, 0, 2]]]
            .map(|generators| Self::generated_by(&generators))
    }

    fn generated_by(generators: &[Vec<usize>]) -> Self {
        let times = |p: &[usize], q: &[usize]| p.iter().map(|&point| q[point]).collect::<Vec<_>>();
        let (mut elements, mut done) = (vec![(0..generators[0].len()).collect::<Vec<_>>()], 0);
        while done < elements.len() {
            for generator in generators {
                let product = times(&elements[done], generator);
                if !elements.contains(&product) {
                    elements.push(product);
                }
            }
            done += 1;
        }
        let number = |element: Vec<usize>| elements.iter().position(|it| *it == element).unwrap();
        let row = |p: &Vec<usize>| elements.iter().map(|q| number(times(p, q))).collect();
        let products: Vec<Vec<usize>> = elements.iter().map(row).collect();
        let inverses =
            products.iter().map(|row| row.iter().position(|&x| x == 0).unwrap()).collect();
        Self { products, inverses }
    }

    /// How many homomorphisms there are from `source`, by trying all images of its generators.
    pub fn homomorphisms(&self, source: &Presentation) -> usize {
        let order = self.inverses.len();
        let holds = |&choice: &usize| {
            let image = |letter: &Letter| {
                let element = choice / order.pow(letter.generator() as u32) % order;
                if letter.is_inverse() { self.inverses[element] } else { element }
            };
            let value =
                |word: &Word| word.iter().fold(0, |x, letter| self.products[x][image(letter)]);
            source.relators.iter().all(|word| value(word) == 0)
        };
        (0..order.pow(source.generators.len() as u32)).filter(holds).count()
    }
}
