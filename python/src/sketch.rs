//! `Sketch`. The comments on what Python sees are its docstrings.

use std::sync::{Mutex, MutexGuard, PoisonError};

use pyo3::exceptions::PyOverflowError;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyTuple};
use ravel_fingerprint::interrupt::checkpoint;
use ravel_sketch::Error;

use crate::text::Text;
use crate::{refuse_keyed, value_error, watch};

pyo3::import_exception!(ravel._errors, CapacityError);

/// `update` reads this many elements before it gives up the lock to add them.
const BATCH: usize = 1 << 16;
/// Elements times capacity: this much work takes about a tenth of a millisecond.
const SHORT_WORK: usize = 1 << 15;

/// A summary of a multiset of integers, from which up to `capacity` of them can be recovered.
///
/// Its size grows with the capacity, and not with the multiset. So two large sets are compared by
/// merging their sketches, which cancels what they share, and decoding what is left. Elements are
/// below `2**bits`, where `bits` is 32 to 64. Sketches that are to meet need the same `bits` and
/// `seed`. `a - b` is a merged copy, and `a + b` is the sketch of both multisets together.
/// The capacity is at most 8189.
///
/// >>> ours, theirs = ravel.Sketch(10), ravel.Sketch(10)
/// >>> ours.update(range(1000))
/// >>> theirs.update(range(1, 1001))
/// >>> ours.merge(ravel.Sketch.from_bytes(theirs.to_bytes()))
/// >>> ours.decode()
/// {0: 1, 1000: -1}
#[pyclass(frozen, module = "ravel")]
pub struct Sketch(Mutex<ravel_sketch::Sketch>);

impl Sketch {
    fn of(sketch: ravel_sketch::Sketch) -> Self {
        Self(Mutex::new(sketch))
    }

    /// Held only for a moment, and never while Python runs. Long work is done on a copy.
    fn lock(&self) -> MutexGuard<'_, ravel_sketch::Sketch> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn snapshot(&self) -> ravel_sketch::Sketch {
        self.lock().clone()
    }
}

#[pymethods]
impl Sketch {
    #[new]
    #[pyo3(signature = (capacity, *, bits = 64, seed = 0))]
    fn new(capacity: usize, bits: u32, seed: u64) -> PyResult<Self> {
        ravel_sketch::Sketch::new(bits, capacity, seed).map(Self::of).map_err(value_error)
    }

    /// The most elements, repeats counted, that `decode` recovers.
    #[getter]
    fn capacity(&self) -> usize {
        self.lock().capacity()
    }

    /// The width of an element.
    #[getter]
    fn bits(&self) -> u32 {
        self.lock().bits()
    }

    /// Adds one copy of `element`.
    #[pyo3(signature = (element, /))]
    fn add(&self, element: &Bound<PyAny>) -> PyResult<()> {
        let element = element_of(element)?;
        self.lock().add(element).map_err(value_error)
    }

    /// Takes out one copy of `element`. If there is none, it decodes with a negative count.
    #[pyo3(signature = (element, /))]
    fn remove(&self, element: &Bound<PyAny>) -> PyResult<()> {
        let element = element_of(element)?;
        self.lock().remove(element).map_err(value_error)
    }

    /// Adds each of `elements`. After an error or Ctrl-C, none has been added.
    #[pyo3(signature = (elements, /))]
    fn update(&self, elements: &Bound<PyAny>) -> PyResult<()> {
        refuse_keyed(elements, "give its keys(), a Counter's elements() or one column")?;
        let (py, mut elements) = (elements.py(), elements.try_iter()?);
        // Any sketch less itself is empty.
        let mut added = self.snapshot();
        added.merge(&added.clone()).map_err(value_error)?;
        let elements_a_checkpoint = SHORT_WORK / added.capacity().max(1);
        loop {
            let batch = elements.by_ref().take(BATCH).map(|element| element_of(&element?));
            let batch: Vec<u64> = batch.collect::<PyResult<_>>()?;
            let add = || -> Result<(), Error> {
                for some in batch.chunks(elements_a_checkpoint) {
                    checkpoint();
                    some.iter().try_for_each(|&element| added.add(element))?;
                }
                Ok(())
            };
            watch::run_if(py, batch.len() > elements_a_checkpoint, add)?.map_err(value_error)?;
            if batch.len() < BATCH {
                return self.lock().add_all(&added).map_err(value_error);
            }
            py.check_signals()?;
        }
    }

    /// Makes this the sketch of the difference: what both hold cancels, and what only `other`
    /// holds gets a negative count. The capacity becomes the smaller of the two.
    #[pyo3(signature = (other, /))]
    fn merge(&self, other: &Self) -> PyResult<()> {
        let other = other.snapshot();
        self.lock().merge(&other).map_err(value_error)
    }

    /// What the sketch holds, as a dict from each element to its count, by rising element.
    ///
    /// Raises `CapacityError` if that is more than its capacity.
    fn decode<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        let (sketch, counts) = (self.snapshot(), PyDict::new(py));
        let differences = watch::run(py, || sketch.decode())?.ok_or_else(|| {
            let capacity = sketch.capacity();
            CapacityError::new_err(format!("the sketch holds more than its capacity of {capacity}"))
        })?;
        differences.iter().try_for_each(|it| counts.set_item(it.element, it.surplus))?;
        Ok(counts)
    }

    /// The sketch in about `(capacity + 3) * (bits + 1) / 8` bytes, which carry a version.
    fn to_bytes(&self, py: Python) -> PyResult<Vec<u8>> {
        let sketch = self.snapshot();
        watch::run(py, || sketch.to_bytes())
    }

    /// Reads what `to_bytes` gave, which need not be trusted.
    #[staticmethod]
    #[pyo3(signature = (data, /))]
    fn from_bytes(data: &Bound<PyAny>) -> PyResult<Self> {
        let text = Text::of(data, "the data")?;
        let sketch = watch::guard(|| ravel_sketch::Sketch::from_bytes(text.bytes()))?;
        sketch.map(Self::of).map_err(value_error)
    }

    fn __add__(&self, other: &Self) -> PyResult<Self> {
        let mut sum = self.snapshot();
        sum.add_all(&other.snapshot()).map_err(value_error)?;
        Ok(Self::of(sum))
    }

    fn __sub__(&self, other: &Self) -> PyResult<Self> {
        let difference = Self::of(self.snapshot());
        difference.merge(other).map(|()| difference)
    }

    fn __eq__(&self, py: Python, other: &Self) -> PyResult<bool> {
        Ok(self.to_bytes(py)? == other.to_bytes(py)?)
    }

    fn __reduce__<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyTuple>> {
        (py.get_type::<Self>().getattr("from_bytes")?, (self.to_bytes(py)?,)).into_pyobject(py)
    }

    fn __repr__(&self) -> String {
        format!("<ravel.Sketch of capacity {}, {} bits>", self.capacity(), self.bits())
    }
}

fn element_of(object: &Bound<PyAny>) -> PyResult<u64> {
    object.extract().map_err(|error: PyErr| {
        match error.is_instance_of::<PyOverflowError>(object.py()) {
            true => value_error(format_args!("the element {object} is not from 0 to 2**64 - 1")),
            false => error,
        }
    })
}
