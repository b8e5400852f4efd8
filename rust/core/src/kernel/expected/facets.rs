//! The facets of the convex hull of ordinary points, for drawing and exporting kernels.

use crate::convex::Hull;
use crate::error::ensure;
use crate::predicates::MAX_DIM;
use crate::{Model, Result};

const MAX_FACETS: usize = 2_000_000;

/// The rows at the corners of each facet of the convex hull of `points`, `dim` rows a facet, or
/// `None` if the points lie exactly in a hyperplane. A face with more corners is split into
/// simplices. `dim` is from 1 to 6.
///
/// ```
/// let square = [0.0, 0.0, 1.0, 0.0, 1.0, 1.0, 0.0, 1.0, 0.5, 0.5];
/// let edges = stochkernel::hull_facets(2, &square)?.unwrap();
/// assert_eq!(edges.len(), 4 * 2);
/// assert!(!edges.contains(&4));
/// # Ok::<(), stochkernel::Error>(())
/// ```
pub fn hull_facets(dim: usize, points: &[f64]) -> Result<Option<Vec<usize>>> {
    ensure!(dim <= MAX_DIM, "a hull has at most {MAX_DIM} dimensions; got {dim}");
    let valid = Model::existential(dim, points, &[1.0])?;
    let corners =
        |hull: Hull| hull.facets().flat_map(|f| hull.corners(f)).map(|&r| r as usize).collect();
    Ok(Hull::of(dim, valid.points(), MAX_FACETS)?.map(corners))
}
