//! Telling the syntaxes apart, and those that are a list of generators and a list of relators.

use super::lexer::{Gap, Kind, Lexer, Token};
use super::parser::Parser;
use super::{Result, Syntax, fail, records, script, undeclared};
use crate::word::Word;

/// The outward form of a text. Some syntaxes have several.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Shape {
    Brackets,
    Script(Syntax),
    Headings(Syntax),
    TietzeLists,
    Record(Syntax),
    Words,
}

impl Shape {
    pub fn of(text: &str) -> Self {
        let tokens = Lexer::new(text).tokens();
        let Some(first) = tokens.clone().next() else { return Self::Words };
        if first.is('{') {
            return Self::Record(Syntax::Json);
        }
        if starts_tietze_lists(tokens.clone()) {
            return Self::TietzeLists;
        }
        let (mut previous, mut assigns) = (first, false);
        for token in tokens {
            let calls = |name| token.is('(') && previous.text() == name;
            if previous.is(':') && token.is('=') {
                assigns = true;
            } else if previous.is(':') && !assigns && !first.is('<') {
                let has_semicolon = Lexer::new(text).tokens().any(|token| token.is(';'));
                let is_snappy = first.is_keyword("generators") && !has_semicolon;
                return Self::Headings(if is_snappy { Syntax::SnapPy } else { Syntax::Ace });
            } else if calls("rec") && assigns {
                return Self::Record(Syntax::Kbmag);
            } else if calls("FreeGroup") {
                return Self::Script(if assigns { Syntax::Gap } else { Syntax::Sage });
            } else if token.is('|') {
                return if assigns { Self::Script(Syntax::Magma) } else { Self::Brackets };
            }
            previous = token;
        }
        match (assigns, first.is('<')) {
            (true, _) => Self::Script(Syntax::Gap),
            (false, true) => Self::Brackets,
            (false, false) => Self::Words,
        }
    }

    pub fn syntax(self) -> Syntax {
        match self {
            Self::Brackets => Syntax::Plain,
            Self::Script(syntax) | Self::Headings(syntax) | Self::Record(syntax) => syntax,
            Self::TietzeLists => Syntax::Sage,
            Self::Words => Syntax::Relators,
        }
    }
}

/// Whether `tokens` open a list of lists of numbers, and not a commutator.
fn starts_tietze_lists<'a>(mut tokens: impl Iterator<Item = Token<'a>>) -> bool {
    let is_next = |token: Token| matches!(token.kind, Kind::Number(_) | Kind::Symbol('-' | ']'));
    let opens = tokens.next().is_some_and(|token| token.is('['));
    match tokens.next() {
        Some(second) if second.is('[') => opens && tokens.next().is_some_and(is_next),
        second => opens && second.is_some_and(|token| token.is(']')),
    }
}

/// Reads a whole text; the generators are left in the parser's scope.
pub(super) fn read(parser: &mut Parser, syntax: Syntax, shape: Shape) -> Result<Vec<Word>> {
    let relators = match (syntax, shape) {
        (Syntax::Relators, _) | (Syntax::SnapPy | Syntax::Regina, Shape::Words) => {
            undeclared::declare_from_words(parser, syntax)?;
            words(parser)?
        }
        (Syntax::Sage, Shape::TietzeLists) => {
            undeclared::declare_from_numbers(parser)?;
            words(parser)?
        }
        (Syntax::Plain | Syntax::Regina, _) | (Syntax::Sage | Syntax::Magma, Shape::Brackets) => {
            titled_brackets(parser)?
        }
        (Syntax::Gap | Syntax::Magma | Syntax::Sage, _) => script::read(parser, syntax)?,
        (Syntax::SnapPy, _) => snappy(parser)?,
        (Syntax::Ace, _) => ace(parser)?,
        (Syntax::Kbmag, _) => records::kbmag(parser)?,
        (Syntax::Json, _) => records::json(parser)?,
    };
    while parser.eat(';')? || parser.eat('.')? {}
    parser.expect_kind(Kind::End, "nothing after the presentation")?;
    Ok(relators)
}

/// Reads words up to the end of the text, separated by commas or line ends, or as Tietze lists.
pub(super) fn words(parser: &mut Parser) -> Result<Vec<Word>> {
    let mut words = Vec::new();
    if starts_tietze_lists(parser.ahead()) {
        parser.list(['[', ']'], |parser| parser.tietze_list().map(|word| words.push(word)))?;
    } else {
        parser.separator = Some(Gap::Line);
        words = parser.relations()?;
    }
    while parser.eat(';')? {}
    parser.expect_kind(Kind::End, "a word")?;
    Ok(words)
}

