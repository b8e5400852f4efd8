//! What rows are ranked by.

use super::MAX_DIM;
use super::basis::Basis;
use crate::numeric::{abs_dot, dot, max_abs};
use crate::simd::add_scaled;

/// A finite function of a point, which is given less the model's origin.
pub(crate) trait Key {
    /// Writes the key of each point. `columns` holds every first coordinate, then every second,
    /// and so on. Mark it `#[inline(always)]`, to be vectorized.
    fn keys(&self, columns: &[f64], keys: &mut [f64]);

    /// At least the key, as `keys` rounds it, of every point within `bounds`.
    fn bound(&self, bounds: Bounds) -> f64;
}

/// A box, and a ball about 0, that both hold some points.
#[derive(Clone, Copy)]
pub(crate) struct Bounds<'a>(&'a [f64]);

impl<'a> Bounds<'a> {
    pub(super) fn new(stored: &'a [f64]) -> Self {
        Bounds(stored)
    }

    /// The least and greatest coordinate on each axis.
    #[inline(always)]
    pub(crate) fn ranges(self) -> impl Iterator<Item = (f64, f64)> {
        let (low, high) = self.0.split_at(self.0.len() / 2);
        low.iter().zip(high).map(|(low, high)| (-low, *high))
    }

    #[inline(always)]
    pub(crate) fn radius(self) -> f64 {
        // The margin covers squares that underflowed.
        self.0[self.0.len() - 1].sqrt() + 1e-150
    }
}

/// The key ⟨direction, point⟩.
pub(crate) struct Projection<'a> {
    direction: &'a [f64],
    /// At a whitened point y the key is `offset` + `length`·⟨`unit`, y⟩,
    unit: [f64; MAX_DIM],
    length: f64,
    offset: f64,
    /// give or take `slack.0` + `slack.1`·|y| for rounding.
    slack: (f64, f64),
}

impl<'a> Projection<'a> {
    /// For a scan, which needs no bounds: they are infinite.
    pub(crate) fn new(direction: &'a [f64]) -> Self {
        let slack = (f64::INFINITY, 0.0);
        Projection { direction, unit: [0.0; MAX_DIM], length: 0.0, offset: 0.0, slack }
    }

    pub(super) fn within(direction: &'a [f64], basis: &Basis) -> Self {
        const ROUNDING: f64 = 32.0 * f64::EPSILON;
        let dim = direction.len();
        let (mut unit, mut magnitude) = ([0.0; MAX_DIM], 0.0);
        for (u, row) in direction.iter().zip(basis.lower.chunks_exact(dim)) {
            add_scaled(&mut unit, *u, row);
            magnitude += u.abs() * row.iter().map(|x| x.abs()).sum::<f64>();
        }
        let greatest = max_abs(&unit).max(f64::MIN_POSITIVE);
        unit.iter_mut().for_each(|x| *x /= greatest);
        let norm = dot(&unit, &unit).sqrt().max(f64::MIN_POSITIVE);
        unit.iter_mut().for_each(|x| *x /= norm);
        let slack = (ROUNDING * abs_dot(direction, &basis.centre), ROUNDING * magnitude);
        let offset = dot(direction, &basis.centre);
        Projection { direction, unit, length: greatest * norm, offset, slack }
    }
}

impl Key for Projection<'_> {
    #[inline(always)]
    fn keys(&self, columns: &[f64], keys: &mut [f64]) {
        keys.fill(0.0);
        for (u, column) in self.direction.iter().zip(columns.chunks_exact(keys.len())) {
            add_scaled(keys, *u, column);
        }
    }

    #[inline(always)]
    fn bound(&self, bounds: Bounds) -> f64 {
        // A known length unrolls the loop.
        match bounds.0.len() {
            5 => self.bound_within(Bounds(&bounds.0[..5])),
            7 => self.bound_within(Bounds(&bounds.0[..7])),
            _ => self.bound_within(bounds),
        }
    }
}

impl Projection<'_> {
    /// A box's corner sticks far out of a curved outline. For |y| ≤ r and a unit u,
    /// ⟨u, y⟩ ≤ r − |y − ru|²/2r, which is tight there.
    #[inline(always)]
    fn bound_within(&self, bounds: Bounds) -> f64 {
        let radius = bounds.radius();
        let (mut corner, mut squared) = (0.0, 0.0);
        for (&u, (low, high)) in self.unit.iter().zip(bounds.ranges()) {
            corner += greater(u * high, u * low);
            let outside = greater(greater(low - radius * u, radius * u - high), 0.0);
            squared += outside * outside;
        }
        let along = corner.min(radius - squared / (2.0 * radius));
        self.offset + self.length * along + self.slack.0 + self.slack.1 * radius
    }
}

/// Unlike `max`, one instruction.
#[inline(always)]
fn greater(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}
