//! Finding blocks by their hashes at every position of the old string.
//!
//! A window's hash comes from its *sum*: its bytes as the coefficients of a polynomial, taken at a
//! fixed point. Moving the window by a byte changes the sum in constant time. At the point 10, the
//! windows of three in `1234` have these sums:
//!
//! ```text
//! 123    1·1000 + 2·100 + 3·10    = 1230
//! 234    (1230 - 1·1000 + 4) · 10 = 2340
//! ```
//!
//! Nearly every sum is one that nobody seeks. A small [`Prefilter`] turns most of those away, and
//! only the rest are looked up in the [`Table`].
//!
//! The invariant: the prefilter passes every sum that is sought, and the table keeps the least
//! position for each hash. So the answer does not depend on how threads share the text.

use std::ops::{Range, RangeInclusive};
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{LazyLock, Mutex};

use super::corpus::Corpus;
use super::cover::total_len;
use crate::files::{BUFFER, path};

const MAX_THREADS: usize = 4;
/// Less text than this is not worth a thread.
const BYTES_PER_THREAD: u64 = 1 << 20;
/// The secret multiplier of [`Table::slot`].
static SCATTER: LazyLock<u64> = LazyLock::new(|| path::fresh_number() | 1);

/// The top bits of a polynomial modulo 2^64, at an odd point drawn from the salt.
///
/// That modulus rolls in one multiplication, several times faster than a prime one. Its known bad
/// inputs can only cause a false match, which the file's digest exposes.
pub struct BlockHash {
    /// The point's powers, from the eighth down to the first.
    powers: [u64; 8],
    bits: u8,
}

impl BlockHash {
    pub fn new(salt: u64, bits: u8) -> Self {
        // A point that is 5 modulo 8 has the largest order.
        let point = xxhash_rust::xxh3::xxh3_64(&salt.to_le_bytes()) & !7 | 5;
        Self { powers: std::array::from_fn(|i| point.wrapping_pow(8 - i as u32)), bits }
    }

    /// The hash of a block whose length is a multiple of eight.
    pub fn of(&self, block: &[u8]) -> u64 {
        self.shorten(self.sum(block))
    }

    fn sum(&self, block: &[u8]) -> u64 {
        block.as_chunks::<8>().0.iter().fold(0, |sum: u64, bytes| {
            let terms =
                bytes.iter().zip(self.powers).map(|(&b, power)| power.wrapping_mul(b.into()));
            sum.wrapping_mul(self.powers[0]).wrapping_add(terms.fold(0, u64::wrapping_add))
        })
    }

    fn shorten(&self, sum: u64) -> u64 {
        sum >> (64 - self.bits)
    }

    /// Calls `visit` with the offset and the full sum of every window of `size` bytes in `text`. The
    /// middle one may come twice.
    ///
    /// Each sum must wait for the multiplication before it, so the two halves of `text` are rolled in
    /// step, and the processor works on both at once.
    #[inline]
    fn roll(&self, text: &[u8], size: usize, mut visit: impl FnMut(usize, u64)) {
        let point = self.powers[7];
        let oldest = point.wrapping_pow(size as u32);
        let step = |sum: u64, (&leaving, &entering): (&u8, &u8)| {
            let change = u64::from(entering).wrapping_sub(oldest.wrapping_mul(leaving.into()));
            sum.wrapping_add(change).wrapping_mul(point)
        };
        let moves = |start: usize| text[start..].iter().zip(&text[start + size..]);
        let middle = (text.len() - size) / 2;
        let mut sums = [0, middle].map(|start| self.sum(&text[start..][..size]));
        visit(0, sums[0]);
        for (offset, (first, second)) in moves(0).zip(moves(middle)).enumerate() {
            sums = [step(sums[0], first), step(sums[1], second)];
            visit(offset + 1, sums[0]);
            visit(middle + offset + 1, sums[1]);
        }
    }
}

/// For each of `hashes`, the first position in `places` where a block has it.
pub fn locate(
    old: &mut Corpus,
    places: &[Range<u64>],
    hashes: &[u64],
    size: u64,
    hash: &BlockHash,
) -> Vec<Option<u64>> {
    let table = Table::new(hashes, hash);
    // Pieces overlap by nearly a block, so each is several blocks long.
    let step = (BUFFER as u64).max(4 * size);
    let cut = |place: &Range<u64>| {
        let (end, starts) = (place.end, place.start..(place.end + 1).saturating_sub(size));
        starts.step_by(step as usize).map(move |start| start..end.min(start + step + size - 1))
    };
    let pieces = Mutex::new(places.iter().flat_map(cut));
    let search = |old: &mut Corpus| {
        let mut buffer = Vec::new();
        while let Some(piece) = pieces.lock().ok().and_then(|mut pieces| pieces.next())
            && !old.is_stopped()
        {
            table.search(old.load(piece.clone(), &mut buffer), piece.start, size as usize);
        }
    };
    let cores = std::thread::available_parallelism().map_or(1, usize::from).min(MAX_THREADS);
    std::thread::scope(|threads| {
        for _ in 1..cores.min((total_len(places) / BYTES_PER_THREAD) as usize) {
            let mut old = old.duplicate();
            threads.spawn(move || search(&mut old));
        }
        search(old);
    });
    hashes.iter().map(|&key| table.position(key)).collect()
}

/// The hashes sought, and the first position at which each has been seen.
struct Table<'a> {
    hash: &'a BlockHash,
    /// Keys and their positions, each in the first free slot from where it is scattered to.
    slots: Vec<(u64, AtomicU64)>,
    prefilter: Prefilter,
}

