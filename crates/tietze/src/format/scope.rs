//! The generators' names, and the reading of names that are run together, such as `aB2` or `x12X3`.
//!
//! Taking the longest name first would go wrong: with the generators `a`, `ab` and `bc`, the word
//! `abc` is `a*bc`. So [`Scope::split`] works out, for each prefix, whether it splits into
//! generators in no way, in one, or in several. Only a word with exactly one split is accepted.
//! With `a`, `b` and `ab`, the word `aba` has two, and is refused.

use std::borrow::Cow;
use std::ops::Range;

use rustc_hash::FxHashMap;

use super::lexer::{quote, value};
use super::{MAX_GENERATORS, Result, fail};
use crate::presentation::{PresentationError, is_name};
use crate::word::{Letter, Word};

/// The longest name that is recognised when run together with others.
pub(super) const LONGEST_PIECE: usize = 64;

/// How many generators an error lists.
const LISTED_NAMES: usize = 6;

#[derive(Default)]
pub(super) struct Scope {
    names: Vec<String>,
    letters: FxHashMap<String, Letter>,
    /// A script's name for the free group, and the number of its first generator in `F.1`.
    pub group: Option<(String, usize)>,
    /// A script's variables. They hide generators.
    pub aliases: FxHashMap<String, Word>,
    /// A script's variables that hold numbers.
    pub integers: FxHashMap<String, i64>,
    /// A script's variables that hold the list of all generators, and the first index of that.
    pub generator_lists: FxHashMap<String, usize>,
    longest: usize,
    /// If no name has a digit, digits are exponents.
    has_digits: bool,
}

/// One way to read a name up to some byte: the last piece, and whether there are other ways.
#[derive(Clone, Copy)]
struct Split {
    start: usize,
    piece: (Letter, u64),
    is_ambiguous: bool,
}

impl Scope {
    pub fn declare(&mut self, name: &str, span: Range<usize>) -> Result<Letter> {
        if self.names.len() == MAX_GENERATORS {
            return Self::too_many(span);
        }
        let name = &*undotted(name);
        if !is_name(name) {
            return fail(span, PresentationError::BadName(name.into()).to_string());
        }
        let letter = Letter::new(self.names.len());
        if self.letters.insert(name.into(), letter).is_some() {
            return fail(span, PresentationError::RepeatedName(name.into()).to_string());
        }
        self.names.push(name.into());
        self.longest = self.longest.max(name.len());
        self.has_digits |= name.bytes().any(|byte| byte.is_ascii_digit());
        Ok(letter)
    }

    /// Declares `count` generators, named by `prefix` and the numbers from `first`.
    pub fn declare_numbered(
        &mut self,
        prefix: &str,
        first: u64,
        count: u64,
        span: Range<usize>,
    ) -> Result<()> {
        if count > MAX_GENERATORS as u64 {
            return Self::too_many(span);
        }
        // The last number may be `u64::MAX`, so `first + count` could overflow.
        (0..count)
            .map(|place| first + place)
            .try_for_each(|n| self.declare(&format!("{prefix}{n}"), span.clone()).map(drop))
    }

    /// Lets `spelling` stand for `letter` too, unless it is a generator.
    pub fn respell(&mut self, spelling: String, letter: Letter) {
        self.longest = self.longest.max(spelling.len());
        self.letters.entry(spelling).or_insert(letter);
    }

    fn too_many<T>(span: Range<usize>) -> Result<T> {
        fail(span, format!("more than the limit of {MAX_GENERATORS} generators"))
    }

    pub fn alias(&mut self, name: String, word: Word) {
        self.integers.remove(&name);
        self.aliases.insert(name, word);
    }

    pub fn aliased(&self, name: &str) -> Option<&Word> {
        self.aliases.get(name)
    }

    pub fn generator(&self, name: &str) -> Option<Letter> {
        self.letters.get(name).copied()
    }

    pub fn is_group(&self, name: &str) -> bool {
        self.group.as_ref().is_some_and(|(group, _)| group == name)
    }

    /// The generator that a script calls `F.1`, `$.1` or `F.a`, or that is printed so.
    pub fn member(&self, name: &str) -> Option<Letter> {
        let Some((group, first)) = &self.group else { return self.generator(&undotted(name)) };
        let member =
            name.strip_prefix(group.as_str()).or(name.strip_prefix('$'))?.strip_prefix('.')?;
        let Ok(number) = member.parse::<usize>() else { return self.generator(member) };
        number.checked_sub(*first).filter(|&index| index < self.names.len()).map(Letter::new)
    }

