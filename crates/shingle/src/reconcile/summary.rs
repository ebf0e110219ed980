//! Steps 1, 3 and 4: what an end works out from its own string, and the header that it sends.

use std::io::Read;

use ravel_sketch::wire;

use super::elements::{ExitTable, Naming};
use super::{MAX_LEN, Options, merges};
use crate::error::{DAMAGED, check_shingle_len, within};
use crate::patch::patch;
use crate::{Error, vertices};

const MAX_SHINGLE_LEN: usize = 4096;
/// The default length trades step 5 against step 2 as if there were this many edits.
const EDITS_EXPECTED: usize = 10;
/// An edit takes out about L shingles and puts in about L, at up to 8 bytes each.
const BYTES_PER_EDIT_AND_SYMBOL: usize = 16;
/// If two bytes of a string agree with this chance or more, it is far from random. The search for
/// its shingle length then starts at 2.
const MONOTONOUS: f64 = 0.9;
/// A message of step 5 is taken for damage beyond this many bytes for each byte of the string.
const MAX_MERGE_BYTES: u64 = 8;

/// A string, shingled and patched.
pub struct Summary {
    pub naming: Naming,
    pub elements: Vec<u64>,
    /// How many times two shingles were merged, and the message that says which.
    pub merge_count: usize,
    pub merges: Vec<u8>,
}

impl Summary {
    /// With the first seed from `naming`'s on that gives all vertices different keys. With two
    /// equal keys the other end could not tell the vertices' exits apart.
    pub fn new(text: &[u8], mut naming: Naming) -> Result<Self, Error> {
        let walk = vertices::walk(text, naming.shingle_len)?;
        loop {
            let elements = naming.elements(text);
            let table = ExitTable::new(elements.clone(), naming.bits);
            if table.keeps_vertices_apart(text.len(), naming.shingle_len, &walk) {
                let (steps, inner) = (patch(text, &walk), &elements[naming.shingle_len - 1..]);
                let merged = steps.iter().filter(|step| step.len() > 1);
                let merges = merges::encode(
                    &table,
                    merged.map(|step| &inner[step.start as usize..step.end as usize]),
                );
                let merge_count = walk.len().saturating_sub(1) - steps.len();
                return Ok(Self { naming, elements, merge_count, merges });
            }
            naming.seed = naming.seed.wrapping_add(1);
        }
    }

    /// With the given shingle length. The default starts from the length that a random string would
    /// need, and doubles while step 5 costs more than the doubling is expected to add to step 2.
    pub fn choosing(text: &[u8], shingle_len: Option<usize>, seed: u64) -> Result<Self, Error> {
        check(text, Options { shingle_len, seed })?;
        let mut len = shingle_len.unwrap_or_else(|| len_for_random_string(text));
        loop {
            let summary = Self::new(text, Naming::new(text.len(), len, seed))?;
            let is_cheap = summary.merges.len() <= EDITS_EXPECTED * BYTES_PER_EDIT_AND_SYMBOL * len;
            if shingle_len.is_some() || is_cheap || 2 * len > MAX_SHINGLE_LEN {
                return Ok(summary);
            }
            len *= 2;
        }
    }
}

/// Refuses a string or a shingle length that is past the limits.
pub fn check(text: &[u8], options: Options) -> Result<(), Error> {
    check_len(text)?;
    options.shingle_len.map_or(Ok(()), |len| {
        check_shingle_len(len)?;
        within(len, MAX_SHINGLE_LEN, "symbols in a reconciled shingle")
    })
}

pub fn check_len(text: &[u8]) -> Result<(), Error> {
    within(text.len(), MAX_LEN, "bytes in a reconciled string")
}

/// The least L at which a random string with these byte frequencies is expected to have less than
/// one pair of equal vertices. The paper's section IV-D asks only that a given vertex is not
/// repeated, which takes half the length and leaves many merges.
fn len_for_random_string(text: &[u8]) -> usize {
    let mut counts = [0.0; 256];
    text.iter().for_each(|&byte| counts[usize::from(byte)] += 1.0);
    let len = text.len() as f64;
    let agreement: f64 = counts.iter().map(|count| (count / len).powi(2)).sum();
    let vertex_len =
        if agreement < MONOTONOUS { (len * len / 2.0).ln() / -agreement.ln() } else { 1.0 };
    1 + vertex_len.ceil() as usize
}

/// What an end says of its string before any shingles.
pub struct Header {
    pub text_len: usize,
    pub shingle_len: usize,
    pub seed: u64,
    pub hash: [u8; 32],
}

impl Header {
    pub fn new(text: &[u8], naming: Naming) -> Self {
        let Naming { shingle_len, seed, .. } = naming;
        Self { text_len: text.len(), shingle_len, seed, hash: blake3::hash(text).into() }
    }

    pub fn encode(&self, magic: &[u8; 4], version: u8) -> Vec<u8> {
        let mut message = [&magic[..], &[version]].concat();
        for number in [self.text_len as u64, self.shingle_len as u64, self.seed] {
            wire::put_varint(&mut message, number);
        }
        message.extend(self.hash);
        message
    }

    /// Also gives the version, which is `latest` at most.
    pub fn decode(input: &mut impl Read, magic: &[u8; 4], latest: u8) -> Result<(Self, u8), Error> {
        if wire::get_array(input)? != *magic {
            return Err(Error::Stream("does not start as one of ravel's"));
        }
        let [version] = wire::get_array(input)?;
        if !(1..=latest).contains(&version) {
            return Err(Error::Stream("is of another version; upgrade ravel"));
        }
        let mut number = |range: std::ops::RangeInclusive<usize>| {
            let number = usize::try_from(wire::get_varint(input)?).ok();
            number.filter(|number| range.contains(number)).ok_or(DAMAGED)
        };
        let (text_len, shingle_len) = (number(0..=MAX_LEN)?, number(1..=MAX_SHINGLE_LEN)?);
        let (seed, hash) = (wire::get_varint(input)?, wire::get_array(input)?);
        Ok((Self { text_len, shingle_len, seed, hash }, version))
    }

    /// Reads a message of step 5.
    pub fn read_merges(&self, input: &mut impl Read) -> Result<Vec<u8>, Error> {
        let len = Some(wire::get_varint(input)?)
            .filter(|&len| len <= MAX_MERGE_BYTES * (self.text_len as u64 + 1));
        Ok(wire::get_bytes(input, len.ok_or(DAMAGED)?)?)
    }

    pub fn verified(&self, text: Vec<u8>) -> Result<Vec<u8>, Error> {
        let is_right = blake3::hash(&text) == self.hash;
        is_right
            .then_some(text)
            .ok_or(Error::Stream("is damaged: the string does not have the stated hash"))
    }
}

/// A message of step 5, as [`Header::read_merges`] reads it.
pub fn framed(merges: &[u8]) -> Vec<u8> {
    let mut message = Vec::new();
    wire::put_varint(&mut message, merges.len() as u64);
    message.extend(merges);
    message
}
