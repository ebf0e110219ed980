//! Questions about the shingles of bytes, for `ravel/shingle.py`.

use num_bigint::BigUint;
use pyo3::prelude::*;
use rand_chacha::ChaCha8Rng;
use rand_chacha::rand_core::{RngCore, SeedableRng};
use ravel_shingle::{Checker, Error, MAX_TEXT_LEN};

use crate::text::Text;
use crate::{value_error, watch};

/// Up to this many bytes, a call keeps the lock, or a count gets one thread.
const SHORT_BYTES: usize = 4 << 10;

type Span = (u64, u64);

/// Two parts of `data` that can change places, if it is not the only string with its shingles.
#[pyfunction]
pub fn ambiguity(data: &Bound<PyAny>, length: usize) -> PyResult<Option<(Span, Span)>> {
    let text = Text::of(data, "the string")?;
    let bytes = text.bytes();
    let found =
        watch::run_if(data.py(), bytes.len() > SHORT_BYTES, || Checker::new(length)?.push(bytes))?;
    let found = found.map_err(value_error)?;
    Ok(found.map(|it| ((it.first.start, it.first.end), (it.second.start, it.second.end))))
}

#[pyfunction]
pub fn shortest(data: &Bound<PyAny>) -> PyResult<usize> {
    let text = Text::of(data, "the string")?;
    let bytes = text.bytes();
    let work = || ravel_shingle::shortest_unique_len(bytes);
    watch::run_if(data.py(), bytes.len() > SHORT_BYTES, work)?.map_err(value_error)
}

#[pyfunction]
pub fn count(data: &Bound<PyAny>, length: usize) -> PyResult<BigUint> {
    on_pool(data, |bytes| ravel_shingle::count_decodings(bytes, length))?.map_err(|error| {
        match error {
            Error::Limit { limit, .. } if limit != MAX_TEXT_LEN => value_error(format_args!(
                "the exact count needs {error}; log10_of_count gives its size"
            )),
            _ => value_error(error),
        }
    })
}

/// The logarithm, and its standard error if it was estimated.
#[pyfunction]
pub fn log10_of_count(data: &Bound<PyAny>, length: usize) -> PyResult<(f64, Option<f64>)> {
    let size = on_pool(data, |bytes| ravel_shingle::log10_of_count(bytes, length))?;
    size.map(|size| (size.log10, size.standard_error)).map_err(value_error)
}

fn on_pool<T: Send>(data: &Bound<PyAny>, work: impl FnOnce(&[u8]) -> T + Send) -> PyResult<T> {
    let text = Text::of(data, "the string")?;
    let bytes = text.bytes();
    watch::run_on_pool(data.py(), (bytes.len() <= SHORT_BYTES).then_some(1), || work(bytes))
}

/// An endless supply of strings with the shingles of one.
#[pyclass(module = "ravel._native")]
pub struct Shuffles {
    draws: Box<dyn Iterator<Item = Vec<u8>> + Send + Sync>,
    is_long: bool,
}

#[pymethods]
impl Shuffles {
    #[new]
    fn new(data: &Bound<PyAny>, length: usize, seed: u64) -> PyResult<Self> {
        let text = Text::of(data, "the string")?;
        let (bytes, is_long) = (text.bytes(), text.bytes().len() > SHORT_BYTES);
        // As the command line seeds its first string.
        let seed = ChaCha8Rng::seed_from_u64(seed).next_u64();
        let draws =
            watch::run_if(data.py(), is_long, || ravel_shingle::shuffles(bytes, length, seed))?;
        Ok(Self { draws: Box::new(draws.map_err(value_error)?), is_long })
    }

    fn draw(&mut self, py: Python) -> PyResult<Vec<u8>> {
        watch::run_if(py, self.is_long, || self.draws.next().expect("the draws never end"))
    }
}
