//! The paper's fpow-kernel: equally likely realizations, each reduced to an ε-kernel. The sample
//! grows until it passes the search.

use super::{PowerCheck, PowerGoal, PowerKernel};
use crate::kernel::quantile::{scenarios, set_sizes};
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
        let sets = sample_kernels(model, 0..count as u64, fineness, seed)?;
        let (sample, indices) = scenarios(model, &sets, None)?;
        let guarantee = check.guarantee(&sample)?;
        if size.is_some() || guarantee.eps <= eps {
            let set_sizes = set_sizes(&sample);
            return Ok(PowerKernel { model: sample, indices, set_sizes, guarantee, r });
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
