//! The expected hull of many rare independent points, whose queries use bins in place of a sort.

use std::array::from_fn;

use super::bins::{BINS, Bins, RUN, TopBins, rate_of};
use crate::convex::{Body, Extreme, Noise};
use crate::index::{DEEP_MASS, Index, MAX_DIM, Purpose, for_dim};
use crate::model::ExpectedHull;
use crate::model::Kind;
use crate::numeric::{abs_dot, difference, dot};
use crate::random::spread_sample;
use crate::{Model, Result, control, threads};

const MIN_ROWS: usize = 20_000;
/// With more mass than this, an index reads few enough rows to be faster than a scan.
const MAX_MASS: f64 = 8.0 * DEEP_MASS;

pub(super) struct BinnedHull<'a> {
    model: &'a Model,
    ranked: ExpectedHull<'a>,
    route: Route<'a>,
    /// Offsets of a few rows, which give the bins their scale.
    sample: Vec<Vec<f64>>,
}

enum Route<'a> {
    /// With each row's rate.
    Scan(Vec<f64>),
    Search(&'a Index),
}

impl<'a> BinnedHull<'a> {
    /// `None` where ranking is as fast, or the rows are not independent.
    pub(super) fn new(model: &'a Model) -> Result<Option<Self>> {
        let ranked = ExpectedHull::new(model)?;
        let suits = matches!(model.kind(), Kind::Existential)
            && model.len() >= MIN_ROWS
            && (model.mass() <= MAX_MASS || ranked.is_slow())
            && model.dim() <= MAX_DIM;
        if !suits || model.probs().contains(&1.0) {
            return Ok(None);
        }
        let route = match model.index(Purpose::Projections)? {
            Some(index) if model.mass() > MAX_MASS => Route::Search(index),
            _ => Route::Scan(rates(model.probs())?),
        };
        let offset = |row: usize| difference(model.point(row), model.origin());
        let sample = spread_sample(model.len(), 256).map(offset).collect();
        Ok(Some(BinnedHull { model, ranked, route, sample }))
    }

    /// `None` if the sample gives no scale for the bins.
    fn estimate<const D: usize>(
        &self,
        direction: &[f64],
        allowance: f64,
    ) -> Result<Option<Extreme>> {
        let keys = self.sample.iter().map(|offset| dot(direction, offset));
        let (low, high) =
            keys.fold((f64::INFINITY, f64::NEG_INFINITY), |(a, b), k| (a.min(k), b.max(k)));
        // Half as far again on each side.
        let (start, width) = (low - (high - low) / 2.0, 2.0 * (high - low) / BINS as f64);
        let scaled: [f64; D] = from_fn(|j| direction[j] / width);
        let farthest = abs_dot(&scaled, self.model.rows().reach) + (start / width).abs();
        if !(farthest + 1.0 / width).is_finite() {
            return Ok(None);
        }
        let bins = Bins::new(start, width);
        Ok(Some(match &self.route {
            Route::Scan(rates) => self.scan(bins, scaled, rates)?,
            Route::Search(index) => {
                let deep = index.deep_point();
                // Directions are scaled so that the body is about one unit wide.
                let enough =
                    deep.map_or(DEEP_MASS, |_| (0.5 - allowance.ln()).clamp(6.0, DEEP_MASS));
                let mut top = TopBins::new(bins, enough);
                index.search(self.model.rows(), &index.projection(direction), &mut top)?;
                top.extreme(direction, deep)
            }
        }))
    }

    fn scan<const D: usize>(
        &self,
        mut bins: Bins<D>,
        scaled: [f64; D],
        rates: &[f64],
    ) -> Result<Extreme> {
        let origin: [f64; D] = from_fn(|j| self.model.origin()[j]);
        let (shift, points) = (bins.start / bins.width, self.model.points().as_chunks::<D>().0);
        for (points, rates) in points.chunks(RUN).zip(rates.chunks(RUN)) {
            control::checkpoint()?;
            for (point, &rate) in points.iter().zip(rates) {
                let offset: [f64; D] = from_fn(|j| point[j] - origin[j]);
                bins.add(dot(&scaled, &offset) - shift, rate, offset);
            }
            bins.flush();
        }
        Ok(bins.extreme(0).0)
    }
}

fn rates(probs: &[f64]) -> Result<Vec<f64>> {
    let mut rates = vec![0.0; probs.len()];
    threads::map(rates.chunks_mut(RUN).zip(probs.chunks(RUN)), |(rates, probs)| {
        rates.iter_mut().zip(probs).for_each(|(rate, &p)| *rate = rate_of(p));
        Ok(())
    })?;
    Ok(rates)
}

impl Body for BinnedHull<'_> {
    fn dim(&self) -> usize {
        self.model.dim()
    }

    fn extreme(&self, direction: &[f64], allowance: f64) -> Result<Extreme> {
        if allowance > 0.0
            && let Some(found) =
                for_dim!(self.dim(), D => self.estimate::<D>(direction, allowance))?
            && found.slack <= allowance
            && found.point.iter().all(|x| x.is_finite())
        {
            return Ok(found);
        }
        self.ranked.extreme(direction, allowance)
    }

    fn noise(&self) -> Result<Noise> {
        let Route::Scan(rates) = &self.route else {
            return Ok(Noise::of(self.model, self.ranked.magnitudes()?, RUN as f64));
        };
        // A row's weight is at most its rate.
        let mut magnitudes = vec![0.0; self.dim()];
        for (point, rate) in self.model.points().chunks_exact(self.dim()).zip(rates) {
            for ((magnitude, x), origin) in
                magnitudes.iter_mut().zip(point).zip(self.model.origin())
            {
                *magnitude += rate * (x - origin).abs();
            }
        }
        magnitudes
            .iter_mut()
            .zip(self.model.rows().reach)
            .for_each(|(m, reach)| *m = m.min(*reach));
        Ok(Noise::of(self.model, magnitudes, RUN as f64))
    }

    fn most_vertices(&self, _rank: usize) -> f64 {
        f64::INFINITY
    }

    fn is_slow(&self) -> bool {
        true
    }
}
