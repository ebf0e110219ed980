//! Splitting source into tokens and comments. It never fails: what is not Janus becomes an invalid
//! token, which the parser reports when it gets there.

use crate::diagnostic::Span;

/// `==` and `:=` are not Janus. They are tokens so that the parser can say what to write instead.
const SYMBOLS: [&str; 37] = [
    "<=>", "+=", "-=", "^=", "*=", "/=", "**", "*/", "<<", ">>", "<=", ">=", "!=", "==", ":=",
    "&&", "||", "+", "-", "*", "/", "%", "<", ">", "=", "&", "|", "^", "!", "~", "(", ")", "[",
    "]", "{", "}", ",",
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
/// The signs of 1982, each with today's. Japanese keyboards make a yen sign of the backslash.
const OF_1982: [(&str, &str); 4] = [(":", "<=>"), ("#", "!="), ("\\", "%"), ("¥", "%")];
/// Only the first two are supported. The others are recognised so that an error can name them.
const DIRECTIVES: [&str; 9] =
    ["define", "include", "undef", "if", "ifdef", "ifndef", "else", "endif", "pragma"];

/// Which signs there are.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Signs {
    Modern,
    /// Also `;` for a comment, `:` for a swap, `#` for "not equal" and `\` for the remainder.
    Of1982,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Class {
    Word,
    Number,
    Text,
    Symbol,
    /// A stray character, or the opening of a string or a comment that is never closed.
    Invalid,
    End,
}

#[derive(Clone, Debug)]
pub struct Token<'a> {
    pub class: Class,
    pub text: &'a str,
    pub span: Span,
}

/// A comment, or the line of a directive, which is printed as a comment is.
#[derive(Debug)]
pub struct Comment<'a> {
    pub text: &'a str,
    pub span: Span,
}

impl Comment<'_> {
    pub fn is_directive(&self) -> bool {
        self.text.starts_with('#')
    }
}

/// The tokens in `bytes` of `source`, of which the last is `End`, and the comments.
pub fn scan(source: &str, bytes: Span, signs: Signs) -> (Vec<Token<'_>>, Vec<Comment<'_>>) {
    let (mut tokens, mut comments, mut at) = (Vec::<Token>::new(), Vec::new(), bytes.start);
    loop {
        let rest = source[at..bytes.end].trim_start_matches(is_blank);
        let start = bytes.end - rest.len();
        if rest.is_empty() {
            let end = tokens.last().map_or(bytes.start, |last| last.span.end);
            tokens.push(Token { class: Class::End, text: "", span: end..end });
            return (tokens, comments);
        }
        let starts_line = at == bytes.start || source[at..start].contains('\n');
        if let Some(len) = comment_len(rest, starts_line, signs) {
            at = start + len;
            comments.push(Comment { text: rest[..len].trim_end(), span: start..at });
        } else {
            let (class, text, len) = token(rest, signs);
            tokens.push(Token { class, text, span: start..start + len });
            at = if text == "/*" { bytes.end } else { start + len };
        }
    }
}

fn is_blank(character: char) -> bool {
    // A byte-order mark, and the Ctrl-Z with which old editors end a file.
    character.is_whitespace() || ['\u{feff}', '\u{1a}'].contains(&character)
}

fn run_len(text: &str, part_of: fn(char) -> bool) -> usize {
    text.find(|character| !part_of(character)).unwrap_or(text.len())
}

fn word_len(text: &str) -> usize {
    run_len(text, |c| c.is_alphanumeric() || c == '_' || c == '\'')
}

fn comment_len(rest: &str, starts_line: bool, signs: Signs) -> Option<usize> {
    if let Some(inside) = rest.strip_prefix("/*") {
        return inside.find("*/").map(|len| len + "/**/".len());
    }
    let is_directive = starts_line
        && rest.strip_prefix('#').is_some_and(|after| {
            let after = after.trim_start_matches([' ', '\t']);
            DIRECTIVES.contains(&&after[..word_len(after)])
        });
    (rest.starts_with("//") || is_directive || signs == Signs::Of1982 && rest.starts_with(';'))
        .then(|| run_len(rest, |c| c != '\n'))
}

/// The first token of `rest`, and how many bytes spell it.
fn token(rest: &str, signs: Signs) -> (Class, &str, usize) {
    let first = rest.chars().next().unwrap_or_default();
    let as_spelt = |class, len| (class, &rest[..len], len);
    match first {
        '0'..='9' => as_spelt(Class::Number, run_len(rest, |c| c.is_ascii_alphanumeric())),
        '"' => match text_len(rest) {
            Some(len) => as_spelt(Class::Text, len),
            None => (Class::Invalid, "\"", run_len(rest, |c| c != '\n')),
        },
        _ if first.is_alphabetic() => as_spelt(Class::Word, word_len(rest)),
        _ if rest.starts_with("/*") => as_spelt(Class::Invalid, "/*".len()),
        _ => {
            let old = OF_1982.into_iter().filter(|_| signs == Signs::Of1982);
            let mut symbols = SYMBOLS.iter().map(|&one| (one, one)).chain(TYPESET).chain(old);
            match symbols.find(|(spelling, _)| rest.starts_with(spelling)) {
                Some((spelling, symbol)) => (Class::Symbol, symbol, spelling.len()),
                None => as_spelt(Class::Invalid, first.len_utf8()),
            }
        }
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
