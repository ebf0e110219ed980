//! The parser's state, and the top level of a program.

use super::ast::*;
use super::lexer::{self, Class, Comment, Token};
use crate::diagnostic::{Checked, Diagnostic, Kind, Span};
use crate::number::Type;

/// How deep blocks, brackets and lists may nest.
pub const MAX_NESTING: usize = 200;
pub const MAX_DIMENSIONS: usize = 32;
/// Each procedure takes every global as a parameter, and each call passes them all.
const MAX_PASSED_GLOBALS: usize = 4_000_000;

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

/// With `strict`, a sign may stand before a number only, as in Jana.
pub fn parse(source: &str, strict: bool) -> Checked<Tree> {
    Parser::new(source, strict)?.tree()
}

pub struct Parser<'a> {
    source: &'a str,
    tokens: Vec<Token<'a>>,
    at: usize,
    comments: std::iter::Peekable<std::vec::IntoIter<Comment<'a>>>,
    /// Where the last token or comment that was taken ends.
    reached: usize,
    depth: usize,
    pub operators: usize,
    pub strict: bool,
}

impl<'a> Parser<'a> {
    pub fn new(source: &'a str, strict: bool) -> Checked<Self> {
        let (tokens, comments) = lexer::scan(source)?;
        let comments = comments.into_iter().peekable();
        Ok(Self { source, tokens, at: 0, comments, reached: 0, depth: 0, operators: 0, strict })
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
        let found = if *class == Class::End {
            "the end of the text".into()
        } else {
            format!("`{text:.40}`")
        };
        Diagnostic::new(Kind::Syntax, span, format!("expected {what}, found {found}"))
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

    fn comments_before(&mut self, end: usize) -> Vec<String> {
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

    fn tree(mut self) -> Checked<Tree> {
        let mut globals = Vec::new();
        while self.sees_declaration() || self.sees_name(0) {
            globals.push(self.declaration(Some(TypeName::Int))?);
        }
        let passes = |token: &&Token| ["procedure", "call", "uncall"].contains(&token.text);
        let global_count: usize = globals.iter().map(|global| global.variables.len()).sum();
        if global_count * self.tokens.iter().filter(passes).count() > MAX_PASSED_GLOBALS {
            return Err(self.past_limit(MAX_PASSED_GLOBALS, "globals times procedures and calls"));
        }
        let mut procedures = vec![self.procedure()?];
        while self.peek(0).class != Class::End {
            if !self.sees("procedure") {
                return Err(self.expected("a statement or `procedure`"));
            }
            procedures.push(self.procedure()?);
        }
        let mut closing_comments = self.comments_before(usize::MAX);
        closing_comments.pop_if(|line| line.is_empty());
        Ok(Tree { globals, procedures, closing_comments })
    }

    fn procedure(&mut self) -> Checked<Procedure> {
        let ((name, parameters), notes) = self.line(|parser| {
            parser.expect("procedure")?;
            Ok((parser.name()?, parser.bracketed(|parser| parser.variables(None, false))?))
        })?;
        let mut declarations = Vec::new();
        while name.text == "main" && self.sees_declaration() {
            declarations.push(self.declaration(None)?);
        }
        let body = if declarations.is_empty() { self.block()? } else { self.statements()? };
        Ok(Procedure { notes, name, parameters, declarations, body })
    }

    fn sees_declaration(&self) -> bool {
        self.sees("ancilla") || self.sees("constant") || type_name(self.peek(0).text).is_some()
    }

    fn declaration(&mut self, default: Option<TypeName>) -> Checked<Declaration> {
        let (variables, notes) = self.line(|parser| parser.variables(default, true))?;
        Ok(Declaration { notes, variables })
    }

    pub fn variables(
        &mut self,
        mut last_type: Option<TypeName>,
        with_values: bool,
    ) -> Checked<Vec<Variable>> {
        self.list(|parser| {
            let variable = parser.variable(last_type, with_values)?;
            last_type = Some(variable.type_name);
            Ok(variable)
        })
    }

    pub fn variable(&mut self, last_type: Option<TypeName>, with_value: bool) -> Checked<Variable> {
        let start = self.start();
        let modifiers = [("ancilla", Modifier::Ancilla), ("constant", Modifier::Constant)];
        let modifier =
            modifiers.into_iter().find(|(word, _)| self.eat(word)).map(|(_, modifier)| modifier);
        let written = type_name(self.peek(0).text);
        if written.is_some() {
            self.take();
        }
        let type_name = written.or(last_type).ok_or_else(|| self.expected("a type"))?;
        let (name, mut sizes) = (self.name()?, Vec::new());
        while self.eat("[") {
            if sizes.len() == MAX_DIMENSIONS {
                return Err(self.past_limit(MAX_DIMENSIONS, "dimensions"));
            }
            sizes.push((!self.sees("]")).then(|| self.expression()).transpose()?);
            self.expect("]")?;
        }
        let value = (with_value && self.eat("=")).then(|| self.initial()).transpose()?;
        Ok(Variable {
            modifier,
            type_name,
            is_bare: written.is_none(),
            name,
            sizes,
            value,
            span: self.since(start),
        })
    }

    fn initial(&mut self) -> Checked<Initial> {
        if !self.eat("{") {
            return self.expression().map(Initial::One);
        }
        let items = self.nested(|parser| parser.list(Self::initial))?;
        self.expect("}").map(|()| Initial::List(items))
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
