//! Finds up to three coordinates of which all the others are affine functions, to within rounding.
//!
//! A width along any direction is then a width in those coordinates alone, plus a bounded error.

use crate::convex::length;
use crate::numeric::{abs_dot, dot, max_abs, power_of_two};
use crate::{Model, Result, control};

/// The most coordinates that a proof works in.
pub(crate) const MAX_RANK: usize = 3;
/// The relative error of one operation.
pub(super) const UNIT: f64 = f64::EPSILON / 2.0;
/// A proof may add this share of Σ|uₖ|·max|xₖ| to a width along u.
pub(super) const ALLOWANCE: f64 = 72.0 * UNIT;
/// An axis is flat if its residuals differ by no more than this share of the size of their terms.
const FLAT: f64 = 24.0 * UNIT;

/// A point or a direction in the chosen coordinates, padded with zeros.
pub(super) type Vector = [f64; MAX_RANK];

pub(super) struct Flat {
    /// The chosen axes.
    pivots: Vec<usize>,
    axes: Vec<Axis>,
}

#[derive(Clone)]
struct Axis {
    /// A power of two. Every other field is of the coordinates divided by it.
    scale: f64,
    /// The greatest absolute value.
    size: f64,
    /// The residual is the coordinate less these multiples of the chosen ones.
    shares: Vector,
    /// The least and the greatest residual.
    range: [f64; 2],
}

impl Flat {
    /// For some rows of each of some models. `None` if their rank is over [`MAX_RANK`].
    pub(super) fn of(parts: &[(&Model, &[u32])]) -> Result<Option<Flat>> {
        let points = || {
            parts.iter().flat_map(|(model, rows)| rows.iter().map(|&row| model.point(row as usize)))
        };
        let mut sizes = vec![0.0f64; parts[0].0.dim()];
        for point in points() {
            sizes.iter_mut().zip(point).for_each(|(size, x)| *size = size.max(x.abs()));
        }
        let axis = |&size: &f64| {
            let scale = power_of_two(size);
            Axis { scale, size: size / scale, shares: [0.0; MAX_RANK], range: [0.0; 2] }
        };
        let mut flat = Flat { pivots: Vec::new(), axes: sizes.iter().map(axis).collect() };
        let Some(first) = points().next() else { return Ok(Some(flat)) };
        // Gaussian elimination, with the axis of the widest residuals as each pivot.
        loop {
            let mut widest = (FLAT, None);
            for k in (0..sizes.len()).filter(|k| !flat.pivots.contains(k)) {
                control::checkpoint()?;
                let mut ends = [(flat.residual(k, first), first); 2];
                for point in points() {
                    let residual = flat.residual(k, point);
                    if residual < ends[0].0 {
                        ends[0] = (residual, point);
                    } else if residual > ends[1].0 {
                        ends[1] = (residual, point);
                    }
                }
                flat.axes[k].range = ends.map(|end| end.0);
                let width = (ends[1].0 - ends[0].0) / flat.terms(k).max(f64::MIN_POSITIVE);
                if width > widest.0 {
                    widest = (width, Some((k, ends.map(|end| end.1))));
                }
            }
            let Some((pivot, [low, high])) = widest.1 else { return Ok(Some(flat)) };
            let rank = flat.rank();
            if rank == MAX_RANK {
                return Ok(None);
            }
            let rise = |k: usize| flat.residual(k, high) - flat.residual(k, low);
            let factors: Vec<f64> = (0..sizes.len()).map(|k| rise(k) / rise(pivot)).collect();
            let lead = flat.axes[pivot].shares;
            for (k, (axis, factor)) in flat.axes.iter_mut().zip(factors).enumerate() {
                if !flat.pivots.contains(&k) {
                    (0..rank).for_each(|j| axis.shares[j] -= factor * lead[j]);
                    axis.shares[rank] = factor;
                }
            }
            flat.axes[pivot].shares = std::array::from_fn(|j| f64::from(j == rank));
            flat.axes[pivot].range = [0.0; 2];
            flat.pivots.push(pivot);
        }
    }

    pub(super) fn rank(&self) -> usize {
        self.pivots.len()
    }

    /// Exact, since the scales are powers of two.
    #[inline]
    pub(super) fn coordinates(&self, point: &[f64]) -> Vector {
        self.by_pivot(|k| point[k] / self.axes[k].scale)
    }

    /// The greatest absolute value of each chosen coordinate.
    pub(super) fn sizes(&self) -> Vector {
        self.by_pivot(|k| self.axes[k].size)
    }

    /// The model's direction that gives the widths of `direction`, times some number.
    pub(super) fn lift(&self, direction: &Vector) -> Vec<f64> {
        let (mut lifted, size) = (vec![0.0; self.axes.len()], power_of_two(max_abs(direction)));
        for (&k, x) in self.pivots.iter().zip(direction) {
            lifted[k] = x / size / self.axes[k].scale;
        }
        lifted
    }

    /// What a proof for `eps` adds to t, for a direction of length 1: its allowance, and the error
    /// that the residuals make in the kernel's width and in the model's.
    pub(super) fn atol(&self, eps: f64) -> f64 {
        let on_axis = |(k, axis): (usize, &Axis)| {
            let residuals = axis.range[1] - axis.range[0] + 9.0 * UNIT * self.terms(k);
            let error = if self.pivots.contains(&k) { 0.0 } else { (2.0 + eps) * residuals };
            (1.001 * (ALLOWANCE * abs_dot(&axis.shares, &self.sizes()) + error) * axis.scale)
                .next_up()
        };
        length(&self.axes.iter().enumerate().map(on_axis).collect::<Vec<_>>()).next_up()
    }

    #[inline]
    fn by_pivot(&self, value: impl Fn(usize) -> f64) -> Vector {
        std::array::from_fn(|j| self.pivots.get(j).map_or(0.0, |&k| value(k)))
    }

    /// It is off by at most 4 units of [`terms`](Self::terms).
    #[inline]
    fn residual(&self, k: usize, point: &[f64]) -> f64 {
        point[k] / self.axes[k].scale - dot(&self.axes[k].shares, &self.coordinates(point))
    }

    /// A bound on the sum of the absolute values of a residual's terms.
    fn terms(&self, k: usize) -> f64 {
        self.axes[k].size + abs_dot(&self.axes[k].shares, &self.sizes())
    }
}
