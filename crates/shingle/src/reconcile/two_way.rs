//! Protocol 1 between two ends that take turns to speak.

use std::io::{Read, Write};

use ravel_sketch::wire;

use super::Options;
use super::elements::Naming;
use super::rebuild::rebuild;
use super::schedule::{self, Phased};
use super::summary::{Header, Summary, framed};
use crate::Error;
use crate::error::DAMAGED;
use crate::sets::{Difference, Method};

const MAGIC: &[u8; 4] = b"RVSR";
const VERSION: u8 = 1;
/// Each round agrees on a seed with a chance of over a half.
const SEED_ROUNDS: usize = 64;
/// Step 2 is given up after this many symbols for each shingle of both strings, and some to spare.
/// That is far more than an IBLT needs even if all differ.
const SYMBOLS_PER_SHINGLE: usize = 3;
const SPARE_SYMBOLS: usize = 16_384;
/// The answers to a batch.
const MORE: u8 = 0;
const SOLVED: u8 = 1;

/// What one end learnt, and what it sent.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Exchange {
    /// The other end's string.
    pub other: Vec<u8>,
    /// The shingle length that the ends agreed on.
    pub shingle_len: usize,
    /// How many shingles are in one multiset only.
    pub differences: u64,
    /// How many times this end merged two shingles in step 4.
    pub merges: usize,
    /// The bytes sent before step 2: lengths, seeds and a hash.
    pub header_bytes: u64,
    /// The bytes sent in step 2, to reconcile the shingles.
    pub step2_bytes: u64,
    /// The bytes sent in step 5, to name the merges.
    pub step5_bytes: u64,
}

/// Runs the end that speaks first. `input` should be buffered.
///
/// ```
/// use ravel_shingle::reconcile::{Options, initiate, respond};
///
/// let ((from_a, to_b), (from_b, to_a)) = (std::io::pipe()?, std::io::pipe()?);
/// let b = std::thread::spawn(move || respond(b"kanata", Options::default(), from_a, to_a));
/// assert_eq!(initiate(b"katana", Options::default(), from_b, to_b)?.other, b"kanata");
/// assert_eq!(b.join().unwrap()?.other, b"katana");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn initiate(
    text: &[u8],
    options: Options,
    input: impl Read,
    out: impl Write,
) -> Result<Exchange, Error> {
    End { input, out, speaks_first: true, sent: 0 }.run(text, options)
}

/// Runs the other end of [`initiate`], whose example calls it. The longer of the two shingle
/// lengths is used, and the larger seed.
pub fn respond(
    text: &[u8],
    options: Options,
    input: impl Read,
    out: impl Write,
) -> Result<Exchange, Error> {
    End { input, out, speaks_first: false, sent: 0 }.run(text, options)
}

struct End<R, W> {
    input: R,
    out: W,
    speaks_first: bool,
    sent: u64,
}

impl<R: Read, W: Write> End<R, W> {
    fn run(mut self, text: &[u8], options: Options) -> Result<Exchange, Error> {
        let (theirs, summary) = self.agree(text, options)?;
        let Summary { naming, elements, merge_count, merges } = summary;
        let header_bytes = std::mem::take(&mut self.sent);

        let counts = [elements.len(), theirs.text_len + naming.shingle_len - 1];
        let batches = schedule::batches(
            counts[0].max(counts[1]),
            SYMBOLS_PER_SHINGLE * (counts[0] + counts[1]) + SPARE_SYMBOLS,
        );
        let differences = if self.speaks_first {
            self.encode_until_solved(naming, &elements, batches, counts[0] + counts[1])?
        } else {
            self.solve(naming, &elements, batches)?
        };
        let step2_bytes = std::mem::take(&mut self.sent);

        let their_merges = self.trade(&framed(&merges), |input| theirs.read_merges(input))?;
        Ok(Exchange {
            other: rebuild(&theirs, naming, elements, &differences, &their_merges)?,
            shingle_len: naming.shingle_len,
            differences: differences
                .iter()
                .map(|one| one.surplus.unsigned_abs())
                .fold(0, u64::saturating_add),
            merges: merge_count,
            header_bytes,
            step2_bytes,
            step5_bytes: self.sent,
        })
    }

