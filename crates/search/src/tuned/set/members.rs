//! The patterns of a set, sorted into classes by length.
//!
//! To hash the text at a shift, one must know how many bytes to take. The shortest pattern's length
//! would tell long patterns apart badly, and trying every length would be slow. So there are up to
//! eight *classes*, each with one length to try. That *key length* is the length of the class's
//! shortest pattern, and a pattern's *key* is its first so many bytes.
//!
//! Each short length gets a class of its own, and a longer key serves patterns of under twice its
//! length. So with patterns of 3, 5, 9, 12 and 40 bytes, the key lengths are 3, 5, 9 and 40. The
//! pattern of 12 is in the third class. Each pattern is in exactly one class: the last whose key it
//! is long enough for.
//!
//! A set of classes is a byte with a bit for each.

use std::sync::Arc;

use crate::case::Case;
use crate::patterns::Patterns;

pub const MAX_CLASSES: usize = u8::BITS as usize;
/// Each length below this has a class of its own. From here on a key is selective enough to stand
/// for patterns of up to twice its length.
const SELECTIVE_LEN: usize = 8;
/// A class with more patterns than this is split, if there are classes to spare. Its keys would
/// otherwise match often, and send many a walk into a trie that is too large for the cache.
const CROWD: usize = 8192;
/// Lengths from here on count as one.
const LONG: usize = 256;

#[derive(Debug)]
pub struct Members {
    pub patterns: Arc<Patterns>,
    /// Rising. Once the trie is built, repeats are left out.
    pub indexes: Vec<u32>,
    /// Rising.
    pub key_lens: Vec<usize>,
}

impl Members {
    pub fn new(patterns: Arc<Patterns>, indexes: Vec<u32>) -> Self {
        let key_lens = key_lens(indexes.iter().map(|&index| patterns.get(index).len()));
        Self { patterns, indexes, key_lens }
    }

    pub fn iter(&self) -> impl ExactSizeIterator<Item = &[u8]> + Clone {
        self.indexes.iter().map(|&index| self.patterns.get(index))
    }

    pub fn case(&self) -> Case {
        self.patterns.case
    }

    pub fn shortest(&self) -> usize {
        self.key_lens[0]
    }

    #[inline]
    pub fn class_of(&self, pattern: &[u8]) -> usize {
        self.key_lens.iter().filter(|&&key_len| key_len <= pattern.len()).count() - 1
    }

    pub fn all_classes(&self) -> u8 {
        u8::MAX >> (MAX_CLASSES - self.key_lens.len())
    }
}

fn key_lens(lens: impl Iterator<Item = usize>) -> Vec<usize> {
    let (mut counts, mut shortest_long) = ([0; LONG + 1], usize::MAX);
    for len in lens {
        counts[len.min(LONG)] += 1;
        if len >= LONG {
            shortest_long = shortest_long.min(len);
        }
    }
    let shortest_from = |least: usize| (least..=LONG).find(|&len| counts[len] > 0);
    let next = |&len: &usize| shortest_from(if len < SELECTIVE_LEN { len + 1 } else { 2 * len });
    let mut keys: Vec<_> =
        std::iter::successors(shortest_from(1), next).take(MAX_CLASSES).collect();
    while keys.len() < MAX_CLASSES {
        // The length that parts a class most evenly, if both parts are large.
        let count = |lens: std::ops::Range<usize>| counts[lens].iter().sum::<usize>();
        let splits = (keys[0]..=LONG).filter(|&len| counts[len] > 0).map(|len| {
            let place = keys.partition_point(|&key| key <= len);
            let end = keys.get(place).map_or(LONG + 1, |&key| key);
            (count(keys[place - 1]..len).min(count(len..end)), place, len)
        });
        match splits.max() {
            Some((smaller, place, len)) if 2 * smaller > CROWD => keys.insert(place, len),
            _ => break,
        }
    }
    keys.into_iter().map(|len| if len == LONG { shortest_long } else { len }).collect()
}
