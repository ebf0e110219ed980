//! Counting a pattern's mismatches at 512 shifts at once, with one bit for each shift.
//!
//! For each different letter in the patterns, a *plane* has a bit for each place in the text, set
//! if the letter cannot match there. The mismatches at a shift are the sum of one bit from each
//! letter's plane, taken at that letter's offset:
//!
//! ```text
//! text             G A T G A C
//! plane of G       0 1 1 0 1 1
//! plane of A, +1   0 1 1 0 1
//! plane of T, +2   0 1 1 1
//! sum for GAT      0 3 3 1
//! ```
//!
//! The sums are kept in binary, with one vector for all their ones, one for their twos, and so on.
//! Adders made of `and`, `or` and `xor` then work on all 512 together. A sum starts so high that
//! one mismatch too many overflows. To allow one, a sum of two bits starts at 2. The adding stops
//! early once every shift has overflowed, and the shifts that never do are proposed.
//!
//! A *tile* of the text is cut into eight stripes, and bit `j` of a plane's byte `i` stands for
//! place `i` of stripe `j`. So the next place is the next byte, and a plane is taken at an offset
//! just by loading it from there.
//!
//! Planes know only the low four bits of a byte, which tell the bases apart in either case. A set
//! bit is always a true mismatch, so no match is lost.

use std::ops::Range;

use super::rules::Rules;
use super::sites::{Crowded, Proposals};
use crate::patterns::Patterns;
use crate::vector::{BLOCK, Bytes, Kernel, Simd, Vectors};

const STRIPES: usize = u8::BITS as usize;
/// The least length of a full stripe. A tile's planes then fit in the first-level cache.
const STRIPE_LEN: usize = 1024;
/// Only so many of a pattern's first letters are counted, to bound the size of the planes.
const SPAN_LIMIT: usize = 1 << 20;
/// The letters added in one round: as many as two bits and their carry can take.
const ROUND: usize = 4;
/// The bits of a sum above its lowest two.
const HIGH_BITS_LIMIT: usize = SPAN_LIMIT.ilog2() as usize - 1;

#[derive(Debug)]
pub struct Counter {
    /// For each plane but the first, 1 for each low nibble that is a mismatch. The first plane
    /// stays zero, and fills up the last round of a pattern.
    tables: Vec<[u8; 16]>,
    /// For each letter of a pattern, where to load from: the start of its plane plus its offset.
    rounds: Vec<[u32; ROUND]>,
    /// Each pattern's index, and its rounds.
    patterns: Vec<(u32, Range<usize>)>,
    /// The most letters counted in one pattern.
    span: usize,
    /// The sum's first value, and how many bits it has above its lowest two.
    first_sum: usize,
    high_bits: usize,
}

/// Room for a search to work in.
#[derive(Debug, Default)]
pub struct Planes {
    bytes: Vec<u8>,
    /// The end of the text, with zeros after it.
    padded_text: Vec<u8>,
}

impl Counter {
    pub fn new(chosen: &[u32], patterns: &Patterns, rules: &Rules, mismatches: usize) -> Self {
        let counted = |index: u32| {
            let pattern = patterns.get(index);
            &pattern[..pattern.len().min(SPAN_LIMIT)]
        };
        let span = chosen.iter().map(|&index| counted(index).len()).max().unwrap_or(0);
        let too_many = mismatches.min(SPAN_LIMIT) + 1;
        let overflow = too_many.next_power_of_two().max(ROUND);
        let mut counter = Self {
            tables: Vec::new(),
            rounds: Vec::new(),
            patterns: Vec::new(),
            span,
            first_sum: overflow - too_many,
            high_bits: (overflow / ROUND).ilog2() as usize,
        };
        let nibbles = rules.classes_matched(|byte| byte & 15);
        let mut planes = [None; 256];
        for &index in chosen {
            let mut letters: Vec<_> =
                counted(index).iter().map(|&l| usize::from(l)).zip(0..).collect();
            // The strictest letters first, so that the sums overflow soon.
            letters.sort_by_key(|&(letter, _)| nibbles[letter].count_ones());
            let first_round = counter.rounds.len();
            for letters in letters.chunks(ROUND) {
                let mut round = [0; ROUND];
                for (probe, &(letter, offset)) in round.iter_mut().zip(letters) {
                    let plane =
                        *planes[letter].get_or_insert_with(|| counter.plane(nibbles[letter]));
                    *probe = (plane * counter.plane_len() + offset) as u32;
                }
                counter.rounds.push(round);
            }
            counter.patterns.push((index, first_round..counter.rounds.len()));
        }
        counter
    }

    /// The plane for a letter that matches `nibbles`, which is added if it is new.
    fn plane(&mut self, nibbles: u16) -> usize {
        let table = std::array::from_fn(|nibble| u8::from(nibbles >> nibble & 1 == 0));
        let known = self.tables.iter().position(|known| *known == table);
        1 + known.unwrap_or_else(|| {
            self.tables.push(table);
            self.tables.len() - 1
        })
    }

    /// The shifts in a full tile.
    pub fn tile_len(&self) -> usize {
        STRIPES * STRIPE_LEN.max(self.span)
    }

    fn plane_len(&self) -> usize {
        self.places(self.tile_len() / STRIPES)
    }

    /// How many places the vectors for a stripe's shifts reach.
    fn places(&self, stripe_len: usize) -> usize {
        stripe_len.next_multiple_of(BLOCK) + self.span.next_multiple_of(BLOCK)
    }

