//! A convex body known only through its extreme points.

use crate::numeric::{max_abs, power_of_two};
use crate::{Result, threads};

/// The share of eps that an inexact extreme point may usually use up.
pub(crate) const SLACK_SHARE: f64 = 0.05;

/// The arguments of [`Body::extreme`].
pub(crate) struct Query {
    pub direction: Vec<f64>,
    pub allowance: f64,
}

/// A point of a body that is extreme in some direction, or nearly.
#[derive(Clone, Debug)]
pub(crate) struct Extreme {
    pub point: Vec<f64>,
    /// No point of the body exceeds `point` along the direction by more than this.
    pub slack: f64,
    /// Where the body is the hull of some rows, the row that this is.
    pub row: usize,
}

impl Extreme {
    /// The point as a key for a hash set.
    pub(crate) fn bits(&self) -> Vec<u64> {
        self.point.iter().map(|x| x.to_bits()).collect()
    }
}

/// Bounds, by axis, on errors in the coordinates of extreme points.
#[derive(Clone, Debug)]
pub(crate) struct Noise {
    /// From arithmetic.
    pub computed: Vec<f64>,
    /// From the rounding of the input. A body no thicker than this is flat.
    pub given: Vec<f64>,
}

impl Noise {
    /// The most that arithmetic moves a width along a unit direction: each of its two ends is
    /// rounded when it is found, and again when it is projected. A projection is a plain sum, whose
    /// worst error grows with the dimension.
    pub(crate) fn atol(&self) -> f64 {
        (self.computed.len() as f64 / 4.0).max(4.0) * length(&self.computed)
    }
}

/// The Euclidean norm, whose squares may be too small for a float.
pub(crate) fn length(vector: &[f64]) -> f64 {
    let scale = power_of_two(max_abs(vector));
    scale * vector.iter().map(|x| (x / scale).powi(2)).sum::<f64>().sqrt()
}

/// The most that rounding moves a width or a support when `origin` is added to offsets from it.
pub(crate) fn origin_atol(origin: &[f64]) -> f64 {
    4.0 * f64::EPSILON * length(origin)
}

/// A compact convex set, which answers for any direction with a point of its own.
pub(crate) trait Body: Sync {
    fn dim(&self) -> usize;

    /// `slack` may be up to `allowance`, if that saves time. The direction has any length, or none.
    fn extreme(&self, direction: &[f64], allowance: f64) -> Result<Extreme>;

    /// Some bodies answer many queries together for little more than the cost of one.
    fn extremes(&self, queries: &[Query]) -> Result<Vec<Extreme>> {
        threads::map_if(self.is_slow(), queries, |q| self.extreme(&q.direction, q.allowance))
    }

    /// The share of eps to allow its extreme points.
    fn slack_share(&self) -> f64 {
        SLACK_SHARE
    }

    fn noise(&self) -> Result<Noise>;

    /// A bound on the number of vertices; infinite if none is known.
    fn max_vertices(&self, rank: usize) -> f64;

    /// Whether one call of `extreme` repays starting a thread.
    fn is_slow(&self) -> bool {
        false
    }
}
