//! The part of an existential model that is all but sure to lie inside its hull.

use super::builder::Builder;
use super::goal::{Draws, Goal};
use super::poisson::Poisson;
use crate::depth::{exact_core, sampled_core};
use crate::error::{check_tolerance, ensure};
use crate::model::Kind;
use crate::{Error, Model, Result, eps_kernel};

/// A polytope of certain points that can stand for the rows inside it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct TukeyCore {
    /// One row after another.
    pub vertices: Vec<f64>,
    /// The rows outside it that can matter, rising.
    pub outside: Vec<usize>,
}

/// The polytope K of the paper's Algorithm 2, or `None` if no point is that deep.
///
/// Rows weigh λ = −ln(1 − p). K holds a region whose every point has a Tukey depth of at least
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

/// A kernel around a core that has passed a light search. The paper's depth is tried first. A
/// deeper core errs less, if there is one.
pub(super) fn builder<'a>(goal: &'a Goal, exact: bool) -> Result<Builder<'a>> {
    for share in [1.0, 0.25] {
        let core = core(goal, exact, share)?;
        let poisson = Poisson::around(goal, &core.vertices, &core.outside, 0)?;
        let mut builder = Builder::new(goal, Box::new(poisson));
        if builder.pass_light_search(usize::MAX)? {
            return Ok(builder);
        }
    }
    Err(too_shallow(goal))
}

/// Drops vertices of the core, to leave room for the rows outside it.
pub(super) fn at_size<'a>(goal: &'a Goal, exact: bool, size: usize) -> Result<Poisson<'a>> {
    let TukeyCore { mut vertices, outside } = core(goal, exact, 1.0)?;
    let (dim, mut eps) = (goal.model.dim(), goal.eps);
    let wanted = if outside.is_empty() { size } else { (size / 2).max(1) };
    while vertices.len() / dim > wanted && eps < 1.0 {
        vertices = eps_kernel(dim, &vertices, eps)?.points();
        eps *= 2.0;
    }
    let rows = vertices.len() / dim;
    ensure!(
        rows <= size,
        "a Tukey core takes {rows} rows, more than size={size}; use method=\"poisson\""
    );
    Poisson::around(goal, &vertices, &outside, size - rows)
}

/// The core for this `share` of the bound.
fn core(goal: &Goal, exact: bool, share: f64) -> Result<TukeyCore> {
    let (depth, eps) = ((2.0 / (share * goal.tau)).ln(), share * goal.eps / 2.0);
    let others = if exact { "\"tukey\" or \"poisson\"" } else { "\"poisson\"" };
    let with_remedy = |error| match error {
        Error::Limit(limit) => {
            Error::Limit(format!("{limit}; for a quantile kernel, use the method {others}"))
        }
        other => other,
    };
    let core = tukey_core(goal.model, depth, eps, (!exact).then(|| goal.seed(Draws::Core)));
    core.map_err(with_remedy)?.ok_or_else(|| too_shallow(goal))
}

fn too_shallow(goal: &Goal) -> Error {
    let total: f64 = goal.model.probs().iter().map(|p| -(-p).ln_1p()).sum();
    Error::Input(format!(
        "λ = {total:.3} is too small for a Tukey kernel at tau = {}: no region is deep enough to \
         stand for certain points; use method=\"poisson\"",
        goal.tau
    ))
}
