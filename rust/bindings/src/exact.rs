//! The exact hull, the paper's expected-width kernels and the width error.

use pyo3::prelude::*;

pub fn register(_module: &Bound<PyModule>) -> PyResult<()> {
    Ok(())
}
