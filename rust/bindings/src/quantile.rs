//! Width distributions and their kernels.

use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;

use crate::call::run;
use crate::convert::{Matrix, NewMatrix, NewVector, Vector, flat, indices, matrix};
use crate::model::Model;

type NewIndices<'py> = Bound<'py, PyArray1<isize>>;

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

/// The factor along each direction, and the work in all.
#[pyfunction]
fn quantile_errors<'py>(
    model: &Model,
    kernel: &Model,
    directions: Matrix<'py>,
    eps: f64,
    tau: f64,
) -> PyResult<(NewVector<'py>, usize)> {
    let (py, values) = (directions.py(), flat(&directions)?);
    let found = run(py, || stochkernel::quantile_errors(&model.0, &kernel.0, values, eps, tau))?;
    let factors = PyArray1::from_iter(py, found.iter().map(|error| error.factor));
    Ok((factors, found.iter().map(|error| error.work).sum()))
}

#[pyfunction]
fn exposed_rows<'py>(
    model: &Model,
    directions: Matrix<'py>,
    floor: f64,
) -> PyResult<(NewIndices<'py>, NewVector<'py>)> {
    let (py, values) = (directions.py(), flat(&directions)?);
    let (rows, exposures) = run(py, || stochkernel::exposed_rows(&model.0, values, floor))?;
    Ok((indices(py, &rows), exposures.into_pyarray(py)))
}

#[pyfunction]
fn sample_chords<'py>(
    model: &Model,
    directions: Matrix<'py>,
    seed: u64,
) -> PyResult<NewMatrix<'py>> {
    let chords = model.batch(&directions, |model, u| stochkernel::sample_chord(model, u, seed))?;
    matrix(directions.py(), model.0.dim(), chords.concat())
}

#[pyfunction]
fn poisson_kernel<'py>(
    py: Python<'py>,
    model: &Model,
    exposed: Option<(PyReadonlyArray1<isize>, Vector)>,
    size: usize,
    seed: u64,
) -> PyResult<(NewIndices<'py>, NewVector<'py>)> {
    let exposed: Option<(Vec<usize>, _)> = match &exposed {
        Some((rows, exposures)) => {
            Some((flat(rows)?.iter().map(|&row| row as usize).collect(), flat(exposures)?))
        }
        None => None,
    };
    let exposed = exposed.as_ref().map(|(rows, exposures)| (&rows[..], *exposures));
    let (rows, probs) = run(py, || stochkernel::poisson_kernel(&model.0, exposed, size, seed))?;
    Ok((indices(py, &rows), probs.into_pyarray(py)))
}

/// The rows of one set after another, and the size of each set.
fn sets<'py>(py: Python<'py>, sets: &[Vec<usize>]) -> (NewIndices<'py>, Vec<usize>) {
    (indices(py, &sets.concat()), sets.iter().map(Vec::len).collect())
}

#[pyfunction]
fn sample_kernels<'py>(
    py: Python<'py>,
    model: &Model,
    start: u64,
    stop: u64,
    eps: f64,
    seed: u64,
) -> PyResult<(NewIndices<'py>, Vec<usize>)> {
    Ok(sets(py, &run(py, || stochkernel::sample_kernels(&model.0, start..stop, eps, seed))?))
}

#[pyfunction]
fn set_kernels<'py>(
    py: Python<'py>,
    model: &Model,
    eps: f64,
) -> PyResult<(NewIndices<'py>, Vec<usize>)> {
    Ok(sets(py, &run(py, || stochkernel::set_kernels(&model.0, eps))?))
}

/// The core's vertices, and the rows outside it.
#[pyfunction]
fn tukey_core<'py>(
    py: Python<'py>,
    model: &Model,
    depth: f64,
    eps: f64,
    seed: Option<u64>,
) -> PyResult<Option<(NewMatrix<'py>, NewIndices<'py>)>> {
    let Some(core) = run(py, || stochkernel::tukey_core(&model.0, depth, eps, seed))? else {
        return Ok(None);
    };
    Ok(Some((matrix(py, model.0.dim(), core.vertices)?, indices(py, &core.outside))))
}

pub fn register(module: &Bound<PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(tukey_core, module)?)?;
    module.add_function(wrap_pyfunction!(width_cdf, module)?)?;
    module.add_function(wrap_pyfunction!(width_quantile, module)?)?;
    module.add_function(wrap_pyfunction!(quantile_errors, module)?)?;
    module.add_function(wrap_pyfunction!(exposed_rows, module)?)?;
    module.add_function(wrap_pyfunction!(sample_chords, module)?)?;
    module.add_function(wrap_pyfunction!(poisson_kernel, module)?)?;
    module.add_function(wrap_pyfunction!(sample_kernels, module)?)?;
    module.add_function(wrap_pyfunction!(set_kernels, module)?)
}
