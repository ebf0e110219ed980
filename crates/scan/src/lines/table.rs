//! A hash set of the patterns.
//!
//! It has two uses. [`Distinct`] drops repeated patterns from a list. [`Table`] tells whether a
//! line or a word is a pattern, at a cost that does not grow with their number.
//!
//! Most strings are no pattern, and a large set would miss the cache for each. So a small Bloom
//! filter, the *sieve*, is asked first. It passes every pattern, and what passes is compared byte
//! by byte.

use std::hash::{BuildHasher, RandomState};
use std::ops::Range;

use hashbrown::HashTable;
use hashbrown::hash_table::Entry;

use super::bits;

/// This many bytes are hashed at once. A shorter string is masked, so its length causes no branch.
const WIDTH: usize = 16;
/// With this many bits a pattern, the sieve lets through one miss in twenty at most.
const SIEVE_BITS_PER_PATTERN: usize = 8;
/// A sieve of this size costs nothing, as it stays in the L1 cache.
const MIN_SIEVE_BITS: usize = 1 << 16;

/// Each pattern once.
#[derive(Debug)]
pub struct Distinct {
    /// The patterns as given, each with a line feed after it.
    list: Vec<u8>,
    /// Where each stands in the list for the first time.
    spans: Vec<Span>,
    set: HashTable<Span>,
    hasher: Hasher,
}

/// Tells quickly whether a string is a pattern.
#[derive(Debug)]
pub struct Table {
    patterns: Distinct,
    /// Two bits in one word for each pattern. It turns most strings away with one load.
    sieve: Vec<u64>,
    longest: usize,
}

#[derive(Clone, Copy, Debug)]
struct Span {
    start: u32,
    end: u32,
}

impl Span {
    fn range(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }
}

impl Distinct {
    /// The lines of `list`, which has less than 4 GiB, that `keep` accepts.
    pub fn new(list: Vec<u8>, mut keep: impl FnMut(&[u8]) -> bool) -> Self {
        let (count, hasher) = (memchr::memchr_iter(b'\n', &list).count(), Hasher::new());
        let (mut set, mut spans) = (HashTable::with_capacity(count), Vec::with_capacity(count));
        for line in bits::LineRanges::new(&list, b'\n') {
            let (pattern, hash) = (&list[line.clone()], hasher.hash(&list, line.clone()));
            let is_same = |span: &Span| &list[span.range()] == pattern;
            let rehash = |span: &Span| hasher.hash(&list, span.range());
            if keep(pattern)
                && let Entry::Vacant(slot) = set.entry(hash, is_same, rehash)
            {
                let span = Span { start: line.start as u32, end: line.end as u32 };
                slot.insert(span);
                spans.push(span);
            }
        }
        Self { list, spans, set, hasher }
    }

    pub fn iter(&self) -> impl ExactSizeIterator<Item = &[u8]> {
        self.spans.iter().map(|span| &self.list[span.range()])
    }

    /// Leaves only what [`iter`](Self::iter) needs, since a large finder needs the room.
    pub fn without_set(self) -> Self {
        Self { set: HashTable::new(), ..self }
    }
}

impl Table {
    pub fn new(patterns: Distinct) -> Self {
        let bits = (patterns.spans.len() * SIEVE_BITS_PER_PATTERN).next_power_of_two();
        let (mut sieve, mut longest) = (vec![0; bits.max(MIN_SIEVE_BITS) / 64], 0);
        for span in &patterns.spans {
            let (word, bits) =
                sieve_place(&sieve, patterns.hasher.hash(&patterns.list, span.range()));
            sieve[word] |= bits;
            longest = longest.max(span.range().len());
        }
        Self { patterns, sieve, longest }
    }

    /// Whether `text[span]` is a pattern.
    #[inline(always)]
    pub fn contains(&self, text: &[u8], span: Range<usize>) -> bool {
        let len = span.end - span.start;
        if len > WIDTH && len > self.longest {
            return false;
        }
        let hash = self.patterns.hasher.hash(text, span.clone());
        let (word, bits) = sieve_place(&self.sieve, hash);
        !self.sieve[word] & bits == 0 && self.has(hash, &text[span])
    }

    #[inline(never)]
    fn has(&self, hash: u64, string: &[u8]) -> bool {
        let Distinct { list, set, .. } = &self.patterns;
        set.find(hash, |span| &list[span.range()] == string).is_some()
    }
}

/// The set uses a hash's lowest and highest bits, so the sieve uses those between.
#[inline(always)]
fn sieve_place(sieve: &[u64], hash: u64) -> (usize, u64) {
    ((hash >> 32) as usize & (sieve.len() - 1), 1 << (hash >> 26 & 63) | 1 << (hash >> 20 & 63))
}

/// Its keys are random, so that no list can be made to collide. No result depends on them.
#[derive(Clone, Copy, Debug)]
struct Hasher([u64; 2]);

impl Hasher {
    fn new() -> Self {
        let random = RandomState::new();
        Self([0, 1].map(|index: u8| random.hash_one(index)))
    }

    #[inline(always)]
    fn hash(self, text: &[u8], span: Range<usize>) -> u64 {
        /// For each length, the bits of that many bytes.
        const KEPT: [u128; WIDTH + 1] = {
            let mut kept = [0; WIDTH + 1];
            let mut len = 1;
            while len <= WIDTH {
                kept[len] = u128::MAX >> (8 * (WIDTH - len));
                len += 1;
            }
            kept
        };
        let Some(kept) = KEPT.get(span.end - span.start) else {
            return self.hash_long(&text[span]);
        };
        match text[span.start..].first_chunk() {
            Some(&head) => self.mix(0, u128::from_le_bytes(head) & kept),
            None => self.hash_at_end(&text[span]),
        }
    }

    #[cold]
    fn hash_at_end(self, string: &[u8]) -> u64 {
        self.mix(0, u128::from_le_bytes(bits::chunk(string, 0, 0)))
    }

    #[inline(never)]
    fn hash_long(self, string: &[u8]) -> u64 {
        let chunks = string.as_chunks().0.iter().chain(string.last_chunk());
        chunks.fold(string.len() as u64, |hash, &chunk| self.mix(hash, u128::from_le_bytes(chunk)))
    }

    #[inline(always)]
    fn mix(self, hash: u64, bytes: u128) -> u64 {
        let halves = [bytes as u64 ^ self.0[0], (bytes >> 64) as u64 ^ self.0[1] ^ hash];
        let product = u128::from(halves[0]) * u128::from(halves[1]);
        product as u64 ^ (product >> 64) as u64
    }
}
