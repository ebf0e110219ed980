//! Reconciling two sets of keys over the link, in bytes that follow their difference.
//!
//! Keys are salted hashes of 128 bits. Say the sender has `{a, b, c}`, and the receiver `{b, c, d}`.
//!
//! 1. The sender sends a [`Summary`]: its count, the sum of its keys, and some tallies. If the
//!    receiver's count and sum are the same, the sets are equal.
//! 2. Each key adds 1 or -1 to one tally. Between the two summaries `b` and `c` cancel, and `a` and
//!    `d` leave two tallies off by one. The sum of the squares, here 2, estimates the difference.
//! 3. If its budget allows, the receiver sends a sketch of that size. It holds the keys' short
//!    [`id`]s. The sender decodes `a` and `d` from it, and so knows all of the receiver's ids. If the
//!    estimate was too low, a few more batches follow.
//! 4. In [`tell_shared`], the sender then names `d` by its rank among those ids, and sends `b + c`.
//!
//! The invariant: ids may collide, and a sketch may fail, so no caller relies on either. Step 4's sum
//! of whole keys exposes a collision, and a caller that stops at step 3 has its own check. Each has
//! a plainer way to fall back on.

use std::collections::HashSet;
use std::ops::RangeInclusive;

use ravel_sketch::{Decoder, Difference, Encoder, Method, Scheme};
use serde::{Deserialize, Serialize};

use crate::error::{Error, Result, forbidden, require};
use crate::link::Link;

/// The estimate's standard deviation is about `sqrt(2 / TALLIES)` of the truth.
const TALLIES: usize = 64;
/// The width of an [`id`]. Among a million keys, two ids collide about once in 500 runs.
const ID_BITS: u32 = 48;

/// A first batch has `percent` of the estimated differences in symbols, and `spare` more.
struct Margin {
    percent: u64,
    spare: u64,
}

/// The polynomial needs a symbol for each difference, and the IBLT about 1.4. The rest allows for
/// an estimate that is too low, and for the extra symbols that a small difference needs.
const POLYNOMIAL_MARGIN: Margin = Margin { percent: 130, spare: 5 };
const IBLT_MARGIN: Margin = Margin { percent: 175, spare: 16 };
/// A number of the sketch's field, which is one bit wider than an id.
const POLYNOMIAL_SYMBOL_BITS: u64 = ID_BITS as u64 + 1;
/// Such a number, a checksum of 32 bits, and a count that mostly takes a byte.
const IBLT_SYMBOL_BITS: u64 = POLYNOMIAL_SYMBOL_BITS + 32 + 8;

// The rest are the protocol's limits, which bound the work that a receiver can cause.
const MAX_BATCHES: usize = 4;
/// A polynomial sketch costs a multiplication for each symbol and key, and may cost this many.
const POLYNOMIAL_WORK: u64 = 1 << 26;
/// That limit is kept within these numbers of symbols. Decoding is quadratic in them.
const POLYNOMIAL_SYMBOLS: RangeInclusive<u64> = 32..=2048;
/// An IBLT may have this many symbols for each of the sender's keys, and some to spare.
const IBLT_SYMBOLS_PER_KEY: u64 = 2;
const IBLT_SPARE_SYMBOLS: u64 = 256;
const MAX_IBLT_SYMBOLS: u64 = 1 << 20;

#[derive(Serialize, Deserialize)]
struct Summary {
    count: u32,
    sum: [u8; 16],
    /// Each key adds 1 or -1 to one tally. They are in two halves, as serde stops at arrays of 32.
    tallies: [[i32; TALLIES / 2]; 2],
}

#[derive(Serialize, Deserialize)]
enum Reply {
    Equal,
    Declined { differences: u32 },
    Batch { sketch: SketchKind, symbols: u32, bytes: Vec<u8> },
}

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
enum SketchKind {
    /// Half the size of the other, but each symbol costs a pass over the set.
    Polynomial,
    Iblt,
}

impl SketchKind {
    /// The ids are salted already, so the scheme needs no seed of its own.
    fn scheme(self) -> Scheme {
        let method = if self == Self::Polynomial { Method::Polynomial } else { Method::Iblt };
        Scheme::new(method, ID_BITS, 0).expect("the width is supported")
    }

