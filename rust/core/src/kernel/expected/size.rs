//! Estimates how large a kernel will be, in a small part of the time that it takes to build.
//!
//! An extreme point serves the directions in which it is within eps of being extreme. If each serves
//! a share s of all directions, a kernel needs at least 1/s points. Random pairs of a point and a
//! direction give s.

use super::adaptive;
use super::budget::{ALWAYS_PROVED, Budget, ball_size, per_vertex, refusal};
use super::check_resolution;
use super::checked::{HOPELESS_POINTS, too_many_points};
use super::estimated::Estimated;
use crate::convex::refinement::Progress;
use crate::convex::{Body, Frame, Query};
use crate::model::ExpectedHull;
use crate::numeric::{dot, negated};
use crate::predicates::MAX_DIM;
use crate::random::Stream;
use crate::{Model, Result, threads};

/// A kernel that will take long. See [`slow_kernel`].
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct SlowKernel {
    /// About how many points it will have.
    pub points: f64,
    /// A coarser eps, whose kernel is quick.
    pub quick_eps: f64,
}

/// Whether [`exp_kernel`](crate::exp_kernel) will take more than a few seconds for its size alone.
/// One that is past its limits is `None`, or the error that it would return.
pub fn slow_kernel(model: &Model, eps: f64) -> Result<Option<SlowKernel>> {
    check_resolution(model, eps)?;
    if is_surely_quick(model.dim(), eps, many_points) {
        return Ok(None);
    }
    match Estimated::new(model, eps)? {
        Some(body) => slow_body(&body, eps, many_points),
        None => slow_body(&ExpectedHull::new(model)?, eps, many_points),
    }
}

/// An estimate of so many points takes several seconds to prove or, above rank 6, to check.
pub(crate) fn many_points(rank: usize) -> f64 {
    match rank {
        ..=ALWAYS_PROVED => 1e5 / per_vertex(rank),
        5 => 1200.0,
        MAX_DIM => 700.0,
        _ => 3000.0,
    }
}

pub(crate) fn is_surely_quick(dim: usize, eps: f64, many_points: fn(usize) -> f64) -> bool {
    ball_size(dim, eps) < many_points(dim.min(MAX_DIM))
}

/// Like [`slow_kernel`], for any body. `many_points` says, by rank, how many take long.
pub(crate) fn slow_body(
    body: &impl Body,
    eps: f64,
    many_points: fn(usize) -> f64,
) -> Result<Option<SlowKernel>> {
    let frame = Frame::of(body)?;
    let (rank, many) = (frame.rank(), many_points(frame.rank()));
    if ball_size(rank, eps).min(body.max_vertices(rank)) < many {
        return Ok(None);
    }
    let sample = Sample::of(body, &frame, eps)?;
    let points = sample.points(eps)?;
    if points < many {
        return Ok(None);
    }
    if rank > ALWAYS_PROVED && points > HOPELESS_POINTS {
        // The start of a proof may yet show a small kernel, but slow queries would delay the refusal.
        return if body.is_slow() { Err(too_many_points(rank, eps)) } else { Ok(None) };
    }
    if rank <= ALWAYS_PROVED && !body.is_slow() {
        // The start of the proof itself shows whether it ends soon, or is refused.
        let (budget, mut goes_on) = (Budget::new(body, rank, eps), false);
        let give_up = |progress: Progress| {
            goes_on = budget.is_committed(&progress);
            if goes_on { Ok(Some(points)) } else { budget.give_up(progress) }
        };
        match adaptive::refine(body, &frame, eps, frame.seeds().to_vec(), give_up)? {
            Ok(_) => return Ok(None),
            Err(reason) if !goes_on => return Err(refusal(reason, rank, eps)),
            Err(_) => {}
        }
    }
    let mut quick_eps = 0.9;
    for coarser in [0.5, 0.3, 0.2, 0.1, 0.05, 0.02, 0.01, 1e-3, 1e-4] {
        if coarser <= eps || sample.points(coarser)? > many / 3.0 {
            break;
        }
        quick_eps = coarser;
    }
    Ok(Some(SlowKernel { points, quick_eps }))
}

/// Extreme points along random normals, fattened. Each normal is followed by its negative.
pub(super) struct Sample {
    normals: Vec<Vec<f64>>,
    points: Vec<Vec<f64>>,
    ceiling: f64,
}

impl Sample {
    pub(super) fn of(body: &impl Body, frame: &Frame, eps: f64) -> Result<Sample> {
        let count = if body.is_slow() { 128 } else { 512 };
        let normals = (0..count).map(|number| Stream::new(1, number).direction(frame.rank()));
        let normals: Vec<_> = normals.flat_map(|normal| [negated(&normal), normal]).collect();
        let query =
            |normal: &Vec<f64>| Query { direction: frame.direction(normal), allowance: eps / 8.0 };
        let extremes = body.extremes(&normals.iter().map(query).collect::<Vec<_>>())?;
        let points = extremes.iter().map(|extreme| frame.fatten(&extreme.point)).collect();
        Ok(Sample { normals, points, ceiling: body.max_vertices(frame.rank()) })
    }

    /// About the size of a kernel, usually within a factor of 3.
    pub(super) fn points(&self, eps: f64) -> Result<f64> {
        let (count, rank) = (self.points.len(), self.points[0].len());
        let served = threads::map_light(self.normals.iter().enumerate(), |(k, normal)| {
            let (top, bottom) = (dot(normal, &self.points[k]), dot(normal, &self.points[k ^ 1]));
            let least = top - eps / 2.0 * (top - bottom);
            Ok(self.points.iter().filter(|point| dot(normal, point) >= least).count().max(1) - 1)
        })?;
        let share = (1 + served.iter().sum::<usize>()) as f64 / (count * count) as f64;
        // So many of a kernel's points serve a typical direction: from half of this to three times
        // it, on Gaussian and spherical clouds of 3 to 14 dimensions.
        let overlap = 2.0 * (rank as f64 - 1.0);
        Ok((overlap / share).min(self.ceiling))
    }
}
