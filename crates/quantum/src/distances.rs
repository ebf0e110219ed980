//! The number of mismatches at a shift. The simulator needs it, since it sets the chance that a
//! search for a mismatch fails. The simulated algorithm never sees it.
//!
//! One shift takes m comparisons, which is best if few are asked for. All shifts at once take a few
//! fast Fourier transforms. For each letter, write 1 where it stands and 0 elsewhere. The
//! correlation of pattern and text then counts that letter's agreements at each shift. For `ab` in
//! `abb`, `a` gives 1, 0 and `b` gives 1, 1. The sums are 2, 1, so the mismatches are 0, 1.
//!
//! The sums are whole numbers, and the transform's error is far below 1/2, so rounding makes them
//! exact. Which way is cheaper is not known in advance. So shifts are compared directly until that
//! has cost as much as the table would, and then the table is made.

use std::ops::Range;

use rustfft::algorithm::Radix4;
use rustfft::num_complex::Complex64;
use rustfft::{Fft, FftDirection};

/// Transforming one text byte for one pair of letters takes as long as this many comparisons.
const TRANSFORM_COST: u64 = 300;
/// A table that may not hold all shifts holds a *window* of them, and moves along the text.
const WINDOWS_IN_A_TEXT: usize = 16;
const SMALLEST_WINDOW: usize = 1 << 20;
/// A transform of length L gives L - m + 1 shifts. At this many times m, two thirds of it are of
/// use.
const PATTERNS_IN_A_TRANSFORM: usize = 3;
const SHORTEST_TRANSFORM: usize = 1024;

/// The places in which `left` and `right` differ, up to the end of the shorter.
pub fn mismatches(left: &[u8], right: &[u8]) -> usize {
    // Sums that fit a byte let the compiler use whole vectors. This is the largest multiple of 32
    // that does.
    const CHUNK: usize = 224;
    let count = |(left, right): (&[u8], &[u8])| {
        left.iter().zip(right).fold(0_u8, |sum, (l, r)| sum.wrapping_add(u8::from(l != r))) as usize
    };
    left.chunks(CHUNK).zip(right.chunks(CHUNK)).map(count).sum()
}

/// A pattern and a text, with the table of their mismatches once it has paid off.
pub struct Distances<'a> {
    pub pattern: &'a [u8],
    pub text: &'a [u8],
    letters: Vec<u8>,
    /// The most shifts in the table.
    window: usize,
    /// The shift at which the table starts.
    first: usize,
    table: Vec<u32>,
    /// The comparisons since the table was made.
    compared: u64,
}

impl<'a> Distances<'a> {
    pub fn new(pattern: &'a [u8], text: &'a [u8]) -> Self {
        let (letters, window) = (letters(pattern), text.len());
        Self { pattern, text, letters, window, first: 0, table: Vec::new(), compared: 0 }
    }

    /// Whether the table may hold all shifts, at four bytes each, or must move along the text.
    pub fn allow_whole_table(&mut self, is_allowed: bool) {
        let part =
            (self.text.len() / WINDOWS_IN_A_TEXT).max(SMALLEST_WINDOW).max(self.transform_len());
        self.window = if is_allowed { self.text.len() } else { part.min(self.text.len()) };
        if self.table.len() > self.window {
            self.table = Vec::new();
        }
    }

    /// The number of shifts at which the pattern fits into the text.
    pub fn shifts(&self) -> usize {
        (self.text.len() + 1).saturating_sub(self.pattern.len())
    }

    pub fn at(&mut self, shift: usize) -> usize {
        if let Some(&distance) = self.table.get(shift.wrapping_sub(self.first)) {
            return distance as usize;
        }
        let table_cost = TRANSFORM_COST * (self.window * self.letters.len().div_ceil(2)) as u64;
        // A sweep that has used up one window will need the next too.
        let runs_on = !self.table.is_empty() && shift == self.first + self.table.len();
        if self.compared < table_cost && !runs_on {
            self.compared += self.pattern.len() as u64;
            return mismatches(self.pattern, &self.text[shift..]);
        }
        (self.first, self.table, self.compared) = (shift - shift % self.window, Vec::new(), 0);
        self.table = self.tabulate(self.first..self.shifts().min(self.first + self.window));
        self.table[shift - self.first] as usize
    }

    fn transform_len(&self) -> usize {
        let wanted = (PATTERNS_IN_A_TRANSFORM * self.pattern.len()).max(SHORTEST_TRANSFORM);
        wanted.min(self.text.len()).next_power_of_two()
    }

    /// Correlates text and pattern by FFT, one letter in the real part and one in the imaginary.
    fn tabulate(&self, shifts: Range<usize>) -> Vec<u32> {
        let size = self.transform_len();
        let stride = size + 1 - self.pattern.len();
        // The size is a power of two. A planner would choose this too, and compile all the others.
        let [forward, inverse] = [FftDirection::Forward, FftDirection::Inverse]
            .map(|direction| Radix4::new(size, direction));
        let mut table = vec![self.pattern.len() as u32; shifts.len()];
        for pair in self.letters.chunks(2) {
            let spectrum = |bytes: &[u8]| {
                let is = |index, byte| f64::from(pair.get(index) == Some(byte));
                let points = bytes.iter().take(size).map(|b| Complex64::new(is(0, b), is(1, b)));
                let mut points: Vec<_> = points.collect();
                points.resize(size, Complex64::ZERO);
                forward.process(&mut points);
                points
            };
            let pattern = spectrum(self.pattern);
            for (index, distances) in table.chunks_mut(stride).enumerate() {
                let mut points = spectrum(&self.text[shifts.start + index * stride..]);
                points.iter_mut().zip(&pattern).for_each(|(point, other)| *point *= other.conj());
                inverse.process(&mut points);
                for (distance, point) in distances.iter_mut().zip(&points) {
                    *distance -= (point.re / size as f64 + 0.5) as u32;
                }
            }
        }
        table
    }
}

/// The distinct bytes of `bytes`, in ascending order.
pub fn letters(bytes: &[u8]) -> Vec<u8> {
    let mut seen = [false; 256];
    bytes.iter().for_each(|&byte| seen[byte as usize] = true);
    (0..=u8::MAX).filter(|&byte| seen[byte as usize]).collect()
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng};
    use rand_chacha::ChaCha8Rng;

    use super::*;

    #[test]
    fn the_table_and_direct_comparison_agree_with_a_plain_count() {
        let mut rng = ChaCha8Rng::seed_from_u64(1);
        for (m, n, top) in [(1, 1, 1), (3, 3000, 2), (700, 9000, 4), (512, 512, 3), (90, 999, 255)]
        {
            let bytes: Vec<u8> = (0..m + n).map(|_| rng.random_range(0..=top)).collect();
            let (pattern, text) = bytes.split_at(m);
            let mut distances = Distances::new(pattern, text);
            let table = distances.tabulate(0..distances.shifts());
            distances.window = n.div_ceil(7);
            for (shift, window) in text.windows(m).enumerate() {
                let plain = window.iter().zip(pattern).filter(|(t, p)| t != p).count();
                assert_eq!((table[shift] as usize, distances.at(shift)), (plain, plain));
            }
        }
    }
}
