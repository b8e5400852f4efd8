//! Tukey depth.

use numpy::{IntoPyArray, PyArray1};
use pyo3::prelude::*;
use stochkernel::TukeyRegion;

use crate::call::run;
use crate::convert::{self, Matrix, NewMatrix, NewVector, Vector, flat};

#[pyclass(frozen, module = "stochkernel._native")]
pub struct DepthRegion(TukeyRegion);

#[pymethods]
impl DepthRegion {
    #[new]
    fn new(py: Python, vertices: Matrix, exact_halfspaces: Vec<String>) -> PyResult<Self> {
        let (dim, vertices) = convert::rows(&vertices)?;
        run(py, || TukeyRegion::restore(dim, vertices, &exact_halfspaces)).map(DepthRegion)
    }

    fn __getnewargs__<'py>(&self, py: Python<'py>) -> PyResult<(NewMatrix<'py>, Vec<String>)> {
        Ok((self.vertices(py)?, self.0.exact_halfspaces()))
    }

    fn vertices<'py>(&self, py: Python<'py>) -> PyResult<NewMatrix<'py>> {
        convert::matrix(py, self.0.dim(), self.0.vertices().to_vec())
    }

    fn halfspaces<'py>(&self, py: Python<'py>) -> PyResult<NewMatrix<'py>> {
        convert::matrix(py, self.0.dim() + 1, self.0.halfspaces())
    }

    fn contains<'py>(&self, py: Python<'py>, x: Matrix) -> PyResult<Bound<'py, PyArray1<bool>>> {
        let queries = flat(&x)?;
        Ok(run(py, || self.0.contains(queries))?.into_pyarray(py))
    }
}

#[pyfunction]
pub fn tukey_depth<'py>(
    py: Python<'py>,
    points: Matrix,
    queries: Matrix,
    weights: Vector,
) -> PyResult<NewVector<'py>> {
    let ((dim, points), queries, weights) =
        (convert::rows(&points)?, flat(&queries)?, flat(&weights)?);
    Ok(run(py, || stochkernel::tukey_depth(dim, points, queries, Some(weights)))?.into_pyarray(py))
}

#[pyfunction]
pub fn tukey_region(
    py: Python,
    points: Matrix,
    depth: f64,
    weights: Vector,
    eps: Option<f64>,
    seed: u64,
) -> PyResult<DepthRegion> {
    let ((dim, points), weights) = (convert::rows(&points)?, Some(flat(&weights)?));
    let region = run(py, || match eps {
        Some(eps) => stochkernel::approximate_tukey_region(dim, points, depth, weights, eps, seed),
        None => stochkernel::tukey_region(dim, points, depth, weights),
    });
    region.map(DepthRegion)
}
