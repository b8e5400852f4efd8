//! A few rows of a model. No spread of theirs exceeds the model's, so they can dismiss a poor pose.

use crate::Model;
use crate::index::Key;
use crate::model::{Kind, Ranked, Weigher};
use crate::random::spread_sample;
use crate::simd::{self, Columns};

/// About how many of the rows are present in a realization.
const MASS: f64 = 48.0;

pub(crate) struct RowSample {
    rows: Vec<u32>,
    columns: Columns,
}

impl RowSample {
    /// None if it would save little, or say little.
    pub(crate) fn of(model: &Model) -> Option<RowSample> {
        let wanted = MASS * model.len() as f64 / model.mass();
        let count = (wanted as usize).min(Columns::ROWS);
        let dependent = matches!(model.kind(), Kind::Scenario { .. });
        if dependent || 3 * count > model.len() || wanted > 8.0 * count as f64 || count == 0 {
            return None;
        }
        let rows: Vec<u32> = spread_sample(model.len(), count).map(|row| row as u32).collect();
        let mut columns = Columns::new();
        columns.gather(model.points(), &rows, model.origin());
        Some(RowSample { rows, columns })
    }

    /// Like [`Model::rank`].
    pub(crate) fn rank(&self, model: &Model, key: &impl Key) -> Vec<Ranked> {
        let mut keys = vec![0.0; self.rows.len()];
        simd::dispatch(
            #[inline(always)]
            || key.keys(self.columns.values(), &mut keys),
        );
        let rows = self.rows.iter().zip(keys);
        let mut ranking: Vec<Ranked> =
            rows.map(|(&row, key)| Ranked { row: row as usize, key, weight: 0.0 }).collect();
        ranking.sort_unstable_by(|a, b| b.key.total_cmp(&a.key));
        let mut weigher = Weigher::new(model);
        ranking.iter_mut().for_each(|r| r.weight = weigher.weigh(r.row, model.probs()[r.row]));
        ranking.retain(|ranked| ranked.weight > 0.0);
        ranking
    }
}
