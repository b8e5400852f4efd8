//! Estimates for independent rows that are rare, but of enough mass for an index to find the top ones.
//!
//! They go into even bins by key, and are read as Poisson processes, as in `rare`. The first arrival
//! in the top bin that has one misses the maximum only if that bin has a second, and then by no more
//! than the bin's width.

use std::array::from_fn;

use super::{RUN, Route, rate_of};
use crate::convex::{Extreme, Query};
use crate::index::{DEEP_MASS, Purpose, Reader};
use crate::model::ExpectedHull;
use crate::numeric::{Sum, abs_dot, dot};
use crate::random::spread_sample;
use crate::simd::Columns;
use crate::{Model, Result};

const BINS: usize = 2048;

pub(super) struct Indexed<'a, const D: usize> {
    model: &'a Model,
    /// Offsets of a few rows, which give the bins their scale.
    sample: Vec<[f64; D]>,
}

impl<'a, const D: usize> Indexed<'a, D> {
    pub(super) fn new(model: &'a Model) -> Result<Self> {
        model.index(Purpose::Projections)?;
        let offset = |row: usize| from_fn(|j| model.point(row)[j] - model.origin()[j]);
        Ok(Indexed { model, sample: spread_sample(model.len(), 256).map(offset).collect() })
    }
}

impl<const D: usize> Route for Indexed<'_, D> {
    fn estimate(&self, Query { direction, allowance }: &Query) -> Result<Option<Extreme>> {
        let keys = self.sample.iter().map(|offset| dot(direction, offset));
        let (low, high) =
            keys.fold((f64::INFINITY, f64::NEG_INFINITY), |(a, b), k| (a.min(k), b.max(k)));
        // Half as far again on each side.
        let (start, width) = (low - (high - low) / 2.0, 2.0 * (high - low) / BINS as f64);
        let farthest = (abs_dot(direction, self.model.rows().reach) + start.abs() + 1.0) / width;
        let index = self.model.index(Purpose::Projections)?;
        let Some(index) = index.filter(|_| farthest.is_finite() && *allowance > 0.0) else {
            return Ok(None);
        };
        let deep = index.deep_point();
        // Directions are scaled so that the body is about one unit wide.
        let enough = deep.map_or(DEEP_MASS, |_| (0.5 - allowance.ln()).clamp(6.0, DEEP_MASS));
        let mut top = TopBins::new(Bins::<D>::new(start, width), enough);
        index.search(self.model.rows(), &index.projection(direction), &mut top)?;
        Ok(Some(top.extreme(direction, deep)).filter(|found| found.slack <= *allowance))
    }

    fn magnitudes(&self) -> Result<Vec<f64>> {
        ExpectedHull::new(self.model)?.magnitudes()
    }
}

struct Bins<const D: usize> {
    /// Bin k starts at the key `start` + k·`width`. The two end bins take whatever lies beyond.
    start: f64,
    width: f64,
    /// In widths, how far beyond the end bins a key has been.
    overshoot: f64,
    recent: Vec<(f64, [f64; D])>,
    totals: Vec<(Sum, [Sum; D])>,
}

impl<const D: usize> Bins<D> {
    fn new(start: f64, width: f64) -> Self {
        let totals = [(Sum::default(), [Sum::default(); D])].repeat(BINS);
        Bins { start, width, overshoot: 0.0, recent: vec![(0.0, [0.0; D]); BINS], totals }
    }

    /// Adds a row whose key is `position` widths above `start`.
    #[inline(always)]
    fn add(&mut self, position: f64, rate: f64, offset: [f64; D]) {
        let mut bin = position as i32 as usize;
        if bin >= BINS || position < 0.0 {
            self.overshoot = self.overshoot.max(-position).max(position - BINS as f64);
            bin = if position < 0.0 { 0 } else { BINS - 1 };
        }
        let sums = &mut self.recent[bin];
        sums.0 += rate;
        (0..D).for_each(|j| sums.1[j] += rate * offset[j]);
    }

