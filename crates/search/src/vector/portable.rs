//! The probe filter in plain loops, which compilers turn into SSE2 or NEON.

use super::{BLOCK, Probe};

/// The first whole block in `from..end` with a candidate, or where whole blocks end and 0.
pub fn by_probes(probes: &[Probe], text: &[u8], mut from: usize, end: usize) -> (usize, u64) {
    while from + BLOCK <= end {
        let mut passed = [true; BLOCK];
        for probe in probes {
            let bytes = &text[from + probe.offset as usize..][..BLOCK];
            for (passed, &byte) in passed.iter_mut().zip(bytes) {
                *passed &= probe.passes(byte);
            }
        }
        if passed.iter().fold(false, |any, &passed| any | passed) {
            return (from, passed.iter().rfold(0, |mask, &passed| mask << 1 | u64::from(passed)));
        }
        from += BLOCK;
    }
    (from, 0)
}
