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
}

/// Rows of an existential or locational model by falling key, until one is all but sure.
pub(crate) struct Tail {
    pub rows: Vec<TailRow>,
    /// Whether later rows were left out.
    pub cut: bool,
}

impl Tail {
    /// Stops once the chance that nothing is present yet is at most `floor`.
    pub(crate) fn new(model: &Model, direction: &[f64], floor: f64) -> Result<Tail> {
        let index = model.index(Purpose::Projections)?;
        let key = index.map_or_else(|| Projection::new(direction), |i| i.projection(direction));
        let rows = model.len() as f64;
        let expected = (-floor.ln() * (rows / model.mass() - 0.6)).min(rows) as usize;
        let mut walk = Walk::new(model.rows(), index, &key, expected)?;
        // The walk ranks points less the origin. Rounding can order their own keys otherwise, so
        // the rows that nearly tie with the last one are taken too.
        let oblique = direction.iter().filter(|&&x| x != 0.0).count() > 1;
        let shifted = oblique && abs_dot(direction, model.origin()) > 0.0;
        let rounding = 4.0 * direction.len() as f64 * f64::EPSILON;

        let mut tail = Tail { rows: Vec::with_capacity(expected + expected / 4), cut: false };
        let (mut weigher, mut last) = (Weigher::new(model), f64::NEG_INFINITY);
        'walk: while let batch @ [_, ..] = walk.next_batch()? {
            for entry in batch {
                if entry.key < last {
                    break 'walk;
                }
                let (point, exposed) = (model.point(entry.row as usize), weigher.survival());
                let weight = weigher.weigh(entry.row as usize, entry.prob);
                let key = dot(direction, point);
                tail.rows.push(TailRow { key, prob: entry.prob, weight, exposed, row: entry.row });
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
        if !tail.rows.is_sorted_by(|a, b| a.key >= b.key) {
            tail.rows.sort_by(|a, b| b.key.total_cmp(&a.key));
            tail.reweigh(model);
        }
        Ok(tail)
    }

    /// The tail of the opposite direction, from one that was not cut.
    pub(super) fn reversed(&self, model: &Model) -> Tail {
        let rows = self.rows.iter().rev().map(|row| TailRow { key: -row.key, ..*row }).collect();
        let mut tail = Tail { rows, cut: false };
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

    /// Joins runs of light rows into their first. No run passes a weight of `most`, which bounds
    /// the change in any probability. Only `key`, `weight` and `exposed` keep a meaning.
    pub(super) fn thin(&mut self, most: f64) {
        self.rows.dedup_by(|row, run| {
            let joins = run.weight + row.weight <= most;
            run.weight += if joins { row.weight } else { 0.0 };
            joins
        });
    }
}
