//! Sets aside the rows inside an ellipsoid, in the pass that validates them.
//!
//! A sample suggests an ellipsoid that holds most of a roundish cloud. Its rows are dropped only
//! once the rows outside prove it deep, with [`DEEP_MASS`] beyond each of its tangent planes.

use super::basis::Basis;
use super::surround::surround;
use super::{DEEP_MASS, ROUGH_SAMPLE, Rows, for_dim};
use crate::Result;
use crate::numeric::{dot, norm};
use crate::random::spread_sample;
use crate::simd::{Columns, for_each_passing};

const MIN_ROWS: usize = 1 << 15;
/// By dimension, the mass to leave outside, over [`DEEP_MASS`]. A tangent plane cuts off a small
/// part of it, and the proof needs some to spare.
const OUTSIDE: [f64; 3] = [8.0, 40.0, 120.0];
/// A sample cannot place the boundary for a smaller share of the rows.
const MIN_SHARE: f64 = 1.0 / 256.0;
const MAX_SHARE: f64 = 0.25;

/// The points whose whitened coordinates are shorter than `radius`.
#[derive(Clone)]
pub(crate) struct Ellipsoid {
    origin: Vec<f64>,
    basis: Basis,
    radius: f64,
}

impl Ellipsoid {
    /// `None` if the sample is not round, or has too little mass. The input may be invalid.
    pub(crate) fn suggest(dim: usize, points: &[f64], prob: impl Fn(usize) -> f64) -> Option<Self> {
        let count = points.len() / dim;
        let outside = OUTSIDE.get(dim - 1).filter(|_| count >= MIN_ROWS)?;
        let rows: Vec<usize> = spread_sample(count, ROUGH_SAMPLE.min(count / 32)).collect();
        let points: Vec<f64> =
            rows.iter().flat_map(|row| &points[row * dim..][..dim]).copied().collect();
        let probs: Vec<f64> = rows.iter().map(|&row| prob(row)).collect();
        let mass = probs.iter().sum::<f64>() * count as f64 / rows.len() as f64;
        let share = outside * DEEP_MASS / mass;
        if !(share > 0.0 && share <= 2.5 * MAX_SHARE && points.iter().all(|x| x.abs() <= 1e150)) {
            return None;
        }
        let origin = points[..dim].to_vec();
        let sample = Rows { points: &points, probs: &probs, origin: &origin, reach: &[0.0; 3] };
        let all: Vec<u32> = (0..rows.len() as u32).collect();
        let basis = Basis::whitening_of(sample, all.clone());
        let whitened = basis.whiten(sample, &all);
        let mut lengths: Vec<f64> = whitened.chunks_exact(dim).map(norm).collect();
        let mut radius_leaving = |share: f64| {
            let inside = ((1.0 - share) * lengths.len() as f64) as usize;
            *lengths.select_nth_unstable_by(inside, f64::total_cmp).1
        };
        // Corners or separate clusters fail this trial on a smaller ellipsoid too.
        let (trial, radius) =
            (radius_leaving(0.2), radius_leaving(share.clamp(MIN_SHARE, MAX_SHARE)));
        let is_round = for_dim!(dim, D => {
            surround::<D>(all.len(), |i| (whitened.as_chunks().0[i], 1.0), trial, 1.0)
        }; 1 2 3);
        // A stop that cuts the trial short also ends the pass that follows.
        is_round.ok()?.then_some(Ellipsoid { origin, basis, radius })
    }

    /// Adds those of up to [`Columns::ROWS`] points that are not inside, counting from `first`.
    #[inline(always)]
    pub(crate) fn sift(&self, points: &[f64], first: usize, outside: &mut Vec<u32>) {
        let (mut squares, count) = ([0.0; Columns::ROWS], points.len() / self.origin.len());
        for_dim!(self.origin.len(), D => {
            let whiten = self.basis.whitener::<D>(&self.origin);
            for (square, point) in squares.iter_mut().zip(points.as_chunks().0) {
                let whitened = whiten(point);
                *square = dot(&whitened, &whitened);
            }
        }; 1 2 3);
        let limit = self.radius * self.radius;
        // A square that overflowed to NaN is not inside either.
        let is_outside = |square: f64| (square >= limit) | square.is_nan();
        for_each_passing(&squares[..count], is_outside, |i| outside.push((first + i) as u32));
    }

    /// Its centre, less the origin of `data`, if the rows `outside` prove it deep.
    pub(crate) fn deep_centre(&self, data: Rows, outside: &[u32]) -> Result<Option<Vec<f64>>> {
        let is_deep = for_dim!(data.dim(), D => {
            let (whiten, points) = (self.basis.whitener::<D>(&self.origin), data.points.as_chunks().0);
            let row = |i: usize| (whiten(&points[outside[i] as usize]), data.probs[outside[i] as usize]);
            surround(outside.len(), row, self.radius * (1.0 + 1e-9), DEEP_MASS)
        }; 1 2 3)?;
        let centre = |j: usize| (self.origin[j] - data.origin[j]) + self.basis.centre[j];
        Ok(is_deep.then(|| (0..data.dim()).map(centre).collect()))
    }

    /// Its whitening, about the given centre.
    pub(super) fn basis_about(&self, centre: &[f64]) -> Basis {
        Basis { centre: centre.to_vec(), lower: self.basis.lower.clone() }
    }
}
