//! The second stage: a Bloom filter, which drops most candidates that are no match.
//!
//! Each pattern sets two bits in one word of a table, chosen by the hash of a *gram*: up to 16
//! bytes of its [key](super::members). A candidate is tested, for each of its classes, by hashing
//! the text at the same offset. A match has the same gram as its pattern, so if either bit is
//! clear, no pattern of that class matches there.
//!
//! The filters have looked at the start of a key. So the gram is taken from its end, less any
//! ending that the whole class shares. For `/api/cat/1234/details` and `/api/dog/5678/details`, it
//! ends with the digits.
//!
//! The processor cannot predict whether a test will pass, so the loops here never branch on it.
//! They write each candidate to the end of a list, and add the answer, 0 or 1, to the list's
//! length.

use ravel_fingerprint::interrupt::checkpoint_at;

use super::batch::Candidate;
use super::hash::{GramHasher, WORD};
use super::members::{MAX_CLASSES, Members};

/// A gram ends this far from the shift at most.
pub const REACH: usize = 128;
/// The bits for each pattern, as long as the table then stays within [`CACHED_BITS`].
const BITS_IF_CACHED: usize = 32;
/// The bits for each pattern in a larger table.
const BITS_AT_LEAST: usize = 10;
/// A table of this size fits a core's own cache.
const CACHED_BITS: usize = 1 << 19;
const SMALLEST_BITS: usize = 1 << 12;
/// It takes this many bits of a hash to pick one bit of a word.
const BIT_NUMBER_BITS: u32 = u64::BITS.ilog2();

#[derive(Debug)]
pub struct Sieve {
    /// For each class, where its gram starts, and its hash.
    grams: [(usize, GramHasher); MAX_CLASSES],
    has_long_grams: bool,
    words: Box<[u64]>,
    hash_shift: u32,
}

impl Sieve {
    pub fn new(members: &Members) -> Self {
        let mut grams = [Default::default(); MAX_CLASSES];
        let mut has_long_grams = false;
        for (class, end) in gram_ends(members).into_iter().enumerate() {
            let len = end.min(GramHasher::MAX_LEN);
            grams[class] = (end - len, GramHasher::new(len, members.case()));
            has_long_grams |= len > WORD;
        }
        let count = members.indexes.len();
        let size = (count * BITS_IF_CACHED).clamp(SMALLEST_BITS, CACHED_BITS);
        let size = size.max(count * BITS_AT_LEAST).next_power_of_two();
        let mut words = vec![0; size / u64::BITS as usize];
        let hash_shift = u64::BITS - words.len().ilog2() - 2 * BIT_NUMBER_BITS;
        for &index in &members.indexes {
            checkpoint_at(index as usize);
            let (offset, hasher) = grams[members.class_of(members.patterns.get(index))];
            let gram = &members.patterns.bytes[members.patterns.start(index) + offset..];
            let (word, [first, second]) = locate(hasher.hash(gram), hash_shift);
            words[word] |= 1u64.wrapping_shl(first) | 1u64.wrapping_shl(second);
        }
        Self { grams, has_long_grams, words: words.into(), hash_shift }
    }

    /// Clears the classes that cannot match, drops candidates that have none left, and returns how
    /// many tests that took. `window` must go on for [`REACH`] bytes after each candidate.
    #[inline(always)]
    pub fn sift(
        &self,
        window: &[u8],
        candidates: &mut Vec<Candidate>,
        untested: &mut Vec<Candidate>,
    ) -> usize {
        if untested.len() < candidates.len() {
            untested.resize(candidates.len(), Candidate::default());
        }
        let tests = if self.has_long_grams {
            self.clear_classes::<2>(window, candidates, untested)
        } else {
            self.clear_classes::<1>(window, candidates, untested)
        };
        let (list, mut kept) = (&mut candidates[..], 0);
        for at in 0..list.len() {
            let candidate = list[at];
            list[kept] = candidate;
            kept += usize::from(candidate.classes() != 0);
        }
        candidates.truncate(kept);
        tests
    }

    /// Tests the lowest class of each candidate, then the next of those that have more, and so on.
    /// In `untested`, the offset field holds an index into `candidates`.
    #[inline(always)]
    fn clear_classes<const WORDS: usize>(
        &self,
        window: &[u8],
        candidates: &mut [Candidate],
        untested: &mut [Candidate],
    ) -> usize {
        let (mut tests, mut waiting) = (candidates.len(), 0);
        for (place, candidate) in candidates.iter_mut().enumerate() {
            let rest = self.test_lowest::<WORDS>(window, candidate, candidate.classes());
            untested[waiting] = Candidate::new(place, rest);
            waiting += usize::from(rest != 0);
        }
        while waiting > 0 {
            tests += waiting;
            for at in 0..std::mem::take(&mut waiting) {
                let (place, classes) = (untested[at].offset(), untested[at].classes());
                let rest = self.test_lowest::<WORDS>(window, &mut candidates[place], classes);
                untested[waiting] = Candidate::new(place, rest);
                waiting += usize::from(rest != 0);
            }
        }
        tests
    }

    /// Tests the lowest of `classes`, and returns the others.
    #[inline(always)]
    fn test_lowest<const WORDS: usize>(
        &self,
        window: &[u8],
        candidate: &mut Candidate,
        classes: u8,
    ) -> u8 {
        // The two remainders change no value. They tell the compiler its range, which saves checks.
        let class = u32::from(classes).trailing_zeros() as usize % MAX_CLASSES;
        let (offset, hasher) = &self.grams[class];
        let start = candidate.offset() + offset % REACH;
        let hash = hasher.hash_words::<WORDS>(&window[start..start + WORDS * WORD]);
        let (word, [first, second]) = locate(hash, self.hash_shift);
        let passes = self.words[word].wrapping_shr(first) & self.words[word].wrapping_shr(second);
        candidate.clear_classes((!passes as u32 & 1) << class);
        classes & classes.wrapping_sub(1)
    }
}

/// A hash's word, and its two bits there, as amounts for a shift that wraps.
#[inline(always)]
fn locate(hash: u64, hash_shift: u32) -> (usize, [u32; 2]) {
    let bits = hash >> hash_shift;
    ((bits >> (2 * BIT_NUMBER_BITS)) as usize, [bits as u32, (bits >> BIT_NUMBER_BITS) as u32])
}

/// For each class, where its keys last differ, or where their first word ends if that is later.
fn gram_ends(members: &Members) -> Vec<usize> {
    let mut ends: Vec<usize> = members.key_lens.iter().map(|&len| len.min(WORD)).collect();
    let mut firsts = [None; MAX_CLASSES];
    for pattern in members.iter().filter(|pattern| pattern.len() > WORD) {
        let class = members.class_of(pattern);
        let first: &[u8] = firsts[class].get_or_insert(pattern);
        let mut unknown = ends[class]..members.key_lens[class].min(REACH);
        if let Some(last) = unknown.rfind(|&at| pattern[at] != first[at]) {
            ends[class] = last + 1;
        }
    }
    ends
}
