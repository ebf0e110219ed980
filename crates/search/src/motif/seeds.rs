//! Looking up parts of many patterns at once.
//!
//! A *gram* is a string of one fixed length. Each pattern is cut into *parts* of that length, and
//! the table lists the grams that each part may appear as, its *variants*. Each gram of the text is
//! then looked up once.
//!
//! One mismatch cannot spoil both halves of `GATTACAG`, so it is enough to list `GATT` and `ACAG`.
//! In the text `GCTTACAG`, the look-up of `ACAG` at 4 proposes shift 0.
//!
//! Likewise three mismatches cannot put two into each half of a guide of 20 bases. So each half is
//! listed with up to one mismatch, which makes 31 variants out of a million grams. In general,
//! [`plan`](super::plan) chooses parts so that every match has a listed variant of at least one.
//!
//! Most look-ups end at a bit which says that the gram has no entries. Most entries are then turned
//! down by one `xor` and one count of bits, on a word that holds the gram and the letters around
//! it. That count never exceeds the true mismatches, so it loses no match.

use ravel_fingerprint::interrupt::checkpoint_at;

use super::packing::{BASE_BITS, OTHER_BITS, Packing};
use super::plan::{Part, TablePlan};
use super::sites::{Crowded, Proposals};
use crate::patterns::Patterns;
use crate::vector::{Kernel, Simd, Vectors};

/// Each step of the lookup is done for this many letters before the next step, so that the
/// processor can wait for many cache misses together.
const BATCH: usize = 512;
/// A gram's entries are fetched this many at a time, since their number is hard to predict.
const RUN: usize = 8;

#[derive(Debug)]
pub struct SeedTable {
    layout: Layout,
    digits: [u8; 256],
    mismatches: usize,
    grams: GramSet,
    /// By a gram's rank, where its entries start; then where the last ones end.
    starts: Vec<u32>,
    /// Indexes into `surroundings` and `seeds`. A spare [`RUN`] at the end makes any fetch safe.
    entries: Vec<u32>,
    surroundings: Vec<Surroundings>,
    seeds: Vec<Seed>,
    longest_lag: usize,
}

/// A word holds the letters last read, the latest lowest. The gram is in its middle.
#[derive(Clone, Copy, Debug)]
struct Layout {
    bits: u32,
    gram_len: usize,
    /// The letters in the word after the gram.
    ahead: usize,
}

/// A part and the letters around it, laid out as a word.
#[derive(Clone, Copy, Debug, Default)]
struct Surroundings {
    word: u64,
    /// The top bit of each digit that is in the pattern, and is the only one allowed there.
    known: u64,
}

/// Which pattern a part is from.
#[derive(Clone, Copy, Debug)]
struct Seed {
    pattern: u32,
    /// How many letters from the pattern's start have been read when the part is looked up.
    lag: u32,
}

impl SeedTable {
    pub fn new(
        plan: &TablePlan,
        patterns: &Patterns,
        packing: &Packing,
        mismatches: usize,
    ) -> Self {
        let (bits, gram_len) = (packing.bits, plan.gram_len);
        let layout = Layout { bits, gram_len, ahead: ((u64::BITS / bits) as usize - gram_len) / 2 };
        let parts = || {
            plan.groups.iter().flat_map(|(members, parts)| {
                members
                    .iter()
                    .flat_map(move |&member| parts.iter().map(move |&part| (member, part)))
            })
        };
        let for_each_entry = |visit: &mut dyn FnMut(u32, &[u32])| {
            let mut variants = Vec::new();
            for ((pattern, Part { offset, mismatches }), seed) in parts().zip(0..) {
                checkpoint_at(seed as usize);
                let letters = &patterns.get(pattern)[offset..][..gram_len];
                list_variants(packing, letters, mismatches, &mut variants);
                visit(seed, &variants);
            }
        };

        let mut grams = GramSet::new(bits * gram_len as u32);
        for_each_entry(&mut |_, variants| variants.iter().for_each(|&gram| grams.insert(gram)));
        let mut starts = vec![0; grams.assign_ranks() + 1];
        for_each_entry(&mut |_, variants| {
            variants.iter().for_each(|&gram| starts[grams.rank(gram)] += 1);
        });
        // Each gram's place starts at its end, and moves down to its start as it is filled.
        let mut total = 0;
        for start in &mut starts {
            total += *start;
            *start = total;
        }
        let mut entries = vec![0; total as usize + RUN];
        for_each_entry(&mut |seed, variants| {
            for &gram in variants {
                let start = &mut starts[grams.rank(gram)];
                *start -= 1;
                entries[*start as usize] = seed;
            }
        });

        let describe = |(pattern, part): (u32, Part)| {
            let lag = part.offset + gram_len + layout.ahead;
            (
                layout.surroundings(packing, patterns.get(pattern), lag),
                Seed { pattern, lag: lag as u32 },
            )
        };
        let (surroundings, seeds): (Vec<_>, Vec<_>) = parts().map(describe).unzip();
        let longest_lag = seeds.iter().map(|seed| seed.lag as usize).max().unwrap_or(0);
        let digits = packing.digits;
        Self {
            layout,
            digits,
            mismatches,
            grams,
            starts,
            entries,
            surroundings,
            seeds,
            longest_lag,
        }
    }

