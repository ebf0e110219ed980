//! The linear-time fallback for many patterns: Aho and Corasick's automaton.
//!
//! It finds matches in the order of their ends, and they are wanted in the order of their starts.
//! In `abcd` it finds `bc` before `abcd`. So matches wait in a heap. One may leave when the
//! automaton is further past its start than the longest pattern is long, since no match that starts
//! as early can still come.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use aho_corasick::automaton::OverlappingState;
use aho_corasick::{AhoCorasick, AhoCorasickKind, Input};

use super::members::Members;
use super::trie::Trie;
use crate::Match;
use crate::case::Case;

/// Patterns of more bytes than this get an NFA. A DFA takes up to 1 KiB for each of their bytes,
/// and quadratic time to build for a periodic pattern.
const DFA_PATTERN_BYTES: usize = 4096;

pub fn build(members: &Members) -> AhoCorasick {
    let ignore_case = members.case() == Case::IgnoreAscii;
    let build = |kind| {
        let mut builder = AhoCorasick::builder();
        builder.ascii_case_insensitive(ignore_case).prefilter(false).kind(Some(kind));
        builder.build(members.iter())
    };
    let small = members.iter().map(<[u8]>::len).sum::<usize>() <= DFA_PATTERN_BYTES;
    build(if small { AhoCorasickKind::DFA } else { AhoCorasickKind::ContiguousNFA })
        .or_else(|_| build(AhoCorasickKind::NoncontiguousNFA))
        .expect("the limit on the patterns' length is below the limit on states")
}

#[derive(Debug)]
pub struct AutomatonScan<'a> {
    automaton: &'a AhoCorasick,
    members: &'a Members,
    trie: &'a Trie,
    text: &'a [u8],
    from: usize,
    state: OverlappingState,
    /// Every match that ends before this offset has been seen. `usize::MAX` after the last match.
    reached: usize,
    waiting: BinaryHeap<Reverse<Match>>,
}

impl<'a> AutomatonScan<'a> {
    pub fn new(
        automaton: &'a AhoCorasick,
        members: &'a Members,
        trie: &'a Trie,
        text: &'a [u8],
        from: usize,
    ) -> Self {
        Self {
            automaton,
            members,
            trie,
            text,
            from,
            state: OverlappingState::start(),
            reached: from,
            waiting: BinaryHeap::new(),
        }
    }

    pub fn next(&mut self, floor: usize) -> Option<Match> {
        if floor > self.reached {
            *self = Self::new(self.automaton, self.members, self.trie, self.text, floor);
        }
        loop {
            let first = self.waiting.peek().map(|first| first.0);
            let settled =
                |first: Match| first.shift + self.automaton.max_pattern_len() < self.reached;
            if self.reached == usize::MAX || first.is_some_and(settled) {
                let Reverse(first) = self.waiting.pop()?;
                if first.shift >= floor {
                    return Some(first);
                }
            } else {
                self.advance();
            }
        }
    }

    fn advance(&mut self) {
        self.automaton.find_overlapping(Input::new(self.text).range(self.from..), &mut self.state);
        let Some(found) = self.state.get_match() else {
            self.reached = usize::MAX;
            return;
        };
        self.reached = found.end();
        self.trie.with_repeats(self.members.indexes[found.pattern().as_usize()], |pattern| {
            self.waiting.push(Reverse(Match { shift: found.start(), pattern: pattern as usize }));
        });
    }
}
