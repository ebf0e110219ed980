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

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

fn value_error(error: impl Display) -> PyErr {
    PyValueError::new_err(error.to_string())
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
