//! The match level (section 5 of the paper): whether a text holds more than half of a pattern.

use super::automaton::Automaton;
use super::brute::{Pattern, Seed};
use super::fingerprints::{Bloom, Table};
use super::signature::{Signature, Trail};
use crate::Stats;
use crate::engine::state::Match;
use crate::word::{Alphabet, Letter};

/// How two relators are searched for a useful common substring.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Matcher {
    /// Extend from each place where the text has the pattern's first or middle letter.
    #[default]
    Brute,
    /// Compare Harrison signatures first, then use brute force.
    Signature,
    /// Karp-Rabin fingerprints in a hash table.
    Hash,
    /// Karp-Rabin fingerprints in a Bloom filter, three bits each.
    Bloom3,
    /// Karp-Rabin fingerprints in a Bloom filter, four bits each.
    Bloom4,
    /// One longest-substring automaton, which reads the text and its inverse.
    OneAutomaton,
    /// Longest-substring automata for the pattern and its inverse, which both read the text.
    TwoAutomata,
}

/// A pattern, with what its matcher computes once for all texts.
pub(super) struct Prepared {
    id: usize,
    pattern: Pattern,
    method: Method,
}

enum Method {
    Brute,
    Signature(Trail),
    Hash(Table),
    Bloom(Bloom),
    OneAutomaton(Automaton),
    TwoAutomata([Automaton; 2]),
}

impl Prepared {
    pub fn new(
        matcher: Matcher,
        alphabet: &Alphabet,
        id: usize,
        word: &[Letter],
        stats: &mut Stats,
    ) -> Self {
        let pattern = Pattern::new(alphabet, word);
        let mut automaton = |inverted| {
            stats.automata += 1;
            Automaton::new(pattern.extended(pattern.side(inverted)))
        };
        let method = match matcher {
            Matcher::Brute => Method::Brute,
            Matcher::Signature => Method::Signature(Trail::of(alphabet, word)),
            Matcher::Hash => Method::Hash(Table::new(&pattern)),
            Matcher::Bloom3 => Method::Bloom(Bloom::new(&pattern, 3)),
            Matcher::Bloom4 => Method::Bloom(Bloom::new(&pattern, 4)),
            Matcher::OneAutomaton => Method::OneAutomaton(automaton(false)),
            Matcher::TwoAutomata => Method::TwoAutomata([false, true].map(automaton)),
        };
        Self { id, pattern, method }
    }

