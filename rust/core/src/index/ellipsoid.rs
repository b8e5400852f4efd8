//! Sets aside the rows inside an ellipsoid, in the pass that validates them.
//!
//! A sample suggests an ellipsoid that holds most of a roundish cloud. Its rows are dropped only
//! once the rows outside prove it deep, with [`DEEP_MASS`] beyond each of its tangent planes.

use std::array::from_fn;

use super::basis::Basis;
use super::{DEEP_MASS, ROUGH_SAMPLE, Rows, for_dim};
use crate::numeric::{dot, norm};
use crate::random::spread_sample;
use crate::simd::{Columns, add_scaled};

const MIN_ROWS: usize = 1 << 15;
/// By dimension, the mass to leave outside, over [`DEEP_MASS`]. A tangent plane cuts off a small
/// part of it, and the proof needs some to spare.
const OUTSIDE: [f64; 3] = [8.0, 40.0, 120.0];
/// A sample cannot place the boundary for a smaller share of the rows.
const MIN_SHARE: f64 = 1.0 / 256.0;
const MAX_SHARE: f64 = 0.25;
/// How many times a cone of directions may be halved.
const MAX_DEPTH: usize = 8;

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
        if !(share > 0.0 && share <= MAX_SHARE && points.iter().all(|x| x.abs() <= 1e150)) {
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
        let (trial, each) = (radius_leaving(0.2), vec![DEEP_MASS; rows.len()]);
        let radius = radius_leaving(share.max(MIN_SHARE));
        for_dim!(dim, D => surround::<D>(&whitened, &each, trial); 1 2 3).then_some(Ellipsoid {
            origin,
            basis,
            radius,
        })
    }

    /// Adds the rows of `block` that are not inside, counting from `first`. It overwrites `block`.
    #[inline(always)]
    pub(crate) fn sift(&self, block: &mut Columns, first: usize, outside: &mut Vec<u32>) {
        let (dim, count) = (self.origin.len(), block.rows());
        let mut squares = [0.0; Columns::ROWS];
        for j in 0..dim {
            let (done, rest) = block.values_mut().split_at_mut(j * count);
            let (column, lower) = (&mut rest[..count], &self.basis.lower[j * dim..]);
            let (origin, centre, inverse) = (self.origin[j], self.basis.centre[j], 1.0 / lower[j]);
            if lower[..j].iter().all(|&tilt| tilt == 0.0) {
                for (x, square) in column.iter_mut().zip(&mut squares) {
                    *x = ((*x - origin) - centre) * inverse;
                    *square += *x * *x;
                }
                continue;
            }
            column.iter_mut().for_each(|x| *x = (*x - origin) - centre);
            done.chunks_exact(count).zip(lower).for_each(|(y, tilt)| add_scaled(column, -tilt, y));
            for (x, square) in column.iter_mut().zip(&mut squares) {
                *x *= inverse;
                *square += *x * *x;
            }
        }
        let limit = self.radius * self.radius;
        for (number, squares) in squares[..count].chunks(64).enumerate() {
            // A square that overflowed to NaN is not inside either.
            let inside = squares.iter().enumerate().map(|(i, &x)| u64::from(x < limit) << i);
            let mut bits =
                !inside.fold(0, |bits, bit| bits | bit) & u64::MAX >> (64 - squares.len());
            while bits != 0 {
                outside.push((first + 64 * number) as u32 + bits.trailing_zeros());
                bits &= bits - 1;
            }
        }
    }

    /// Its centre, less the origin of `data`, if the rows `outside` prove it deep.
    pub(crate) fn deep_centre(&self, data: Rows, outside: &[u32]) -> Option<Vec<f64>> {
        let whitened = self.basis.whiten(Rows { origin: &self.origin, ..data }, outside);
        let probs: Vec<f64> = outside.iter().map(|&row| data.probs[row as usize]).collect();
        let radius = self.radius * (1.0 + 1e-9);
        let centre = |j: usize| (self.origin[j] - data.origin[j]) + self.basis.centre[j];
        for_dim!(data.dim(), D => surround::<D>(&whitened, &probs, radius); 1 2 3)
            .then(|| (0..data.dim()).map(centre).collect())
    }

    /// Its whitening, about the given centre.
    pub(super) fn basis_about(&self, centre: &[f64]) -> Basis {
        Basis { centre: centre.to_vec(), lower: self.basis.lower.clone() }
    }
}

/// Whether each closed halfspace that touches the ball of `radius` about 0 from outside holds
/// [`DEEP_MASS`]. It covers the directions with cones over the faces of a cube.
fn surround<const D: usize>(points: &[f64], probs: &[f64], radius: f64) -> bool {
    let rows = points.as_chunks::<D>().0.iter().zip(probs);
    let rows: Vec<Row<D>> = rows
        .map(|(&point, &prob)| Row {
            point,
            prob,
            across: (dot(&point, &point) - radius * radius).sqrt(),
        })
        .filter(|row| row.across > 0.0)
        .collect();
    (0..2 * D).all(|face| {
        let side = if face % 2 == 0 { 1.0 } else { -1.0 };
        let ranges = from_fn(|j| if j == face / 2 { (side, side) } else { (-1.0, 1.0) });
        surround_cone(&rows, radius, ranges, 0)
    })
}

#[derive(Clone, Copy)]
struct Row<const D: usize> {
    point: [f64; D],
    prob: f64,
    /// The length of its tangents to the ball.
    across: f64,
}

/// ⟨u, point⟩ − radius·|u| is concave in u, so a row that is beyond the tangent planes at a cone's
/// corners is beyond them all.
fn surround_cone<const D: usize>(
    rows: &[Row<D>],
    radius: f64,
    ranges: [(f64, f64); D],
    depth: usize,
) -> bool {
    let unit = |u: [f64; D]| u.map(|x| x / norm(&u));
    let corner =
        |bits: usize| from_fn(|j| if bits >> j & 1 == 0 { ranges[j].0 } else { ranges[j].1 });
    let mut corners: Vec<[f64; D]> = (0..1 << D).map(|bits| unit(corner(bits))).collect();
    corners.sort_by(|a, b| a.partial_cmp(b).unwrap_or(std::cmp::Ordering::Equal));
    corners.dedup();
    let middle = unit(ranges.map(|(low, high)| (low + high) / 2.0));
    let cos = corners.iter().map(|u| dot(u, &middle)).fold(1.0, f64::min);
    let sin = (1.0 - cos * cos).max(0.0).sqrt();
    let (mut near, mut mass) = (Vec::new(), 0.0);
    for row in rows {
        // Otherwise it is beyond no tangent plane of this cone.
        if dot(&middle, &row.point) >= radius * cos - row.across * sin {
            near.push(*row);
            let beyond = corners.iter().fold(true, |all, u| all & (dot(u, &row.point) >= radius));
            mass += if beyond { row.prob } else { 0.0 };
            if mass >= DEEP_MASS {
                return true;
            }
        }
    }
    let length = |j: &usize| ranges[*j].1 - ranges[*j].0;
    let axis = (0..D).max_by(|a, b| length(a).total_cmp(&length(b))).unwrap_or(0);
    let (low, high) = ranges[axis];
    depth < MAX_DEPTH
        && [(low, (low + high) / 2.0), ((low + high) / 2.0, high)].into_iter().all(|half| {
            let ranges = from_fn(|j| if j == axis { half } else { ranges[j] });
            surround_cone(&near, radius, ranges, depth + 1)
        })
}
