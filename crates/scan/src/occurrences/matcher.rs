//! One interface to the exact finder and to the one that knows codes and mismatches.

use ravel_search::motif::{Codes, MotifFinder, Sites};
use ravel_search::{Finder, Matches};

use crate::{BuildError, Engine};

/// What counts as a match.
#[derive(Clone, Copy)]
pub struct Matching {
    pub ignore_case: bool,
    pub codes: Codes,
    pub mismatches: usize,
    pub engine: Engine,
}

#[derive(Debug)]
pub struct Matcher {
    finder: AnyFinder,
    lengths: Vec<usize>,
}

#[derive(Debug)]
enum AnyFinder {
    Exact(Finder),
    Motif(MotifFinder),
}

/// One occurrence in a slice.
#[derive(Clone, Copy)]
pub struct Hit {
    pub shift: usize,
    pub pattern: u32,
    pub mismatches: u32,
}

pub enum Hits<'a> {
    Exact(Matches<'a>),
    Motif(Sites<'a>),
}

impl Matcher {
    pub fn new(
        patterns: impl Iterator<Item = impl AsRef<[u8]>>,
        Matching { ignore_case, codes, mismatches, engine }: Matching,
    ) -> Result<Self, BuildError> {
        let mut lengths = Vec::new();
        let patterns = patterns.inspect(|pattern| lengths.push(pattern.as_ref().len()));
        let finder = if codes == Codes::Literal && mismatches == 0 {
            let builder = Finder::builder().engine(engine);
            AnyFinder::Exact(builder.ignore_ascii_case(ignore_case).build(patterns)?)
        } else {
            let builder = MotifFinder::builder().codes(codes).mismatches(mismatches);
            AnyFinder::Motif(builder.ignore_ascii_case(ignore_case).build(patterns)?)
        };
        Ok(Self { finder, lengths })
    }

    /// The hits that start at `from` or later, by shift and then by pattern.
    pub fn find<'a>(&'a self, text: &'a [u8], from: usize) -> Hits<'a> {
        let mut hits = match &self.finder {
            AnyFinder::Exact(finder) => Hits::Exact(finder.find(text)),
            AnyFinder::Motif(finder) => Hits::Motif(finder.find(text)),
        };
        hits.skip_to(from);
        hits
    }

    /// The shift after the last byte of `hit`.
    #[inline]
    pub fn end_of(&self, hit: Hit) -> usize {
        hit.shift + self.lengths[hit.pattern as usize]
    }
}

impl Hits<'_> {
    pub fn skip_to(&mut self, shift: usize) {
        match self {
            Self::Exact(matches) => matches.skip_to(shift),
            Self::Motif(sites) => sites.skip_to(shift),
        }
    }
}

impl Iterator for Hits<'_> {
    type Item = Hit;

    #[inline]
    fn next(&mut self) -> Option<Hit> {
        let (shift, pattern, mismatches) = match self {
            Self::Exact(matches) => matches.next().map(|found| (found.shift, found.pattern, 0))?,
            Self::Motif(sites) => {
                sites.next().map(|site| (site.shift, site.pattern, site.mismatches))?
            }
        };
        // The limit on the patterns' bytes bounds both.
        Some(Hit { shift, pattern: pattern as u32, mismatches: mismatches as u32 })
    }
}

/// How many bytes a match of one of `patterns` can reach past its first.
pub fn overlap(patterns: &[impl AsRef<[u8]>]) -> usize {
    patterns.iter().map(|pattern| pattern.as_ref().len().saturating_sub(1)).max().unwrap_or(0)
}
