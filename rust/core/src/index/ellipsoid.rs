//! Sets aside the rows inside an ellipsoid, in the pass that validates them.
//!
//! A sample suggests an ellipsoid that holds most of a roundish cloud. Its rows are dropped only
//! once the rows outside prove it deep, with [`DEEP_MASS`] beyond each of its tangent planes.

use std::f64::consts::PI;
use std::iter::successors;

use super::basis::Basis;
use super::surround::surround;
use super::{DEEP_MASS, ROUGH_SAMPLE, Rows, for_dim};
use crate::Result;
use crate::numeric::{dot, norm};
use crate::random::spread_sample;
use crate::simd::{Columns, for_each_passing};

const MIN_ROWS: usize = 1 << 15;
/// A sample cannot place the boundary for a smaller share of the rows.
const MIN_SHARE: f64 = 1.0 / 256.0;
/// By dimension. With more rows outside, the proof costs more than it saves.
const MAX_SHARE: [f64; 3] = [0.25, 0.25, 0.1];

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
        if dim > 3 || count < MIN_ROWS {
            return None;
        }
        let rows: Vec<usize> = spread_sample(count, ROUGH_SAMPLE.min(count / 32)).collect();
        let points: Vec<f64> =
            rows.iter().flat_map(|row| &points[row * dim..][..dim]).copied().collect();
        let probs: Vec<f64> = rows.iter().map(|&row| prob(row)).collect();
        let mass = probs.iter().sum::<f64>() * count as f64 / rows.len() as f64;
        if !(mass > 8.0 * DEEP_MASS && points.iter().all(|x| x.abs() <= 1e150)) {
            return None;
        }
        let origin = points[..dim].to_vec();
        let sample = Rows { points: &points, probs: &probs, origin: &origin, reach: &[0.0; 3] };
        let all: Vec<u32> = (0..rows.len() as u32).collect();
        let basis = Basis::whitening_of(sample, all.clone());
        let whitened = basis.whiten(sample, &all);
        let mut lengths: Vec<f64> = whitened.chunks_exact(dim).map(norm).collect();
        // Corners or separate clusters fail the trial on this smaller ellipsoid too.
        let trial = *lengths.select_nth_unstable_by(rows.len() / 5, |a, b| b.total_cmp(a)).1;
        let most = (MAX_SHARE[dim - 1] * rows.len() as f64) as usize;
        lengths.select_nth_unstable_by(most, |a, b| b.total_cmp(a));
        lengths[..most].sort_unstable_by(|a, b| b.total_cmp(a));
        // The mass beyond a tangent plane, on average. The fewer rows tell it, the more is spared.
        let is_enough = |&outside: &usize| {
            let caps = lengths[..outside].iter().map(|length| cap(dim, lengths[outside] / length));
            let spare = 2.0 + 14.0 / (outside as f64).sqrt();
            caps.sum::<f64>() * mass / rows.len() as f64 >= spare * DEEP_MASS
        };
        let fewest = (MIN_SHARE * rows.len() as f64) as usize;
        let counts = successors(Some(fewest), |count| Some(count + count / 8 + 1));
        let radius = lengths[counts.take_while(|&count| count <= most).find(is_enough)?];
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
        let is_outside = |&square: &f64| (square >= limit) | square.is_nan();
        for_each_passing(&squares[..count], is_outside, |i| outside.push((first + i) as u32));
    }

    /// Its whitening, for the origin of the rows `outside`, if they prove it deep.
    pub(crate) fn basis_if_deep(&self, outside: Rows) -> Result<Option<Basis>> {
        // The sample knew nothing of far rows, which could whiten to NaN and escape their bounds.
        let dim = outside.dim();
        if (0..dim).any(|j| self.basis.lower[j * dim + j] < 1e-100 * outside.reach[j]) {
            return Ok(None);
        }
        let is_deep = for_dim!(dim, D => {
            let whiten = self.basis.whitener::<D>(&self.origin);
            let row = |i: usize| (whiten(&outside.points.as_chunks().0[i]), outside.probs[i]);
            surround(outside.probs.len(), row, self.radius * (1.0 + 1e-9), DEEP_MASS)
        }; 1 2 3)?;
        let centre = |j: usize| (self.origin[j] - outside.origin[j]) + self.basis.centre[j];
        let centre = (0..dim).map(centre).collect();
        Ok(is_deep.then(|| Basis { centre, lower: self.basis.lower.clone() }))
    }
}

/// The share of all directions that are within an angle of a given one, from the angle's cosine.
fn cap(dim: usize, cos: f64) -> f64 {
    match dim {
        1 => 0.5,
        2 => libm::acos(cos) / PI,
        _ => (1.0 - cos) / 2.0,
    }
}
