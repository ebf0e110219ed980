//! Reconciling two sets of keys over the link.
//!
//! The sender opens with a summary, from which the receiver sees that the sets are equal or
//! estimates by how much they differ. Unless that is too much, the receiver sends what lets the
//! sender work out all of the receiver's ids.

use serde::{Deserialize, Serialize};

use crate::error::{Result, require};
use crate::link::Link;

/// The estimate's standard deviation is about `sqrt(2 / TALLIES)` of the truth.
const TALLIES: usize = 64;
const ID_BYTES: usize = 6;

#[derive(Serialize, Deserialize)]
struct Summary {
    count: u32,
    sum: [u8; 16],
    /// Each key adds 1 or -1 to one tally, so shared keys cancel between two summaries.
    tallies: [[i32; TALLIES / 2]; 2],
}

#[derive(Serialize, Deserialize)]
enum Reply {
    Equal,
    Declined { differences: u32 },
    Ids,
}

impl Summary {
    fn of(keys: &[u128]) -> Self {
        let mut tallies = [[0; TALLIES / 2]; 2];
        for &key in keys {
            tallies.as_flattened_mut()[key as usize % TALLIES] += (key >> 6 & 1) as i32 * 2 - 1;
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
    (key >> (128 - 8 * ID_BYTES)) as u64
}

/// The ids of a set, sorted. A place in this order names a member for a few bits.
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
    pub outcome: Outcome,
}

pub enum Outcome {
    Equal,
    /// The sender now knows the receiver's ids, which are these.
    Known(Ids),
    Unknown,
}

/// The sender's side.
pub fn offer(link: &mut Link, keys: &[u128]) -> Result<Offer> {
    link.send(&Summary::of(keys))?;
    match link.receive()? {
        Reply::Equal => Ok(Offer { differences: 0, outcome: Outcome::Equal }),
        Reply::Declined { differences } => {
            Ok(Offer { differences: differences.into(), outcome: Outcome::Unknown })
        }
        Reply::Ids => {
            let mut ids = Vec::new();
            link.receive_each(2 * keys.len() + 64, |id: u64| {
                ids.push(id);
                Ok(())
            })?;
            let theirs = Ids::new(ids);
            let shared = keys.iter().filter(|&&key| theirs.rank(key).is_some()).count();
            Ok(Offer {
                differences: (keys.len() + theirs.0.len() - 2 * shared) as u64,
                outcome: Outcome::Known(theirs),
            })
        }
    }
}

/// The receiver's side. `affordable` gives the most differences worth reconciling, from the size of
/// the sender's set.
pub fn answer(link: &mut Link, keys: &[u128], affordable: impl Fn(u64) -> u64) -> Result<Outcome> {
    let ours = Summary::of(keys);
    let theirs: Summary = link.receive()?;
    if (ours.count, ours.sum) == (theirs.count, theirs.sum) {
        return link.send(&Reply::Equal).map(|()| Outcome::Equal);
    }
    let differences = ours.distance(&theirs);
    if differences > affordable(theirs.count.into()) || keys.is_empty() {
        let differences = differences.try_into().unwrap_or(u32::MAX);
        return link.send(&Reply::Declined { differences }).map(|()| Outcome::Unknown);
    }
    let ids = Ids::of(keys);
    link.send(&Reply::Ids)?;
    link.send_each(&ids.0)?;
    Ok(Outcome::Known(ids))
}

/// The sender's side of finding which keys both have. Returns a flag for each of `keys`.
pub fn tell_shared(link: &mut Link, keys: &[u128]) -> Result<Option<Vec<bool>>> {
    let theirs = match offer(link, keys)?.outcome {
        Outcome::Equal => return Ok(Some(vec![true; keys.len()])),
        Outcome::Known(theirs) => theirs,
        Outcome::Unknown => return Ok(None),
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
    affordable: impl Fn(u64) -> u64,
) -> Result<Option<Shared>> {
    let ours = match answer(link, keys, affordable)? {
        Outcome::Equal => {
            let members = vec![true; keys.len()];
            return Ok(Some(Shared { members, is_verified: true, sender_has_more: false }));
        }
        Outcome::Known(ours) => ours,
        Outcome::Unknown => return Ok(None),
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
