//! Kernels of ordinary points.

use numpy::PyArray1;
use pyo3::prelude::*;
use stochkernel::PointKernel;

use crate::call::run;
use crate::convert::{self, GuaranteeFields, Matrix, NewMatrix, NewVector};
use crate::model::Model;

/// A point kernel's origin, offsets, indices and guarantee.
pub type PointParts<'py> =
    (NewVector<'py>, NewMatrix<'py>, Option<Bound<'py, PyArray1<isize>>>, GuaranteeFields);

pub fn point_parts<'py>(py: Python<'py>, kernel: &PointKernel) -> PyResult<PointParts<'py>> {
    Ok((
        PyArray1::from_slice(py, kernel.origin()),
        convert::matrix(py, kernel.dim(), kernel.offsets().to_vec())?,
        kernel.indices().map(|rows| convert::indices(py, rows)),
        convert::guarantee(kernel.guarantee()),
    ))
}

#[pyfunction]
fn exp_kernel<'py>(py: Python<'py>, model: &Model, eps: f64) -> PyResult<PointParts<'py>> {
    point_parts(py, &run(py, || stochkernel::exp_kernel(&model.0, eps))?)
}

#[pyfunction]
fn eps_kernel<'py>(py: Python<'py>, points: Matrix, eps: f64) -> PyResult<PointParts<'py>> {
    let (dim, points) = convert::rows(&points)?;
    point_parts(py, &run(py, || stochkernel::eps_kernel(dim, points, eps))?)
}

pub fn register(module: &Bound<PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(exp_kernel, module)?)?;
    module.add_function(wrap_pyfunction!(eps_kernel, module)?)
}
