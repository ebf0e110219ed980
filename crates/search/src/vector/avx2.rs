//! The filters in AVX2. Each returns the first whole block in `from..end` with a candidate, or
//! where whole blocks end and 0.

use std::arch::x86_64::*;

use super::{BLOCK, Nibbles, Probe};

/// The processor's own prefetcher stops at each page boundary.
const PREFETCH_DISTANCE: usize = 2048;

/// Proof that the processor has AVX2.
#[derive(Clone, Copy, Debug)]
pub struct Avx2(());

impl Avx2 {
    pub fn detect() -> Option<Self> {
        is_x86_feature_detected!("avx2").then_some(Self(()))
    }

    #[inline]
    pub fn by_probes(self, probes: &[Probe], text: &[u8], from: usize, end: usize) -> (usize, u64) {
        macro_rules! by_count {
            ($($count:literal)*) => {
                match (probes.len(), probes.iter().any(|probe| probe.blur != 0)) {
                    $(($count, false) => by_probes::<$count, false>,
                    ($count, true) => by_probes::<$count, true>,)*
                    _ => unreachable!("a filter has 1 to MAX_PROBES probes"),
                }
            };
        }
        let kernel = by_count!(1 2 3 4 5 6 7 8);
        // SAFETY: `self` proves that the processor has AVX2.
        unsafe { kernel(probes, text, from, end) }
    }

    #[inline]
    pub fn by_nibbles(
        self,
        nibbles: &[Nibbles],
        text: &[u8],
        from: usize,
        end: usize,
    ) -> (usize, u64) {
        let kernel = match nibbles.len() {
            1 => by_nibbles::<1>,
            2 => by_nibbles::<2>,
            3 => by_nibbles::<3>,
            _ => by_nibbles::<4>,
        };
        // SAFETY: `self` proves that the processor has AVX2.
        unsafe { kernel(nibbles, text, from, end) }
    }
}

#[target_feature(enable = "avx2")]
fn by_probes<const COUNT: usize, const BLUR: bool>(
    probes: &[Probe],
    text: &[u8],
    from: usize,
    end: usize,
) -> (usize, u64) {
    let probes = &probes[..COUNT];
    first_block::<COUNT>(
        text,
        from,
        end,
        std::array::from_fn(|k| probes[k].offset as usize),
        |k, bytes| {
            let blur = _mm256_set1_epi8(if BLUR { probes[k].blur as i8 } else { 0 });
            _mm256_cmpeq_epi8(_mm256_or_si256(bytes, blur), _mm256_set1_epi8(probes[k].byte as i8))
        },
    )
}

#[target_feature(enable = "avx2")]
fn by_nibbles<const COUNT: usize>(
    nibbles: &[Nibbles],
    text: &[u8],
    from: usize,
    end: usize,
) -> (usize, u64) {
    let table = |entries: &[u8; 16]| {
        // SAFETY: the array has the 16 bytes that are read.
        _mm256_broadcastsi128_si256(unsafe { _mm_loadu_si128(entries.as_ptr().cast()) })
    };
    let tables: [_; COUNT] =
        std::array::from_fn(|k| (table(&nibbles[k].low), table(&nibbles[k].high)));
    let nibble = _mm256_set1_epi8(15);
    first_block::<COUNT>(text, from, end, std::array::from_fn(|k| k), |k, bytes| {
        let low = _mm256_and_si256(bytes, nibble);
        let high = _mm256_and_si256(_mm256_srli_epi16::<4>(bytes), nibble);
        _mm256_and_si256(
            _mm256_shuffle_epi8(tables[k].0, low),
            _mm256_shuffle_epi8(tables[k].1, high),
        )
    })
}

/// A shift is a candidate if some bit is set in `test(k, ..)` of the byte at `offsets[k]` from it,
/// for every `k`.
#[inline]
#[target_feature(enable = "avx2")]
fn first_block<const COUNT: usize>(
    text: &[u8],
    mut from: usize,
    end: usize,
    offsets: [usize; COUNT],
    test: impl Fn(usize, __m256i) -> __m256i,
) -> (usize, u64) {
    assert!(from <= end && offsets.iter().all(|&offset| end <= text.len().saturating_sub(offset)));
    while end - from >= BLOCK {
        _mm_prefetch::<_MM_HINT_T0>(text.as_ptr().wrapping_add(from + PREFETCH_DISTANCE).cast());
        let mut halves = [_mm256_set1_epi8(-1); 2];
        for (k, offset) in offsets.into_iter().enumerate() {
            for (half, passed) in halves.iter_mut().enumerate() {
                // SAFETY: the 32 bytes end at or before `from + BLOCK + offset`, which is at most
                // `end + offset`, which the assertion keeps within `text`.
                let bytes = unsafe {
                    _mm256_loadu_si256(text.as_ptr().add(from + 32 * half + offset).cast())
                };
                *passed = _mm256_and_si256(*passed, test(k, bytes));
            }
        }
        if nonzero_bytes(_mm256_or_si256(halves[0], halves[1])) != 0 {
            return (from, nonzero_bytes(halves[0]) | nonzero_bytes(halves[1]) << 32);
        }
        from += BLOCK;
    }
    (from, 0)
}

#[inline]
#[target_feature(enable = "avx2")]
fn nonzero_bytes(bytes: __m256i) -> u64 {
    u64::from(!_mm256_movemask_epi8(_mm256_cmpeq_epi8(bytes, _mm256_setzero_si256())) as u32)
}
