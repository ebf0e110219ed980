//! `ravel._native`: the libraries as Python sees them. `Finder`, `shifts` and `Sketch` are public as
//! they are, since a wrapper would cost more than a short call. The rest serves the modules in `ravel/`.

mod finder;
mod groups;
#[allow(unsafe_code)]
mod lists;
mod locate;
mod shingle;
mod sketch;
#[allow(unsafe_code)]
mod text;
mod watch;

use std::fmt::Display;

use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::intern;
use pyo3::prelude::*;
use pyo3::types::{PyList, PyMapping, PyTuple};

fn value_error(error: impl Display) -> PyErr {
    PyValueError::new_err(error.to_string())
}

/// A dict or a data frame iterates over its keys, which may not be what the user means.
fn refuse_keyed(items: &Bound<PyAny>, cure: &str) -> PyResult<()> {
    if items.is_instance_of::<PyList>() || items.is_instance_of::<PyTuple>() {
        return Ok(());
    }
    let kind = items.get_type();
    if items.cast::<PyMapping>().is_ok() || kind.hasattr(intern!(items.py(), "columns"))? {
        return Err(PyTypeError::new_err(format!("a {} is ambiguous here; {cure}", kind.name()?)));
    }
    Ok(())
}

#[pymodule]
mod _native {
    #[pymodule_export]
    use crate::finder::{Finder, restore_finder, shifts};
    #[pymodule_export]
    use crate::groups::{Group, Job, Outcome, run_jobs, spell};
    #[pymodule_export]
    use crate::locate::{Scan, Search};
    #[pymodule_export]
    use crate::shingle::{Shuffles, ambiguity, count, log10_of_count, shortest};
    #[pymodule_export]
    use crate::sketch::Sketch;

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
    #[pymodule_export]
    const MAX_GENERATORS: usize = ravel_tietze::Presentation::MAX_GENERATORS;
    #[pymodule_export]
    const MAX_LETTERS: usize = ravel_tietze::Presentation::MAX_LETTERS;

    #[pymodule_init]
    fn init() {
        crate::watch::install();
    }
}
