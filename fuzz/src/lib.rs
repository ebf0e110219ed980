//! What the fuzz targets share.

use std::fs;
use std::path::Path;

/// Puts valid inputs into the corpus of `target`, for the fuzzer to start from.
pub fn seed(target: &str, inputs: impl IntoIterator<Item = impl AsRef<[u8]>>) {
    let corpus = Path::new(env!("CARGO_MANIFEST_DIR")).join("corpus").join(target);
    fs::create_dir_all(&corpus).unwrap();
    for (index, input) in inputs.into_iter().enumerate() {
        fs::write(corpus.join(format!("seed-{index}")), input).unwrap();
    }
}

/// `len` bytes that do not compress, the same for each `salt`.
pub fn noise(salt: u32, len: u32) -> Vec<u8> {
    let mix = |at: u32| (at ^ salt << 20).wrapping_mul(0x9e37_79b1);
    (0..len).map(|at| (mix(mix(at) >> 7 ^ at) >> 24) as u8).collect()
}
