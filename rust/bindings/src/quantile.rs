//! Width distributions and their kernels.

use numpy::{IntoPyArray, PyArray1};
use pyo3::prelude::*;
use stochkernel::{ProofOutcome, QuantileMethod, QuantileOptions};

use crate::call::run;
use crate::convert::{GuaranteeFields, Matrix, NewVector, Vector, flat, guarantee, indices};
use crate::lift::Family;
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

/// The factor along each direction.
#[pyfunction]
fn quantile_errors<'py>(
    model: &Model,
    kernel: &Model,
    directions: Matrix<'py>,
    eps: f64,
    tau: f64,
) -> PyResult<NewVector<'py>> {
    let (py, values) = (directions.py(), flat(&directions)?);
    let found = run(py, || stochkernel::quantile_errors(&model.0, &kernel.0, values, eps, tau))?;
    Ok(PyArray1::from_iter(py, found.iter().map(|error| error.factor)))
}

/// The method, size, prove, family and seed.
#[derive(FromPyObject)]
struct Options(String, Option<usize>, Option<bool>, Option<Family>, u64);

/// The kernel as a model, the sizes of its sets, its indices and its guarantee.
type Parts<'py> = (Model, Option<Vec<usize>>, Option<NewIndices<'py>>, GuaranteeFields);

#[pyfunction]
fn quant_kernel<'py>(
    py: Python<'py>,
    model: &Model,
    eps: f64,
    tau: f64,
    options: Options,
) -> PyResult<Parts<'py>> {
    let Options(method, size, prove, family, seed) = options;
    let mut options = QuantileOptions::default();
    options.method = match method.as_str() {
        "sampled" => QuantileMethod::Sampled,
        "poisson" => QuantileMethod::Poisson,
        "tukey" => QuantileMethod::Tukey,
        "tukey-exact" => QuantileMethod::TukeyExact,
        "subset" => QuantileMethod::Subset,
        _ => QuantileMethod::Auto,
    };
    (options.size, options.prove, options.seed) = (size, prove, seed);
    options.family = family.map(Into::into);
    let kernel = run(py, || stochkernel::quant_kernel(&model.0, eps, tau, &options))?;
    let rows = kernel.indices().map(|rows| indices(py, rows));
    Ok((Model(kernel.model().clone()), kernel.set_sizes(), rows, guarantee(kernel.guarantee())))
}

/// The atol if the bound is proved, and the directions in which it fails.
#[pyfunction]
fn prove_quantile_bound(
    py: Python,
    model: &Model,
    kernel: &Model,
    rows: Option<Vec<usize>>,
    eps: f64,
    tau: f64,
) -> PyResult<(Option<f64>, Vec<Vec<f64>>)> {
    let rows = rows.as_deref();
    Ok(match run(py, || stochkernel::prove_quantile_bound(&model.0, &kernel.0, rows, eps, tau))? {
        ProofOutcome::Proved(atol) => (Some(atol), Vec::new()),
        ProofOutcome::Failed(directions) => (None, directions),
        ProofOutcome::Undecided => (None, Vec::new()),
    })
}

pub fn register(module: &Bound<PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(width_cdf, module)?)?;
    module.add_function(wrap_pyfunction!(width_quantile, module)?)?;
    module.add_function(wrap_pyfunction!(quantile_errors, module)?)?;
    module.add_function(wrap_pyfunction!(prove_quantile_bound, module)?)?;
    module.add_function(wrap_pyfunction!(quant_kernel, module)?)
}
