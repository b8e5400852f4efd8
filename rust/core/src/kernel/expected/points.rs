//! The kernel that is a set of ordinary points.

use crate::numeric::dot;
use crate::{Guarantee, Model, Result};

/// Ordinary points whose widths stand for expected widths.
///
/// Each point is kept as an [`origin`](Self::origin) plus an offset, so widths stay accurate when
/// the hull is tiny beside its distance from 0.
#[derive(Clone, Debug)]
pub struct PointKernel {
    origin: Vec<f64>,
    offsets: Model,
    indices: Option<Vec<usize>>,
    guarantee: Guarantee,
    pub(crate) crs: Option<String>,
}

impl PointKernel {
    pub(crate) fn new(
        origin: Vec<f64>,
        offsets: &[f64],
        indices: Option<Vec<usize>>,
        guarantee: Guarantee,
    ) -> Result<Self> {
        let offsets = Model::existential(origin.len(), offsets, &[1.0])?;
        Ok(PointKernel { origin, offsets, indices, guarantee, crs: None })
    }

    /// The number of coordinates of a point.
    pub fn dim(&self) -> usize {
        self.origin.len()
    }

    /// The number of points, which is at least 1.
    #[allow(clippy::len_without_is_empty)]
    pub fn len(&self) -> usize {
        self.offsets.len()
    }

    /// The points, one row after another. In the plane they go anticlockwise round the hull.
    pub fn points(&self) -> Vec<f64> {
        self.offsets()
            .iter()
            .zip(self.origin.iter().cycle())
            .map(|(x, origin)| x + origin)
            .collect()
    }

    /// What the [`offsets`](Self::offsets) are from.
    pub fn origin(&self) -> &[f64] {
        &self.origin
    }

    /// The points less the [`origin`](Self::origin), before that sum is rounded.
    pub fn offsets(&self) -> &[f64] {
        self.offsets.points()
    }

    /// The input row that each point is, if the kernel is a subset.
    pub fn indices(&self) -> Option<&[usize]> {
        self.indices.as_deref()
    }

    /// The coordinate reference system that its file named, if any.
    pub fn crs(&self) -> Option<&str> {
        self.crs.as_deref()
    }

    /// The bound achieved.
    pub fn guarantee(&self) -> Guarantee {
        self.guarantee
    }

    /// The width along `direction`: from 1 − eps times the expected width up to that width.
    pub fn expected_width(&self, direction: &[f64]) -> Result<f64> {
        self.offsets.expected_width(direction)
    }

    /// The greatest ⟨`direction`, point⟩: below the model's support by at most eps times the
    /// expected width.
    pub fn support(&self, direction: &[f64]) -> Result<f64> {
        Ok(self.offsets.support(direction)? + dot(direction, &self.origin))
    }
}
