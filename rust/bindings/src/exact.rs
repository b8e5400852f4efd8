//! The exact hull, the paper's expected-width kernels and the width error.

use numpy::ndarray::ArrayView1;
use numpy::{IntoPyArray, PyArray1, PyArrayMethods};
use pyo3::prelude::*;
use stochkernel::ExactHull as Core;

use crate::call::run;
use crate::convert::{self, GuaranteeFields, Matrix, NewMatrix, NewVector};
use crate::kernel::{PointParts, point_parts};
use crate::model::Model;

#[pyclass(frozen, module = "stochkernel._native")]
struct ExactHull(Core);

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
    fn n_cells(&self) -> usize {
        self.0.n_cells()
    }

    #[getter]
    fn atol(&self) -> f64 {
        self.0.atol()
    }

    #[getter]
    fn vertices<'py>(this: &Bound<'py, Self>) -> NewVector<'py> {
        let values = ArrayView1::from(this.get().0.vertices());
        // SAFETY: the array keeps `this` alive, and a frozen hull never changes its vertices.
        let array = unsafe { PyArray1::borrow_from_array(&values, this.clone().into_any()) };
        array.readwrite().make_nonwriteable();
        array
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
fn exact_hull(py: Python, model: &Model) -> PyResult<ExactHull> {
    run(py, || stochkernel::exact_hull(&model.0)).map(ExactHull)
}

#[pyfunction]
fn net_kernel<'py>(py: Python<'py>, model: &Model, eps: f64) -> PyResult<PointParts<'py>> {
    point_parts(py, &run(py, || stochkernel::net_kernel(&model.0, eps))?)
}

#[pyfunction]
fn subset_kernel<'py>(
    py: Python<'py>,
    model: &Model,
    eps: f64,
) -> PyResult<(Bound<'py, PyArray1<isize>>, GuaranteeFields)> {
    let kernel = run(py, || stochkernel::subset_kernel(&model.0, eps))?;
    Ok((convert::indices(py, kernel.indices()), convert::guarantee(kernel.guarantee())))
}

#[pyfunction]
fn width_error<'py>(
    py: Python<'py>,
    model: &Model,
    kernel: &Model,
) -> PyResult<(f64, NewVector<'py>, f64, bool)> {
    let worst = run(py, || stochkernel::width_error(&model.0, &kernel.0))?;
    Ok((worst.error, worst.direction.into_pyarray(py), worst.ratio, worst.exact))
}

pub fn register(module: &Bound<PyModule>) -> PyResult<()> {
    module.add_class::<ExactHull>()?;
    module.add_function(wrap_pyfunction!(net_kernel, module)?)?;
    module.add_function(wrap_pyfunction!(subset_kernel, module)?)?;
    module.add_function(wrap_pyfunction!(width_error, module)?)?;
    module.add_function(wrap_pyfunction!(exact_hull, module)?)
}
