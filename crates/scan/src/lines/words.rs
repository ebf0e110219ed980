//! Words, and finding whole-word matches by looking the text's words up.
//!
//! A word is a run of letters, digits and `_`. A pattern that starts and ends with a word can match
//! as a whole only from the start of one word of the text to the end of another, over as many words
//! as it has itself. So for `10.0.0.1` and `localhost` it is enough to look up, at the end of each
//! word, the last word and the last four.
//!
//! Words are found 64 bytes at a time, from a mask with a bit for each byte that is in one. A word
//! starts where a bit is set and the one before is not, and ends where it is the other way round.

use std::ops::Range;
use std::sync::OnceLock;

use unicode_properties::{GeneralCategory, UnicodeGeneralCategory};

use super::bits::{self, CHUNK};
use super::table::Table;

/// The most words in a pattern that is looked up.
const MAX_WORDS: usize = 16;
/// Each number of words costs a look-up at each word. With more than this, a finder is faster.
const MAX_LOOKUPS: u32 = 4;

/// The numbers of words that the patterns have.
#[derive(Debug)]
pub struct WordCounts(Vec<usize>);

impl WordCounts {
    /// `None` unless the patterns can be looked up at little cost.
    pub fn of<'a>(patterns: impl Iterator<Item = &'a [u8]>) -> Option<Self> {
        let mut seen = 0u32;
        for pattern in patterns {
            seen |= 1 << count_words(pattern).filter(|&count| count <= MAX_WORDS)?;
        }
        let counts = (1..=MAX_WORDS).filter(|count| seen >> count & 1 == 1);
        (seen.count_ones() <= MAX_LOOKUPS).then(|| Self(counts.collect()))
    }

    /// Calls `visit` on the whole-word matches from the line at `from` on, in the order of their
    /// ends. `visit` may return the start of a later line to go on from, or `None` to stop.
    #[inline]
    pub fn each_match(
        &self,
        table: &Table,
        text: &[u8],
        mut from: usize,
        mut visit: impl FnMut(Range<usize>) -> Option<usize>,
    ) -> Option<()> {
        if self.0 == [1] {
            while from < text.len() {
                from = each_word(text, from, |word| {
                    if table.contains(text, word.clone()) { visit(word) } else { Some(0) }
                })?;
            }
        }
        while from < text.len() {
            let (mut starts, mut seen) = ([0; MAX_WORDS], 0);
            from = each_word(text, from, |word| {
                starts[seen % MAX_WORDS] = word.start;
                seen += 1;
                for &count in self.0.iter().take_while(|&&count| count <= seen) {
                    let span = starts[(seen - count) % MAX_WORDS]..word.end;
                    if table.contains(text, span.clone()) {
                        match visit(span)? {
                            resume if resume >= word.end => return Some(resume),
                            _ => {}
                        }
                    }
                }
                Some(0)
            })?;
        }
        Some(())
    }
}

/// `None` unless `pattern` starts and ends with a word.
fn count_words(pattern: &[u8]) -> Option<usize> {
    if pattern.iter().all(|&byte| is_ascii_word(byte)) {
        return Some(1);
    }
    let (mut count, mut covered) = (0, 0..0);
    each_word(pattern, 0, |word| {
        covered = if count == 0 { word } else { covered.start..word.end };
        count += 1;
        Some(0)
    });
    (covered == (0..pattern.len())).then_some(count)
}

/// Calls `visit` on each word from `from` on, and returns the length of the text. If `visit` returns
/// `None`, or a place at or past the word's end, that is returned at once instead.
#[inline(always)]
fn each_word(
    text: &[u8],
    from: usize,
    mut visit: impl FnMut(Range<usize>) -> Option<usize>,
) -> Option<usize> {
    let (mut start, mut is_in_word) = (from, false);
    for at in (0..(text.len() - from) / CHUNK + 1).map(|index| from + index * CHUNK) {
        let inside = word_bits(text, at);
        let after = inside << 1 | u64::from(is_in_word);
        let (mut starts, mut ends) = (inside & !after, after & !inside);
        if !is_in_word {
            start = at + bits::pop(&mut starts);
        }
        is_in_word = inside >> (CHUNK - 1) == 1;
        while ends != 0 {
            let end = at + bits::pop(&mut ends);
            let resume = visit(start..end)?;
            if resume >= end {
                return Some(resume);
            }
            start = at + bits::pop(&mut starts);
        }
    }
    Some(text.len())
}

