//! Points with a measurement error.

use numpy::IntoPyArray;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use stochkernel::{BorrowedModel, MeasurementError, Model as Positions, NoisyPoints as Core};

use crate::call::{run, run_on};
use crate::convert::{Matrix, NewMatrix, NewVector, Vector, flat, matrix, rows};
use crate::kernel::{PointParts, point_parts};
use crate::model::{Model, holding, lent, optional, view};

/// Its `__dict__` keeps any arrays that it borrows.
#[pyclass(frozen, dict, module = "stochkernel._native")]
pub struct NoisyPoints(pub Core);

#[derive(FromPyObject)]
pub enum AnyModel<'py> {
    Discrete(PyRef<'py, Model>),
    Noisy(PyRef<'py, NoisyPoints>),
}

impl AnyModel<'_> {
    /// Runs the work for its kind.
    pub fn run<T: Send>(
        &self,
        discrete: impl FnOnce(&Positions) -> stochkernel::Result<T> + Send,
        noisy: impl FnOnce(&Core) -> stochkernel::Result<T> + Send,
    ) -> PyResult<T> {
        match self {
            AnyModel::Discrete(model) => {
                let core = &model.0;
                run_on(model.py(), &[core], || discrete(core))
            }
            AnyModel::Noisy(model) => {
                let core = &model.0;
                run_on(model.py(), &[core.positions()], || noisy(core))
            }
        }
    }
}

/// The error that Python names `kind`.
fn measurement_error<'a>(kind: &str, values: &'a Vector) -> PyResult<MeasurementError<'a>> {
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
        Ok(run_on(py, &[self.0.positions()], || self.0.batch(values, query))?
            .concat()
            .into_pyarray(py))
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

    fn width_cdf<'py>(&self, t: Vector, directions: Matrix<'py>) -> PyResult<NewVector<'py>> {
        let widths = flat(&t)?;
        self.ask(&directions, |model, u| model.width_cdf(u, widths))
    }

    fn width_quantile<'py>(&self, q: Vector, directions: Matrix<'py>) -> PyResult<NewVector<'py>> {
        let levels = flat(&q)?;
        self.ask(&directions, |model, u| model.width_quantile(u, levels))
    }

    fn exp_kernel<'py>(&self, py: Python<'py>, eps: f64) -> PyResult<PointParts<'py>> {
        point_parts(py, &run_on(py, &[self.0.positions()], || self.0.exp_kernel(eps))?)
    }

    fn slow_kernel(&self, py: Python, eps: f64) -> PyResult<Option<(f64, f64)>> {
        let slow = run_on(py, &[self.0.positions()], || self.0.slow_kernel(eps))?;
        Ok(slow.map(|slow| (slow.points, slow.quick_eps)))
    }

    fn discretize(&self, py: Python, k: usize) -> PyResult<Model> {
        run_on(py, &[self.0.positions()], || self.0.discretize(k).map(Model))
    }

    fn sample<'py>(&self, py: Python<'py>, seed: u64) -> PyResult<NewMatrix<'py>> {
        matrix(py, self.0.dim(), py.detach(|| self.0.sample(seed)))
    }
}