    /// Trades headers until the ends have one shingle length, and a seed that suits both strings.
    fn agree(&mut self, text: &[u8], options: Options) -> Result<(Header, Summary), Error> {
        let mut summary = Summary::choosing(text, options.shingle_len, options.seed)?;
        let header = Header::new(text, summary.naming).encode(MAGIC, VERSION);
        let (theirs, _) = self.trade(&header, |input| Header::decode(input, MAGIC, VERSION))?;
        let shingle_len = summary.naming.shingle_len.max(theirs.shingle_len);
        let mut naming = Naming::new(
            text.len().max(theirs.text_len),
            shingle_len,
            summary.naming.seed.max(theirs.seed),
        );
        for _ in 0..SEED_ROUNDS {
            if summary.naming != naming {
                summary = Summary::new(text, naming)?;
            }
            let (ours, mut message) = (summary.naming.seed.wrapping_sub(naming.seed), Vec::new());
            wire::put_varint(&mut message, ours);
            let skipped = self.trade(&message, |input| Ok(wire::get_varint(input)?))?;
            if skipped == ours {
                return Ok((theirs, summary));
            }
            naming.seed = naming.seed.wrapping_add(skipped.max(ours));
        }
        Err(DAMAGED)
    }

    fn encode_until_solved(
        &mut self,
        naming: Naming,
        elements: &[u64],
        batches: impl Iterator<Item = (Method, usize)>,
        most_differences: usize,
    ) -> Result<Vec<Difference>, Error> {
        let mut encoder = Phased::new(naming, elements);
        for batch in batches {
            self.say(&encoder.encode(batch)?)?;
            match wire::get_array(&mut self.input)? {
                [MORE] => {}
                [SOLVED] => return read_differences(&mut self.input, naming, most_differences),
                _ => break,
            }
        }
        Err(DAMAGED)
    }

    fn solve(
        &mut self,
        naming: Naming,
        elements: &[u64],
        batches: impl Iterator<Item = (Method, usize)>,
    ) -> Result<Vec<Difference>, Error> {
        let mut decoder = Phased::new(naming, elements);
        for batch in batches {
            if let Some(differences) = decoder.decode(batch, &mut self.input)? {
                self.say(&solution(naming, &differences))?;
                return Ok(differences);
            }
            self.say(&[MORE])?;
        }
        Err(DAMAGED)
    }

    /// Sends `message` and reads the other end's, in turn, so that neither waits on a full pipe.
    fn trade<T>(
        &mut self,
        message: &[u8],
        read: impl FnOnce(&mut R) -> Result<T, Error>,
    ) -> Result<T, Error> {
        if self.speaks_first {
            self.say(message)?;
            return read(&mut self.input);
        }
        let theirs = read(&mut self.input)?;
        self.say(message).map(|()| theirs)
    }

    fn say(&mut self, message: &[u8]) -> Result<(), Error> {
        self.sent += message.len() as u64;
        self.out.write_all(message).and_then(|()| self.out.flush()).map_err(Error::Io)
    }
}

/// The differences, for the end that encoded.
fn solution(naming: Naming, differences: &[Difference]) -> Vec<u8> {
    let mut message = vec![SOLVED];
    wire::put_varint(&mut message, differences.len() as u64);
    wire::put_packed(&mut message, differences.iter().map(|one| one.element), naming.bits);
    differences
        .iter()
        .for_each(|one| wire::put_varint(&mut message, wire::zigzag(one.surplus.wrapping_neg())));
    message
}

fn read_differences(
    input: &mut impl Read,
    naming: Naming,
    most: usize,
) -> Result<Vec<Difference>, Error> {
    let count =
        Some(wire::get_varint(input)?).filter(|&count| count <= most as u64).ok_or(DAMAGED)?;
    let elements = wire::get_packed(input, count as usize, naming.bits)?.into_iter();
    elements
        .map(|element| {
            Ok(Difference { element, surplus: wire::unzigzag(wire::get_varint(input)?) })
        })
        .collect()
}
