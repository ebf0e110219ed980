//! Replacing substrings through the [`Index`], until no relator can shorten another.
//!
//! A pair of relators needs searching only if one of them has changed. So a pass has two halves:
//!
//! 1. Each changed relator, from the shortest up, is shortened by all patterns in the index, and
//!    then goes into the index itself.
//! 2. The longer relators are swept for those new patterns only. One that changes waits for the
//!    next pass.
//!
//! The second half need not sweep every relator. More than half of `abcd` always includes `a` or
//! the opposite letter `c`. So only the relators that have one of those two generators are due, and
//! the rarest such pair is chosen.
//!
//! The invariant between passes: two relators that are not in [`State::unsearched`] have no match
//! that shortens either. When that list is empty, the work is done.

use std::collections::BTreeMap;

use rand::Rng;

use super::index::{Classes, Index, Query};
use super::state::{Match, State};
use super::worklist::entry_at;
use crate::Monitor;

/// Finding the due texts through the lists of holders may take this many visits for each letter of
/// the presentation. Beyond that, it is quicker to sweep all relators.
const MAX_VISITS_PER_LETTER: usize = 4;

/// An exchange of halves gives each match a random score below this. One that scores 0 is left out.
const RANDOM_SCORES: u64 = 4;

pub(crate) struct Replacer {
    pub index: Index,
    /// For each relator, the count of insertions into the index when it was inserted.
    inserted_at: Vec<u64>,
    insertions: u64,
    /// For each relator, the classes of the new patterns that might shorten it.
    due: Vec<Classes>,
}

impl Replacer {
    pub fn new() -> Self {
        Self { index: Index::new(), inserted_at: Vec::new(), insertions: 0, due: Vec::new() }
    }

    /// Shortens the changed relators by all others, and then all others by them.
    pub fn pass(&mut self, state: &mut State, monitor: &Monitor) {
        self.index.stats.passes += 1;
        let mut changed = state.unsearched.take();
        changed.iter().for_each(|&id| self.index.remove(id));
        changed.retain(|&id| !state.relator(id).is_empty());
        changed.sort_unstable_by_key(|&id| (state.relator(id).len(), id));
        self.index.compact(state);
        for &id in &changed {
            while !monitor.is_stopped() && self.shorten(state, id, Classes::MAX, 0) {}
            if monitor.is_stopped() {
                return;
            }
            if !state.relator(id).is_empty() {
                self.index.insert(state, id);
                self.insertions += 1;
                *entry_at(&mut self.inserted_at, id) = self.insertions;
            }
        }
        state.unsearched.take();
        changed.retain(|&id| !state.relator(id).is_empty());
        let oldest = changed.iter().map(|&id| state.version(id)).min().unwrap_or(1);
        for id in self.texts_for(state, &changed) {
            if monitor.is_stopped() {
                return;
            }
            let classes = std::mem::take(&mut self.due[id]);
            self.shorten(state, id, classes, oldest - 1);
        }
    }

    /// The relators that the new `patterns` might shorten. Their classes are left in `due`.
    fn texts_for(&mut self, state: &State, patterns: &[usize]) -> Vec<usize> {
        let mut texts = Vec::new();
        let mut mark = |text: usize, class: usize| {
            let due = entry_at(&mut self.due, text);
            texts.extend((*due == 0).then_some(text));
            *due |= 1 << class;
        };
        let len = |id| state.relator(id).len();
        // Of two relators of one length, the later has been compared with the earlier.
        let is_due =
            |text, pattern_len, time| len(text) > pattern_len && self.inserted_at[text] < time;
        let pairs: Vec<[usize; 2]> = patterns.iter().map(|&id| rare_pair(state, id)).collect();
        let visits: usize = pairs.iter().flatten().map(|&g| state.holders(g).len()).sum();
        if visits <= MAX_VISITS_PER_LETTER * state.size().length {
            for (&pattern, pair) in patterns.iter().zip(pairs) {
                let (class, time) = (self.index.class_of(len(pattern)), self.inserted_at[pattern]);
                let holders = pair.into_iter().flat_map(|generator| state.holders(generator));
                for text in holders.filter(|&text| is_due(text, len(pattern), time)) {
                    mark(text, class);
                }
            }
            return texts;
        }
        // For each class: its shortest new pattern, and when its last was inserted.
        let mut latest = BTreeMap::new();
        for &pattern in patterns {
            let entry = latest.entry(self.index.class_of(len(pattern))).or_insert((usize::MAX, 0));
            *entry = (entry.0.min(len(pattern)), self.inserted_at[pattern]);
        }
        for text in state.live_relators() {
            for (class, _) in latest.iter().filter(|&(_, &(len, time))| is_due(text, len, time)) {
                mark(text, *class);
            }
        }
        texts
    }

