//! The size of the hull.

use numpy::IntoPyArray;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use stochkernel::{HullMeasure, Measure};

use crate::call::run;
use crate::convert::NewVector;
use crate::model::Model;
use crate::noisy::NoisyPoints;

#[derive(FromPyObject)]
enum AnyModel<'py> {
    Noisy(Bound<'py, NoisyPoints>),
    Discrete(Bound<'py, Model>),
}

/// values, vertex_probabilities, mean, std, stderr, tau and exact.
type Fields<'py> = (NewVector<'py>, NewVector<'py>, f64, f64, f64, f64, bool);

#[pyfunction]
fn hull_measure<'py>(
    py: Python<'py>,
    model: AnyModel<'py>,
    measure: &str,
    samples: usize,
    seed: u64,
) -> PyResult<Fields<'py>> {
    let measure = match measure {
        "area" => Measure::Area,
        "perimeter" => Measure::Perimeter,
        "volume" => Measure::Volume,
        "surface" => Measure::Surface,
        "diameter" => Measure::Diameter,
        "min_width" => Measure::MinWidth,
        _ => return Err(PyValueError::new_err(format!("no measure is named {measure}"))),
    };
    let HullMeasure { values, vertex_probabilities, mean, std, stderr, tau, exact, .. } =
        match &model {
            AnyModel::Noisy(model) => {
                let model = &model.get().0;
                run(py, || model.hull_measure(measure, samples, seed))?
            }
            AnyModel::Discrete(model) => {
                let model = &model.get().0;
                run(py, || model.hull_measure(measure, samples, seed))?
            }
        };
    let (values, chances) = (values.into_pyarray(py), vertex_probabilities.into_pyarray(py));
    Ok((values, chances, mean, std, stderr, tau, exact))
}

pub fn register(module: &Bound<PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(crate::summary::shallow_rows, module)?)?;
    module.add_function(wrap_pyfunction!(hull_measure, module)?)
}
