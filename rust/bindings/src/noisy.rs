//! Points with a measurement error.

use numpy::ndarray::ArrayView1;
use numpy::{PyArray1, PyArrayMethods};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use stochkernel::{MeasurementError, Model, NoisyPoints as Core};

use crate::call::run;
use crate::convert::{Matrix, NewMatrix, NewVector, Vector, flat, matrix, rows};

#[pyclass(frozen, module = "stochkernel._native")]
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

/// A read-only array over a model's own memory.
fn view<'py>(owner: &Bound<'py, NoisyPoints>, part: impl Fn(&Core) -> &[f64]) -> NewVector<'py> {
    let values = ArrayView1::from(part(&owner.get().0));
    // SAFETY: the array keeps `owner` alive, and a frozen model never moves or changes its rows.
    let array = unsafe { PyArray1::borrow_from_array(&values, owner.clone().into_any()) };
    array.readwrite().make_nonwriteable();
    array
}

#[pymethods]
impl NoisyPoints {
    #[new]
    fn new(
        points: Matrix,
        probs: Vector,
        anchor: Option<Vector>,
        kind: &str,
        errors: Vector,
    ) -> PyResult<NoisyPoints> {
        let ((dim, values), probs) = (rows(&points)?, flat(&probs)?);
        let (anchor, error) =
            (anchor.as_ref().map(flat).transpose()?, measurement_error(kind, &errors)?);
        run(points.py(), || {
            let mut positions = Model::existential(dim, values, probs)?;
            if let Some(anchor) = anchor {
                positions = positions.with_anchor(anchor)?;
            }
            Core::new(positions, error).map(NoisyPoints)
        })
    }

    #[getter]
    fn dim(&self) -> usize {
        self.0.dim()
    }

    #[getter]
    fn points<'py>(this: &Bound<'py, Self>) -> NewVector<'py> {
        view(this, |model| model.positions().points())
    }

    #[getter]
    fn probs<'py>(this: &Bound<'py, Self>) -> NewVector<'py> {
        view(this, |model| model.positions().probs())
    }

    #[getter]
    fn errors<'py>(this: &Bound<'py, Self>) -> NewVector<'py> {
        view(this, |model| model.error().values())
    }

    #[getter]
    fn anchor<'py>(this: &Bound<'py, Self>) -> NewVector<'py> {
        view(this, |model| model.positions().anchor())
    }

    #[getter]
    fn empty_probability(&self) -> f64 {
        self.0.positions().empty_probability()
    }

    fn sample<'py>(&self, py: Python<'py>, seed: u64) -> PyResult<NewMatrix<'py>> {
        matrix(py, self.0.dim(), py.detach(|| self.0.sample(seed)))
    }
}

pub fn register(module: &Bound<PyModule>) -> PyResult<()> {
    module.add_class::<NoisyPoints>()
}
