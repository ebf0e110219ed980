//! Spreading the bits of a number before some of them are used as an address.

/// 2^64 over the golden ratio, made odd.
const FACTOR: u64 = 0x9e37_79b9_7f4a_7c15;

/// A bijection whose high bits depend on all bits of `value`. Its low bits do not.
#[inline]
pub(crate) fn spread(value: u64) -> u64 {
    value.wrapping_mul(FACTOR)
}