    /// Makes the best disjoint replacements that shorten the relator `id`, if there are any.
    fn shorten(&mut self, state: &mut State, id: usize, classes: Classes, newer_than: u64) -> bool {
        let query = Query { text: state.relator(id), id, classes, newer_than };
        let matches = self.shortening(state, query);
        self.apply(state, id, &matches)
    }

    /// Disjoint matches whose replacement saves many letters.
    pub fn shortening(&mut self, state: &State, query: Query) -> Vec<Match> {
        self.select(state, query, |found, pattern_len| (2 * found.len - pattern_len) as u64)
    }

    /// Replaces exact halves of patterns at random. That keeps the length, but may bring useful
    /// matches to light.
    pub fn exchange_halves(&mut self, state: &mut State, monitor: &Monitor, rng: &mut impl Rng) {
        let mut texts: Vec<usize> = state.live_relators().collect();
        // Longest first, because a changed relator stops being a pattern until the next pass.
        texts.sort_unstable_by_key(|&id| std::cmp::Reverse((state.relator(id).len(), id)));
        let is_even = |&&id: &&usize| state.relator(id).len().is_multiple_of(2);
        let even =
            texts.iter().filter(is_even).map(|&id| self.index.class_of(state.relator(id).len()));
        let classes = even.fold(0, |classes, class| classes | 1 << class);
        for id in texts.into_iter().take_while(|_| classes != 0 && !monitor.is_stopped()) {
            let query = Query { classes, ..Query::all(state.relator(id), id) };
            let matches = self.select(state, query, |_, _| rng.random_range(0..RANDOM_SCORES));
            self.apply(state, id, &matches);
        }
    }

    fn apply(&mut self, state: &mut State, id: usize, matches: &[Match]) -> bool {
        if matches.is_empty() {
            return false;
        }
        let mut patterns: Vec<usize> = matches.iter().map(|found| found.pattern).collect();
        patterns.sort_unstable();
        patterns.dedup();
        self.index.stats.successful += patterns.len() as u64;
        state.replace(id, matches);
        true
    }

    /// Disjoint, confirmed matches with a high total `score`, in the order of the text. The choice
    /// is greedy: a match drives out those that it overlaps if it scores more than they do
    /// together.
    fn select(
        &mut self,
        state: &State,
        query: Query,
        mut score: impl FnMut(&Match, usize) -> u64,
    ) -> Vec<Match> {
        if query.text.is_empty() {
            return Vec::new();
        }
        let mut chosen: BTreeMap<usize, (Match, u64)> = BTreeMap::new();
        let mut overlapped = Vec::new();
        self.index.sweep(state, query, |found, pattern_len| {
            let score = score(&found, pattern_len);
            let mut lost = 0;
            overlapped.clear();
            for (start, rival) in overlapping(&chosen, &found, query.text.len()) {
                if lost >= score {
                    return;
                }
                lost += rival;
                overlapped.push(start);
            }
            if score > lost {
                overlapped.iter().for_each(|start| _ = chosen.remove(start));
                chosen.insert(found.text_start, (found, score));
            }
        });
        let mut matches: Vec<Match> = chosen.into_values().map(|(found, _)| found).collect();
        let proposed = matches.len();
        matches.retain(|found| state.confirms(query.text, found));
        self.index.stats.false_fingerprints += (proposed - matches.len()) as u64;
        matches
    }
}

/// The starts and scores of the `chosen` matches that overlap `found` in a text of `len` letters.
fn overlapping(
    chosen: &BTreeMap<usize, (Match, u64)>,
    found: &Match,
    len: usize,
) -> impl Iterator<Item = (usize, u64)> {
    let (start, end) = (found.text_start, found.text_start + found.len);
    let distance =
        move |from: usize, to: usize| if from <= to { to - from } else { to + len - from };
    let previous = chosen.range(..start).next_back().or_else(|| chosen.last_key_value());
    let reaching_in = previous.filter(move |&(&other, (rival, _))| {
        distance(other, start) < rival.len && distance(start, other) >= end - start
    });
    let inside = chosen.range(start..end).chain(chosen.range(..end.saturating_sub(len)));
    reaching_in.into_iter().chain(inside).map(|(&start, &(_, score))| (start, score))
}

/// Two generators, as rare as can be, of which any useful match with `pattern` contains one.
fn rare_pair(state: &State, pattern: usize) -> [usize; 2] {
    let word = state.relator(pattern);
    let opposite = word.iter().zip(&word[word.len() / 2..]);
    let pairs = opposite.map(|(x, y)| [x.generator(), y.generator()]);
    let holders = |pair: &[usize; 2]| state.holders(pair[0]).len() + state.holders(pair[1]).len();
    pairs.min_by_key(holders).expect("a pattern is not empty")
}