/// Turns away nearly all sums that are not sought, by their top bits.
enum Prefilter {
    /// For few keys, a flag for each value of the top [`FLAG_BITS`].
    Flags(Box<[bool; 1 << FLAG_BITS]>),
    /// A Bloom filter of `2^bits` words, in which each key sets two bits of one word.
    Words { words: Vec<u64>, bits: u32 },
}

/// The top bits of a sum that choose two bits in a word of the prefilter.
const BIT_CHOICE: u32 = 12;
/// The logarithm of the Bloom filter's number of words: from 8 KiB to 4 MiB.
const WORD_BITS: RangeInclusive<u32> = 10..=19;
/// With up to `MAX_FLAGGED_KEYS` keys, flags for this many bits pass under one sum in 200.
const FLAG_BITS: u32 = 17;
const MAX_FLAGGED_KEYS: usize = 600;
/// Marks a free slot, and a key that has not been found. No key or position is this large.
const NONE: u64 = u64::MAX;

/// The word of the prefilter for `sum`, and two bits of it.
fn bloom_slot(sum: u64, bits: u32) -> (usize, [u64; 2]) {
    ((sum << BIT_CHOICE >> (64 - bits)) as usize, [sum >> 58, sum >> 52 & 63])
}

impl Prefilter {
    fn new(keys: &[u64], key_bits: u32) -> Self {
        let sums = keys.iter().map(|key| key << (64 - key_bits));
        if keys.len() <= MAX_FLAGGED_KEYS && key_bits >= FLAG_BITS {
            let mut flags = Box::new([false; 1 << FLAG_BITS]);
            sums.for_each(|sum| flags[(sum >> (64 - FLAG_BITS)) as usize] = true);
            return Self::Flags(flags);
        }
        let bits = (keys.len().ilog2() + 1).clamp(*WORD_BITS.start(), *WORD_BITS.end());
        let bits = bits.min(key_bits - BIT_CHOICE);
        let mut words = vec![0; 1 << bits];
        for (word, [a, b]) in sums.map(|sum| bloom_slot(sum, bits)) {
            words[word] |= 1 << a | 1 << b;
        }
        Self::Words { words, bits }
    }
}

impl<'a> Table<'a> {
    fn new(hashes: &[u64], hash: &'a BlockHash) -> Self {
        let slots =
            (0..(2 * hashes.len()).next_power_of_two()).map(|_| (NONE, AtomicU64::new(NONE)));
        let mut table = Self {
            hash,
            slots: slots.collect(),
            prefilter: Prefilter::new(hashes, hash.bits.into()),
        };
        for &key in hashes {
            let slot = table.slot(key);
            table.slots[slot].0 = key;
        }
        table
    }

    /// Where `key` is, or would be put. The peer chooses the keys, so they are scattered by a number
    /// that it does not know.
    fn slot(&self, key: u64) -> usize {
        let mut slot = (key.wrapping_mul(*SCATTER) >> (64 - self.slots.len().ilog2())) as usize;
        while ![key, NONE].contains(&self.slots[slot].0) {
            slot = (slot + 1) & (self.slots.len() - 1);
        }
        slot
    }

    /// Searches `text`, which begins at `start`.
    #[inline(never)]
    fn search(&self, text: &[u8], start: u64, size: usize) {
        // In periodic text the same few windows keep passing, and one look-up of each is enough.
        // `recent` has a slot for each top byte of a sum. Each starts with a sum that has another top
        // byte, and so equals none that comes to it.
        let mut recent: [(u64, usize); 256] = std::array::from_fn(|slot| (!(slot as u64) << 56, 0));
        let mut look_up = |offset: usize, sum: u64| {
            let seen = &mut recent[(sum >> 56) as usize];
            if seen.0 != sum || seen.1 > offset {
                *seen = (sum, offset);
                self.record(sum, start + offset as u64);
            }
        };
        match &self.prefilter {
            Prefilter::Flags(flags) => self.hash.roll(text, size, |offset, sum| {
                if flags[(sum >> (64 - FLAG_BITS)) as usize] {
                    look_up(offset, sum);
                }
            }),
            &Prefilter::Words { ref words, bits } => self.hash.roll(text, size, |offset, sum| {
                let (word, [a, b]) = bloom_slot(sum, bits);
                if words[word] >> a & words[word] >> b & 1 == 1 {
                    look_up(offset, sum);
                }
            }),
        }
    }

    #[cold]
    fn record(&self, sum: u64, position: u64) {
        let (key, first) = &self.slots[self.slot(self.hash.shorten(sum))];
        if *key != NONE && position < first.load(Ordering::Relaxed) {
            first.fetch_min(position, Ordering::Relaxed);
        }
    }

    fn position(&self, key: u64) -> Option<u64> {
        Some(self.slots[self.slot(key)].1.load(Ordering::Relaxed))
            .filter(|&position| position != NONE)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rolling_gives_the_plain_polynomial_of_every_window() {
        let hash = BlockHash::new(7, 40);
        let text: Vec<u8> = (0..300_u32).map(|i| (i * i / 7) as u8).collect();
        let plain = |window: &[u8]| {
            window
                .iter()
                .fold(0_u64, |sum, &b| sum.wrapping_add(b.into()).wrapping_mul(hash.powers[7]))
        };
        for text in [32, 33, 34, 299, 300].map(|len| &text[..len]) {
            let mut rolled = std::collections::BTreeSet::new();
            hash.roll(text, 32, |offset, sum| rolled.extend([(offset, sum)]));
            assert!(rolled.into_iter().eq(text.windows(32).map(plain).enumerate()));
        }
    }
}
