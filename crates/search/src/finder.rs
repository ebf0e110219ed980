//! Building a finder, and choosing the matchers behind it.
//!
//! The patterns are shared out among [lanes](crate::lane), each of which makes its own pass over
//! the text. A textbook engine has a lane for each pattern. The default engine has one for all,
//! except where two passes are quicker: for just two patterns, and for many long patterns with some
//! short ones.

use std::io::Read;
use std::sync::Arc;

use crate::case::Case;
use crate::lane::{Lane, Pattern};
use crate::patterns::Patterns;
use crate::tuned::{Set, Single};
use crate::vector::Vectors;
use crate::{Matches, StreamMatches};

/// Up to this many patterns, a pass for each is quicker than one pass for all.
const SEPARATE_PATTERNS: usize = 2;
/// One pattern shorter than this keeps a filter from skipping through the text.
const SHORT_LEN: usize = 8;
/// Patterns of at least this length may get a pass apart from the short ones.
const LONG_LEN: usize = 12;
/// They get it if they are at least this many, and at least half of all.
const MANY_LONG: usize = 256;

/// The algorithm behind a [`Finder`]. All give the same matches in the same order.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Engine {
    /// Vector filters in front of linear-time matchers.
    #[default]
    Auto,
    /// Compares each pattern at each shift.
    Naive,
    /// Compares each pattern where a rolling fingerprint equals its own.
    RabinKarp,
    /// Runs a [`NaiveMachine`](crate::reversible::NaiveMachine) for each pattern.
    ReversibleNaive,
    /// Runs a [`RabinKarpMachine`](crate::reversible::RabinKarpMachine) for each pattern.
    ReversibleRabinKarp,
}

/// Why patterns cannot be searched for.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum BuildError {
    /// A pattern has no bytes.
    #[error("a pattern is empty, so it would occur at every shift")]
    EmptyPattern {
        /// Its place among the patterns, from 0.
        index: usize,
    },
    /// The patterns together are too long.
    #[error("the patterns together are longer than the limit of {limit} bytes")]
    TooLong {
        /// The most bytes allowed.
        limit: usize,
    },
    /// A pattern is no longer than the number of mismatches allowed.
    #[error("a pattern of {len} letters would occur at every shift with {mismatches} mismatches")]
    TooManyMismatches {
        /// Its place among the patterns, from 0.
        index: usize,
        /// Its length.
        len: usize,
        /// The number allowed.
        mismatches: usize,
    },
}

/// Settings for a [`Finder`].
///
/// ```
/// use ravel_search::{Finder, Match};
///
/// let finder = Finder::builder().ignore_ascii_case(true).build(["she", "he"])?;
/// let found: Vec<Match> = finder.find(b"usHErs").collect();
/// assert_eq!(found, [Match { shift: 1, pattern: 0 }, Match { shift: 2, pattern: 1 }]);
/// # Ok::<(), ravel_search::BuildError>(())
/// ```
#[derive(Clone, Debug)]
pub struct FinderBuilder {
    engine: Engine,
    case: Case,
    vectors: Vectors,
}

impl FinderBuilder {
    /// Chooses the algorithm.
    #[must_use]
    pub fn engine(self, engine: Engine) -> Self {
        Self { engine, ..self }
    }

    /// Lets `A` to `Z` and `a` to `z` match each other.
    #[must_use]
    pub fn ignore_ascii_case(self, ignore: bool) -> Self {
        Self { case: if ignore { Case::IgnoreAscii } else { Case::Exact }, ..self }
    }

    /// Builds a finder for any number of patterns, none of them empty, of 256 MiB in all at most.
    pub fn build(
        &self,
        patterns: impl IntoIterator<Item = impl AsRef<[u8]>>,
    ) -> Result<Finder, BuildError> {
        let patterns = Patterns::new(patterns, self.case)?;
        let lengths: Vec<usize> = patterns.indexes().map(|at| patterns.get(at).len()).collect();
        let longest = lengths.iter().copied().max().unwrap_or(0);
        Ok(Finder { lanes: self.lanes(patterns), lengths, longest })
    }

