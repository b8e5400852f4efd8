//! The size of the hull.

use numpy::IntoPyArray;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use stochkernel::{HullMeasure, Measure};

use crate::convert::NewVector;
use crate::noisy::AnyModel;

/// values, vertex_probabilities, mean, std, stderr, tau and exact.
type Fields<'py> = (NewVector<'py>, NewVector<'py>, f64, f64, f64, f64, bool);

#[pyfunction]
pub fn hull_measure<'py>(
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
    let HullMeasure { values, vertex_probabilities, mean, std, stderr, tau, exact, .. } = model
        .run(
            |model| model.hull_measure(measure, samples, seed),
            |model| model.hull_measure(measure, samples, seed),
        )?;
    let (values, chances) = (values.into_pyarray(py), vertex_probabilities.into_pyarray(py));
    Ok((values, chances, mean, std, stderr, tau, exact))
}
