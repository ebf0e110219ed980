//! Times the engines on one thread, beside `memchr::memmem`, on text that is in the cache.
//!
//! Usage: `kernel FILE PATTERN...`; `bench/kernel.sh` runs it on English and on DNA.

use std::error::Error;
use std::hint::black_box;
use std::io::Read;
use std::time::Instant;

use ravel_search::{Engine, Finder};

const TEXT_BYTES: u64 = 4 << 20;

/// The best of several runs, in GB/s.
fn speed(text: &[u8], runs: usize, count: impl Fn(&[u8]) -> usize) -> f64 {
    let run = |_| {
        let start = Instant::now();
        black_box(count(black_box(text)));
        text.len() as f64 / start.elapsed().as_secs_f64() / 1e9
    };
    (0..runs).map(run).fold(0.0, f64::max)
}

fn main() -> Result<(), Box<dyn Error>> {
    let mut args = std::env::args().skip(1);
    let mut text = Vec::new();
    let path = args.next().ok_or("usage: kernel FILE PATTERN...")?;
    std::fs::File::open(path)?.take(TEXT_BYTES).read_to_end(&mut text)?;
    for pattern in args {
        let memmem = memchr::memmem::Finder::new(&pattern);
        let peer = speed(&text, 100, |text| memmem.find_iter(text).count());
        let ours = |engine, runs| {
            let finder = Finder::builder().engine(engine).build([&pattern]);
            finder.map(|finder| speed(&text, runs, |text| finder.find(text).count()))
        };
        let auto = ours(Engine::Auto, 100)?;
        let naive = ours(Engine::Naive, 7)? / ours(Engine::ReversibleNaive, 7)?;
        let rabin_karp = ours(Engine::RabinKarp, 7)? / ours(Engine::ReversibleRabinKarp, 7)?;
        println!(
            "{pattern:22} memmem {peer:4.1} GB/s, auto {auto:4.1} GB/s ({:.2}x); \
             reversible time over ordinary: naive {naive:.2}, rabin-karp {rabin_karp:.2}",
            auto / peer
        );
    }
    Ok(())
}
