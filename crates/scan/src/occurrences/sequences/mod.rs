//! Motifs on both strands of FASTA or FASTQ records.
//!
//! One thread at a time parses the next batch of letters, and then searches it while another
//! parses. The reverse strand is searched by looking for each pattern's reverse complement: a
//! site of `GGAT` there is `ATCC` in the file. So one pass finds both strands, in order.

mod alphabet;
mod batches;
mod notes;
mod records;
mod sites;

pub use alphabet::Alphabet;
pub use notes::SequenceNote;
pub use records::RecordSearch;
pub use sites::{Site, Strand};

use std::borrow::Cow;
use std::io::BufRead;
use std::sync::OnceLock;

use ravel_search::motif::Codes;

use super::matcher::{self, Matcher, Matching};
use crate::input::Bytes;
use crate::mapping::Mapping;
use crate::{BuildError, Engine, Error, Note, Summary};
use alphabet::Evidence;
use batches::{Batches, Keep, Sequences};
use notes::PatternLetters;

/// How a [`SequenceSearch`] matches.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct SequenceOptions {
    /// Upper and lower case match each other.
    pub ignore_case: bool,
    /// An IUPAC code in a pattern matches each of its bases or amino acids, and `U` and `T` are
    /// one. See [`Codes`].
    pub degenerate: bool,
    /// Up to this many letters of a site may differ from the pattern.
    pub mismatches: usize,
    /// What the letters stand for. By default, the first letters of each input decide.
    pub alphabet: Option<Alphabet>,
    /// The reverse strand is left out.
    pub forward_only: bool,
    /// The end of each record is joined to its start, once.
    pub circular: bool,
    /// The algorithm, if the search is neither degenerate nor allows mismatches.
    pub engine: Engine,
}

/// Finds the [`Site`]s of motifs in FASTA or FASTQ records.
///
/// ```
/// use ravel_scan::{Input, Scanner, SequenceOptions, SequenceSearch, Site, Strand};
///
/// let mut options = SequenceOptions::default();
/// options.degenerate = true;
/// options.mismatches = 1;
/// let (search, mut sites) = (SequenceSearch::new(["GAYCA"], &options)?, Vec::new());
/// let input = Input::from_bytes(b">one\nGACCA\nTTGGTG\n");
/// Scanner::default().scan(&search, input, &mut |site: Site| {
///     sites.push((site.start, site.strand, site.mismatches, site.matched().collect()));
///     Ok(())
/// })?;
/// assert_eq!(sites[0], (0, Strand::Forward, 0, b"GACCA".to_vec()));
/// assert_eq!(sites[1], (6, Strand::Reverse, 1, b"CACCA".to_vec()));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug)]
pub struct SequenceSearch {
    patterns: Vec<Vec<u8>>,
    letters: PatternLetters,
    options: SequenceOptions,
    overlap: usize,
    /// By alphabet, each built when a file needs it.
    matchers: [OnceLock<Result<Matcher, BuildError>>; 3],
}

/// A batch, and what it takes to search it.
struct Job<'a> {
    sequences: Sequences,
    alphabet: Alphabet,
    search: &'a SequenceSearch,
    /// Finds the patterns, and then their reverse complements.
    matcher: &'a Matcher,
    mapping: Option<&'a Mapping<'a>>,
    notes: Vec<SequenceNote>,
}

impl SequenceSearch {
    /// Prepares `patterns`. Each must be longer than the number of mismatches.
    pub fn new(
        patterns: impl IntoIterator<Item = impl AsRef<[u8]>>,
        options: &SequenceOptions,
    ) -> Result<Self, BuildError> {
        let patterns: Vec<_> = patterns.into_iter().map(|bytes| bytes.as_ref().to_vec()).collect();
        let mismatches = options.mismatches;
        match patterns.iter().map(Vec::len).enumerate().find(|&(_, len)| len <= mismatches) {
            Some((index, 0)) => Err(BuildError::EmptyPattern { index }),
            Some((index, len)) => Err(BuildError::TooManyMismatches { index, len, mismatches }),
            None => Ok(Self {
                letters: PatternLetters::of(&patterns),
                overlap: matcher::overlap(&patterns),
                patterns,
                options: options.clone(),
                matchers: Default::default(),
            }),
        }
    }

    fn jobs<'a>(
        &'a self,
        bytes: Bytes<'a>,
        keep: Keep,
    ) -> impl Iterator<Item = Result<Job<'a>, Error>> + Send {
        let (input, mapping): (Box<dyn BufRead + Send>, _) = match bytes {
            Bytes::Slice(all, mapping) => (Box::new(all), mapping),
            Bytes::Stream(stream) => (Box::new(stream), None),
        };
        let mut evidence = Evidence::default();
        Batches::new(input, self.overlap, self.options.circular, keep).map(move |sequences| {
            let sequences = sequences?;
            let alphabet = self.options.alphabet.unwrap_or_else(|| {
                evidence.add(&sequences.letters);
                evidence.alphabet()
            });
            let matcher = self.matcher(alphabet)?;
            Ok(Job { sequences, alphabet, search: self, matcher, mapping, notes: Vec::new() })
        })
    }

    fn matcher(&self, alphabet: Alphabet) -> Result<&Matcher, BuildError> {
        let SequenceOptions { ignore_case, degenerate, mismatches, forward_only, engine, .. } =
            self.options;
        let (alphabet, codes) = match (degenerate, alphabet) {
            (false, _) => (alphabet, Codes::Literal),
            (true, Alphabet::Protein) => (alphabet, Codes::AminoAcids),
            (true, Alphabet::Dna | Alphabet::Rna) => (Alphabet::Dna, Codes::Nucleotides),
        };
        // A literal `U` matches no base of DNA, on either strand.
        let complement = |&letter: &u8| {
            if !degenerate && alphabet.is_foreign(letter) {
                letter
            } else {
                alphabet.complement(letter)
            }
        };
        let matcher = self.matchers[alphabet as usize].get_or_init(|| {
            let has_reverse = !forward_only && alphabet != Alphabet::Protein;
            let reverse = self.patterns.iter().filter(|_| has_reverse);
            let reverse = reverse.map(|pattern| pattern.iter().rev().map(complement).collect());
            let patterns = self.patterns.iter().map(Cow::from).chain(reverse);
            Matcher::new(patterns, Matching { ignore_case, codes, mismatches, engine })
        });
        matcher.as_ref().map_err(Clone::clone)
    }
}

impl Job<'_> {
    /// Called by the thread that is about to search it.
    fn prepare(&mut self) {
        let Sequences { letters, source, .. } = &self.sequences;
        if let Some(mapping) = self.mapping {
            mapping.advance(source.start as usize..source.end as usize);
        }
        self.notes = self.search.letters.notes(&self.search.options, self.alphabet, letters);
    }

    /// Called in its turn. Returns how much of the input is then done.
    fn conclude(&self, summary: &mut Summary) -> u64 {
        for note in self.notes.iter().cloned().map(Note::Sequence) {
            if !summary.notes.contains(&note) {
                summary.notes.push(note);
            }
        }
        self.sequences.source.end
    }
}
