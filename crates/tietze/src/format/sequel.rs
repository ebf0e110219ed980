//! The statements of a script after the one that defines its group.
//!
//! They are ignored if they leave the group alone, as `Size(G);` does. `G := G / [ a ];` is
//! refused, since the user may then mean another group than the one that was read.

use super::lexer::{Gap, Kind, Token, quote};
use super::parser::Parser;
use super::{Result, fail};

/// Functions that make a presentation from another, by the starts of their names in lower case.
const MAKERS: &str = "quotient factorgroup freeproduct free_product directproduct direct_product \
    semidirect addrelat addgenerator deleterelat deletegenerator removerelat replacerelat";

/// Functions that make a presentation, change a list in place, or run other code.
const CHANGERS: &str = "quo FpGroup FPGroup append extend insert pop remove clear push Read load \
    include eval exec EvalString";

/// Reads to the end of the text. `group` is the variable that holds the group, if there is one.
pub(super) fn pass_over(
    parser: &mut Parser,
    group: Option<&str>,
    ends_at_line: bool,
) -> Result<()> {
    let is_group = |token: &Token| {
        token.kind == Kind::Name
            && token.text().split('.').next().is_some_and(|it| Some(it) == group)
    };
    // Of the present statement: the group as a possible target, and whether it is an assignment.
    let (mut target, mut assigns, mut depth) = (None, false, 0_usize);
    let mut previous = parser.token;
    while parser.token.kind != Kind::End {
        let token = parser.advance()?;
        let next = parser.token;
        if token.is(';') || ends_at_line && depth == 0 && token.gap == Gap::Line {
            (target, assigns, previous) = (None, false, token);
        }
        if makes_group(parser, token) {
            return fail(token.span(), "a second group may be defined here; give one a file");
        }
        let is_assignment = match ends_at_line {
            true => token.is('=') && depth == 0 && !next.is('=') && !is_comparison(previous),
            false => token.is(':') && next.is('='),
        };
        if is_assignment && let Some(span) = target {
            return fail(span, "this changes the group, which is not understood; give one a file");
        }
        assigns |= is_assignment;
        let is_argument = depth > 0 && !(ends_at_line && previous.is('(') && next.is(','));
        if is_group(&token) && assigns && !token.text().contains('.') {
            let name = quote(&token.text());
            parser.note(&format!("the group {name} is read, and not what is then made from it"));
        } else if is_group(&token) && !assigns && (!is_argument || next.is(':')) {
            target = Some(token.span());
        }
        depth = (depth + usize::from(token.closing().is_some()))
            .saturating_sub(token.is_closing().into());
        previous = token;
    }
    Ok(())
}

/// Whether `token` makes a comparison of the `=` after it.
fn is_comparison(token: Token) -> bool {
    matches!(token.kind, Kind::Symbol('=' | '!' | '<')) || token.is('>') && token.gap != Gap::None
}

/// Whether `token`, which `parser` has just passed, may make a group with other relators.
fn makes_group(parser: &Parser, token: Token) -> bool {
    let (next, text) = (parser.token, token.text());
    if token.is('/') {
        let divisor = next.text();
        let is_word = parser.scope.generator(&divisor).is_some()
            || divisor.contains('.') && divisor.ends_with(char::is_numeric);
        return !next.is_number() && !is_word && !matches!(&*divisor, "Size" | "Order");
    }
    let name = text.rsplit('.').next().unwrap_or_default();
    let is_call = next.is('(') || next.is('<') || next.is('!') || next.kind == Kind::Quoted;
    token.kind == Kind::Name
        && is_call
        && (MAKERS.split(' ').any(|start| name.to_lowercase().starts_with(start))
            || CHANGERS.split(' ').any(|changer| changer == name)
            || name.ends_with("Group") && next.is('<'))
}
