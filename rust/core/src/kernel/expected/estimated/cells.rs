//! Groups rows into compact cells, by grids within grids, in coordinates that make the data round.

use std::array::from_fn;

use crate::index::{Basis, trimmed_range};
use crate::numeric::{abs_dot, dot};
use crate::random::spread_sample;
use crate::{Result, control};

/// The grid of a cell with more rows than this covers their bulk, and its border takes the rest.
const TRIM_FROM_ROWS: usize = 1024;

/// The rows to be grouped.
pub(super) struct Source<'a, const D: usize> {
    pub points: &'a [[f64; D]],
    pub origin: [f64; D],
    pub masses: &'a [f64],
    pub basis: &'a Basis,
}

/// Some rows of positive mass. Apart from `moment`, it is described in round coordinates.
#[derive(Clone)]
pub(super) struct Cell<const D: usize> {
    pub rows: Vec<u32>,
    pub mass: f64,
    /// Σ mass·(point − origin).
    pub moment: [f64; D],
    pub low: [f64; D],
    pub high: [f64; D],
    /// The first row. The sums of mass·step and mass·step·stepᵀ are of steps from it, so that
    /// they do not cancel.
    pivot: [f64; D],
    first: [f64; D],
    second: [[f64; D]; D],
}

/// A direction as round coordinates see it: a key is `shift` + ⟨`along`, round point⟩.
pub(super) struct RoundKey<const D: usize> {
    pub along: [f64; D],
    pub shift: f64,
    /// What going there and back may add to a key, beyond the rounding of the point itself.
    pub rounding: f64,
}

impl<const D: usize> RoundKey<D> {
    pub(super) fn new(basis: &Basis, direction: &[f64; D]) -> Self {
        let along = from_fn(|k| (0..D).map(|j| direction[j] * basis.lower[j * D + k]).sum());
        let rounding = 32.0 * f64::EPSILON * abs_dot(direction, &basis.centre);
        RoundKey { along, shift: dot(direction, &basis.centre), rounding }
    }
}

impl<const D: usize> Cell<D> {
    fn empty() -> Self {
        let (low, high, zero) = ([f64::INFINITY; D], [f64::NEG_INFINITY; D], [0.0; D]);
        let (rows, second) = (Vec::new(), [zero; D]);
        Cell { rows, mass: 0.0, moment: zero, low, high, pivot: zero, first: zero, second }
    }

    #[inline(always)]
    fn add(&mut self, row: u32, mass: f64, offset: [f64; D], round: [f64; D]) {
        if self.rows.is_empty() {
            self.pivot = round;
        }
        self.rows.push(row);
        self.mass += mass;
        let step: [f64; D] = from_fn(|j| round[j] - self.pivot[j]);
        for j in 0..D {
            self.moment[j] += mass * offset[j];
            self.low[j] = if round[j] < self.low[j] { round[j] } else { self.low[j] };
            self.high[j] = if round[j] > self.high[j] { round[j] } else { self.high[j] };
            self.first[j] += mass * step[j];
            (0..=j).for_each(|k| self.second[j][k] += mass * step[j] * step[k]);
        }
    }

    /// The greatest distance along an axis from the mean to a row.
    pub(super) fn reach(&self, j: usize) -> f64 {
        let mean = self.first[j] / self.mass;
        (self.high[j] - self.pivot[j] - mean).max(self.pivot[j] - self.low[j] + mean)
    }

    /// For `k` ≤ `j`.
    pub(super) fn covariance(&self, j: usize, k: usize) -> f64 {
        self.second[j][k] / self.mass - self.first[j] / self.mass * (self.first[k] / self.mass)
    }
}

impl<const D: usize> Source<'_, D> {
    /// The cells of a grid over all the rows, with `side` cells along its longest edge.
    pub(super) fn split_all(&self, side: usize) -> Result<Vec<Cell<D>>> {
        let all = [(f64::NEG_INFINITY, f64::INFINITY); D];
        self.grid(self.points.len(), |k| k as u32, all, side)
    }

    /// The same over the rows of a cell.
    pub(super) fn split(&self, cell: &Cell<D>, side: usize) -> Result<Vec<Cell<D>>> {
        let bounds = from_fn(|j| (cell.low[j], cell.high[j]));
        self.grid(cell.rows.len(), |k| cell.rows[k], bounds, side)
    }

    fn grid(
        &self,
        count: usize,
        row: impl Fn(usize) -> u32,
        mut bounds: [(f64, f64); D],
        side: usize,
    ) -> Result<Vec<Cell<D>>> {
        let round = self.basis.whitener::<D>(&self.origin);
        if count > TRIM_FROM_ROWS || bounds[0].0.is_infinite() {
            let point = |k: usize| round(&self.points[row(k) as usize]);
            let sample: Vec<[f64; D]> = spread_sample(count, 128).map(point).collect();
            for (j, bounds) in bounds.iter_mut().enumerate() {
                let mut values: Vec<f64> = sample.iter().map(|point| point[j]).collect();
                let (low, high) = trimmed_range(&mut values, 64);
                let margin = 0.4 * (high - low);
                if margin > 0.0 || bounds.0.is_infinite() {
                    *bounds = (bounds.0.max(low - margin), bounds.1.min(high + margin));
                }
            }
        }
        let longest = bounds.iter().fold(f64::MIN_POSITIVE, |most, b| most.max(b.1 - b.0));
        let parts =
            bounds.map(|(low, high)| ((high - low) / longest * side as f64).round().max(1.0));
        let per_length: [f64; D] = from_fn(|j| parts[j] / (bounds[j].1 - bounds[j].0));
        let parts = parts.map(|parts| parts as i32);
        let mut cells = vec![Cell::empty(); parts.iter().product::<i32>() as usize];
        for k in 0..count {
            if k % (1 << 16) == 1 << 15 {
                control::checkpoint()?;
            }
            let (point, mass) = (&self.points[row(k) as usize], self.masses[row(k) as usize]);
            let at = round(point);
            let part =
                |j: usize| (((at[j] - bounds[j].0) * per_length[j]) as i32).clamp(0, parts[j] - 1);
            let number = (0..D).fold(0, |number, j| number * parts[j] + part(j));
            if mass > 0.0 {
                cells[number as usize].add(
                    row(k),
                    mass,
                    from_fn(|j| point[j] - self.origin[j]),
                    at,
                );
            }
        }
        cells.retain(|cell| !cell.rows.is_empty());
        Ok(cells)
    }
}
