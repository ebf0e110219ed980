use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::draft::{Draft, Step};
use super::letters::{LetterSet, both_letters, code_of};
use super::matching::MaskMatcher;
use super::walker::Walker;
use super::whitehead::{Automorphism, Graph};
use crate::Presentation;
use crate::engine::state::State;
use crate::testing::{all_words, random_relator, shortened};
use crate::word::{Alphabet, Letter, Word, rotation};

fn draft(alphabet: &Alphabet, relators: Vec<Word>) -> Draft {
    let generators: Vec<usize> = (0..alphabet.involutions.len()).collect();
    let names = generators.iter().map(|g| format!("x{g}")).collect();
    let mut state = State::new(&Presentation::new(names, relators).unwrap(), false);
    state.alphabet = alphabet.clone();
    Draft::of(&state, &generators)
}

fn length_after(draft: &Draft, step: Step) -> usize {
    let mut changed = draft.clone();
    changed.apply(step, &mut Vec::new());
    changed.size().length
}

/// Whether the matcher finds a useful match. Each one must save what it is said to.
fn finds(alphabet: &Alphabet, pattern: &Word, text: &Word) -> bool {
    let (draft, mut is_found) = (draft(alphabet, vec![pattern.clone(), text.clone()]), false);
    MaskMatcher::new().scan(&draft, 1, &[0], 1, |found, gain| {
        assert!(
            length_after(&draft, Step::Replace { target: 1, found }) + gain <= draft.size().length
        );
        is_found = true;
    });
    is_found
}

#[test]
fn the_masks_agree_with_the_oracle_on_every_small_pair() {
    for alphabet in [Alphabet::free(2), Alphabet { involutions: vec![true, false] }] {
        let words: Vec<Word> = (1..=5).flat_map(|len| all_words(&alphabet, len)).collect();
        for pattern in words.iter().filter(|word| word.len() <= 4) {
            for text in words.iter().filter(|text| text.len() >= pattern.len()) {
                let exists = shortened(&alphabet, pattern, text).is_some();
                assert_eq!(finds(&alphabet, pattern, text), exists, "{pattern:?} in {text:?}");
            }
        }
    }
}

#[test]
fn the_masks_find_matches_across_blocks_exactly_from_the_threshold() {
    let (mut rng, alphabet) = (ChaCha8Rng::seed_from_u64(10), Alphabet::free(9));
    for (len, round) in (5..200).flat_map(|len| (0..8).map(move |round| (len, round))) {
        let pattern: Word = (0..len).map(|_| Letter::new(rng.random_range(0..8))).collect();
        let side = if rng.random() { alphabet.invert(&pattern) } else { pattern.clone() };
        let mut word: Word =
            rotation(&side, rng.random_range(0..len)).take(len / 2 + round % 2).collect();
        word.resize(len + rng.random_range(0..40), Letter::new(8));
        let text = rotation(&word, rng.random_range(0..len)).collect();
        assert_eq!(finds(&alphabet, &pattern, &text), round % 2 == 1, "length {len}");
    }
}

#[test]
fn a_minimum_cut_is_the_best_whitehead_move() {
    let mut rng = ChaCha8Rng::seed_from_u64(11);
    for _ in 0..600 {
        let alphabet = Alphabet { involutions: vec![false, false, rng.random(), false] };
        let relators = (0..rng.random_range(1..4)).map(|_| random_relator(&mut rng, &alphabet, 9));
        let draft = draft(&alphabet, relators.collect());
        let (multiplier, fixed) =
            (rng.random_range(0..2), both_letters(3) * u128::from(rng.random::<bool>()));
        let unused = LetterSet::from(alphabet.is_involution(2)) << (code_of(2) + 1);
        let after =
            |letters| length_after(&draft, Step::Whitehead(Automorphism { multiplier, letters }));
        let sets = (0..1 << 8).filter(|letters| letters & (both_letters(0) | fixed | unused) == 0);
        let least = sets.map(after).min().filter(|&least| least < draft.size().length);
        let mut graph = Graph::default();
        graph.draw(draft.generators.len(), draft.involutions, draft.words());
        let found = graph.minimum_cut(multiplier, fixed);
        assert_eq!(found.map(|it| after(it.letters)), least);
        assert!(found.is_none_or(|it| it.letters & fixed == 0));
    }
}

#[test]
fn a_disguised_generator_is_eliminated_and_a_disguised_square_is_not() {
    let (mut rng, alphabet) = (ChaCha8Rng::seed_from_u64(12), Alphabet::free(4));
    for round in 0..200 {
        let mut draft = draft(&alphabet, vec![vec![Letter::new(0); 1 + round % 2]]);
        while draft.size().length < 60 {
            let multiplier = rng.random_range(0..8);
            let letters = rng.random_range(0..1 << 8) & !both_letters(usize::from(multiplier / 2));
            draft.apply(Step::Whitehead(Automorphism { multiplier, letters }), &mut Vec::new());
        }
        let mut walker = Walker::new(draft, rng.clone(), true, 1000);
        assert_eq!(walker.eliminate_primitive(), round % 2 == 0);
        assert_eq!(walker.draft.relators.len(), round % 2);
    }
}
