//! A candidate made of a model's own rows, for an expected extent.

use super::Extent;
use super::proof::Chords;
use crate::numeric::{difference, negated};
use crate::verify::{
    Candidate, DirectionMetric, ErrorMeasure, ProbeSpace, RowKernel, Search, Subset,
};
use crate::{Guarantee, Model, Result};

pub(crate) struct ExtentSubset<'a> {
    subset: Subset<'a>,
    extent: Extent,
    metric: DirectionMetric,
    /// The number of rows that can occur.
    possible: usize,
}

impl<'a> ExtentSubset<'a> {
    pub(crate) fn new(model: &'a Model, extent: Extent) -> Result<Self> {
        let first = model.rank_along(&vec![1.0; model.dim()])?.first().map_or(0, |top| top.row);
        let mut subset = Subset::new(model, first)?;
        let possible = subset.capacity;
        // Once most rows are needed, the rest buy a proof and end a slow search.
        subset.capacity = if possible > 1000 { possible / 2 } else { possible };
        Ok(ExtentSubset { subset, extent, metric: DirectionMetric::of(model)?, possible })
    }

    /// Grows until a search finds no error near `eps`.
    pub(crate) fn check(
        mut self,
        space: &dyn ProbeSpace,
        eps: f64,
        seed: u64,
    ) -> Result<RowKernel> {
        let guarantee = Search::new(space, seed).repair(&mut self, eps)?;
        self.finish(guarantee)
    }

    /// Grows to `size` rows, or until no error is left, and measures the result.
    pub(crate) fn fill(
        mut self,
        space: &dyn ProbeSpace,
        size: usize,
        seed: u64,
    ) -> Result<RowKernel> {
        if size >= self.possible {
            return self.finish(None);
        }
        self.subset.capacity = size;
        let (mut quick, mut eps) = (Search::new(space, seed), 1.0);
        quick.set_probes(800);
        while eps > 1e-12 && quick.repair(&mut self, eps)?.is_some() {
            eps *= if eps > 1e-3 { 0.75 } else { 0.25 };
        }
        let found = Search::new(space, !seed).check(&self, f64::INFINITY)?;
        let guarantee =
            Guarantee::checked(found.bound().min(1.0), found.tried).with_atol(self.atol()?);
        Ok(RowKernel { indices: self.subset.rows().to_vec(), guarantee })
    }

    pub(crate) fn finish(self, guarantee: Option<Guarantee>) -> Result<RowKernel> {
        let (atol, kernel) = (self.atol()?, self.subset.finish(guarantee));
        Ok(RowKernel { guarantee: kernel.guarantee.with_atol(atol), ..kernel })
    }

    pub(crate) fn atol(&self) -> Result<f64> {
        self.extent.atol(self.subset.whole, &self.metric)
    }
}

impl ErrorMeasure for ExtentSubset<'_> {
    fn error(&self, direction: &[f64]) -> Result<f64> {
        self.extent.error(self.subset.whole, &self.metric, self.subset.model(), direction)
    }

    fn models(&self) -> Vec<&Model> {
        vec![self.subset.whole, self.subset.model()]
    }
}

impl Candidate for ExtentSubset<'_> {
    fn repair(&mut self, direction: &[f64], goal: f64) -> Result<bool> {
        if self.error(direction)? <= goal {
            return Ok(false);
        }
        let (extent, mut grew) = (self.extent, false);
        for &rule in extent.rules() {
            let exact = extent.ends(self.subset.whole, direction, rule)?;
            let enough = |kept: &Model| {
                Ok(extent.ends(kept, direction, rule)?.extent >= (1.0 - goal) * exact.extent)
            };
            grew |= self.subset.grow(&self.subset.offers(&exact.top, &exact.bottom), enough)?;
        }
        Ok(grew)
    }

    fn is_full(&self) -> bool {
        self.subset.is_full()
    }
}

impl Chords for ExtentSubset<'_> {
    fn chord(&self, direction: &[f64]) -> Result<Vec<f64>> {
        let kept = self.subset.model();
        let end = |u: &[f64]| Ok(kept.mean_offset(&kept.rank_along(u)?));
        Ok(difference(&end(direction)?, &end(&negated(direction))?))
    }
}
