//! The parser's state: its tokens, its comments and the faults that it has passed.

use super::ast::*;
use super::hints;
use super::lexer::{self, Class, Comment, Signs, Token};
use crate::diagnostic::{Checked, Diagnostic, Kind, Span};
use crate::number::Type;

/// How deep blocks, brackets and lists may nest.
pub const MAX_NESTING: usize = 200;

const RESERVED: [&str; 35] = [
    "procedure",
    "ancilla",
    "constant",
    "bool",
    "skip",
    "assert",
    "if",
    "then",
    "else",
    "fi",
    "from",
    "do",
    "loop",
    "until",
    "iterate",
    "by",
    "to",
    "local",
    "delocal",
    "call",
    "uncall",
    "external",
    "push",
    "pop",
    "show",
    "print",
    "printf",
    "error",
    "true",
    "false",
    "nil",
    "top",
    "empty",
    "size",
    "stack",
];

pub struct Parser<'a> {
    /// Up to the end of the file that is parsed.
    pub source: &'a str,
    tokens: Vec<Token<'a>>,
    at: usize,
    comments: std::iter::Peekable<std::vec::IntoIter<Comment<'a>>>,
    /// Where the last token or comment that was taken ends.
    reached: usize,
    depth: usize,
    /// How many operators the present expression has had.
    pub operators: usize,
    /// Whether to refuse what Jana does not read.
    pub strict: bool,
    /// Whether the file is in the 2007 form, or the older one.
    pub is_classic: bool,
    /// The faults after which parsing could go on.
    pub faults: Vec<Diagnostic>,
    /// Warnings, which do not keep the program from running.
    pub advice: Vec<Diagnostic>,
}

impl<'a> Parser<'a> {
    pub fn new(source: &'a str, tokens: Vec<Token<'a>>, comments: Vec<Comment<'a>>) -> Self {
        Self {
            source,
            tokens,
            at: 0,
            comments: comments.into_iter().peekable(),
            reached: 0,
            depth: 0,
            operators: 0,
            strict: false,
            is_classic: false,
            faults: Vec::new(),
            advice: Vec::new(),
        }
    }

    /// A parser for a fragment, such as a directive or a store, with modern signs and no constants.
    pub fn plain(source: &'a str, bytes: Span) -> Self {
        let source = &source[..bytes.end];
        let (tokens, comments) = lexer::scan(source, bytes, Signs::Modern);
        Self::new(source, tokens, comments)
    }

    /// Requires that no token is left, and that none had a fault.
    pub fn finish(mut self, expected: &str) -> Checked<()> {
        if self.peek(0).class != Class::End {
            self.faults.push(*self.expected(expected));
        }
        self.faults.into_iter().next().map_or(Ok(()), |fault| Err(fault.into()))
    }

    /// Records a syntax error, so that parsing goes on.
    pub fn note(&mut self, span: &Span, message: impl Into<String>) {
        self.faults.push(*Diagnostic::new(Kind::Syntax, span, message));
    }

    /// Whether to read what only the interpreter of 2007 does.
    pub fn reads_all_of_2007(&self) -> bool {
        self.is_classic && !self.strict
    }

    /// Whether the next token is on the line of the last one.
    pub fn stays_on_line(&self) -> bool {
        let gap = self.source.get(self.since(0).end..self.start());
        self.peek(0).class != Class::End && !gap.is_some_and(|gap| gap.contains('\n'))
    }

