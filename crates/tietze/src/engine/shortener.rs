//! Shortens words that are not relators, as Dehn's algorithm does.

use super::index::Query;
use super::search::Search;
use super::short::eliminate_short;
use super::state::{Role, State};
use crate::presentation::Presentation;
use crate::word::{Letter, Word};

/// Each round makes all the disjoint replacements it can. A cap on rounds keeps the time linear.
const MAX_ROUNDS: usize = 32;

pub(crate) struct Shortener {
    state: State,
    search: Search,
    /// A letter that is in no relator.
    padding: Letter,
}

impl Shortener {
    pub fn new(presentation: &Presentation) -> Self {
        let mut padded = presentation.clone();
        padded.generators.push(String::new());
        let (mut state, mut search) = (State::new(&padded, false), Search::new());
        (0..padded.generators.len()).for_each(|generator| state.set_role(generator, Role::Kept));
        eliminate_short(&mut state);
        for id in state.live_relators() {
            search.index.insert(&state, id);
        }
        Self { state, search, padding: Letter::new(presentation.generators.len()) }
    }

    /// The same element of the group, not merely a conjugate.
    pub fn shorten(&mut self, word: Word) -> Word {
        let mut word = self.state.alphabet.reduced(word);
        for _ in 0..MAX_ROUNDS {
            // Padding keeps matches from wrapping round, and admits patterns up to twice as long.
            let len = word.len();
            word.resize(2 * len, self.padding);
            let query = Query::all(&word, usize::MAX);
            let matches = self.search.shortening(&self.state, query);
            word = self.state.rewritten(&word, &matches);
            word.truncate(word.len() - len);
            if matches.is_empty() {
                break;
            }
        }
        word
    }
}
