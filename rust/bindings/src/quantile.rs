//! Width distributions and their kernels.

use numpy::PyArray1;
use pyo3::prelude::*;
use stochkernel::{ProofOutcome, QuantileMethod, QuantileOptions};

use crate::call::run_on;
use crate::convert::{GuaranteeFields, Matrix, NewIndices, NewVector, flat, guarantee, indices};
use crate::lift::Family;
use crate::model::Model;
use crate::noisy::AnyModel;

/// The factor along each direction.
#[pyfunction]
pub fn quantile_errors<'py>(
    model: &Model,
    kernel: &Model,
    directions: Matrix<'py>,
    eps: f64,
    tau: f64,
) -> PyResult<NewVector<'py>> {
    let (py, values) = (directions.py(), flat(&directions)?);
    let found = run_on(py, &[&model.0, &kernel.0], || {
        stochkernel::quantile_errors(&model.0, &kernel.0, values, eps, tau)
    })?;
    Ok(PyArray1::from_iter(py, found.iter().map(|error| error.factor)))
}

/// The method, size, prove, family and seed.
#[derive(FromPyObject)]
pub struct Options(String, Option<usize>, Option<bool>, Option<Family>, u64);

/// The kernel as a model, the sizes of its sets, its indices and its guarantee.
type Parts<'py> = (Model, Option<Vec<usize>>, Option<NewIndices<'py>>, GuaranteeFields);

#[pyfunction]
pub fn quant_kernel<'py>(
    py: Python<'py>,
    model: AnyModel,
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
    let kernel = model.run(
        |model| stochkernel::quant_kernel(model, eps, tau, &options),
        |model| model.quant_kernel(eps, tau, &options),
    )?;
    let rows = kernel.indices().map(|rows| indices(py, rows));
    Ok((Model(kernel.model().clone()), kernel.set_sizes(), rows, guarantee(kernel.guarantee())))
}

/// The atol if the bound is proved, and the directions in which it fails.
#[pyfunction]
pub fn prove_quantile_bound(
    py: Python,
    model: &Model,
    kernel: &Model,
    rows: Option<Vec<usize>>,
    eps: f64,
    tau: f64,
) -> PyResult<(Option<f64>, Vec<Vec<f64>>)> {
    let rows = rows.as_deref();
    Ok(
        match run_on(py, &[&model.0, &kernel.0], || {
            stochkernel::prove_quantile_bound(&model.0, &kernel.0, rows, eps, tau)
        })? {
            ProofOutcome::Proved(atol) => (Some(atol), Vec::new()),
            ProofOutcome::Failed(directions) => (None, directions),
            ProofOutcome::Undecided => (None, Vec::new()),
        },
    )
}