    pub fn peek(&self, ahead: usize) -> &Token<'a> {
        &self.tokens[(self.at + ahead).min(self.tokens.len() - 1)]
    }

    pub fn sees(&self, text: &str) -> bool {
        self.peek(0).text == text
    }

    pub fn take(&mut self) -> Token<'a> {
        let token = self.peek(0).clone();
        (self.at, self.reached) = (self.at + 1, token.span.end);
        token
    }

    /// What `parse` finds, with its tokens left to be read again.
    pub fn look_ahead(&mut self, parse: impl FnOnce(&mut Self) -> bool) -> bool {
        let (at, reached, faults) = (self.at, self.reached, self.faults.len());
        let found = parse(self);
        (self.at, self.reached) = (at, reached);
        self.faults.truncate(faults);
        found
    }

    pub fn last_taken(&self) -> &'a str {
        self.tokens[self.at - 1].text
    }

    pub fn eat(&mut self, text: &str) -> bool {
        self.sees(text).then(|| self.take()).is_some()
    }

    pub fn expect(&mut self, text: &str) -> Checked<()> {
        if self.eat(text) { Ok(()) } else { Err(self.expected(&format!("`{text}`"))) }
    }

    pub fn expected(&self, what: &str) -> Box<Diagnostic> {
        let Token { class, text, span } = self.peek(0);
        let message = match class {
            Class::End => format!("expected {what}, found the end of the text"),
            Class::Invalid => hints::about_invalid(text),
            _ => format!("expected {what}, found `{text:.40}`"),
        };
        Diagnostic::new(Kind::Syntax, span, message)
    }

    pub fn past_limit(&self, limit: usize, what: &str) -> Box<Diagnostic> {
        Diagnostic::new(
            Kind::Limit,
            &self.peek(0).span,
            format!("more than the limit of {limit} {what}"),
        )
    }

    pub fn start(&self) -> usize {
        self.peek(0).span.start
    }

    pub fn since(&self, start: usize) -> Span {
        start..self.tokens[self.at.clamp(1, self.tokens.len()) - 1].span.end
    }

    pub fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Checked<T>) -> Checked<T> {
        if self.depth == MAX_NESTING {
            return Err(self.past_limit(MAX_NESTING, "levels of nesting"));
        }
        self.depth += 1;
        let parsed = parse(self);
        self.depth -= 1;
        parsed
    }

    /// One or more, between commas.
    pub fn list<T>(&mut self, mut parse: impl FnMut(&mut Self) -> Checked<T>) -> Checked<Vec<T>> {
        let mut items = vec![parse(self)?];
        while self.eat(",") {
            items.push(parse(self)?);
        }
        Ok(items)
    }

    /// What stands between round brackets, if any follow.
    pub fn bracketed<T>(
        &mut self,
        parse: impl FnOnce(&mut Self) -> Checked<Vec<T>>,
    ) -> Checked<Option<Vec<T>>> {
        if !self.eat("(") {
            return Ok(None);
        }
        let items = if self.sees(")") { Vec::new() } else { parse(self)? };
        self.expect(")").map(|()| Some(items))
    }

    pub fn blank_line_follows(&mut self) -> bool {
        let token = if self.peek(0).class == Class::End { self.source.len() } else { self.start() };
        let next = self.comments.peek().map_or(token, |comment| comment.span.start.min(token));
        self.source.get(self.reached..next).is_some_and(|gap| gap.matches('\n').nth(1).is_some())
    }

    /// Parses what is printed on one line, and takes the comments above it, in it and after it.
    pub fn line<T>(&mut self, parse: impl FnOnce(&mut Self) -> Checked<T>) -> Checked<(T, Notes)> {
        let mut notes = Notes { above: self.comments_before(self.start()), after: Vec::new() };
        let parsed = parse(self)?;
        let (end, next) = (
            self.reached,
            if self.peek(0).class == Class::End { usize::MAX } else { self.start() },
        );
        while let Some(inner) = self.comments.next_if(|comment| comment.span.start < end) {
            notes.above.push(inner.text.into());
        }
        let on_this_line = |comment: &Comment, reached: usize| {
            comment.span.start < next && !self.source[reached..comment.span.start].contains('\n')
        };
        while let Some(comment) =
            self.comments.next_if(|comment| on_this_line(comment, self.reached))
        {
            notes.after.push(comment.text.into());
            self.reached = comment.span.end;
        }
        Ok((parsed, notes))
    }

    pub fn comments_before(&mut self, end: usize) -> Vec<String> {
        let mut lines = Vec::new();
        while let Some(comment) = self.comments.next_if(|comment| comment.span.start < end) {
            lines.push(comment.text.into());
            self.reached = comment.span.end;
            lines.extend(self.blank_line_follows().then(String::new));
        }
        lines
    }

    pub fn sees_name(&self, ahead: usize) -> bool {
        let Token { class, text, .. } = self.peek(ahead);
        *class == Class::Word && !RESERVED.contains(text) && type_name(text).is_none()
    }

    pub fn name(&mut self) -> Checked<Name> {
        if !self.sees_name(0) {
            return Err(self.expected("a name"));
        }
        let Token { text, span, .. } = self.take();
        Ok(Name { text: text.into(), span })
    }
}

pub fn type_name(word: &str) -> Option<TypeName> {
    match word.split_at_checked(1)? {
        ("i", "nt") => Some(TypeName::Int),
        ("s", "tack") => Some(TypeName::Stack),
        (sign @ ("i" | "u"), bits @ ("8" | "16" | "32" | "64")) => {
            Some(TypeName::Sized(Type::Sized { signed: sign == "i", bits: bits.parse().ok()? }))
        }
        _ => None,
    }
}
