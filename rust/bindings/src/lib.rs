//! The Python binding. It converts, releases the GIL and polls for Ctrl-C; it holds no algorithm.

mod call;
mod convert;
mod depth;
mod exact;
mod fit;
mod kernel;
mod lift;
mod measure;
mod model;
mod noisy;
mod quantile;
mod summary;

use pyo3::prelude::*;

#[pyfunction]
fn set_num_threads(py: Python, count: usize) -> PyResult<()> {
    call::run(py, || stochkernel::set_num_threads(count))
}

#[pymodule]
fn _native(module: &Bound<PyModule>) -> PyResult<()> {
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    module.add_function(wrap_pyfunction!(set_num_threads, module)?)?;
    module.add_class::<summary::Sieve>()?;
    module.add_class::<model::Model>()?;
    exact::register(module)?;
    depth::register(module)?;
    quantile::register(module)?;
    fit::register(module)?;
    lift::register(module)?;
    measure::register(module)?;
    noisy::register(module)?;
    kernel::register(module)
}
