//! Checked, weighted points.

use crate::convex::{Body, Extreme, Noise};
use crate::error::ensure;
use crate::numeric::{dot, power_of_two};
use crate::{Model, Result};

/// Weights are whole numbers of a small unit, so their sums are exact in any order.
pub(super) type Weight = u128;

/// A region's depth, in its own units. A row this heavy is as good as infinite.
pub(super) const FULL: Weight = 1 << 90;
/// The weight that reaches a region's depth. It forgives the rounding of weights such as 0.1.
pub(super) const ENOUGH: Weight = FULL - FULL / 100_000_000_000_000;

const MAX_WEIGHT: f64 = 1e290;

/// Rows of positive weight.
#[derive(Clone)]
pub(super) struct Cloud {
    pub dim: usize,
    pub points: Vec<f64>,
    pub weights: Vec<Weight>,
}

/// Checks the input, and returns each row's weight.
pub(super) fn check(dim: usize, points: &[f64], weights: Option<&[f64]>) -> Result<Vec<f64>> {
    let count = Model::existential(dim, points, &[1.0])?.len();
    let weights = weights.unwrap_or(&[1.0]);
    let len = weights.len();
    ensure!(
        len == count || len == 1,
        "weights has length {len}, but there are {count} points; give one each"
    );
    for (row, &weight) in weights.iter().enumerate() {
        ensure!(weight >= 0.0, "weights has {weight} in row {row}; give 0 or more, or infinity");
        ensure!(
            weight <= MAX_WEIGHT || weight.is_infinite(),
            "weights has {weight:e} in row {row}; rescale to at most 1e290, or give infinity"
        );
    }
    Ok(if len == count { weights.to_vec() } else { vec![weights[0]; count] })
}

impl Cloud {
    /// The rows of positive weight in the units of `depth`, and their numbers in the input.
    pub(super) fn at_depth(
        dim: usize,
        points: &[f64],
        weights: Option<&[f64]>,
        depth: f64,
    ) -> Result<(Cloud, Vec<usize>)> {
        let weights = check(dim, points, weights)?;
        ensure!(depth > 0.0, "depth must be above 0, which every point reaches; got {depth}");
        let rows: Vec<usize> = (0..weights.len()).filter(|&row| weights[row] > 0.0).collect();
        let units = |w: f64| if w >= depth { FULL } else { (w / depth * FULL as f64) as Weight };
        let weights = rows.iter().map(|&row| units(weights[row])).collect();
        Ok((Cloud { dim, points: gather(dim, points, &rows), weights }, rows))
    }

    pub(super) fn len(&self) -> usize {
        self.weights.len()
    }

    pub(super) fn point(&self, row: usize) -> &[f64] {
        &self.points[row * self.dim..][..self.dim]
    }

    pub(super) fn total(&self) -> Weight {
        self.weights.iter().sum()
    }

    pub(super) fn subset(&self, rows: &[usize]) -> Cloud {
        let weights = rows.iter().map(|&row| self.weights[row]).collect();
        Cloud { dim: self.dim, points: gather(self.dim, &self.points, rows), weights }
    }

    /// The same weights at the given columns of the points.
    pub(super) fn project(&self, columns: &[usize]) -> Cloud {
        let rows = self.points.chunks_exact(self.dim);
        let points = rows.flat_map(|point| columns.iter().map(|&j| point[j])).collect();
        Cloud { dim: columns.len(), points, weights: self.weights.clone() }
    }

    /// One row for each distinct point, in lexicographic order.
    pub(super) fn merged(&self) -> Cloud {
        let mut rows: Vec<usize> = (0..self.len()).collect();
        rows.sort_unstable_by(|&a, &b| lexicographic(self.point(a), self.point(b)));
        let mut merged = Cloud { dim: self.dim, points: Vec::new(), weights: Vec::new() };
        for same in rows.chunk_by(|&a, &b| self.point(a) == self.point(b)) {
            merged.points.extend(self.point(same[0]));
            merged.weights.push(same.iter().map(|&row| self.weights[row]).sum());
        }
        merged
    }

