//! Testing a stream for unique decodability, and naming a second decoding if there is one.

use std::ops::Range;

use ravel_fingerprint::interrupt::checkpoint;

use crate::cycles::{Arrival, Cycles};
use crate::error::within;
use crate::vertices::{BATCH, Vertices};
use crate::{Error, MAX_TEXT_LEN};

/// Two parts of a string that can change places without changing its shingles, though the string
/// changes. These are the transformations of Ukkonen and Pevzner.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Ambiguity {
    /// The earlier part, as byte offsets.
    pub first: Range<u64>,
    /// The later part. The string is uniquely decodable up to its last byte, and not with it.
    pub second: Range<u64>,
}

impl Ambiguity {
    /// Exchanges the two parts in `text`.
    ///
    /// # Panics
    ///
    /// If `text` ends before the second part does.
    pub fn apply<T>(&self, text: &mut [T]) {
        let len = |part: &Range<u64>| (part.end - part.start) as usize;
        let span = &mut text[self.first.start as usize..self.second.end as usize];
        span.rotate_right(len(&self.second));
        span[len(&self.second)..].rotate_left(len(&self.first));
    }
}

/// An online test of whether a string is the only one with its shingles. It takes constant time
/// for a byte, and memory for the distinct vertices only.
///
/// ```
/// let mut checker = ravel_shingle::Checker::new(2)?;
/// assert_eq!(checker.push(b"katan")?, None);
/// let ambiguity = checker.push(b"a")?.unwrap();
/// let mut text = *b"katana";
/// ambiguity.apply(&mut text);
/// assert_eq!(&text, b"kanata");
/// # Ok::<(), ravel_shingle::Error>(())
/// ```
#[derive(Debug)]
pub struct Checker {
    vertices: Vertices,
    walk: Walk,
    position: u64,
    ambiguity: Option<Ambiguity>,
}

impl Checker {
    /// A checker that has seen the empty string.
    pub fn new(shingle_len: usize) -> Result<Self, Error> {
        let (vertices, mut walk) = (Vertices::new(shingle_len)?, Walk::default());
        let ambiguity = vertices.current().and_then(|start| walk.arrive(start, u64::MAX, 0));
        Ok(Self { vertices, walk, position: 0, ambiguity })
    }

    /// Appends `bytes` to the string. No bytes can make an ambiguous string unique again, so the
    /// first ambiguity is the answer from then on. At most [`MAX_TEXT_LEN`] vertices are kept.
    pub fn push(&mut self, bytes: &[u8]) -> Result<Option<Ambiguity>, Error> {
        for chunk in bytes.chunks(BATCH) {
            checkpoint();
            if self.ambiguity.is_none() {
                within(self.vertices.count(), MAX_TEXT_LEN, "distinct vertices")?;
                self.ambiguity = self.push_chunk(chunk);
            }
        }
        Ok(self.ambiguity.clone())
    }

    fn push_chunk(&mut self, chunk: &[u8]) -> Option<Ambiguity> {
        let edge = |from: Option<u32>, byte| {
            from.map_or(u64::MAX, |from| u64::from(from) << 8 | u64::from(byte))
        };
        self.vertices.prepare(chunk);
        let (mut from, first) = (self.vertices.current(), self.position + 1);
        self.position += chunk.len() as u64;
        for (&byte, position) in chunk.iter().zip(first..) {
            let Some(to) = self.vertices.push(byte) else { continue };
            if let Some(ambiguity) = self.walk.arrive(to, edge(from.replace(to), byte), position) {
                return Some(ambiguity);
            }
        }
        None
    }
}

/// A walk that remembers enough of its past to name a second walk.
#[derive(Debug, Default)]
pub struct Walk {
    /// An edge is its name, and the position at which it arrived.
    cycles: Cycles<(u64, u64)>,
    /// For each cycle, the two positions of the vertex that closed it.
    closed: Vec<(u64, u64)>,
}

impl Walk {
    #[inline(always)]
    pub fn arrive(&mut self, vertex: u32, edge: u64, position: u64) -> Option<Ambiguity> {
        match self.cycles.arrive(vertex, (edge, position), |entry| entry.0 == edge) {
            Ok(Arrival::ClosedCycle { first_entry, .. }) => {
                self.closed.push((first_entry.1, position))
            }
            Ok(_) => {}
            Err((_, entered)) => return Some(self.swap(entered, position)),
        }
        None
    }

    /// The two parts to exchange, after an intrusion at position `intruded` on a vertex that its cycle
    /// had entered at `entered`.
    ///
    /// Some cycle has `entered` within it, and has one vertex at both its `start` and its `end`. So
    /// `start..entered` and `end..intruded` lead from that vertex to the same other one, and can
    /// change places. Their last edges differ, so the string changes.
    #[cold]
    fn swap(&self, entered: u64, intruded: u64) -> Ambiguity {
        let around = self.closed.iter().find(|&&(start, end)| start < entered && entered <= end);
        let &(start, end) = around.expect("a vertex leaves the stack only with a cycle around it");
        Ambiguity { first: start..entered, second: end..intruded }
    }
}