    pub fn propose(
        &self,
        vectors: Vectors,
        text: &[u8],
        proposals: &mut Proposals,
    ) -> Result<(), Crowded> {
        match self.layout.bits {
            BASE_BITS => vectors.run_narrow(Lookup::<BASE_BITS> { table: self, text, proposals }),
            _ => vectors.run_narrow(Lookup::<OTHER_BITS> { table: self, text, proposals }),
        }
    }
}

/// Lists each gram that is within `mismatches` of `letters`.
fn list_variants(packing: &Packing, letters: &[u8], mismatches: usize, variants: &mut Vec<u32>) {
    let first_digit = |letter: u8| packing.allowed(letter).trailing_zeros();
    let gram = letters.iter().fold(0, |gram, &letter| gram << packing.bits | first_digit(letter));
    let has_codes = letters.iter().any(|&letter| !packing.allowed(letter).is_power_of_two());
    variants.clear();
    variants.push(gram);
    if mismatches > 0 || has_codes {
        vary(packing, gram, letters, mismatches, has_codes, variants);
    }
}

/// Lists each variant of `gram` that differs in its last digits, those of `letters`. On entry each
/// of them is the lowest that its letter allows. Changes go from left to right, so none comes twice.
fn vary(
    packing: &Packing,
    gram: u32,
    mut letters: &[u8],
    mismatches: usize,
    has_codes: bool,
    variants: &mut Vec<u32>,
) {
    while let [letter, later @ ..] = letters {
        let allowed = packing.allowed(*letter);
        for change in 1..1 << packing.bits {
            let is_mismatch = allowed >> (allowed.trailing_zeros() ^ change) & 1 == 0;
            if let Some(left) = mismatches.checked_sub(is_mismatch.into()) {
                let variant = gram ^ change << (packing.bits * later.len() as u32);
                variants.push(variant);
                if left > 0 || has_codes {
                    vary(packing, variant, later, left, has_codes, variants);
                }
            }
        }
        letters = later;
    }
}

impl Layout {
    /// The word after `read` letters of a match of `pattern`, as far as the pattern tells.
    fn surroundings(self, packing: &Packing, pattern: &[u8], read: usize) -> Surroundings {
        let mut around = Surroundings::default();
        for (at, low_bit) in (0..read).rev().zip((0..u64::BITS).step_by(self.bits as usize)) {
            let allowed = pattern.get(at).map_or(0, |&letter| packing.allowed(letter));
            if allowed.is_power_of_two() {
                around.word |= u64::from(allowed.trailing_zeros()) << low_bit;
                around.known |= 1 << (low_bit + self.bits - 1);
            }
        }
        around
    }
}

impl Surroundings {
    /// How many known digits differ in `word`. The whole pattern has at least as many mismatches.
    #[inline(always)]
    fn mismatches<const BITS: u32>(self, word: u64) -> usize {
        let mut differing = word ^ self.word;
        // Gather each digit's differences in its top bit.
        differing |= differing << 1;
        if BITS == OTHER_BITS {
            differing |= differing << 2;
        }
        (differing & self.known).count_ones() as usize
    }
}

/// A bit for each gram. A member's *rank* is the number of members below it, so a table by rank
/// needs no room for the other grams.
#[derive(Debug)]
struct GramSet {
    words: Vec<u64>,
    members_before: Vec<u32>,
}

impl GramSet {
    fn new(gram_bits: u32) -> Self {
        Self { words: vec![0; (1_usize << gram_bits).div_ceil(64)], members_before: Vec::new() }
    }

    fn insert(&mut self, gram: u32) {
        self.words[gram as usize / 64] |= 1 << (gram % 64);
    }

    /// Ends the insertions, and returns the number of members.
    fn assign_ranks(&mut self) -> usize {
        let mut members = 0;
        let count = |word: &u64| {
            members += word.count_ones();
            members - word.count_ones()
        };
        self.members_before = self.words.iter().map(count).collect();
        members as usize
    }

    #[inline(always)]
    fn contains(&self, gram: u32) -> bool {
        self.words[gram as usize / 64] >> (gram % 64) & 1 == 1
    }

