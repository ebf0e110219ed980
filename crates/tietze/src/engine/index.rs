//! One fingerprint index over all relators. It finds every pattern that shares half of its letters
//! or more with a text, without comparing the text with each pattern.
//!
//! Each relator plays both parts. It is the *text* when it is to be shortened, and a *pattern* when
//! it may shorten another. Relators are cyclic, so a match may wrap round the end of either.
//!
//! # The idea
//!
//! The index holds a few evenly spaced substrings of each pattern, its *anchors*, and as many of
//! its inverse. They are somewhat shorter than half of the pattern, and so close together that any
//! half contains a whole one. A *sweep* looks up the substrings of the text, and extends each hit
//! both ways.
//!
//! The pattern `abcdefghij` has 10 letters, so a match needs 5. Its anchors have 4 letters and
//! start at every second one: `abcd`, `cdef`, `efgh`, `ghij` and `ijab`. In the text `xxbcdefgyy`,
//! the sweep finds `cdef`, and extends it to the match `bcdefg`.
//!
//! Two things make it fast:
//!
//! - Anchor lengths come from a short list of *classes*. So a text is swept once for each class,
//!   however many patterns and lengths there are.
//! - Long anchors come in *runs* of `step` neighbours, each one letter after the last. The sweep
//!   then looks only at every `step`th position of the text, and still meets one anchor of the run.
//!
//! # The invariant
//!
//! A run spans `anchor_len + step - 1` letters, and runs start `stride` letters apart. So any
//! `stride + anchor_len + step - 2` letters of the cyclic pattern contain a whole run.
//! [`Index::insert`] chooses the stride so that this is the shortest match. So the sweep meets
//! every match, except those that it jumps over within a [`LONG_MATCH`].
//!
//! Fingerprints can collide, so a match is only likely until [`State::confirms`] has compared its
//! letters. When a relator changes, its old anchors stay in the buckets. Each has the relator's
//! version, by which it is known to be outdated.

use std::cell::{Cell, OnceCell};
use std::ops::Range;

use ravel_fingerprint::Window;

use super::ring::{Hasher, Ring, agreement};
use super::state::{Match, State};
use super::worklist::entry_at;
use crate::Stats;
use crate::hashing::spread;
use crate::word::{Letter, Word};

/// A set of classes, one bit each.
pub(crate) type Classes = u64;

/// Ends the list of a bucket's anchors.
const NONE: u32 = u32::MAX;

/// The anchor lengths of the first classes. The others are the powers of two with these exponents.
const SHORT_ANCHORS: [usize; 7] = [1, 2, 3, 4, 6, 8, 12];
const LONG_ANCHOR_LOGS: Range<u32> = 4..31;

/// A run has one anchor for every so many letters of an anchor, up to [`MAX_STEP`].
const LETTERS_PER_STEP: usize = 16;
const MAX_STEP: usize = 16;

/// An anchor is shorter than the shortest match by at least one part in so many. The stride
/// is about the difference, so this bounds the number of runs in a pattern.
const SLACK_FRACTION: usize = 5;

const FIRST_BUCKETS: usize = 64;
/// The table is rebuilt when it has under two buckets for each anchor, and then gets at least
/// three.
const MIN_BUCKETS_PER_ANCHOR: usize = 2;
const FRESH_BUCKETS_PER_ANCHOR: usize = 3;
/// So few outdated anchors are not worth a rebuild.
const TOLERATED_ANCHORS: usize = 64;
/// The anchors for which a compacted table has room at once.
const SPARE_ANCHORS: usize = 16;

/// Of a spread fingerprint, the top four bits choose the bit in the filter, and the 32 below them
/// the bucket.
const FILTER_SHIFT: u32 = u64::BITS - u16::BITS.ilog2();
const BUCKET_SHIFT: u32 = FILTER_SHIFT - u32::BITS;

/// The work that is counted for extending an anchor.
const EXTENSION_WORK: usize = 8;

/// A sweep jumps over a shortening match this long. In a power, it would otherwise find a match
/// again at every letter. The text is about to change, and will be swept again.
const LONG_MATCH: usize = 1024;

/// The shortest match that must be found: half of the pattern, but never a single letter of two.
fn shortest_match(pattern_len: usize) -> usize {
    pattern_len.div_ceil(2).max(pattern_len.min(2))
}

struct Class {
    anchor_len: usize,
    /// How many anchors make a run, and how far a sweep moves at a time.
    step: usize,
    window: Window,
    /// How many patterns are in the class. A sweep skips an empty one.
    patterns: usize,
}

struct Anchor {
    hash: u64,
    version: u64,
    pattern: u32,
    start: u32,
    /// The next anchor in the same bucket.
    next: u32,
    inverted: bool,
}

#[derive(Default)]
struct Pattern {
    class: usize,
    /// The distance from one run of anchors to the next.
    stride: usize,
    anchors: usize,
    inverse: Word,
    /// The fingerprints of the prefixes of the pattern and of its inverse, once a long match needs
    /// them.
    prefixes: [OnceCell<Vec<u64>>; 2],
    /// The last sweep that met one of its anchors.
    met: Cell<u64>,
}

