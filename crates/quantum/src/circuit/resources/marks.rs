//! Counting the marked shifts as the text streams by. Their number sets the Grover steps.

use memchr::memmem::Finder;

/// Text is gathered until there is this much beyond the pattern's length.
const BATCH: usize = 1 << 20;

#[derive(Debug)]
pub struct Marks<'a> {
    pattern: &'a [u8],
    /// The offsets, unless they are the whole pattern.
    sample: Option<Vec<usize>>,
    /// The text from the first shift that is not counted yet.
    rest: Vec<u8>,
    counted: u64,
}

impl<'a> Marks<'a> {
    pub fn new(pattern: &'a [u8], offsets: &[usize]) -> Self {
        let sample = (offsets.len() < pattern.len()).then(|| offsets.to_vec());
        Self { pattern, sample, rest: Vec::new(), counted: 0 }
    }

    pub fn push(&mut self, bytes: &[u8]) {
        for batch in bytes.chunks(BATCH) {
            self.rest.extend(batch);
            if self.rest.len() >= self.pattern.len() + BATCH {
                self.counted = self.count();
                self.rest.drain(..=self.rest.len() - self.pattern.len());
            }
        }
    }

    pub fn count(&self) -> u64 {
        let Some(offsets) = &self.sample else {
            return self.counted + occurrences(self.pattern, &self.rest);
        };
        let agrees = |window: &&[u8]| offsets.iter().all(|&at| window[at] == self.pattern[at]);
        self.counted + self.rest.windows(self.pattern.len()).filter(agrees).count() as u64
    }
}

/// Counts occurrences in linear time, overlaps included.
fn occurrences(pattern: &[u8], text: &[u8]) -> u64 {
    let (finder, len, mut count, mut next) = (Finder::new(pattern), pattern.len(), 0, 0);
    while let Some(skipped) = finder.find(&text[next..]) {
        let (gap, mut shift) = (skipped + 1, next + skipped);
        // Two neighbours this close show the pattern's period, so a repeat needs only that checked.
        while count > 0 && 2 * gap <= len && text[shift + len..].starts_with(&pattern[len - gap..])
        {
            (shift, count) = (shift + gap, count + 1);
        }
        (next, count) = (shift + 1, count + 1);
    }
    count
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn shifts_across_batches_are_counted_once() {
        let text = b"aab".repeat(BATCH);
        for (offsets, expected) in [(&[0, 1, 2, 3, 4, 5, 6][..], BATCH - 2), (&[0], 2 * BATCH - 4)]
        {
            let mut marks = Marks::new(b"aabaaba", offsets);
            text.chunks(BATCH / 3).for_each(|piece| marks.push(piece));
            assert_eq!(marks.count(), expected as u64);
        }
    }
}
