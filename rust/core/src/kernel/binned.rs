//! The expected hull of many rare independent points, with no sort in a query.
//!
//! Read row i as a Poisson process of rate λ = −ln(1 − p), present if it fires in unit time. Put
//! the rows in narrow bins by key, and pick the first arrival in the top bin that has one. That is
//! a point of the realization, so its mean is in the expected hull; and the mean needs only Σλ and
//! Σλ·point by bin. It misses the maximum only if that bin has two arrivals, and then by no more
//! than the bin's width.

use super::{Body, ExpectedHull, Extreme, Noise};
use crate::index::{DEEP_MASS, for_dim};
use crate::model::Kind;
use crate::numeric::{Sum, abs_dot, difference, dot};
use crate::random::spread_sample;
use crate::{Model, Result, control, threads};

const LEAST_ROWS: usize = 20_000;
/// With more mass than this, an index reads few enough rows to be faster.
const MOST_MASS: f64 = 8.0 * DEEP_MASS;
const BINS: usize = 2048;
/// Rows added to plain sums before those go into compensated ones. It bounds their rounding.
const RUN: usize = 1 << 16;

pub(super) struct BinnedHull<'a> {
    model: &'a Model,
    rates: Vec<f64>,
}

impl<'a> BinnedHull<'a> {
    /// `None` where ranking is as fast, or the rows are not independent.
    pub(super) fn new(model: &'a Model) -> Result<Option<Self>> {
        let suits = matches!(model.kind(), Kind::Existential)
            && model.len() >= LEAST_ROWS
            && model.mass() <= MOST_MASS
            && model.dim() <= crate::index::MAX_DIM;
        if !suits || model.probs().contains(&1.0) {
            return Ok(None);
        }
        let mut rates = vec![0.0; model.len()];
        threads::map(rates.chunks_mut(RUN).zip(model.probs().chunks(RUN)), |(rates, probs)| {
            rates.iter_mut().zip(probs).for_each(|(rate, p)| *rate = -(-p).ln_1p());
            Ok(())
        })?;
        Ok(Some(BinnedHull { model, rates }))
    }

    /// `None` if the sample gives no scale for the bins.
    fn estimate<const D: usize>(&self, direction: &[f64]) -> Result<Option<Extreme>> {
        let model = self.model;
        let key = |row: usize| dot(direction, &difference(model.point(row), model.origin()));
        let sample = spread_sample(model.len(), 256).map(key);
        let (low, high) =
            sample.fold((f64::INFINITY, f64::NEG_INFINITY), |(a, b), k| (a.min(k), b.max(k)));
        // Half as far again on each side; the two end bins take whatever lies beyond.
        let (start, width) = (low - (high - low) / 2.0, 2.0 * (high - low) / BINS as f64);

        let origin: [f64; D] = std::array::from_fn(|j| model.origin()[j]);
        let scaled: [f64; D] = std::array::from_fn(|j| direction[j] / width);
        let shift = start / width;
        let farthest = abs_dot(&scaled, model.rows().reach) + shift.abs();
        if !farthest.is_finite() {
            return Ok(None);
        }
        let mut totals = [(Sum::default(), [Sum::default(); D])].repeat(BINS);
        let mut bins = vec![(0.0, [0.0; D]); BINS];
        let mut overshoot = 0.0f64;
        for (points, rates) in
            model.points().as_chunks::<D>().0.chunks(RUN).zip(self.rates.chunks(RUN))
        {
            control::checkpoint()?;
            for (point, &rate) in points.iter().zip(rates) {
                let offset: [f64; D] = std::array::from_fn(|j| point[j] - origin[j]);
                let position = dot(&scaled, &offset) - shift;
                let mut bin = position as i32 as usize;
                if bin >= BINS || position < 0.0 {
                    overshoot = overshoot.max(-position).max(position - BINS as f64);
                    bin = if position < 0.0 { 0 } else { BINS - 1 };
                }
                bins[bin].0 += rate;
                (0..D).for_each(|j| bins[bin].1[j] += rate * offset[j]);
            }
            for (total, bin) in totals.iter_mut().zip(&mut bins) {
                total.0.add(bin.0);
                (0..D).for_each(|j| total.1[j].add(bin.1[j]));
                *bin = (0.0, [0.0; D]);
            }
        }

        let (mut point, mut passed, mut slack) = ([Sum::default(); D], Sum::default(), 0.0);
        for (bin, (rate, moment)) in
            totals.iter().enumerate().rev().filter(|(_, t)| t.0.value() > 0.0)
        {
            let rate = rate.value();
            let weight = (-passed.value()).exp() * -(-rate).exp_m1();
            (0..D).for_each(|j| point[j].add(weight / rate * moment[j].value()));
            let widths = if bin == 0 || bin == BINS - 1 { 1.0 + overshoot } else { 1.0 };
            // Given one arrival, a second has chance below rate/2.
            slack += weight * (rate / 2.0).min(1.0) * widths * width;
            passed.add(rate);
        }
        Ok(Some(Extreme { point: point.map(Sum::value).to_vec(), slack, row: 0 }))
    }
}

impl Body for BinnedHull<'_> {
    fn dim(&self) -> usize {
        self.model.dim()
    }

    fn extreme(&self, direction: &[f64], allowance: f64) -> Result<Extreme> {
        if allowance > 0.0
            && let Some(estimate) = for_dim!(self.dim(), D => self.estimate::<D>(direction))?
            && estimate.slack <= allowance
            && estimate.point.iter().all(|x| x.is_finite())
        {
            return Ok(estimate);
        }
        ExpectedHull::new(self.model)?.extreme(direction, 0.0)
    }

    /// A row's weight is at most its rate.
    fn noise(&self) -> Result<Noise> {
        let mut magnitudes = vec![0.0; self.dim()];
        for (point, rate) in self.model.points().chunks_exact(self.dim()).zip(&self.rates) {
            for ((magnitude, x), origin) in
                magnitudes.iter_mut().zip(point).zip(self.model.origin())
            {
                *magnitude += rate * (x - origin).abs();
            }
        }
        Ok(Noise::of(self.model, magnitudes, RUN as f64))
    }

    fn most_vertices(&self, _rank: usize) -> f64 {
        f64::INFINITY
    }

    fn is_slow(&self) -> bool {
        true
    }
}
