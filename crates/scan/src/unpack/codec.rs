//! The four decoders behind one interface. Each decodes one [member](super::members).
//!
//! Their `Read` adapters are not used, since those lose what a call has decoded when it fails.

use std::io;

use liblzma::stream as xz;
use zstd::stream::raw::{self as zstd_raw, Operation};

use super::formats::Packing;

const GZIP_WINDOW_BITS: u8 = 15;
/// Files made with `zstd --long` need a window of up to 2 GiB.
const ZSTD_WINDOW_BITS: u32 = if cfg!(target_pointer_width = "64") { 31 } else { 30 };
/// Threads hold whole xz blocks. Past this much memory fewer of them work.
const XZ_THREADS_BYTES: u64 = 512 << 20;

pub enum Codec {
    Gzip(flate2::Decompress),
    Zstd(zstd_raw::Decoder<'static>),
    Xz(xz::Stream),
    Bzip2(bzip2::Decompress),
}

pub struct Step {
    pub read: usize,
    pub written: usize,
    /// Whether the member has ended, or why it cannot go on.
    pub ended: Result<bool, String>,
}

impl Codec {
    pub fn new(packing: Packing, threads: usize) -> io::Result<Self> {
        Ok(match packing {
            Packing::Gzip => Self::gzip(),
            Packing::Zstd => {
                let mut decoder = zstd_raw::Decoder::new()?;
                decoder.set_parameter(zstd_raw::DParameter::WindowLogMax(ZSTD_WINDOW_BITS))?;
                Self::Zstd(decoder)
            }
            Packing::Xz if threads == 1 => Self::Xz(xz::Stream::new_stream_decoder(u64::MAX, 0)?),
            Packing::Xz => {
                let mut builder = xz::MtStreamBuilder::new();
                builder.threads(threads as u32).memlimit_threading(XZ_THREADS_BYTES);
                Self::Xz(builder.memlimit_stop(u64::MAX).decoder()?)
            }
            Packing::Bzip2 => Self::Bzip2(bzip2::Decompress::new(false)),
        })
    }

    pub fn gzip() -> Self {
        Self::Gzip(flate2::Decompress::new_gzip(GZIP_WINDOW_BITS))
    }

    /// Decodes some of `input` into `output`. Nothing follows the input if it `is_all`.
    pub fn step(&mut self, input: &[u8], is_all: bool, output: &mut [u8]) -> Step {
        let before = self.totals();
        let ended = match self {
            Self::Zstd(decoder) => return zstd_step(decoder, input, output),
            Self::Gzip(decoder) => decoder
                .decompress(input, output, flate2::FlushDecompress::None)
                .map(|status| status == flate2::Status::StreamEnd)
                .map_err(|error| error.message().unwrap_or("invalid data").to_owned()),
            Self::Xz(decoder) => decoder
                .process(input, output, if is_all { xz::Action::Finish } else { xz::Action::Run })
                .map(|status| status == xz::Status::StreamEnd)
                .map_err(|error| error.to_string()),
            Self::Bzip2(decoder) => decoder
                .decompress(input, output)
                .map(|status| status == bzip2::Status::StreamEnd)
                .map_err(|_| "invalid data".to_owned()),
        };
        let after = self.totals();
        Step { read: (after.0 - before.0) as usize, written: (after.1 - before.1) as usize, ended }
    }

    /// The bytes read and written so far, for the decoders that tell them only so.
    fn totals(&self) -> (u64, u64) {
        match self {
            Self::Gzip(decoder) => (decoder.total_in(), decoder.total_out()),
            Self::Xz(decoder) => (decoder.total_in(), decoder.total_out()),
            Self::Bzip2(decoder) => (decoder.total_in(), decoder.total_out()),
            Self::Zstd(_) => (0, 0),
        }
    }
}

/// A call that fails does not tell what it wrote. So each call either decodes a block or hands
/// over the decoded bytes, and never both.
fn zstd_step(decoder: &mut zstd_raw::Decoder, input: &[u8], output: &mut [u8]) -> Step {
    let mut step = Step { read: 0, written: 0, ended: Ok(false) };
    for decodes in [false, true, false] {
        let status = if decodes {
            decoder.run_on_buffers(input, &mut [])
        } else {
            decoder.run_on_buffers(&[], output)
        };
        step.ended = status.map_err(|error| error.to_string()).map(|status| {
            step.read += status.bytes_read;
            step.written += status.bytes_written;
            status.remaining == 0
        });
        if step.written > 0 || step.ended != Ok(false) {
            break;
        }
    }
    step
}
