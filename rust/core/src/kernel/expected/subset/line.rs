//! Chooses the rows that a subset needs for one direction.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Subset;
use crate::numeric::{Sum, difference, dot, negated};
use crate::{Result, control};

/// The rows that matter to the subset or to the model, projected on a direction.
pub(super) struct Line {
    /// By falling key.
    stops: Vec<Stop>,
    /// The rows not kept yet, those that give the model the most width first.
    offers: Vec<usize>,
}

struct Stop {
    key: f64,
    prob: f64,
    /// How many offers must be taken for it to be kept.
    turn: usize,
}

impl Line {
    pub(super) fn new(subset: &Subset, direction: &[f64]) -> Result<Line> {
        let Subset { whole: model, kept, .. } = subset;
        let key = |row: usize| dot(direction, &difference(model.point(row), model.origin()));
        let (top, mut bottom) =
            (model.rank_along(direction)?, model.rank_along(&negated(direction))?);
        bottom.iter_mut().for_each(|ranked| ranked.key = -ranked.key);
        let both = || top.iter().chain(&bottom);
        let middle =
            both().map(|r| r.weight * r.key).sum::<f64>() / both().map(|r| r.weight).sum::<f64>();

        let ends =
            [subset.model.rank_along(direction)?, subset.model.rank_along(&negated(direction))?];
        let outer: FxHashSet<usize> = ends.iter().flatten().map(|r| subset.rows[r.row]).collect();
        let mut stops: Vec<_> = outer
            .iter()
            .map(|&row| Stop { key: key(row), prob: model.probs()[row], turn: 0 })
            .collect();
        let mut gains = FxHashMap::default();
        for (number, ranked) in both().filter(|r| !kept.contains(&r.row)).enumerate() {
            if number % 4096 == 0 {
                control::checkpoint()?;
            }
            let gain = &mut gains.entry(ranked.row).or_insert((0.0, ranked.key)).0;
            *gain += ranked.weight * (ranked.key - middle).abs();
        }
        let mut offers: Vec<(usize, (f64, f64))> = gains.into_iter().collect();
        offers.sort_unstable_by(|a, b| b.1.0.total_cmp(&a.1.0).then(a.0.cmp(&b.0)));
        control::checkpoint()?;
        for (&(row, (_, key)), turn) in offers.iter().zip(1..) {
            stops.push(Stop { key, prob: model.probs()[row], turn });
        }
        stops.sort_unstable_by(|a, b| b.key.total_cmp(&a.key));
        Ok(Line { stops, offers: offers.into_iter().map(|(row, _)| row).collect() })
    }

    /// The fewest offers, in order, that leave at most the share `loss` of the width missing.
    pub(super) fn fewest(mut self, loss: f64) -> Result<Vec<usize>> {
        let (mut low, mut high) = (0, self.offers.len());
        let target = (1.0 - loss) * self.width(high);
        while low < high {
            control::checkpoint()?;
            let middle = (low + high) / 2;
            (low, high) =
                if self.width(middle) >= target { (low, middle) } else { (middle + 1, high) };
        }
        self.offers.truncate(high);
        Ok(self.offers)
    }

    /// The expected width with `taken` offers. Going down, a row that is present makes the width
    /// its expected distance from the top, and one that is absent leaves it as it was.
    fn width(&self, taken: usize) -> f64 {
        let (mut width, mut reach, mut any) = (0.0, Sum::default(), Sum::default());
        let mut last = self.stops.first().map_or(0.0, |stop| stop.key);
        for stop in self.stops.iter().filter(|stop| stop.turn <= taken) {
            reach.add(any.value() * (last - stop.key));
            width += stop.prob * (reach.value() - width);
            any.add((1.0 - any.value()) * stop.prob);
            last = stop.key;
        }
        width
    }
}
