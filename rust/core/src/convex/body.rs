//! A convex body known only through its extreme points.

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

impl Extreme {
    /// The point as a key for a hash set.
    pub(crate) fn bits(&self) -> Vec<u64> {
        self.point.iter().map(|x| x.to_bits()).collect()
    }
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

    /// `slack` may be up to `allowance`, if that saves time.
    fn extreme(&self, direction: &[f64], allowance: f64) -> Result<Extreme>;

    fn noise(&self) -> Result<Noise>;

    /// A bound on the number of vertices; infinite if none is known.
    fn most_vertices(&self, rank: usize) -> f64;

    /// The model whose expected hull it is, if it is one.
    fn model(&self) -> Option<&Model> {
        None
    }

    /// Whether one call of `extreme` repays starting a thread.
    fn is_slow(&self) -> bool {
        false
    }
}
