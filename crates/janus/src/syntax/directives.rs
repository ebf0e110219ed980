//! `#define` and `#include`. As in C, a constant stands for the tokens of its value.

use std::collections::HashMap;

use super::lexer::{self, Class, Signs, Token};
use super::parser::{MAX_NESTING, Parser};
use crate::diagnostic::{Checked, Diagnostic, Kind, Span};

/// Constants that are made of constants can double in length with each line.
const MAX_ADDED_TOKENS: usize = 4_000_000;

pub enum Directive {
    Define(Definition),
    /// The path, without its quotes.
    Include(String),
}

/// The bytes of a constant's name, and of its value.
#[derive(Clone, Debug)]
pub struct Definition {
    pub name: Span,
    pub value: Span,
}

/// The directives in `bytes` of `source`, each with the bytes of its line.
pub fn directives(source: &str, bytes: Span) -> Vec<(Span, Checked<Directive>)> {
    if !source[bytes.clone()].contains('#') {
        return Vec::new();
    }
    let lines = lexer::scan(source, bytes, Signs::Of1982).1.into_iter();
    let lines = lines.filter(lexer::Comment::is_directive);
    lines.map(|line| (line.span.clone(), directive(source, line.span))).collect()
}

fn directive(source: &str, line: Span) -> Checked<Directive> {
    let mut parser = Parser::plain(source, line.start + "#".len()..line.end);
    let refuse = |message: String| Err(Diagnostic::new(Kind::Syntax, &line, message));
    let directive = match parser.take().text {
        "include" if parser.peek(0).class == Class::Text => {
            Directive::Include(parser.take().text.trim_matches('"').into())
        }
        "include" => return Err(parser.expected("a file's name in double quotes")),
        "define" => {
            let name = parser.name()?.span;
            if parser.sees("(") && parser.start() == name.end {
                return refuse("`#define` takes no parameters; write a procedure".into());
            }
            if parser.sees("=") {
                return refuse("`#define` takes no `=`: write `#define NAME VALUE`".into());
            }
            let start = parser.start();
            parser.initial()?;
            Directive::Define(Definition { name, value: parser.since(start) })
        }
        other => {
            return refuse(format!(
                "there is no `#{other}`, only `#define` and `#include`; a file is included once, so it needs no guard"
            ));
        }
    };
    parser.finish("the end of the line").map(|()| directive)
}

/// The tokens that each constant stands for.
#[derive(Default)]
pub struct Constants<'a>(HashMap<&'a str, Vec<Token<'a>>>);

impl<'a> Constants<'a> {
    pub fn define(&mut self, name: &'a str, source: &'a str, value: Span) {
        let mut tokens = lexer::scan(source, value, Signs::Modern).0;
        tokens.pop();
        self.0.insert(name, tokens);
    }

    /// `tokens` with each constant replaced. The new tokens get its span, so errors point at its
    /// use.
    pub fn expand(&self, tokens: Vec<Token<'a>>) -> Checked<Vec<Token<'a>>> {
        if self.0.is_empty() {
            return Ok(tokens);
        }
        let (mut expanded, most) = (Vec::new(), tokens.len() + MAX_ADDED_TOKENS);
        for written in tokens {
            let mut pending = vec![(&written, 0)];
            while let Some((token, depth)) = pending.pop() {
                if depth > MAX_NESTING || expanded.len() >= most {
                    let message = format!(
                        "`{}` is defined by itself, or passes the limit of {MAX_NESTING} levels or {MAX_ADDED_TOKENS} tokens",
                        written.text
                    );
                    return Err(Diagnostic::new(Kind::Limit, &written.span, message));
                }
                match self.0.get(token.text) {
                    Some(value) => pending.extend(value.iter().rev().map(|one| (one, depth + 1))),
                    None => expanded.push(Token { span: written.span.clone(), ..*token }),
                }
            }
        }
        Ok(expanded)
    }
}
