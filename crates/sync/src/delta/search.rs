//! Finding blocks by their hashes at every position of the old string.

use std::ops::Range;

use super::corpus::{BUFFER, Corpus};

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
    fn roll(&self, text: &[u8], size: usize, mut visit: impl FnMut(usize, u64)) {
        let point = self.powers[7];
        let oldest = point.wrapping_pow(size as u32 + 1);
        let mut sum = self.sum(&text[..size]);
        visit(0, sum);
        for (offset, (&leaving, &entering)) in text.iter().zip(&text[size..]).enumerate() {
            let change = point
                .wrapping_mul(entering.into())
                .wrapping_sub(oldest.wrapping_mul(leaving.into()));
            sum = sum.wrapping_mul(point).wrapping_add(change);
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
    let mut keys = hashes.to_vec();
    keys.sort_unstable();
    keys.dedup();
    let sieve = Sieve::new(&keys, hash.bits);
    let (mut positions, mut buffer) = (vec![None; keys.len()], Vec::new());
    let step = (BUFFER as u64).max(4 * size);
    for place in places.iter().filter(|place| place.end - place.start >= size) {
        for start in (place.start..=place.end - size).step_by(step as usize) {
            let text = old.load(start..place.end.min(start + step + size - 1), &mut buffer);
            let mut last_passed = None;
            hash.roll(text, size as usize, |offset, sum| {
                // In a run of one byte every window is the same, and one look-up is enough.
                if sieve.may_hold(sum)
                    && last_passed.replace(sum) != Some(sum)
                    && let Ok(slot) = keys.binary_search(&hash.shorten(sum))
                {
                    positions[slot].get_or_insert(start + offset as u64);
                }
            });
        }
    }
    hashes.iter().map(|key| positions[keys.partition_point(|other| other < key)]).collect()
}

/// A Bloom filter that sets two bits of one word for each hash, all chosen by its top bits.
struct Sieve {
    words: Vec<u64>,
    /// What remains of a sum after this shift is a word's number and two bit numbers.
    shift: u32,
}

impl Sieve {
    fn new(keys: &[u64], bits: u8) -> Self {
        let word_bits = (keys.len().ilog2() + 1).max(10).min(u32::from(bits) - 12).min(19);
        let mut sieve = Self { words: vec![0; 1 << word_bits], shift: 64 - 12 - word_bits };
        for key in keys {
            let (word, mask) = sieve.slot(key << (64 - bits));
            sieve.words[word] |= mask;
        }
        sieve
    }

    fn slot(&self, sum: u64) -> (usize, u64) {
        let top = sum >> self.shift;
        ((top >> 12) as usize, 1 << (top & 63) | 1 << (top >> 6 & 63))
    }

    fn may_hold(&self, sum: u64) -> bool {
        let (word, mask) = self.slot(sum);
        self.words[word] & mask == mask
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
