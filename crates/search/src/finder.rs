//! Building a finder, and choosing the matchers behind it.

use std::io::Read;

use crate::case::Case;
use crate::lane::{Lane, Pattern};
use crate::tuned::{Set, Single};
use crate::vector::Vectors;
use crate::{Matches, StreamMatches};

/// The most bytes that all patterns together may have.
const PATTERN_BYTES_LIMIT: usize = 1 << 28;
/// Up to this many patterns, a filter each beats a filter for all.
const SEPARATE_PATTERNS: usize = 2;
/// Up to this many patterns, one set serves all that are longer than a byte.
const MIXED_SET_PATTERNS: usize = 16;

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
        let mut folded = Vec::new();
        let mut total = 0;
        for (index, pattern) in patterns.into_iter().enumerate() {
            let pattern = pattern.as_ref();
            total += pattern.len();
            if pattern.is_empty() {
                return Err(BuildError::EmptyPattern { index });
            } else if total > PATTERN_BYTES_LIMIT {
                return Err(BuildError::TooLong { limit: PATTERN_BYTES_LIMIT });
            }
            let bytes = pattern.iter().map(|&byte| self.case.fold(byte)).collect();
            folded.push(Pattern { index, bytes });
        }
        let lengths: Vec<usize> = folded.iter().map(|pattern| pattern.bytes.len()).collect();
        let longest = lengths.iter().copied().max().unwrap_or(0);
        Ok(Finder { lanes: self.lanes(folded), lengths, longest })
    }

    fn lanes(&self, patterns: Vec<Pattern>) -> Vec<Lane> {
        let lane = match self.engine {
            Engine::Auto => return self.tuned_lanes(patterns),
            Engine::Naive => Lane::Naive,
            Engine::RabinKarp => Lane::RabinKarp,
            Engine::ReversibleNaive => Lane::ReversibleNaive,
            Engine::ReversibleRabinKarp => Lane::ReversibleRabinKarp,
        };
        patterns.into_iter().map(|pattern| lane(pattern, self.case)).collect()
    }

    /// A set is filtered by its shortest pattern, so short patterns are kept apart from long ones.
    fn tuned_lanes(&self, patterns: Vec<Pattern>) -> Vec<Lane> {
        let mixed = patterns.len() <= MIXED_SET_PATTERNS;
        let mut groups: [Vec<Pattern>; 3] = Default::default();
        for pattern in patterns {
            let group = match pattern.bytes.len() {
                1 => 0,
                _ if mixed => 1,
                2 => 0,
                ..7 => 1,
                _ => 2,
            };
            groups[group].push(pattern);
        }
        let mut lanes = Vec::new();
        for group in groups {
            if group.len() <= SEPARATE_PATTERNS {
                let single = |pattern| Lane::Single(Single::new(pattern, self.case, self.vectors));
                lanes.extend(group.into_iter().map(single));
            } else {
                lanes.push(Lane::Set(Box::new(Set::new(group, self.case, self.vectors))));
            }
        }
        lanes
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
    pub fn find<'a>(&'a self, text: &'a [u8]) -> Matches<'a> {
        Matches::new(&self.lanes, text)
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
mod tests;