pub(crate) struct Index {
    hasher: Hasher,
    classes: Vec<Class>,
    patterns: Vec<Pattern>,
    anchors: Vec<Anchor>,
    live_patterns: u64,
    live_anchors: usize,
    buckets: Vec<u32>,
    /// Sixteen bits for each bucket. Each anchor sets one, so most look-ups end at a clear bit.
    filter: Vec<u16>,
    sweeps: u64,
    /// Letters swept and anchors met: a measure of time that is the same on every run.
    pub work: u64,
    pub stats: Stats,
}

impl Index {
    pub fn new() -> Self {
        let hasher = Hasher::new();
        let lens = SHORT_ANCHORS.into_iter().chain(LONG_ANCHOR_LOGS.map(|log| 1 << log));
        let class = |len: usize| Class {
            anchor_len: len,
            step: (len / LETTERS_PER_STEP).clamp(1, MAX_STEP),
            window: hasher.fingerprint.window(len),
            patterns: 0,
        };
        Self {
            classes: lens.map(class).collect(),
            hasher,
            patterns: Vec::new(),
            anchors: Vec::new(),
            live_patterns: 0,
            live_anchors: 0,
            buckets: vec![NONE; FIRST_BUCKETS],
            filter: vec![0; FIRST_BUCKETS],
            sweeps: 0,
            work: 0,
            stats: Stats::default(),
        }
    }

    /// The class of a pattern of `len` letters. Longer anchors are met less often by chance, but
    /// more of them are needed.
    pub fn class_of(&self, len: usize) -> usize {
        let half = shortest_match(len);
        self.classes.partition_point(|class| class.anchor_len <= half - half / SLACK_FRACTION) - 1
    }

    /// Forgets the pattern `id`. Its anchors stay until the buckets are next rebuilt.
    pub fn remove(&mut self, id: usize) {
        let old = std::mem::take(entry_at(&mut self.patterns, id));
        if old.anchors > 0 {
            self.classes[old.class].patterns -= 1;
            self.live_patterns -= 1;
            self.live_anchors -= old.anchors;
        }
    }

    /// Adds the relator `id`, which is not empty and not in the index.
    pub fn insert(&mut self, state: &State, id: usize) {
        let (word, version) = (state.relator(id), state.version(id));
        let class = self.class_of(word.len());
        let Class { anchor_len, step, window, .. } = self.classes[class];
        let stride = shortest_match(word.len()) + 2 - anchor_len - step;
        let anchors = 2 * step * word.len().div_ceil(stride);
        if MIN_BUCKETS_PER_ANCHOR * (self.anchors.len() + anchors) > self.buckets.len() {
            self.rebuild(state, anchors);
        }
        let inverse = state.alphabet.invert(word);
        for (side, inverted) in [(word, false), (&inverse[..], true)] {
            let prefixes = self.hasher.prefixes(side, anchor_len + step - 1);
            for start in (0..side.len()).step_by(stride).flat_map(|first| first..first + step) {
                let hash = window.between(prefixes[start], prefixes[start + anchor_len]);
                let (pattern, start) = (id as u32, start as u32);
                self.link(Anchor { hash, version, pattern, start, next: NONE, inverted });
            }
        }
        self.classes[class].patterns += 1;
        self.live_patterns += 1;
        self.live_anchors += anchors;
        self.work += 2 * word.len() as u64;
        *entry_at(&mut self.patterns, id) =
            Pattern { class, stride, anchors, inverse, ..Pattern::default() };
    }

    /// The bucket of `hash`, and its bit in the filter.
    fn place(&self, hash: u64) -> (usize, u16) {
        let mixed = spread(hash);
        ((mixed >> BUCKET_SHIFT) as usize & (self.filter.len() - 1), 1 << (mixed >> FILTER_SHIFT))
    }

    fn link(&mut self, anchor: Anchor) {
        let (bucket, bit) = self.place(anchor.hash);
        self.filter[bucket] |= bit;
        let next = std::mem::replace(&mut self.buckets[bucket], self.anchors.len() as u32);
        self.anchors.push(Anchor { next, ..anchor });
    }

    /// Drops outdated anchors, and makes room for at least `more`.
    fn rebuild(&mut self, state: &State, more: usize) {
        self.buckets =
            vec![NONE; (FRESH_BUCKETS_PER_ANCHOR * (self.live_anchors + more)).next_power_of_two()];
        self.filter = vec![0; self.buckets.len()];
        for anchor in std::mem::take(&mut self.anchors) {
            if state.version(anchor.pattern as usize) == anchor.version {
                self.link(anchor);
            }
        }
    }

    /// Rebuilds the buckets if most anchors are outdated, since sweeps must step over those.
    pub fn compact(&mut self, state: &State) {
        if self.anchors.len() > 2 * self.live_anchors + TOLERATED_ANCHORS {
            self.rebuild(state, SPARE_ANCHORS);
        }
    }

