//! Points with a measurement error.

use numpy::IntoPyArray;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use stochkernel::{BorrowedModel, MeasurementError, Model as Positions, NoisyPoints as Core};

use crate::call::run;
use crate::convert::{
    GuaranteeFields, Matrix, NewMatrix, NewVector, Vector, flat, guarantee, matrix, rows,
};
use crate::kernel::{PointParts, point_parts};
use crate::model::{Model, holding, lent, optional, view};

/// Its `__dict__` keeps any arrays that it borrows.
#[pyclass(frozen, dict, module = "stochkernel._native")]
pub struct NoisyPoints(pub Core);

/// The error that Python names `kind`.
pub fn measurement_error<'a>(kind: &str, values: &'a Vector) -> PyResult<MeasurementError<'a>> {
    let values = flat(values)?;
    match kind {
        "sigma" => Ok(MeasurementError::Sigma(values)),
        "axis_sigmas" => Ok(MeasurementError::AxisSigmas(values)),
        "cov" => Ok(MeasurementError::Covariance(values)),
        "radius" => Ok(MeasurementError::Radius(values)),
        _ => Err(PyValueError::new_err(format!("no kind of error is named {kind}"))),
    }
}

impl NoisyPoints {
    /// Runs `query` on each row of `directions`, and joins the answers.
    fn ask<'py>(
        &self,
        directions: &Matrix<'py>,
        query: impl Fn(&Core, &[f64]) -> stochkernel::Result<Vec<f64>> + Send + Sync,
    ) -> PyResult<NewVector<'py>> {
        let (py, values) = (directions.py(), flat(directions)?);
        Ok(run(py, || self.0.batch(values, query))?.concat().into_pyarray(py))
    }
}

#[pymethods]
impl NoisyPoints {
    #[staticmethod]
    fn new<'py>(
        points: Matrix<'py>,
        probs: Vector<'py>,
        anchor: Option<Vector>,
        copy: bool,
        kind: &str,
        errors: Vector,
    ) -> PyResult<Bound<'py, NoisyPoints>> {
        let ((dim, values), chances, anchor) = (rows(&points)?, flat(&probs)?, optional(&anchor)?);
        let error = measurement_error(kind, &errors)?;
        let model = run(points.py(), || {
            let mut positions = match copy {
                true => Positions::existential(dim, values, chances)?,
                false => BorrowedModel::existential(dim, lent(values), lent(chances))?.into(),
            };
            if let Some(anchor) = anchor {
                positions = positions.with_anchor(anchor)?;
            }
            Core::new(positions, error).map(NoisyPoints)
        })?;
        if copy { Bound::new(points.py(), model) } else { holding(model, &[&points, &probs]) }
    }

    #[getter]
    fn dim(&self) -> usize {
        self.0.dim()
    }

    #[getter]
    fn points<'py>(this: &Bound<'py, Self>) -> NewVector<'py> {
        view(this, |model| model.0.positions().points())
    }

    #[getter]
    fn probs<'py>(this: &Bound<'py, Self>) -> NewVector<'py> {
        view(this, |model| model.0.positions().probs())
    }

    #[getter]
    fn errors<'py>(this: &Bound<'py, Self>) -> NewVector<'py> {
        view(this, |model| model.0.error().values())
    }

    #[getter]
    fn anchor<'py>(this: &Bound<'py, Self>) -> NewVector<'py> {
        view(this, |model| model.0.positions().anchor())
    }

    #[getter]
    fn empty_probability(&self) -> f64 {
        self.0.positions().empty_probability()
    }

    fn support<'py>(&self, directions: Matrix<'py>) -> PyResult<NewVector<'py>> {
        self.ask(&directions, |model, u| Ok(vec![model.support(u)?]))
    }

    fn expected_width<'py>(&self, directions: Matrix<'py>) -> PyResult<NewVector<'py>> {
        self.ask(&directions, |model, u| Ok(vec![model.expected_width(u)?]))
    }

    fn extreme_vertex<'py>(&self, directions: Matrix<'py>) -> PyResult<NewVector<'py>> {
        self.ask(&directions, Core::extreme_vertex)
    }

    fn extreme_probabilities<'py>(&self, directions: Matrix<'py>) -> PyResult<NewVector<'py>> {
        self.ask(&directions, Core::extreme_probabilities)
    }

    fn width_cdf<'py>(&self, widths: Vector, directions: Matrix<'py>) -> PyResult<NewVector<'py>> {
        let widths = flat(&widths)?;
        self.ask(&directions, |model, u| model.width_cdf(u, widths))
    }

    fn width_quantile<'py>(
        &self,
        levels: Vector,
        directions: Matrix<'py>,
    ) -> PyResult<NewVector<'py>> {
        let levels = flat(&levels)?;
        self.ask(&directions, |model, u| model.width_quantile(u, levels))
    }

    fn exp_kernel<'py>(&self, py: Python<'py>, eps: f64) -> PyResult<PointParts<'py>> {
        point_parts(py, &run(py, || self.0.exp_kernel(eps))?)
    }

    fn width_error<'py>(
        &self,
        py: Python<'py>,
        kernel: &Model,
    ) -> PyResult<(f64, NewVector<'py>, f64, bool)> {
        let worst = run(py, || self.0.width_error(&kernel.0))?;
        Ok((worst.error, worst.direction.into_pyarray(py), worst.ratio, worst.exact))
    }

    /// The kernel as a model, the sizes of its sets, and its guarantee.
    fn sampled_kernel(
        &self,
        py: Python,
        eps: f64,
        tau: f64,
        size: Option<usize>,
        seed: u64,
    ) -> PyResult<(Model, Vec<usize>, GuaranteeFields)> {
        let (kernel, sizes, bound) = run(py, || self.0.sampled_kernel(eps, tau, size, seed))?;
        Ok((Model(kernel), sizes, guarantee(bound)))
    }

    fn discretize(&self, py: Python, k: usize) -> PyResult<Model> {
        run(py, || self.0.discretize(k).map(Model))
    }

    fn sample<'py>(&self, py: Python<'py>, seed: u64) -> PyResult<NewMatrix<'py>> {
        matrix(py, self.0.dim(), py.detach(|| self.0.sample(seed)))
    }
}

pub fn register(module: &Bound<PyModule>) -> PyResult<()> {
    module.add_class::<NoisyPoints>()
}
