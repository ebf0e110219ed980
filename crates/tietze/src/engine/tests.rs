use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::index::Query;
use super::replacer::Replacer;
use super::state::State;
use super::*;
use crate::testing::{MATCHERS, all_words, random_relator, shortened};
use crate::word::{Alphabet, Letter, Word, inverse, rotation};
use crate::{Program, Skip, verify};

fn presentation(generators: usize, relators: Vec<Word>) -> Presentation {
    Presentation::new((0..generators).map(|g| format!("x{g}")).collect(), relators).unwrap()
}

fn index_finds(alphabet: &Alphabet, pattern: &[Letter], texts: &[Word]) -> Vec<bool> {
    let mut state =
        State::new(&presentation(alphabet.involutions.len(), vec![pattern.to_vec()]), false);
    state.alphabet = alphabet.clone();
    let mut search = Replacer::new();
    search.index.insert(&state, 0);
    texts.iter().map(|text| !search.shortening(&state, Query::all(text, 1)).is_empty()).collect()
}

#[test]
fn the_index_agrees_with_the_oracle_on_every_small_pair() {
    for alphabet in [Alphabet::free(2), Alphabet { involutions: vec![true, false] }] {
        let words: Vec<Word> = (1..=6).flat_map(|len| all_words(&alphabet, len)).collect();
        for pattern in words.iter().filter(|word| word.len() <= 5) {
            for (text, found) in words.iter().zip(index_finds(&alphabet, pattern, &words)) {
                let exists =
                    text.len() >= pattern.len() && shortened(&alphabet, pattern, text).is_some();
                assert_eq!(found, exists, "{pattern:?} in {text:?}");
            }
        }
    }
}

#[test]
fn the_index_finds_long_matches_exactly_from_the_threshold() {
    let (mut rng, alphabet) = (ChaCha8Rng::seed_from_u64(4), Alphabet::free(9));
    for len in (20..200).chain((200..4000).step_by(37)) {
        let pattern: Word = (0..len).map(|_| Letter::new(rng.random_range(0..8))).collect();
        let mut text = |planted: usize| {
            let side = if rng.random() { inverse(&pattern) } else { pattern.clone() };
            let mut word: Word = rotation(&side, rng.random_range(0..len)).take(planted).collect();
            word.resize(len + rng.random_range(0..40), Letter::new(8));
            rotation(&word, rng.random_range(0..len)).collect()
        };
        let texts: Vec<Word> = (0..30).map(|n| text(len / 2 + n % 2)).collect();
        assert_eq!(
            index_finds(&alphabet, &pattern, &texts),
            [false, true].repeat(15),
            "length {len}"
        );
    }
}

fn random_presentation(rng: &mut impl Rng) -> Presentation {
    let alphabet = Alphabet::free(rng.random_range(1..9));
    let count = rng.random_range(0..=alphabet.involutions.len() + 2);
    let relator = |_| {
        let (longest, power) =
            [(1, 2), (2, 1), (3, 3), (4, 1), (6, 1), (12, 1)][rng.random_range(0..6)];
        random_relator(rng, &alphabet, longest).repeat(power)
    };
    presentation(alphabet.involutions.len(), (0..count).map(relator).collect())
}

/// Simplifies, and checks the certificate and what the options promise.
fn checked(input: &Presentation, options: Options) -> Simplified {
    let result =
        simplify(input, &Options { certify: true, ..options.clone() }, &Monitor::default());
    let (output, certificate) = (result.presentation(), result.certificate().unwrap().to_string());
    assert_eq!(verify(input, &certificate).as_ref(), Ok(output), "{input} with {options:?}");
    assert!(options.keep.iter().all(|&g| output.generators.contains(&input.generators[g])));
    assert!(
        options.effort > 0
            || options.new_generators
            || output.generators.iter().all(|name| input.generators.contains(name))
    );
    assert!(
        options.max_length.is_none_or(|max| output.size().length <= max.max(input.size().length))
    );
    result
}

fn assert_no_useful_match(output: &Presentation) {
    let is_square = |word: &Word| matches!(word[..], [x, y] if x == y);
    let has_square = |g| output.relators.contains(&vec![Letter::new(g); 2]);
    let alphabet = Alphabet { involutions: (0..output.generators.len()).map(has_square).collect() };
    let relators: Vec<&Word> =
        output.relators.iter().filter(|word| !is_square(word) && word.len() < 60).collect();
    for (at, pattern) in relators.iter().enumerate() {
        for text in &relators[at + 1..] {
            assert_eq!(shortened(&alphabet, pattern, text), None, "{output}");
        }
    }
}

