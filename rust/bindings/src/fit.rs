//! Shape fitting.

use std::time::Duration;

use numpy::IntoPyArray;
use pyo3::prelude::*;
use stochkernel::{FitOptions, Region, Shape};

use crate::call::run_on;
use crate::convert::{Matrix, NewVector, flat};
use crate::model::Model;

/// A region's centre and radius.
type Ball = (Vec<f64>, f64);
/// The centre, axis, value, lower bound, whether it converged, the two radii, the region, and
/// whether the centre is on its edge.
type FitParts = (Vec<f64>, Option<Vec<f64>>, f64, f64, bool, f64, Option<f64>, Option<Ball>, bool);

/// `objective` says whether distances are to a line, whether it is their spread, and whether they
/// are squared.
#[pyfunction]
pub fn fit(
    py: Python,
    model: &Model,
    objective: (bool, bool, bool),
    eps: f64,
    time_limit: f64,
    region: Option<Ball>,
) -> PyResult<FitParts> {
    let (line, spread, squared) = objective;
    let shape = match (line, spread) {
        (false, false) => Shape::Ball,
        (false, true) => Shape::Shell,
        (true, false) => Shape::Cylinder,
        (true, true) => Shape::CylindricalShell,
    };
    let time_limit = Duration::try_from_secs_f64(time_limit).unwrap_or(Duration::MAX);
    let region = region.map(|(center, radius)| Region { center, radius });
    let options = FitOptions { squared, eps, time_limit, region };
    let fit = run_on(py, &[&model.0], || stochkernel::fit(&model.0, shape, &options))?;
    let region = fit.region.map(|region| (region.center, region.radius));
    let (value, bound, inner) = (fit.value, fit.lower_bound, fit.inner_radius);
    Ok((
        fit.center,
        fit.axis,
        value,
        bound,
        fit.converged,
        fit.radius,
        inner,
        region,
        fit.on_boundary,
    ))
}

/// Each row of `queries` is a centre, followed by an axis if distances are to a line.
#[pyfunction]
pub fn expected_distances<'py>(
    model: &Model,
    objective: (bool, bool, bool),
    queries: Matrix<'py>,
) -> PyResult<NewVector<'py>> {
    let ((line, spread, squared), model, values) = (objective, &model.0, flat(&queries)?);
    let query = if spread {
        stochkernel::Model::expected_spread
    } else {
        stochkernel::Model::expected_farthest
    };
    let answer = |row: &[f64]| {
        let (center, axis) = row.split_at(model.dim());
        query(model, center, line.then_some(axis), squared)
    };
    let rows = values.chunks_exact(model.dim() * (1 + usize::from(line)));
    let mut answers = Vec::with_capacity(rows.len());
    let mut rows = rows.peekable();
    // A query on a small model never looks for Ctrl-C itself.
    while rows.peek().is_some() {
        let some =
            || rows.by_ref().take(1024).map(answer).collect::<stochkernel::Result<Vec<f64>>>();
        answers.extend(run_on(queries.py(), &[model], some)?);
        queries.py().check_signals()?;
    }
    Ok(answers.into_pyarray(queries.py()))
}
