//! Kernels of a model's own rows, with their own probabilities.

use super::builder::Construction;
use super::exposed_rows;
use super::goal::Goal;
use crate::verify::Subset;
use crate::{Model, Result};

/// The rows at both ends of each direction that has failed.
pub(super) struct Ends<'a> {
    subset: Subset<'a>,
    tau: f64,
}

impl<'a> Ends<'a> {
    /// Starts with a row that is likely to be at an end.
    pub(super) fn new(goal: &'a Goal) -> Result<Self> {
        Self::of(goal, &goal.likeliest_rows(1, 0.5)?, 1)
    }

    /// At most `size` rows: those with the greatest chance of being at an end.
    pub(super) fn likeliest(goal: &'a Goal, size: usize) -> Result<Self> {
        let directions = if goal.stand_in.is_some() { 16 } else { usize::MAX };
        Self::of(goal, &goal.likeliest_rows(directions, goal.tau / 100.0)?, size)
    }

    fn of(goal: &'a Goal, rows: &[usize], size: usize) -> Result<Self> {
        let mut subset = Subset::new(goal.model, rows.first().copied().unwrap_or(0))?;
        subset.extend(&rows[..size.min(rows.len())])?;
        Ok(Ends { subset, tau: goal.tau })
    }
}

impl Construction for Ends<'_> {
    fn kernel(&self) -> &Model {
        self.subset.model()
    }

    fn indices(&self) -> Option<&[usize]> {
        Some(self.subset.rows())
    }

    fn is_subset(&self) -> bool {
        true
    }

    /// Each end then lacks its extreme point with a chance of at most tau/4.
    fn grow(&mut self, direction: &[f64], _excess: f64) -> Result<bool> {
        self.subset.extend(&exposed_rows(self.subset.whole, direction, self.tau / 4.0)?.0)
    }
}
