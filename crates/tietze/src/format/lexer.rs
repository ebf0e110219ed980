//! Tokens, the same for every syntax. Comments and the typography of papers end here.

use std::borrow::Cow;
use std::ops::Range;

use super::latex::{self, Command};
use super::{Result, fail};
use crate::presentation::{continues_name, starts_name};

const SUPERSCRIPTS: &str = "⁰¹²³⁴⁵⁶⁷⁸⁹";

/// GAP breaks long lines with this, even inside a name.
const CONTINUATION: &str = "\\\n";

/// How many characters of a token a message shows.
const MAX_QUOTED: usize = 40;

/// A number stops growing here. Ten times this and a digit still fit an `i64`.
const SATURATION: u64 = 1 << 59;

/// LaTeX is recognised within this many bytes.
const LATEX_REACH: usize = 1024;

/// How GAP and SymPy print the empty word.
const IDENTITIES: [&str; 3] = ["<identity ...>", "<identity> of ...", "<identity>"];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    /// An identifier, or a member such as `F.1`.
    Name,
    /// Digits. The value saturates.
    Number(u64),
    /// An exponent such as `⁻¹`.
    Superscript(i64),
    Quoted,
    Symbol(char),
    End,
}

/// What separates a token from the one before.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Gap {
    None,
    Space,
    Line,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Token<'a> {
    pub kind: Kind,
    pub gap: Gap,
    pub start: usize,
    raw: &'a str,
}

impl<'a> Token<'a> {
    pub fn span(&self) -> Range<usize> {
        self.start..self.start + self.raw.len()
    }

    /// The token as written, without quotes and markup.
    pub fn text(&self) -> Cow<'a, str> {
        let raw =
            if self.kind == Kind::Quoted { &self.raw[1..self.raw.len() - 1] } else { self.raw };
        if !raw.contains(['\\', '{']) {
            return raw.into();
        }
        let joined = raw.replace(CONTINUATION, "");
        if self.kind == Kind::Name { latex::plain(&joined).into() } else { joined.into() }
    }

    /// Whether this is LaTeX, or a character that only typeset text has.
    pub fn is_typeset(&self) -> bool {
        self.raw.starts_with(|c: char| c == '\\' || !c.is_ascii())
    }

    /// Whether this is one name however many letters it has, as `\alpha` and `F.1` are.
    pub fn is_indivisible(&self) -> bool {
        self.raw.starts_with('\\') || self.raw.contains('.')
    }

    /// The bracket that closes this one.
    pub fn closing(&self) -> Option<char> {
        match self.kind {
            Kind::Symbol('(') => Some(')'),
            Kind::Symbol('[') => Some(']'),
            Kind::Symbol('{') => Some('}'),
            _ => None,
        }
    }

    pub fn is_closing(&self) -> bool {
        matches!(self.kind, Kind::Symbol(')' | ']' | '}'))
    }

    pub fn is_number(&self) -> bool {
        matches!(self.kind, Kind::Number(_))
    }

    pub fn is(&self, symbol: char) -> bool {
        self.kind == Kind::Symbol(symbol)
    }

    /// Whether this is the name `keyword`, in any letter case.
    pub fn is_keyword(&self, keyword: &str) -> bool {
        self.kind == Kind::Name && self.raw.eq_ignore_ascii_case(keyword)
    }

    /// What a message calls the token.
    pub fn describe(&self) -> String {
        if self.kind == Kind::End { "the end of the text".into() } else { quote(self.raw) }
    }
}

/// The start of `text` in backquotes, safe to print.
pub(super) fn quote(text: &str) -> String {
    let safe = |c: char| if c.is_control() { c.escape_default().to_string() } else { c.into() };
    let shown: String = text.chars().take(MAX_QUOTED).map(safe).collect();
    format!("`{shown}{}`", if text.chars().nth(MAX_QUOTED).is_some() { "..." } else { "" })
}

#[derive(Clone, Copy)]
pub(super) struct Lexer<'a> {
    text: &'a str,
    at: usize,
}

impl<'a> Lexer<'a> {
    pub fn new(text: &'a str) -> Self {
        Self { text, at: 0 }
    }

