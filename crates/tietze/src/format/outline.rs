//! Telling a list from a commutator.
//!
//! `[u, v]` can be either. It is a list if GAP, Magma, SymPy or Sage would print it so. That shows
//! in its *outline*: the brackets, the blanks and the kinds of item, without reading any word.
//!
//! | Text | Is | Because |
//! |---|---|---|
//! | `[ a^2, b^3 ]` | a list | GAP and Magma put a blank after the bracket |
//! | `[a**2, b**3]` | a list | the powers are Python's |
//! | `[a,b]` | a commutator | it has only names, and no blank after the bracket |
//! | `[a^2, b^3]` | refused | it has no sign of either |

use std::ops::Range;

use super::lexer::{Gap, Kind, Token};
use super::parser::Parser;
use super::{Result, Syntax, fail};

/// The outside of a bracket and its items.
pub(super) struct Outline {
    pub span: Range<usize>,
    /// How many tokens it has.
    pub len: usize,
    pub opening: Kind,
    /// Whether a blank follows the opening bracket, as in GAP and Magma.
    pub is_spaced: bool,
    pub items: usize,
    /// How many items are just a name.
    names: usize,
    /// Whether it has a sign that no commutator has, such as `=` or a final comma.
    pub is_no_word: bool,
    pub has_python_powers: bool,
    pub has_inner_commas: bool,
}

impl Outline {
    /// The bracket that `tokens` start with, if they do and it is closed.
    pub fn of<'a>(mut tokens: impl Iterator<Item = Token<'a>>) -> Option<Self> {
        let opening = tokens.next().filter(|token| token.closing().is_some())?;
        let (mut depth, mut previous, mut item_len) = (1, opening, 0);
        let mut outline = Self {
            span: opening.span(),
            len: 1,
            opening: opening.kind,
            is_spaced: false,
            items: 0,
            names: 0,
            is_no_word: false,
            has_python_powers: false,
            has_inner_commas: false,
        };
        for token in tokens {
            outline.is_spaced |= outline.len == 1 && token.gap != Gap::None;
            outline.len += 1;
            depth =
                depth + usize::from(token.closing().is_some()) - usize::from(token.is_closing());
            if depth == 0 || depth == 1 && token.is(',') {
                outline.items += usize::from(item_len > 0);
                outline.names += usize::from(item_len == 1 && is_name(previous));
                outline.is_no_word |= item_len == 0;
                item_len = 0;
            } else {
                item_len += 1;
                outline.is_no_word |= token.kind == Kind::Quoted || token.is('=') || token.is('<');
                outline.has_python_powers |= token.text() == "**";
                outline.has_inner_commas |= token.is(',');
            }
            if depth == 0 {
                outline.span.end = token.span().end;
                return Some(outline);
            }
            previous = token;
        }
        None
    }

    pub fn is_all_names(&self) -> bool {
        self.items > 0 && self.names == self.items
    }

    /// Whether it is a list rather than a word, or `None` if both are likely.
    pub fn is_list(&self) -> Option<bool> {
        let is_round = self.opening == Kind::Symbol('(');
        if self.is_no_word || self.opening == Kind::Symbol('{') {
            Some(true)
        } else if self.items == 1 {
            Some(!is_round)
        } else if self.has_python_powers {
            Some(true)
        } else if self.is_all_names() || self.has_inner_commas && self.names > 0 {
            (!self.is_spaced && !is_round).then_some(false)
        } else if self.has_inner_commas {
            None
        } else {
            (self.is_spaced || is_round || self.items > 2 && self.names == 0).then_some(true)
        }
    }
}

/// Whether `token` is a name, or a string with one letter and perhaps a number.
fn is_name(token: Token) -> bool {
    let is_letter = |name: &str| {
        name.starts_with(char::is_lowercase) && name.chars().skip(1).all(|c| c.is_ascii_digit())
    };
    token.kind == Kind::Name || token.kind == Kind::Quoted && is_letter(&token.text())
}

/// The bracket that is all that is left to read, if there is one.
pub(super) fn sole_bracket(parser: &Parser) -> Option<Outline> {
    let outline = Outline::of(parser.ahead())?;
    parser.ahead().skip(outline.len).all(|token| token.is(';') || token.is('.')).then_some(outline)
}

/// Whether round brackets with a comma come next, which in Python are no commutator.
pub(super) fn starts_tuple(parser: &Parser) -> bool {
    parser.token.is('(')
        && Outline::of(parser.ahead()).is_some_and(|it| it.items > 1 || it.is_no_word)
}

/// Among bare words a bracket is a commutator, so one that looks like a list is refused.
pub(super) fn refuse_inner_lists(parser: &Parser) -> Result<()> {
    if parser.named == Some(Syntax::Relators) {
        return Ok(());
    }
    let is_assignment = parser.ahead().nth(1).is_some_and(|token| token.is('='));
    let (mut tokens, mut place) = (parser.ahead(), 0);
    loop {
        let outline = Outline::of(tokens.clone());
        let Some(token) = tokens.next() else { return Ok(()) };
        let Some(outline) = outline else {
            // Brackets that are not closed are reported where they are read.
            if token.closing().is_some() {
                return Ok(());
            }
            place += 1;
            continue;
        };
        let next = tokens.by_ref().take(outline.len - 1).last().and(tokens.clone().next());
        let starts_line = place == 0 || token.gap == Gap::Line;
        let is_line = starts_line && next.is_none_or(|next| next.gap == Gap::Line);
        let is_value = is_assignment && place == 2 && next.is_none_or(|next| next.is(';'));
        let is_long = outline.items > 2 && outline.names == 0;
        let is_suspect = is_long || is_value || is_line && outline.is_list() == Some(true);
        // The systems that can be named have no commutator in square brackets.
        let is_foreign = parser.named.is_some() && token.is('[');
        if outline.items > 1 && (is_foreign || is_suspect && !outline.is_all_names()) {
            let cure =
                "give one list alone, or one a line with --batch; a commutator is `Comm(u,v)`";
            return fail(outline.span, format!("ambiguous brackets; {cure}"));
        }
        place += outline.len;
    }
}
