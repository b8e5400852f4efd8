//! Newton's method for a ball where thousands of rows share the chance of being the farthest.
//!
//! Each trial is then costly, but the objective is smooth. The gradients at the corners of a small
//! simplex give its Hessian, and once the simplex holds the best centre their planes close the gap.

use std::rc::Rc;
use std::time::Instant;

use nalgebra::{DMatrix, DVector};

use super::cut::Cut;
use super::problem::{Problem, Trial};
use super::search::BranchAndBound;
use super::space::{Cell, Pose};
use crate::model::Kind;
use crate::numeric::{difference, norm};
use crate::random::spread_sample;
use crate::simd::add_scaled;
use crate::{Model, Result, control};

const MAX_STEPS: usize = 8;
const SAMPLE_ROWS: usize = 1 << 15;

/// Where a ranking is long, the best centre for a sample of the rows, which saves several steps.
pub(super) fn rough_centre(problem: &Problem, deadline: Option<Instant>) -> Result<Option<Pose>> {
    let (model, ratio) = (problem.model, problem.model.len() as f64 / SAMPLE_ROWS as f64);
    let is_long = model.scenario_probs().is_none() && model.mass() < SAMPLE_ROWS as f64 / 32.0;
    if !(problem.is_smooth && is_long && ratio >= 4.0) {
        return Ok(None);
    }
    let rows = || spread_sample(model.len(), SAMPLE_ROWS);
    let points: Vec<f64> = rows().flat_map(|row| model.point(row)).copied().collect();
    let probs: Vec<f64> = rows().map(|row| (ratio * model.probs()[row]).min(1.0)).collect();
    // Owners that are seldom present act like independent rows.
    let sample = match model.kind() {
        Kind::Locational(owners) if 2.0 * model.mass() > owners.count() as f64 => {
            let owners: Vec<u32> = rows().map(|row| owners.of_row()[row]).collect();
            Model::locational(model.dim(), &points, Some(&probs), &owners, true)?
        }
        _ => Model::existential(model.dim(), &points, &probs)?,
    };
    if sample.mass() < model.mass() / 2.0 {
        return Ok(None);
    }
    let rough = Problem::new(&sample, problem.objective, false, None)?;
    let (best, _) = control::stage(0.0, 0.0, || BranchAndBound::run(&rough, 1e-4, deadline))?;
    let at = problem.space.in_chart(0, &rough.space.shape(&best.pose).0).collect();
    Ok(Some(Pose { chart: 0, at }))
}

impl BranchAndBound<'_> {
    /// Improves the best trial. Returns the cuts of all its trials.
    pub(super) fn newton(&mut self) -> Result<Vec<Rc<Cut>>> {
        let dim = self.problem.space.dim();
        // Over this distance the objective rises by a fraction of eps.
        let size = 0.4 * (self.eps.min(1e-3) / dim as f64).sqrt() * self.problem.spread;
        let mut cuts = vec![self.best.cut.clone()];
        let mut from = self.best.clone();
        let Some(mut inverse) = self.inverse_hessian(&from, size, &mut cuts)? else {
            return Ok(cuts);
        };
        let start = from.pose.at.clone();
        for _ in 0..MAX_STEPS {
            let step = -&inverse * gradient(&from);
            if self.is_over() || !(step.norm() > size / 1024.0 && step.norm() < self.problem.spread)
            {
                break;
            }
            let mut at = from.pose.at.clone();
            add_scaled(&mut at, 1.0, step.as_slice());
            let to = self.evaluate(Pose { chart: 0, at }, self.eps)?;
            cuts.push(to.cut.clone());
            // The update of Broyden, Fletcher, Goldfarb and Shanno.
            let change = gradient(&to) - gradient(&from);
            let (curvature, near) = (step.dot(&change), step.norm() < size);
            from = to;
            if near || curvature <= 0.0 {
                break;
            }
            let shear = DMatrix::identity(dim, dim) - &step * change.transpose() / curvature;
            inverse = &shear * inverse * shear.transpose() + &step * step.transpose() / curvature;
        }
        // A plane that is level enough closes the gap alone, over all the centres searched.
        let fall = gradient(&self.best).lp_norm(1) * 3.0 * self.problem.spread;
        let has_moved = norm(&difference(&self.best.pose.at, &start)) > size / dim as f64;
        if has_moved && fall > self.eps * self.best.value {
            self.inverse_hessian(&self.best.clone(), size, &mut cuts)?;
        }
        Ok(cuts)
    }

    /// From trials a step of `size` along each axis, and one against them all.
    fn inverse_hessian(
        &mut self,
        middle: &Trial,
        size: f64,
        cuts: &mut Vec<Rc<Cut>>,
    ) -> Result<Option<DMatrix<f64>>> {
        let dim = middle.pose.at.len();
        let mut changes = Vec::new();
        for corner in 0..=dim {
            if self.is_over() {
                return Ok(None);
            }
            let back = f64::from(corner == dim) / (dim as f64).sqrt();
            let step = |(j, x): (usize, &f64)| x + size * (f64::from(j == corner) - back);
            let at = middle.pose.at.iter().enumerate().map(step).collect();
            let trial = self.evaluate(Pose { chart: 0, at }, self.eps)?;
            changes.push((gradient(&trial) - gradient(middle)) / size);
            cuts.push(trial.cut);
        }
        let hessian = DMatrix::from_columns(&changes[..dim]);
        Ok(((&hessian + hessian.transpose()) / 2.0).cholesky().map(|factor| factor.inverse()))
    }
}

fn gradient(trial: &Trial) -> DVector<f64> {
    let cell = Cell::new(trial.pose.clone(), vec![1.0; trial.pose.at.len()], 0);
    DVector::from_vec(trial.cut.plane(&cell).slope)
}
