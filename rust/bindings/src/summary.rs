//! What drops the deep rows of a `Summary`.

use numpy::PyArray1;
use pyo3::prelude::*;

use crate::call::{run, run_on};
use crate::convert::{Matrix, NewIndices, Vector, flat, indices};
use crate::model::Model;
use crate::noisy::NoisyPoints;

#[pyclass(frozen, module = "stochkernel._native")]
pub struct Sieve(stochkernel::Sieve);

#[pymethods]
impl Sieve {
    #[new]
    fn new(py: Python, model: &Model) -> PyResult<Sieve> {
        run_on(py, &[&model.0], || stochkernel::Sieve::new(&model.0).map(Sieve))
    }

    fn sift<'py>(&self, points: Matrix<'py>, probs: Vector) -> PyResult<NewIndices<'py>> {
        let (py, points, probs) = (points.py(), flat(&points)?, flat(&probs)?);
        Ok(indices(py, &run(py, || self.0.sift(points, probs))?))
    }
}

#[pyfunction]
pub fn shallow_rows<'py>(py: Python<'py>, model: &NoisyPoints) -> PyResult<NewIndices<'py>> {
    let rows = run_on(py, &[model.0.positions()], || model.0.shallow_rows())?;
    Ok(PyArray1::from_iter(py, rows.into_iter().map(|row| row as isize)))
}
