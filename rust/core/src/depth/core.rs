//! The certain core of a quantile kernel: a region H, and a K with few vertices just around it.

use super::cloud::{Cloud, ENOUGH, bounds};
use super::flat::homogeneous;
use super::halfspace::Halfspace;
use super::polytope::Polytope;
use super::region::{exact_region, flat_within_rounding, lifted_vertices};
use super::rounds::{InnerOuter, iterate, rows_outside};
use crate::error::check_eps;
use crate::{Result, control};

/// A kernel is right with any H that is deep enough, so a small last sample will do.
const DEPTH_SLACK: f64 = 0.25;

/// H ⊂ K ⊂ centre + (1 + eps)(H − centre), where every point of H has the depth asked for.
#[cfg_attr(not(test), expect(dead_code, reason = "only the tests of P1 to P3 read H"))]
pub(crate) struct Core {
    /// The vertices of H.
    pub inner: Vec<f64>,
    /// The vertices of K.
    pub outer: Vec<f64>,
    pub centre: Vec<f64>,
    /// The rows of positive weight outside K, rising.
    pub outside: Vec<usize>,
    pub rounds: usize,
}

/// H is the exact region, and K a few of its halfspaces. `None` if the region is empty.
pub(crate) fn exact_core(
    dim: usize,
    points: &[f64],
    weights: &[f64],
    depth: f64,
    eps: f64,
) -> Result<Option<Core>> {
    check_eps(eps)?;
    let (cloud, rows) = Cloud::at_depth(dim, points, Some(weights), depth)?;
    within_flat(&cloud, &rows, |cloud| enclose(cloud, exact_region(cloud)?, eps))
}

/// H and K come from iterative sampling, so H has the depth with high probability.
pub(crate) fn sampled_core(
    dim: usize,
    points: &[f64],
    weights: &[f64],
    depth: f64,
    eps: f64,
    seed: u64,
) -> Result<Option<Core>> {
    check_eps(eps)?;
    let (cloud, rows) = Cloud::at_depth(dim, points, Some(weights), depth)?;
    within_flat(&cloud, &rows, |cloud| iterate(cloud, eps, DEPTH_SLACK, seed))
}

fn within_flat(
    cloud: &Cloud,
    rows: &[usize],
    find: impl FnOnce(&Cloud) -> Result<Option<InnerOuter>>,
) -> Result<Option<Core>> {
    if cloud.total() < ENOUGH {
        return Ok(None);
    }
    let flat = flat_within_rounding(cloud)?;
    Ok(find(&cloud.project(&flat.columns))?.map(|regions| Core {
        inner: lifted_vertices(&flat, &regions.inner),
        outer: lifted_vertices(&flat, &regions.outer),
        centre: flat.lift(&homogeneous(&regions.centre)),
        outside: regions.outside.iter().map(|&k| rows[k]).collect(),
        rounds: regions.rounds,
    }))
}

/// Cuts the cloud's box with those facets of `inner` that it takes to come within 1 + eps of it.
/// Each has less than the depth outside it, which bounds the weight outside the result.
pub(super) fn enclose(cloud: &Cloud, inner: Polytope, eps: f64) -> Result<Option<InnerOuter>> {
    let dim = cloud.dim;
    if inner.is_empty() {
        return Ok(None);
    }
    if dim == 0 {
        let outer = inner.clone();
        return Ok(Some(InnerOuter { inner, outer, centre: vec![], outside: vec![], rounds: 1 }));
    }
    let centre = inner.centre()?.1;
    let mut outer = Polytope::cuboid(&bounds(dim, &cloud.points));
    let (whole, facets) = inner.boundary();
    whole.iter().try_for_each(|plane| outer.cut(plane).map(drop))?;
    // Each unused facet, and a lower bound on its height above the centre.
    let room = |plane: &Halfspace| {
        let (height, error) = plane.height(&centre);
        (-height - error).max(f64::MIN_POSITIVE)
    };
    let mut facets: Vec<_> = facets.into_iter().map(|plane| (plane, room(plane))).collect();
    let mut vertex = 0;
    while let Some(point) = outer.points.get(vertex * dim..(vertex + 1) * dim) {
        control::checkpoint()?;
        let excess = |(plane, room): &(&Halfspace, f64)| {
            let (height, error) = plane.height(point);
            (height + error) / room
        };
        let worst = facets.iter().map(excess).enumerate().max_by(|a, b| a.1.total_cmp(&b.1));
        vertex = match worst.filter(|worst| worst.1 > eps) {
            Some((k, _)) => outer.cut(facets.swap_remove(k).0)?.min(vertex),
            None => vertex + 1,
        };
    }
    let outside = rows_outside(&outer, &cloud.points)?;
    Ok(Some(InnerOuter { inner, outer, centre, outside, rounds: 1 }))
}