    /// The letter that a Tietze list calls `number`.
    pub fn numbered(&self, number: i64, span: Range<usize>) -> Result<Letter> {
        let count = self.names.len();
        if !(1..=count as u64).contains(&number.unsigned_abs()) {
            return fail(
                span,
                format!("there is no generator {number}; they count from 1 to {count}"),
            );
        }
        let letter = Letter::new(number.unsigned_abs() as usize - 1);
        Ok(if number < 0 { letter.inverse() } else { letter })
    }

    pub fn names(&self) -> &[String] {
        &self.names
    }

    pub fn into_names(self) -> Vec<String> {
        self.names
    }

    /// A generator, or else the inverse of the one whose first letter has the other case.
    fn spelled(&self, piece: &str) -> Option<Letter> {
        self.generator(piece).or_else(|| {
            let first = piece.chars().next().filter(|first| first.is_uppercase())?;
            let lower: String = first.to_lowercase().chain(piece.chars().skip(1)).collect();
            Some(self.generator(&lower)?.inverse())
        })
    }

    /// Splits `name`, which stands at `span`, into letters with exponents, in the only way there is.
    pub fn split(&self, name: &str, span: Range<usize>) -> Result<Vec<(Letter, u64)>> {
        let mut splits: Vec<Option<Split>> = vec![None; name.len() + 1];
        let mut reached = 0;
        for (start, _) in name.char_indices() {
            if start > 0 && splits[start].is_none() {
                continue;
            }
            reached = start;
            let is_ambiguous = splits[start].is_some_and(|split| split.is_ambiguous);
            for end in start + 1..=name.len().min(start + self.longest.min(LONGEST_PIECE)) {
                let Some(letter) = name.get(start..end).and_then(|piece| self.spelled(piece))
                else {
                    continue;
                };
                let digits = name[end..].chars().map_while(|c| c.to_digit(10));
                let count = if self.has_digits { 0 } else { digits.clone().count() };
                let piece = (letter, if count == 0 { 1 } else { value(digits) });
                let is_ambiguous = is_ambiguous || splits[end + count].is_some();
                splits[end + count] = Some(Split { start, piece, is_ambiguous });
            }
        }
        match splits[name.len()] {
            None => self.unknown(name, reached, span),
            Some(Split { is_ambiguous: true, .. }) => {
                let cause = "splits into generators in more than one way; put `*` between them";
                fail(span, format!("{} is ambiguous: it {cause}", quote(name)))
            }
            last => {
                let backwards = std::iter::successors(last, |split| splits[split.start]);
                let mut pieces: Vec<_> = backwards.map(|split| split.piece).collect();
                pieces.reverse();
                Ok(pieces)
            }
        }
    }

    /// Blames the piece of `name` from `reached`, or all of it if that is no name of its own.
    pub fn unknown<T>(&self, name: &str, reached: usize, span: Range<usize>) -> Result<T> {
        let is_letter = |c: char| c.is_alphabetic();
        let start = name[..name.ceil_char_boundary(reached + 1)].rfind(is_letter).unwrap_or(0);
        let shown =
            self.names.iter().take(LISTED_NAMES).map(String::as_str).collect::<Vec<_>>().join(", ");
        let known = match self.names.len() {
            0 => "none is declared".to_owned(),
            1..=LISTED_NAMES => format!("the generators are {shown}"),
            count => format!("the {count} generators are {shown}, ..."),
        };
        if start == 0 {
            return fail(span, format!("unknown generator {}; {known}", quote(name)));
        }
        // Markup makes the name in the text longer than `name`.
        let skipped = if span.len() == name.len() { start } else { 0 };
        let (piece, rest) = (span.start + skipped..span.end, quote(&name[start..]));
        fail(piece, format!("unknown generator at {rest} in {}; {known}", quote(name)))
    }
}

/// A name for a generator that GAP or Magma prints with a dot: `F1` for `F.1`, `S4_1` for `S4.1`,
/// and `x1` for `$.1`.
pub(super) fn undotted(name: &str) -> Cow<'_, str> {
    let is_number = |digits: &str| !digits.is_empty() && digits.bytes().all(|c| c.is_ascii_digit());
    match name.split_once('.').filter(|(_, number)| is_number(number)) {
        None => name.into(),
        Some(("$", number)) => format!("x{number}").into(),
        Some((group, number)) if group.ends_with(|c: char| c.is_ascii_digit()) => {
            format!("{group}_{number}").into()
        }
        Some((group, number)) => format!("{group}{number}").into(),
    }
}