    fn lanes(&self, patterns: Patterns) -> Vec<Lane> {
        let lane = match self.engine {
            Engine::Auto => return self.tuned_lanes(&Arc::new(patterns)),
            Engine::Naive => Lane::Naive,
            Engine::RabinKarp => Lane::RabinKarp,
            Engine::ReversibleNaive => Lane::ReversibleNaive,
            Engine::ReversibleRabinKarp => Lane::ReversibleRabinKarp,
        };
        patterns.indexes().map(|at| lane(Pattern::copy_of(&patterns, at), self.case)).collect()
    }

    fn tuned_lanes(&self, patterns: &Arc<Patterns>) -> Vec<Lane> {
        let single = |at| Single::new(Pattern::copy_of(patterns, at), self.case, self.vectors);
        let mut lanes = Vec::new();
        for group in groups(patterns) {
            if group.len() <= SEPARATE_PATTERNS {
                lanes.extend(group.into_iter().map(single).map(Lane::Single));
            } else {
                lanes.push(Lane::Set(Box::new(Set::new(patterns.clone(), group, self.vectors))));
            }
        }
        lanes
    }
}

/// The patterns' indexes, in the groups that are searched for together.
fn groups(patterns: &Patterns) -> Vec<Vec<u32>> {
    let len = |&at: &u32| patterns.get(at).len();
    let (long, others): (Vec<_>, Vec<_>) = patterns.indexes().partition(|at| len(at) >= LONG_LEN);
    if long.len() >= MANY_LONG.max(others.len()) && others.iter().any(|at| len(at) < SHORT_LEN) {
        vec![long, others]
    } else {
        vec![patterns.indexes().collect()]
    }
}

/// A reusable searcher for one pattern or many. The [crate's example](crate) uses one.
#[derive(Debug)]
pub struct Finder {
    lanes: Vec<Lane>,
    lengths: Vec<usize>,
    longest: usize,
}

impl Finder {
    /// A finder for the exact bytes of one pattern.
    pub fn new(pattern: impl AsRef<[u8]>) -> Result<Self, BuildError> {
        Self::builder().build([pattern])
    }

    /// The default settings, to change or to build a finder for many patterns.
    pub fn builder() -> FinderBuilder {
        FinderBuilder { engine: Engine::Auto, case: Case::Exact, vectors: Vectors::detect() }
    }

    /// Every match in `text`, lazily, ordered by shift and then by pattern.
    #[inline(always)]
    pub fn find<'a>(&'a self, text: &'a [u8]) -> Matches<'a> {
        Matches::new(&self.lanes, text)
    }

    /// The number of matches in `text`. Where they are many, it is quicker than finding each.
    ///
    /// ```
    /// assert_eq!(ravel_search::Finder::new("ana")?.count(b"banana"), 2);
    /// # Ok::<(), ravel_search::BuildError>(())
    /// ```
    #[inline]
    pub fn count(&self, text: &[u8]) -> usize {
        self.lanes.iter().map(|lane| lane.count(text)).sum()
    }

    /// Every match in a stream, in the order of [`find`](Self::find). Memory grows with the
    /// patterns only.
    ///
    /// ```
    /// let finder = ravel_search::Finder::new("ana")?;
    /// let mut found = finder.find_in_reader(&b"banana"[..]);
    /// assert_eq!(found.next().unwrap()?.shift, 1);
    /// assert_eq!(found.next().unwrap()?.shift, 3);
    /// assert!(found.next().is_none());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn find_in_reader<R: Read>(&self, reader: R) -> StreamMatches<'_, R> {
        StreamMatches::new(self, reader)
    }

    /// The length of each pattern, in the order given.
    pub fn pattern_lengths(&self) -> &[usize] {
        &self.lengths
    }

    /// How many bytes a match can reach past its first one. To search a text in pieces, extend
    /// each by this much and keep the matches that start in the piece itself.
    pub fn overlap(&self) -> usize {
        self.longest.saturating_sub(1)
    }
}

#[cfg(test)]
pub(crate) mod tests;
