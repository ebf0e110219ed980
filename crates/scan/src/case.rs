//! Ignoring case beyond ASCII. The finder ignores the case of ASCII by itself.
//!
//! As in GNU grep, two characters match if they have the same single upper-case form. To *fold* a
//! text is to rewrite such characters to one form, the same in the patterns and in the text. An
//! exact search then finds what is wanted.
//!
//! Only the characters that matter to the patterns are rewritten. For the pattern `café`, that is
//! `É` to `é`, and a text without `É` is not even copied. A few rewrites change the length, such as
//! `ſ` to `s`. [`Folded`] keeps a list of those, to turn an offset back into one in the original.

use std::borrow::Cow;
use std::collections::BTreeSet;

use ravel_search::Finder;

/// Letters that their own upper-case form does not lead back to: `ς` gives `Σ`, which gives `σ`.
const SIDE_FORMS: &str = "µıſǅǈǋǲ\u{345}ςϐϑϕϖϰϱϵᲀᲁᲂᲃᲄᲅᲆᲇᲈẛ\u{1fbe}";

/// The rewrites that some patterns need.
#[derive(Debug)]
pub struct CaseFolding {
    /// Finds the first character of each rewrite.
    finder: Finder,
    rewrites: Vec<(char, char)>,
}

pub struct Folded<'a> {
    pub bytes: Cow<'a, [u8]>,
    /// The offsets here and in the original after each character whose length changed.
    moves: Vec<(usize, usize)>,
}

impl CaseFolding {
    pub fn new<'a>(patterns: impl Iterator<Item = &'a [u8]>) -> Self {
        Self::with_rewrites(patterns, |_, _| true)
    }

    /// Leaves out the few pairs of different lengths, such as `ſ` and `s`, so that no byte moves.
    pub fn keeping_offsets<'a>(patterns: impl Iterator<Item = &'a [u8]>) -> Self {
        Self::with_rewrites(patterns, |from, to| from.len_utf8() == to.len_utf8())
    }

    fn with_rewrites<'a>(
        patterns: impl Iterator<Item = &'a [u8]>,
        keep: fn(char, char) -> bool,
    ) -> Self {
        let characters =
            patterns.flat_map(<[u8]>::utf8_chunks).flat_map(|chunk| chunk.valid().chars());
        let (mut used, mut used_ascii) = (BTreeSet::new(), 0u128);
        for character in characters {
            if character.is_ascii() {
                used_ascii |= 1 << character as u32;
            } else {
                used.insert(character);
            }
        }
        used.extend(('\0'..='\x7f').filter(|&character| used_ascii >> character as u32 & 1 == 1));
        let forms = used.iter().flat_map(|&c| [c, upper(c)]);
        let targets: BTreeSet<char> = used.iter().map(|&c| canonical(c)).collect();
        let rewrites: BTreeSet<(char, char)> = forms
            .chain(SIDE_FORMS.chars())
            .map(|from| (from, canonical(from)))
            .filter(|&(from, to)| {
                !from.is_ascii() && from != to && targets.contains(&to) && keep(from, to)
            })
            .collect();
        let finder = Finder::builder().build(rewrites.iter().map(|(from, _)| from.to_string()));
        let finder = finder.expect("there are few cased characters, and none is empty");
        Self { finder, rewrites: rewrites.into_iter().collect() }
    }

    pub fn fold<'a>(&self, text: &'a [u8]) -> Folded<'a> {
        let (mut bytes, mut moves, mut copied) = (Vec::new(), Vec::new(), 0);
        if self.rewrites.is_empty() || text.is_ascii() {
            return Folded { bytes: text.into(), moves };
        }
        for found in self.finder.find(text) {
            let (from, to) = self.rewrites[found.pattern];
            bytes.reserve(text.len() - copied);
            bytes.extend_from_slice(&text[copied..found.shift]);
            bytes.extend_from_slice(to.encode_utf8(&mut [0; 4]).as_bytes());
            copied = found.shift + from.len_utf8();
            if from.len_utf8() != to.len_utf8() {
                moves.push((bytes.len(), copied));
            }
        }
        if copied == 0 {
            return Folded { bytes: text.into(), moves };
        }
        bytes.extend_from_slice(&text[copied..]);
        Folded { bytes: bytes.into(), moves }
    }
}

impl Folded<'_> {
    /// Where the character at `offset` stands in the text that was folded.
    #[inline]
    pub fn original(&self, offset: usize) -> usize {
        let earlier = &self.moves[..self.moves.partition_point(|&(folded, _)| folded <= offset)];
        earlier.last().map_or(offset, |&(folded, original)| original + (offset - folded))
    }
}

fn single(mut mapped: impl ExactSizeIterator<Item = char>) -> Option<char> {
    if mapped.len() == 1 { mapped.next() } else { None }
}

fn upper(c: char) -> char {
    // Greek with an iota below has two letters as its full upper case, and one as its simple one.
    let with_iota = || match u32::from(c) {
        code @ 0x1f80..=0x1faf => char::from_u32(code | 8),
        code @ (0x1fb3 | 0x1fc3 | 0x1ff3) => char::from_u32(code + 9),
        _ => None,
    };
    single(c.to_uppercase()).or_else(with_iota).unwrap_or(c)
}

/// One form for all characters that match `c`: lower case, since most text is.
fn canonical(c: char) -> char {
    let capital = upper(c);
    single(capital.to_lowercase()).filter(|&lower| upper(lower) == capital).unwrap_or(capital)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_character_meets_its_upper_case_form_both_ways() {
        for c in (char::MIN..=char::MAX).filter(|&c| upper(c) != c) {
            for (pattern, text) in [(c, upper(c)), (upper(c), c)] {
                let (pattern, text) = (pattern.to_string(), format!("{text}!"));
                let folding = CaseFolding::new([pattern.as_bytes()].into_iter());
                let (wanted, folded) =
                    (folding.fold(pattern.as_bytes()), folding.fold(text.as_bytes()));
                let len = wanted.bytes.len();
                assert!(
                    folded.bytes[..len].eq_ignore_ascii_case(&wanted.bytes),
                    "{pattern} {text}"
                );
                assert_eq!(folded.original(len), text.len() - 1);
            }
        }
    }
}
