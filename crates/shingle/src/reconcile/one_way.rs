//! The one-way rateless stream of the paper's section IV-E.
//!
//! The sender cannot know when the receiver has enough, so it gives up on symbols in the end and
//! sends the string. All that precedes the string costs at most a quarter of it, or the header alone.

use std::io::{Read, Take, Write};

use ravel_sketch::wire;

use super::Options;
use super::elements::Naming;
use super::rebuild::rebuild;
use super::schedule::{self, Phased};
use super::summary::{Header, Summary, check_len, framed};
use crate::Error;
use crate::sets::Method;

const MAGIC: &[u8; 4] = b"RVSS";
/// Version 1 differs only in how many symbols it has.
const VERSION: u8 = 2;
/// The string is this many times as long as all that may precede it.
const STRING_PER_OVERHEAD: u64 = 4;
/// In version 1 each method has a symbol for this many bytes of the string, or else this many.
const V1_BYTES_PER_SYMBOL: usize = 12;
const V1_FEWEST_SYMBOLS: usize = 256;

fn allowance(header: &Header) -> u64 {
    header.text_len as u64 / STRING_PER_OVERHEAD
}

/// The batches that may come. From version 2 on they stop at the first that [`fits`] refuses.
fn batches(header: &Header, version: u8) -> impl Iterator<Item = (Method, usize)> + use<> {
    let symbols = match version {
        1 => (header.text_len / V1_BYTES_PER_SYMBOL).max(V1_FEWEST_SYMBOLS),
        _ => header.text_len,
    };
    schedule::batches(header.text_len + header.shingle_len - 1, symbols)
}

/// Whether a batch stays within the allowance for sure, after `spent` bytes.
fn fits(header: &Header, naming: Naming, spent: u64, (method, count): (Method, usize)) -> bool {
    // The number of shingles and an IBLT's counts take up to 4 bytes, and so does its checksum.
    const NUMBER: u64 = 4;
    let values = (count as u64 * u64::from(naming.bits + 1)).div_ceil(8);
    let numbers = 1 + if method == Method::Iblt { 2 * count as u64 } else { 0 };
    spent + values + NUMBER * numbers <= allowance(header)
}

/// Writes a stream from which [`receive`] rebuilds `text`, whatever old string it has: the closer
/// that is to `text`, the less it reads. The stream ends with `text` itself. It is at most a quarter
/// longer than `text`, or some 50 bytes if that is more. The [module's example](super) calls it.
pub fn send(text: &[u8], options: Options, mut out: impl Write) -> Result<(), Error> {
    let summary = Summary::choosing(text, options.shingle_len, options.seed)?;
    let header = Header::new(text, summary.naming);
    let mut write =
        |bytes: &[u8]| out.write_all(bytes).and_then(|()| out.flush()).map_err(Error::Io);
    let opening = |merges| [header.encode(MAGIC, VERSION), framed(merges)].concat();
    let with_merges = opening(&summary.merges);
    let mut spent = with_merges.len() as u64;
    if spent > allowance(&header) {
        // Symbols are of no use without the merges.
        return write(&opening(&[])).and_then(|()| write(text));
    }
    write(&with_merges)?;
    let mut encoder = Phased::new(summary.naming, &summary.elements);
    for batch in batches(&header, VERSION) {
        if !fits(&header, summary.naming, spent, batch) {
            break;
        }
        let bytes = encoder.encode(batch)?;
        spent += bytes.len() as u64;
        write(&bytes)?;
    }
    write(text)
}

/// Reads a stream from [`send`] until the sender's string is rebuilt from `old` and verified, and
/// no further. `input` should be buffered. The [module's example](super) calls it.
pub fn receive(old: &[u8], input: impl Read) -> Result<Vec<u8>, Error> {
    check_len(old)?;
    let mut input = input.take(u64::MAX);
    let (header, version) = Header::decode(&mut input, MAGIC, VERSION)?;
    if let Ok(same) = header.verified(old.to_vec()) {
        return Ok(same);
    }
    match from_symbols(old, &header, version, &mut input)? {
        Some(text) => Ok(text),
        None => header.verified(wire::get_bytes(&mut input, header.text_len as u64)?),
    }
}

/// The string, unless the symbols run out first. `input` has counted down from `u64::MAX`.
fn from_symbols(
    old: &[u8],
    header: &Header,
    version: u8,
    input: &mut Take<impl Read>,
) -> Result<Option<Vec<u8>>, Error> {
    let merges = header.read_merges(input)?;
    if merges.is_empty() {
        return Ok(None);
    }
    let naming = Naming::new(header.text_len, header.shingle_len, header.seed);
    let ours = naming.elements(old);
    let mut decoder = Phased::new(naming, &ours);
    for batch in batches(header, version) {
        if version > 1 && !fits(header, naming, u64::MAX - input.limit(), batch) {
            break;
        }
        if let Some(differences) = decoder.decode(batch, input)? {
            drop(decoder);
            return rebuild(header, naming, ours, &differences, &merges).map(Some);
        }
    }
    Ok(None)
}
