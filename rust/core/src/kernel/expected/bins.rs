//! An extreme point of an expected hull from rows put in bins, with no sort.
//!
//! Read row i as a Poisson process of rate λ = −ln(1 − p), present if it fires in unit time. Put
//! the rows in narrow bins by key, and pick the first arrival in the top bin that has one. That is
//! a point of the realization, so its mean is in the expected hull; and the mean needs only Σλ and
//! Σλ·point by bin. It misses the maximum only if that bin has two arrivals, and then by no more
//! than the bin's width.

use crate::convex::Extreme;
use crate::index::Reader;
use crate::numeric::{Sum, dot};
use crate::simd::Columns;

pub(super) const BINS: usize = 2048;
/// Rows added to plain sums before those go into compensated ones. It bounds their rounding.
pub(super) const RUN: usize = 1 << 16;

pub(super) struct Bins<const D: usize> {
    /// Bin k starts at the key `start` + k·`width`. The two end bins take whatever lies beyond.
    pub start: f64,
    pub width: f64,
    /// In widths, how far beyond the end bins a key has been.
    overshoot: f64,
    recent: Vec<(f64, [f64; D])>,
    totals: Vec<(Sum, [Sum; D])>,
}

impl<const D: usize> Bins<D> {
    pub(super) fn new(start: f64, width: f64) -> Self {
        let totals = [(Sum::default(), [Sum::default(); D])].repeat(BINS);
        Bins { start, width, overshoot: 0.0, recent: vec![(0.0, [0.0; D]); BINS], totals }
    }

    /// Adds a row whose key is `position` widths above `start`.
    #[inline(always)]
    pub(super) fn add(&mut self, position: f64, rate: f64, offset: [f64; D]) {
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
    pub(super) fn flush(&mut self) {
        for (total, sums) in self.totals.iter_mut().zip(&mut self.recent) {
            if sums.0 > 0.0 {
                total.0.add(sums.0);
                (0..D).for_each(|j| total.1[j].add(sums.1[j]));
                *sums = (0.0, [0.0; D]);
            }
        }
    }

    /// From the bins `first` and up. Also returns the chance that they have no arrival.
    pub(super) fn extreme(&self, first: usize) -> (Extreme, f64) {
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
pub(super) struct TopBins<const D: usize> {
    bins: Bins<D>,
    wanted: f64,
    /// The lowest bin still wanted, and the rate so far in it and above.
    first: usize,
    held: f64,
    unflushed: usize,
}

impl<const D: usize> TopBins<D> {
    pub(super) fn new(bins: Bins<D>, wanted: f64) -> Self {
        TopBins { bins, wanted, first: 0, held: 0.0, unflushed: 0 }
    }

    /// The chance left goes to the `deep` point, as in a ranking that stops early.
    pub(super) fn extreme(mut self, direction: &[f64], deep: Option<&[f64]>) -> Extreme {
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

/// −ln(1 − p). Below 1/128, eight terms of its series are exact to rounding, and faster.
#[inline(always)]
pub(super) fn rate_of(p: f64) -> f64 {
    if p >= 1.0 / 128.0 {
        return -(-p).ln_1p();
    }
    let (square, term) = (p * p, |k: f64| 1.0 / k + p * (1.0 / (k + 1.0)));
    p * (term(1.0) + square * term(3.0) + square * square * (term(5.0) + square * term(7.0)))
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_series_is_the_logarithm() {
        for p in (0..2000).map(|k| 0.98f64.powi(k) / 100.0) {
            let exact = -(-p).ln_1p();
            assert!((super::rate_of(p) - exact).abs() <= 3.0 * f64::EPSILON * exact, "{p}");
        }
    }
}
