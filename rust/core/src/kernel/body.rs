//! A convex body known only through its extreme points.

use crate::index::Purpose;
use crate::numeric::negated;
use crate::{Model, Result};

/// A point of a body that is extreme in some direction, or nearly.
#[derive(Clone)]
pub(crate) struct Extreme {
    pub point: Vec<f64>,
    /// No point of the body exceeds `point` along the direction by more than this.
    pub slack: f64,
    /// Where the body is the hull of some rows, the row that this is.
    pub row: usize,
}

/// Bounds, by axis, on errors in the coordinates of extreme points.
pub(crate) struct Noise {
    /// From arithmetic.
    pub computed: Vec<f64>,
    /// From the rounding of the input. A body no thicker than this is flat.
    pub given: Vec<f64>,
}

pub(crate) trait Body: Sync {
    fn dim(&self) -> usize;

    /// `slack` may be up to about `allowance`, if that saves time.
    fn extreme(&self, direction: &[f64], allowance: f64) -> Result<Extreme>;

    fn noise(&self) -> Result<Noise>;

    /// A bound on the number of vertices; infinite if none is known.
    fn most_vertices(&self, rank: usize) -> f64;

    /// Whether one call of `extreme` repays starting a thread.
    fn is_slow(&self) -> bool {
        false
    }
}

/// The expected hull of a model, less [`Model::hull_origin`].
pub(crate) struct ExpectedHull<'a> {
    model: &'a Model,
    indexed: bool,
}

impl<'a> ExpectedHull<'a> {
    pub(crate) fn new(model: &'a Model) -> Result<Self> {
        Ok(ExpectedHull { model, indexed: model.index(Purpose::Projections)?.is_some() })
    }
}

impl Body for ExpectedHull<'_> {
    fn dim(&self) -> usize {
        self.model.dim()
    }

    fn extreme(&self, direction: &[f64], _allowance: f64) -> Result<Extreme> {
        let ranking = self.model.rank_along(direction)?;
        let row = ranking.first().map_or(0, |ranked| ranked.row);
        Ok(Extreme { point: self.model.mean_offset(&ranking), slack: 0.0, row })
    }

    /// In any direction, Σ weight·|coordinate| is at most E max |coordinate|, and the rankings
    /// along the axis bound that.
    fn noise(&self) -> Result<Noise> {
        let mut noise = Noise { computed: Vec::new(), given: Vec::new() };
        let two_or_more = self.model.mass().powi(2).min(1.0);
        for (j, origin) in self.model.origin().iter().enumerate() {
            let axis: Vec<f64> = (0..self.dim()).map(|k| f64::from(k == j)).collect();
            let mut magnitude = 0.0;
            for direction in [negated(&axis), axis] {
                let ranking = self.model.rank_along(&direction)?;
                magnitude += ranking.iter().map(|r| r.weight * r.key.max(0.0)).sum::<f64>();
            }
            noise.computed.push(4.0 * f64::EPSILON * magnitude + 1e-290);
            noise.given.push(f64::EPSILON * origin.abs() * two_or_more);
        }
        Ok(noise)
    }

    fn most_vertices(&self, rank: usize) -> f64 {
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
        (if self.indexed { 40.0 * rows / self.model.mass() } else { rows }) > 10_000.0
    }
}
