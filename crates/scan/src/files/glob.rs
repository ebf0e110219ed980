//! The globs of `fnmatch`, which grep's users expect. Those of the `globset` crate differ: there
//! braces and `**` are special, `?` is one byte, and `[[:digit:]]` is unknown.

use std::ops::RangeInclusive;

/// A character's code. A byte that is not UTF-8 gets a code above all characters.
type Unit = u32;

pub struct Glob {
    tokens: Vec<Token>,
    /// The plain bytes at its end, which turn most names away at once.
    tail: Vec<u8>,
}

enum Token {
    Star,
    One { members: Vec<Member>, negated: bool },
}

enum Member {
    Range(RangeInclusive<Unit>),
    Class(fn(char) -> bool),
}

pub fn is_literal(glob: &[u8]) -> bool {
    !glob.iter().any(|byte| b"*?[\\".contains(byte))
}

impl Glob {
    pub fn new(glob: &[u8]) -> Self {
        let (units, mut tokens) = (units(glob), Vec::new());
        let mut rest = &units[..];
        while let Some((&first, after)) = rest.split_first() {
            let token;
            (token, rest) = match char::from_u32(first) {
                Some('*') => (Token::Star, after),
                Some('?') => (Token::One { members: Vec::new(), negated: true }, after),
                Some('[') if let Some(set) = set(after) => set,
                _ => {
                    let (unit, after) = quoted(rest).unwrap_or((first, after));
                    (
                        Token::One { members: vec![Member::Range(unit..=unit)], negated: false },
                        after,
                    )
                }
            };
            tokens.push(token);
        }
        let tail = glob.rsplit(|byte| b"*?]\\".contains(byte)).next().unwrap_or_default().to_vec();
        Self { tokens, tail }
    }

    pub fn matches(&self, name: &[u8]) -> bool {
        if !name.ends_with(&self.tail) {
            return false;
        }
        let name = units(name);
        // After a mismatch, the latest star takes one more unit. An earlier star never has to, as
        // the latest could take the same. So the time is at most the product of the two lengths.
        let (mut token, mut at, mut after_star) = (0, 0, None);
        loop {
            match (self.tokens.get(token), name.get(at)) {
                (None, None) => return true,
                (Some(Token::Star), _) => {
                    token += 1;
                    after_star = Some((token, at));
                }
                (Some(Token::One { members, negated }), Some(&unit))
                    if members.iter().any(|member| member.has(unit)) != *negated =>
                {
                    (token, at) = (token + 1, at + 1);
                }
                _ => match &mut after_star {
                    Some((next, taken)) if *taken < name.len() => {
                        *taken += 1;
                        (token, at) = (*next, *taken);
                    }
                    _ => return false,
                },
            }
        }
    }
}

impl Member {
    fn has(&self, unit: Unit) -> bool {
        match self {
            Self::Range(range) => range.contains(&unit),
            Self::Class(has) => char::from_u32(unit).is_some_and(has),
        }
    }
}

fn units(bytes: &[u8]) -> Vec<Unit> {
    let mut units = Vec::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        units.extend(chunk.valid().chars().map(Unit::from));
        units.extend(chunk.invalid().iter().map(|&byte| Unit::from(char::MAX) + Unit::from(byte)));
    }
    units
}

fn strip<'a>(units: &'a [Unit], prefix: &str) -> Option<&'a [Unit]> {
    prefix.chars().try_fold(units, |rest, character| rest.strip_prefix(&[character.into()]))
}

/// The first unit, or the one after it if that is a backslash, and what follows.
fn quoted(units: &[Unit]) -> Option<(Unit, &[Unit])> {
    let (&unit, rest) = strip(units, "\\").unwrap_or(units).split_first()?;
    Some((unit, rest))
}

/// The set that a `[` opens, and what follows it. `None` if it is not closed.
fn set(inside: &[Unit]) -> Option<(Token, &[Unit])> {
    let after_negation = strip(inside, "!").or(strip(inside, "^"));
    let (mut rest, mut members) = (after_negation.unwrap_or(inside), Vec::new());
    loop {
        if let Some(after) = strip(rest, "]").filter(|_| !members.is_empty()) {
            return Some((Token::One { members, negated: after_negation.is_some() }, after));
        }
        let member;
        (member, rest) = class(rest).or_else(|| range(rest))?;
        members.push(member);
    }
}

fn range(units: &[Unit]) -> Option<(Member, &[Unit])> {
    let (first, rest) = quoted(units)?;
    let (last, rest) = match strip(rest, "-") {
        Some(after) if strip(after, "]").is_none() => quoted(after)?,
        _ => (first, rest),
    };
    Some((Member::Range(first..=last), rest))
}

fn class(units: &[Unit]) -> Option<(Member, &[Unit])> {
    type Class = (&'static str, fn(char) -> bool);
    const CLASSES: [Class; 12] = [
        ("[:alnum:]", char::is_alphanumeric),
        ("[:alpha:]", char::is_alphabetic),
        ("[:blank:]", |c| c == ' ' || c == '\t'),
        ("[:cntrl:]", char::is_control),
        ("[:digit:]", |c| c.is_ascii_digit()),
        ("[:graph:]", |c| !c.is_control() && !c.is_whitespace()),
        ("[:lower:]", char::is_lowercase),
        ("[:print:]", |c| !c.is_control()),
        ("[:punct:]", |c| c.is_ascii_punctuation()),
        ("[:space:]", char::is_whitespace),
        ("[:upper:]", char::is_uppercase),
        ("[:xdigit:]", |c| c.is_ascii_hexdigit()),
    ];
    CLASSES.iter().find_map(|&(name, has)| Some((Member::Class(has), strip(units, name)?)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn globs_read_as_fnmatch_reads_them() {
        let cases = [
            ("*.rs", "a.b.rs", "a.rs~"),
            ("?.c", "é.c", "ab.c"),
            ("a*b*c", "aXbbXc", "acb"),
            ("[a-c]x", "bx", "dx"),
            ("[!a-c]", "d", "a"),
            ("[]a]", "]", "b"),
            ("[a-]", "-", "b"),
            ("[[:digit:]_]*", "7up", "up7"),
            ("\\*", "*", "a"),
            ("a[", "a[", "a"),
            ("*.{c,h}", "x.{c,h}", "x.c"),
        ];
        for (glob, fits, does_not) in cases {
            let compiled = Glob::new(glob.as_bytes());
            assert!(compiled.matches(fits.as_bytes()), "{glob} {fits}");
            assert!(!compiled.matches(does_not.as_bytes()), "{glob} {does_not}");
        }
        assert!(Glob::new(b"*?").matches(b".a/\xff"));
    }
}
