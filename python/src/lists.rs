//! The items of a list of matches, which may not fit in memory. PyO3's own conversions panic then,
//! and these raise `MemoryError`.

use pyo3::ffi;
use pyo3::prelude::*;

/// `number` is an offset or an index, so it fits an `isize`.
#[inline]
pub fn int(py: Python<'_>, number: usize) -> PyResult<Bound<'_, PyAny>> {
    // SAFETY: the call gives a new reference, or null with an exception set.
    unsafe { Bound::from_owned_ptr_or_err(py, ffi::PyLong_FromSsize_t(number as isize)) }
}

#[inline]
pub fn pair(py: Python<'_>, first: usize, second: usize) -> PyResult<Bound<'_, PyAny>> {
    let (first, second) = (int(py, first)?, int(py, second)?);
    // SAFETY: the new tuple is ours alone, and takes over both references. Numbers are in no cycle,
    // so the collector need not look at it, which would take longer than the search.
    unsafe {
        let tuple = Bound::from_owned_ptr_or_err(py, ffi::PyTuple_New(2))?;
        ffi::PyTuple_SetItem(tuple.as_ptr(), 0, first.into_ptr());
        ffi::PyTuple_SetItem(tuple.as_ptr(), 1, second.into_ptr());
        ffi::PyObject_GC_UnTrack(tuple.as_ptr().cast());
        Ok(tuple)
    }
}
