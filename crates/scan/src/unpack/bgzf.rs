//! BGZF, the gzip of `bgzip` and BAM, unpacked on all cores.
//!
//! Its members are blocks of at most 64 KiB that state their own length, so they can be told apart
//! without decoding. Each *run* of blocks, about 1 MiB of text, gets a thread. The threads are joined
//! in the order in which they were started, so the text and any damage come in the file's order.

use std::collections::VecDeque;
use std::io::{self, BufRead, Read};
use std::thread::{self, JoinHandle};
use std::{mem, panic};

use super::Damage;
use super::codec::Codec;
use crate::Stream;

/// A gzip header with extra fields and no other part.
const MARK: &[u8] = b"\x1f\x8b\x08\x04";
/// The one extra field, up to its value: the block's length less one.
const FIELD: &[u8] = b"\x06\0BC\x02\0";
const HEADER_BYTES: usize = 18;
/// The length of the empty block with which a whole file ends.
const EMPTY_BLOCK_BYTES: usize = 28;
const MAX_BLOCK_BYTES: usize = 64 << 10;
/// Enough text that starting a thread for it costs little.
const RUN_BYTES: usize = 1 << 20;

/// The length of the block that `head` starts, if it starts one.
pub fn block_len(head: &[u8]) -> Option<usize> {
    let (header, &len) = head.get(..HEADER_BYTES)?.split_last_chunk()?;
    let len = usize::from(u16::from_le_bytes(len)) + 1;
    (header.starts_with(MARK) && header.ends_with(FIELD) && len > HEADER_BYTES).then_some(len)
}

/// Whether `input` starts with a block that is not empty.
pub fn starts_with_text(input: &mut Stream) -> io::Result<bool> {
    let has_text = |head| block_len(head).is_some_and(|len| len > EMPTY_BLOCK_BYTES);
    Ok(input.peek(MARK.len())?.starts_with(MARK) && has_text(input.peek(HEADER_BYTES)?))
}

/// The next block of `input` and the length of its text, if a whole and likely one has come.
fn next_block<'a>(input: &'a mut Stream) -> io::Result<Option<(&'a [u8], usize)>> {
    if !input.peek_at_once(MARK.len())?.starts_with(MARK) {
        return Ok(None);
    }
    let Some(len) = block_len(input.peek_at_once(HEADER_BYTES)?) else { return Ok(None) };
    let block = input.peek_at_once(len)?.get(..len);
    let with_len = block.and_then(|block| Some((block, u32::from_le_bytes(*block.last_chunk()?))));
    Ok(with_len
        .map(|(block, len)| (block, len as usize))
        .filter(|&(_, len)| len <= MAX_BLOCK_BYTES))
}

/// Reads blocks until something else comes.
pub struct Blocks {
    threads: usize,
    running: VecDeque<JoinHandle<Run>>,
    /// Why no more runs can be started. It is told after the text of those before.
    input_error: Option<io::Error>,
    current: Run,
    /// How much of the current run's text has been read.
    given: usize,
    /// Whether the latest block has text.
    pub ends_with_text: bool,
}

#[derive(Default)]
struct Run {
    packed: Vec<u8>,
    /// The length of each block, and that of its text.
    blocks: Vec<(usize, usize)>,
    text: Vec<u8>,
    damage: Option<Damage>,
}

impl Blocks {
    /// Starts if a block comes next in `input`.
    pub fn start(input: &mut Stream, threads: usize) -> io::Result<Option<Self>> {
        let (running, current) = Default::default();
        Ok(next_block(input)?.map(|_| Self {
            threads,
            running,
            input_error: None,
            current,
            given: 0,
            ends_with_text: false,
        }))
    }

    /// Gives 0 at the end of the blocks.
    pub fn read(&mut self, input: &mut Stream, output: &mut [u8]) -> io::Result<usize> {
        while self.given == self.current.text.len() {
            if let Some(damage) = self.current.damage.take() {
                return Err(damage.into());
            }
            self.given = 0;
            self.start_runs(input)?;
            let Some(oldest) = self.running.pop_front() else {
                return self.input_error.take().map_or(Ok(0), Err);
            };
            self.current = oldest.join().unwrap_or_else(|cause| panic::resume_unwind(cause));
        }
        let len = (&self.current.text[self.given..]).read(output)?;
        self.given += len;
        Ok(len)
    }

    fn start_runs(&mut self, input: &mut Stream) -> io::Result<()> {
        // The first of them uses the spent run's memory again.
        let mut run = mem::take(&mut self.current);
        while self.running.len() <= self.threads && self.input_error.is_none() {
            self.input_error = run.fill(input).err();
            let Some(&(len, _)) = run.blocks.last() else { break };
            self.ends_with_text = len > EMPTY_BLOCK_BYTES;
            let filled = mem::take(&mut run);
            self.running.push_back(thread::Builder::new().spawn(|| filled.unpacked())?);
        }
        Ok(())
    }
}

impl Run {
    fn fill(&mut self, input: &mut Stream) -> io::Result<()> {
        self.packed.clear();
        self.blocks.clear();
        let mut text_bytes = 0;
        while text_bytes.max(self.packed.len()) < RUN_BYTES
            && let Some((block, text_len)) = next_block(input)?
        {
            let len = block.len();
            self.packed.extend_from_slice(block);
            self.blocks.push((len, text_len));
            text_bytes += text_len;
            input.consume(len);
        }
        Ok(())
    }

    fn unpacked(mut self) -> Self {
        // With room to spare, a block that holds more than it says is found out by the decoder.
        let stated: usize = self.blocks.iter().map(|&(_, text_len)| text_len).sum();
        self.text.resize(stated + MAX_BLOCK_BYTES, 0);
        let (mut read, mut written, mut whole) = (0, 0, libdeflater::Decompressor::new());
        for &(len, text_len) in &self.blocks {
            let (block, room) = (&self.packed[read..][..len], &mut self.text[written..]);
            read += len;
            // libdeflate is faster, but tells neither what is wrong nor how far it got.
            if whole.gzip_decompress(block, room) == Ok(text_len) {
                written += text_len;
                continue;
            }
            let step = Codec::gzip().step(block, true, room);
            written += step.written;
            let cause = step.ended.err().unwrap_or("a block is not as long as it says".to_owned());
            self.damage = Some(Damage::Corrupt { format: "gzip", cause });
            break;
        }
        self.text.truncate(written);
        self
    }
}
