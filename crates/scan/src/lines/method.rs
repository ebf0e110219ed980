//! Choosing between a search for the patterns and looking the text's lines or words up.

use ravel_search::Finder;

use super::table::{Distinct, Table};
use super::words::WordCounts;
use super::{Bounds, LineOptions};
use crate::{BuildError, Engine};

/// Up to this many patterns, a finder passes over a text faster than its lines can be looked up.
const FEW_FOR_LINES: usize = 16;
/// A text has many more words than lines, so for words a finder stays ahead longer.
const FEW_FOR_WORDS: usize = 1500;
/// If no pattern is shorter than this, a finder skips most of the text.
const LONG_PATTERN: usize = 16;
/// It then stays ahead until there are this many, and it is too slow to build.
const FEW_IF_LONG: usize = 100_000;

#[derive(Debug)]
pub enum Method {
    Finder(Finder),
    Lines(Table),
    /// The finder, if there is one, searches each block until its matches turn out to be dense.
    Words {
        finder: Option<Finder>,
        table: Table,
        counts: WordCounts,
    },
}

impl Method {
    pub fn choose(patterns: Distinct, options: &LineOptions) -> Result<Self, BuildError> {
        let builder =
            Finder::builder().engine(options.engine).ignore_ascii_case(options.ignore_case);
        let (count, is_tuned) = (patterns.iter().len(), options.engine == Engine::Auto);
        match options.bounds {
            Bounds::Line if is_tuned && count > FEW_FOR_LINES => {
                Ok(Self::Lines(Table::new(patterns)))
            }
            Bounds::Word if is_tuned && let Some(counts) = WordCounts::of(patterns.iter()) => {
                let are_long = patterns.iter().all(|pattern| pattern.len() >= LONG_PATTERN);
                let are_few = count <= if are_long { FEW_IF_LONG } else { FEW_FOR_WORDS };
                let finder = are_few.then(|| builder.build(patterns.iter())).transpose()?;
                Ok(Self::Words { finder, table: Table::new(patterns), counts })
            }
            _ => builder.build(patterns.without_set().iter()).map(Self::Finder),
        }
    }
}
