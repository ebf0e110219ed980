//! A hash table from fingerprints to numbers, for when it is far larger than the cache.
//!
//! Unlike a `HashMap` it costs one cache miss a look-up, can wait for many misses at once, and
//! keeps its slots in the order of their hashes, so that growing reads and writes in sequence.

/// Up to this many slots are likely to be in the cache.
const CACHED: usize = 1 << 15;

#[derive(Clone, Copy, Debug)]
struct Slot {
    tag: u32,
    number: u32,
}

const EMPTY: Slot = Slot { tag: 0, number: u32::MAX };

#[derive(Debug)]
pub struct Table {
    /// A power of two of them, with linear probing.
    slots: Vec<Slot>,
    len: u32,
}

impl Table {
    pub fn new() -> Self {
        Self { slots: vec![EMPTY; 16], len: 0 }
    }

    /// The number under `hash` that `is_wanted`. If there is none, the next unused one is entered.
    pub fn number(&mut self, hash: u64, is_wanted: impl Fn(u32) -> bool) -> u32 {
        if self.len as usize >= self.slots.len() / 4 * 3 {
            self.grow();
        }
        let tag = tag(hash);
        let at = self.probe(tag, |slot| slot.tag == tag && is_wanted(slot.number));
        if self.slots[at].number == EMPTY.number {
            self.slots[at] = Slot { tag, number: self.len };
            self.len += 1;
        }
        self.slots[at].number
    }

    /// Brings the slots of `hashes` into the cache.
    pub fn fetch(&self, hashes: impl Iterator<Item = u64>) {
        if self.slots.len() > CACHED {
            // A loop of nothing but loads keeps the most of them in flight.
            let homes: Vec<usize> = hashes.map(|hash| self.home(tag(hash))).collect();
            std::hint::black_box(homes.iter().fold(0, |all, &at| all ^ self.slots[at].tag));
        }
    }

    fn home(&self, tag: u32) -> usize {
        ((u64::from(tag) * self.slots.len() as u64) >> 32) as usize
    }

    /// The first slot from the home of `tag` on that is empty or `is_wanted`.
    fn probe(&self, tag: u32, is_wanted: impl Fn(Slot) -> bool) -> usize {
        let mut at = self.home(tag);
        while self.slots[at].number != EMPTY.number && !is_wanted(self.slots[at]) {
            at = (at + 1) & (self.slots.len() - 1);
        }
        at
    }

    #[cold]
    fn grow(&mut self) {
        let doubled = vec![EMPTY; 2 * self.slots.len()];
        for slot in std::mem::replace(&mut self.slots, doubled) {
            if slot.number != EMPTY.number {
                let at = self.probe(slot.tag, |_| false);
                self.slots[at] = slot;
            }
        }
    }
}

/// Fingerprints of strings that differ in their last byte are neighbours, so they are spread, by
/// multiplying with 2^64 over the golden ratio.
fn tag(hash: u64) -> u32 {
    (hash.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32) as u32
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn keys_keep_their_numbers_through_growth_and_collisions() {
        let mut table = Table::new();
        for _ in 0..2 {
            for key in 0..100_000 {
                let hash = u64::from(key / 3);
                table.fetch([hash].into_iter());
                assert_eq!(table.number(hash, |number| number == key), key);
            }
        }
        assert_eq!(table.len, 100_000);
    }
}
