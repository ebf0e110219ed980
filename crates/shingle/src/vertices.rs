//! Numbering the vertices of the de Bruijn graph, the substrings of L - 1 bytes, as they are met.
//!
//! Vertices with a delimiter are left out: each is met once, so none can bear on a cycle.

use ravel_fingerprint::interrupt::checkpoint;
use ravel_fingerprint::{Fingerprint, Window};

use crate::Error;
use crate::error::{check_shingle_len, check_text_len};
use crate::table::Table;

/// A good number of bytes to [`Vertices::prepare`] for at once.
pub const BATCH: usize = 512;
/// A direct table of this many places for each byte is no larger than the hash table may get.
const PLACES_PER_BYTE: usize = 4;
/// The recent bytes are cut back only after this many more than two vertices, so that it is seldom.
const RECENT_SLACK: usize = 4096;

/// The vertices of `text` in order. Shingle `i` runs from the `i`th to the next.
pub fn walk(text: &[u8], shingle_len: usize) -> Result<Vec<u32>, Error> {
    check_text_len(text.len())?;
    check_shingle_len(shingle_len)?;
    if let Some(walk) = walk_by_table(text, shingle_len - 1) {
        return Ok(walk);
    }
    let mut vertices = Vertices::new(shingle_len)?;
    let mut walk = Vec::with_capacity(text.len() + 1);
    walk.extend(vertices.current());
    for batch in text.chunks(BATCH) {
        checkpoint();
        vertices.prepare(batch);
        walk.extend(batch.iter().filter_map(|&byte| vertices.push(byte)));
    }
    Ok(walk)
}

/// The walk without hashing, if a table with a place for every possible vertex is small enough.
fn walk_by_table(text: &[u8], len: usize) -> Option<Vec<u32>> {
    const UNSEEN: u32 = u32::MAX;
    let mut is_letter = [false; 256];
    text.iter().for_each(|&byte| is_letter[usize::from(byte)] = true);
    let (mut codes, mut letters) = ([0; 256], 0usize);
    for byte in (0..256).filter(|&byte| is_letter[byte]) {
        (codes[byte], letters) = (letters, letters + 1);
    }
    let letter_bits = letters.next_power_of_two().ilog2();
    let places = 1usize.checked_shl(letter_bits * len as u32)?;
    if len == 0 || places > PLACES_PER_BYTE * text.len() {
        return None;
    }
    let (mut numbers, mut count, mut place) = (vec![UNSEEN; places], 0, 0);
    let all = text.iter().map(|&byte| {
        place = (place << letter_bits | codes[usize::from(byte)]) & (places - 1);
        place as u32
    });
    let mut walk: Vec<u32> = all.collect();
    walk.drain(..text.len().min(len - 1));
    for vertex in &mut walk {
        let number = &mut numbers[*vertex as usize];
        if *number == UNSEEN {
            (*number, count) = (count, count + 1);
        }
        *vertex = *number;
    }
    Some(walk)
}

/// How many times each vertex is in `walk`.
pub fn visits(walk: &[u32]) -> Vec<u32> {
    let mut visits = vec![0; walk.iter().max().map_or(0, |&last| last as usize + 1)];
    walk.iter().for_each(|&vertex| visits[vertex as usize] += 1);
    visits
}

/// Numbers the vertices of `walk` from 0 with no gaps, its first one last.
pub fn renumber(walk: &mut [u32]) {
    let mut numbers = visits(walk);
    let (first, mut count) = (walk[0] as usize, 0);
    for (_, number) in
        numbers.iter_mut().enumerate().filter(|(vertex, visits)| **visits > 0 && *vertex != first)
    {
        (*number, count) = (count, count + 1);
    }
    numbers[first] = count;
    walk.iter_mut().for_each(|vertex| *vertex = numbers[*vertex as usize]);
}

#[derive(Debug)]
pub struct Vertices {
    len: usize,
    current: Option<u32>,
    fingerprint: Fingerprint,
    window: Window,
    hash: u64,
    /// At least the last `len` bytes.
    recent: Vec<u8>,
    by_hash: Table,
    known: Vec<Known>,
    /// Holds each vertex once, so that a fingerprint is never taken on trust.
    spellings: Vec<u8>,
}

#[derive(Debug)]
struct Known {
    /// Where its bytes end in `spellings`.
    end: usize,
    /// The way it was last left. Going that way again needs no look-up.
    exit: Option<(u8, u32)>,
}

impl Vertices {
    pub fn new(shingle_len: usize) -> Result<Self, Error> {
        check_shingle_len(shingle_len)?;
        let (len, fingerprint) = (shingle_len - 1, Fingerprint::seeded(0));
        let (by_hash, (recent, known, spellings)) = (Table::new(), Default::default());
        let (current, window) = ((len == 0).then_some(0), fingerprint.window(len));
        Ok(Self { len, current, fingerprint, window, hash: 0, recent, by_hash, known, spellings })
    }

    /// The vertex that the bytes so far end with, once there are enough.
    pub fn current(&self) -> Option<u32> {
        self.current
    }

    pub fn count(&self) -> usize {
        self.known.len()
    }

    /// Makes it quicker to push `coming` next.
    pub fn prepare(&self, coming: &[u8]) {
        let Some(first) = self.recent.len().checked_sub(self.len) else { return };
        let leaving = self.recent[first..].iter().chain(coming);
        self.by_hash.fetch(leaving.zip(coming).scan(self.hash, |hash, (&leaving, &byte)| {
            *hash = self.window.roll(*hash, leaving, byte);
            Some(*hash)
        }));
    }

    #[inline]
    pub fn push(&mut self, byte: u8) -> Option<u32> {
        match self.len {
            0 => {}
            1 => self.current = Some(byte.into()),
            _ => self.push_hashed(byte),
        }
        self.current
    }

    fn push_hashed(&mut self, byte: u8) {
        if self.recent.len() >= 2 * self.len + RECENT_SLACK {
            self.recent.drain(..self.recent.len() - self.len);
        }
        self.hash = match self.recent.len().checked_sub(self.len) {
            Some(first) => self.window.roll(self.hash, self.recent[first], byte),
            None => self.fingerprint.push(self.hash, byte),
        };
        self.recent.push(byte);
        if self.recent.len() < self.len {
            return;
        }
        let exit = self.current.and_then(|from| self.known[from as usize].exit);
        let next = exit.filter(|exit| exit.0 == byte).map_or_else(|| self.look_up(), |exit| exit.1);
        if let Some(from) = self.current.replace(next) {
            self.known[from as usize].exit = Some((byte, next));
        }
    }

    fn look_up(&mut self) -> u32 {
        let spelling = &self.recent[self.recent.len() - self.len..];
        let vertex = self.by_hash.number(self.hash, |vertex| {
            self.spellings[..self.known[vertex as usize].end].ends_with(spelling)
        });
        if vertex as usize == self.known.len() {
            // A vertex that follows the newest one shares all but a byte with it.
            let shared =
                if self.current == Some(vertex.wrapping_sub(1)) { self.len - 1 } else { 0 };
            self.spellings.extend_from_slice(&spelling[shared..]);
            self.known.push(Known { end: self.spellings.len(), exit: None });
        }
        vertex
    }
}
