//! Vectors of 64 bytes, so that each kernel is written once for all instruction sets.
//!
//! A [`Kernel`] is a loop that is generic over [`Simd`]. [`Vectors::run`] picks the copy of it that
//! was compiled for this processor. A vector is one register of AVX-512, two of AVX2, four of NEON,
//! or a plain array.
//!
//! Kernels test bytes by making them zero. These are the places of `x` in 64 bytes of text, one bit
//! each:
//!
//! ```text
//! (simd.load(text) ^ simd.splat(b'x')).zero_mask()
//! ```
//!
//! Kernels need no `unsafe`. Only a `Simd` value can make a vector, and such a value is made only
//! after the processor has been found to have the instructions.
//!
//! Mark `Kernel::run`, and all that it calls with a vector, `#[inline(always)]`, closures too. Code
//! that is not inlined is compiled without the instructions: right, but many times slower.

#[allow(unsafe_code)]
mod block;
#[cfg(all(target_arch = "aarch64", target_endian = "little"))]
#[allow(unsafe_code)]
mod neon;
#[allow(unsafe_code)]
mod portable;
#[cfg(target_arch = "x86_64")]
#[allow(unsafe_code)]
mod x86;

use std::ops::{BitAnd, BitOr, BitXor};

/// The bytes in a vector, and the bits in its mask.
pub const BLOCK: usize = 64;

/// An instruction set that this processor has.
pub trait Simd: Copy {
    type Bytes: Bytes;

    fn splat(self, byte: u8) -> Self::Bytes;
    /// The first [`BLOCK`] of `bytes`. Panics if there are fewer.
    fn load(self, bytes: &[u8]) -> Self::Bytes;
    /// A table for [`Bytes::lookup`].
    fn table(self, entries: &[u8; 16]) -> Self::Bytes;
    /// Asks for the memory some way past the start of `bytes`, which need not reach that far.
    fn prefetch_ahead(self, bytes: &[u8]);
}

/// [`BLOCK`] bytes, each handled on its own.
pub trait Bytes:
    Copy + BitAnd<Output = Self> + BitOr<Output = Self> + BitXor<Output = Self>
{
    /// The entries of this table at `indexes`, which must be below 16.
    fn lookup(self, indexes: Self) -> Self;
    /// 0xff where the two are equal, and 0 elsewhere.
    fn equals(self, other: Self) -> Self;
    fn wrapping_add(self, other: Self) -> Self;
    fn wrapping_sub(self, other: Self) -> Self;
    fn saturating_sub(self, other: Self) -> Self;
    fn min(self, other: Self) -> Self;
    /// Bit `i` is set if byte `i` is 0.
    fn zero_mask(self) -> u64;
    /// Whether some byte is 0. Quicker than [`zero_mask`](Self::zero_mask).
    fn has_zero(self) -> bool;
    fn to_array(self) -> [u8; BLOCK];
}

/// A computation on vectors, with its arguments.
pub trait Kernel {
    type Output;

    fn run<S: Simd>(self, simd: S) -> Self::Output;
}

/// The choice of an instruction set, among those that this processor has.
#[derive(Clone, Copy, Debug)]
pub enum Vectors {
    Portable,
    #[cfg(target_arch = "x86_64")]
    Avx2(x86::Avx2),
    #[cfg(target_arch = "x86_64")]
    Avx512(x86::Avx512),
    #[cfg(all(target_arch = "aarch64", target_endian = "little"))]
    Neon,
}

impl Vectors {
    /// The fastest.
    pub fn detect() -> Self {
        Self::available().last().unwrap_or(Self::Portable)
    }

    /// All of them, slowest first.
    pub fn available() -> impl Iterator<Item = Self> {
        let all = [
            Some(Self::Portable),
            #[cfg(target_arch = "x86_64")]
            x86::Avx2::detect().map(Self::Avx2),
            #[cfg(target_arch = "x86_64")]
            x86::Avx512::detect().map(Self::Avx512),
            #[cfg(all(target_arch = "aarch64", target_endian = "little"))]
            Some(Self::Neon),
        ];
        all.into_iter().flatten()
    }

    /// About how many cycles it takes to look up a vector and use the result.
    pub fn lookup_cycles(self) -> f32 {
        match self {
            Self::Portable => 100.0,
            #[cfg(target_arch = "x86_64")]
            Self::Avx2(_) => 1.6,
            #[cfg(target_arch = "x86_64")]
            Self::Avx512(_) => 1.25,
            #[cfg(all(target_arch = "aarch64", target_endian = "little"))]
            Self::Neon => 3.0,
        }
    }

    /// Runs a kernel that is mostly scalar. It gains nothing from AVX-512, which slows the clock.
    #[inline]
    pub fn run_narrow<K: Kernel>(self, kernel: K) -> K::Output {
        match self {
            Self::Portable => portable::run(kernel),
            #[cfg(target_arch = "x86_64")]
            Self::Avx2(avx2) | Self::Avx512(x86::Avx512(avx2)) => avx2.run(kernel),
            #[cfg(all(target_arch = "aarch64", target_endian = "little"))]
            Self::Neon => neon::run(kernel),
        }
    }

    #[inline]
    pub fn run<K: Kernel>(self, kernel: K) -> K::Output {
        match self {
            Self::Portable => portable::run(kernel),
            #[cfg(target_arch = "x86_64")]
            Self::Avx2(avx2) => avx2.run(kernel),
            #[cfg(target_arch = "x86_64")]
            Self::Avx512(avx512) => avx512.run(kernel),
            #[cfg(all(target_arch = "aarch64", target_endian = "little"))]
            Self::Neon => neon::run(kernel),
        }
    }
}

#[cfg(test)]
mod tests;
