//! Rules out directions for a cylindrical shell, wherever its axis lies.
//!
//! The squared distance from p to the line through c along q is |p|² − ⟨q, p⟩² − 2⟨c, p⟩ + |c|².
//! Its mean under the weights of any order lies between its expected least and greatest values. So
//! a combination μ of such means with Σμ = 0 is at most ‖μ‖₁/2 times the expected spread. With μ
//! also chosen to cancel the terms in c, what is left depends on q alone.

use super::cut::rounding;
use super::problem::{Problem, weight_error};
use super::space::{Cell, Pose};
use crate::Result;
use crate::numeric::{difference, dot, norm};
use crate::random::Stream;
use crate::simd::add_scaled;

/// Each of so many lines gives two orders.
const LINES: usize = 24;
/// In more dimensions those are too few to leave a combination worth having.
const MAX_DIM: usize = 6;

pub(super) struct Screen {
    /// For each order, Σ weight · p and then Σ weight · ppᵀ.
    moments: Vec<Vec<f64>>,
    /// Orthonormal vectors, with an entry for each order, to which μ is orthogonal.
    cancelled: Vec<Vec<f64>>,
    rounding: f64,
}

impl Screen {
    pub(super) fn of(problem: &Problem) -> Result<Option<Screen>> {
        let (space, dim) = (&problem.space, problem.space.dim());
        if !problem.objective.spread || space.angles == 0 || dim > MAX_DIM {
            return Ok(None);
        }
        let (mut stream, mut moments, mut longest) = (Stream::new(0, 0), Vec::new(), 0);
        for number in 0..LINES {
            let mut at = stream.direction(2 * space.angles);
            at[space.angles..].iter_mut().for_each(|a| *a *= problem.spread / 2.0);
            let measure = problem.measure(&Pose { chart: number % space.charts(), at })?;
            for ranking in [measure.farthest, measure.nearest] {
                let mut sums = vec![0.0; dim * (dim + 1)];
                for ranked in &ranking {
                    let mut p = difference(problem.model.point(ranked.row), &space.mean);
                    p.iter_mut().for_each(|x| *x /= space.unit);
                    for (sum, factor) in sums.chunks_exact_mut(dim).zip([1.0].iter().chain(&p)) {
                        add_scaled(sum, ranked.weight * factor, &p);
                    }
                }
                longest = longest.max(ranking.len());
                moments.push(sums);
            }
        }
        let mut cancelled = vec![vec![(moments.len() as f64).sqrt().recip(); moments.len()]];
        for j in 0..dim {
            let column: Vec<f64> = moments.iter().map(|sums| sums[j]).collect();
            let rest = residual(residual(column.clone(), &cancelled), &cancelled);
            let length = norm(&rest);
            if length > 1e-13 * norm(&column) + 1e-140 {
                cancelled.push(rest.iter().map(|x| x / length).collect());
            }
        }
        let rounding = 4.0 * rounding(dim, longest + moments.len(), weight_error(longest));
        Ok(Some(Screen { moments, cancelled, rounding }))
    }

    /// Lower bounds on the objective: over the cell, and over its lines of the middle direction.
    pub(super) fn bounds(&self, problem: &Problem, cell: &Cell) -> (f64, f64) {
        let (dim, radius) = (problem.space.dim(), problem.radius);
        let q = problem.space.shape(&cell.middle).1.unwrap_or_default();
        let across = |i: usize| f64::from(i / dim == i % dim) - q[i / dim] * q[i % dim];
        let across: Vec<f64> = (0..dim * dim).map(across).collect();
        let squares = self.moments.iter().map(|sums| dot(&sums[dim..], &across)).collect();
        let mix = residual(residual(squares, &self.cancelled), &self.cancelled);
        let total = mix.iter().map(|share| share.abs()).sum::<f64>() / 2.0;
        // The squares of much smaller moments would underflow.
        if total < 1e-280 || problem.presence * radius * radius < 1e-100 {
            return (f64::MIN, f64::MIN);
        }
        let mut sums = vec![0.0; dim * (dim + 1)];
        mix.iter()
            .zip(&self.moments)
            .for_each(|(mu, from)| add_scaled(&mut sums, mu / total, from));
        let (first, second) = sums.split_at_mut(dim);

        let (turning, moving) = cell.half.split_at(cell.angles);
        let away = cell.away + norm(moving);
        let uneven = (mix.iter().sum::<f64>() / total).abs() + self.rounding;
        let slack = uneven * problem.presence * radius * (radius + 2.0 * away);
        let middle = dot(second, &across) - 2.0 * away * norm(first) - slack;
        // With T = S − ⟨q, Sq⟩I, moving q by e adds 2⟨e, Tq⟩ + ⟨e, Te⟩ to ⟨q, Sq⟩.
        let times_q = |matrix: &[f64]| matrix.chunks_exact(dim).map(|row| dot(row, &q)).collect();
        let pulled: Vec<f64> = times_q(second);
        second.iter_mut().step_by(dim + 1).for_each(|x| *x -= dot(&pulled, &q));
        let step = norm(turning) * (1.0 + 1e-9);
        let least = middle - step * (2.0 * norm(&times_q(second)) + step * norm(second));
        // A difference of distances is that of their squares over their sum.
        let sum = if problem.objective.squared { 1.0 } else { 2.000001 * (away + radius) };
        (least / sum, middle / sum)
    }
}

fn residual(mut vector: Vec<f64>, basis: &[Vec<f64>]) -> Vec<f64> {
    for unit in basis {
        let share = dot(&vector, unit);
        add_scaled(&mut vector, -share, unit);
    }
    vector
}
