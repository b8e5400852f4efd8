//! Between NumPy arrays and flat slices.

use numpy::ndarray::Dimension;
use numpy::{
    Element, IntoPyArray, PyArray2, PyArrayMethods, PyReadonlyArray, PyUntypedArrayMethods,
};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use stochkernel::{Basis, Guarantee};

pub type Vector<'py> = numpy::PyReadonlyArray1<'py, f64>;
pub type Matrix<'py> = numpy::PyReadonlyArray2<'py, f64>;
pub type NewVector<'py> = Bound<'py, numpy::PyArray1<f64>>;
pub type NewIndices<'py> = Bound<'py, numpy::PyArray1<isize>>;
pub type NewMatrix<'py> = Bound<'py, PyArray2<f64>>;

/// The rows one after another. `as_slice` alone would accept Fortran order and scramble them.
pub fn flat<'a, T: Element, D: Dimension>(array: &'a PyReadonlyArray<T, D>) -> PyResult<&'a [T]> {
    if !array.is_c_contiguous() {
        return Err(PyValueError::new_err("the array is not in C order"));
    }
    Ok(array.as_slice()?)
}

/// The number of columns, and the rows one after another.
pub fn rows<'a>(matrix: &'a Matrix) -> PyResult<(usize, &'a [f64])> {
    Ok((matrix.shape()[1], flat(matrix)?))
}

pub fn matrix(py: Python<'_>, columns: usize, values: Vec<f64>) -> PyResult<NewMatrix<'_>> {
    let rows = values.len() / columns;
    values.into_pyarray(py).reshape([rows, columns])
}

pub fn indices<'py>(py: Python<'py>, rows: &[usize]) -> NewIndices<'py> {
    numpy::PyArray1::from_iter(py, rows.iter().map(|&row| row as isize))
}

/// The fields of Python's `Guarantee`: eps, tau, basis, directions and atol.
pub type GuaranteeFields = (f64, Option<f64>, &'static str, Option<usize>, Option<f64>);

pub fn guarantee(guarantee: Guarantee) -> GuaranteeFields {
    let (basis, directions) = match guarantee.basis {
        Basis::Proved => ("proved", None),
        Basis::Checked { directions } => ("checked", Some(directions)),
    };
    (guarantee.eps, guarantee.tau, basis, directions, guarantee.atol)
}
