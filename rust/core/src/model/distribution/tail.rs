//! The rows at one end of a direction.

use crate::index::{Projection, Purpose, Walk};
use crate::model::Weigher;
use crate::numeric::{abs_dot, dot};
use crate::{Model, Result};

#[derive(Clone, Copy)]
pub(crate) struct TailRow {
    /// ⟨direction, point⟩ as a caller would round it, with no origin taken off.
    pub key: f64,
    pub prob: f64,
    /// The chance that this row is the first one present.
    pub weight: f64,
    /// The chance that no earlier row is present.
    pub exposed: f64,
    pub row: u32,
    /// The greatest key that it has in the tail at the other end, where that is over −`key`.
    pub opposite: f64,
    /// The chance that it is the only row present, or less. It counts where the row's own interval
    /// is too long for the width asked about.
    pub alone: f64,
}

impl TailRow {
    /// A row at exactly `key`, not weighed yet.
    pub(crate) fn at(key: f64, prob: f64, row: u32) -> TailRow {
        TailRow {
            key,
            prob,
            weight: 0.0,
            exposed: 0.0,
            row,
            opposite: f64::NEG_INFINITY,
            alone: 0.0,
        }
    }
}

/// Which way keys move when rows are joined.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Rounding {
    /// No width grows.
    Inward,
    /// No width shrinks.
    Outward,
    /// To the middle of their weight, so that the errors mostly cancel.
    Middle,
}

/// Rows of an existential or locational model by falling key, until one is all but sure.
pub(crate) struct Tail {
    pub rows: Vec<TailRow>,
    /// Whether later rows were left out.
    pub cut: bool,
    /// The chance that none of the rows is present.
    pub rest: f64,
}

impl Tail {
    /// Stops once the chance that nothing is present yet is at most `floor`.
    pub(crate) fn new(model: &Model, direction: &[f64], floor: f64) -> Result<Tail> {
        let index = model.index(Purpose::Projections)?;
        let key = index.map_or_else(|| Projection::new(direction), |i| i.projection(direction));
        let expected = model.rows_holding(-floor.ln());
        let mut walk = Walk::new(model.rows(), index, &key, expected)?;
        // The walk ranks points less the origin. Rounding can order their own keys otherwise, so
        // the rows that nearly tie with the last one are taken too.
        let oblique = direction.iter().filter(|&&x| x != 0.0).count() > 1;
        let shifted = oblique && abs_dot(direction, model.origin()) > 0.0;
        let rounding = 4.0 * direction.len() as f64 * f64::EPSILON;

        let rows = Vec::with_capacity(expected + expected / 4);
        let mut tail = Tail { rows, cut: false, rest: 1.0 };
        let (mut weigher, mut last) = (Weigher::new(model), f64::NEG_INFINITY);
        'walk: while let batch @ [_, ..] = walk.next_batch()? {
            for entry in batch {
                if entry.key < last {
                    break 'walk;
                }
                let (point, exposed) = (model.point(entry.row as usize), weigher.survival());
                let weight = weigher.weigh(entry.row as usize, entry.prob);
                let row = TailRow::at(dot(direction, point), entry.prob, entry.row);
                tail.rows.push(TailRow { weight, exposed, ..row });
                if !tail.cut && weigher.survival() <= floor {
                    tail.cut = true;
                    if !shifted {
                        break 'walk;
                    }
                    let size = abs_dot(direction, point) + abs_dot(direction, model.origin());
                    last = entry.key - rounding * size;
                }
            }
        }
        tail.rest = weigher.survival();
        if !tail.rows.is_sorted_by(|a, b| a.key >= b.key) {
            tail.rows.sort_by(|a, b| b.key.total_cmp(&a.key));
            tail.reweigh(model);
        }
        Ok(tail)
    }

    /// Weighs `rows`, which come by falling key, and stops as [`new`](Self::new) does.
    pub(crate) fn of(model: &Model, rows: impl Iterator<Item = TailRow>, floor: f64) -> Tail {
        let mut weigher = Weigher::new(model);
        let weigh = |row: TailRow| {
            let exposed = weigher.survival();
            let weighed = || weigher.weigh(row.row as usize, row.prob);
            (exposed > floor).then(weighed).map(|weight| TailRow { weight, exposed, ..row })
        };
        let mut weighed = Vec::with_capacity(rows.size_hint().0.min(1024));
        weighed.extend(rows.map_while(weigh));
        Tail { rows: weighed, cut: weigher.survival() <= floor, rest: weigher.survival() }
    }

    /// The tail of the opposite direction, from one that was not cut.
    pub(super) fn reversed(&self, model: &Model) -> Tail {
        let rows = self.rows.iter().rev().map(|row| TailRow::at(-row.key, row.prob, row.row));
        let mut tail = Tail { rows: rows.collect(), cut: false, rest: self.rest };
        tail.reweigh(model);
        tail
    }

    fn reweigh(&mut self, model: &Model) {
        let mut weigher = Weigher::new(model);
        for row in &mut self.rows {
            row.exposed = weigher.survival();
            row.weight = weigher.weigh(row.row as usize, row.prob);
        }
    }

    /// Gives each run of light rows one key. No run passes a weight of `max_weight`, which bounds
    /// the change in any probability.
    ///
    /// With no `owners` a run becomes one row, whose `prob` and `row` mean nothing. With them it
    /// becomes one row for each owner, whose `weight` and `exposed` mean nothing.
    pub(super) fn thin(&mut self, max_weight: f64, rounding: Rounding, owners: Option<&[u32]>) {
        if self.rows.windows(2).all(|pair| pair[0].weight + pair[1].weight > max_weight) {
            return;
        }
        let mut rest = &mut self.rows[..];
        let mut ends = Vec::new();
        while let [first, others @ ..] = &*rest {
            let mut weight = first.weight;
            let joins = |row: &&TailRow| {
                weight += row.weight;
                weight <= max_weight
            };
            let count = 1 + others.iter().take_while(joins).count();
            let run;
            (run, rest) = rest.split_at_mut(count);
            let key = match rounding {
                Rounding::Inward => run[count - 1].key,
                Rounding::Outward => run[0].key,
                Rounding::Middle => {
                    let half = (run[0].exposed + run[count - 1].exposed) / 2.0;
                    run[run.partition_point(|row| row.exposed > half).min(count - 1)].key
                }
            };
            run.iter_mut().for_each(|row| row.key = key);
            if let Some(owners) = owners {
                run.sort_by_key(|row| owners[row.row as usize]);
            }
            ends.push(ends.last().unwrap_or(&0) + count);
        }
        let owner = |row: &TailRow| owners.map(|owners| owners[row.row as usize]);
        let join = |all: TailRow, row: &TailRow| TailRow {
            prob: all.prob + row.prob,
            weight: all.weight + row.weight,
            opposite: all.opposite.max(row.opposite),
            alone: all.alone + row.alone,
            ..all
        };
        let (mut start, mut joined) = (0, Vec::with_capacity(ends.len()));
        for end in ends {
            let parts = self.rows[start..end].chunk_by(|a, b| owner(a) == owner(b));
            joined.extend(parts.map(|part| part[1..].iter().fold(part[0], join)));
            start = end;
        }
        self.rows = joined;
    }
}
