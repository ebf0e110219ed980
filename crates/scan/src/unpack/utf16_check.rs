//! Noticing the parts of a UTF-16 text that are damaged, or are not UTF-16 at all.
//!
//! A decoder hides both. It turns every fault into the same character. And plain text that was
//! appended to a log decodes without a fault, mostly as Chinese: `error!` becomes `牥潲ⅲ`, where no
//! search finds it. These are the signs:
//!
//! - Half of a surrogate pair stands alone, or the number of bytes is odd. That is certain damage.
//! - The text ends in a line feed of one byte, or has `\r\n` in two.
//! - Many units in a row are also two bytes of plain text. Real Chinese has such runs by chance,
//!   and the more of it there is, the longer they get. So a run counts only if it is too long for
//!   the amount of other Chinese in the text.
//!
//! A search gets a note for any of these. A plain [`Stream`] has no notes, and fails on those that
//! leave next to no doubt: damage, and the line feed at the end. A few bytes of plain text without
//! these signs cannot be told from a Chinese word.

use std::io::{self, BufRead, Read};

use super::{Damage, LateNotes};
use crate::{Note, Stream};

const FORMAT: &str = "UTF-16";
/// About one Chinese character in four is also two bytes of plain text. Reckoning with one in this
/// many errs on the side of Chinese.
const CHANCE_OF_PLAIN: u64 = 3;
/// A run must be more than this many times too unlikely. With no other Chinese, that takes three.
const MARGIN: u64 = 9;
/// `\r\n` read as one unit, low byte first. It is no character.
const PLAIN_CRLF: u16 = 0x0a0d;

/// Passes on the bytes of UTF-16 that starts with a byte-order mark, and checks them on the way.
pub struct CheckedUtf16<'a> {
    input: Stream<'a>,
    /// Without them, a fault is an error.
    late_notes: Option<LateNotes>,
    units: Units,
    /// Told once the bytes before it have been read.
    damage: Option<Damage>,
}

impl<'a> CheckedUtf16<'a> {
    /// The byte-order mark must be at hand.
    pub fn new(input: Stream<'a>, late_notes: Option<LateNotes>) -> Self {
        let units = Units { is_big_endian: input.at_hand()[0] == 0xfe, ..Units::default() };
        Self { input, late_notes, units, damage: None }
    }

    fn finish(&self) -> io::Result<usize> {
        match &self.late_notes {
            Some(notes) if self.units.is_cut_off() || self.units.has_plain_text() => {
                notes.add(Note::PartlyUtf16);
            }
            None if self.units.is_cut_off() => return Err(Damage::CutOff { format: FORMAT }.into()),
            // With the high byte first, this is also how a text that ends in `上` looks.
            None if self.units.ends_in_plain_line() && !self.units.is_big_endian => {
                let cause = "plain text follows it".to_owned();
                return Err(Damage::Corrupt { format: FORMAT, cause }.into());
            }
            _ => {}
        }
        Ok(0)
    }
}

impl Read for CheckedUtf16<'_> {
    fn read(&mut self, output: &mut [u8]) -> io::Result<usize> {
        if let Some(damage) = &self.damage {
            return Err(damage.clone().into());
        } else if self.input.fill_buf()?.is_empty() {
            return self.finish();
        }
        let len = self.input.read(output)?;
        let mut next = 0;
        while next < len {
            let at = next + self.units.skippable(&output[next..len]);
            next = at + 1;
            if self.units.push(output[at]) {
                continue;
            } else if let Some(notes) = &self.late_notes {
                notes.add(Note::PartlyUtf16);
                continue;
            }
            let cause = "half of a surrogate pair stands alone".to_owned();
            self.damage = Some(Damage::Corrupt { format: FORMAT, cause });
            return if at > 0 { Ok(at) } else { self.read(output) };
        }
        Ok(len)
    }
}

/// What the units so far have shown.
#[derive(Default)]
struct Units {
    is_big_endian: bool,
    /// The first byte of a unit whose second is still to come.
    half: Option<u8>,
    /// The latest unit, and the one before it.
    latest: [u16; 2],
    /// The evidence in the current run of units that are also plain text, and in the longest run.
    run: u32,
    longest_run: u32,
    /// The characters from the Chinese blocks on that are not also plain text.
    others: u64,
}

impl Units {
    /// How many bytes at the start of `bytes` need not be pushed. It is never all of them.
    #[inline]
    fn skippable(&self, bytes: &[u8]) -> usize {
        // After one unit of Latin-1, more of them tell nothing new.
        if self.half.is_some() || self.latest[0] > 0xff {
            return 0;
        }
        let high_bytes: u64 =
            if self.is_big_endian { 0x00ff_00ff_00ff_00ff } else { 0xff00_ff00_ff00_ff00 };
        let words = bytes[..bytes.len() - 1].as_chunks::<8>().0.iter();
        8 * words.take_while(|&&word| u64::from_le_bytes(word) & high_bytes == 0).count()
    }

    /// Returns `false` if `byte` completes a unit that cannot stand here.
    #[inline]
    fn push(&mut self, byte: u8) -> bool {
        let Some(first) = self.half.take() else {
            self.half = Some(byte);
            return true;
        };
        let (low, high) = if self.is_big_endian { (byte, first) } else { (first, byte) };
        let (unit, before) = (u16::from_le_bytes([low, high]), self.latest[0]);
        self.latest = [unit, before];
        // The blocks below these, such as kana and Devanagari, are plain text too often to count.
        let counts = high > 0x30;
        if !is_plain(high) || !is_plain(low) {
            self.run = 0;
            self.others += u64::from(counts);
        } else if unit == PLAIN_CRLF && !self.is_big_endian {
            self.longest_run = u32::MAX;
        } else if counts && unit != before {
            self.run = self.run.saturating_add(1);
            self.longest_run = self.longest_run.max(self.run);
        }
        is_high_surrogate(before) == is_low_surrogate(unit)
    }

    fn is_cut_off(&self) -> bool {
        self.half.is_some() || is_high_surrogate(self.latest[0])
    }

    fn ends_in_plain_line(&self) -> bool {
        let [[low, high], [_, high_before]] = self.latest.map(u16::to_le_bytes);
        if self.is_big_endian {
            low == b'\n' && high != 0
        } else {
            // In Gurmukhi and Gujarati, every character ends in that byte.
            high == b'\n' && high_before != b'\n'
        }
    }

    /// Asked at the end, since Chinese that comes later explains an early run.
    fn has_plain_text(&self) -> bool {
        self.ends_in_plain_line()
            || CHANCE_OF_PLAIN.saturating_pow(self.longest_run) > MARGIN * (self.others + 1)
    }
}

fn is_plain(byte: u8) -> bool {
    matches!(byte, b' '..=b'~' | b'\t' | b'\n' | b'\r')
}

fn is_high_surrogate(unit: u16) -> bool {
    (0xd800..0xdc00).contains(&unit)
}

fn is_low_surrogate(unit: u16) -> bool {
    (0xdc00..0xe000).contains(&unit)
}
