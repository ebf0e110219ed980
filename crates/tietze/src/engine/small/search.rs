//! Chooses where the next dive starts, and when to stop.
//!
//! The presentations that dives have passed form a tree. Each node holds the steps from its parent,
//! so the path from the root to the best node is the answer. A dive ends when it is stuck, or
//! reaches a presentation that is already known by its [`key()`].
//!
//! Nodes with equally many generators form a *level*. A dive starts at a random level, more often a
//! low one, and there at the shortest node. But each dive from a node makes it count as longer:
//! after 14 dives, a node of 20 letters ties with a fresh one of 40. So no node gets all the
//! attention.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rand::Rng;
use rustc_hash::FxHashSet;

use super::draft::{Draft, Step};
use super::key::key;
use super::walker::Walker;
use crate::Monitor;
use crate::engine::state::Role;
use crate::engine::worklist::entry_at;
use crate::presentation::Size;

/// The most work that a search does. A unit takes a few nanoseconds.
const MAX_WORK: u64 = 3_000_000;

/// How long a search goes on without a gain: the sum of these, for the best result so far. More
/// letters on more generators leave more to find, and so does each choice of an elimination.
const PATIENCE: usize = 20_000;
const PATIENCE_PER_ELIMINATION: usize = 10_000;
const PATIENCE_PER_LETTER_AND_GENERATOR: usize = 2000;
const MAX_COUNTED_LETTERS: usize = 300;
const MAX_COUNTED_GENERATORS: usize = 5;

/// After this many dives in a row that meet nothing new, all that is near has been seen.
const MAX_REPEATS: u64 = 100;

/// What it takes to start a dive, and to keep a node, beside reading letters.
const DIVE_WORK: usize = 100;
const NODE_WORK: usize = 200;
/// What it takes, for each letter, to find out whether a draft is known.
const KEY_WORK: usize = 3;

/// The chance that a dive's level is drawn uniformly.
const ANY_LEVEL: f64 = 0.25;
/// Otherwise it starts at the level of the best result, and moves up by one with this chance each
/// time.
const ONE_LEVEL_UP: f64 = 0.5;

/// A node counts as twice as long after this many dives from it.
const DIVES_TO_DOUBLE: usize = 14;

/// The chance of a kick where an elimination is possible too.
const KICK: f64 = 0.5;

/// The chance that the first elimination of a dive takes any relator that can be made a generator.
const PRIMITIVE_FIRST: f64 = 0.3;

/// The cost of each elimination is multiplied by a random factor of up to 1 plus the noise. These
/// are for the first after a kick that added generators, for any other first of a dive, and for the
/// rest.
const NOISE_AFTER_KICK: f32 = 20.0;
const FIRST_NOISE: f32 = 4.0;
const LATER_NOISE: f32 = 0.5;

/// With more generators, Whitehead moves wait until no elimination is left, as they cost most.
const MAX_MINIMISED: usize = 6;

/// How many unwanted generators are left, and then the size. The least is the best.
pub(crate) type Rank = (usize, Size);

/// A presentation that a dive has passed, and the steps to it from its parent.
struct Node {
    draft: Draft,
    parent: usize,
    steps: Vec<Step>,
    dives: usize,
    is_dead_end: bool,
}

const ROOT: usize = 0;

pub(super) struct Search {
    walker: Walker,
    nodes: Vec<Node>,
    /// The nodes by their numbers of generators, the most promising first. The root is in none.
    levels: Vec<BinaryHeap<Reverse<(usize, usize)>>>,
    seen: FxHashSet<u64>,
    best: (Rank, usize),
}

impl Search {
    pub fn new(walker: Walker) -> Self {
        let draft = walker.draft.clone();
        let best = (rank(&draft), ROOT);
        let root = Node { draft, parent: ROOT, steps: Vec::new(), dives: 0, is_dead_end: false };
        Self { walker, nodes: vec![root], levels: Vec::new(), seen: FxHashSet::default(), best }
    }

    /// Dives for `scale` times as long as usual; returns the steps to the best presentation.
    pub fn run(mut self, scale: u64, monitor: &Monitor) -> Vec<Step> {
        self.walker.max_work = scale * MAX_WORK;
        let (mut last_gain, mut repeats) = (0, 0);
        while !is_minimal(self.best.0)
            && repeats < scale * MAX_REPEATS
            && self.walker.work() < self.walker.max_work.min(last_gain + scale * self.patience())
            && !monitor.is_stopped()
        {
            let (best, known, from) = (self.best.0, self.nodes.len(), self.choose());
            self.leave(from);
            self.dive(from);
            repeats = if self.nodes.len() == known { repeats + 1 } else { 0 };
            if self.best.0 < best {
                last_gain = self.walker.work();
            }
        }
        let parent = |&node: &usize| (node != ROOT).then(|| self.nodes[node].parent);
        let path: Vec<usize> = std::iter::successors(Some(self.best.1), parent).collect();
        path.iter().rev().flat_map(|&node| &self.nodes[node].steps).copied().collect()
    }