    /// The symbols that will decode, unless the estimate is well short.
    fn first_batch(self, differences: u64) -> u64 {
        let Margin { percent, spare } =
            if self == Self::Polynomial { POLYNOMIAL_MARGIN } else { IBLT_MARGIN };
        differences * percent / 100 + spare
    }

    fn bytes(self, symbols: u64) -> u64 {
        symbols * if self == Self::Polynomial { POLYNOMIAL_SYMBOL_BITS } else { IBLT_SYMBOL_BITS }
            / 8
    }

    /// The most symbols that a sender with `count` keys will work on.
    fn max_symbols(self, count: u64) -> u64 {
        let (fewest, most) = POLYNOMIAL_SYMBOLS.into_inner();
        match self {
            Self::Polynomial => (POLYNOMIAL_WORK / count.max(1)).clamp(fewest, most),
            Self::Iblt => (IBLT_SYMBOLS_PER_KEY * count + IBLT_SPARE_SYMBOLS).min(MAX_IBLT_SYMBOLS),
        }
    }
}

impl Summary {
    fn of(keys: &[u128]) -> Self {
        let mut tallies = [[0; TALLIES / 2]; 2];
        for &key in keys {
            let sign = if key >> TALLIES.ilog2() & 1 == 1 { 1 } else { -1 };
            tallies.as_flattened_mut()[key as usize % TALLIES] += sign;
        }
        Self { count: keys.len() as u32, sum: sum(keys.iter().copied()), tallies }
    }

    /// About how many keys are in one set only.
    fn distance(&self, other: &Self) -> u64 {
        let pairs = self.tallies.as_flattened().iter().zip(other.tallies.as_flattened());
        let squares = pairs.map(|(a, b)| u64::from(a.abs_diff(*b)).pow(2));
        let counts = u64::from(self.count) + u64::from(other.count);
        squares.fold(0, u64::saturating_add).clamp(self.count.abs_diff(other.count).into(), counts)
    }
}

fn sum(keys: impl Iterator<Item = u128>) -> [u8; 16] {
    keys.fold(0, u128::wrapping_add).to_le_bytes()
}

/// What stands for a key in a sketch: its top 48 bits.
pub fn id(key: u128) -> u64 {
    (key >> (128 - ID_BITS)) as u64
}

/// The ids of a set, sorted. A member's *rank*, its place in this order, names it in a few bits.
pub struct Ids(Vec<u64>);

impl Ids {
    fn new(ids: impl IntoIterator<Item = u64>) -> Self {
        let mut ids: Vec<u64> = ids.into_iter().collect();
        ids.sort_unstable();
        ids.dedup();
        Self(ids)
    }

    fn of(keys: &[u128]) -> Self {
        Self::new(keys.iter().map(|&key| id(key)))
    }

    pub fn rank(&self, key: u128) -> Option<usize> {
        self.0.binary_search(&id(key)).ok()
    }
}

/// What the sender learns.
pub struct Offer {
    /// About how many keys are in one set only.
    pub differences: u64,
    pub finding: Finding,
}

/// What has come of a summary and a sketch.
pub enum Finding {
    Equal,
    /// The sender now knows the receiver's ids, which are these.
    Known(Ids),
    /// The sketch would have cost too much, or did not decode.
    Unknown,
}

/// The sender's side.
pub fn offer(link: &mut Link, keys: &[u128]) -> Result<Offer> {
    link.send(&Summary::of(keys))?;
    let (mut decoding, mut total) = (None, 0);
    for _ in 0..=MAX_BATCHES {
        let (sketch, symbols, bytes) = match link.receive()? {
            Reply::Equal => return Ok(Offer { differences: 0, finding: Finding::Equal }),
            Reply::Declined { differences } => {
                return Ok(Offer { differences: differences.into(), finding: Finding::Unknown });
            }
            Reply::Batch { sketch, symbols, bytes } => (sketch, symbols, bytes),
        };
        let (first, decoder) = decoding
            .get_or_insert_with(|| (sketch, Decoder::new(sketch.scheme(), Ids::of(keys).0).ok()));
        total += u64::from(symbols);
        let allowed = sketch == *first && total <= sketch.max_symbols(keys.len() as u64);
        require(allowed, "a sketch that is too large")?;
        // A sketch that turns out inconsistent has failed like any other.
        let read = decoder.as_mut().map(|it| it.read_batch(symbols as usize, &mut &bytes[..]));
        if let Some(Err(_)) = read {
            *decoder = None;
        }
        let differences = read.and_then(|read| read.ok().flatten());
        link.send(&differences.is_some())?;
        if let Some(differences) = differences {
            let finding = Finding::Known(their_ids(keys, &differences));
            return Ok(Offer { differences: differences.len() as u64, finding });
        }
    }
    Err(forbidden("too many batches"))
}

