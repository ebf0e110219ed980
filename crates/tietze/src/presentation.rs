//! A finite presentation of a group.

use std::fmt;

use rustc_hash::FxHashSet;

use crate::word::Word;

/// Named generators, and relators in them. It prints as `< a, b | a^2, b^3, (a*b)^5 >`.
///
/// ```
/// use ravel_tietze::{Letter, Presentation};
///
/// let cyclic = Presentation::new(vec!["a".into()], vec![vec![Letter::new(0); 5]])?;
/// assert_eq!(cyclic.to_string(), "< a | a^5 >");
/// # Ok::<(), ravel_tietze::PresentationError>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Presentation {
    pub(crate) generators: Vec<String>,
    pub(crate) relators: Vec<Word>,
}

/// Why names and words make no presentation.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum PresentationError {
    /// The name could not be read back.
    #[error("{0:?} is no name for a generator; use a letter, then letters, digits, `_` and `'`")]
    BadName(String),
    /// Two generators have this name.
    #[error("the generator `{0}` is named twice")]
    RepeatedName(String),
    /// A relator uses a generator with this index, and there is none.
    #[error("there is no generator with the index {0}")]
    NoSuchGenerator(usize),
}

/// How large a presentation is. Smaller means fewer generators, then fewer letters.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub struct Size {
    /// The number of generators.
    pub generators: usize,
    /// The total length of the relators.
    pub length: usize,
    /// The number of relators.
    pub relators: usize,
}

impl Presentation {
    /// The most generators that a text may declare.
    pub const MAX_GENERATORS: usize = crate::format::MAX_GENERATORS;
    /// The most letters that a text may have once it is multiplied out.
    pub const MAX_LETTERS: usize = crate::format::MAX_LETTERS;

    /// Checks that the names are distinct identifiers and that the relators use no others.
    pub fn new(generators: Vec<String>, relators: Vec<Word>) -> Result<Self, PresentationError> {
        let mut seen = FxHashSet::default();
        for name in &generators {
            if !is_name(name) {
                return Err(PresentationError::BadName(name.clone()));
            }
            if !seen.insert(name) {
                return Err(PresentationError::RepeatedName(name.clone()));
            }
        }
        match relators.iter().flatten().find(|letter| letter.generator() >= generators.len()) {
            Some(stray) => Err(PresentationError::NoSuchGenerator(stray.generator())),
            None => Ok(Self { generators, relators }),
        }
    }

    /// The generators' names.
    pub fn generators(&self) -> &[String] {
        &self.generators
    }

    /// The relators, as they were given.
    pub fn relators(&self) -> &[Word] {
        &self.relators
    }

    /// The same with the generators named `a`, `b`, `c` and so on without gaps, as Regina and
    /// `low_index` need. More than 26 are named `x1`, `x2` and so on, as by SnapPy.
    ///
    /// ```
    /// let group: ravel_tietze::Presentation = "< c, t1 | c^2*t1^3 >".parse()?;
    /// assert_eq!(group.renumbered().to_string(), "< a, b | a^2*b^3 >");
    /// # Ok::<(), ravel_tietze::ParseError>(())
    /// ```
    pub fn renumbered(&self) -> Self {
        let (letters, count) = ('a'..='z', self.generators.len());
        let generators = match count <= letters.clone().count() {
            true => letters.take(count).map(String::from).collect(),
            false => (1..=count).map(|number| format!("x{number}")).collect(),
        };
        Self { generators, relators: self.relators.clone() }
    }

    /// The numbers of generators, relators and letters.
    pub fn size(&self) -> Size {
        Size {
            generators: self.generators.len(),
            length: self.relators.iter().map(Vec::len).sum(),
            relators: self.relators.len(),
        }
    }
}

impl fmt::Display for Size {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let plural = |count| if count == 1 { "" } else { "s" };
        let Self { generators, length, relators } = *self;
        let (g, r) = (plural(generators), plural(relators));
        write!(out, "{generators} generator{g}, {relators} relator{r}, length {length}")
    }
}

pub(crate) fn starts_name(c: char) -> bool {
    c.is_alphabetic() || c == '_'
}

pub(crate) fn continues_name(c: char) -> bool {
    starts_name(c) || matches!(c, '0'..='9' | '₀'..='₉' | '\'')
}

pub(crate) fn is_name(name: &str) -> bool {
    name.starts_with(starts_name) && name.chars().all(continues_name)
}