    fn patience(&self) -> u64 {
        let ((_, size), start) = (self.best.0, self.nodes[ROOT].draft.generators.len());
        let room = size.length.min(MAX_COUNTED_LETTERS)
            * size.generators.saturating_sub(1).min(MAX_COUNTED_GENERATORS);
        let eliminations = start.saturating_sub(size.generators);
        (PATIENCE
            + PATIENCE_PER_ELIMINATION * eliminations
            + PATIENCE_PER_LETTER_AND_GENERATOR * room) as u64
    }

    /// The most promising node of a random level, more likely a low one.
    fn choose(&mut self) -> usize {
        let (rng, lowest) = (&mut self.walker.rng, self.best.0.1.generators);
        // One past the highest level stands for the root.
        let (mut level, root) = (lowest, self.levels.len().max(lowest));
        if rng.random_bool(ANY_LEVEL) {
            level = rng.random_range(lowest..=root);
        } else {
            while level + 1 < root && rng.random_bool(ONE_LEVEL_UP) {
                level += 1;
            }
        }
        let heap = self.levels.iter_mut().skip(level).find(|heap| !heap.is_empty());
        let Some(mut first) = heap.and_then(BinaryHeap::peek_mut) else { return ROOT };
        let Reverse((_, chosen)) = *first;
        self.nodes[chosen].dives += 1;
        *first = Reverse((priority(&self.nodes[chosen]), chosen));
        chosen
    }

    /// Puts the walker one random step away from the node `from`.
    fn leave(&mut self, from: usize) {
        let (walker, node) = (&mut self.walker, &self.nodes[from]);
        walker.draft.copy_from(&node.draft);
        walker.steps.clear();
        walker.spend(DIVE_WORK);
        let generators = node.draft.generators.len();
        if from == ROOT {
            // If the generators were merely changed for worse ones, Whitehead moves undo that more
            // cleanly before any substring is replaced.
            if walker.may_change_generators
                && generators <= 2 * MAX_MINIMISED
                && walker.rng.random()
            {
                walker.minimise();
            }
            walker.shorten();
            if self.nodes.len() > 1 {
                eliminate_boldly(walker, FIRST_NOISE);
            }
        } else if node.is_dead_end || walker.rng.random_bool(KICK) {
            walker.kick();
            if walker.may_change_generators && walker.draft.generators.len() > generators {
                eliminate_boldly(walker, NOISE_AFTER_KICK);
            }
        } else {
            eliminate_boldly(walker, FIRST_NOISE);
        }
    }

    /// Goes down until the walker is stuck or on known ground, and keeps what it passes.
    fn dive(&mut self, mut parent: usize) {
        let top = self.nodes[parent].draft.generators.len();
        loop {
            self.walker.shorten();
            let generators = &self.walker.draft.generators;
            let has_temporary = !self.walker.may_change_generators
                && generators.iter().any(|it| it.origin.is_none());
            let (count, is_kept) = (generators.len(), generators.len() <= top && !has_temporary);
            if is_kept {
                if count <= MAX_MINIMISED {
                    self.walker.settle();
                }
                let Some(node) = self.keep(parent) else { return };
                parent = node;
            }
            if !self.walker.eliminate(LATER_NOISE) {
                self.nodes[parent].is_dead_end |= is_kept;
                let may_minimise =
                    self.walker.may_change_generators && is_kept && count > MAX_MINIMISED;
                if !may_minimise || !self.walker.minimise() {
                    return;
                }
            }
        }
    }

    /// Keeps the walker's draft as a child of `parent`, unless it is known or too long.
    fn keep(&mut self, parent: usize) -> Option<usize> {
        let walker = &mut self.walker;
        let (rank, number) = (rank(&walker.draft), self.nodes.len());
        walker.spend(KEY_WORK * rank.1.length);
        if rank.1.length > walker.cap
            || !self.seen.insert(key(&walker.draft, walker.may_change_generators))
        {
            return None;
        }
        walker.spend(NODE_WORK);
        let (draft, steps) = (walker.draft.clone(), walker.steps.drain(..).collect());
        let node = Node { draft, parent, steps, dives: 0, is_dead_end: false };
        entry_at(&mut self.levels, rank.1.generators).push(Reverse((priority(&node), number)));
        self.nodes.push(node);
        self.best = self.best.min((rank, number));
        Some(number)
    }
}

/// Makes an elimination that need not be the cheapest, if there is any.
fn eliminate_boldly(walker: &mut Walker, noise: f32) {
    let is_primitive_first =
        walker.may_change_generators && walker.rng.random_bool(PRIMITIVE_FIRST);
    if !is_primitive_first || !walker.eliminate_primitive() {
        walker.eliminate(noise);
    }
}

fn rank(draft: &Draft) -> Rank {
    (draft.generators.iter().filter(|it| it.role == Role::Unwanted).count(), draft.size())
}

/// Whether the group is evidently free or cyclic, and so cannot be presented more briefly.
fn is_minimal((_, size): Rank) -> bool {
    size.relators == 0 || size.generators == 1 && size.relators == 1 && size.length > 1
}

/// A short node comes first, and moves back with each dive from it.
fn priority(node: &Node) -> usize {
    node.draft.size().length * (DIVES_TO_DOUBLE + node.dives)
}