fn random_options(rng: &mut impl Rng, input: &Presentation) -> Options {
    let (keep, rest) =
        (0..input.generators.len()).partition::<Vec<_>, _>(|_| rng.random_ratio(1, 6));
    let eliminate = rest.into_iter().filter(|_| rng.random_ratio(1, 6)).collect();
    let max_length = rng.random_ratio(1, 3).then(|| rng.random_range(0..80));
    Options { keep, eliminate, max_length, seed: rng.random(), ..Options::default() }
}

#[test]
fn default_results_are_certified_and_have_no_useful_match() {
    let mut rng = ChaCha8Rng::seed_from_u64(5);
    for _ in 0..400 {
        let input = random_presentation(&mut rng);
        assert_no_useful_match(checked(&input, random_options(&mut rng, &input)).presentation());
    }
}

#[test]
fn pairwise_results_are_certified_and_have_no_useful_match() {
    let mut rng = ChaCha8Rng::seed_from_u64(6);
    let skips = [Skip::None, Skip::Flags, Skip::TimestampsSorted, Skip::TimestampsUnsorted];
    for round in 0..4200 {
        let input = random_presentation(&mut rng);
        let pairwise = Some((skips[round % 4], MATCHERS[round % 7]));
        let options = Options { pairwise, ..random_options(&mut rng, &input) };
        assert_no_useful_match(checked(&input, options).presentation());
    }
}

#[test]
fn restarts_are_certified_and_never_worse() {
    let mut rng = ChaCha8Rng::seed_from_u64(7);
    for _ in 0..25 {
        let input = random_presentation(&mut rng);
        let options = Options { eliminate: Vec::new(), ..random_options(&mut rng, &input) };
        let plain = checked(&input, options.clone()).presentation().size();
        assert!(checked(&input, Options { effort: 2, ..options }).presentation().size() <= plain);
    }
}

#[test]
fn the_smallest_counterexamples_to_the_paper_are_handled() {
    let cases = [
        ("< a | a^3, a^5 >", "< | >"),
        ("< a | a^2, a^3 >", "< | >"),
        ("< a | a^4, a^5 >", "< | >"),
        ("< a | a^2 >", "< a | a^2 >"),
        ("< a | a^6, a^-9 >", "< a | a^3 >"),
    ];
    for (text, expected) in cases {
        let skips = [Skip::TimestampsSorted, Skip::TimestampsUnsorted];
        let all = skips.into_iter().flat_map(|skip| MATCHERS.map(|matcher| Some((skip, matcher))));
        for pairwise in all.chain([None]) {
            let result =
                checked(&text.parse().unwrap(), Options { pairwise, ..Options::default() });
            assert_eq!(result.presentation().to_string(), expected);
        }
    }
}

type Permutation = Vec<usize>;

fn evaluate(word: &[Letter], values: &[Permutation], degree: usize) -> Permutation {
    let step = |point: usize, letter: &Letter| {
        let value = &values[letter.generator()];
        if letter.is_inverse() {
            value.iter().position(|&p| p == point).unwrap()
        } else {
            value[point]
        }
    };
    (0..degree).map(|point| word.iter().fold(point, step)).collect()
}

fn run_program(program: &Program, mut values: Vec<Permutation>, degree: usize) -> Vec<Permutation> {
    for step in program.steps() {
        values.push(evaluate(step, &values, degree));
    }
    program.words().iter().map(|word| evaluate(word, &values, degree)).collect()
}

/// `values` satisfy the input. Their preimages must satisfy the result, and map back to them.
fn assert_maps_hold(result: &Simplified, values: &[Permutation], degree: usize) {
    let new_values = run_program(&result.preimages(), values.to_vec(), degree);
    for word in result.presentation().relators() {
        assert_eq!(evaluate(word, &new_values, degree), evaluate(&[], &[], degree));
    }
    assert_eq!(run_program(&result.images(), new_values, degree), values);
}

#[test]
fn maps_hold_in_permutation_groups() {
    use rand::seq::SliceRandom;
    let mut rng = ChaCha8Rng::seed_from_u64(8);
    for round in 0..40 {
        let (alphabet, identity) = (Alphabet::free(5), (0..4).collect::<Permutation>());
        let mut values = vec![identity.clone(); 5];
        values.iter_mut().for_each(|value| value.shuffle(&mut rng));
        let words = std::iter::repeat_with(|| random_relator(&mut rng, &alphabet, 7));
        let relators =
            words.filter(|word| evaluate(word, &values, 4) == identity).take(6).collect();
        let (effort, new_generators) = (u32::from(round % 8 == 0), round % 2 == 1);
        let options = Options { effort, new_generators, ..Options::default() };
        assert_maps_hold(&checked(&presentation(5, relators), options), &values, 4);
    }
}

