//! The distinct points that can occur, which are what a direction puts in order.

use std::cmp::Ordering;
use std::ops::Range;

use rustc_hash::FxHashMap;

use super::too_large;
use crate::model::{Kind, Ranked, Weigher};
use crate::{Model, Result, control};

/// The pairs of 5,000 rows.
const MAX_PAIRS: usize = 12_497_500;

pub(super) struct Locations<'a> {
    pub model: &'a Model,
    /// By location, its rows and their probabilities. Only owners keep repeats apart.
    pub rows: Vec<Vec<(usize, f64)>>,
    /// The locations that are ranked together, by falling coordinates: those of one scenario, or all.
    pub lists: Vec<Range<usize>>,
}

fn row_lists(model: &Model) -> Vec<Range<usize>> {
    match model.kind() {
        Kind::Scenario { starts, .. } => starts.windows(2).map(|set| set[0]..set[1]).collect(),
        _ => std::iter::once(0..model.len()).collect(),
    }
}

/// Whether the direction matters to the order.
pub(super) fn are_several(model: &Model) -> bool {
    row_lists(model).into_iter().any(|list| {
        let mut points = list.filter(|&row| model.probs()[row] > 0.0).map(|row| model.point(row));
        points.next().is_some_and(|first| points.any(|point| point != first))
    })
}

/// Every two members of a list, the earlier one first.
pub(super) fn pairs(lists: &[Range<usize>]) -> impl Iterator<Item = (usize, usize)> {
    let within = |Range { start, end }| {
        (start..end).flat_map(move |first| (first + 1..end).map(move |second| (first, second)))
    };
    lists.iter().cloned().flat_map(within)
}

impl<'a> Locations<'a> {
    pub(super) fn of(model: &'a Model) -> Result<Self> {
        let mut locations = Locations { model, rows: Vec::new(), lists: Vec::new() };
        let mut pairs = 0;
        for list in row_lists(model) {
            let (start, mut kept) = (locations.rows.len(), 0);
            let mut numbers = FxHashMap::<Vec<u64>, usize>::default();
            for row in list.filter(|&row| model.probs()[row] > 0.0) {
                if row % 1024 == 0 {
                    control::checkpoint()?;
                }
                let bits = model.point(row).iter().map(|x| (x + 0.0).to_bits()).collect();
                let location = *numbers.entry(bits).or_insert(locations.rows.len());
                locations.rows.resize_with(locations.rows.len().max(location + 1), Vec::new);
                let (rows, prob) = (&mut locations.rows[location], model.probs()[row]);
                match (model.kind(), rows.first_mut()) {
                    (Kind::Existential, Some((_, any))) => *any += (1.0 - *any) * prob,
                    (Kind::Scenario { .. }, Some(_)) => {}
                    _ => {
                        pairs += kept - rows.len();
                        kept += 1;
                        rows.push((row, prob));
                    }
                }
                if pairs > MAX_PAIRS {
                    let sizes = row_lists(model).into_iter().map(|list| list.len());
                    let cells = super::cells::in_general_position(sizes, model.dim().min(3));
                    return Err(too_large(format!(
                        "over {MAX_PAIRS} pairs of rows, the limit (5,000 rows), and in general \
                         position {cells:.1e} cells or more"
                    )));
                }
            }
            let point = |rows: &[(usize, f64)]| model.point(rows[0].0);
            locations.rows[start..]
                .sort_by(|a, b| point(b).partial_cmp(point(a)).unwrap_or(Ordering::Equal));
            locations
                .lists
                .extend(Some(start..locations.rows.len()).filter(|list| !list.is_empty()));
        }
        Ok(locations)
    }

    pub(super) fn len(&self) -> usize {
        self.rows.len()
    }

    pub(super) fn point(&self, location: usize) -> &[f64] {
        self.model.point(self.rows[location][0].0)
    }

    pub(super) fn pair_count(&self) -> usize {
        self.lists.iter().map(|list| list.len() * (list.len() - 1) / 2).sum()
    }

    /// The vertex, less the hull's origin, of an order of the locations that keeps each list's span.
    pub(super) fn offset(&self, order: &[u32]) -> Vec<f64> {
        let ranked = |(row, weight)| Ranked { row, key: 0.0, weight };
        if let Kind::Scenario { .. } = self.model.kind() {
            let tops = self.lists.iter().map(|list| self.rows[order[list.start] as usize][0]);
            return self.model.mean_offset(&tops.map(ranked).collect::<Vec<_>>());
        }
        let mut rows: Vec<_> =
            order.iter().flat_map(|&p| &self.rows[p as usize]).copied().collect();
        if let Some(owners) = self.model.owners() {
            // Orders that differ within a run of one owner have one vertex: give them one rounding.
            let runs = rows.chunk_by_mut(|a, b| owners[a.0] == owners[b.0]);
            runs.for_each(|run| run.sort_unstable_by_key(|&(row, _)| row));
        }
        let mut weigher = Weigher::new(self.model);
        let weighed = rows.into_iter().map(|(row, prob)| (row, weigher.weigh(row, prob)));
        self.model.mean_offset(&weighed.map(ranked).collect::<Vec<_>>())
    }
}