    /// A lexer for a part of `text`.
    pub fn within(text: &'a str, part: Range<usize>) -> Self {
        Self { text: &text[..part.end], at: part.start }
    }

    /// A lexer for what stands between the quotes of `token`.
    pub fn inside(&self, token: Token) -> Self {
        Self::within(self.text, token.start + 1..token.span().end - 1)
    }

    /// The tokens up to the end or the first fault.
    pub fn tokens(mut self) -> impl Iterator<Item = Token<'a>> + Clone {
        std::iter::from_fn(move || self.next().ok().filter(|token| token.kind != Kind::End))
    }

    fn rest(&self) -> &'a str {
        &self.text[self.at..]
    }

    fn skip(&mut self, prefix: &str) -> bool {
        let found = self.rest().starts_with(prefix);
        self.at += if found { prefix.len() } else { 0 };
        found
    }

    fn skip_while(&mut self, wanted: impl Fn(char) -> bool) {
        loop {
            self.at += self.rest().find(|c| !wanted(c)).unwrap_or(self.rest().len());
            if !self.rest().strip_prefix(CONTINUATION).is_some_and(|next| next.starts_with(&wanted))
            {
                return;
            }
            self.at += CONTINUATION.len();
        }
    }

    fn skip_gap(&mut self) -> Result<Gap> {
        let mut gap = Gap::None;
        while let Some(c) = self.rest().chars().next() {
            let start = self.at;
            if c.is_ascii_alphanumeric() {
                break;
            } else if c.is_whitespace()
                || matches!(c, '~' | '&') && self.is_latex()
                || c == '$' && !self.is_at_member()
            {
                self.at += c.len_utf8();
                gap = gap.max(if c == '\n' { Gap::Line } else { Gap::Space });
            } else if matches!(c, '\u{200b}' | '\u{2060}' | '\u{feff}' | '\u{ad}') {
                // These are invisible, and come with text that is copied from a page.
                self.at += c.len_utf8();
            } else if c == '#' || c == '%' || self.skip("//") {
                self.at += self.rest().find('\n').unwrap_or(self.rest().len());
            } else if self.skip("/*") {
                let Some(len) = self.rest().find("*/") else {
                    return fail(start..self.at, "this comment is never closed; add `*/`");
                };
                self.at += len + 2;
                gap = gap.max(Gap::Space);
            } else if c == '{' && self.is_latex() && self.skip("{}") {
                gap = gap.max(Gap::Space);
            } else if !self.skip(CONTINUATION) {
                let Some(blank) = self.skip_blank_command() else { break };
                gap = gap.max(blank);
            }
        }
        Ok(gap)
    }

    /// Whether the text starts as LaTeX. Elsewhere `~a` may be an inverse, and `&` may mean "and".
    fn is_latex(&self) -> bool {
        let start = &self.text[..self.text.floor_char_boundary(LATEX_REACH)];
        ["\\langle", "\\left", "\\mid"].iter().any(|sign| start.contains(sign))
    }

    /// Whether Magma's `$.1` comes next, and not the dollar sign round a formula.
    fn is_at_member(&self) -> bool {
        self.rest().strip_prefix("$.").is_some_and(|member| member.starts_with(continues_name))
    }

    fn skip_blank_command(&mut self) -> Option<Gap> {
        let (command, len) = latex::command(self.rest())?;
        self.at += match command {
            Command::Blank | Command::LineBreak => len,
            Command::Font => len + latex::argument(&self.rest()[len..], |c| c == ' ')?,
            Command::Environment => len + latex::argument(&self.rest()[len..], |c| c != '\\')?,
            _ => return None,
        };
        Some(if command == Command::LineBreak { Gap::Line } else { Gap::Space })
    }

    pub fn next(&mut self) -> Result<Token<'a>> {
        let before = self.at;
        let gap = self.skip_gap()?;
        let start = self.at;
        let Some(first) = self.rest().chars().next() else {
            return Ok(Token { kind: Kind::End, gap, start: before, raw: "" });
        };
        let kind = if starts_name(first) || first == '$' {
            self.at += first.len_utf8();
            self.name()
        } else if first == '1' && (self.skip("1_G") || self.skip("1_{G}")) {
            Kind::Number(1)
        } else if first.is_ascii_digit() {
            self.skip_while(|c| c.is_ascii_digit());
            Kind::Number(value(self.text[start..self.at].chars().filter_map(|c| c.to_digit(10))))
        } else if first == '"' || first == '\'' {
            let Some(len) = self.rest()[1..].find(first) else {
                return fail(start..start + 1, "this quote is never closed");
            };
            self.at += len + 2;
            Kind::Quoted
        } else if let Some((command, len)) = latex::command(self.rest()) {
            self.at += len;
            self.command(command)
        } else if first == '<' && IDENTITIES.iter().any(|identity| self.skip(identity)) {
            Kind::Number(1)
        } else {
            self.superscript().unwrap_or_else(|| self.symbol(first))
        };
        Ok(Token { kind, gap, start, raw: &self.text[start..self.at] })
    }

    fn command(&mut self, command: Command) -> Kind {
        if command == Command::Font && (self.skip("{ and }") || self.skip("{and}")) {
            return Kind::Symbol(',');
        }
        let argument = latex::argument(self.rest(), char::is_alphanumeric);
        match (command, argument) {
            (Command::Symbol(symbol), _) => return Kind::Symbol(symbol),
            (Command::Font, Some(len)) if self.rest().starts_with("{1}") => {
                self.at += len;
                return Kind::Number(1);
            }
            (Command::Font, Some(len)) => self.at += len,
            (Command::Name, _) => {}
            _ => return Kind::Symbol('\\'),
        }
        if self.skip("_") && !self.skip_subscript() {
            self.at += usize::from(self.rest().starts_with(|c: char| c.is_ascii_alphabetic()));
        }
        self.skip_while(|c| c.is_ascii_digit() || c == '\'');
        Kind::Name
    }

    /// Skips the braces of `x_{12}` or `x_{1,2}`, if they come next.
    fn skip_subscript(&mut self) -> bool {
        let allowed = |c: char| c.is_ascii_alphanumeric() || c == ',' || c == ' ';
        latex::argument(self.rest(), allowed).inspect(|len| self.at += len).is_some()
    }

    fn name(&mut self) -> Kind {
        self.skip_while(continues_name);
        while self.text[..self.at].ends_with('_') && self.skip_subscript() {
            self.skip_while(continues_name);
        }
        let member = self.rest().trim_start_matches(CONTINUATION).strip_prefix('.');
        if let Some(member) = member.map(|member| member.trim_start_matches(CONTINUATION))
            && member.starts_with(continues_name)
        {
            self.at = self.text.len() - member.len();
            self.skip_while(continues_name);
        }
        Kind::Name
    }

    fn superscript(&mut self) -> Option<Kind> {
        let digit = |c| SUPERSCRIPTS.chars().position(|other| other == c).map(|digit| digit as u32);
        let digits = self.rest().strip_prefix('⁻').unwrap_or(self.rest());
        if digits.starts_with(|c: char| c.is_ascii() || digit(c).is_none()) || digits.is_empty() {
            return None;
        }
        let sign = if self.skip("⁻") { -1 } else { 1 };
        self.skip_while(|c| digit(c).is_some());
        Some(Kind::Superscript(sign * value(digits.chars().map_while(digit)) as i64))
    }

    fn symbol(&mut self, first: char) -> Kind {
        if self.skip("**") {
            return Kind::Symbol('^');
        }
        if self.skip("...") || self.skip("..") {
            return Kind::Symbol('…');
        }
        self.at += first.len_utf8();
        Kind::Symbol(match first {
            '⟨' | '\u{2329}' | '\u{3008}' | '‹' | '＜' => '<',
            '⟩' | '\u{232a}' | '\u{3009}' | '›' | '＞' => '>',
            '∣' | '│' | '｜' => '|',
            '−' | '–' | '‐' | '‑' => '-',
            '·' | '⋅' | '∗' | '×' => '*',
            '⋯' => '…',
            '≃' | '≈' | '≔' => '≅',
            other => other,
        })
    }
}

/// The number with these decimal digits, saturating where it still fits an `i64`.
pub(super) fn value(digits: impl Iterator<Item = u32>) -> u64 {
    digits.fold(0, |value, digit| (value.min(SATURATION) * 10) + u64::from(digit))
}
