//! The rows that stick out of a kernel. In many dimensions one can stick far out and yet be extreme
//! in too few directions for a random one to meet.

use super::candidate::Points;
use crate::convex::{Extreme, Frame};
use crate::numeric::{difference, dot, negated, norm};
use crate::simd::add_scaled;
use crate::{Model, Result, threads};

/// Steps of the search for the point of the kernel nearest to a row.
const STEPS: usize = 200;
/// Rows tested between two updates of the kernel.
const BATCH: usize = 32;

/// Up to `count` of the rows that can matter, as offsets, the farthest from the centre first.
pub(super) fn farthest_rows(model: &Model, frame: &Frame, count: usize) -> Result<Vec<Extreme>> {
    let offset = |row: usize| difference(model.point(row), model.origin());
    let lengths = threads::map_light(model.shallow_rows()?.chunks(4096), |rows| {
        let length = |&row: &u32| (norm(&frame.fatten(&offset(row as usize))), row as usize);
        Ok(rows.iter().map(length).collect::<Vec<_>>())
    })?;
    let mut rows = lengths.concat();
    if rows.len() > count {
        rows.select_nth_unstable_by(count, |a, b| b.0.total_cmp(&a.0));
        rows.truncate(count);
    }
    rows.sort_by(|a, b| b.0.total_cmp(&a.0));
    Ok(rows.into_iter().map(|(_, row)| Extreme { point: offset(row), slack: 0.0, row }).collect())
}

impl Points {
    /// Adds each of some points of the body that it cannot show to be nearly inside.
    pub(super) fn cover(&mut self, frame: &Frame, points: &[Extreme], eps: f64) -> Result<()> {
        for batch in points.chunks(BATCH) {
            let ways = threads::map_light(batch, |row| Ok(self.way_out(frame, row, eps)))?;
            for (row, _) in batch.iter().zip(ways).filter(|(_, way)| way.is_some()) {
                self.add(frame, row.clone());
            }
        }
        Ok(())
    }

    /// A direction in which `row` may stick out by over half of `eps`, by Gilbert's iteration.
    /// `None` if it does not.
    pub(super) fn way_out(&self, frame: &Frame, row: &Extreme, eps: f64) -> Option<Vec<f64>> {
        let target: Vec<f64> =
            frame.fatten(&row.point).iter().map(|x| x * (1.0 - eps / 2.0)).collect();
        // From the point reached, at first the centre, to the target.
        let mut gap = target.clone();
        for _ in 0..STEPS {
            if norm(&gap) <= eps / (8.0 * frame.rank() as f64) {
                return None;
            }
            let beyond = difference(&target, &self.extreme(&gap));
            let step = difference(&beyond, &gap);
            let share = dot(&gap, &negated(&step)) / dot(&step, &step);
            // Once it is separated, more steps would only sharpen the direction.
            if dot(&gap, &beyond) > 0.5 * dot(&gap, &gap) || share.is_nan() {
                break;
            }
            add_scaled(&mut gap, share.min(1.0), &step);
        }
        let length = norm(&gap);
        (length > 0.0).then(|| gap.iter().map(|x| x / length).collect())
    }
}
