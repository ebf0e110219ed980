//! A hash by which the search knows a presentation that it has seen in another form.
//!
//! `< a, b | aab, bbb >` and `< a, b | BBB, aba >` are the same for the search. A canonical form
//! would take too long, so the hash is built only from sums, which ignore order. Each generator
//! gets a label from the relators that it occurs in. Each relator sums its triples of neighbouring
//! letters, in a way that reads the same backwards, and the key sums the relators.
//!
//! Different presentations may share a key. That only loses a starting point.

use super::draft::Draft;
use super::letters::{Code, MAX_SLOTS, slot_of};
use crate::hashing::spread;

/// Makes every bit depend on all bits of `x`, so that sums of results seldom collide.
fn mix(x: u64) -> u64 {
    let x = spread(x);
    let x = (x ^ x >> 29).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    x ^ x >> 32
}

/// The same for drafts that differ only in the order, rotation or direction of relators, and, if
/// `may_change_generators`, in the names and signs of generators.
pub(super) fn key(draft: &Draft, may_change_generators: bool) -> u64 {
    // A generator is known by the lengths of the relators that it occurs in.
    let mut labels = [0_u64; MAX_SLOTS];
    for (slot, generator) in draft.generators.iter().enumerate() {
        let name = generator.origin.filter(|_| !may_change_generators).map_or(0, |index| index + 1);
        labels[slot] = mix(2 * u64::from(name) + u64::from(draft.involutions.has(slot)));
    }
    for word in draft.words() {
        let weight = mix(word.len() as u64);
        word.iter().for_each(|&x| labels[slot_of(x)] = labels[slot_of(x)].wrapping_add(weight));
    }
    // A relator is known by its triples of neighbours, read in either direction.
    let label = |letter| labels[slot_of(letter)];
    let relator = |word: &[Code]| {
        let last = |back: usize| word[(2 * word.len() - back) % word.len()];
        let (mut x, mut y, mut sum) = (last(2), last(1), 0_u64);
        for &z in word {
            // Whether the outer two are equal, inverse or unrelated.
            let kinship = u64::from((x ^ z).min(2));
            let middle = label(y).swap_bytes().wrapping_add(kinship);
            sum = sum.wrapping_add(mix(label(x).wrapping_add(label(z)) ^ middle));
            (x, y) = (y, z);
        }
        mix(sum)
    };
    draft.words().map(relator).fold(draft.generators.len() as u64, u64::wrapping_add)
}