#[test]
fn maps_that_would_explode_become_programs() {
    // Each generator is the product of the two before, so the last is exponentially long.
    let relator = |g: usize| vec![Letter::new(g), Letter::new(g + 1), Letter::new(g + 2).inverse()];
    let input = presentation(100, (0..98).map(relator).collect());
    let result = checked(&input, Options { keep: vec![0, 1], ..Options::default() });
    assert_eq!(result.presentation().to_string(), "< x0, x1 | >");
    let images = result.images();
    assert!(!images.steps().is_empty());
    assert!(images.steps().iter().chain(images.words()).map(Vec::len).sum::<usize>() < 2000);
    let mut values = vec![vec![1, 2, 3, 4, 0], vec![1, 0, 2, 3, 4]];
    (0..98).for_each(|g| values.push(evaluate(&relator(g)[..2], &values, 5)));
    assert_maps_hold(&result, &values, 5);
}

#[test]
fn carried_words_are_shortened_but_not_conjugated() {
    let input: Presentation = "< a, b, c | a^5, c = a^2 >".parse().unwrap();
    let result = checked(&input, Options { keep: vec![0], ..Options::default() });
    let carried = result.carry(&input.parse_words("b*c^2*b^-1, c*b*c, c^5").unwrap());
    assert_eq!(
        carried.words(),
        result.presentation().parse_words("b*a^-1*b^-1, a^2*b*a^2, 1").unwrap()
    );
}

#[test]
fn results_on_new_generators_are_certified_and_have_no_useful_match() {
    let mut rng = ChaCha8Rng::seed_from_u64(13);
    for _ in 0..400 {
        let input = random_presentation(&mut rng);
        let options = Options { new_generators: true, ..random_options(&mut rng, &input) };
        assert_no_useful_match(checked(&input, options).presentation());
    }
}

#[test]
fn the_test_for_better_generators_is_borne_out() {
    let (mut rng, mut hints) = (ChaCha8Rng::seed_from_u64(14), 0);
    for _ in 0..300 {
        let alphabet = Alphabet::free(3);
        let input = presentation(
            3,
            vec![[(); 4].map(|()| random_relator(&mut rng, &alphabet, 3).repeat(2)).concat()],
        );
        let options =
            Options { keep: (0..3).filter(|_| rng.random()).collect(), ..Options::default() };
        let plain = checked(&input, options.clone());
        if plain.gains_by_new_generators() {
            let renamed = checked(&input, Options { new_generators: true, ..options });
            assert!(renamed.presentation().size() < plain.presentation().size(), "{input}");
            hints += 1;
        }
    }
    assert!((20..280).contains(&hints), "{hints}");
}

#[test]
fn a_disguise_of_any_length_comes_off() {
    let mut rng = ChaCha8Rng::seed_from_u64(15);
    let surface: Presentation = "< a, b, c, d | [a,b]*[c,d] >".parse().unwrap();
    for length in [50, 500, 5000, 50_000] {
        let (alphabet, mut word) = (Alphabet::free(4), surface.relators[0].clone());
        while word.len() < length {
            let old = Letter::new(rng.random_range(0..4));
            let other = Letter::new((old.generator() + rng.random_range(1..4)) % 4);
            let image = |&x: &Letter| match x {
                _ if x == old => vec![old, other],
                _ if x == old.inverse() => vec![other.inverse(), x],
                _ => vec![x],
            };
            word = alphabet.reduce_cyclically(alphabet.reduced(word.iter().flat_map(image)));
        }
        let options = Options { new_generators: true, ..Options::default() };
        assert_eq!(
            checked(&presentation(4, vec![word]), options).presentation().size(),
            surface.size()
        );
    }
}

#[test]
fn options_that_do_not_fit_are_errors() {
    let (input, monitor): (Presentation, _) =
        ("< a, b | a*b >".parse().unwrap(), Monitor::default());
    let error = |keep, eliminate| {
        try_simplify(&input, &Options { keep, eliminate, ..Options::default() }, &monitor).err()
    };
    assert_eq!(error(vec![2], vec![]), Some(OptionsError::NoSuchGenerator(2)));
    assert_eq!(error(vec![], vec![usize::MAX]), Some(OptionsError::NoSuchGenerator(usize::MAX)));
    assert_eq!(error(vec![1], vec![1]), Some(OptionsError::KeptAndEliminated("b".into())));
    assert_eq!(error(vec![0], vec![1]), None);
    let result = simplify(&input, &Options::default(), &monitor);
    assert!(result.try_carry(&[vec![Letter::new(2)]]).is_err());
}

#[test]
fn a_long_power_comes_off_in_one_move() {
    let input = "< a, b | (a*b^30000)^2*b^3, (b^-30001*a^-1)^5 >".parse().unwrap();
    let result = checked(&input, Options { new_generators: true, ..Options::default() });
    assert!(result.presentation().size().length < 20, "{}", result.presentation().size());
    assert!(result.moves.len() < 1000);
}
