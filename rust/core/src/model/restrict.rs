//! A model of some of the rows.

use super::owners::TOTAL_TOLERANCE;
use super::{Kind, Model};
use crate::Result;

impl Model {
    /// Some rows, with their probabilities and their owners or sets. For sets they must be rising.
    pub(crate) fn restrict(&self, rows: &[usize]) -> Result<Model> {
        self.restrict_with(rows, &rows.iter().map(|&row| self.probs()[row]).collect::<Vec<_>>())
    }

    /// The same, with other `probs` for the rows. Sets keep their own.
    pub(crate) fn restrict_with(&self, rows: &[usize], probs: &[f64]) -> Result<Model> {
        let points: Vec<f64> = rows.iter().flat_map(|&row| self.point(row)).copied().collect();
        match self.kind() {
            Kind::Existential => Model::existential(self.dim(), &points, probs),
            Kind::Locational(owners) => {
                let mut numbers = rustc_hash::FxHashMap::default();
                let number = |&row: &usize| {
                    let next = numbers.len() as u32;
                    *numbers.entry(owners.of_row()[row]).or_insert(next)
                };
                let owners: Vec<u32> = rows.iter().map(number).collect();
                Model::locational(self.dim(), &points, Some(probs), &owners, false)
            }
            Kind::Scenario { starts, probs } => {
                let before = |start: usize| rows.partition_point(|&row| row < start);
                let sizes: Vec<_> =
                    starts.windows(2).map(|s| before(s[1]) - before(s[0])).collect();
                Model::scenario(self.dim(), &points, &sizes, Some(probs))
            }
        }
    }

    /// A model rounds an owner's total up to 1 from just below, which would let some rising `rows`
    /// exceed the whole. Such an owner gets the rest of its rows.
    pub(crate) fn with_whole_owners(&self, mut rows: Vec<usize>) -> Vec<usize> {
        let Kind::Locational(owners) = self.kind() else { return rows };
        let (owner, probs) = (|row: usize| owners.of_row()[row] as usize, self.probs());
        let totals = owners.masses(rows.iter().map(|&row| (row, probs[row])));
        let is_whole = |row: usize| totals[owner(row)] > 1.0 - 2.0 * TOTAL_TOLERANCE;
        rows.extend((0..probs.len()).filter(|&row| probs[row] > 0.0 && is_whole(row)));
        rows.sort();
        rows.dedup();
        rows
    }
}
