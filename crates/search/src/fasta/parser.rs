//! The grammar of FASTA and FASTQ, as a machine that can stop at any byte and go on later.
//!
//! Vectors pass over the usual bytes of each part of a record, and stop at any other. That byte,
//! and the last few of a buffer, are judged one at a time. All state is in the [`Parser`], so the
//! records do not depend on where the buffers end.

use super::Error;
use super::position::Position;
use crate::vector::{BLOCK, Bytes, Kernel, Simd};

/// The longest header accepted, in bytes.
const HEADER_LIMIT: usize = 16 << 20;
/// The most that one step reads, even if the buffer is a whole file.
const STEP_BYTES: usize = 64 << 10;
const BYTE_ORDER_MARK: &[u8] = "\u{feff}".as_bytes();
const NON_BREAKING_SPACE: &[u8] = "\u{a0}".as_bytes();
/// The bit in which the two cases of a letter differ.
const CASE_BIT: u8 = 0x20;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum State {
    #[default]
    BeforeHeader,
    InHeader,
    InSequence,
    /// In the line of a FASTQ record that starts with `+`.
    InSeparator,
    InQualities,
    Failed,
}

#[derive(Debug, Default)]
pub struct Parser {
    pub state: State,
    pub header: Vec<u8>,
    /// `>` or `@`, as the first record decides.
    marker: Option<u8>,
    /// How many bytes of the input have been read.
    pub offset: u64,
    position: Position,
    letter_count: u64,
    quality_count: u64,
}

/// Reads from `text` to the end of a header or of a record, at most. Gives the bytes read.
pub struct Step<'a> {
    pub parser: &'a mut Parser,
    pub text: &'a [u8],
    pub sequence: &'a mut Vec<u8>,
    pub qualities: Option<&'a mut Vec<u8>>,
}

impl Kernel for Step<'_> {
    type Output = Result<usize, Error>;

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) -> Self::Output {
        let Self { parser, text, sequence, mut qualities } = self;
        let text = &text[..text.len().min(STEP_BYTES)];
        let (start, in_record) = (parser.offset, parser.in_record());
        let mut rest = text;
        while !rest.is_empty() && parser.in_record() == in_record {
            match parser.state {
                State::BeforeHeader => parser.before_header(rest[0])?,
                State::InHeader => parser.in_header(simd, rest)?,
                State::InSequence => parser.in_sequence(simd, rest, sequence)?,
                State::InSeparator => parser.in_separator(simd, rest),
                State::InQualities => parser.in_qualities(simd, rest, qualities.as_deref_mut())?,
                State::Failed => break,
            }
            rest = &text[(parser.offset - start) as usize..];
        }
        Ok(text.len() - rest.len())
    }
}

impl Parser {
    /// Whether a header has been read, and the rest of its record has not.
    #[inline(always)]
    pub fn in_record(&self) -> bool {
        matches!(self.state, State::InSequence | State::InSeparator | State::InQualities)
    }

    #[inline(always)]
    pub fn is_fastq(&self) -> bool {
        self.marker == Some(b'@')
    }

    /// The step at the end of the input.
    pub fn finish(&mut self) -> Result<(), Error> {
        match self.state {
            State::InHeader => self.state = State::InSequence,
            State::InSequence if self.is_fastq() => {
                return Err(self.error("the FASTQ record is cut off before its `+` line"));
            }
            State::InSequence => self.state = State::BeforeHeader,
            State::InSeparator | State::InQualities => self.end_qualities()?,
            State::BeforeHeader | State::Failed => {}
        }
        Ok(())
    }

    #[inline(always)]
    fn before_header(&mut self, byte: u8) -> Result<(), Error> {
        match (self.marker, byte) {
            (None, b'>' | b'@') | (Some(b'>'), b'>') | (Some(b'@'), b'@') => {
                self.header.clear();
                (self.marker, self.state) = (Some(byte), State::InHeader);
                (self.letter_count, self.quality_count) = (0, 0);
            }
            _ if byte.is_ascii_whitespace() => self.position.pass(byte, self.offset),
            _ if BYTE_ORDER_MARK.contains(&byte) => self.position.pass_unseen(),
            (None, _) => {
                return Err(self.error("not FASTA or FASTQ: a record starts with `>` or `@`"));
            }
            _ => return Err(self.error("expected the `@` that starts a FASTQ record")),
        }
        self.offset += 1;
        Ok(())
    }

    #[inline(always)]
    fn in_header(&mut self, simd: impl Simd, text: &[u8]) -> Result<(), Error> {
        let len = line_len(simd, text);
        self.header.extend_from_slice(&text[..len]);
        self.offset += len as u64;
        if self.header.len() > HEADER_LIMIT {
            let cause = format!("the header is longer than the limit of {HEADER_LIMIT} bytes");
            return Err(self.error(cause));
        }
        if let Some(&line_end) = text.get(len) {
            self.pass_blank(line_end);
            self.state = State::InSequence;
        }
        Ok(())
    }

    #[inline(always)]
    fn in_sequence(
        &mut self,
        simd: impl Simd,
        text: &[u8],
        sequence: &mut Vec<u8>,
    ) -> Result<(), Error> {
        let known = sequence.len();
        let len = self.copy_lines(simd, text, sequence);
        self.offset += len as u64;
        let end_marker = if self.is_fastq() { b'+' } else { b'>' };
        match text[len] {
            byte if byte == end_marker && self.position.is_blank_before(self.offset) => {
                self.state = if self.is_fastq() { State::InSeparator } else { State::BeforeHeader };
            }
            byte @ (b'A'..=b'Z' | b'a'..=b'z' | b'*' | b'-' | b'.' | b'?') => {
                sequence.push(byte);
                self.offset += 1;
            }
            byte @ (b' ' | b'\t' | b'\n' | b'\r') => self.pass_blank(byte),
            // A joined file may start with a byte-order mark.
            byte if NON_BREAKING_SPACE.contains(&byte) || BYTE_ORDER_MARK.contains(&byte) => {
                self.pass_blank(byte);
            }
            byte => return Err(self.stray(byte, end_marker)),
        }
        self.letter_count += (sequence.len() - known) as u64;
        Ok(())
    }

