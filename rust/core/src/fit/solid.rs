//! Planes under a weighted sum of distances, for balls and cylinders.
//!
//! With r the vector across from the centre or line to a point, |r| ≥ ⟨u, r⟩ for any unit u, and
//! |r|² ≥ 2⟨s, r⟩ − |s|² for any s. These are linear in the offsets and in the rotation.

use super::cut::{Plane, rounding};
use super::space::{Cell, Pose, Space, Turn, remainders};
use crate::numeric::{dot, norm};
use crate::simd::add_scaled;

/// The sum of those tangents over some weighted points. Its size does not depend on how many.
pub(super) struct Tangents {
    /// For a line, row j is Σ weight · pullⱼ · point, where the pull is u or 2s.
    moments: Vec<f64>,
    /// Σ weight · pull.
    pull: Vec<f64>,
    constant: f64,
    /// Σ weight · |pull| · |point|.
    torque: f64,
    /// Rounding costs at most the first plus the second times the length of the offset.
    slack: (f64, f64),
}

impl Tangents {
    /// Touches at `pose`. Each term is a point, its weight, and that weight's error in roundings.
    pub(super) fn new<'a>(
        space: &Space,
        pose: &Pose,
        squared: bool,
        terms: impl ExactSizeIterator<Item = (&'a [f64], f64, f64)>,
    ) -> Tangents {
        let (dim, (angles, offset)) = (space.dim(), pose.at.split_at(space.angles));
        let (turn, count) = (Turn::new(angles), terms.len());
        let zeros = vec![0.0; offset.len()];
        let (mut across, mut along, mut pull) = (zeros.clone(), zeros.clone(), zeros.clone());
        let moments = vec![0.0; angles.len() * dim];
        let mut sum =
            Tangents { moments, pull: zeros, constant: 0.0, torque: 0.0, slack: (0., 0.) };
        let mut coordinates = Vec::with_capacity(dim);
        for (point, weight, error) in terms {
            coordinates.clear();
            coordinates.extend(space.in_chart(pose.chart, point));
            turn.apply(&coordinates, &mut across, &mut along);
            pull.iter_mut().zip(&across).zip(offset).for_each(|((r, y), a)| *r = y - a);
            let distance = norm(&pull);
            // Squares of a shorter vector underflow, and no pull at all is always valid.
            let factor = match (squared, distance > 1e-150) {
                (true, _) => 2.0 * weight,
                (false, true) => weight / distance,
                (false, false) => 0.0,
            };
            add_scaled(&mut sum.pull, factor, &pull);
            for (moment, r) in sum.moments.chunks_exact_mut(dim).zip(&pull) {
                add_scaled(moment, factor * r, &coordinates);
            }
            if angles.is_empty() {
                sum.constant += factor * dot(&pull, &across);
            }
            let (force, square) = (factor * distance, f64::from(squared) * distance * distance);
            let (torque, share) = (force * norm(&coordinates), rounding(dim, count, error));
            sum.constant -= weight * square;
            sum.torque += torque;
            sum.slack.0 += share * (torque + weight * square);
            sum.slack.1 += share * force;
        }
        sum
    }

    /// Adds the tangents of other points, at the same pose.
    pub(super) fn add(&mut self, other: &Tangents) {
        add_scaled(&mut self.moments, 1.0, &other.moments);
        add_scaled(&mut self.pull, 1.0, &other.pull);
        self.constant += other.constant;
        self.torque += other.torque;
        self.slack = (self.slack.0 + other.slack.0, self.slack.1 + other.slack.1);
    }

    /// The same function, less `amount`.
    pub(super) fn lowered(mut self, amount: f64) -> Tangents {
        self.constant -= amount;
        self.slack.0 += 4.0 * f64::EPSILON * amount;
        self
    }

    pub(super) fn plane(&self, cell: &Cell) -> Plane {
        let (turning, moving) = cell.half.split_at(cell.angles);
        let (turned, mut slope, error) = self.turn(cell, turning);
        let level = self.constant - dot(&self.pull, cell.offset()) + turned;
        slope.extend(self.pull.iter().map(|pull| -pull));
        let slack = self.slack.0 * (1.0 + turning.iter().sum::<f64>())
            + self.slack.1 * (cell.away + norm(moving));
        Plane::new(cell, level, slope, error.0, slack)
    }

    /// How far the sum strays from its plane when each angle changes by up to `turning`.
    pub(super) fn looseness(&self, cell: &Cell, turning: &[f64]) -> f64 {
        self.turn(cell, turning).2.1
    }

    /// The part that depends on the angles: its value, its slope, and how far it strays from that
    /// slope downward and either way.
    fn turn(&self, cell: &Cell, turning: &[f64]) -> (f64, Vec<f64>, (f64, f64)) {
        let angles = cell.angles;
        let (mut slope, mut scratch) = (vec![0.0; angles], vec![0.0; 3 * angles]);
        let (across, rest) = scratch.split_at_mut(angles);
        let (along, pick) = rest.split_at_mut(angles);
        let (first, second) = remainders(turning);
        let (mut value, mut down, mut either) = (0.0, self.torque * second, self.torque * second);
        for (j, moment) in self.moments.chunks_exact(angles + 1).enumerate() {
            cell.turn.apply(moment, across, along);
            value += across[j];
            pick[j] = 1.0;
            let curved = cell.turn.add_slope(1.0, pick, [across, along], turning, &mut slope);
            (down, either, pick[j]) = (down + curved.0, either + curved.1, 0.0);
        }
        (value, slope, (down.min(self.torque * first), either.min(self.torque * first)))
    }
}
