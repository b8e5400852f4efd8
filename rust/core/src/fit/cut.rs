//! Functions that are nowhere above the objective.
//!
//! A ranking made at one pose picks a point from each realization. At any other pose that point is
//! no farther than the farthest and no nearer than the nearest. So the weights, frozen, bound the
//! objective from below everywhere, and a cell turns that bound into a plane.

use super::shell::SignedSum;
use super::solid::Tangents;
use super::space::Cell;
use crate::numeric::dot;

pub(super) enum Cut {
    Solid(Tangents),
    Shell(SignedSum),
    /// Not under the objective, but at most 0 throughout the region searched.
    Fence(Tangents),
}

/// `level` + ⟨`slope`, x⟩ is about a cut's value at x in a cell, and `floor` + ⟨`slope`, x⟩ is
/// never above it.
pub(super) struct Plane {
    pub level: f64,
    pub floor: f64,
    pub slope: Vec<f64>,
    /// The part of their difference that no smaller cell removes.
    pub slack: f64,
}

impl Plane {
    /// `slope` is by the pose's own coordinates.
    pub(super) fn new(cell: &Cell, level: f64, slope: Vec<f64>, error: f64, slack: f64) -> Plane {
        let slope = slope.into_iter().zip(&cell.half).map(|(g, half)| g * half).collect();
        // The margins cover the rounding of the error itself, and underflow.
        Plane { level, floor: level - error * (1.0 + 1e-6) - slack - 1e-300, slope, slack }
    }

    pub(super) fn floor_at(&self, x: &[f64]) -> f64 {
        self.floor + dot(&self.slope, x)
    }
}

/// The relative rounding error of one of `count` terms, whose weight is off by `error` roundings.
pub(super) fn rounding(dim: usize, count: usize, error: f64) -> f64 {
    ((12 + 6 * dim + count / 2) as f64 + error) * f64::EPSILON
}

impl Cut {
    pub(super) fn is_fence(&self) -> bool {
        matches!(self, Cut::Fence(_))
    }

    pub(super) fn plane(&self, cell: &Cell) -> Plane {
        match self {
            Cut::Solid(tangents) | Cut::Fence(tangents) => tangents.plane(cell),
            Cut::Shell(sum) => sum.plane(cell),
        }
    }

    /// About what the plane would lose if the cell's sides were `half`, judged by `count` points.
    pub(super) fn looseness(&self, cell: &Cell, half: &[f64], count: usize) -> f64 {
        match self {
            Cut::Solid(tangents) | Cut::Fence(tangents) => {
                tangents.looseness(cell, &half[..cell.angles])
            }
            Cut::Shell(sum) => sum.looseness(cell, half, count),
        }
    }

    /// About how many numbers it holds.
    pub(super) fn size(&self, dim: usize) -> usize {
        16 + if let Cut::Shell(sum) = self { sum.size() } else { dim * dim }
    }
}
