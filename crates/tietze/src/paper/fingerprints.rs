//! Karp-Rabin matching, with a hash table or a Bloom filter.
//!
//! Every useful match starts with a useful match of the least length. For `abcde` that is 3, so the
//! fingerprints of `abc`, `bcd`, `cde`, `dea` and `eab` are stored, and those of the inverse. A
//! window of that length rolls over the text, and each fingerprint is looked up. Each hit is
//! confirmed letter by letter, so a collision costs only time.

use std::cell::OnceCell;
use std::sync::LazyLock;

use ravel_fingerprint::{Fingerprint, Window};
use rustc_hash::FxHashMap;

use super::brute::{Pattern, Seed};
use crate::Stats;
use crate::hashing::spread;
use crate::word::{Letter, rotation};

static FINGERPRINT: LazyLock<Fingerprint> = LazyLock::new(|| Fingerprint::seeded(0));

/// Each of a Bloom filter's tables has 2^14 bits, however long the pattern is.
const BLOOM_BITS: usize = 14;

/// Slides over the cyclic substrings of a pattern's useful length.
struct Slider {
    len: usize,
    window: Window,
}

impl Slider {
    fn new(pattern: &Pattern) -> Self {
        Self { len: pattern.useful_len(), window: FINGERPRINT.window(pattern.useful_len()) }
    }

    fn over(&self, word: &[Letter]) -> impl Iterator<Item = u64> {
        let mut hash = FINGERPRINT.of(word[..self.len].iter().map(|letter| letter.symbol()));
        word.iter().zip(rotation(word, self.len)).map(move |(first, next)| {
            let rolled = self.window.roll(hash, first.symbol(), next.symbol());
            std::mem::replace(&mut hash, rolled)
        })
    }
}

pub(super) struct Table {
    slider: Slider,
    /// For each fingerprint, the sides and positions that have it.
    places: FxHashMap<u64, Vec<(bool, usize)>>,
}

impl Table {
    pub fn new(pattern: &Pattern) -> Self {
        let slider = Slider::new(pattern);
        let mut places: FxHashMap<u64, Vec<_>> = FxHashMap::default();
        for inverted in [false, true] {
            for (at, hash) in slider.over(pattern.side(inverted)).enumerate() {
                places.entry(hash).or_default().push((inverted, at));
            }
        }
        Self { slider, places }
    }

    pub fn find(&self, pattern: &Pattern, text: &[Letter], stats: &mut Stats) -> Option<Seed> {
        let mut hashes = self.slider.over(text).enumerate();
        hashes.find_map(|(at, hash)| confirm(pattern, text, at, self.places.get(&hash)?, stats))
    }
}

/// Compares letters at the `places` of the pattern whose fingerprint the text has at `text_at`.
fn confirm(
    pattern: &Pattern,
    text: &[Letter],
    text_at: usize,
    places: &[(bool, usize)],
    stats: &mut Stats,
) -> Option<Seed> {
    let mut seeds =
        places.iter().map(|&(inverted, pattern_at)| Seed { inverted, pattern_at, text_at });
    let seed = seeds.find(|&seed| pattern.extend(text, seed).1 >= pattern.useful_len());
    stats.false_fingerprints += u64::from(seed.is_none());
    seed
}

pub(super) struct Bloom {
    slider: Slider,
    tables: Vec<[u64; (1 << BLOOM_BITS) / 64]>,
    /// Built at the first hit, to tell the filter's false matches from the fingerprint's.
    exact: OnceCell<Table>,
}

impl Bloom {
    pub fn new(pattern: &Pattern, bits: usize) -> Self {
        let slider = Slider::new(pattern);
        let mut tables = vec![[0; (1 << BLOOM_BITS) / 64]; bits];
        for hash in [false, true].into_iter().flat_map(|side| slider.over(pattern.side(side))) {
            for (table, (word, bit)) in tables.iter_mut().zip(addresses(hash)) {
                table[word] |= bit;
            }
        }
        Self { slider, tables, exact: OnceCell::new() }
    }

    pub fn find(&self, pattern: &Pattern, text: &[Letter], stats: &mut Stats) -> Option<Seed> {
        let passes = |&(_, hash): &(usize, u64)| {
            self.tables
                .iter()
                .zip(addresses(hash))
                .all(|(table, (word, bit))| table[word] & bit != 0)
        };
        self.slider.over(text).enumerate().filter(passes).find_map(|(at, hash)| {
            let places = self.exact.get_or_init(|| Table::new(pattern)).places.get(&hash);
            stats.false_blooms += u64::from(places.is_none());
            confirm(pattern, text, at, places?, stats)
        })
    }
}

/// A word and a bit in each table, from disjoint parts of the mixed fingerprint.
fn addresses(hash: u64) -> impl Iterator<Item = (usize, u64)> {
    let mixed = spread(hash);
    let address = move |table| (mixed << (table * BLOOM_BITS) >> (64 - BLOOM_BITS)) as usize;
    (0..64 / BLOOM_BITS).map(address).map(|address| (address / 64, 1 << (address % 64)))
}
