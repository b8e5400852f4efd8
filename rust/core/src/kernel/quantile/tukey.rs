//! The part of an existential model that is all but sure to lie inside its hull.

use crate::depth::{exact_core, sampled_core};
use crate::error::{check_tolerance, ensure};
use crate::model::Kind;
use crate::{Model, Result};

/// A polytope of certain points that can stand for the rows inside it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct TukeyCore {
    /// One row after another.
    pub vertices: Vec<f64>,
    /// The rows outside it that can matter, rising.
    pub outside: Vec<usize>,
}

/// The polytope K of the paper's Algorithm 2, or `None` if no place is that deep.
///
/// Rows weigh λ = −ln(1 − p). K holds a region whose every place has a Tukey depth of at least
/// `depth`, and lies within that region enlarged by 1 + `eps`. With no `seed` the region is the
/// exact one; with one, it comes from iterative sampling.
///
/// ```
/// let model = stochkernel::Model::existential(1, &[0.0, 1.0, 2.0, 3.0], &[0.5, 1.0, 1.0, 0.5])?;
/// let core = stochkernel::tukey_core(&model, 3.0, 0.01, None)?.expect("two rows are certain");
/// assert_eq!(core.outside, [0, 3]);
/// # Ok::<(), stochkernel::Error>(())
/// ```
pub fn tukey_core(
    model: &Model,
    depth: f64,
    eps: f64,
    seed: Option<u64>,
) -> Result<Option<TukeyCore>> {
    let independent = matches!(model.kind(), Kind::Existential);
    ensure!(independent, "a Tukey core needs existential points; use sample_kernels");
    ensure!(depth > 0.0 && depth <= 40.0, "depth must be above 0 and at most 40; got {depth}");
    check_tolerance("eps", eps)?;
    let rows: Vec<usize> = model.shallow_rows()?.into_iter().map(|row| row as usize).collect();
    if rows.is_empty() {
        return Ok(None);
    }
    let points: Vec<f64> = rows.iter().flat_map(|&row| model.point(row)).copied().collect();
    let weights: Vec<f64> = rows.iter().map(|&row| -(-model.probs()[row]).ln_1p()).collect();
    let core = match seed {
        Some(seed) => sampled_core(model.dim(), &points, &weights, depth, eps, seed),
        None => exact_core(model.dim(), &points, &weights, depth, eps),
    }?;
    Ok(core.map(|core| TukeyCore {
        vertices: core.outer,
        outside: core.outside.into_iter().map(|position| rows[position]).collect(),
    }))
}
