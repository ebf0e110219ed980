//! How far two cyclic words agree.
//!
//! Comparing letter by letter would make a search in a power such as `a^1000000` quadratic. So past
//! the first [`DIRECT`] letters, blocks are compared by fingerprint. Their lengths are the powers
//! of two from the largest down, and each block that agrees is skipped: 13 more letters are found
//! as 8 + 4 + 1.
//!
//! A collision can make the answer too long, but never too short. Callers confirm a match before
//! they use it.

use std::cell::OnceCell;

use ravel_fingerprint::{Fingerprint, Window};

use crate::word::Letter;

/// Stretches up to this long are compared letter by letter.
const DIRECT: usize = 512;

/// How many letters are compared at a time.
const LANES: usize = 8;

/// The fingerprint, ready for substrings whose lengths are powers of two.
pub(crate) struct Hasher {
    pub fingerprint: Fingerprint,
    powers: Vec<Window>,
}

impl Hasher {
    pub fn new() -> Self {
        let fingerprint = Fingerprint::seeded(0);
        Self { fingerprint, powers: (0..32).map(|log| fingerprint.window(1 << log)).collect() }
    }

    /// The fingerprints of all prefixes of the cyclic `word`, continued for `extra` more letters.
    pub fn prefixes(&self, word: &[Letter], extra: usize) -> Vec<u64> {
        let (fingerprint, mut hash) = (self.fingerprint, 0);
        let mut prefixes = vec![0; 1 + word.len() + extra];
        let (within, beyond) = prefixes[1..].split_at_mut(word.len());
        for part in [within, beyond] {
            for (prefix, letter) in part.iter_mut().zip(word) {
                hash = fingerprint.push(hash, letter.symbol());
                *prefix = hash;
            }
        }
        prefixes
    }
}

/// A cyclic word, with the fingerprints of its prefixes once they are needed.
#[derive(Clone, Copy)]
pub(crate) struct Ring<'a> {
    pub letters: &'a [Letter],
    pub prefixes: &'a OnceCell<Vec<u64>>,
}

impl Ring<'_> {
    /// The fingerprint of the 2^`log` letters from `start`.
    fn block(&self, hasher: &Hasher, start: usize, log: u32) -> u64 {
        let prefixes = self.prefixes.get_or_init(|| hasher.prefixes(self.letters, 0));
        hasher.powers[log as usize].between(prefixes[start], prefixes[start + (1 << log)])
    }
}

/// How many letters agree, up to `most`, going forwards or backwards from a cut in each word.
pub(crate) fn agreement<const FORWARDS: bool>(
    hasher: &Hasher,
    rings: [Ring; 2],
    mut cuts: [usize; 2],
    most: usize,
) -> usize {
    let mut agreed = 0;
    while agreed < most {
        let mut room = most - agreed;
        for (cut, ring) in cuts.iter_mut().zip(rings) {
            let len = ring.letters.len();
            if FORWARDS && *cut >= len {
                *cut -= len;
            } else if !FORWARDS && *cut == 0 {
                *cut = len;
            }
            room = room.min(if FORWARDS { len - *cut } else { *cut });
        }
        let run = straight_agreement::<FORWARDS>(hasher, rings, cuts, room);
        agreed += run;
        if run < room {
            break;
        }
        cuts = cuts.map(|cut| if FORWARDS { cut + run } else { cut - run });
    }
    agreed
}

/// The same, where neither word ends within `room` letters.
fn straight_agreement<const FORWARDS: bool>(
    hasher: &Hasher,
    [a, b]: [Ring; 2],
    [i, j]: [usize; 2],
    room: usize,
) -> usize {
    let start = |cut: usize, skip: usize, len| if FORWARDS { cut + skip } else { cut - skip - len };
    let same = |skip: usize, len: usize| {
        a.letters[start(i, skip, len)..][..len] == b.letters[start(j, skip, len)..][..len]
    };
    let (mut agreed, direct) = (0, room.min(DIRECT));
    while agreed + LANES <= direct && same(agreed, LANES) {
        agreed += LANES;
    }
    while agreed < direct && same(agreed, 1) {
        agreed += 1;
    }
    if agreed < DIRECT {
        return agreed;
    }
    for log in (0..=room.ilog2()).rev() {
        let len = 1 << log;
        if agreed + len <= room
            && a.block(hasher, start(i, agreed, len), log)
                == b.block(hasher, start(j, agreed, len), log)
        {
            agreed += len;
        }
    }
    agreed
}
