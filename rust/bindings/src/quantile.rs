//! Width distributions and their kernels.

use numpy::IntoPyArray;
use pyo3::prelude::*;

use crate::convert::{Matrix, NewVector, Vector, flat};
use crate::model::Model;

/// The answers for one direction after another.
#[pyfunction]
fn width_cdf<'py>(model: &Model, directions: Matrix<'py>, t: Vector) -> PyResult<NewVector<'py>> {
    let widths = flat(&t)?;
    let chances = model.batch(&directions, |model, u| model.width_cdf(u, widths))?;
    Ok(chances.concat().into_pyarray(directions.py()))
}

#[pyfunction]
fn width_quantile<'py>(
    model: &Model,
    directions: Matrix<'py>,
    q: Vector,
) -> PyResult<NewVector<'py>> {
    let levels = flat(&q)?;
    let widths = model.batch(&directions, |model, u| model.width_quantile(u, levels))?;
    Ok(widths.concat().into_pyarray(directions.py()))
}

pub fn register(module: &Bound<PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(width_cdf, module)?)?;
    module.add_function(wrap_pyfunction!(width_quantile, module)?)
}
