//! Finds and follows the valleys of a space of probes: where the answer for some points is small.
//!
//! A valley may be curved and a millionth as wide as it is long, so random steps neither find it
//! nor stay in it. These steps are Gauss and Newton's, on residuals whose length is that answer.

use std::sync::Arc;

use super::metric::{THIN, least_squares, random_step};
use super::{Probe, Scatter};
use crate::convex::length;
use crate::numeric::{combination, difference, divided};
use crate::random::Stream;

const DESCENT_STEPS: usize = 24;
/// Steps that bring a random move back to the valley from its tangent.
const CORRECTIONS: usize = 3;
/// How far up a valley's sides a first probe may lie, in heights of its bottom.
const MAX_REACH: f64 = 100.0;

/// A space with smooth local coordinates, in which a step of 1 is long.
pub(crate) trait Valleys {
    /// Their length is about the answer for `points` at `probe`.
    fn residuals(&self, points: &Scatter, probe: &Probe) -> Vec<f64>;

    /// The derivative of the residuals by each coordinate.
    fn slopes(&self, points: &Scatter, probe: &Probe) -> Vec<Vec<f64>>;

    /// For each coordinate, the derivatives of anything else that a step should change by under 1.
    fn limits(&self, _probe: &Probe) -> Vec<Vec<f64>> {
        Vec::new()
    }

    fn moved(&self, points: &Scatter, probe: &Probe, step: &[f64]) -> Probe;

    /// A probe in the valley below `start`, if its residuals are far shorter than `usual`.
    fn find_valley(
        &self,
        points: &Arc<Scatter>,
        start: Probe,
        usual: f64,
        stream: &mut Stream,
    ) -> Option<Probe> {
        // Stopping at a random scale gives each of several nested cores its turn.
        let floor = usual * stream.log_uniform(-12.0, -1.0);
        let zeros = vec![0.0; self.residuals(points, &start).len()];
        let (bottom, least) = self.descend(points, start, &zeros, floor, DESCENT_STEPS);
        if least.is_nan() || least >= THIN * usual {
            return None;
        }
        // Seen from the points, the probes near the bottom are a plane that touches a sphere of
        // directions. A normal step over a normal number is uniform on that sphere.
        let sides = self.slopes(points, &bottom).len() as f64;
        let reach = (sides.sqrt() / stream.normal().abs()).min(MAX_REACH);
        self.follow_valley(points, &bottom, reach, stream)
    }

    /// A random neighbour, whose residuals differ by about `reach` times their length.
    fn follow_valley(
        &self,
        points: &Arc<Scatter>,
        probe: &Probe,
        reach: f64,
        stream: &mut Stream,
    ) -> Option<Probe> {
        let (residuals, slopes) = (self.residuals(points, probe), self.slopes(points, probe));
        let size = length(&residuals);
        // A reach over 1 goes farther up the sides, but no farther along the valley.
        let (across, along) = (size * reach.max(1.0), reach.min(1.0));
        let mut columns: Vec<Vec<f64>> =
            slopes.iter().map(|slope| divided(slope, across)).collect();
        columns.iter_mut().zip(self.limits(probe)).for_each(|(column, more)| column.extend(more));
        let step = random_step(&columns, 1.0, stream)?;
        let step = divided(&step, (slopes.len() as f64).sqrt() / along);
        let change = combination(&step, &slopes);
        let target: Vec<f64> = residuals.iter().zip(change).map(|(r, c)| r + c).collect();
        let moved = self.moved(points, probe, &step);
        let (next, _) = self.descend(points, moved, &target, reach * size / 2.0, CORRECTIONS);
        Some(Probe { valley: Some(points.clone()), ..next })
    }

    /// Moves until the residuals are within `floor` of `target`, with Levenberg and Marquardt's
    /// damping. Also returns how far they are from it.
    fn descend(
        &self,
        points: &Scatter,
        mut at: Probe,
        target: &[f64],
        floor: f64,
        steps: usize,
    ) -> (Probe, f64) {
        let mut gap = difference(target, &self.residuals(points, &at));
        let (mut least, mut damping, mut columns) = (length(&gap), 0.5, Vec::new());
        for _ in 0..steps {
            if least <= floor || damping > 100.0 {
                break;
            }
            if columns.is_empty() {
                columns =
                    self.slopes(points, &at).iter().map(|slope| divided(slope, least)).collect();
            }
            let Some(step) = least_squares(&columns, damping, &divided(&gap, least)) else { break };
            let next = self.moved(points, &at, &step);
            let next_gap = difference(target, &self.residuals(points, &next));
            let share = length(&next_gap) / least;
            if share < 1.0 {
                (at, gap, least, columns) = (next, next_gap, share * least, Vec::new());
                if share > 0.97 {
                    break;
                }
            }
            damping *= if share < 1.0 { 0.5 } else { 4.0 };
        }
        (at, least)
    }
}
