//! The one-way rateless stream of the paper's section IV-E.

use std::io::{Read, Write};

use super::Options;
use super::elements::Naming;
use super::rebuild::rebuild;
use super::schedule::{self, Phased};
use super::summary::{Header, Summary, check_len, framed};
use crate::sets::Method;
use crate::{Error, wire};

const MAGIC: &[u8; 4] = b"RVSS";

/// Symbols go on until they have cost about as much as the string, or a few kilobytes.
fn batches(header: &Header) -> impl Iterator<Item = (Method, usize)> + use<> {
    schedule::batches(header.text_len + header.shingle_len - 1, (header.text_len / 12).max(256))
}

/// Writes a stream from which [`receive`] rebuilds `text`, whatever old string it has: the closer
/// that is to `text`, the less it reads. The stream ends with `text` itself, so it is finite.
/// The [module's example](super) calls it.
pub fn send(text: &[u8], options: Options, mut out: impl Write) -> Result<(), Error> {
    let summary = Summary::choosing(text, options.shingle_len, options.seed)?;
    let header = Header::new(text, summary.naming);
    let mut write =
        |bytes: &[u8]| out.write_all(bytes).and_then(|()| out.flush()).map_err(Error::Io);
    write(&[header.encode(MAGIC), framed(&summary.merges)].concat())?;
    let mut encoder = Phased::new(summary.naming, &summary.elements);
    for batch in batches(&header) {
        write(&encoder.encode(batch)?)?;
    }
    write(text)
}

/// Reads a stream from [`send`] until the sender's string is rebuilt from `old` and verified, and
/// no further. `input` should be buffered. The [module's example](super) calls it.
pub fn receive(old: &[u8], mut input: impl Read) -> Result<Vec<u8>, Error> {
    check_len(old)?;
    let header = Header::decode(&mut input, MAGIC)?;
    if let Ok(same) = header.verified(old.to_vec()) {
        return Ok(same);
    }
    let merges = header.read_merges(&mut input)?;
    let naming = Naming::new(header.text_len, header.shingle_len, header.seed);
    let ours = naming.elements(old);
    let mut decoder = Phased::new(naming, &ours);
    for batch in batches(&header) {
        if let Some(differences) = decoder.decode(batch, &mut input)? {
            drop(decoder);
            return rebuild(&header, naming, ours, &differences, &merges);
        }
    }
    header.verified(wire::get_bytes(&mut input, header.text_len as u64)?)
}