fn their_ids(keys: &[u128], differences: &[Difference]) -> Ids {
    let with_sign = |sign| differences.iter().filter(move |one| one.surplus.signum() == sign);
    let only_ours: HashSet<u64> = with_sign(-1).map(|one| one.element).collect();
    let shared = keys.iter().map(|&key| id(key)).filter(|id| !only_ours.contains(id));
    Ids::new(shared.chain(with_sign(1).map(|one| one.element)))
}

/// The receiver's side. `budget` gives the bytes that a sketch may take, from the size of the
/// sender's set.
pub fn answer(link: &mut Link, keys: &[u128], budget: impl Fn(u64) -> u64) -> Result<Finding> {
    let ours = Summary::of(keys);
    let theirs: Summary = link.receive()?;
    if (ours.count, ours.sum) == (theirs.count, theirs.sum) {
        return link.send(&Reply::Equal).map(|()| Finding::Equal);
    }
    let (differences, count) = (ours.distance(&theirs), u64::from(theirs.count));
    // There must be room for a second batch.
    let fits = |sketch: &SketchKind| {
        let symbols = sketch.first_batch(differences);
        sketch.bytes(symbols) <= budget(count) && 2 * symbols <= sketch.max_symbols(count)
    };
    if !keys.is_empty()
        && let Some(sketch) = [SketchKind::Polynomial, SketchKind::Iblt].into_iter().find(fits)
    {
        let ids = Ids::of(keys);
        if send_batches(link, &ids, sketch, sketch.first_batch(differences), count)? {
            return Ok(Finding::Known(ids));
        }
    }
    let differences = differences.try_into().unwrap_or(u32::MAX);
    link.send(&Reply::Declined { differences }).map(|()| Finding::Unknown)
}

/// Whether the sender, which has `count` keys, came to decode the sketch.
fn send_batches(
    link: &mut Link,
    ids: &Ids,
    sketch: SketchKind,
    first: u64,
    count: u64,
) -> Result<bool> {
    let failed = |error: ravel_sketch::Error| Error::Protocol(error.to_string());
    let mut encoder = Encoder::new(sketch.scheme(), ids.0.clone()).map_err(failed)?;
    let (mut symbols, mut total) = (first, 0);
    for _ in 0..MAX_BATCHES {
        let bytes = encoder.next_batch(symbols as usize).map_err(failed)?;
        link.send(&Reply::Batch { sketch, symbols: symbols as u32, bytes })?;
        if link.receive()? {
            return Ok(true);
        }
        total += symbols;
        // Each further batch adds half as much again.
        symbols = (total / 2).min(sketch.max_symbols(count) - total);
    }
    Ok(false)
}

/// The sender's side of finding which keys both have. Returns a flag for each of `keys`.
pub fn tell_shared(link: &mut Link, keys: &[u128]) -> Result<Option<Vec<bool>>> {
    let theirs = match offer(link, keys)?.finding {
        Finding::Equal => return Ok(Some(vec![true; keys.len()])),
        Finding::Known(theirs) => theirs,
        Finding::Unknown => return Ok(None),
    };
    let mut only_theirs = vec![true; theirs.0.len()];
    let mark = |&key: &u128| theirs.rank(key).inspect(|&rank| only_theirs[rank] = false).is_some();
    let members: Vec<bool> = keys.iter().map(mark).collect();
    link.send_indices((0..only_theirs.len()).filter(|&rank| only_theirs[rank]))?;
    link.send(&(sum_of_members(keys, &members), members.contains(&false)))?;
    Ok(Some(members))
}

