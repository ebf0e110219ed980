//! The last stage: a trie with long edges, kept in one hash table.
//!
//! Each [class](super::members) has a root. All edges below a node have one length: as far as the
//! shortest pattern that goes on from there. So the next bytes of the text spell the only edge that
//! can fit, and one look-up of the node and those bytes finds it. Here `*` marks where a pattern
//! ends:
//!
//! ```text
//! root --- carefree *
//!      \-- careless * --- ly *
//!                     \-- ne --- ss *
//! ```
//!
//! Every pattern ends at a node, and an edge is taken only if all its bytes equal the text's. So a
//! walk reports exactly the patterns that the text starts with. Patterns are never compared one
//! after the other, however many share a prefix.
//!
//! Some pattern ends one edge below each inner node, so `n` patterns need at most `2n` nodes.

use std::hash::{BuildHasher, RandomState};

use ravel_fingerprint::interrupt::checkpoint;

use super::hash::{MULTIPLIERS, WORD, first_word};
use super::members::{MAX_CLASSES, Members};
use crate::case::Case;
use crate::patterns::Patterns;

const NO_PATTERN: u32 = u32::MAX;
/// The edge length of a leaf. It is the greatest, so that taking a minimum replaces it.
const NO_EDGES: u32 = u32::MAX;
/// The parent of a free slot.
const FREE: u32 = u32::MAX;
/// The roots have no slots, and are numbered from here, past any slot.
const FIRST_ROOT: u32 = FREE - MAX_CLASSES as u32;
/// A table with more slots than this does not stay in a core's own cache.
const CACHED_SLOTS: usize = 1 << 14;
/// Within that size, each node gets this many slots, so that few look-ups need a second try.
const SLOTS_IF_CACHED: usize = 6;
/// This many slots are fetched from memory at a time.
const FETCHED_AT_ONCE: usize = 32;
/// Fetching ahead hashes a key a second time, so it is not done for longer keys than this.
const FETCHED_KEY_LEN: usize = 8 * WORD;
/// A look-up takes about as long as hashing this many words.
const WORK_PER_STEP: usize = 8;

#[derive(Clone, Copy, Debug)]
struct Node {
    /// The first eight bytes of the edge from `parent`. Most edges have no more.
    head: u64,
    parent: u32,
    /// The length of the edges to the children.
    edge_len: u32,
    /// The first pattern that ends here.
    pattern: u32,
    /// Where the whole edge from `parent` stands in the patterns' bytes.
    start: u32,
}

/// An edge to look for.
struct Edge<'a> {
    parent: u32,
    bytes: &'a [u8],
    head: u64,
    /// Where the search starts.
    slot: usize,
}

/// A pattern on its way down: it has reached `node`, and goes on at `at` in the patterns' bytes.
struct Walk {
    pattern: u32,
    node: u32,
    at: u32,
}

#[derive(Debug)]
pub struct Trie {
    /// The edge length of each class's root.
    key_lens: [u32; MAX_CLASSES],
    /// Open addressing, two thirds full at most. A node's number is its slot's.
    slots: Box<[Node]>,
    /// For each pattern, another that equals it, in a chain. Empty if there are no repeats.
    repeats: Vec<u32>,
    /// Random, so that no list can be made to collide. Only the time depends on them.
    seeds: [u64; 2],
    case: Case,
}

