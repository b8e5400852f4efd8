//! The least over a cube of the greatest of some planes, by the dual simplex method.
//!
//! The programs have few variables and gain one plane at a time, so each solve starts from the
//! last. Nothing rests on its accuracy: [`Program::bound`] checks the multipliers afresh.

use nalgebra::DMatrix;

use crate::numeric::{dot, max_abs, power_of_two};
use crate::simd::add_scaled;
use crate::{Result, control};

/// Minimizes t subject to rows ⟨row, (x, t)⟩ ≥ level. The first 2n rows are the cube's faces.
pub(super) struct Program {
    /// n + 1.
    width: usize,
    rows: Vec<f64>,
    levels: Vec<f64>,
    /// What each row was divided by: a power of two.
    scales: Vec<f64>,
    /// The unit of t.
    unit: f64,
    /// The rows that meet at the present vertex.
    basis: Vec<usize>,
    /// Edge i moves off row `basis[i]` by 1 and stays on the others.
    edges: Vec<f64>,
    pivots: usize,
    vertex: Vec<f64>,
    duals: Vec<f64>,
}

impl Program {
    /// Starts with the plane t ≥ `level` + ⟨`slope`, x⟩.
    pub(super) fn new(level: f64, slope: &[f64]) -> Program {
        let (n, width) = (slope.len(), slope.len() + 1);
        let mut rows = vec![0.0; 2 * n * width];
        for (i, row) in rows.chunks_exact_mut(width).enumerate() {
            row[i / 2] = if i % 2 == 0 { 1.0 } else { -1.0 };
        }
        let mut program = Program {
            width,
            rows,
            levels: vec![-1.0; 2 * n],
            scales: vec![1.0; 2 * n],
            unit: 0.0,
            basis: Vec::new(),
            edges: vec![0.0; width * width],
            pivots: 0,
            vertex: vec![0.0; width],
            duals: vec![0.0; width],
        };
        program.restart(level, slope);
        program
    }

    /// Adds t ≥ `level` + ⟨`slope`, x⟩, or for a fence 0 ≥ the same.
    pub(super) fn add(&mut self, level: f64, slope: &[f64], fence: bool) {
        let size = max_abs(slope).max(level.abs());
        // In a unit this much too small, the ratio test would take t for rounding.
        if !fence && size > 1e12 * self.unit && size.is_finite() {
            return self.restart(level, slope);
        }
        self.push(level, slope, fence, if fence { power_of_two(size) } else { self.unit });
    }

    fn push(&mut self, level: f64, slope: &[f64], fence: bool, scale: f64) {
        self.rows.extend(slope.iter().map(|g| -g / scale).chain([f64::from(!fence)]));
        self.levels.push(level / scale);
        self.scales.push(scale);
    }

    /// Adds a plane, takes the unit from it, and moves to its lowest corner.
    fn restart(&mut self, level: f64, slope: &[f64]) {
        let (n, width) = (slope.len(), self.width);
        let unit = power_of_two(max_abs(slope).max(level.abs()).max(1e-290));
        let planes = self.rows.chunks_exact_mut(width).enumerate().filter(|(_, row)| row[n] > 0.0);
        for (i, row) in planes {
            row[..n].iter_mut().for_each(|x| *x = *x * self.unit / unit);
            self.levels[i] = self.levels[i] * self.unit / unit;
            self.scales[i] = unit;
        }
        let faces = slope.iter().enumerate().map(|(j, g)| 2 * j + usize::from(*g < 0.0));
        (self.unit, self.basis) = (unit, faces.chain([self.levels.len()]).collect());
        self.push(level, slope, false, unit);
        self.edges.fill(0.0);
        for (j, edge) in self.edges.chunks_exact_mut(width).enumerate().take(n) {
            edge[j] = if slope[j] < 0.0 { -1.0 } else { 1.0 };
            edge[n] = slope[j].abs() / unit;
        }
        self.edges[width * width - 1] = 1.0;
    }

    fn row(&self, i: usize) -> &[f64] {
        &self.rows[i * self.width..][..self.width]
    }

    /// Pivots to the optimum, or as near as rounding allows.
    pub(super) fn solve(&mut self) -> Result<()> {
        let width = self.width;
        let mut ray = None;
        for _ in 0..20 * width + 40 {
            self.find_vertex();
            let violation = |i: usize| self.levels[i] - dot(self.row(i), &self.vertex);
            let violations = (0..self.levels.len()).map(|i| (i, violation(i)));
            let worst = violations.max_by(|a, b| a.1.total_cmp(&b.1));
            let Some((entering, _)) = worst.filter(|(i, v)| *v > 1e-15 && !self.basis.contains(i))
            else {
                break;
            };
            let shares: Vec<f64> =
                self.edges.chunks_exact(width).map(|edge| dot(edge, self.row(entering))).collect();
            let Some(leaving) = self.leaving(&shares) else {
                ray = Some((entering, shares));
                break;
            };
            self.pivot(entering, leaving, &shares);
            if width > 16 {
                control::checkpoint()?;
            }
        }
        self.find_duals(ray);
        Ok(())
    }

