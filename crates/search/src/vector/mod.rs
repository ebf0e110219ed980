//! Filters that test 64 shifts at a time, in AVX2 where the processor has it.

#[cfg(target_arch = "x86_64")]
#[allow(unsafe_code)]
mod avx2;
mod portable;

/// How many places one set of [`Candidates`] covers.
pub const BLOCK: usize = 64;
/// The most probes that a filter for one pattern makes.
pub const MAX_PROBES: usize = 8;
/// The most leading bytes that [`Nibbles`] looks at.
pub const MAX_NIBBLE_BYTES: usize = 4;

/// Places that passed a filter: bit `i` of `mask` stands for the `i`th place from `start`.
/// The filter has rejected all others before `end`.
#[derive(Clone, Copy, Debug, Default)]
pub struct Candidates {
    pub start: usize,
    pub end: usize,
    pub mask: u64,
}

impl Candidates {
    /// Takes out the lowest candidate, as a number of places from `start`.
    #[inline]
    pub fn pop(&mut self) -> Option<usize> {
        (self.mask != 0).then(|| {
            let lowest = self.mask.trailing_zeros() as usize;
            self.mask &= self.mask - 1;
            lowest
        })
    }
}

/// A test that the text's byte at `offset` from the shift, with the bits of `blur` set, is `byte`.
#[derive(Clone, Copy, Debug, Default)]
pub struct Probe {
    pub offset: u32,
    pub byte: u8,
    pub blur: u8,
}

impl Probe {
    #[inline]
    fn passes(self, byte: u8) -> bool {
        byte | self.blur == self.byte
    }
}

/// For one position of a set of patterns, which of eight buckets allow each half of a byte.
/// This is the Teddy filter from Hyperscan.
#[derive(Clone, Copy, Debug, Default)]
pub struct Nibbles {
    low: [u8; 16],
    high: [u8; 16],
}

impl Nibbles {
    pub fn allow(&mut self, byte: u8, bucket: usize) {
        self.low[usize::from(byte & 15)] |= 1 << bucket;
        self.high[usize::from(byte >> 4)] |= 1 << bucket;
    }

    fn buckets(&self, byte: u8) -> u8 {
        self.low[usize::from(byte & 15)] & self.high[usize::from(byte >> 4)]
    }
}

/// An instruction set that this processor has.
#[derive(Clone, Copy, Debug)]
pub enum Vectors {
    Portable,
    #[cfg(target_arch = "x86_64")]
    Avx2(avx2::Avx2),
}

impl Vectors {
    pub fn detect() -> Self {
        #[cfg(target_arch = "x86_64")]
        if let Some(avx2) = avx2::Avx2::detect() {
            return Self::Avx2(avx2);
        }
        Self::Portable
    }

    /// Whether [`by_nibbles`](Self::by_nibbles) beats hashing at every shift.
    pub fn shuffles_bytes(self) -> bool {
        !matches!(self, Self::Portable)
    }

    /// The first shifts in `from..end` that pass all probes. The mask is empty only at `end`.
    #[inline]
    pub fn by_probes(self, probes: &[Probe], text: &[u8], from: usize, end: usize) -> Candidates {
        let (start, mask) = match self {
            Self::Portable => portable::by_probes(probes, text, from, end),
            #[cfg(target_arch = "x86_64")]
            Self::Avx2(avx2) => avx2.by_probes(probes, text, from, end),
        };
        or_tail(start, mask, end, |shift| {
            probes.iter().all(|probe| probe.passes(text[shift + probe.offset as usize]))
        })
    }

    /// The first shifts in `from..end` at which one bucket allows a byte for each of `nibbles`.
    /// The mask is empty only at `end`.
    #[inline]
    pub fn by_nibbles(
        self,
        nibbles: &[Nibbles],
        text: &[u8],
        from: usize,
        end: usize,
    ) -> Candidates {
        let passes = |shift: usize| {
            let allowed = nibbles.iter().zip(&text[shift..]).map(|(at, &byte)| at.buckets(byte));
            allowed.fold(u8::MAX, |all, buckets| all & buckets) != 0
        };
        let (start, mask) = match self {
            Self::Portable => ((from..end).find(|&shift| passes(shift)).unwrap_or(end), 0),
            #[cfg(target_arch = "x86_64")]
            Self::Avx2(avx2) => avx2.by_nibbles(nibbles, text, from, end),
        };
        or_tail(start, mask, end, passes)
    }
}

/// A kernel's block if it found one, else the shifts it left, tested one by one.
#[inline]
fn or_tail(start: usize, mut mask: u64, end: usize, passes: impl Fn(usize) -> bool) -> Candidates {
    let end = end.min(start + BLOCK);
    if mask == 0 {
        mask = (start..end).rev().fold(0, |mask, shift| mask << 1 | u64::from(passes(shift)));
    }
    Candidates { start, end, mask }
}
