//! Halfspaces with exact side tests.

use std::cmp::Ordering;

use super::flat::{Exact, homogeneous, product};
use crate::predicates::exact;
use crate::{Result, control, threads};

/// Exact coefficients, and floats that settle most side tests.
#[derive(Clone, Debug)]
pub(super) struct Halfspace {
    pub exact: Exact,
    pub rounded: Vec<f64>,
}

impl Halfspace {
    pub(super) fn new(exact: Exact) -> Self {
        Halfspace { rounded: exact::to_direction(&exact), exact }
    }

    /// The points whose height along `normal` is at most `height`.
    pub(super) fn below(normal: &[f64], height: f64) -> Self {
        Halfspace::new(exact::integers(&[&[normal, &[-height]].concat()]).remove(0))
    }

    /// In floats, a fixed positive multiple of the distance outside, and a bound on its error that
    /// allows for the rounding of `point`.
    #[inline(always)]
    pub(super) fn height(&self, point: &[f64]) -> (f64, f64) {
        // A known dimension unrolls the loop.
        match point.len() {
            2 => self.height_in(2, point),
            3 => self.height_in(3, point),
            dim => self.height_in(dim, point),
        }
    }

    #[inline(always)]
    fn height_in(&self, dim: usize, point: &[f64]) -> (f64, f64) {
        let (mut height, mut size) = (self.rounded[dim], self.rounded[dim].abs());
        for (a, x) in self.rounded[..dim].iter().zip(&point[..dim]) {
            (height, size) = (height + a * x, size + (a.abs() + 1e-280) * x.abs());
        }
        (height, (dim + 4) as f64 * f64::EPSILON * size + 1e-290)
    }

    /// `Greater` outside. `exact` gives the point that `point` is the rounding of.
    #[inline(always)]
    pub(super) fn side(&self, point: &[f64], exact: impl FnOnce() -> Exact) -> Ordering {
        let (height, error) = self.height(point);
        if height.abs() > error {
            return height.total_cmp(&0.0);
        }
        exact::sign(&product(&self.exact, &exact()))
    }

    #[inline]
    pub(super) fn holds(&self, point: &[f64]) -> bool {
        self.side(point, || homogeneous(point)).is_le()
    }
}

/// Whether each point is in all the halfspaces. `surely` may vouch for some at less cost.
pub(super) fn contained(
    dim: usize,
    planes: &[&Halfspace],
    points: &[f64],
    surely: impl Fn(&[f64]) -> bool + Sync,
) -> Result<Vec<bool>> {
    let rows = (1_000_000 / planes.len().max(1)).max(1);
    let test = |chunk: &[f64]| {
        control::checkpoint()?;
        let holds = |point| surely(point) || planes.iter().all(|plane| plane.holds(point));
        Ok(chunk.chunks_exact(dim).map(holds).collect::<Vec<_>>())
    };
    Ok(threads::map_light(points.chunks(rows * dim), test)?.concat())
}
