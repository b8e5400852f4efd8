//! Foretells the size of a family's kernel from a few coarse ones.

use super::{Vertices, smaller_than_sphere};
use crate::convex::Body;
use crate::kernel::expected::check_resolution;
use crate::model::ExpectedHull;
use crate::verify::{Family, ProbeSpace, Search};
use crate::{Model, Result};

/// A kernel that is surely smaller than this needs no trial.
const SMALL: f64 = 3000.0;
/// The trial ends at the first kernel of this many points.
const TRIAL_POINTS: usize = 200;
/// A proof or a whole search asks for about this many times the points that a brief search does.
const SHORTFALL: f64 = 2.3;

/// About how many points [`family_kernel`](super::family_kernel) would have, or 0 if they are few;
/// and the k for which that grows at most as eps^(−k/2).
pub fn family_kernel_size(model: &Model, family: &Family, eps: f64) -> Result<(f64, usize)> {
    check_resolution(model, eps)?;
    let typical = |k: usize| (3.0 / eps.sqrt()).powf(k as f64) / 3.0;
    if typical(family.parameters(model)?) < SMALL {
        return Ok((0.0, 0));
    }
    let Some(space) = smaller_than_sphere(model, family)? else { return Ok((0.0, 0)) };
    let rank = space.metric.chords.len();
    let (k, most) =
        (space.freedom().min(rank.max(1) - 1), ExpectedHull::new(model)?.max_vertices(rank));
    if typical(k).min(most) < SMALL {
        return Ok((0.0, k));
    }
    let (mut trial, mut search) =
        (Vertices::new(model, &space.metric, 0.01)?, Search::new(&space, 0));
    search.set_probes(256);
    let (mut coarse, mut before) = (1.0, 1);
    while trial.len() < TRIAL_POINTS && coarse > eps {
        (coarse, before) = (coarse / 2.0, trial.len());
        search.repair(&mut trial, coarse)?;
    }
    let power = (trial.len() as f64 / before as f64).log2().min(k as f64 / 2.0);
    Ok((most.min(SHORTFALL * trial.len() as f64 * (coarse / eps).powf(power)), k))
}