    /// A useful match in `text`, which is at least as long as the pattern, if there is one.
    pub fn find(
        &self,
        alphabet: &Alphabet,
        text: &[Letter],
        signature: impl FnOnce() -> Signature,
        stats: &mut Stats,
    ) -> Option<Match> {
        let pattern = &self.pattern;
        let read = |automaton: &Automaton, inverted, text: &[Letter]| {
            let (pattern_at, text_at) =
                automaton.find(pattern.extended(text), pattern.useful_len())?;
            Some(Seed {
                inverted,
                pattern_at: pattern_at % pattern.len(),
                text_at: text_at % text.len(),
            })
        };
        let seed = match &self.method {
            Method::Brute => pattern.find(text, stats),
            Method::Signature(trail) => {
                trail.fits(signature()).then_some(())?;
                let seed = pattern.find(text, stats);
                stats.false_signatures += u64::from(seed.is_none());
                seed
            }
            Method::Hash(table) => table.find(pattern, text, stats),
            Method::Bloom(bloom) => bloom.find(pattern, text, stats),
            Method::OneAutomaton(automaton) => read(automaton, false, text).or_else(|| {
                // The pattern in the inverted text is the inverted pattern in the text.
                let Seed { pattern_at, text_at, .. } =
                    read(automaton, false, &alphabet.invert(text))?;
                let (pattern_at, text_at) =
                    (pattern.len() - 1 - pattern_at, text.len() - 1 - text_at);
                Some(Seed { inverted: true, pattern_at, text_at })
            }),
            Method::TwoAutomata([plain, inverted]) => {
                read(plain, false, text).or_else(|| read(inverted, true, text))
            }
        }?;
        let (before, len) = pattern.extend(text, seed);
        Some(Match {
            pattern: self.id,
            inverted: seed.inverted,
            pattern_start: (seed.pattern_at + pattern.len() - before) % pattern.len(),
            text_start: (seed.text_at + text.len() - before) % text.len(),
            len,
        })
    }
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng};
    use rand_chacha::ChaCha8Rng;

    use super::*;
    use crate::testing::{MATCHERS, all_words, random_relator, shortened};
    use crate::word::{Word, rotation};

    fn check(alphabet: &Alphabet, pattern: &[Letter], texts: &[Word], stats: &mut Stats) {
        let matchers = MATCHERS.map(|matcher| Prepared::new(matcher, alphabet, 0, pattern, stats));
        for text in texts.iter().filter(|text| text.len() >= pattern.len()) {
            let exists = shortened(alphabet, pattern, text).is_some();
            for (prepared, matcher) in matchers.iter().zip(MATCHERS) {
                let found = prepared.find(alphabet, text, || Signature::of(alphabet, text), stats);
                assert_eq!(found.is_some(), exists, "{matcher:?}: {pattern:?} in {text:?}");
                let Some(found) = found else { continue };
                let side = rotation(prepared.pattern.side(found.inverted), found.pattern_start);
                assert!(side.take(found.len).eq(rotation(text, found.text_start).take(found.len)));
                assert!((pattern.len() / 2 + 1..=pattern.len()).contains(&found.len));
            }
        }
    }

    #[test]
    fn all_matchers_agree_with_the_oracle_on_every_small_pair() {
        for involutions in [vec![false, false], vec![true, false], vec![true, true, true]] {
            let alphabet = Alphabet { involutions };
            let words: Vec<Word> = (1..=6).flat_map(|len| all_words(&alphabet, len)).collect();
            for pattern in words.iter().filter(|word| word.len() <= 5) {
                check(&alphabet, pattern, &words, &mut Stats::default());
            }
        }
    }

    #[test]
    fn all_matchers_agree_with_the_oracle_at_the_threshold() {
        let mut rng = ChaCha8Rng::seed_from_u64(1);
        for _ in 0..600 {
            let alphabet =
                Alphabet { involutions: (0..rng.random_range(2..6)).map(|g| g == 1).collect() };
            let pattern = random_relator(&mut rng, &alphabet, 30).repeat(rng.random_range(1..3));
            let pattern = alphabet.reduce_cyclically(alphabet.reduced(pattern));
            if pattern.is_empty() {
                continue;
            }
            let text = |planted: usize| {
                let side = if rng.random() { alphabet.invert(&pattern) } else { pattern.clone() };
                let part = rotation(&side, rng.random_range(0..side.len())).take(planted);
                let word = alphabet.reduced(part.chain(random_relator(&mut rng, &alphabet, 60)));
                alphabet
                    .reduce_cyclically(rotation(&word, rng.random_range(0..=word.len())).collect())
            };
            let texts = [0, 1, 2].map(|more| pattern.len() / 2 + more).map(text);
            let texts = texts.map(|text| alphabet.reduce_cyclically(alphabet.reduced(text)));
            check(&alphabet, &pattern, &texts, &mut Stats::default());
        }
    }

    #[test]
    fn a_long_pattern_overloads_three_bits_more_than_four() {
        let mut rng = ChaCha8Rng::seed_from_u64(2);
        let alphabet = Alphabet::free(2);
        let mut word =
            |len| alphabet.reduced((0..len).map(|_| Letter::new(rng.random_range(0..2))));
        let (pattern, text) = (word(3000), word(9000));
        let [three, four] = [Matcher::Bloom3, Matcher::Bloom4].map(|matcher| {
            let mut stats = Stats::default();
            let prepared = Prepared::new(matcher, &alphabet, 0, &pattern, &mut stats);
            assert_eq!(prepared.find(&alphabet, &text, Signature::default, &mut stats), None);
            assert_eq!(stats.false_fingerprints, 0);
            stats.false_blooms
        });
        assert!(three > 2 * four && four > 0, "{three} against {four}");
    }
}
