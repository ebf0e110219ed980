//! The generators of a text that only has relators.

use std::collections::BTreeSet;

use super::lexer::{Kind, Token, quote, value};
use super::parser::Parser;
use super::{Result, Syntax, fail};

/// Declares `x1`, `x2`, ... up to the largest number in Tietze lists.
pub(super) fn declare_from_numbers(parser: &mut Parser) -> Result<()> {
    let numbers = parser.ahead().filter_map(|token| match token.kind {
        Kind::Number(number) => Some((number, token.span())),
        _ => None,
    });
    let (count, span) = numbers.max_by_key(|(number, _)| *number).unwrap_or_default();
    parser.scope.declare_numbered("x", 1, count, span)
}

/// A letter, in lower case, and the digits after it.
type Piece = (char, Option<u64>);

fn pieces(name: &str) -> impl Iterator<Item = Piece> {
    name.char_indices().filter(|(_, c)| c.is_alphabetic()).map(|(at, letter)| {
        let rest = &name[at + letter.len_utf8()..];
        let mut digits = rest.chars().map_while(|c| c.to_digit(10)).peekable();
        (
            letter.to_lowercase().next().unwrap_or(letter),
            digits.peek().is_some().then(|| value(digits)),
        )
    })
}

/// Declares the generators that the words use. Digits are exponents, as in `a2=b3`, unless they
/// number the generators, as in SnapPy's `x12X3` and Regina's `g0^7g1^-2`.
pub(super) fn declare_from_words(parser: &mut Parser, syntax: Syntax) -> Result<()> {
    let names = parser.ahead().filter(|token| token.kind == Kind::Name);
    let mut seen = BTreeSet::new();
    names.clone().for_each(|name| seen.extend(pieces(&name.text())));
    let span = parser.token.span();
    let letters: BTreeSet<char> = seen.iter().map(|&(letter, _)| letter).collect();
    let all_numbered = seen.iter().all(|(_, number)| number.is_some());
    // Nobody writes the exponents 0 and 1.
    let counts = seen.iter().any(|&(_, number)| number.is_some_and(|number| number < 2));
    let family = letters
        .first()
        .filter(|letter| all_numbered && letters.len() == 1 && "xg".contains(**letter));
    if let (Some(&letter), Some(&(_, Some(last)))) = (family, seen.last()) {
        let is_plain = |name: Token| pieces(&name.text()).count() == 1;
        let has_operator = parser.ahead().any(|token| token.is('^') || token.is('*'));
        if syntax == Syntax::Relators && !counts && !has_operator && names.clone().all(is_plain) {
            let name = quote(&parser.token.text());
            let cure = "declare the generators, as in `< x | x^2 >`";
            return fail(
                span,
                format!("{name} is ambiguous: digits may be exponents or part of a name; {cure}"),
            );
        }
        let first = u64::from(letter == 'x' && !seen.contains(&(letter, Some(0))));
        return parser.scope.declare_numbered(&letter.to_string(), first, last + 1 - first, span);
    }
    let spell = |&(letter, number): &Piece| match number {
        Some(number) if counts => format!("{letter}{number}"),
        _ => letter.to_string(),
    };
    let mut names: Vec<String> = seen.iter().map(spell).collect();
    names.dedup();
    names.iter().try_for_each(|name| parser.scope.declare(name, span.clone()).map(drop))
}
