//! Finding blocks by their hashes at every position of the old string.

use std::ops::Range;
use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering};

use super::corpus::{BUFFER, Corpus};
use super::cover::total_len;

const MAX_THREADS: usize = 4;
const BYTES_PER_THREAD: u64 = 1 << 20;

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

    /// Calls `visit` with the offset and the full sum of every window of `size` bytes in `text`.
    #[inline]
    fn roll(&self, text: &[u8], size: usize, mut visit: impl FnMut(usize, u64)) {
        let point = self.powers[7];
        let oldest = point.wrapping_pow(size as u32 + 1);
        let mut sum = self.sum(&text[..size]);
        visit(0, sum);
        for (offset, (&leaving, &entering)) in text.iter().zip(&text[size..]).enumerate() {
            let kept = sum.wrapping_add(entering.into()).wrapping_mul(point);
            sum = kept.wrapping_sub(oldest.wrapping_mul(leaving.into()));
            visit(offset + 1, sum);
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
    let step = (BUFFER as u64).max(4 * size);
    let cut = |place: &Range<u64>| {
        let (end, starts) = (place.end, place.start..(place.end + 1).saturating_sub(size));
        starts.step_by(step as usize).map(move |start| start..end.min(start + step + size - 1))
    };
    let pieces = Mutex::new(places.iter().flat_map(cut));
    let search = |old: &mut Corpus| {
        let mut buffer = Vec::new();
        while let Some(piece) = pieces.lock().ok().and_then(|mut pieces| pieces.next()) {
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
    keys: Vec<u64>,
    positions: Vec<AtomicU64>,
    /// A Bloom filter in which each key sets two bits of one word.
    sieve: Vec<u64>,
    sieve_bits: u32,
}

/// The word of the sieve for `sum`, and two bits of it. All come from the sum's top bits.
fn sieve_slot(sum: u64, sieve_bits: u32) -> (usize, [u64; 2]) {
    ((sum << 12 >> (64 - sieve_bits)) as usize, [sum >> 58, sum >> 52 & 63])
}

impl<'a> Table<'a> {
    fn new(hashes: &[u64], hash: &'a BlockHash) -> Self {
        let mut keys = hashes.to_vec();
        keys.sort_unstable();
        keys.dedup();
        let sieve_bits = (keys.len().ilog2() + 1).clamp(10, 19).min(u32::from(hash.bits) - 12);
        let mut sieve = vec![0; 1 << sieve_bits];
        for key in &keys {
            let (word, [a, b]) = sieve_slot(key << (64 - hash.bits), sieve_bits);
            sieve[word] |= 1 << a | 1 << b;
        }
        let positions = keys.iter().map(|_| AtomicU64::new(u64::MAX)).collect();
        Self { hash, keys, positions, sieve, sieve_bits }
    }

    /// Searches `text`, which begins at `start`.
    #[inline(never)]
    fn search(&self, text: &[u8], start: u64, size: usize) {
        let (sieve, sieve_bits) = (&self.sieve[..], self.sieve_bits);
        // In periodic text the same few windows keep passing, and one look-up of each is enough.
        // Each slot starts with a sum that belongs in another.
        let mut recent: [u64; 256] = std::array::from_fn(|slot| !(slot as u64) << 56);
        self.hash.roll(text, size, |offset, sum| {
            let (word, [a, b]) = sieve_slot(sum, sieve_bits);
            if sieve[word] >> a & sieve[word] >> b & 1 == 1
                && std::mem::replace(&mut recent[(sum >> 56) as usize], sum) != sum
            {
                self.record(sum, start + offset as u64);
            }
        });
    }

    #[cold]
    fn record(&self, sum: u64, position: u64) {
        if let Ok(slot) = self.keys.binary_search(&self.hash.shorten(sum))
            && position < self.positions[slot].load(Ordering::Relaxed)
        {
            self.positions[slot].fetch_min(position, Ordering::Relaxed);
        }
    }

    fn position(&self, key: u64) -> Option<u64> {
        let position = self.positions[self.keys.binary_search(&key).ok()?].load(Ordering::Relaxed);
        (position != u64::MAX).then_some(position)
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
        let mut rolled = Vec::new();
        hash.roll(&text, 32, |offset, sum| rolled.push((offset, sum)));
        assert_eq!(rolled, text.windows(32).map(plain).enumerate().collect::<Vec<_>>());
    }
}