    pub fn propose(
        &self,
        vectors: Vectors,
        text: &[u8],
        planes: &mut Planes,
        proposals: &mut Proposals,
    ) -> Result<(), Crowded> {
        if self.patterns.is_empty() {
            return Ok(());
        }
        let Planes { bytes, padded_text } = planes;
        let len = (1 + self.tables.len()) * self.plane_len();
        bytes.resize(len + BLOCK, 0);
        let to_cache_line = bytes.as_ptr().addr().wrapping_neg() % BLOCK;
        let planes = &mut bytes[to_cache_line..][..len];
        let window = proposals.window.clone();
        for start in window.clone().step_by(self.tile_len()) {
            let stripe_len = self.tile_len().min(window.end - start).div_ceil(STRIPES);
            let reach = (STRIPES - 1) * stripe_len + self.places(stripe_len);
            let text = text[start..].get(..reach).unwrap_or_else(|| {
                text[start..].clone_into(padded_text);
                padded_text.resize(reach, 0);
                padded_text
            });
            vectors.run(Tile { counter: self, text, start, stripe_len, planes, proposals })?;
        }
        Ok(())
    }
}

struct Tile<'a> {
    counter: &'a Counter,
    /// From the tile's first shift, which is `start`.
    text: &'a [u8],
    start: usize,
    stripe_len: usize,
    planes: &'a mut [u8],
    proposals: &'a mut Proposals,
}

impl Kernel for Tile<'_> {
    type Output = Result<(), Crowded>;

    #[inline(always)]
    fn run<S: Simd>(mut self, simd: S) -> Self::Output {
        self.draw_planes(simd);
        // Up to three mismatches is the usual case, and gets a loop of its own.
        match self.counter.high_bits {
            0 => self.count(simd, &mut []),
            bits => self.count(simd, &mut [simd.splat(0); HIGH_BITS_LIMIT][..bits]),
        }
    }
}

impl Tile<'_> {
    #[inline(always)]
    fn draw_planes<S: Simd>(&mut self, simd: S) {
        let plane_len = self.counter.plane_len();
        for place in (0..self.counter.places(self.stripe_len)).step_by(BLOCK) {
            let mut stripes = [simd.splat(15); STRIPES];
            for (stripe, nibbles) in stripes.iter_mut().enumerate() {
                *nibbles = *nibbles & simd.load(&self.text[stripe * self.stripe_len + place..]);
            }
            for (table, plane) in self.counter.tables.iter().zip(1..) {
                let (table, mut bits) = (simd.table(table), simd.splat(0));
                for &nibbles in stripes.iter().rev() {
                    bits = bits.wrapping_add(bits) | table.lookup(nibbles);
                }
                self.planes[plane * plane_len + place..][..BLOCK].copy_from_slice(&bits.to_array());
            }
        }
    }

    #[inline(always)]
    fn count<S: Simd>(&mut self, simd: S, high: &mut [S::Bytes]) -> Result<(), Crowded> {
        let (counter, first_sum) = (self.counter, self.counter.first_sum);
        for (pattern, rounds) in &counter.patterns {
            let rounds = &counter.rounds[rounds.clone()];
            for place in (0..self.stripe_len).step_by(BLOCK) {
                let planes = &self.planes[place..];
                if let Some(within) = within_limit(simd, planes, rounds, first_sum, high) {
                    self.propose(*pattern, place, within)?;
                }
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn propose(&mut self, pattern: u32, place: usize, within: impl Bytes) -> Result<(), Crowded> {
        let in_stripe = u64::MAX >> BLOCK.saturating_sub(self.stripe_len - place);
        let (mut bytes, within) = (!within.zero_mask() & in_stripe, within.to_array());
        while bytes != 0 {
            let byte = bytes.trailing_zeros() as usize;
            let mut stripes = within[byte];
            while stripes != 0 {
                let stripe_start = self.start + stripes.trailing_zeros() as usize * self.stripe_len;
                self.proposals.add(stripe_start + place + byte, pattern);
                stripes &= stripes - 1;
            }
            bytes &= bytes - 1;
        }
        self.proposals.check_room()
    }
}

/// A bit for each shift whose sum does not overflow, if there is such a shift.
#[inline(always)]
fn within_limit<S: Simd>(
    simd: S,
    planes: &[u8],
    rounds: &[[u32; ROUND]],
    first_sum: usize,
    high: &mut [S::Bytes],
) -> Option<S::Bytes> {
    let first = |bit: usize| if first_sum >> bit & 1 == 1 { u8::MAX } else { 0 };
    let (mut ones, mut twos) = (simd.splat(first(0)), simd.splat(first(1)));
    for (bits, bit) in high.iter_mut().zip(2..) {
        *bits = simd.splat(first(bit));
    }
    let (mut overflowed, all) = (simd.splat(0), simd.splat(u8::MAX));
    for &[a, b, c, d] in rounds {
        let (a, b) = (block_at(planes, a), block_at(planes, b));
        let (c, d) = (block_at(planes, c), block_at(planes, d));
        let carries = (
            add_to(&mut ones, simd.load(a), simd.load(b)),
            add_to(&mut ones, simd.load(c), simd.load(d)),
        );
        let mut carry = add_to(&mut twos, carries.0, carries.1);
        for bits in high.iter_mut() {
            (*bits, carry) = (*bits ^ carry, *bits & carry);
        }
        overflowed = overflowed | carry;
        if !overflowed.equals(all).has_zero() {
            return None;
        }
    }
    Some(overflowed ^ all)
}

#[inline(always)]
fn block_at(planes: &[u8], start: u32) -> &[u8] {
    &planes[start as usize..start as usize + BLOCK]
}

/// A full adder in each bit: adds `a` and `b` to `sum`, and returns the carries.
#[inline(always)]
fn add_to<B: Bytes>(sum: &mut B, a: B, b: B) -> B {
    let either = a ^ b;
    // Where `a` and `b` agree they are the carry, and elsewhere the sum is.
    let carry = a ^ (either & (a ^ *sum));
    *sum = *sum ^ either;
    carry
}
