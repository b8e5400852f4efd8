//! The paper's fpow-kernel: equally likely realizations, each reduced to an ε-kernel. The sample
//! grows until it passes the search.

use super::{PowerCheck, PowerGoal, PowerKernel};
use crate::{Error, Model, Result, sample_kernels};

const FIRST_COUNT: usize = 32;
const MAX_COUNT: usize = 1 << 17;

pub(super) fn kernel(model: &Model, goal: PowerGoal) -> Result<PowerKernel> {
    let (check, PowerGoal { eps, r, size, seed, .. }) = (PowerCheck::new(model, goal)?, goal);
    // A width error of δ moves a root by at most δ^(1/r) of its extent, so `finest` always does.
    // Most data needs far less, so the realizations' kernels start coarse.
    let finest = (eps / 4.0).powf(r).max(1e-12);
    let (mut count, mut fineness) = (size.unwrap_or(FIRST_COUNT), finest.max(eps / 16.0));
    loop {
        let mut sets = sample_kernels(model, 0..count as u64, fineness, seed)?;
        if sets.iter().all(Vec::is_empty) {
            // A model needs a row, and one point is as wide as none.
            sets[0].extend(model.probs().iter().position(|&p| p > 0.0).or(Some(0)));
        }
        let (indices, sizes): (_, Vec<_>) = (sets.concat(), sets.iter().map(Vec::len).collect());
        let points: Vec<f64> = indices.iter().flat_map(|&row| model.point(row)).copied().collect();
        let sample = Model::scenario(model.dim(), &points, &sizes, None)?;
        let guarantee = check.guarantee(&sample)?;
        if size.is_some() || guarantee.eps <= eps {
            return Ok(PowerKernel {
                model: sample,
                indices,
                set_sizes: Some(sizes),
                guarantee,
                r,
            });
        }
        if count >= MAX_COUNT {
            return Err(Error::Limit(format!(
                "{count} realizations leave an error of {:.2}, over eps = {eps}; use \
                 method=\"subset\", which needs no sampling, or a larger eps",
                guarantee.eps
            )));
        }
        count = MAX_COUNT.min(count * if guarantee.eps > 2.0 * eps { 4 } else { 2 });
        fineness = finest.max(fineness / 4.0);
    }
}