impl Trie {
    /// Builds the trie level by level, and takes repeated patterns out of `members`.
    pub fn new(members: &mut Members) -> Self {
        let patterns = &*members.patterns;
        let mut most_nodes = 0;
        let start_walk = |&pattern: &u32| {
            let class = members.class_of(patterns.get(pattern));
            most_nodes += 1 + usize::from(patterns.get(pattern).len() > members.key_lens[class]);
            Walk { pattern, node: FIRST_ROOT + class as u32, at: patterns.start(pattern) as u32 }
        };
        let mut walks: Vec<Walk> = members.indexes.iter().map(start_walk).collect();
        let slots = (SLOTS_IF_CACHED * most_nodes).min(CACHED_SLOTS).max(most_nodes * 3 / 2);
        let free =
            Node { head: 0, parent: FREE, edge_len: NO_EDGES, pattern: NO_PATTERN, start: 0 };
        let random = RandomState::new();
        let key_len = |class| members.key_lens.get(class).map_or(NO_EDGES, |&len| len as u32);
        let mut trie = Self {
            key_lens: std::array::from_fn(key_len),
            slots: vec![free; slots].into(),
            repeats: Vec::new(),
            seeds: [0, 1].map(|seed| random.hash_one(seed)),
            case: patterns.case,
        };

        // An edge's length is final when it is used: all patterns that pass the node above it have
        // reached that node in the round before.
        let mut edges = Vec::new();
        while !walks.is_empty() {
            for walks in walks.chunks_mut(FETCHED_AT_ONCE) {
                checkpoint();
                edges.extend(walks.iter().map(|walk| trie.next_edge(walk, patterns)));
                fetch(edges.iter().map(|edge| trie.slots[edge.slot].parent));
                for (walk, edge) in walks.iter_mut().zip(edges.drain(..)) {
                    trie.extend(walk, &edge, patterns);
                }
            }
            walks.retain(|walk| walk.at as usize != patterns.start(walk.pattern + 1));
        }
        if !trie.repeats.is_empty() {
            let mut is_repeat = vec![false; trie.repeats.len()];
            for &repeat in trie.repeats.iter().filter(|&&repeat| repeat != NO_PATTERN) {
                is_repeat[repeat as usize] = true;
            }
            members.indexes.retain(|&index| !is_repeat[index as usize]);
        }
        trie
    }

