//! The text of a shingle file, which docs/shingle.md describes.

use std::fmt::{self, Display, Write};
use std::str::FromStr;

use crate::error::{check_shingle_len, check_text_len};
use crate::shingling::{DELIMITER, Symbol};
use crate::{Error, Shingling};

const MAGIC: &str = "ravel-shingles";
const VERSION: usize = 1;
const BRIEF_SYMBOLS: usize = 60;

/// Symbols in visible ASCII: `$` is the delimiter, and `\xNN` any byte.
pub struct Shown<'a>(pub &'a [Symbol]);

impl Shown<'_> {
    pub fn briefly(&self) -> String {
        let (shown, rest) = self.0.split_at(self.0.len().min(BRIEF_SYMBOLS));
        format!("{}{}", Shown(shown), if rest.is_empty() { "" } else { "..." })
    }
}

fn is_plain(byte: u8) -> bool {
    byte.is_ascii_graphic() && byte != b'$' && byte != b'\\'
}

impl Display for Shown<'_> {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let mut text = String::with_capacity(self.0.len());
        for symbol in self.0 {
            match symbol.checked_sub(1).map(|byte| byte as u8) {
                None => text.push('$'),
                Some(byte) if is_plain(byte) => text.push(byte.into()),
                Some(byte) => write!(text, "\\x{byte:02x}")?,
            }
        }
        out.write_str(&text)
    }
}

impl Shingling {
    /// The number of bytes that it prints as.
    pub fn printed_len(&self) -> u64 {
        let width = |&symbol: &Symbol| match symbol.checked_sub(1) {
            Some(byte) if !is_plain(byte as u8) => 4,
            _ => 1,
        };
        let lines = self.shingles.iter().map(|(range, copies)| {
            let digits = u64::from(copies.checked_ilog10().unwrap_or(0)) + 1;
            digits + 2 + self.symbols[range.clone()].iter().map(width).sum::<u64>()
        });
        self.header().len() as u64 + lines.sum::<u64>()
    }

    fn header(&self) -> String {
        let total: u32 = self.shingles.iter().map(|(_, copies)| copies).sum();
        format!("{MAGIC} {VERSION}\nlength {}\ntotal {total}\n", self.shingle_len)
    }
}

impl Display for Shingling {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(&self.header())?;
        let mut shingles = self.shingles.iter();
        shingles.try_for_each(|(range, copies)| {
            writeln!(out, "{copies} {}", Shown(&self.symbols[range.clone()]))
        })
    }
}

impl FromStr for Shingling {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let mut words = Words { text, rest: text, last: 0 };
        if words.next() != Some(MAGIC) {
            return Err(
                words.fault(format!("not a shingle file: it does not start with `{MAGIC}`"))
            );
        }
        let version = words.number()?;
        if version != VERSION {
            return Err(words.fault(format!(
                "the format's version is {version}, and this ravel reads {VERSION}; upgrade it"
            )));
        }
        let shingle_len = words.field("length")?;
        check_shingle_len(shingle_len).map_err(|error| words.fault(error))?;
        let (total, total_at) = (words.field("total")?, words.last);

        let (mut symbols, mut shingles, mut counted, mut spelled) =
            (Vec::new(), Vec::new(), 0, 0usize);
        while !words.rest.trim_start().is_empty() {
            let (copies, start) = (words.number()?, symbols.len());
            words.shingle(&mut symbols)?;
            let Some(extra) = (symbols.len() - start).checked_sub(shingle_len) else {
                return Err(
                    words.fault(format!("expected a shingle of at least {shingle_len} symbols"))
                );
            };
            spelled = spelled.saturating_add(copies.saturating_mul(extra + 1));
            check_text_len(spelled.saturating_sub(shingle_len - 1))
                .map_err(|error| words.fault(error))?;
            counted += copies;
            shingles.extend((copies > 0).then_some((start..symbols.len(), copies as u32)));
        }
        if counted != total {
            let cause = format!(
                "the total is {total}, but {counted} shingles follow; the file is cut off or edited"
            );
            return Err(Error::Syntax { offset: total_at, cause });
        }
        Ok(Self::sorted(shingle_len, symbols, shingles))
    }
}

struct Words<'a> {
    text: &'a str,
    rest: &'a str,
    /// The offset of the word last read.
    last: usize,
}

impl<'a> Words<'a> {
    fn next(&mut self) -> Option<&'a str> {
        let rest = self.rest.trim_start();
        self.last = self.text.len() - rest.len();
        let word;
        (word, self.rest) = rest.split_at(rest.find(char::is_whitespace).unwrap_or(rest.len()));
        (!word.is_empty()).then_some(word)
    }

    fn fault(&self, cause: impl Display) -> Error {
        Error::Syntax { offset: self.last, cause: cause.to_string() }
    }

    fn number(&mut self) -> Result<usize, Error> {
        self.next()
            .and_then(|word| word.parse().ok())
            .ok_or_else(|| self.fault("expected a number"))
    }

    fn field(&mut self, name: &str) -> Result<usize, Error> {
        if self.next() != Some(name) {
            return Err(self.fault(format!("expected `{name}`")));
        }
        self.number()
    }

    fn shingle(&mut self, symbols: &mut Vec<Symbol>) -> Result<(), Error> {
        let mut rest = self.next().unwrap_or_default().as_bytes();
        let hex = |digit: u8| Some(char::from(digit).to_digit(16)? as Symbol);
        while !rest.is_empty() {
            let (symbol, len) = match *rest {
                [b'$', ..] => (Some(DELIMITER), 1),
                [b'\\', b'x', high, low, ..] => {
                    (hex(high).zip(hex(low)).map(|(high, low)| 16 * high + low + 1), 4)
                }
                [byte, ..] if byte.is_ascii_graphic() && byte != b'\\' => {
                    (Some(Symbol::from(byte) + 1), 1)
                }
                _ => (None, 0),
            };
            symbols.push(
                symbol
                    .ok_or_else(|| self.fault("a shingle is made of visible ASCII and `\\xNN`"))?,
            );
            rest = &rest[len..];
        }
        Ok(())
    }
}