    /// Call it at least every [`RUN`] rows, and after the last.
    fn flush(&mut self) {
        for (total, sums) in self.totals.iter_mut().zip(&mut self.recent) {
            if sums.0 > 0.0 {
                total.0.add(sums.0);
                (0..D).for_each(|j| total.1[j].add(sums.1[j]));
                *sums = (0.0, [0.0; D]);
            }
        }
    }

    /// From the bins `first` and up. Also returns the chance that they have no arrival.
    fn extreme(&self, first: usize) -> (Extreme, f64) {
        let (mut point, mut passed, mut slack) = ([Sum::default(); D], Sum::default(), 0.0);
        let bins = self.totals.iter().enumerate().skip(first).rev();
        for (bin, (rate, moment)) in bins.filter(|(_, total)| total.0.value() > 0.0) {
            let rate = rate.value();
            let weight = (-passed.value()).exp() * -(-rate).exp_m1();
            (0..D).for_each(|j| point[j].add(weight / rate * moment[j].value()));
            let widths = if bin == 0 || bin == BINS - 1 { 1.0 + self.overshoot } else { 1.0 };
            // Given one arrival, a second has chance below rate/2.
            slack += weight * (rate / 2.0).min(1.0) * widths * self.width;
            passed.add(rate);
        }
        (Extreme { point: point.map(Sum::value).to_vec(), slack, row: 0 }, (-passed.value()).exp())
    }
}

/// Fills, from an index, only the top bins that hold a given total rate.
struct TopBins<const D: usize> {
    bins: Bins<D>,
    wanted: f64,
    /// The lowest bin still wanted, and the rate so far in it and above.
    first: usize,
    held: f64,
    unflushed: usize,
}

impl<const D: usize> TopBins<D> {
    fn new(bins: Bins<D>, wanted: f64) -> Self {
        TopBins { bins, wanted, first: 0, held: 0.0, unflushed: 0 }
    }

    /// The chance left goes to the `deep` point, as in a ranking that stops early.
    fn extreme(mut self, direction: &[f64], deep: Option<&[f64]>) -> Extreme {
        self.bins.flush();
        let (mut extreme, left) = self.bins.extreme(self.first);
        if let Some(deep) = deep {
            extreme.point.iter_mut().zip(deep).for_each(|(x, deep)| *x += left * deep);
            extreme.slack += left * (self.least() - dot(direction, deep)).max(0.0);
        }
        extreme
    }
}

impl<const D: usize> Reader for TopBins<D> {
    const NEEDS_ORDER: bool = true;

    #[inline]
    fn least(&self) -> f64 {
        let edge = self.bins.start + self.first as f64 * self.bins.width;
        if self.first == 0 { f64::NEG_INFINITY } else { edge }
    }

    fn take(&mut self, keys: &[f64], columns: &[f64], details: impl Fn(usize) -> (f64, u32)) {
        let (least, per_width) = (self.least(), 1.0 / self.bins.width);
        let (mut picked, mut count) = ([0u8; Columns::ROWS], 0);
        for (i, &key) in keys.iter().enumerate() {
            picked[count % Columns::ROWS] = i as u8;
            count += usize::from(key >= least);
        }
        let mut held = self.held;
        for i in picked[..count].iter().map(|&i| usize::from(i)) {
            // Rounding must not put a row that was wanted in a bin that is not.
            let position = (keys[i] - self.bins.start) * per_width;
            let position = if self.first > 0 { position.max(self.first as f64) } else { position };
            let rate = rate_of(details(i).0);
            let mut offset = [0.0; D];
            for (j, x) in offset.iter_mut().enumerate() {
                *x = columns[j * keys.len() + i];
            }
            self.bins.add(position, rate, offset);
            held += rate;
        }
        self.held = held;
        self.unflushed += count;
        if self.unflushed > RUN - Columns::ROWS {
            self.bins.flush();
            self.unflushed = 0;
        }
        while self.first < BINS - 1 {
            let lowest = self.bins.recent[self.first].0 + self.bins.totals[self.first].0.value();
            if self.held - lowest < self.wanted {
                break;
            }
            self.held -= lowest;
            self.first += 1;
        }
    }
}
