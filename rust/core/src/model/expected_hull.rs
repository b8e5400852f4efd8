//! A model's expected hull, as a convex body.

use crate::convex::{Body, Extreme, Noise, origin_atol};
use crate::index::{DEEP_MASS, Index, Purpose};
use crate::numeric::dot;
use crate::simd::add_scaled;
use crate::{Model, Result, threads};

/// The error allowed for in a coordinate of an extreme point, in units of `f64::EPSILON` times
/// E max |coordinate|.
pub(crate) const ROUNDINGS: f64 = 4.0;

impl Noise {
    /// For sums of a model's offsets whose terms total `magnitudes` in size, and which lose that
    /// many `roundings`.
    pub(crate) fn of(model: &Model, magnitudes: Vec<f64>, roundings: f64) -> Noise {
        let two_or_more = model.mass().powi(2).min(1.0);
        // An axis that varies by little more than its rounding varies on purpose, or only in rare
        // rows. Counting that as noise would lose a real dimension.
        let given = |(origin, magnitude): (&f64, &f64)| {
            (f64::EPSILON * origin.abs() * two_or_more).min(1e-4 * magnitude)
        };
        Noise {
            computed: magnitudes.iter().map(|m| roundings * f64::EPSILON * m + 1e-290).collect(),
            given: model.origin().iter().zip(&magnitudes).map(given).collect(),
        }
    }
}

impl Model {
    /// The most that rounding moves an expected width or a support along a unit direction: of this
    /// model, of some of its rows, or of points of its expected hull.
    pub(crate) fn width_atol(&self) -> Result<f64> {
        Ok(ExpectedHull::new(self)?.noise()?.atol() + self.origin_atol())
    }

    /// The part of [`width_atol`](Self::width_atol) that comes from the distance to 0.
    pub(crate) fn origin_atol(&self) -> f64 {
        origin_atol(self.origin()).max(origin_atol(&self.hull_origin()))
    }
}

/// The expected hull of a model, less [`Model::hull_origin`].
pub(crate) struct ExpectedHull<'a> {
    model: &'a Model,
    index: Option<&'a Index>,
}

impl<'a> ExpectedHull<'a> {
    pub(crate) fn new(model: &'a Model) -> Result<Self> {
        Ok(ExpectedHull { model, index: model.index(Purpose::Projections)? })
    }

    /// By axis, a bound on Σ weight·|coordinate| in any direction. That is at most
    /// E max |coordinate|, which the rankings along the axis bound.
    pub(crate) fn magnitudes(&self) -> Result<Vec<f64>> {
        let outward = |side: usize| {
            let sign = if side.is_multiple_of(2) { 1.0 } else { -1.0 };
            let axis: Vec<f64> = (0..self.dim()).map(|j| sign * f64::from(j == side / 2)).collect();
            Ok(self.model.rank_along(&axis)?.iter().map(|r| r.weight * r.key.max(0.0)).sum())
        };
        let sides: Vec<f64> = threads::map_if(self.is_slow(), 0..2 * self.dim(), outward)?;
        let both = |(pair, reach): (&[f64], &f64)| reach.min(pair[0] + pair[1]);
        Ok(sides.chunks(2).zip(self.model.rows().reach).map(both).collect())
    }
}

impl Body for ExpectedHull<'_> {
    fn dim(&self) -> usize {
        self.model.dim()
    }

    /// Given an allowance, the ranking stops early, and the chance left goes to a deep point.
    /// That point is in the hull of the rows left, so the result is still in the expected hull.
    fn extreme(&self, direction: &[f64], allowance: f64) -> Result<Extreme> {
        let deep = self.index.and_then(Index::deep_point).filter(|_| allowance > 0.0);
        let deep_key = deep.map_or(0.0, |point| dot(direction, point));
        let slack = |survival: f64, key: f64| survival * (key - deep_key).max(0.0);
        let (ranking, survival) = match deep {
            None => (self.model.rank_along(direction)?, 0.0),
            Some(_) => {
                // Directions are scaled so that the body is about one unit wide.
                let mass = (-allowance.ln()).clamp(6.0, DEEP_MASS);
                let enough = |left: f64, key: f64| left <= 0.01 && slack(left, key) <= allowance;
                self.model.rank_along_until(direction, mass, enough)?
            }
        };
        let mut point = self.model.mean_offset(&ranking);
        add_scaled(&mut point, survival, deep.unwrap_or_default());
        let slack = ranking.last().map_or(0.0, |last| slack(survival, last.key));
        Ok(Extreme { point, slack, row: ranking.first().map_or(0, |first| first.row) })
    }

    fn noise(&self) -> Result<Noise> {
        Ok(Noise::of(self.model, self.magnitudes()?, ROUNDINGS))
    }

    fn max_vertices(&self, rank: usize) -> f64 {
        let (rows, probs) = (self.model.len() as f64, self.model.probs());
        if probs.iter().all(|&p| p == 0.0 || p == 1.0) {
            return rows;
        }
        // Each vertex has an order of its own, and a cell of the arrangement of all pairs.
        let pairs = rows * (rows - 1.0) / 2.0;
        let (mut cells, mut term) = (2.0, 2.0);
        for k in 1..rank {
            term *= (pairs - k as f64).max(0.0) / k as f64;
            cells += term;
        }
        let orders = (1..=self.model.len().min(170)).map(|k| k as f64).product();
        cells.min(orders)
    }

    fn is_slow(&self) -> bool {
        let rows = self.model.len() as f64;
        (if self.index.is_some() { 10.0 * rows / self.model.mass() } else { rows }) > 2000.0
    }
}