/// What the receiver learns.
pub struct Shared {
    /// For each of our keys, whether the sender has it.
    pub members: Vec<bool>,
    /// Whether the whole keys agree too. They do not after a collision of ids.
    pub is_verified: bool,
    pub sender_has_more: bool,
}

/// The receiver's side of [`tell_shared`].
pub fn learn_shared(
    link: &mut Link,
    keys: &[u128],
    budget: impl Fn(u64) -> u64,
) -> Result<Option<Shared>> {
    let ours = match answer(link, keys, budget)? {
        Finding::Equal => {
            let members = vec![true; keys.len()];
            return Ok(Some(Shared { members, is_verified: true, sender_has_more: false }));
        }
        Finding::Known(ours) => ours,
        Finding::Unknown => return Ok(None),
    };
    let only_ours =
        Ids(link.receive_indices(ours.0.len())?.into_iter().map(|rank| ours.0[rank]).collect());
    let members: Vec<bool> = keys.iter().map(|&key| only_ours.rank(key).is_none()).collect();
    let (their_sum, sender_has_more): ([u8; 16], bool) = link.receive()?;
    let is_verified = their_sum == sum_of_members(keys, &members);
    Ok(Some(Shared { members, is_verified, sender_has_more }))
}

fn sum_of_members(keys: &[u128], members: &[bool]) -> [u8; 16] {
    sum(keys.iter().zip(members).filter(|(_, member)| **member).map(|(&key, _)| key))
}

#[cfg(test)]
mod tests {
    use std::os::unix::net::UnixStream;

    use super::*;

    fn keys(numbers: std::ops::Range<u64>) -> Vec<u128> {
        numbers.map(|number| xxhash_rust::xxh3::xxh3_128(&number.to_le_bytes())).collect()
    }

    /// What each end learns, and the sender's round trips.
    fn reconcile(sender: &[u128], receiver: &[u128]) -> (Option<Vec<bool>>, Option<Shared>, u64) {
        let (near, far) = UnixStream::pair().unwrap();
        std::thread::scope(|threads| {
            let learner = threads.spawn(|| {
                let mut link = Link::open(&far, &far, None, Default::default()).unwrap();
                let shared = learn_shared(&mut link, receiver, |_| u64::MAX).unwrap();
                link.flush().map(|()| shared).unwrap()
            });
            let mut link = Link::open(&near, &near, None, Default::default()).unwrap();
            let told = tell_shared(&mut link, sender).unwrap();
            link.flush().unwrap();
            (told, learner.join().unwrap(), link.wire.round_trips)
        })
    }

    #[test]
    fn both_ends_learn_the_intersection_by_either_sketch() {
        for shift in [0, 1, 7, 100, 700] {
            let (told, shared, _) = reconcile(&keys(0..4000), &keys(shift..4000 + shift));
            let shared = shared.unwrap();
            assert!(told.unwrap().into_iter().eq((0..4000).map(|i| i >= shift)));
            assert!(shared.members.into_iter().eq((0..4000).map(|i| i + shift < 4000)));
            assert!(shared.is_verified && shared.sender_has_more == (shift > 0));
        }
    }

    #[test]
    fn a_low_estimate_takes_more_batches_and_at_last_gives_up() {
        // Keys that agree in their low bits cancel in the tallies, so the estimate is zero.
        let alike = |numbers| keys(numbers).into_iter().map(|key| key << 8).collect::<Vec<_>>();
        let (told, _, trips) = reconcile(&alike(0..100), &alike(3..103));
        assert!(told.is_some() && trips > 1);
        let (told, shared, _) = reconcile(&alike(0..100), &alike(50..150));
        assert!(told.is_none() && shared.is_none());
    }

    #[test]
    fn a_collision_of_ids_is_noticed() {
        let (sender, mut receiver) = (keys(0..100), keys(0..100));
        receiver[5] ^= 1 << 20;
        assert!(!reconcile(&sender, &receiver).1.unwrap().is_verified);
    }
}
