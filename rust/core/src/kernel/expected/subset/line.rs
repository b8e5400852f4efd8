//! Chooses the rows that a subset needs for one direction.

use rustc_hash::FxHashSet;

use crate::numeric::{Sum, negated};
use crate::verify::Subset;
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
        let (model, kept) = (subset.whole, subset.model());
        let key = |row: usize| {
            let terms = direction.iter().zip(model.point(row)).zip(model.origin());
            terms.map(|((u, x), origin)| u * (x - origin)).sum::<f64>()
        };
        let (top, mut bottom) =
            (model.rank_along(direction)?, model.rank_along(&negated(direction))?);
        bottom.iter_mut().for_each(|ranked| ranked.key = -ranked.key);
        let offers = subset.offers(&top, &bottom);
        control::checkpoint()?;

        let ends = [kept.rank_along(direction)?, kept.rank_along(&negated(direction))?];
        let outer: FxHashSet<usize> = ends.iter().flatten().map(|r| subset.rows()[r.row]).collect();
        let turns = outer.into_iter().map(|row| (row, 0)).chain(offers.iter().copied().zip(1..));
        let stop = |(row, turn)| Stop { key: key(row), prob: model.probs()[row], turn };
        let mut stops: Vec<Stop> = turns.map(stop).collect();
        stops.sort_unstable_by(|a, b| b.key.total_cmp(&a.key));
        Ok(Line { stops, offers })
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
