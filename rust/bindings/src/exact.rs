//! The exact hull, the paper's expected-width kernels and the width error.

use numpy::IntoPyArray;
use pyo3::prelude::*;
use stochkernel::ExactHull as Core;

use crate::call::{run, run_on};
use crate::convert::{self, GuaranteeFields, Matrix, NewIndices, NewMatrix, NewVector};
use crate::kernel::{PointParts, point_parts};
use crate::model::{Model, view};
use crate::noisy::AnyModel;

#[pyclass(frozen, module = "stochkernel._native")]
pub struct ExactHull(Core);

impl ExactHull {
    fn batch<T: Send>(
        &self,
        directions: &Matrix,
        query: fn(&Core, &[f64]) -> stochkernel::Result<T>,
    ) -> PyResult<Vec<T>> {
        let values = convert::flat(directions)?;
        run(directions.py(), || self.0.batch(values, query))
    }
}

#[pymethods]
impl ExactHull {
    #[getter]
    fn dim(&self) -> usize {
        self.0.dim()
    }

    #[getter]
    fn n_cells(&self) -> usize {
        self.0.n_cells()
    }

    #[getter]
    fn atol(&self) -> f64 {
        self.0.atol()
    }

    #[getter]
    fn vertices<'py>(this: &Bound<'py, Self>) -> NewVector<'py> {
        view(this, |hull| hull.0.vertices())
    }

    fn to_kernel<'py>(&self, py: Python<'py>) -> PyResult<PointParts<'py>> {
        point_parts(py, &run(py, || self.0.to_kernel())?)
    }

    fn support<'py>(&self, directions: Matrix<'py>) -> PyResult<NewVector<'py>> {
        Ok(self.batch(&directions, Core::support)?.into_pyarray(directions.py()))
    }

    fn expected_width<'py>(&self, directions: Matrix<'py>) -> PyResult<NewVector<'py>> {
        Ok(self.batch(&directions, Core::expected_width)?.into_pyarray(directions.py()))
    }

    fn extreme_vertex<'py>(&self, directions: Matrix<'py>) -> PyResult<NewMatrix<'py>> {
        let vertices = self.batch(&directions, Core::extreme_vertex)?;
        convert::matrix(directions.py(), self.0.dim(), vertices.concat())
    }
}

#[pyfunction]
pub fn exact_hull(py: Python, model: &Model) -> PyResult<ExactHull> {
    run_on(py, &[&model.0], || stochkernel::exact_hull(&model.0)).map(ExactHull)
}

#[pyfunction]
pub fn net_kernel<'py>(py: Python<'py>, model: &Model, eps: f64) -> PyResult<PointParts<'py>> {
    point_parts(py, &run_on(py, &[&model.0], || stochkernel::net_kernel(&model.0, eps))?)
}

#[pyfunction]
pub fn subset_kernel<'py>(
    py: Python<'py>,
    model: &Model,
    eps: f64,
) -> PyResult<(NewIndices<'py>, GuaranteeFields)> {
    let kernel = run_on(py, &[&model.0], || stochkernel::subset_kernel(&model.0, eps))?;
    Ok((convert::indices(py, kernel.indices()), convert::guarantee(kernel.guarantee())))
}

#[pyfunction]
pub fn width_error<'py>(
    py: Python<'py>,
    model: AnyModel,
    kernel: &Model,
) -> PyResult<(f64, NewVector<'py>, f64, bool)> {
    let kernel = &kernel.0;
    let worst = model
        .run(|model| stochkernel::width_error(model, kernel), |model| model.width_error(kernel))?;
    Ok((worst.error, worst.direction.into_pyarray(py), worst.ratio, worst.exact))
}
