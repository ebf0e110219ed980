//! Quick hashes of a few bytes, for tables in which a false hit costs only time.

use crate::case::Case;

pub const WORD: usize = size_of::<u64>();
/// Odd numbers with well-mixed bits.
pub const MULTIPLIERS: [u64; 2] = [0x9e37_79b9_7f4a_7c15, 0xd6e8_feb8_6659_fd93];

/// The first eight of `bytes`, the first one lowest, with zeros for those that are missing.
#[inline(always)]
pub fn first_word(bytes: &[u8]) -> u64 {
    match bytes.first_chunk() {
        Some(&word) => u64::from_le_bytes(word),
        None => short_word(bytes),
    }
}

#[cold]
fn short_word(bytes: &[u8]) -> u64 {
    bytes.iter().rfold(0, |word, &byte| word << 8 | u64::from(byte))
}

/// Hashes a gram, a string of one length up to two words. Only the high bits are good.
#[derive(Clone, Copy, Debug, Default)]
pub struct GramHasher {
    /// [`Case::blur`] in each byte.
    blur: u64,
    /// Shifted left, so that bytes past the gram drop out of the product.
    multipliers: [u64; 2],
}

impl GramHasher {
    pub const MAX_LEN: usize = 2 * WORD;

    pub fn new(len: usize, case: Case) -> Self {
        let multiplier = |word: usize| {
            let unused_bytes = WORD - len.saturating_sub(WORD * word).min(WORD);
            MULTIPLIERS[word].unbounded_shl(u8::BITS * unused_bytes as u32)
        };
        Self { blur: u64::from_ne_bytes([case.blur(); WORD]), multipliers: [0, 1].map(multiplier) }
    }

    /// The hash of the gram that `bytes` start with. The gram must fit in `WORDS` words, and
    /// `bytes` must be at least that long.
    #[inline(always)]
    pub fn hash_words<const WORDS: usize>(&self, bytes: &[u8]) -> u64 {
        let words = bytes[..WORD * WORDS].as_chunks().0;
        let mut hash = 0;
        for (&word, multiplier) in words.iter().zip(self.multipliers) {
            hash ^= (u64::from_le_bytes(word) | self.blur).wrapping_mul(multiplier);
        }
        hash
    }

    /// The same, for bytes that may end with the gram.
    #[inline]
    pub fn hash(&self, bytes: &[u8]) -> u64 {
        if bytes.len() >= Self::MAX_LEN {
            return self.hash_words::<2>(bytes);
        }
        let mut padded = [0; Self::MAX_LEN];
        padded[..bytes.len()].copy_from_slice(bytes);
        self.hash_words::<2>(&padded)
    }
}
