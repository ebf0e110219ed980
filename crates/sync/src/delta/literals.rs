//! The bytes that found no match, as one zstd stream.
//!
//! A gap is mostly an edit with some unchanged text around it, too short to compress on its own. But
//! it tends to resemble its surroundings, which both ends have. So the matched text near the gaps,
//! the *context*, is zstd's prefix: the stream can refer to it, though it is never sent.
//!
//! Both ends build the context from the same ranges of the new string. If a false match makes theirs
//! differ, files may come out wrong, and their digests show that.

use std::io::{Read, Write};
use std::ops::Range;

use zstd::stream::{Decoder, Encoder};
use zstd::zstd_safe::CParameter;

use super::corpus::Corpus;
use super::cover::{Cover, complement, total_len};
use super::schedule::compression_ratio;
use crate::error::{Error, Result, require};
use crate::files::digest::Digest;
use crate::link::Wire;

/// The protocol's bounds on the context and on zstd's window, and so on the receiver's memory.
const MAX_CONTEXT: u64 = 2 << 20;
const MAX_WINDOW_LOG: u32 = 23;
/// The context is to be this many times as long as the gaps, and at least `MIN_CONTEXT` bytes.
const CONTEXT_PER_LITERAL: u64 = 4;
const MIN_CONTEXT: u64 = 1 << 16;
/// zstd takes the hint as a signed 32-bit number.
const MAX_SIZE_HINT: u64 = 1 << 30;
/// zstd's level for up to so many bytes of literals and context. More get `FAST_LEVEL`.
const LEVELS: [(u64, i32); 4] = [(513 << 10, 19), (2049 << 10, 12), (24 << 20, 9), (128 << 20, 6)];
const FAST_LEVEL: i32 = 3;
/// For megabytes of scraps between matches, in which a deeper search finds little more.
const PATCHY_LEVEL: i32 = 7;
/// The lowest level under `--bwlimit`, where bytes are dearer than time.
const THROTTLED_LEVEL: i32 = 9;
const QUICK_LEVEL: i32 = -1;
/// Text that keeps more of its size than this under zstd is noise.
const NOISE_RATIO: f64 = 0.995;

/// How much time to spend on saving bytes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Effort {
    /// Both ends are on this machine.
    Quick,
    Thorough,
}

impl Effort {
    /// The zstd level for `len` bytes after `context`; `is_noise` says whether they will not compress.
    /// The slow levels are kept for what they finish in a moment, and for links that are slower still.
    pub fn level(
        self,
        len: u64,
        context: u64,
        is_throttled: bool,
        is_noise: impl FnOnce() -> bool,
    ) -> i32 {
        let total = len + context;
        let by_size = LEVELS.iter().find(|&&(most, _)| total <= most).map_or(FAST_LEVEL, |it| it.1);
        match self {
            _ if is_throttled => by_size.max(THROTTLED_LEVEL),
            Self::Quick => QUICK_LEVEL,
            Self::Thorough if total > LEVELS[0].0 && is_noise() => FAST_LEVEL,
            Self::Thorough if len > MAX_CONTEXT && context > MAX_CONTEXT / 2 => {
                by_size.min(PATCHY_LEVEL)
            }
            Self::Thorough => by_size,
        }
    }
}

/// Whether a sample of the unmatched text is as good as incompressible.
pub fn is_noise(cover: &Cover, new: &mut Corpus) -> bool {
    let gaps = cover.gaps();
    !gaps.is_empty() && compression_ratio(new, &gaps) > NOISE_RATIO
}

/// How far the context should reach to each side of each gap.
pub fn choose_reach(cover: &Cover) -> u64 {
    let wanted = cover.unmatched_len().saturating_mul(CONTEXT_PER_LITERAL);
    let budget = wanted.clamp(MIN_CONTEXT, MAX_CONTEXT);
    budget / (2 * cover.gaps().len().max(1) as u64)
}

