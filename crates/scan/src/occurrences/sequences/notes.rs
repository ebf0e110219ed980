//! Noticing when a literal search cannot find what was probably meant.

use std::fmt;

use memchr::memchr2;

use super::SequenceOptions;
use super::alphabet::{Alphabet, BASES};

const BASE_CODES: &[u8] = b"RYSWKMBDHVN";
const AMINO_ACID_CODES: &[u8] = b"BZJX";

/// Why a sequence file may hold more sites than were found.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum SequenceNote {
    /// It looks like protein, which has no reverse strand.
    Protein,
    /// It has lower-case bases, and a pattern has upper case.
    LowerCaseBases,
    /// It has upper-case bases, and a pattern has lower case.
    UpperCaseBases,
    /// A pattern has IUPAC codes, and the search is not degenerate.
    LiteralCodes,
    /// It has `T`, while it or a pattern has `U`, and the search is not degenerate.
    TIsNotU,
    /// It has `U`, while it or a pattern has `T`, and the search is not degenerate.
    UIsNotT,
    /// The search is degenerate, and a pattern has a letter that stands for no base.
    UnknownCode(char),
    /// It looks like protein, and the patterns of a degenerate search look like DNA.
    CodesReadAsAminoAcids,
}

impl fmt::Display for SequenceNote {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(match self {
            Self::UnknownCode(letter) => {
                return write!(
                    out,
                    "holds bases, and `{letter}` in a pattern is no base or IUPAC code"
                );
            }
            Self::CodesReadAsAminoAcids => {
                "looks like protein, so the patterns were read as amino acids"
            }
            Self::Protein => "looks like protein, so only the forward strand was searched",
            Self::LowerCaseBases => {
                "has lower-case bases, which an upper-case pattern cannot match"
            }
            Self::UpperCaseBases => "has upper-case bases, which a lower-case pattern cannot match",
            Self::LiteralCodes => "the IUPAC codes in a pattern matched only themselves",
            Self::TIsNotU => "has T, which U does not match",
            Self::UIsNotT => "has U, which T does not match",
        })
    }
}

/// Which bytes occur in the patterns.
#[derive(Debug)]
pub struct PatternLetters(Vec<u8>);

impl PatternLetters {
    pub fn of(patterns: &[Vec<u8>]) -> Self {
        let mut occurs = [false; 256];
        patterns.iter().flatten().for_each(|&letter| occurs[usize::from(letter)] = true);
        Self((0..=u8::MAX).filter(|&letter| occurs[usize::from(letter)]).collect())
    }

    fn has(&self, upper_case: &[u8]) -> bool {
        self.0.iter().any(|letter| upper_case.contains(&letter.to_ascii_uppercase()))
    }

    /// A letter that is neither a base nor a code for bases.
    fn unknown_code(&self) -> Option<char> {
        let mut letters = self.0.iter().map(u8::to_ascii_uppercase).filter(u8::is_ascii_alphabetic);
        letters
            .find(|letter| !BASES.contains(letter) && !BASE_CODES.contains(letter))
            .map(char::from)
    }

    /// The notes that some `letters` of a file in `alphabet` call for.
    pub fn notes(
        &self,
        options: &SequenceOptions,
        alphabet: Alphabet,
        letters: &[u8],
    ) -> Vec<SequenceNote> {
        use SequenceNote::*;
        let is_protein = alphabet == Alphabet::Protein;
        let seems_protein = is_protein && options.alphabet.is_none();
        let unknown_code = self.unknown_code();
        let seem_degenerate_bases = self.has(BASE_CODES) && unknown_code.is_none();
        let codes = if is_protein { AMINO_ACID_CODES } else { BASE_CODES };
        let cannot_match = |a: u8, other_case: fn(&u8) -> bool| {
            !options.ignore_case && self.0.iter().any(other_case) && has_letter_like(a, letters)
        };
        // The reverse strand is spelt with the one of `T` and `U` that the alphabet has.
        let is_missed = |letter: u8, twin: u8| {
            !options.degenerate
                && !is_protein
                && (self.has(&[twin]) || alphabet.is_foreign(letter) && !options.forward_only)
                && memchr2(letter, letter.to_ascii_lowercase(), letters).is_some()
        };
        let notes = [
            (Protein, seems_protein && !options.forward_only),
            (LowerCaseBases, cannot_match(b'a', u8::is_ascii_uppercase)),
            (UpperCaseBases, cannot_match(b'A', u8::is_ascii_lowercase)),
            (LiteralCodes, !options.degenerate && self.has(codes)),
            (TIsNotU, is_missed(b'T', b'U')),
            (UIsNotT, is_missed(b'U', b'T')),
            (CodesReadAsAminoAcids, options.degenerate && seems_protein && seem_degenerate_bases),
        ];
        let unknown = unknown_code.filter(|_| options.degenerate && !is_protein).map(UnknownCode);
        notes
            .into_iter()
            .filter_map(|(note, applies)| applies.then_some(note))
            .chain(unknown)
            .collect()
    }
}

/// Whether any of `letters` is in the same case as `a`, which is `a` or `A`.
fn has_letter_like(a: u8, letters: &[u8]) -> bool {
    // A minimum, unlike a search that stops early, compiles to vector instructions.
    letters.iter().fold(u8::MAX, |nearest, letter| nearest.min(letter.wrapping_sub(a))) < 26
}
