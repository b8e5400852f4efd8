//! A model of some of the rows.

use super::{Kind, Model};
use crate::Result;

impl Model {
    /// Some rows, with their probabilities and their owners or sets. For sets they must be rising.
    pub(crate) fn restrict(&self, rows: &[usize]) -> Result<Model> {
        let points: Vec<f64> = rows.iter().flat_map(|&row| self.point(row)).copied().collect();
        let probs: Vec<f64> = rows.iter().map(|&row| self.probs()[row]).collect();
        match self.kind() {
            Kind::Existential => Model::existential(self.dim(), &points, &probs),
            Kind::Locational(owners) => {
                let mut numbers = rustc_hash::FxHashMap::default();
                let number = |&row: &usize| {
                    let next = numbers.len() as u32;
                    *numbers.entry(owners.of_row()[row]).or_insert(next)
                };
                let owners: Vec<u32> = rows.iter().map(number).collect();
                Model::locational(self.dim(), &points, Some(&probs), &owners, false)
            }
            Kind::Scenario { starts, probs } => {
                let before = |start: usize| rows.partition_point(|&row| row < start);
                let sizes: Vec<_> =
                    starts.windows(2).map(|s| before(s[1]) - before(s[0])).collect();
                Model::scenario(self.dim(), &points, &sizes, Some(probs))
            }
        }
    }
}
