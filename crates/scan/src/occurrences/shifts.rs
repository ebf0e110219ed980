//! The offset of every occurrence in an input's raw bytes.

use std::borrow::Cow;
use std::{io, iter};

use ravel_search::Windows;
use ravel_search::motif::Codes;

use super::matcher::{self, Hit, Hits, Matcher, Matching};
use super::{Batch, report_hits};
use crate::blocks::{self, Block, SLICE_BLOCK};
use crate::case::CaseFolding;
use crate::input::Bytes;
use crate::mapping::Mapping;
use crate::search::{Report, Tape};
use crate::{BuildError, Engine, Error, Search, Sink, Stream, Summary};

/// An overlap is searched twice, so a piece is at least this many times as long.
const OVERLAPS_PER_PIECE: usize = 4;

/// How a [`ShiftSearch`] matches.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ShiftOptions {
    /// Upper and lower case match each other where their UTF-8 is equally long.
    pub ignore_case: bool,
    /// The patterns are not text, so only the case of ASCII can be ignored.
    pub binary_patterns: bool,
    /// An IUPAC code in a pattern matches each of its bases, and `U` and `T` are one.
    pub degenerate: bool,
    /// Up to this many bytes of an occurrence may differ from the pattern.
    pub mismatches: usize,
    /// The end of the input is joined to its start, as often as a pattern needs.
    pub circular: bool,
    /// The algorithm, if the search is neither degenerate nor allows mismatches.
    pub engine: Engine,
}

/// Finds every occurrence in the raw bytes, with overlaps and across line ends.
///
/// ```
/// use ravel_scan::{Input, Scanner, Shift, ShiftOptions, ShiftSearch};
///
/// let (search, mut offsets) = (ShiftSearch::new(["ana"], &ShiftOptions::default())?, Vec::new());
/// Scanner::default().scan(&search, Input::from_bytes(b"banana"), &mut |shift: Shift| {
///     offsets.push(shift.offset);
///     Ok(())
/// })?;
/// assert_eq!(offsets, [1, 3]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug)]
pub struct ShiftSearch {
    matcher: Matcher,
    overlap: usize,
    folding: CaseFolding,
    circular: bool,
}

/// One occurrence. They come by offset, and then by pattern.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Shift<'a> {
    /// Where its first byte stands, from 0.
    pub offset: u64,
    /// The pattern's place among those given, from 0.
    pub pattern: usize,
    /// How many of its bytes the pattern does not match.
    pub mismatches: usize,
    /// Its bytes, as the input has them.
    pub matched: &'a [u8],
}

impl ShiftSearch {
    /// Prepares `patterns`, of 256 MiB in all at most. Each must be longer than the number of
    /// mismatches.
    pub fn new(
        patterns: impl IntoIterator<Item = impl AsRef<[u8]>>,
        options: &ShiftOptions,
    ) -> Result<Self, BuildError> {
        let patterns: Vec<_> = patterns.into_iter().collect();
        let all_bytes = patterns.iter().map(AsRef::as_ref);
        let folds_text = options.ignore_case && !options.binary_patterns;
        let folding = CaseFolding::keeping_offsets(all_bytes.clone().filter(|_| folds_text));
        let ShiftOptions { ignore_case, degenerate, mismatches, circular, engine, .. } = *options;
        let codes = if degenerate { Codes::Nucleotides } else { Codes::Literal };
        let folded = all_bytes.map(|bytes| folding.fold(bytes).bytes);
        let matcher = Matcher::new(folded, Matching { ignore_case, codes, mismatches, engine })?;
        Ok(Self { matcher, overlap: matcher::overlap(&patterns), folding, circular })
    }