/// Reads `< ... >` after a title such as `Finitely presented group`, `Group` or `G =`.
fn titled_brackets(parser: &mut Parser) -> Result<Vec<Word>> {
    let title =
        parser.ahead().take_while(|token| token.kind == Kind::Name || token.is('=')).count();
    if parser.ahead().nth(title).is_some_and(|token| token.is('<')) {
        (0..title).try_for_each(|_| parser.advance().map(drop))?;
    }
    brackets(parser)
}

/// Reads `< generators | relations >`.
pub(super) fn brackets(parser: &mut Parser) -> Result<Vec<Word>> {
    let opening = parser.expect('<')?;
    generators(parser, |_| false)?;
    // Regina writes a free group as `< a b >`.
    if !parser.token.is('>') && !parser.eat('|')? && !parser.eat(':')? {
        return parser.expected("a generator's name or `|`");
    }
    let relators = parser.relations()?;
    if matches!(parser.token.kind, Kind::Symbol(')' | ']')) {
        return fail(
            parser.token.span(),
            format!("this {} closes nothing", parser.token.describe()),
        );
    }
    parser.close(opening, '>')?;
    Ok(relators)
}

/// Declares names separated by commas or blanks, until something else or `is_end`.
fn generators(parser: &mut Parser, is_end: impl Fn(&Parser) -> bool) -> Result<()> {
    while parser.token.kind == Kind::Name && !is_end(parser) {
        let name = parser.advance()?;
        parser.scope.declare(&name.text(), name.span())?;
        parser.eat(',')?;
    }
    Ok(())
}

fn snappy(parser: &mut Parser) -> Result<Vec<Word>> {
    let heading = |parser: &mut Parser, title: &str| {
        if !parser.token.is_keyword(title) {
            return parser.expected(&format!("`{title}:`"));
        }
        parser.advance()?;
        parser.expect(':').map(drop)
    };
    heading(parser, "Generators")?;
    generators(parser, |parser| parser.ahead().nth(1).is_some_and(|next| next.is(':')))?;
    heading(parser, "Relators")?;
    parser.separator = Some(Gap::Space);
    parser.relations()
}

/// Reads ACE's commands, and passes over those that do not define the group.
fn ace(parser: &mut Parser) -> Result<Vec<Word>> {
    let (start, mut relators, mut is_declared) = (parser.token.span(), Vec::new(), false);
    while parser.token.kind != Kind::End {
        let (span, mut command) = (parser.token.span(), String::new());
        while parser.token.kind == Kind::Name {
            command += &parser.advance()?.text().to_lowercase();
        }
        let abbreviates = |full: &str, least| command.len() >= least && full.starts_with(&command);
        // ACE's own `generators` are the subgroup's, which cannot come before the group's.
        if abbreviates("groupgenerators", 2) || command == "generators" && !is_declared {
            parser.expect(':')?;
            ace_generators(parser)?;
            is_declared = true;
        } else if abbreviates("relators", 3) || command == "grouprelators" || command == "relations"
        {
            parser.expect(':')?;
            relators.append(&mut parser.relations()?);
        } else if command.contains("rel") {
            return fail(
                span,
                "this command is not understood; list the relators after `Group Relators:`",
            );
        } else {
            while !parser.token.is(';') && parser.token.kind != Kind::End {
                if parser.advance()?.is_keyword("relators") {
                    return fail(span, "this command runs into the next; end it with `;`");
                }
            }
        }
        if parser.token.kind != Kind::End {
            parser.expect(';')?;
        }
    }
    if is_declared { Ok(relators) } else { fail(start, "expected `Group Generators:`") }
}

/// Reads `a, b`, `ab` or a count.
fn ace_generators(parser: &mut Parser) -> Result<()> {
    let (token, name) = (parser.token, parser.token.text());
    let is_alone = parser.ahead().nth(1).is_none_or(|next| next.is(';'));
    if let Kind::Number(count) = token.kind {
        parser.numeric = true;
        parser.scope.declare_numbered("x", 1, count, token.span())?;
    } else if is_alone && token.kind == Kind::Name && name.bytes().all(|c| c.is_ascii_lowercase()) {
        (0..name.len())
            .try_for_each(|at| parser.scope.declare(&name[at..=at], token.span()).map(drop))?;
    } else {
        return generators(parser, |_| false);
    }
    parser.advance().map(drop)
}
