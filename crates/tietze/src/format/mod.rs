//! Reading and writing presentations in the syntaxes of other systems.
//!
//! Users paste whatever their system printed, so the syntax is recognised from the text:
//!
//! 1. [`session`] takes the prompts and replies out of a pasted session, if it is one.
//! 2. [`documents`] tells the outward shape, and hands the text to that shape's reader:
//!    [`brackets`], [`script`], [`headings`], [`lists`], [`records`] or [`ace`].
//! 3. Each reader declares the generators in a [`scope`], and reads words by the one grammar in
//!    [`expression`]. If the text declares none, [`undeclared`] infers them from the relators.
//!
//! The rule throughout is never to read another group than the user meant. A text with two likely
//! readings is an error that names the cure: `a2, b3` may be two names or two powers. Where one
//! reading is far likelier, it is taken, and [`Reading::notes`] says so.

mod ace;
mod brackets;
mod documents;
mod expression;
mod headings;
mod latex;
mod lexer;
mod lists;
mod outline;
mod parser;
mod records;
mod scope;
mod script;
mod sequel;
mod session;
mod survey;
mod tree;
mod undeclared;
mod words;
mod write;

use std::ops::Range;
use std::str::FromStr;

use crate::presentation::Presentation;
use crate::word::Word;
use lexer::Lexer;
use parser::Parser;
pub use write::Format;
pub(crate) use write::write_word;

/// The most letters that an input may have once its powers and commutators are multiplied out.
pub(crate) const MAX_LETTERS: usize = 20_000_000;
pub(crate) const MAX_GENERATORS: usize = 2_000_000;
const MAX_NESTING: usize = 200;

/// A syntax that can be read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Syntax {
    /// `< a, b | a^2, b^3, (a*b)^5 >`
    Plain,
    /// `F := FreeGroup("a","b");; G := F / [ F.1^2, Comm(F.1,F.2) ];`
    Gap,
    /// Relators alone, as for GAP's `ParseRelators`: `a2=b3=(ab)5=1, [a,b], aB`
    Relators,
    /// `G<a,b> := Group< a, b | a^2 = b^3 = 1, (a,b)^4 >;`
    Magma,
    /// `Finitely presented group < a, b | a^2 >`, Tietze lists, or `F.<a,b> = FreeGroup()` and on
    Sage,
    /// `Generators: a,b Relators: aaabABBAb`, or words such as `x12X3x7` alone
    SnapPy,
    /// `< a b | a^2, a b a^-1 b^-1 >`, or words such as `a^7B^2` and `g0^7g1^-2` alone
    Regina,
    /// `_RWS := rec(generatorOrder := [a,A], inverses := [A,a], equations := [[a^3,IdWord]]);`
    Kbmag,
    /// `Group Generators: a, b; Group Relators: a^2, (ab)^5;`
    Ace,
    /// `{"generators": ["a", "b"], "relators": [[1, 1], [1, 2, -1, -2]]}`
    Json,
    /// `[a**2, b**3]`, or `F, a, b = free_group("a, b")` and on
    SymPy,
    /// `2-element Vector{FPGroupElem}:` with a word a line, or `F = free_group(:a, :b)` and on
    Oscar,
}

/// A presentation that was read from text, with the choices that the text left open.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Reading {
    /// What the text says.
    pub presentation: Presentation,
    /// Sentences for the user, such as what the generators were taken to be. A text that declares
    /// its generators seldom has any.
    pub notes: Vec<String>,
}

/// Why a text could not be read, and where.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{message}")]
pub struct ParseError {
    span: Range<usize>,
    message: String,
}

impl ParseError {
    /// The bytes of the text that are at fault.
    pub fn span(&self) -> Range<usize> {
        self.span.clone()
    }
}

type Result<T> = std::result::Result<T, ParseError>;

fn fail<T>(span: Range<usize>, message: impl Into<String>) -> Result<T> {
    Err(ParseError { span, message: message.into() })
}

impl Presentation {
    /// Reads `text` in the given syntax, or else in whichever it appears to have. To tell the
    /// user of any guess, call [`read`](Self::read).
    ///
    /// ```
    /// use ravel_tietze::Presentation;
    ///
    /// let knot = Presentation::parse("Generators: a,b Relators: aaBBB", None)?;
    /// assert_eq!(knot.to_string(), "< a, b | a^2*b^-3 >");
    /// assert_eq!(Presentation::parse("< a | b >", None).unwrap_err().span(), 6..7);
    /// # Ok::<(), ravel_tietze::ParseError>(())
    /// ```
    pub fn parse(text: &str, syntax: Option<Syntax>) -> Result<Self> {
        Self::read(text, syntax).map(|reading| reading.presentation)
    }

    /// Reads `text` as [`parse`](Self::parse) does, and says how. A text with two likely readings
    /// is an error, unless `syntax` settles it.
    ///
    /// ```
    /// use ravel_tietze::{Presentation, Syntax};
    ///
    /// let reading = Presentation::read("[ f1^2, f2^3 ]", None)?;
    /// assert!(reading.notes[0].contains("read as < f1, f2 | f1^2, f2^3 >"));
    /// assert!(Presentation::read("a2, b3", None).is_err());
    /// assert!(Presentation::read("a2, b3", Some(Syntax::Relators)).is_ok());
    /// # Ok::<(), ravel_tietze::ParseError>(())
    /// ```
    pub fn read(text: &str, syntax: Option<Syntax>) -> Result<Reading> {
        match session::Session::of(text) {
            Some(session) => session.read(syntax),
            None => documents::read(text, 0..text.len(), syntax),
        }
    }

    /// Reads words in this presentation's generators: one a line, separated by commas, or as a
    /// list that one of the systems prints.
    ///
    /// ```
    /// let free: ravel_tietze::Presentation = "< a, b | >".parse()?;
    /// let words = free.parse_words("aB\n[a,b]")?;
    /// assert_eq!(words.iter().map(Vec::len).collect::<Vec<_>>(), [2, 4]);
    /// # Ok::<(), ravel_tietze::ParseError>(())
    /// ```
    pub fn parse_words(&self, text: &str) -> Result<Vec<Word>> {
        let mut parser = Parser::new(Lexer::new(text), None)?;
        for name in &self.generators {
            parser.scope.declare(name, 0..0)?;
        }
        words::read(&mut parser)
    }
}

/// Whether `text` has only blanks and comments.
pub(crate) fn is_blank(text: &str) -> bool {
    Lexer::new(text).next().is_ok_and(|token| token.kind == lexer::Kind::End)
}

impl FromStr for Presentation {
    type Err = ParseError;

    fn from_str(text: &str) -> Result<Self> {
        Self::parse(text, None)
    }
}

#[cfg(test)]
mod tests;
