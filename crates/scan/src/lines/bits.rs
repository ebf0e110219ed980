//! Looking at 64 bytes at once, as one bit each. The compiler makes vector code of it.

use std::ops::Range;

pub const CHUNK: usize = 64;

/// The bytes from `at` on, with `filler` past the end of `text`.
#[inline(always)]
pub fn chunk<const LEN: usize>(text: &[u8], at: usize, filler: u8) -> [u8; LEN] {
    #[cold]
    #[inline(never)]
    fn padded<const LEN: usize>(rest: &[u8], filler: u8) -> [u8; LEN] {
        let mut chunk = [filler; LEN];
        chunk[..rest.len()].copy_from_slice(rest);
        chunk
    }
    match text[at..].first_chunk() {
        Some(chunk) => *chunk,
        None => padded(&text[at..], filler),
    }
}

/// A bit for each byte that passes `test`, the lowest for the first.
#[inline]
pub fn bits(chunk: &[u8; CHUNK], test: impl Fn(u8) -> bool) -> u64 {
    /// Multiplying by it moves the low bit of each of eight bytes into the top byte.
    const GATHER: u64 = 0x0102_0408_1020_4080;
    let mut passed = [0; CHUNK];
    for (passed, &byte) in passed.iter_mut().zip(chunk) {
        *passed = u8::from(test(byte));
    }
    let groups = passed.as_chunks().0.iter();
    let gathered = groups.map(|&group| u64::from_le_bytes(group).wrapping_mul(GATHER) >> 56);
    gathered.enumerate().fold(0, |bits, (index, group)| bits | group << (8 * index))
}

/// Clears the lowest bit and gives its place, or 64 if there is none.
#[inline]
pub fn pop(bits: &mut u64) -> usize {
    let place = bits.trailing_zeros() as usize;
    *bits &= bits.wrapping_sub(1);
    place
}

/// The lines of a text, without their ends. For short lines it beats a search for each end.
pub struct LineRanges<'a> {
    text: &'a [u8],
    end: u8,
    /// Where the next line starts.
    start: usize,
    /// Where the next chunk starts, and the ends still to come before it.
    next_chunk: usize,
    ends: u64,
}

impl<'a> LineRanges<'a> {
    pub fn new(text: &'a [u8], end: u8) -> Self {
        Self { text, end, start: 0, next_chunk: 0, ends: 0 }
    }
}

impl Iterator for LineRanges<'_> {
    type Item = Range<usize>;

    #[inline(always)]
    fn next(&mut self) -> Option<Range<usize>> {
        if self.start >= self.text.len() {
            return None;
        }
        while self.ends == 0 {
            self.ends = bits(&chunk(self.text, self.next_chunk, self.end), |byte| byte == self.end);
            self.next_chunk += CHUNK;
        }
        let line = self.start..self.next_chunk - CHUNK + pop(&mut self.ends);
        self.start = line.end + 1;
        Some(line)
    }
}
