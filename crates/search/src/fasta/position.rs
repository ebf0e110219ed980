//! Lines and columns, for error messages.
//!
//! Only line ends and blanks are noted. A column is worked out from the offset when it is needed,
//! so passing a letter costs nothing.

use super::Error;

/// What is known of the line being read. Offsets count bytes from the start of the input.
#[derive(Clone, Copy, Debug, Default)]
pub struct Position {
    /// How many lines came before.
    before: u64,
    start: u64,
    /// The offset after the blanks that the line starts with, if it starts with any.
    indent_end: u64,
    /// The offset after the last carriage return, where a line feed ends no further line.
    after_return: Option<u64>,
}

impl Position {
    /// Takes note of a line end or a blank.
    #[inline(always)]
    pub fn pass(&mut self, byte: u8, offset: u64) {
        match byte {
            b'\n' => {
                self.before += u64::from(self.after_return != Some(offset));
                self.start = offset + 1;
            }
            b'\r' => {
                self.before += 1;
                (self.start, self.after_return) = (offset + 1, Some(offset + 1));
            }
            _ if self.is_blank_before(offset) => self.indent_end = offset + 1,
            _ => {}
        }
    }

    /// Takes note of a byte of a byte-order mark, which editors give no column.
    pub fn pass_unseen(&mut self) {
        self.start += 1;
    }

    #[inline(always)]
    pub fn is_blank_before(&self, offset: u64) -> bool {
        offset == self.start.max(self.indent_end)
    }

    #[cold]
    pub fn error(&self, offset: u64, cause: impl Into<String>) -> Error {
        Error::Syntax {
            line: self.before + 1,
            column: offset - self.start + 1,
            cause: cause.into(),
        }
    }
}
