//! Shingles as integers for set reconciliation.
//!
//! The paper sends a shingle's own bits. Here an element is a fingerprint of the shingle's first
//! vertex and its last symbol, which is no wider for a longer shingle. That is enough, since whoever
//! walks from the start always knows the vertex that it is at.

use ravel_fingerprint::{Fingerprint, Window};

use crate::shingling::{DELIMITER, SYMBOL_BITS, Symbol, padded};
use crate::vertices::visits;

/// A vertex's key has this many bits more than twice the logarithm of the number of vertices. Most
/// seeds then give no two vertices one key.
const SPARE_KEY_BITS: u32 = 4;
/// The narrowest elements that sketches take, and the widest that they handle at full speed.
const MIN_BITS: u32 = 32;
const MAX_BITS: u32 = 62;

/// What two ends must agree on to give a shingle the same element.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Naming {
    pub shingle_len: usize,
    pub bits: u32,
    pub seed: u64,
}

impl Naming {
    /// Wide enough that the vertices of a string of `text_len` bytes seldom collide.
    pub fn new(text_len: usize, shingle_len: usize, seed: u64) -> Self {
        let bits = 2 * (text_len + 2 * shingle_len).ilog2() + SPARE_KEY_BITS + SYMBOL_BITS;
        Self { shingle_len, bits: bits.clamp(MIN_BITS, MAX_BITS), seed }
    }

    /// Slides over vertices. The one that is all delimiters has the hash 0.
    pub fn window(&self) -> Window {
        const { assert!(DELIMITER == 0) };
        Fingerprint::seeded(self.seed).window(self.shingle_len - 1)
    }

    /// The part of an element that names the vertex with this hash.
    pub fn vertex_key(&self, hash: u64) -> u64 {
        ravel_fingerprint::numbers::mix(hash) >> (64 - (self.bits - SYMBOL_BITS))
    }

    /// The elements of the shingles of `text`, in order.
    pub fn elements(&self, text: &[u8]) -> Vec<u64> {
        let (window, mut hash) = (self.window(), 0);
        let element = |shingle: &[Symbol]| {
            let (key, last) = (self.vertex_key(hash), shingle[shingle.len() - 1]);
            hash = window.roll(hash, shingle[0], last);
            key << SYMBOL_BITS | u64::from(last)
        };
        padded(text, self.shingle_len).windows(self.shingle_len).map(element).collect()
    }
}

/// A multiset of elements: the exits of each vertex stand together.
pub struct ExitTable {
    /// Distinct and sorted.
    pub elements: Vec<u64>,
    pub copies: Vec<u32>,
    /// Where the elements with each value of the bits above `shift` start.
    directory: Vec<u32>,
    shift: u32,
}

impl ExitTable {
    pub fn new(mut elements: Vec<u64>, bits: u32) -> Self {
        elements.sort_unstable();
        let copies = elements.chunk_by(|a, b| a == b).map(|same| same.len() as u32).collect();
        elements.dedup();
        let shift = (bits - elements.len().max(1).ilog2()).max(SYMBOL_BITS);
        let mut directory = vec![0; (1 << (bits - shift)) + 1];
        elements.iter().for_each(|element| directory[(element >> shift) as usize + 1] += 1);
        (1..directory.len()).for_each(|bucket| directory[bucket] += directory[bucket - 1]);
        Self { elements, copies, directory, shift }
    }

    /// The indices of the elements that leave the vertex with this key.
    pub fn exits(&self, vertex_key: u64) -> std::ops::Range<usize> {
        let bucket = (vertex_key >> (self.shift - SYMBOL_BITS)) as usize;
        let first = self.directory[bucket] as usize;
        let near = &self.elements[first..self.directory[bucket + 1] as usize];
        let before = |key| first + near.partition_point(|element| element >> SYMBOL_BITS < key);
        before(vertex_key)..before(vertex_key + 1)
    }

    /// Whether no two vertices of the string with this `walk` have the same key.
    pub fn keeps_vertices_apart(&self, text_len: usize, shingle_len: usize, walk: &[u32]) -> bool {
        if shingle_len == 1 {
            return true;
        }
        let with_delimiter =
            if text_len == 0 { 1 } else { text_len + shingle_len - 1 - walk.len() };
        let vertices = visits(walk).iter().filter(|&&visits| visits > 0).count() + with_delimiter;
        self.elements.chunk_by(|a, b| a >> SYMBOL_BITS == b >> SYMBOL_BITS).count() == vertices
    }
}
