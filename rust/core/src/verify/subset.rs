//! A growing subset of a model's rows, which keep their probabilities and their owners or sets.
//!
//! Adding a row never narrows a realization. So a subset's extents, expected or in distribution,
//! never exceed the model's, and a probe that it has passed stays passed.

use rustc_hash::FxHashSet;

use crate::model::Ranked;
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
    pub whole: &'a Model,
    /// It is full at this many rows. At first that is all the rows that can occur.
    pub capacity: usize,
    rows: Vec<usize>,
    model: Model,
}

impl<'a> Subset<'a> {
    /// Starts with one row, since a model cannot be empty.
    pub(crate) fn new(whole: &'a Model, first: usize) -> Result<Self> {
        let capacity = whole.probs().iter().filter(|&&p| p > 0.0).count().max(1);
        Ok(Subset { whole, capacity, rows: vec![first], model: whole.restrict(&[first])? })
    }

    /// The rows kept, rising.
    pub(crate) fn rows(&self) -> &[usize] {
        &self.rows
    }

    /// Those rows, in that order.
    pub(crate) fn model(&self) -> &Model {
        &self.model
    }

    pub(crate) fn contains(&self, row: usize) -> bool {
        self.rows.binary_search(&row).is_ok()
    }

    pub(crate) fn is_full(&self) -> bool {
        self.rows.len() >= self.capacity
    }

    /// Adds `rows` in order while there is room. Returns whether any was new.
    pub(crate) fn extend(&mut self, rows: &[usize]) -> Result<bool> {
        let (mut seen, room) =
            (FxHashSet::default(), self.capacity.saturating_sub(self.rows.len()));
        let new = rows.iter().copied().filter(|&row| !self.contains(row) && seen.insert(row));
        let new: Vec<usize> = new.take(room).collect();
        if !new.is_empty() {
            self.rows.extend(&new);
            self.rows.sort();
            self.model = self.whole.restrict(&self.rows)?;
        }
        control::checkpoint()?;
        Ok(!new.is_empty())
    }

    /// Adds `offers` in order, in growing batches, until the subset is `enough` or full. Returns
    /// whether it grew.
    pub(crate) fn grow(
        &mut self,
        offers: &[usize],
        enough: impl Fn(&Model) -> Result<bool>,
    ) -> Result<bool> {
        let (before, mut taken) = (self.rows.len(), 0);
        while taken < offers.len() && !self.is_full() && !enough(&self.model)? {
            let count = (1 + taken / 4 + before / 2048).min(offers.len() - taken);
            self.extend(&offers[taken..taken + count])?;
            taken += count;
        }
        Ok(self.rows.len() > before)
    }

    /// The rows not yet kept in the whole model's rankings from the two ends of a probe, by their
    /// falling share of its extent. Both rankings hold keys of the same sign.
    pub(crate) fn offers(&self, top: &[Ranked], bottom: &[Ranked]) -> Vec<usize> {
        let both = || top.iter().chain(bottom);
        let middle =
            both().map(|r| r.weight * r.key).sum::<f64>() / both().map(|r| r.weight).sum::<f64>();
        // A row at the middle still matters, since it takes two to make an extent.
        let spread = both().map(|r| r.weight * (r.key - middle).abs()).sum::<f64>();
        let worth = |r: &Ranked| r.weight * ((r.key - middle).abs() + 0.1 * spread);
        let mut missing: Vec<&Ranked> = both().filter(|r| !self.contains(r.row)).collect();
        missing.sort_by(|a, b| worth(b).total_cmp(&worth(a)));
        let mut seen = FxHashSet::default();
        missing.into_iter().map(|r| r.row).filter(|&row| seen.insert(row)).collect()
    }

    /// With no guarantee, it keeps every row that can occur, which has no error.
    pub(crate) fn finish(self, guarantee: Option<Guarantee>) -> RowKernel {
        let probs = self.whole.probs();
        let possible = || (0..probs.len()).filter(|&row| probs[row] > 0.0 || row == self.rows[0]);
        match guarantee.filter(|_| possible().any(|row| !self.contains(row))) {
            Some(guarantee) => {
                RowKernel { indices: self.whole.with_whole_owners(self.rows), guarantee }
            }
            None => RowKernel { indices: possible().collect(), guarantee: Guarantee::proved(0.0) },
        }
    }
}
