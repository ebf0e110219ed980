//! Splitting source into tokens and comments.

use crate::diagnostic::{Checked, Diagnostic, Kind, Span};

const SYMBOLS: [&str; 35] = [
    "<=>", "+=", "-=", "^=", "*=", "/=", "**", "*/", "<<", ">>", "<=", ">=", "!=", "&&", "||", "+",
    "-", "*", "/", "%", "<", ">", "=", "&", "|", "^", "!", "~", "(", ")", "[", "]", "{", "}", ",",
];
/// As they come from a typeset paper.
const TYPESET: [(&str, &str); 8] = [
    ("−=", "-="),
    ("−", "-"),
    ("∗=", "*="),
    ("∗", "*"),
    ("≠", "!="),
    ("≤", "<="),
    ("≥", ">="),
    ("⇔", "<=>"),
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Class {
    Word,
    Number,
    Text,
    Symbol,
    End,
}

#[derive(Clone, Debug)]
pub struct Token<'a> {
    pub class: Class,
    pub text: &'a str,
    pub span: Span,
}

#[derive(Debug)]
pub struct Comment<'a> {
    pub text: &'a str,
    pub span: Span,
}

/// The tokens, of which the last is `End`, and the comments.
pub fn scan(source: &str) -> Checked<(Vec<Token<'_>>, Vec<Comment<'_>>)> {
    let (mut tokens, mut comments, mut rest) = (Vec::<Token>::new(), Vec::new(), source);
    loop {
        rest = rest.trim_start_matches(|c: char| c.is_whitespace() || c == '\u{feff}');
        let start = source.len() - rest.len();
        let fault = |len: usize, message: &str| {
            Diagnostic::new(Kind::Syntax, &(start..start + len), message)
        };
        let run = |part_of: fn(char) -> bool| rest.find(|c| !part_of(c)).unwrap_or(rest.len());
        let Some(first) = rest.chars().next() else {
            let end = tokens.last().map_or(0, |last| last.span.end);
            tokens.push(Token { class: Class::End, text: "", span: end..end });
            return Ok((tokens, comments));
        };
        let comment_len = match rest.get(..2) {
            Some("//") => run(|c| c != '\n'),
            Some("/*") => {
                4 + rest[2..].find("*/").ok_or_else(|| fault(2, "this comment is never closed"))?
            }
            _ => 0,
        };
        if comment_len > 0 {
            comments.push(Comment {
                text: rest[..comment_len].trim_end(),
                span: start..start + comment_len,
            });
            rest = &rest[comment_len..];
            continue;
        }
        let token = |class, len| (class, &rest[..len], len);
        let (class, text, len) = match first {
            '0'..='9' => token(Class::Number, run(|c| c.is_ascii_alphanumeric())),
            '"' => token(
                Class::Text,
                text_len(rest).ok_or_else(|| fault(1, "this string is never closed"))?,
            ),
            _ if first.is_alphabetic() => {
                token(Class::Word, run(|c| c.is_alphanumeric() || c == '_' || c == '\''))
            }
            _ => {
                let mut symbols = SYMBOLS.iter().map(|&symbol| (symbol, symbol)).chain(TYPESET);
                let (spelling, symbol) =
                    symbols.find(|(spelling, _)| rest.starts_with(spelling)).ok_or_else(|| {
                        fault(first.len_utf8(), &format!("{first:?} is not part of Janus"))
                    })?;
                (Class::Symbol, symbol, spelling.len())
            }
        };
        tokens.push(Token { class, text, span: start..start + len });
        rest = &rest[len..];
    }
}

fn text_len(quoted: &str) -> Option<usize> {
    let mut characters = quoted.char_indices().skip(1);
    loop {
        match characters.next()? {
            (at, '"') => return Some(at + 1),
            (_, '\n') => return None,
            (_, '\\') => drop(characters.next()),
            _ => {}
        }
    }
}