    /// The ratio test. Of near ties it takes the largest pivot.
    fn leaving(&self, shares: &[f64]) -> Option<usize> {
        let least = 1e-13 * max_abs(shares);
        let dual = |i: usize| self.edges[(i + 1) * self.width - 1].max(0.0);
        let candidates = || (0..self.width).filter(|&i| shares[i] > least);
        let step = candidates().map(|i| (dual(i) + 1e-16) / shares[i]).fold(f64::MAX, f64::min);
        let ties = candidates().filter(|&i| dual(i) / shares[i] <= step);
        ties.max_by(|&a, &b| shares[a].total_cmp(&shares[b]))
    }

    fn pivot(&mut self, entering: usize, leaving: usize, shares: &[f64]) {
        let width = self.width;
        let edge: Vec<f64> =
            self.edges[leaving * width..][..width].iter().map(|x| x / shares[leaving]).collect();
        for (other, share) in self.edges.chunks_exact_mut(width).zip(shares) {
            add_scaled(other, -share, &edge);
        }
        self.edges[leaving * width..][..width].copy_from_slice(&edge);
        self.basis[leaving] = entering;
        self.pivots += 1;
        if self.pivots.is_multiple_of(2 * width + 8) {
            let matrix = DMatrix::from_fn(width, width, |i, j| self.row(self.basis[i])[j]);
            if let Some(inverse) = matrix.lu().try_inverse() {
                self.edges.copy_from_slice(inverse.as_slice());
            }
        }
    }

    /// The second pass removes most of the error of the edges.
    fn find_vertex(&mut self) {
        self.vertex.fill(0.0);
        for _ in 0..2 {
            for (&i, edge) in self.basis.iter().zip(self.edges.chunks_exact(self.width)) {
                let residual = self.levels[i] - dot(self.row(i), &self.vertex);
                add_scaled(&mut self.vertex, residual, edge);
            }
        }
    }

    /// `ray` is a row that the fences leave no way to meet, and its shares of the basis.
    fn find_duals(&mut self, ray: Option<(usize, Vec<f64>)>) {
        const FAR: f64 = 1e9;
        let width = self.width;
        let mut duals = vec![0.0; width];
        for _ in 0..2 {
            let mut residual = vec![0.0; width];
            residual[width - 1] = 1.0;
            for (&i, dual) in self.basis.iter().zip(&duals) {
                add_scaled(&mut residual, -dual, self.row(i));
            }
            for (dual, edge) in duals.iter_mut().zip(self.edges.chunks_exact(width)) {
                *dual += dot(edge, &residual);
            }
        }
        self.duals = vec![0.0; self.levels.len()];
        if let Some((entering, shares)) = ray {
            add_scaled(&mut duals, -FAR, &shares);
            self.duals[entering] = FAR;
        }
        self.basis.iter().zip(duals).for_each(|(&i, dual)| self.duals[i] = dual);
    }

    /// The rows added, by number, whose multipliers are positive.
    fn active(&self) -> impl Iterator<Item = (usize, f64)> {
        let added = self.duals.iter().copied().enumerate().skip(2 * (self.width - 1));
        added.filter(|(_, dual)| *dual > 0.0 && dual.is_finite())
    }

    /// The planes that hold the optimum up, numbered as they were added, with their multipliers.
    pub(super) fn supports(&self) -> impl Iterator<Item = (usize, f64)> {
        let first = 2 * (self.width - 1);
        self.active().map(move |(i, dual)| (i - first, dual * (self.unit / self.scales[i])))
    }

    /// The best x found.
    pub(super) fn point(&self) -> Vec<f64> {
        let inside = |x: &f64| if x.is_nan() { 0.0 } else { x.clamp(-1.0, 1.0) };
        self.vertex[..self.width - 1].iter().map(inside).collect()
    }

    /// A proved lower bound. Any non-negative mix of the rows is a plane under them all, and its
    /// least value on the cube is at a corner.
    pub(super) fn bound(&self) -> f64 {
        let (mut mix, mut level, mut size) = (vec![0.0; self.width], 0.0, 0.0);
        let n = self.width - 1;
        let total = |values: &[f64]| values[..n].iter().map(|x| x.abs()).sum::<f64>();
        for (i, dual) in self.active() {
            add_scaled(&mut mix, dual, self.row(i));
            level += dual * self.levels[i];
            size += dual * (self.levels[i].abs() + total(self.row(i)));
        }
        let least = level - total(&mix) - (2 * n + 4) as f64 * f64::EPSILON * size;
        let bound = least / mix[n] * self.unit;
        if bound.is_nan() { f64::NEG_INFINITY } else { bound }
    }
}