    /// The rows, grouped by the cells of a coarse grid over the first three columns.
    pub(super) fn rows_by_cell(&self) -> Vec<usize> {
        const SIDE: usize = 16;
        let limits = bounds(self.dim, &self.points);
        let step = |cell: usize, (x, (low, high)): (&f64, &(f64, f64))| {
            cell * SIDE + (((x - low) / (high - low) * SIDE as f64) as usize).min(SIDE - 1)
        };
        let mut cells = vec![Vec::new(); SIDE.pow(3)];
        for (row, point) in self.points.chunks_exact(self.dim).enumerate() {
            cells[point.iter().zip(&limits).take(3).fold(0, step)].push(row);
        }
        cells.concat()
    }

    /// Stretches each column by a power of two, which is exact, until all have about the same
    /// extent. Returns the factors.
    pub(super) fn balance(&mut self) -> Vec<f64> {
        let extent = |(low, high): (f64, f64)| power_of_two(high - low);
        let extents: Vec<f64> = bounds(self.dim, &self.points).into_iter().map(extent).collect();
        let widest = extents.iter().copied().fold(1.0, f64::max);
        let factors: Vec<f64> =
            extents.iter().map(|e| power_of_two((widest / e).min(1e300))).collect();
        self.points.iter_mut().zip(factors.iter().cycle()).for_each(|(x, factor)| *x *= factor);
        factors
    }
}

pub(super) fn lexicographic(a: &[f64], b: &[f64]) -> std::cmp::Ordering {
    a.partial_cmp(b).unwrap_or(std::cmp::Ordering::Equal)
}

pub(super) fn gather(dim: usize, points: &[f64], rows: &[usize]) -> Vec<f64> {
    let mut gathered = Vec::with_capacity(rows.len() * dim);
    rows.iter().for_each(|&row| gathered.extend_from_slice(&points[row * dim..][..dim]));
    gathered
}

/// The least and greatest of each column.
pub(super) fn bounds(dim: usize, points: &[f64]) -> Vec<(f64, f64)> {
    let mut bounds = vec![(f64::INFINITY, f64::NEG_INFINITY); dim];
    for point in points.chunks_exact(dim) {
        bounds.iter_mut().zip(point).for_each(|(b, &x)| *b = (b.0.min(x), b.1.max(x)));
    }
    bounds
}

/// The greatest magnitude in each column.
pub(super) fn magnitudes(dim: usize, points: &[f64]) -> Vec<f64> {
    bounds(dim, points).iter().map(|(low, high)| low.abs().max(high.abs())).collect()
}

/// The hull of one or more points, as a body that needs no index.
pub(super) struct Listed<'a> {
    pub dim: usize,
    pub points: &'a [f64],
}

impl Body for Listed<'_> {
    fn dim(&self) -> usize {
        self.dim
    }

    fn extreme(&self, direction: &[f64], _allowance: f64) -> Result<Extreme> {
        let mut best = (f64::NEG_INFINITY, 0);
        for (row, point) in self.points.chunks_exact(self.dim).enumerate() {
            let height = dot(direction, point);
            if height > best.0 {
                best = (height, row);
            }
        }
        Ok(Extreme { point: gather(self.dim, self.points, &[best.1]), slack: 0.0, row: best.1 })
    }

    fn noise(&self) -> Result<Noise> {
        let sizes = magnitudes(self.dim, self.points);
        let computed = sizes.iter().map(|size| 2.0 * f64::EPSILON * size + 1e-290).collect();
        Ok(Noise { computed, given: vec![0.0; self.dim] })
    }

    fn max_vertices(&self, _rank: usize) -> f64 {
        (self.points.len() / self.dim) as f64
    }
}
