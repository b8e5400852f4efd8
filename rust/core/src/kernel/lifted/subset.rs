//! A candidate made of a model's own rows. Adding a row never lowers an expected extent.

use super::proof::Chords;
use super::{Candidate, DirectionMetric, Measure, ProbeSpace, Search};
use crate::model::Ranked;
use crate::model::power::Ends;
use crate::numeric::{difference, negated};
use crate::{Guarantee, Model, Result, control};

/// Some of a model's rows, which keep their probabilities and their owners or sets.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct RowKernel {
    /// The rows kept, rising.
    pub indices: Vec<usize>,
    /// The bound achieved.
    pub guarantee: Guarantee,
}

pub(crate) struct Subset<'a> {
    model: &'a Model,
    measure: Measure,
    metric: DirectionMetric,
    /// Rising.
    rows: Vec<usize>,
    kept: Model,
    /// The number of rows that can occur.
    possible: usize,
    /// It is full at this many rows.
    most: usize,
}

impl<'a> Subset<'a> {
    pub(crate) fn new(model: &'a Model, measure: Measure) -> Result<Self> {
        let first = model.rank_along(&vec![1.0; model.dim()])?.first().map_or(0, |top| top.row);
        let possible = model.probs().iter().filter(|&&p| p > 0.0).count().max(1);
        // Once most rows are needed, the rest buy a proof and end a slow search.
        let most = if possible > 1000 { possible / 2 } else { possible };
        let (metric, kept) = (DirectionMetric::of(model)?, model.restrict(&[first])?);
        Ok(Subset { model, measure, metric, rows: vec![first], kept, possible, most })
    }

    /// Grows until a search finds no error near `eps`.
    pub(crate) fn check(
        mut self,
        source: &dyn ProbeSpace,
        eps: f64,
        seed: u64,
    ) -> Result<RowKernel> {
        let guarantee = Search::new(source, seed).settle(&mut self, eps)?;
        Ok(self.finish(guarantee))
    }

    /// Grows to `size` rows, or until no error is left, and measures the result.
    pub(crate) fn fill(
        mut self,
        source: &dyn ProbeSpace,
        size: usize,
        seed: u64,
    ) -> Result<RowKernel> {
        if size >= self.possible {
            return Ok(self.whole());
        }
        self.most = size;
        let (mut search, mut eps) = (Search::new(source, seed), 1.0);
        while !self.is_full() && eps > 1e-12 {
            search.settle_for(&mut self, eps, 2)?;
            eps *= if eps > 1e-3 { 0.75 } else { 0.25 };
        }
        let mut guarantee = search.measure(|direction| self.error(direction), f64::INFINITY)?;
        guarantee.eps = guarantee.eps.min(1.0);
        Ok(RowKernel { indices: self.rows, guarantee })
    }

    pub(crate) fn finish(self, guarantee: Guarantee) -> RowKernel {
        if self.is_full() {
            return self.whole();
        }
        RowKernel { indices: self.model.with_whole_owners(self.rows), guarantee }
    }

    fn whole(self) -> RowKernel {
        let probs = self.model.probs();
        let indices = (0..probs.len()).filter(|&row| probs[row] > 0.0 || row == self.rows[0]);
        RowKernel { indices: indices.collect(), guarantee: Guarantee::proved(0.0) }
    }

    /// The rows not yet kept that count in `ends`, the one that counts most first.
    fn candidates(&self, ends: &Ends) -> Vec<usize> {
        let both = || ends.top.iter().chain(&ends.bottom);
        let middle =
            both().map(|r| r.weight * r.key).sum::<f64>() / both().map(|r| r.weight).sum::<f64>();
        // A row at the middle still matters, since it takes two to make an extent.
        let spread = both().map(|r| r.weight * (r.key - middle).abs()).sum::<f64>();
        let worth = |r: &Ranked| r.weight * ((r.key - middle).abs() + 0.1 * spread);
        let mut missing: Vec<&Ranked> =
            both().filter(|r| self.rows.binary_search(&r.row).is_err()).collect();
        missing.sort_by(|a, b| worth(b).total_cmp(&worth(a)));
        let mut seen = rustc_hash::FxHashSet::default();
        missing.into_iter().map(|r| r.row).filter(|&row| seen.insert(row)).collect()
    }
}

impl Candidate for Subset<'_> {
    fn error(&self, direction: &[f64]) -> Result<f64> {
        self.measure.error(self.model, &self.metric, &self.kept, direction)
    }

    fn repair(&mut self, direction: &[f64], goal: f64) -> Result<()> {
        if self.is_full() || self.error(direction)? <= goal {
            return Ok(());
        }
        let before = self.rows.len();
        for &rule in self.measure.rules() {
            let ends = self.measure.ends(self.model, direction, rule)?;
            let (candidates, mut taken) = (self.candidates(&ends), 0);
            while taken < candidates.len()
                && !self.is_full()
                && self.measure.ends(&self.kept, direction, rule)?.extent
                    < (1.0 - goal) * ends.extent
            {
                let count =
                    (1 + taken / 4).min(candidates.len() - taken).min(self.most - self.rows.len());
                self.rows.extend(&candidates[taken..taken + count]);
                self.rows.sort();
                self.kept = self.model.restrict(&self.rows)?;
                taken += count;
                control::checkpoint()?;
            }
        }
        if self.rows.len() == before {
            // Only rounding can leave an error that no row repairs. Filling up ends the search.
            self.most = before;
        }
        Ok(())
    }

    fn is_full(&self) -> bool {
        self.rows.len() >= self.most
    }
}

impl Chords for Subset<'_> {
    fn chord(&self, direction: &[f64]) -> Result<Vec<f64>> {
        let end = |u: &[f64]| Ok(self.kept.mean_offset(&self.kept.rank_along(u)?));
        Ok(difference(&end(direction)?, &end(&negated(direction))?))
    }
}
