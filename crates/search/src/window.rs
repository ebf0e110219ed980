//! Cutting a text that arrives in parts into windows that can be searched on their own.
//!
//! Each window runs on into the next by the overlap, so that every match lies wholly in the
//! window that owns its first byte. With an overlap of 2, `abcdefg` may become `abc|de` and
//! `defg|`, where each owns the bytes before its bar.

use std::ops::Range;

/// An overlap is searched twice. Up to this size, that is no reason to wait for more text.
const NEGLIGIBLE_OVERLAP: usize = 256;

/// Cuts one text after another into overlapping windows.
///
/// ```
/// let mut parts = ["abcde", "fg"].into_iter();
/// let mut read = |buffer: &mut Vec<u8>| {
///     buffer.extend(parts.next().unwrap().bytes());
///     Ok::<_, ()>(parts.len() > 0)
/// };
/// let (mut windows, mut buffer) = (ravel_search::Windows::new(2, 0), Vec::new());
/// let (first, _) = windows.append(&mut buffer, &mut read);
/// let (last, _) = windows.append(&mut buffer, &mut read);
/// assert_eq!(buffer, b"abcdedefg");
/// assert_eq!((first.owned, last.owned, last.offset, last.is_last), (0..3, 5..9, 3, true));
/// ```
#[derive(Clone, Debug)]
pub struct Windows {
    overlap: usize,
    laps: usize,
    offset: u64,
    /// The end of the latest window, which the next one owns.
    carried: Vec<u8>,
    /// The start of a circular text, which is added after its end.
    head: Vec<u8>,
}

/// Where a window stands.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Window {
    /// Where in the buffer its matches may start. The bytes that complete them follow.
    pub owned: Range<usize>,
    /// Where in the text it starts.
    pub offset: u64,
    /// Whether the text ends with it. The next window then starts another text.
    pub is_last: bool,
}

impl Windows {
    /// `overlap` is that of the [finder](crate::Finder::overlap). A match may run over the end of
    /// a text and into its start `laps` times, which is 0 unless the text is circular.
    pub fn new(overlap: usize, laps: usize) -> Self {
        Self { overlap, laps, offset: 0, carried: Vec::new(), head: Vec::new() }
    }

    /// Appends the next window to `buffer`. `read` appends more of the text, and returns whether
    /// there may be more still. If it fails, the text ends with what it has given.
    pub fn append<E>(
        &mut self,
        buffer: &mut Vec<u8>,
        mut read: impl FnMut(&mut Vec<u8>) -> Result<bool, E>,
    ) -> (Window, Option<E>) {
        let start = buffer.len();
        buffer.append(&mut self.carried);
        // The overlap is searched twice. Waiting for about as much new text keeps that linear.
        let too_short = start + self.overlap + self.overlap.saturating_sub(NEGLIGIBLE_OVERLAP);
        let goes_on = loop {
            match read(buffer) {
                Ok(true) if buffer.len() <= too_short => {}
                other => break other,
            }
        };
        if self.laps > 0 && self.offset == 0 {
            buffer[start..buffer.len().min(start + self.overlap)].clone_into(&mut self.head);
        }
        let is_last = !matches!(goes_on, Ok(true));
        let end = if is_last { buffer.len() } else { buffer.len() - self.overlap };
        let window = Window { owned: start..end, offset: self.offset, is_last };
        self.offset = if is_last { 0 } else { self.offset + (end - start) as u64 };
        self.carried.extend_from_slice(&buffer[end..]);
        if matches!(goes_on, Ok(false)) {
            let wrapped = self.overlap.min(self.laps.saturating_mul(self.head.len()));
            buffer.extend(self.head.iter().cycle().take(wrapped));
        }
        (window, goes_on.err())
    }
}
