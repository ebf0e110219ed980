//! Substring replacement as in Havas and Lian, "A New Problem in String Searching".
//!
//! Relators are compared in pairs, the shorter as the *pattern* and the longer as the *text*. A
//! match is *useful* if it covers more than half of the pattern, since replacing it then shortens
//! the text. The [skip level](skip) picks the pairs to compare, and the [match level](matcher)
//! compares them.
//!
//! docs/papers.md lists where this departs from the paper.

mod automaton;
mod brute;
mod fingerprints;
mod matcher;
mod signature;
mod skip;

pub use matcher::Matcher;
pub use skip::Skip;

use crate::engine::state::State;
use crate::engine::worklist::entry_at;
use crate::{Monitor, Stats};
use matcher::Prepared;
use signature::Signature;
use skip::{Relators, Schedule};

pub(crate) struct Pairwise {
    schedule: Schedule,
    matcher: Matcher,
    /// Each relator's signature, with the version that it describes.
    signatures: Vec<(u64, Signature)>,
    pub stats: Stats,
}

impl Pairwise {
    pub fn new(skip: Skip, matcher: Matcher) -> Self {
        Self {
            schedule: Schedule::new(skip),
            matcher,
            signatures: Vec::new(),
            stats: Stats::default(),
        }
    }

    /// Makes passes until one changes nothing.
    pub fn replace_substrings(&mut self, state: &mut State, monitor: &Monitor) {
        self.schedule.restamp(&state.unsearched.take(), |id| state.relator(id).len());
        let (matcher, signatures, stats) = (self.matcher, &mut self.signatures, &mut self.stats);
        let mut level = MatchLevel { state, monitor, matcher, signatures, stats, pattern: None };
        loop {
            let successes = level.stats.successful;
            let skipped = self.schedule.pass(&mut level);
            level.stats.skipped += skipped;
            level.stats.passes += 1;
            if level.stats.successful == successes || monitor.is_stopped() {
                break;
            }
        }
        // The schedule has stamped its own changes.
        state.unsearched.take();
    }
}

struct MatchLevel<'a> {
    state: &'a mut State,
    monitor: &'a Monitor,
    matcher: Matcher,
    signatures: &'a mut Vec<(u64, Signature)>,
    stats: &'a mut Stats,
    /// The latest pattern, with its version.
    pattern: Option<(u64, Prepared)>,
}

impl Relators for MatchLevel<'_> {
    fn shorten(&mut self, pattern: usize, text: usize) -> Option<usize> {
        let state = &*self.state;
        let (alphabet, version) = (&state.alphabet, state.version(pattern));
        self.pattern.take_if(|(prepared, _)| *prepared != version);
        let (_, prepared) = self.pattern.get_or_insert_with(|| {
            let word = state.relator(pattern);
            (version, Prepared::new(self.matcher, alphabet, pattern, word, self.stats))
        });
        let signature = || {
            let cached = entry_at(self.signatures, text);
            if cached.0 != state.version(text) {
                *cached = (state.version(text), Signature::of(alphabet, state.relator(text)));
            }
            cached.1
        };
        self.stats.searched += 1;
        let found = prepared.find(alphabet, state.relator(text), signature, self.stats)?;
        self.stats.successful += 1;
        self.state.replace(text, &[found]);
        Some(self.state.relator(text).len())
    }

    fn is_stopped(&self) -> bool {
        self.monitor.is_stopped()
    }
}