/// The matched text within `reach` of a gap.
pub fn context(cover: &Cover, corpus: &mut Corpus, reach: u64) -> Result<Vec<u8>> {
    let mut ranges: Vec<Range<u64>> = Vec::new();
    for Range { start, end } in complement(cover.gaps(), cover.len()) {
        let head_end = if start == 0 { 0 } else { end.min(start.saturating_add(reach)) };
        let tail_start = if end == cover.len() { end } else { end.saturating_sub(reach) };
        let parts = [start..head_end, tail_start.max(head_end)..end];
        ranges.extend(parts.into_iter().filter(|part| !part.is_empty()));
    }
    require(total_len(&ranges) <= MAX_CONTEXT, "too much context")?;
    let (mut context, mut buffer) = (Vec::new(), Vec::new());
    for piece in ranges.into_iter().flat_map(|range| cover.pieces(range)) {
        let from = piece.from.expect("the ranges are matched");
        context.extend(corpus.load(from..from + piece.len, &mut buffer));
    }
    Ok(context)
}

pub struct LiteralWriter<'w, 'a>(Encoder<'w, &'w mut Wire<'a>>);

impl<'w, 'a> LiteralWriter<'w, 'a> {
    /// Opens a stream for about `len` bytes.
    pub fn new(wire: &'w mut Wire<'a>, context: &'w [u8], len: u64, level: i32) -> Result<Self> {
        let open = || {
            let mut encoder = Encoder::with_ref_prefix(wire, level, context)?;
            encoder.window_log(MAX_WINDOW_LOG)?;
            // Without a hint, zstd would size its tables for the context alone.
            encoder.set_parameter(CParameter::SrcSizeHint(len.min(MAX_SIZE_HINT) as u32))?;
            Ok(Self(encoder))
        };
        open().map_err(Error::from_stream)
    }

    pub fn write(&mut self, bytes: &[u8]) -> Result<()> {
        self.0.write_all(bytes).map_err(Error::from_stream)
    }

    /// Fails if the run has been ended from outside.
    pub fn check_link(&self) -> Result<()> {
        self.0.get_ref().watch.check()
    }

    /// Says whether a file's literals follow.
    pub fn begin_file(&mut self, follows: bool) -> Result<()> {
        self.write(&[follows.into()])
    }

    /// Closes a file with its digest, or without one if it is not to be used.
    pub fn end_file(&mut self, digest: Option<Digest>) -> Result<()> {
        self.write(&[digest.is_some().into()])?;
        digest.map_or(Ok(()), |digest| self.write(&digest))
    }

    pub fn flush(&mut self) -> Result<()> {
        self.0.flush().map_err(Error::from_stream)
    }

    pub fn finish(self) -> Result<()> {
        self.0.finish().map(drop).map_err(Error::from_stream)
    }
}

pub struct LiteralReader<'w, 'a>(Decoder<'w, &'w mut Wire<'a>>);

impl<'w, 'a> LiteralReader<'w, 'a> {
    pub fn new(wire: &'w mut Wire<'a>, context: &'w [u8]) -> Result<Self> {
        let mut decoder = Decoder::with_ref_prefix(wire, context).map_err(Error::from_stream)?;
        decoder.window_log_max(MAX_WINDOW_LOG).map_err(Error::from_stream)?;
        Ok(Self(decoder.single_frame()))
    }

    pub fn read(&mut self, buffer: &mut [u8]) -> Result<()> {
        self.0.read_exact(buffer).map_err(Error::from_stream)
    }

    fn flag(&mut self) -> Result<bool> {
        let mut byte = [0];
        self.read(&mut byte)?;
        require(byte[0] <= 1, "a malformed flag")?;
        Ok(byte[0] == 1)
    }

    /// Whether the next file's literals follow.
    pub fn begin_file(&mut self) -> Result<bool> {
        self.flag()
    }

    /// The file's digest, unless the sender withdraws the file.
    pub fn end_file(&mut self) -> Result<Option<Digest>> {
        let mut digest = Digest::default();
        let is_whole = self.flag()?;
        if is_whole {
            self.read(&mut digest)?;
        }
        Ok(is_whole.then_some(digest))
    }

    pub fn finish(mut self) -> Result<()> {
        let extra = self.0.read(&mut [0]).map_err(Error::from_stream)?;
        require(extra == 0, "contents that were not asked for")
    }
}