    #[inline(always)]
    fn rank(&self, gram: u32) -> usize {
        let below = self.words[gram as usize / 64] & ((1 << (gram % 64)) - 1);
        (self.members_before[gram as usize / 64] + below.count_ones()) as usize
    }
}

/// It uses no vectors, but as a kernel it gets the processor's instruction for counting bits.
struct Lookup<'a, const BITS: u32> {
    table: &'a SeedTable,
    text: &'a [u8],
    proposals: &'a mut Proposals,
}

/// The words of one batch, and the places of those whose grams have entries.
struct Hits {
    words: [u64; BATCH],
    places: [u16; BATCH],
    entries: [(u32, u32); BATCH],
}

/// Entries to be checked, each with the place of its word.
struct Queue {
    entries: [u32; BATCH + RUN],
    places: [u16; BATCH + RUN],
}

impl<const BITS: u32> Kernel for Lookup<'_, BITS> {
    type Output = Result<(), Crowded>;

    #[inline(always)]
    fn run<S: Simd>(mut self, _: S) -> Self::Output {
        let window = self.proposals.window.clone();
        let letters =
            &self.text[window.start..self.text.len().min(window.end + self.table.longest_lag)];
        // At the text's end, these bring its last gram to the middle of the word.
        let padding = &[0; u64::BITS as usize][..self.table.layout.ahead];
        let mut hits = Hits { words: [0; BATCH], places: [0; BATCH], entries: [(0, 0); BATCH] };
        let mut queue = Queue { entries: [0; BATCH + RUN], places: [0; BATCH + RUN] };
        let (mut word, mut read) = (0, window.start);
        for batch in letters.chunks(BATCH).chain([padding]) {
            let count = self.find_hits(batch, &mut word, &mut hits);
            self.follow_hits(&hits, count, &mut queue, read)?;
            read += batch.len();
        }
        Ok(())
    }
}

impl<const BITS: u32> Lookup<'_, BITS> {
    /// Reads `batch` into `word`, and returns the number of hits.
    #[inline(always)]
    fn find_hits(&self, batch: &[u8], word: &mut u64, hits: &mut Hits) -> usize {
        let SeedTable { layout, digits, grams, starts, .. } = self.table;
        let (shift, mask) =
            (BITS * layout.ahead as u32, (1 << (BITS * layout.gram_len as u32)) - 1);
        let gram_of = |word: u64| (word >> shift) as u32 & mask;
        let mut count = 0;
        for (place, (&letter, kept)) in batch.iter().zip(&mut hits.words).enumerate() {
            *word = (*word << BITS) + u64::from(digits[usize::from(letter)]);
            *kept = *word;
            // Written in any case, since a branch would be hard to predict.
            hits.places[count % BATCH] = place as u16;
            count += usize::from(grams.contains(gram_of(*word)));
        }
        for (&place, entries) in hits.places[..count].iter().zip(&mut hits.entries) {
            let rank = grams.rank(gram_of(hits.words[usize::from(place) % BATCH]));
            *entries = (starts[rank], starts[rank + 1]);
        }
        count
    }

    /// `read` letters of the text came before the batch.
    #[inline(always)]
    fn follow_hits(
        &mut self,
        hits: &Hits,
        count: usize,
        queue: &mut Queue,
        read: usize,
    ) -> Result<(), Crowded> {
        let (entries, mut queued) = (&self.table.entries[..], 0);
        for (&place, &(start, end)) in hits.places[..count].iter().zip(&hits.entries) {
            let (mut start, end) = (start as usize, end as usize);
            while start < end {
                if queued >= BATCH {
                    self.check(&hits.words, queue, queued, read)?;
                    queued = 0;
                }
                queue.entries[queued..][..RUN].copy_from_slice(&entries[start..start + RUN]);
                queue.places[queued..][..RUN].fill(place);
                queued += RUN.min(end - start);
                start += RUN;
            }
        }
        self.check(&hits.words, queue, queued, read)
    }

    #[inline(always)]
    fn check(
        &mut self,
        words: &[u64; BATCH],
        queue: &Queue,
        queued: usize,
        read: usize,
    ) -> Result<(), Crowded> {
        let (surroundings, most) = (&self.table.surroundings[..], self.table.mismatches);
        for (&entry, &place) in queue.entries[..queued].iter().zip(&queue.places) {
            let (entry, place) = (entry as usize, usize::from(place));
            if surroundings[entry].mismatches::<BITS>(words[place % BATCH]) <= most {
                let Seed { pattern, lag } = self.table.seeds[entry];
                if let Some(shift) = (read + place + 1).checked_sub(lag as usize) {
                    self.proposals.add(shift, pattern);
                }
            }
        }
        self.proposals.check_room()
    }
}
