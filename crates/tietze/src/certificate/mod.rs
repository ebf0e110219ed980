//! Certificates: the moves of a simplification as text, and their checker.

mod check;
#[cfg(test)]
mod tests;

use std::fmt::{self, Display, Formatter};

pub use check::{CertificateError, verify};
use ravel_fingerprint::Fingerprint;

use crate::moves::{Insertion, Move};
use crate::presentation::Presentation;
use crate::simplified::Simplified;
use crate::word::Letter;

const MAGIC: &str = "ravel-tietze-certificate";
const VERSION: &str = "1";

/// The base and the modulus of the input's checksum. They are part of the format.
const CHECKSUM_BASE: u64 = 1_000_000_007;
const CHECKSUM_MODULUS: u64 = (1 << 61) - 1;

/// Identifies the input, so that the wrong file is named as such. The proof does not rest on it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Header([u64; 4]);

impl Header {
    pub fn of(input: &Presentation) -> Self {
        let fingerprint =
            Fingerprint::new(CHECKSUM_BASE, CHECKSUM_MODULUS).expect("both are prime");
        let symbol = |x: &Letter| 2 * x.generator() as u64 + 1 + u64::from(x.is_inverse());
        let symbols = input.relators.iter().flat_map(|word| word.iter().map(symbol).chain([0]));
        let size = input.size();
        Self([
            size.generators as u64,
            size.relators as u64,
            size.length as u64,
            fingerprint.of(symbols),
        ])
    }
}

impl Display for Header {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let [generators, relators, length, checksum] = self.0;
        write!(out, "input {generators} {relators} {length} {checksum}")
    }
}

pub(crate) fn display(header: Header, result: &Simplified) -> impl Display {
    fmt::from_fn(move |out| {
        writeln!(out, "{MAGIC} {VERSION}\n{header}")?;
        result.moves.iter().try_for_each(|step| write_move(out, step))?;
        for (generator, name) in result.survivors.iter().zip(&result.presentation.generators) {
            writeln!(out, "generator {} {name}", generator + 1)?;
        }
        for word in &result.presentation.relators {
            let letters = word.iter().map(|x| x.with_generator(result.survivors[x.generator()]));
            write_letters(out, "relator", letters)?;
        }
        writeln!(out, "end")
    })
}

fn write_move(out: &mut Formatter, step: &Move) -> fmt::Result {
    match step {
        Move::Involution { relator } => writeln!(out, "involution {}", relator + 1),
        Move::Eliminate { generator, relator, .. } => {
            writeln!(out, "eliminate {} {}", generator + 1, relator + 1)
        }
        Move::Define { value, .. } => write_letters(out, "define", value.iter().copied()),
        Move::Insert { target, len, insertions } => {
            write!(out, "insert {} {len}", target + 1)?;
            for Insertion { at, relator, start, inverted } in insertions {
                write!(out, " {at} {}{} {start}", if *inverted { "-" } else { "" }, relator + 1)?;
            }
            writeln!(out)
        }
    }
}

fn write_letters(
    out: &mut Formatter,
    keyword: &str,
    letters: impl Iterator<Item = Letter>,
) -> fmt::Result {
    out.write_str(keyword)?;
    letters.into_iter().try_for_each(|letter| write!(out, " {}", letter.signed()))?;
    writeln!(out)
}
