//! Reading and writing presentations in the syntaxes of other systems.

mod documents;
mod expression;
mod lexer;
mod parser;
mod records;
mod scope;
mod script;
mod tree;
mod undeclared;
mod write;

use std::ops::Range;
use std::str::FromStr;

use crate::presentation::Presentation;
use crate::word::Word;
use lexer::Kind;
use parser::Parser;
pub use write::Format;
pub(crate) use write::write_word;

/// The most letters that an input may have once its powers and commutators are multiplied out.
pub(crate) const MAX_LETTERS: usize = 20_000_000;
const MAX_GENERATORS: usize = 2_000_000;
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
    /// Reads `text` in the given syntax, or else in whichever it appears to have.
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
        let mut parser = Parser::new(text)?;
        if parser.token.kind == Kind::End {
            return fail(0..0, "there is no presentation here; the trivial group is `< | >`");
        }
        let shape = documents::Shape::of(text);
        let relators = documents::read(&mut parser, syntax.unwrap_or(shape.syntax()), shape)?;
        Ok(Self { generators: parser.scope.into_names(), relators })
    }

    /// Reads words in this presentation's generators, separated by commas or line ends.
    ///
    /// ```
    /// let free: ravel_tietze::Presentation = "< a, b | >".parse()?;
    /// let words = free.parse_words("aB\n[a,b]")?;
    /// assert_eq!(words.iter().map(Vec::len).collect::<Vec<_>>(), [2, 4]);
    /// # Ok::<(), ravel_tietze::ParseError>(())
    /// ```
    pub fn parse_words(&self, text: &str) -> Result<Vec<Word>> {
        let mut parser = Parser::new(text)?;
        for name in &self.generators {
            parser.scope.declare(name, 0..0)?;
        }
        documents::words(&mut parser)
    }
}

impl FromStr for Presentation {
    type Err = ParseError;

    fn from_str(text: &str) -> Result<Self> {
        Self::parse(text, None)
    }
}

#[cfg(test)]
mod tests;
