//! Projects points with errors on a direction, and finds those that can be highest along it.

use super::NoisyPoints;
use crate::Result;
use crate::index::{self, Index, Projection, Purpose, Reader, Rows, Walk, get_or_make};
use crate::numeric::{Sum, norm};
use crate::random::spread_sample;
use crate::simd::Columns;

/// About one row in this many is set apart for the size of its error.
const WIDE_ONE_IN: usize = 512;
/// The index is used if at most one sampled row in this many is wanted. Otherwise a scan is faster.
const INDEX_ONE_IN: usize = 32;
const SAMPLE: usize = 256;

/// A row along a direction. If it is present, it lies at `key` + `scale`·Z, where Z follows the
/// model's [`Marginal`](super::Marginal).
#[derive(Clone, Copy, Default)]
pub(crate) struct Projected {
    pub row: usize,
    /// Of the position less the model's origin.
    pub key: f64,
    pub scale: f64,
    pub prob: f64,
}

/// The rows with the largest errors, which a search of the positions would have to allow for.
#[derive(Clone)]
pub(super) struct WideRows {
    rows: Vec<u32>,
    /// No other row has a greater scale along a unit direction.
    max_other: f64,
}

/// A model seen along a direction whose components are at most about 1.
pub(crate) struct Along<'a> {
    pub model: &'a NoisyPoints,
    pub direction: &'a [f64],
    pub length: f64,
    rows: Rows<'a>,
    shared: Option<f64>,
}

/// The rows that reach `floor` with a Z of at most `reach`.
#[derive(Clone, Copy)]
pub(crate) struct Reaching {
    pub floor: f64,
    pub reach: f64,
}

impl Reaching {
    #[inline(always)]
    pub(crate) fn includes(self, row: &Projected) -> bool {
        (row.key + self.reach * row.scale >= self.floor) & (row.prob > 0.0)
    }
}

impl NoisyPoints {
    pub(crate) fn along<'a>(&'a self, direction: &'a [f64]) -> Along<'a> {
        let length = norm(direction);
        let shared = self.errors.is_shared().then(|| self.errors.scale(0, direction, length));
        Along { model: self, direction, length, rows: self.positions.rows(), shared }
    }

    /// Builds what queries share, once and on all threads. Call it before a parallel loop of them.
    pub(crate) fn prepare(&self) -> Result<()> {
        self.index()?.map_or(Ok(()), |_| self.wide_rows().map(|_| ()))
    }

    /// Of every position, since a large error makes even a deep one matter.
    fn index(&self) -> Result<Option<&Index>> {
        self.positions.index(Purpose::AnyKey)
    }

    fn wide_rows(&self) -> Result<&WideRows> {
        get_or_make(&self.wide, || {
            let size = |row: usize| self.errors.max_scale(row);
            let mut sizes: Vec<f64> =
                spread_sample(self.len(), 16 * WIDE_ONE_IN).map(size).collect();
            let rank = (sizes.len() / WIDE_ONE_IN).max(4).min(sizes.len() - 1);
            let max_other = *sizes.select_nth_unstable_by(rank, |a, b| b.total_cmp(a)).1;
            let count = if self.errors.is_shared() { 0 } else { self.len() as u32 };
            let rows = (0..count).filter(|&row| size(row as usize) > max_other).collect();
            Ok(WideRows { rows, max_other })
        })
    }
}

