//! Shortens words that are not relators, such as the images of generators, as Dehn's algorithm
//! does.
//!
//! With the relator `abcde`, the word `xabcy` becomes `xEDy`. Unlike a relator, such a word is not
//! cyclic: a match that wrapped round its end would give a conjugate instead of the same element.
//! The index only knows cyclic words, so the word is padded with a letter that matches nothing.

use super::index::Query;
use super::replacer::Replacer;
use super::short_eliminations::eliminate_short;
use super::state::{Role, State};
use crate::presentation::Presentation;
use crate::word::{Letter, Word};

/// Each round makes all the disjoint replacements it can. A cap on rounds keeps the time linear.
const MAX_ROUNDS: usize = 32;

pub(crate) struct Shortener {
    state: State,
    replacer: Replacer,
    /// A letter that is in no relator.
    padding: Letter,
}

impl Shortener {
    pub fn new(presentation: &Presentation) -> Self {
        let mut padded = presentation.clone();
        padded.generators.push(String::new());
        let (mut state, mut replacer) = (State::new(&padded, false), Replacer::new());
        (0..padded.generators.len()).for_each(|generator| state.set_role(generator, Role::Kept));
        eliminate_short(&mut state);
        for id in state.live_relators() {
            replacer.index.insert(&state, id);
        }
        Self { state, replacer, padding: Letter::new(presentation.generators.len()) }
    }

    /// The same element of the group, not merely a conjugate.
    pub fn shorten(&mut self, word: Word) -> Word {
        let mut word = self.state.alphabet.reduced(word);
        for _ in 0..MAX_ROUNDS {
            // Padding keeps matches from wrapping round, and admits patterns up to twice as long.
            let len = word.len();
            word.resize(2 * len, self.padding);
            let query = Query::all(&word, usize::MAX);
            let matches = self.replacer.shortening(&self.state, query);
            word = self.state.rewritten(&word, &matches);
            word.truncate(word.len() - len);
            if matches.is_empty() {
                break;
            }
        }
        word
    }
}
