//! A local search, which gives the global one a good shape to beat and polishes its answer.

use super::cells::program;
use super::problem::Trial;
use super::search::BranchAndBound;
use super::space::Cell;
use crate::Result;
use crate::numeric::{dot, max_abs, norm};

impl BranchAndBound<'_> {
    /// Steps to the lowest point of the cuts' planes in a trusted box, until they promise less than
    /// the share `tolerance`. It makes at most `effort` trials for each coordinate.
    pub(super) fn descend(&mut self, mut from: Trial, tolerance: f64, effort: usize) -> Result<()> {
        let (angles, sides) = (self.problem.space.angles, from.pose.at.len());
        let mut cuts = vec![from.cut.clone()];
        let mut trust = 0.25;
        for _ in 0..effort * (sides + 1) {
            if self.is_over() {
                break;
            }
            // A box that moves the shape by about the share `trust` of its own radius.
            let radius = from.outer / self.problem.presence;
            let radius = if self.problem.objective.squared { radius.sqrt() } else { radius };
            let mut half = vec![trust * (radius / self.problem.spread).min(1.0); angles];
            half.resize(sides, trust * radius);
            let fixed = |side: &usize| self.problem.space.is_fixed(from.pose.chart, *side);
            (0..sides).filter(fixed).for_each(|side| half[side] = 0.0);
            let cell = Cell::new(from.pose.clone(), half, angles);
            let mut program = program(&cell, &cuts, |_, plane| plane.level);
            program.solve()?;
            let promised = from.value - program.bound();
            if !promised.is_finite() || promised <= tolerance * from.value || trust < 1e-17 {
                break;
            }
            let x = program.point();
            let (fence, trial) = self.probe(cell.pose(&x), tolerance)?;
            let (gained, plane) = (from.value - trial.value, trial.cut.plane(&cell));
            // If the new plane also promised much, the planes are not to be trusted this far.
            let misled = from.value - plane.level - dot(&plane.slope, &x) > gained + promised / 4.0;
            if misled && (fence.is_none() || gained <= 0.0) {
                trust *= 0.4 * max_abs(&x).max(0.1);
            } else if gained > promised / 2.0 {
                trust = (trust * (2.0 * norm(&x)).clamp(0.25, 2.0)).min(1.0);
            } else if gained <= 0.0 {
                trust *= 1.0 - 0.5 / sides as f64;
            }
            let supports: Vec<usize> = program.supports().map(|(i, _)| i).collect();
            let older = cuts.iter().enumerate().filter(|(i, _)| *i < sides || supports.contains(i));
            let older = older.map(|(_, cut)| cut.clone());
            cuts = [trial.cut.clone()].into_iter().chain(fence).chain(older).collect();
            if gained > 0.0 {
                from = trial;
            }
        }
        Ok(())
    }
}