/// A bit for each of the bytes from `at` on that is part of a word.
#[inline(always)]
fn word_bits(text: &[u8], at: usize) -> u64 {
    let chunk = bits::chunk(text, at, b' ');
    let ascii = bits::bits(&chunk, is_ascii_word);
    if chunk.is_ascii() { ascii } else { ascii | wide_word_bits(text, at, &chunk) }
}

/// The same for the characters beyond ASCII, of which the first may have begun before `at`.
fn wide_word_bits(text: &[u8], at: usize, chunk: &[u8; CHUNK]) -> u64 {
    let ones = |len: usize| (1 << len) - 1;
    let begun =
        (1..=at.min(3)).map(|back| word_character_len(&text[at - back..]).saturating_sub(back));
    let mut inside = ones(begun.max().unwrap_or(0));
    let mut leads = bits::bits(chunk, |byte| byte >= 0xc0);
    while leads != 0 {
        let place = bits::pop(&mut leads);
        inside |= ones(word_character_len(&text[at + place..])) << place;
    }
    inside
}

#[inline]
pub fn is_ascii_word(byte: u8) -> bool {
    // No early exit, so that it compiles to vector instructions.
    ((byte | 0x20).wrapping_sub(b'a') < 26) | (byte.wrapping_sub(b'0') < 10) | (byte == b'_')
}

/// Whether `byte` is a later byte of a character in UTF-8.
#[inline]
pub fn continues(byte: u8) -> bool {
    byte >> 6 == 0b10
}

#[inline]
pub fn starts_with_word(text: &[u8]) -> bool {
    word_character_len(text) > 0
}

#[inline]
pub fn ends_with_word(text: &[u8]) -> bool {
    match text.last() {
        Some(&byte) if byte.is_ascii() => is_ascii_word(byte),
        _ => {
            (2..=text.len().min(4)).any(|len| word_character_len(&text[text.len() - len..]) == len)
        }
    }
}

/// The length of the word character that `text` starts with, or 0. Invalid UTF-8 is none.
#[inline]
fn word_character_len(text: &[u8]) -> usize {
    let len = match text.first() {
        Some(&byte) if byte.is_ascii() => return is_ascii_word(byte).into(),
        Some(lead @ 0xc2..=0xf4) => lead.leading_ones() as usize,
        _ => return 0,
    };
    let Some(tail) = text.get(1..len).filter(|tail| tail.iter().all(|&byte| continues(byte)))
    else {
        return 0;
    };
    let lead = u32::from(text[0]) & 0x7f >> len;
    let code = tail.iter().fold(lead, |code, byte| code << 6 | u32::from(byte & 0x3f));
    let character = char::from_u32(code).filter(|character| character.len_utf8() == len);
    if character.is_some_and(is_wide_word) { len } else { 0 }
}

/// Unicode's tables are slow to search, so each page of 64 common characters is asked about once.
fn is_wide_word(character: char) -> bool {
    static PAGES: [OnceLock<u64>; 1 << 10] = [const { OnceLock::new() }; _];
    // As in glibc, `²` and `½` are no digits.
    let is_word =
        |c: char| c.is_alphabetic() || c.general_category() == GeneralCategory::DecimalNumber;
    let (page, place) = (u32::from(character) / 64, u32::from(character) % 64);
    let Some(known) = PAGES.get(page as usize) else { return is_word(character) };
    let bit = |place| u64::from(char::from_u32(64 * page + place).is_some_and(is_word)) << place;
    known.get_or_init(|| (0..64).map(bit).sum()) >> place & 1 == 1
}
