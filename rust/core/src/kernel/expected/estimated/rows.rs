//! A model's rows as bins take them: as independent Poisson processes, or owner by owner.

use std::array::from_fn;

use super::scale::Likely;
use super::tile::{TILE, Tile};
use crate::index::Basis;
use crate::model::{Kind, Owners};
use crate::numeric::{dot, rate_of};
use crate::{Model, Result, control};

pub(super) enum Masses<'a> {
    /// A row's mass is its rate.
    Independent,
    /// The same, for locations of rare owners. By owner, this is the rate of a unit of probability.
    Pooled(&'a Owners, Vec<f64>),
    /// A row's mass is its probability.
    Owned(&'a Owners),
}

pub(super) struct Rows<'a, const D: usize> {
    pub model: &'a Model,
    pub masses: Masses<'a>,
    /// See [`pooling_loss`].
    pub shrink: f64,
    /// Cells and blocks are of whitened rows.
    pub basis: Basis,
    points: &'a [[f64; D]],
    origin: [f64; D],
    /// Offsets of rows drawn by probability.
    sample: Vec<[f64; D]>,
}

impl<'a, const D: usize> Rows<'a, D> {
    /// Owners are pooled if that loses at most the given share of the expected hull.
    pub(super) fn new(model: &'a Model, max_shrink: f64) -> Result<Self> {
        let (masses, shrink) = match model.kind() {
            Kind::Locational(owners) => {
                let totals = owners.masses(model.probs().iter().copied().enumerate());
                let shrink = pooling_loss(&totals);
                if shrink <= max_shrink {
                    let rate =
                        |&total: &f64| if total > 0.0 { rate_of(total) / total } else { 0.0 };
                    (Masses::Pooled(owners, totals.iter().map(rate).collect()), shrink)
                } else {
                    (Masses::Owned(owners), 0.0)
                }
            }
            _ => (Masses::Independent, 0.0),
        };
        let (points, origin) = (model.points().as_chunks().0, from_fn(|j| model.origin()[j]));
        let basis = Basis::whitening(model.rows(), 4096);
        let mut rows = Rows { model, masses, shrink, basis, points, origin, sample: Vec::new() };
        // The more mass, the smaller the share of the rows that is near the maximum.
        rows.sample = rows
            .draw((model.len() / 32).clamp(256, if model.mass() > 200.0 { 4096 } else { 1024 }))?;
        Ok(rows)
    }

    pub(super) fn is_by_owner(&self) -> bool {
        matches!(self.masses, Masses::Owned(_))
    }

    fn draw(&self, count: usize) -> Result<Vec<[f64; D]>> {
        const STRETCH: usize = 64;
        let (each, mut sample) = (self.model.mass() / count as f64, Vec::new());
        let mut due = each / 2.0;
        for (number, probs) in self.model.probs().chunks(STRETCH).enumerate() {
            if number % 4096 == 0 {
                control::checkpoint()?;
            }
            // A sum of its own does not wait for the one before.
            let after = due - probs.iter().sum::<f64>();
            if after >= 0.0 {
                due = after;
                continue;
            }
            for (row, p) in (number * STRETCH..).zip(probs) {
                due -= p;
                while due < 0.0 && sample.len() < count {
                    sample.push(self.offset(row));
                    due += each;
                }
            }
        }
        Ok(sample)
    }

    #[inline(always)]
    pub(super) fn offset(&self, row: usize) -> [f64; D] {
        from_fn(|j| self.points[row][j] - self.origin[j])
    }

    #[inline(always)]
    pub(super) fn mass(&self, row: usize) -> f64 {
        self.mass_of(row, self.model.probs()[row])
    }

    #[inline(always)]
    fn mass_of(&self, row: usize, p: f64) -> f64 {
        match &self.masses {
            Masses::Independent => rate_of(p),
            Masses::Pooled(owners, rates) => p * rates[owners.of_row()[row] as usize],
            Masses::Owned(_) => p,
        }
    }

    /// Loads some rows into `tile`. `each` is their mass, if it is known to be the same for all.
    #[inline(always)]
    pub(super) fn load(&self, tile: &mut Tile<D>, rows: &[u32], each: Option<f64>) {
        let (mut masses, mut offsets) = ([each.unwrap_or(0.0); TILE], [[0.0; D]; TILE]);
        let (probs, count) = (self.model.probs(), rows.len().min(TILE));
        // Short loops with no dependence keep many cache misses in flight.
        for i in 0..count {
            offsets[i] = self.points[rows[i] as usize];
        }
        if each.is_none() {
            for i in 0..count {
                masses[i] = probs[rows[i] as usize];
            }
            for i in 0..count {
                masses[i] = self.mass_of(rows[i] as usize, masses[i]);
            }
        }
        for offset in &mut offsets {
            for (x, origin) in offset.iter_mut().zip(&self.origin) {
                *x -= origin;
            }
        }
        tile.load(&masses[..count], &offsets);
    }

    /// A guess from the sample, whose floor has the given `rate` above it; and the sample's range.
    pub(super) fn likely(&self, direction: &[f64], rate: f64) -> Option<(Likely, f64)> {
        let mut keys: Vec<f64> = self.sample.iter().map(|offset| dot(direction, offset)).collect();
        let (least, most) = keys.iter().fold((0.0, 0.0), |(a, b), &k| (k.min(a), k.max(b)));
        let (mass, count) = (self.model.mass(), keys.len());
        // Owners reach a rate with the least probability when they are alike.
        let owners = if let Masses::Owned(owners) = self.masses { owners.count() } else { 1 << 30 };
        let share = |rate: f64| -(-rate / owners as f64).exp_m1() * owners as f64 / mass;
        let mut key = |share: f64| {
            let rank = ((share * count as f64) as usize).min(keys.len().checked_sub(1)?);
            let key = *keys.select_nth_unstable_by(rank, |a, b| b.total_cmp(a)).1;
            keys.truncate(rank + 1);
            Some(key)
        };
        // Two deviations of the sample's error to spare.
        let floored = share(rate) + 2.0 * (share(rate) * (1.0 - share(rate)) / count as f64).sqrt();
        let floor = if floored < 0.95 { key(floored)? } else { f64::NEG_INFINITY };
        let mut exceeded = |chance: f64| key(share(-(chance * (-mass).exp_m1()).ln_1p()));
        let (low, centre) = (exceeded(0.9)?, exceeded(0.5)?);
        Some((Likely { centre, spread: centre - low, floor }, most - least))
    }
}

/// Give each owner's locations independent rates that are as often all absent as the owner is. That
/// can only grow the expected hull. Shrunk by this share toward the mean of the first arrival, it is
/// inside the true one again; docs/expected-width.md has the argument.
fn pooling_loss(totals: &[f64]) -> f64 {
    let most = totals.iter().fold(0.0, |most: f64, &total| most.max(total)).min(1.0);
    let (a, rate) = (most / (1.0 - most).powi(2), totals.iter().map(|&m| rate_of(m)).sum::<f64>());
    a * (1.0 / rate + 0.5) * (a * rate / 8.0).exp()
}