    #[inline]
    fn next_edge<'a>(&self, walk: &Walk, patterns: &'a Patterns) -> Edge<'a> {
        let len = match walk.node.checked_sub(FIRST_ROOT) {
            Some(class) => self.key_lens[class as usize],
            None => self.slots[walk.node as usize].edge_len,
        };
        self.edge(walk.node, &patterns.bytes[walk.at as usize..], len as usize)
    }

    /// Takes a pattern down its next edge, which is made if it is new.
    #[inline]
    fn extend(&mut self, walk: &mut Walk, edge: &Edge, patterns: &Patterns) {
        let slot = self.find(edge, patterns);
        let node = &mut self.slots[slot];
        (node.head, node.parent, node.start) = (edge.head, edge.parent, walk.at);
        walk.node = slot as u32;
        walk.at += edge.bytes.len() as u32;
        let left = patterns.start(walk.pattern + 1) as u32 - walk.at;
        if left > 0 {
            node.edge_len = node.edge_len.min(left);
        } else if node.pattern == NO_PATTERN {
            node.pattern = walk.pattern;
        } else {
            self.repeats.resize(patterns.indexes().len(), NO_PATTERN);
            self.repeats[walk.pattern as usize] =
                std::mem::replace(&mut self.repeats[node.pattern as usize], walk.pattern);
        }
    }

    /// Loads the first node of each walk into the cache. A walk is a class and the text at a shift.
    pub fn fetch_roots<'a>(
        &self,
        walks: impl Iterator<Item = (u32, &'a [u8])>,
        patterns: &Patterns,
    ) {
        if self.slots.len() <= CACHED_SLOTS {
            return;
        }
        let mut slots = walks.filter_map(|(class, text)| {
            let len = self.key_lens[class as usize] as usize;
            (len <= FETCHED_KEY_LEN.min(text.len()))
                .then(|| self.edge(FIRST_ROOT + class, text, len).slot)
        });
        let (mut some, mut count) = ([0; FETCHED_AT_ONCE], FETCHED_AT_ONCE);
        while count == FETCHED_AT_ONCE {
            count = some.iter_mut().zip(&mut slots).map(|(place, slot)| *place = slot).count();
            let nodes = some[..count].iter().map(|&slot| &self.slots[slot]);
            fetch(nodes.clone().map(|node| node.parent));
            if self.key_lens[0] as usize > WORD {
                fetch(nodes.map(|node| patterns.bytes[node.start as usize].into()));
            }
        }
    }

    /// Reports the patterns of `class` that `text` starts with, and returns the work that it took.
    #[inline(always)]
    pub fn walk(
        &self,
        class: u32,
        mut text: &[u8],
        patterns: &Patterns,
        mut report: impl FnMut(u32),
    ) -> usize {
        let (mut parent, mut edge_len) = (FIRST_ROOT + class, self.key_lens[class as usize]);
        let mut work = 0;
        while edge_len != NO_EDGES && edge_len as usize <= text.len() {
            let len = edge_len as usize;
            work += WORK_PER_STEP + len / WORD;
            // A free slot is like a leaf without a pattern, so it needs no case of its own.
            let slot = self.find(&self.edge(parent, text, len), patterns);
            let node = &self.slots[slot];
            self.with_repeats(node.pattern, &mut report);
            (parent, edge_len, text) = (slot as u32, node.edge_len, &text[len..]);
        }
        work
    }

    /// Reports a pattern, and all later ones that equal it.
    #[inline(always)]
    pub fn with_repeats(&self, mut pattern: u32, mut report: impl FnMut(u32)) {
        while pattern != NO_PATTERN {
            report(pattern);
            pattern = self.repeats.get(pattern as usize).copied().unwrap_or(NO_PATTERN);
        }
    }

    /// The edge from `parent` that the first `len` bytes of `text` spell.
    #[inline(always)]
    fn edge<'a>(&self, parent: u32, text: &'a [u8], len: usize) -> Edge<'a> {
        let (bytes, mut head) = (&text[..len], self.case.fold_word(first_word(text)));
        let mut hash = u64::from(parent);
        if len > WORD {
            hash = self.hash_after_head(hash, bytes);
        } else {
            head &= u64::MAX >> (8 * (WORD - len));
        }
        let slot = (u128::from(self.mix(hash, head)) * self.slots.len() as u128) >> u64::BITS;
        Edge { parent, bytes, head, slot: slot as usize }
    }

    #[inline(never)]
    fn hash_after_head(&self, hash: u64, bytes: &[u8]) -> u64 {
        let words =
            bytes[WORD..bytes.len() - 1].as_chunks::<WORD>().0.iter().chain(bytes.last_chunk());
        words
            .fold(hash, |hash, &word| self.mix(hash, self.case.fold_word(u64::from_le_bytes(word))))
    }

    /// The halves of a product, folded. The second product spreads keys that count upwards, which
    /// some seeds would otherwise pile up in a few runs of slots.
    #[inline(always)]
    fn mix(&self, hash: u64, word: u64) -> u64 {
        let product = u128::from(word ^ self.seeds[0]) * u128::from(hash ^ self.seeds[1]);
        (product as u64 ^ (product >> u64::BITS) as u64).wrapping_mul(MULTIPLIERS[0])
    }

    /// The slot of the node at the end of `edge`, or the free one where that belongs.
    #[inline(always)]
    fn find(&self, edge: &Edge, patterns: &Patterns) -> usize {
        let mut slot = edge.slot;
        loop {
            let node = &self.slots[slot];
            if (node.head, node.parent) == (edge.head, edge.parent)
                && (edge.bytes.len() <= WORD || is_whole_edge(node, edge.bytes, patterns))
                || node.parent == FREE
            {
                return slot;
            }
            slot = if slot + 1 == self.slots.len() { 0 } else { slot + 1 };
        }
    }
}

/// Reads values that will soon be needed. Cache misses in one tight loop overlap, where those of
/// the look-ups themselves would come one after the other.
#[inline]
fn fetch(values: impl Iterator<Item = u32>) {
    std::hint::black_box(values.fold(0, |sum, value| sum ^ value));
}

#[inline(never)]
fn is_whole_edge(node: &Node, bytes: &[u8], patterns: &Patterns) -> bool {
    let edge = &patterns.bytes[node.start as usize..][..bytes.len()];
    patterns.case.common_prefix(bytes, edge) == bytes.len()
}
