//! Kernels of ordinary points.

use numpy::{PyArray1, PyArray2, PyArrayMethods};
use pyo3::prelude::*;
use stochkernel::PointKernel;

use crate::call::{run, run_on};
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
pub fn exp_kernel<'py>(py: Python<'py>, model: &Model, eps: f64) -> PyResult<PointParts<'py>> {
    point_parts(py, &run_on(py, &[&model.0], || stochkernel::exp_kernel(&model.0, eps))?)
}

#[pyfunction]
pub fn slow_kernel(py: Python, model: &Model, eps: f64) -> PyResult<Option<(f64, f64)>> {
    let slow = run_on(py, &[&model.0], || stochkernel::slow_kernel(&model.0, eps))?;
    Ok(slow.map(|slow| (slow.points, slow.quick_eps)))
}

#[pyfunction]
pub fn eps_kernel<'py>(py: Python<'py>, points: Matrix, eps: f64) -> PyResult<PointParts<'py>> {
    let (dim, points) = convert::rows(&points)?;
    point_parts(py, &run(py, || stochkernel::eps_kernel(dim, points, eps))?)
}

#[pyfunction]
pub fn hull_facets<'py>(
    py: Python<'py>,
    points: Matrix,
) -> PyResult<Option<Bound<'py, PyArray2<isize>>>> {
    let (dim, points) = convert::rows(&points)?;
    let corners = run(py, || stochkernel::hull_facets(dim, points))?;
    corners.map(|rows| convert::indices(py, &rows).reshape([rows.len() / dim, dim])).transpose()
}