    /// Calls `visit` with each longest match of half a pattern or more in the cyclic text, and the
    /// pattern's length. Patterns longer than the text are left out.
    pub fn sweep(&mut self, state: &State, query: Query, mut visit: impl FnMut(Match, usize)) {
        let text = query.text;
        let classes = self.classes[..=self.class_of(text.len())].iter().enumerate();
        let wanted =
            classes.filter(|(bit, class)| class.patterns > 0 && query.classes >> bit & 1 == 1);
        let wanted = wanted.map(|(_, class)| class);
        let Some(longest) = wanted.clone().next_back() else { return };
        let cell = OnceCell::new();
        let prefixes = cell.get_or_init(|| self.hasher.prefixes(text, longest.anchor_len));
        let ring = Ring { letters: text, prefixes: &cell };
        self.sweeps += 1;
        let (mut searched, mut short, mut work) = (0, 0, text.len());
        for class in wanted {
            work += text.len() / class.step;
            let mut from = 0;
            while let Some((at, hash)) =
                self.next_hit(class, &prefixes[..text.len() + class.anchor_len], from)
            {
                from = at + class.step;
                for anchor in self.anchors_with(state, hash) {
                    let id = anchor.pattern as usize;
                    let len = state.relator(id).len();
                    if len > text.len() || id == query.id || anchor.version <= query.newer_than {
                        continue;
                    }
                    work += EXTENSION_WORK;
                    searched +=
                        u64::from(self.patterns[id].met.replace(self.sweeps) != self.sweeps);
                    match self.extend(state, anchor, ring, at) {
                        Some(found) if 2 * found.len >= len => {
                            visit(found, len);
                            if found.len >= LONG_MATCH && 2 * found.len > len {
                                let passed = (at + text.len() - found.text_start) % text.len();
                                from = from.max(at + found.len - passed);
                            }
                        }
                        Some(_) => short += 1,
                        None => {}
                    }
                }
            }
        }
        self.work += work as u64;
        self.stats.searched += searched;
        self.stats.skipped += self.live_patterns - searched;
        self.stats.false_anchors += short;
    }

    /// The next position that passes the filter, and its fingerprint. This is the inner loop.
    #[inline(never)]
    fn next_hit(&self, class: &Class, prefixes: &[u64], mut at: usize) -> Option<(usize, u64)> {
        let (window, ends) = (class.window, &prefixes[class.anchor_len..]);
        while let Some(&end) = ends.get(at) {
            let hash = window.between(prefixes[at], end);
            let (bucket, bit) = self.place(hash);
            if self.filter[bucket] & bit != 0 {
                return Some((at, hash));
            }
            at += class.step;
        }
        None
    }

    fn anchors_with(&self, state: &State, hash: u64) -> impl Iterator<Item = &Anchor> {
        let first = self.anchors.get(self.buckets[self.place(hash).0] as usize);
        std::iter::successors(first, |anchor| self.anchors.get(anchor.next as usize)).filter(
            move |anchor| {
                anchor.hash == hash && state.version(anchor.pattern as usize) == anchor.version
            },
        )
    }

    /// The longest match through `anchor`. A match that also covers the run before is left to that
    /// run, so that a long match is not extended from each of its anchors. The first run never
    /// defers, or a match of the whole cyclic pattern would be left to nobody.
    fn extend(&self, state: &State, anchor: &Anchor, text: Ring, at: usize) -> Option<Match> {
        let (id, start) = (anchor.pattern as usize, anchor.start as usize);
        let pattern = &self.patterns[id];
        let letters = if anchor.inverted { &pattern.inverse } else { state.relator(id) };
        let rings =
            [text, Ring { letters, prefixes: &pattern.prefixes[usize::from(anchor.inverted)] }];
        let Class { anchor_len, step, .. } = self.classes[pattern.class];
        let spare = letters.len() - anchor_len;
        let covers_run =
            if start < pattern.stride { usize::MAX } else { pattern.stride + step - 1 };
        let start = if start < letters.len() { start } else { start - letters.len() };
        let before = agreement::<false>(&self.hasher, rings, [at, start], covers_run.min(spare));
        if before == covers_run {
            return None;
        }
        let cuts = [at + anchor_len, start + anchor_len];
        let after = agreement::<true>(&self.hasher, rings, cuts, spare - before);
        let back = |from: usize, len: usize| {
            if from >= before { from - before } else { from + len - before }
        };
        Some(Match {
            pattern: id,
            inverted: anchor.inverted,
            pattern_start: back(start, letters.len()),
            text_start: back(at, text.letters.len()),
            len: before + anchor_len + after,
        })
    }
}

/// A text, and which patterns to look for in it.
#[derive(Clone, Copy)]
pub(crate) struct Query<'a> {
    pub text: &'a [Letter],
    /// The text's own index, as a relator is no pattern for itself.
    pub id: usize,
    pub classes: Classes,
    /// Patterns with this version or an earlier one have been tried already.
    pub newer_than: u64,
}

impl<'a> Query<'a> {
    pub fn all(text: &'a [Letter], id: usize) -> Self {
        Self { text, id, classes: Classes::MAX, newer_than: 0 }
    }
}
