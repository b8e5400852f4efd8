//! What rows are ranked by.

use super::MAX_DIM;
use super::basis::Basis;
use crate::numeric::{abs_dot, dot, max_abs};
use crate::simd::{add_scaled, greater};

/// The most children of a node.
pub(crate) const FAN_OUT: usize = 16;
/// A number for each child of a node.
pub(crate) type Lanes = [f64; FAN_OUT];

/// A finite function of a point, which is given less the model's origin.
pub(crate) trait Key {
    /// Writes the key of each point. `columns` holds every first coordinate, then every second,
    /// and so on. Mark it `#[inline(always)]`, to be vectorized.
    fn keys(&self, columns: &[f64], keys: &mut [f64]);

    /// For each child, at least the key, as `keys` rounds it, of every point within its bounds.
    /// Mark it `#[inline(always)]` too.
    fn bounds(&self, bounds: Bounds) -> Lanes;
}

/// For each child of a node, a box and a ball about 0 that both hold its points.
#[derive(Clone, Copy)]
pub(crate) struct Bounds<'a>(&'a [Lanes]);

impl<'a> Bounds<'a> {
    pub(super) fn new(stored: &'a [Lanes]) -> Self {
        Bounds(stored)
    }

    /// For each axis, the least coordinates negated, and the greatest.
    #[inline(always)]
    pub(crate) fn sides(self) -> impl Iterator<Item = (&'a Lanes, &'a Lanes)> {
        let (below, above) = self.0.split_at(self.0.len() / 2);
        below.iter().zip(above)
    }

    #[inline(always)]
    fn radii(self) -> &'a Lanes {
        &self.0[self.0.len() - 1]
    }
}

/// The key ⟨direction, point⟩.
pub(crate) struct Projection<'a> {
    direction: &'a [f64],
    /// At a whitened point y the key is `offset` + `length`·⟨`unit`, y⟩,
    pub unit: [f64; MAX_DIM],
    pub length: f64,
    pub offset: f64,
    /// give or take `slack.0` + `slack.1`·|y| for rounding. A row far outside a thin sample loses many
    /// digits.
    pub slack: (f64, f64),
}

impl<'a> Projection<'a> {
    /// For a scan, which needs no bounds: they are infinite.
    pub(crate) fn new(direction: &'a [f64]) -> Self {
        let slack = (f64::INFINITY, 0.0);
        Projection { direction, unit: [0.0; MAX_DIM], length: 0.0, offset: 0.0, slack }
    }

    pub(crate) fn within(direction: &'a [f64], basis: &Basis) -> Self {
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
        match *self.direction {
            [u, v] => project([u, v], columns, keys),
            [u, v, w] => project([u, v, w], columns, keys),
            [u, v, w, x] => project([u, v, w, x], columns, keys),
            _ => {
                keys.fill(0.0);
                for (u, column) in self.direction.iter().zip(columns.chunks_exact(keys.len())) {
                    add_scaled(keys, *u, column);
                }
            }
        }
    }

    /// A box's corner sticks far out of a curved outline. For |y| ≤ r and a unit u,
    /// ⟨u, y⟩ ≤ r − |y − ru|²/2r, which is tight there.
    #[inline(always)]
    fn bounds(&self, bounds: Bounds) -> Lanes {
        let (radii, mut along, mut squared) = (bounds.radii(), [0.0; FAN_OUT], [0.0; FAN_OUT]);
        for (&u, (below, above)) in self.unit.iter().zip(bounds.sides()) {
            for i in 0..FAN_OUT {
                along[i] += greater(u * above[i], -u * below[i]);
                let pole = radii[i] * u;
                let outside = greater(greater(-below[i] - pole, pole - above[i]), 0.0);
                squared[i] += outside * outside;
            }
        }
        for i in 0..FAN_OUT {
            let curved = radii[i] - squared[i] / (2.0 * radii[i]);
            let least = if curved < along[i] { curved } else { along[i] };
            along[i] = self.offset + self.length * least + self.slack.0 + self.slack.1 * radii[i];
        }
        along
    }
}

/// A known dimension keeps the sums in registers.
#[inline(always)]
fn project<const D: usize>(direction: [f64; D], columns: &[f64], keys: &mut [f64]) {
    let columns: [&[f64]; D] = std::array::from_fn(|j| &columns[j * keys.len()..][..keys.len()]);
    for (i, key) in keys.iter_mut().enumerate() {
        *key = (0..D).fold(0.0, |sum, j| sum + direction[j] * columns[j][i]);
    }
}