impl Along<'_> {
    /// The scale, if all rows have the same error.
    #[inline(always)]
    pub(crate) fn shared_scale(&self) -> Option<f64> {
        self.shared
    }

    #[inline(always)]
    pub(crate) fn row(&self, row: usize) -> Projected {
        let mut key = 0.0;
        for axis in 0..self.direction.len() {
            key += self.direction[axis] * self.offset(row, axis);
        }
        self.with_key(row, key)
    }

    /// A coordinate of a row's position, less the origin's.
    #[inline(always)]
    fn offset(&self, row: usize, axis: usize) -> f64 {
        self.rows.points[row * self.rows.origin.len() + axis] - self.rows.origin[axis]
    }

    /// Adds `weight` times a row's position, less the origin, to `sums`.
    #[inline(always)]
    pub(crate) fn add_position(&self, row: usize, weight: f64, sums: &mut [Sum]) {
        for (axis, sum) in sums.iter_mut().enumerate() {
            sum.add(weight * self.offset(row, axis));
        }
    }

    /// So many rows from all over the model, always the same ones.
    pub(crate) fn sample(&self, count: usize) -> impl Iterator<Item = Projected> {
        spread_sample(self.rows.probs.len(), count).map(|row| self.row(row))
    }

    #[inline(always)]
    pub(crate) fn with_key(&self, row: usize, key: f64) -> Projected {
        let scale = match self.shared {
            Some(scale) => scale,
            None => self.model.errors.scale(row, self.direction, self.length),
        };
        Projected { row, key, scale, prob: self.rows.probs[row] }
    }

    /// Writes the mean error of a row whose Z is 1. The mean is linear in Z.
    #[inline(always)]
    pub(crate) fn drift(&self, row: &Projected, out: &mut [f64]) {
        self.model.errors.drift(row.row, self.direction, row.scale, out);
    }

    /// A key that the maximum falls short of with at most this `chance`, or −∞ if the `max_rows`
    /// highest positions show none. A row lies at or beyond its position half of the time.
    pub(crate) fn floor(&self, chance: f64, max_rows: usize) -> Result<f64> {
        let positions = &self.model.positions;
        let expected = -2.0 * libm::log(chance) * self.model.len() as f64 / positions.mass();
        if expected >= max_rows.min(self.model.len()) as f64 {
            return Ok(f64::NEG_INFINITY);
        }
        let index = self.model.index()?;
        let key = self.key(index);
        let mut walk = Walk::new(self.rows, index, &key, expected as usize)?;
        let (mut none, mut taken) = (1.0, 0);
        while taken < max_rows
            && let batch @ [_, ..] = walk.next_batch()?
        {
            for entry in batch {
                none *= 1.0 - entry.prob / 2.0;
                if none <= chance {
                    return Ok(entry.key);
                }
            }
            taken += batch.len();
        }
        Ok(f64::NEG_INFINITY)
    }

    fn key(&self, index: Option<&Index>) -> Projection<'_> {
        index.map_or_else(|| Projection::new(self.direction), |i| i.projection(self.direction))
    }

    /// The rows, rising, that can be highest with a Z of up to `reach`, but for this `chance`; and
    /// the floor that they reach.
    pub(super) fn highest(&self, chance: f64, reach: f64) -> Result<(Vec<Projected>, f64)> {
        let (floor, mut rows) = (self.floor(chance, usize::MAX)?, Vec::new());
        self.visit(Reaching { floor, reach }, |row| rows.push(row))?;
        Ok((rows, floor))
    }

    /// Calls `visit` with each row that is `wanted`, rising.
    #[inline]
    pub(crate) fn visit(&self, wanted: Reaching, mut visit: impl FnMut(Projected)) -> Result<()> {
        if let Some(rows) = self.search(wanted)? {
            rows.into_iter().for_each(|row| visit(self.row(row as usize)));
            return Ok(());
        }
        let mut picked = [Projected::default(); Columns::ROWS];
        index::scan(self.rows, &self.key(None), |first, keys| {
            // Picking first, with no branch, avoids a misprediction for many of the rows.
            let mut count = 0;
            for (i, &key) in keys.iter().enumerate() {
                let row = self.with_key(first + i, key);
                picked[count % Columns::ROWS] = row;
                count += usize::from(wanted.includes(&row));
            }
            for &row in &picked[..count] {
                visit(row);
            }
        })
    }

    /// The rows that are `wanted`, rising, if the index finds them faster than a scan.
    fn search(&self, wanted: Reaching) -> Result<Option<Vec<u32>>> {
        let Some(index) = self.model.index()? else { return Ok(None) };
        let wide = self.model.wide_rows()?;
        let reach = wanted.reach * self.shared.unwrap_or(wide.max_other * self.length);
        let least = wanted.floor - reach - 1e-12 * (reach + wanted.floor.abs());
        if self.sample(SAMPLE).filter(|row| row.key >= least).count() > SAMPLE / INDEX_ONE_IN {
            return Ok(None);
        }
        let mut found = Above { least, rows: wide.rows.clone() };
        index.search(self.rows, &self.key(Some(index)), &mut found)?;
        found.rows.retain(|&row| wanted.includes(&self.row(row as usize)));
        found.rows.sort_unstable();
        found.rows.dedup();
        Ok(Some(found.rows))
    }
}

/// Collects the rows whose keys are at least `least`.
struct Above {
    least: f64,
    rows: Vec<u32>,
}

impl Reader for Above {
    const NEEDS_ORDER: bool = false;

    fn least(&self) -> f64 {
        self.least
    }

    fn take(&mut self, keys: &[f64], _: &[f64], details: impl Fn(usize) -> (f64, u32)) {
        let above = (0..keys.len()).filter(|&i| keys[i] >= self.least);
        self.rows.extend(above.map(|i| details(i).1));
    }
}
