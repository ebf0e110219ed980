//! The names in a text that declares no generators, and the signs of how it is written.
//!
//! This gathers the evidence, and [`undeclared`](super::undeclared) judges it. A name is cut into
//! *pieces*, a letter with its digits each: `x12X3` has `x12` and `X3`. A name of several pieces is
//! a *run*, and may be one generator or a product.

use std::collections::BTreeMap;
use std::ops::Range;

use super::expression::{COMMUTATOR_FUNCTIONS, IDENTITY_FUNCTIONS, INVERSE_FUNCTIONS};
use super::lexer::{Gap, Kind, Token};
use super::parser::Parser;

/// How one name is used.
pub(super) struct Usage {
    /// Where it first stands.
    pub span: Range<usize>,
    /// Its letters, each with the digits or subscript after it.
    pub pieces: Vec<String>,
    pub is_raised: bool,
    pub is_beside_star: bool,
    pub is_always_exponent: bool,
    /// Whether it only ever stands alone after `=`, as the identity would.
    pub is_always_right_side: bool,
}

#[derive(Default)]
pub(super) struct Survey {
    pub names: BTreeMap<String, Usage>,
    pub has_star: bool,
    pub has_caret: bool,
    /// Whether some factors evidently follow each other without `*`, as in `a^2b` and `(ab)`.
    pub juxtaposes: bool,
    /// Whether an exponent evidently has no `^`, as in `(ab)5`.
    pub has_bare_exponent: bool,
    /// The second of two names with a blank between them, of which one has several letters.
    pub spaced_run: Option<Range<usize>>,
}

impl Survey {
    /// Looks at all that `parser` has yet to read, and into its strings.
    pub fn of<'a>(parser: &Parser<'a>) -> Self {
        let with_inside = |token: Token<'a>| {
            let inside = (token.kind == Kind::Quoted).then(|| parser.lexer.inside(token).tokens());
            std::iter::once(token).chain(inside.into_iter().flatten())
        };
        let mut survey = Self::default();
        // While an exponent in brackets is open, how deep the brackets are.
        let mut exponent_depth = 0;
        // The token in hand, with the two before it and the one after.
        let mut window = [None; 4];
        for next in parser.ahead().flat_map(with_inside).map(Some).chain([None]) {
            window = [window[1], window[2], window[3], next];
            let near = |offset: isize| -> Option<Token> { window[(offset + 2) as usize] };
            let Some(token) = near(0) else { continue };
            let is = |offset, symbol| near(offset).is_some_and(|token| token.is(symbol));
            let is_exponent = exponent_depth > 0 || is(-1, '^') || is(-1, '-') && is(-2, '^');
            if is_exponent && token.closing().is_some() {
                exponent_depth += 1;
            } else if exponent_depth > 0 && token.is_closing() {
                exponent_depth -= 1;
            }
            let calls = |offset, functions: &[&str]| {
                is(offset + 1, '(')
                    && near(offset).is_some_and(|it| functions.contains(&&*it.text()))
            };
            let is_function = |offset| {
                calls(offset, &IDENTITY_FUNCTIONS)
                    || calls(offset, &COMMUTATOR_FUNCTIONS)
                    || calls(offset, &INVERSE_FUNCTIONS)
            };
            if let Some(previous) = near(-1).filter(|_| !is_function(-1)) {
                survey.note_neighbours(previous, token);
            }
            let is_group = calls(-2, &IDENTITY_FUNCTIONS) && is(1, ')');
            let is_markup = is(-1, '<') || token.text() == "IdWord";
            if token.kind != Kind::Name || is_function(0) || is_group || is_markup {
                continue;
            }
            let next = near(1).filter(|next| next.gap != Gap::Line);
            let is_raised =
                is(1, '^') || next.is_some_and(|it| matches!(it.kind, Kind::Superscript(_)));
            let ends = next.is_none_or(|it| matches!(it.kind, Kind::Symbol(',' | ';' | '.' | ']')));
            let usage =
                survey.names.entry(token.text().into()).or_insert_with(|| Usage::new(token));
            usage.is_raised |= is_raised;
            usage.is_beside_star |= is(-1, '*') || is(1, '*');
            usage.is_always_exponent &= is_exponent;
            usage.is_always_right_side &= is(-1, '=') && ends;
            survey.juxtaposes |= usage.is_run() && is(-1, '(') && is(1, ')') && !is_function(-2);
        }
        survey
    }

    fn note_neighbours(&mut self, previous: Token, token: Token) {
        self.has_star |= token.is('*');
        self.has_caret |= token.is('^') || matches!(token.kind, Kind::Superscript(_));
        let ends_factor = previous.is_closing()
            || matches!(previous.kind, Kind::Name | Kind::Number(_) | Kind::Superscript(_));
        if !ends_factor || token.gap == Gap::Line {
            return;
        }
        self.juxtaposes |= token.kind == Kind::Name || token.closing().is_some();
        self.has_bare_exponent |= token.gap == Gap::None && (token.is_number() || token.is('-'));
        if (previous.kind, token.kind, token.gap) == (Kind::Name, Kind::Name, Gap::Space)
            && [previous, token].into_iter().any(|name| Usage::new(name).is_run())
        {
            self.spaced_run.get_or_insert(token.span());
        }
    }

    /// The names that have several pieces.
    pub fn runs(&self) -> impl Iterator<Item = (&String, &Usage)> + Clone {
        self.names.iter().filter(|(_, usage)| usage.is_run())
    }

    /// Every piece of every name, with the name's usage.
    pub fn pieces(&self) -> impl Iterator<Item = (&str, &Usage)> + Clone {
        self.names.values().flat_map(|usage| usage.pieces.iter().map(move |it| (&**it, usage)))
    }
}

impl Usage {
    fn new(token: Token) -> Self {
        let name = token.text();
        let mut pieces = if token.is_indivisible() { vec![&*name] } else { pieces(&name) };
        // A long word has few different pieces, but must stay a run.
        if pieces.len() > 2 {
            let last = pieces.pop();
            pieces.sort_unstable();
            pieces.dedup();
            pieces.extend(last);
        }
        Self {
            span: token.span(),
            pieces: pieces.into_iter().map(String::from).collect(),
            is_raised: false,
            is_beside_star: false,
            is_always_exponent: true,
            is_always_right_side: true,
        }
    }

    pub fn is_run(&self) -> bool {
        self.pieces.len() > 1
    }
}

/// `name` cut before each letter that is no subscript: `x12`, `X3` and `y_a` for `x12X3y_a`.
fn pieces(name: &str) -> Vec<&str> {
    let is_cut =
        |&(at, c): &(usize, char)| at > 0 && c.is_alphabetic() && !name[..at].ends_with('_');
    let cuts = name.char_indices().filter(is_cut).map(|(at, _)| at).chain([name.len()]);
    cuts.scan(0, |start, end| Some(&name[std::mem::replace(start, end)..end])).collect()
}
