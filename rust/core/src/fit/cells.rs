//! Raises one cell's lower bound with cutting planes, or decides how to halve it.

use std::rc::Rc;

use super::cut::{Cut, Plane};
use super::lp::Program;
use super::search::{BranchAndBound, Node};
use super::space::{Cell, Pose};
use crate::Result;
use crate::numeric::norm;

/// How many of a cut's points decide which side of a cell to halve.
const SPLIT_POINTS: usize = 4;

impl BranchAndBound<'_> {
    /// Adds cuts to a cell until it is closed or it is clear that it must be halved.
    pub(super) fn tighten(&mut self, mut node: Node) -> Result<()> {
        let cell = Cell::over(node.chart, &node.ranges, self.problem.space.angles);
        if let Some((least, middle)) = self.screen.as_ref().map(|s| s.bounds(self.problem, &cell)) {
            node.bound = node.bound.max(least);
            if node.bound >= self.target() {
                self.close(node.bound);
                return Ok(());
            }
            // Then narrower angles alone close most of the cell.
            if middle > 2.0 * self.best.value {
                let widest =
                    (0..cell.angles).max_by(|&a, &b| cell.half[a].total_cmp(&cell.half[b]));
                self.split(node, widest.unwrap_or(0));
                return Ok(());
            }
        }
        let outside = self.problem.confine(&cell.middle);
        if let Some((fence, _)) = &outside {
            let plane = fence.plane(&cell);
            if plane.floor > plane.slope.iter().map(|g| g.abs()).sum::<f64>() * (1.0 + 1e-12) {
                return Ok(());
            }
        }
        if node.cuts.is_empty() {
            let pose = outside.map_or(cell.middle.clone(), |(_, inside)| inside);
            node.cuts.push(self.evaluate(pose, self.eps)?.cut);
        }
        let (mut error, mut level) = (f64::INFINITY, node.seen);
        let mut program = program(&cell, &node.cuts, |cut, plane| {
            if !cut.is_fence() {
                (error, level) =
                    (error.min(plane.level - plane.floor - plane.slack), level.max(plane.level));
            }
            plane.floor
        });
        if self.problem.is_convex() {
            let bound = self.cut_convex(&cell, &mut program)?;
            self.close(bound);
            return Ok(());
        }
        // No new cut is likely to close a cell whose planes lose this much.
        let coarse = error > 1.5 * (level - self.target()) + self.best.value / 8.0;
        let side = if coarse {
            program.solve()?;
            node.bound = node.bound.max(program.bound());
            let looseness = |half: &[f64]| node.cuts[0].looseness(&cell, half, 2 * SPLIT_POINTS);
            let telling = looseness(&cell.half) > error / 4.0;
            (node.bound < self.target() && telling).then(|| side_to_halve(&cell, looseness))
        } else {
            None
        };
        match side
            .map_or_else(|| self.cut(&cell, &mut node, &mut program), |side| Ok(Some(side)))?
        {
            Some(side) => self.split(node, side),
            None => self.close(node.bound),
        }
        Ok(())
    }

    /// Returns the side to halve, if that would help, and leaves the node the cuts to hand on.
    fn cut(
        &mut self,
        cell: &Cell,
        node: &mut Node,
        program: &mut Program,
    ) -> Result<Option<usize>> {
        let sides = cell.half.len();
        for round in 1..=40 * sides {
            program.solve()?;
            node.bound = node.bound.max(program.bound());
            if node.bound >= self.target() || self.is_over() {
                break;
            }
            let x = program.point();
            let mut blamed: Vec<_> = program.supports().collect();
            let (fence, inside) = self.problem.confine(&cell.pose(&x)).unzip();
            let pose = inside.unwrap_or_else(|| cell.pose(&x));
            let trial = match self.problem.glance(&pose, self.best.value)? {
                Some(trial) => trial,
                None => self.evaluate(pose, self.eps)?,
            };
            let plane = trial.cut.plane(cell);
            let mut cut_off = plane.floor_at(&x) >= self.target();
            blamed.push((node.cuts.len(), 0.5));
            program.add(plane.floor, &plane.slope, false);
            node.cuts.push(trial.cut);
            node.seen = trial.value.max(plane.level);
            if let Some(fence) = fence {
                let wall = fence.plane(cell);
                cut_off |= wall.floor_at(&x) > 1e-3 * norm(&wall.slope);
                let steepness = plane.slope.iter().zip(&cell.half).skip(cell.angles);
                blamed.push((node.cuts.len(), steepness.map(|(g, half)| g.abs() / half).sum()));
                program.add(wall.floor, &wall.slope, true);
                node.cuts.push(fence);
            }
            if cut_off && round <= 2 * sides {
                continue;
            }
            let looseness = |half: &[f64], count: usize| -> f64 {
                blamed.iter().map(|&(i, w)| w * node.cuts[i].looseness(cell, half, count)).sum()
            };
            let hopeless = plane.slack.max(self.best.noise / 16.0).max(self.eps * self.best.value);
            // As few points as account for a fair share of the error.
            let enough = (hopeless / 64.0).max((plane.level - plane.floor - plane.slack) / 3.0);
            let counts = [SPLIT_POINTS, 4 * SPLIT_POINTS, 32 * SPLIT_POINTS, usize::MAX];
            if let Some(count) = counts.into_iter().find(|&n| looseness(&cell.half, n) > enough) {
                let side = side_to_halve(cell, |half| looseness(half, count));
                node.cuts = blamed.iter().rev().map(|&(i, _)| node.cuts[i].clone()).collect();
                node.cuts.sort_by_key(|cut| cut.is_fence());
                return Ok(Some(side));
            }
            if !cut_off && round > 4 * sides {
                break;
            }
        }
        Ok(None)
    }

    /// Cutting planes alone. Each trial is only part of the way from the best pose to the planes'
    /// lowest point, which keeps it from leaping about: it cuts that point off, or is better.
    fn cut_convex(&mut self, cell: &Cell, program: &mut Program) -> Result<f64> {
        let sides = cell.half.len();
        let stride = (1.0 / (sides as f64).sqrt()).max(0.15);
        let (mut bound, mut gap, mut idle) = (f64::MIN, f64::INFINITY, 0);
        while idle < 40 * sides {
            program.solve()?;
            bound = bound.max(program.bound());
            if bound >= self.target() || self.is_over() {
                break;
            }
            self.report(bound)?;
            let lowest = cell.pose(&program.point());
            if let Some((fence, _)) = self.problem.confine(&lowest) {
                let wall = fence.plane(cell);
                program.add(wall.floor, &wall.slope, true);
            }
            // Now and then a whole step, which lands on a corner of the objective exactly.
            let stride = if self.evaluations.is_multiple_of(8) { 1.0 } else { stride };
            let at = self.best.pose.at.iter().zip(lowest.at).map(|(a, b)| a + stride * (b - a));
            let (_, trial) = self.probe(Pose { chart: 0, at: at.collect() }, self.eps)?;
            let plane = trial.cut.plane(cell);
            program.add(plane.floor, &plane.slope, false);
            let left = self.best.value - bound;
            (gap, idle) = if left < 0.99 * gap { (left, 0) } else { (gap, idle + 1) };
        }
        Ok(bound)
    }
}

/// The planes of some cuts, of which the first is no fence, each at the given height.
pub(super) fn program(
    cell: &Cell,
    cuts: &[Rc<Cut>],
    mut height: impl FnMut(&Cut, &Plane) -> f64,
) -> Program {
    let first = cuts[0].plane(cell);
    let mut program = Program::new(height(&cuts[0], &first), &first.slope);
    for cut in &cuts[1..] {
        let plane = cut.plane(cell);
        program.add(height(cut, &plane), &plane.slope, cut.is_fence());
    }
    program
}

/// The side whose halving leaves the least looseness.
fn side_to_halve(cell: &Cell, looseness: impl Fn(&[f64]) -> f64) -> usize {
    let left = |side: usize| {
        let mut half = cell.half.clone();
        half[side] /= 2.0;
        (looseness(&half), side)
    };
    let wider = |a: usize, b: usize| cell.half[b].total_cmp(&cell.half[a]);
    let best =
        (0..cell.half.len()).map(left).min_by(|a, b| a.0.total_cmp(&b.0).then(wider(a.1, b.1)));
    best.map_or(0, |(_, side)| side)
}