    /// A slice is cut without being copied.
    fn of_slice<'a>(
        &'a self,
        all: &'a [u8],
        mapping: Option<&'a Mapping>,
    ) -> impl Iterator<Item = Result<Piece<'a>, Error>> {
        let overlap = self.overlap;
        let step = SLICE_BLOCK.max(OVERLAPS_PER_PIECE * overlap);
        (0..all.len()).step_by(step).map(move |start| {
            let bytes = &all[start..all.len().min(start + step + overlap)];
            let block = Block { bytes: bytes.into(), offset: start as u64, mapping };
            Ok(Piece { search: self, block, folded: None, owned: step.min(bytes.len()) })
        })
    }

    fn of_stream<'a>(
        &'a self,
        mut stream: Stream<'a>,
        live: bool,
    ) -> impl Iterator<Item = Result<Piece<'a>, Error>> {
        let laps = if self.circular { usize::MAX } else { 0 };
        let (mut windows, mut ended, mut error) = (Windows::new(self.overlap, laps), false, None);
        iter::from_fn(move || {
            if ended {
                return error.take().map(|error: io::Error| Err(error.into()));
            }
            let mut bytes = Vec::new();
            let window;
            (window, error) =
                windows.append(&mut bytes, |bytes| blocks::read_more(&mut stream, bytes, live));
            ended = window.is_last;
            let block = Block { bytes: bytes.into(), offset: window.offset, mapping: None };
            Some(Ok(Piece { search: self, block, folded: None, owned: window.owned.end }))
        })
    }
}

impl Search for ShiftSearch {
    type Found<'a> = Shift<'a>;
    type Tape = ShiftTape;

    const READS_RAW_BYTES: bool = true;

    fn run(&self, bytes: Bytes, report: &mut Report<Self>) -> Result<(), Error> {
        let pieces: Box<dyn Iterator<Item = _> + Send> = match bytes {
            Bytes::Slice(all, mapping) if !self.circular => Box::new(self.of_slice(all, mapping)),
            other => Box::new(self.of_stream(other.into_stream(), report.live)),
        };
        report_hits(pieces, report)
    }
}

struct Piece<'a> {
    search: &'a ShiftSearch,
    block: Block<'a>,
    /// The bytes to search, if ignoring case beyond ASCII changes them.
    folded: Option<Vec<u8>>,
    /// How many of the bytes are not the start of the next piece.
    owned: usize,
}

impl Batch<ShiftSearch> for Piece<'_> {
    fn prepare(&mut self) {
        self.block.begin();
        if let Cow::Owned(folded) = self.search.folding.fold(&self.block.bytes).bytes {
            self.folded = Some(folded);
        }
    }

    fn hits(&self, from: usize) -> Hits<'_> {
        self.search.matcher.find(self.folded.as_deref().unwrap_or(&self.block.bytes), from)
    }

    #[inline]
    fn owns(&self, hit: Hit) -> bool {
        hit.shift < self.owned
    }

    #[inline]
    fn describe(&self, hit: Hit) -> Shift<'_> {
        Shift {
            offset: self.block.offset + hit.shift as u64,
            pattern: hit.pattern as usize,
            mismatches: hit.mismatches as usize,
            matched: &self.block.bytes[hit.shift..self.search.matcher.end_of(hit)],
        }
    }

    fn conclude(&self, _: &mut Summary) -> u64 {
        self.block.offset + self.owned as u64
    }
}

/// Copies of many shifts.
#[derive(Default)]
pub struct ShiftTape {
    /// Each with where its bytes end in `matched`.
    shifts: Vec<(Shift<'static>, usize)>,
    matched: Vec<u8>,
}

impl Tape<ShiftSearch> for ShiftTape {
    fn record(&mut self, Shift { offset, pattern, mismatches, matched }: Shift) {
        self.matched.extend_from_slice(matched);
        self.shifts.push((Shift { offset, pattern, mismatches, matched: &[] }, self.matched.len()));
    }

    fn bytes(&self) -> usize {
        size_of_val(&self.shifts[..]) + self.matched.len()
    }

    fn replay(&self, sink: &mut dyn Sink<ShiftSearch>) -> io::Result<()> {
        let mut start = 0;
        for &(shift, end) in &self.shifts {
            sink.found(Shift { matched: &self.matched[start..end], ..shift })?;
            start = end;
        }
        Ok(())
    }
}