    /// Copies letters and passes line ends, up to another byte or to near the end of `text`.
    /// Returns how many bytes that was, which is never all.
    #[inline(always)]
    fn copy_lines(&mut self, simd: impl Simd, text: &[u8], sequence: &mut Vec<u8>) -> usize {
        let (mut position, mut done) = (self.position, 0);
        'blocks: while let Some(two_blocks) = text[done..].first_chunk::<{ 2 * BLOCK }>() {
            simd.prefetch_ahead(two_blocks);
            let (mut others, mut start) = (!usual_letters(simd, two_blocks), 0);
            loop {
                // To copy a whole block and take some back is quicker than to copy a varying length.
                let end = others.trailing_zeros() as usize;
                let len = sequence.len() + end - start;
                sequence.extend_from_slice(&two_blocks[start..][..BLOCK]);
                sequence.truncate(len);
                if others == 0 {
                    break;
                } else if !matches!(two_blocks[end], b'\n' | b'\r') {
                    done += end;
                    break 'blocks;
                }
                position.pass(two_blocks[end], self.offset + (done + end) as u64);
                (others, start) = (others & (others - 1), end + 1);
            }
            done += BLOCK;
        }
        self.position = position;
        done
    }

    #[inline(always)]
    fn in_separator(&mut self, simd: impl Simd, text: &[u8]) {
        let len = line_len(simd, text);
        self.offset += len as u64;
        if let Some(&line_end) = text.get(len) {
            self.pass_blank(line_end);
            self.state =
                if self.letter_count == 0 { State::BeforeHeader } else { State::InQualities };
        }
    }

    /// Qualities may start with `@`, so only their number tells which line is their last.
    #[inline(always)]
    fn in_qualities(
        &mut self,
        simd: impl Simd,
        text: &[u8],
        qualities: Option<&mut Vec<u8>>,
    ) -> Result<(), Error> {
        // The first byte is a quality if it is no blank, whatever else it is.
        let len = if text[0].is_ascii_whitespace() { 0 } else { 1 + word_len(simd, &text[1..]) };
        if let Some(qualities) = qualities {
            qualities.extend_from_slice(&text[..len]);
        }
        self.offset += len as u64;
        self.quality_count += len as u64;
        if let Some(&blank) = text.get(len).filter(|byte| byte.is_ascii_whitespace()) {
            if matches!(blank, b'\n' | b'\r') && self.quality_count >= self.letter_count {
                self.end_qualities()?;
            }
            self.pass_blank(blank);
        }
        Ok(())
    }

    #[inline(always)]
    fn end_qualities(&mut self) -> Result<(), Error> {
        let (bases, qualities) = (self.letter_count, self.quality_count);
        if bases != qualities {
            let cause = format!("the FASTQ record has {bases} bases but {qualities} qualities");
            return Err(self.error(cause));
        }
        self.state = State::BeforeHeader;
        Ok(())
    }

    #[inline(always)]
    fn pass_blank(&mut self, byte: u8) {
        self.position.pass(byte, self.offset);
        self.offset += 1;
    }

    #[cold]
    fn stray(&self, byte: u8, end_marker: u8) -> Error {
        let shown = byte.escape_ascii();
        self.error(if byte == end_marker {
            format!("`{shown}` is inside a line of a sequence; a line end may be missing before it")
        } else {
            format!("`{shown}` is not a letter of a sequence")
        })
    }

    fn error(&self, cause: impl Into<String>) -> Error {
        self.position.error(self.offset, cause)
    }
}

/// A bit for each letter, `-` or `.` in the first block of `text`.
#[inline(always)]
fn usual_letters(simd: impl Simd, text: &[u8]) -> u64 {
    let bytes = simd.load(text);
    let from_a = (bytes | simd.splat(CASE_BIT)).wrapping_sub(simd.splat(b'a'));
    let past_letters = from_a.saturating_sub(simd.splat(b'z' - b'a'));
    let past_gaps = bytes.wrapping_sub(simd.splat(b'-')).saturating_sub(simd.splat(b'.' - b'-'));
    past_letters.min(past_gaps).zero_mask()
}

/// The bytes before the first line end.
#[inline(always)]
fn line_len(simd: impl Simd, text: &[u8]) -> usize {
    let (blocks, rest) = text.as_chunks::<BLOCK>();
    for (index, block) in blocks.iter().enumerate() {
        let bytes = simd.load(block);
        let ends = (bytes ^ simd.splat(b'\n')).min(bytes ^ simd.splat(b'\r')).zero_mask();
        if ends != 0 {
            return index * BLOCK + ends.trailing_zeros() as usize;
        }
    }
    text.len() - rest.len() + rest.iter().take_while(|byte| !matches!(byte, b'\n' | b'\r')).count()
}

/// The bytes before the first blank or control character.
#[inline(always)]
fn word_len(simd: impl Simd, text: &[u8]) -> usize {
    let (blocks, rest) = text.as_chunks::<BLOCK>();
    for (index, block) in blocks.iter().enumerate() {
        let ends = simd.load(block).saturating_sub(simd.splat(b' ')).zero_mask();
        if ends != 0 {
            return index * BLOCK + ends.trailing_zeros() as usize;
        }
    }
    text.len() - rest.len() + rest.iter().take_while(|&&byte| byte > b' ').count()
}
