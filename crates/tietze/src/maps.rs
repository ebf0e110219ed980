//! The isomorphism in both directions, from the record of moves.
//!
//! An elimination says what an old generator is in those that were left. If `c = ab` went first and
//! `b = aa` later, the values are worked out from the last back: `b` is `aa`, and then `c` is
//! `aaa`. The other direction does the same with the definitions of new generators, from the first
//! on.
//!
//! Each value can double the length, so the words can be exponentially long. Past a limit they are
//! not multiplied out. A long value then becomes a *step* of a [`Program`], and later words refer
//! to it.

use std::fmt::{self, Display};

use ravel_fingerprint::interrupt::checkpoint;

use crate::engine::Shortener;
use crate::format::write_word;
use crate::moves::Move;
use crate::simplified::Simplified;
use crate::word::{Alphabet, Letter, Word, inverse};

/// Words are written out in full if that takes no more letters than this, all steps included.
const MAX_WRITTEN_OUT: usize = 2_000_000;

/// Otherwise, every word longer than this becomes a step.
const MAX_INLINED: usize = 16;

/// Words in some generators, as a straight-line program.
///
/// If there are `n` generators, the letter with the index `n + i` stands for step `i`. A step uses
/// only generators and earlier steps. There are no steps unless the words would be huge.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Program {
    steps: Vec<Word>,
    words: Vec<Word>,
}

impl Program {
    /// The shared parts of the words.
    pub fn steps(&self) -> &[Word] {
        &self.steps
    }

    /// The words themselves.
    pub fn words(&self) -> &[Word] {
        &self.words
    }

    /// One of the steps or words as a product of powers. `names` has the generators' names and then
    /// the steps', and `identity` stands for the empty word.
    ///
    /// ```
    /// use ravel_tietze::{Letter, Program};
    ///
    /// let word = [Letter::new(0), Letter::new(1).inverse()];
    /// assert_eq!(Program::display_word(&word, &["a", "s1"], "1").to_string(), "a*s1^-1");
    /// ```
    pub fn display_word(
        word: &[Letter],
        names: &[impl AsRef<str>],
        identity: &str,
    ) -> impl Display {
        fmt::from_fn(move |out| {
            write_word(out, word, identity, |g, out| out.write_str(names[g].as_ref()))
        })
    }
}

/// `words` of the input in the result's generators. An elimination uses only generators that
/// outlive it, so the last comes first.
pub(crate) fn forwards(result: &Simplified, words: &[Word]) -> Program {
    let definitions = result.moves.iter().rev().filter_map(|step| match step {
        Move::Eliminate { generator, value, .. } => Some((*generator, value)),
        _ => None,
    });
    let mut shortener = Shortener::new(&result.presentation);
    compile(&result.survivors, definitions.collect(), words, |word| shortener.shorten(word))
}

pub(crate) fn backwards(result: &Simplified) -> Program {
    let definitions = result.moves.iter().filter_map(|step| match step {
        Move::Define { generator, value } => Some((*generator, value)),
        _ => None,
    });
    let generators: Vec<usize> = (0..result.input_generators).collect();
    let words: Vec<Word> = result.survivors.iter().map(|&g| vec![Letter::new(g)]).collect();
    let mut shortener = result.input.as_ref().map(Shortener::new);
    compile(&generators, definitions.collect(), &words, |word| match &mut shortener {
        Some(shortener) => shortener.shorten(word),
        None => word,
    })
}

/// `words` in terms of `generators`, where each definition uses only those and earlier ones.
fn compile(
    generators: &[usize],
    mut definitions: Vec<(usize, &Word)>,
    words: &[Word],
    mut shorten: impl FnMut(Word) -> Word,
) -> Program {
    let indices = generators.iter().copied().chain(definitions.iter().map(|&(index, _)| index));
    let count = indices.max().map_or(0, |last| last + 1);
    let mut is_needed = vec![false; count];
    words.iter().flatten().for_each(|letter| is_needed[letter.generator()] = true);
    for &(generator, value) in definitions.iter().rev() {
        if is_needed[generator] {
            value.iter().for_each(|letter| is_needed[letter.generator()] = true);
        }
    }
    definitions.retain(|&(generator, _)| is_needed[generator]);

    let alphabet = Alphabet::free(generators.len() + definitions.len());
    let attempt = |longest_inlined: usize,
                   mut budget: usize,
                   shorten: &mut dyn FnMut(Word) -> Word| {
        let mut values = vec![Word::new(); count];
        generators.iter().enumerate().for_each(|(place, &g)| values[g] = vec![Letter::new(place)]);
        let mut evaluate = |values: &[Word], word: &Word| {
            checkpoint();
            budget = budget.checked_sub(word.iter().map(|x| values[x.generator()].len()).sum())?;
            Some(shorten(substitute(&alphabet, values, word)))
        };
        let mut steps = Vec::new();
        for &(generator, value) in &definitions {
            values[generator] = evaluate(&values, value)?;
            if values[generator].len() > longest_inlined {
                let step = vec![Letter::new(generators.len() + steps.len())];
                steps.push(std::mem::replace(&mut values[generator], step));
            }
        }
        let words = words.iter().map(|word| evaluate(&values, word)).collect::<Option<_>>()?;
        Some(Program { steps, words })
    };
    attempt(usize::MAX, MAX_WRITTEN_OUT, &mut shorten)
        .or_else(|| attempt(MAX_INLINED, usize::MAX, &mut |word| word))
        .expect("an unlimited budget is never spent")
}

fn substitute(alphabet: &Alphabet, values: &[Word], word: &[Letter]) -> Word {
    let mut result = Word::new();
    for letter in word {
        let value = &values[letter.generator()];
        match letter.is_inverse() {
            true => alphabet.append(&mut result, &inverse(value)),
            false => alphabet.append(&mut result, value),
        }
    }
    result
}
