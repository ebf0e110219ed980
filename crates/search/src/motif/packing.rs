//! Letters cut down to digits of two or four bits, so that many fit in a word.
//!
//! For DNA, `A`, `C`, `T` and `G` are the digits 0 to 3, in either case. Any other byte shares one
//! of those: `N` in the text looks like `A`. For other text, a byte's digit is its low four bits.
//!
//! A letter of a pattern *allows* the digit of every byte that it matches. So comparing digits may
//! hide a mismatch, but never invents one.

use super::rules::{Codes, Rules};

pub const BASE_BITS: u32 = 2;
pub const OTHER_BITS: u32 = 4;
/// Patterns are taken for DNA if at least this share of their letters are `ACGTUN`.
const DNA_SHARE: f64 = 0.75;

#[derive(Debug)]
pub struct Packing {
    /// The size of a digit.
    pub bits: u32,
    /// The digit of each byte of a text.
    pub digits: [u8; 256],
    /// For each byte of a pattern, a bit for each digit that it may match.
    allowed: [u16; 256],
    /// One in this many pairs of letters is expected to have the same digit.
    pub variety: f64,
}

impl Packing {
    /// The packing for patterns made of `letters`. The text is expected to be like them.
    pub fn suiting(letters: &[u8], rules: &Rules) -> Self {
        let mut counts = [0.0; 256];
        letters.iter().for_each(|&letter| counts[usize::from(letter)] += 1.0);
        let bases: f64 = b"ACGTUNacgtun".iter().map(|&base| counts[usize::from(base)]).sum();
        let (bits, digit): (_, fn(u8) -> u8) = if bases >= DNA_SHARE * letters.len() as f64 {
            (BASE_BITS, base_digit)
        } else {
            (OTHER_BITS, |byte| byte & 15)
        };
        let digits: [u8; 256] = std::array::from_fn(|byte| digit(byte as u8));
        let allowed = rules.classes_matched(|byte| digits[usize::from(byte)]);
        // One more of each, so that a few short patterns do not seem to rule a digit out.
        let mut by_digit = vec![1.0; 1 << bits];
        for byte in (0..256).filter(|&byte| allowed[byte].is_power_of_two()) {
            by_digit[usize::from(digits[byte])] += counts[byte];
        }
        let equal_pairs: f64 = by_digit.iter().map(|count| count * count).sum();
        let variety = by_digit.iter().sum::<f64>().powi(2) / equal_pairs;
        Self { bits, digits, allowed, variety }
    }

    /// A bit for each digit that a pattern's `letter` may match.
    pub fn allowed(&self, letter: u8) -> u16 {
        self.allowed[usize::from(letter)]
    }
}

/// An IUPAC code gets the digit of one of its bases, so that it widens no pattern's letter.
fn base_digit(byte: u8) -> u8 {
    let base = if byte.is_ascii_alphabetic() {
        b'A' + Codes::Nucleotides.meaning(byte.to_ascii_uppercase()).trailing_zeros() as u8
    } else {
        byte
    };
    // These two bits tell `A`, `C`, `G` and `T` apart.
    base >> 1 & 3
}
