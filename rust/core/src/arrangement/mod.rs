//! The expected hull itself, from the arrangement of the hyperplanes that separate pairs of rows.
//!
//! Within a cell of that arrangement every direction ranks the rows alike, and so has the same
//! extreme vertex.

mod cells;
mod flats;
mod locations;
mod pairs;
mod sweep;

use std::hash::Hasher;

use rustc_hash::FxHasher;

use crate::convex::Body;
use crate::model::ExpectedHull;
use crate::{Error, Model, Result, control};
use locations::Locations;
use sweep::Polygon;

/// The polytope whose support function is a model's expected support. See [`exact_hull`].
#[derive(Clone)]
pub struct ExactHull {
    dim: usize,
    n_cells: usize,
    vertices: Vec<f64>,
    atol: f64,
    answers: Answers,
}

#[derive(Clone)]
enum Answers {
    Polygon(Box<Polygon>),
    /// Ranking the few rows is faster than scanning the many vertices.
    /// Each vertex is `origin` plus one of the `offsets`.
    Ranking {
        model: Box<Model>,
        origin: Vec<f64>,
        offsets: Vec<f64>,
    },
}

/// The expected hull of `model`: the mean, under Minkowski addition, of its realizations' hulls.
///
/// Points in a plane take a rotational sweep, in O(n² log n) time, and may have up to 5,000 rows.
/// Otherwise the cells are enumerated: up to 2,000,000, which is 54 points in 3-D. More is an
/// [`Error::Limit`]. Ties are decided exactly.
///
/// ```
/// use stochkernel::{Model, exact_hull};
///
/// // The origin is certain, so this is a triangle whose corners are pulled in.
/// let model = Model::existential(2, &[0.0, 0.0, 4.0, 0.0, 0.0, 4.0], &[1.0, 0.5, 0.5])?;
/// let hull = exact_hull(&model)?;
/// assert_eq!(hull.n_cells(), 6);
/// assert_eq!(hull.vertices(), [2.0, 1.0, 1.0, 2.0, 0.0, 2.0, 0.0, 0.0, 2.0, 0.0]);
/// assert_eq!(hull.expected_width(&[1.0, 1.0])?, 3.0);
/// # Ok::<(), stochkernel::Error>(())
/// ```
pub fn exact_hull(model: &Model) -> Result<ExactHull> {
    // A vertex of a polygon is a long sum of edges, which rounds a little more than a query does.
    let (dim, atol) = (model.dim(), 2.0 * model.width_atol()?);
    let ranked = |n_cells, origin: Vec<f64>, offsets: Vec<f64>| {
        let vertices = distinct(&origin, &offsets)?;
        let answers = Answers::Ranking { model: Box::new(model.clone()), origin, offsets };
        Ok(ExactHull { dim, n_cells, vertices, atol, answers })
    };
    if dim == 1 {
        let body = ExpectedHull::new(model)?;
        let ends = [body.extreme(&[-1.0], 0.0)?.point[0], body.extreme(&[1.0], 0.0)?.point[0]];
        let n_cells = 1 + usize::from(locations::are_several(model));
        return ranked(n_cells, model.hull_origin(), ends.to_vec());
    }
    let locations = Locations::of(model)?;
    let plane = match if dim == 2 { vec![0, 1] } else { cells::spanning_axes(&locations)? }[..] {
        [] => [0, 0],
        [axis] => [axis, axis],
        [first, second] => [first, second],
        ref axes => {
            let (n_cells, offsets) = cells::enumerate(&locations, axes)?;
            return ranked(n_cells, model.hull_origin(), offsets);
        }
    };
    let entries = 2.0 * locations.pair_count() as f64 * dim as f64;
    if dim > 2 && entries > cells::MAX_ENTRIES {
        let limit = cells::MAX_ENTRIES;
        return Err(too_large(format!(
            "about {entries:.1e} coordinates, over the limit of {limit:e}"
        )));
    }
    let (n_cells, polygon) = sweep::sweep(&locations, plane)?;
    if dim > 2 {
        return ranked(n_cells, polygon.origin, polygon.offsets);
    }
    let vertices = distinct(&polygon.origin, &polygon.offsets)?;
    Ok(ExactHull { dim, n_cells, vertices, atol, answers: Answers::Polygon(polygon.into()) })
}

impl ExactHull {
    /// The number of coordinates of a vertex.
    pub fn dim(&self) -> usize {
        self.dim
    }

    /// The number of cells, which is the number of orders in which directions rank the distinct
    /// points that can occur. In a scenario model each set is ranked apart.
    pub fn n_cells(&self) -> usize {
        self.n_cells
    }

    /// The vertices that differ in `f64`, one after another. In 2-D they go anticlockwise.
    pub fn vertices(&self) -> &[f64] {
        &self.vertices
    }

    /// The most that rounding moves a width or a support, for a direction of length 1.
    pub fn atol(&self) -> f64 {
        self.atol
    }

    /// An origin, and the distinct vertices less that origin.
    pub(crate) fn offsets(&self) -> Result<(Vec<f64>, Vec<f64>)> {
        let (origin, offsets) = match &self.answers {
            Answers::Polygon(polygon) => (polygon.origin.clone(), &polygon.offsets),
            Answers::Ranking { origin, offsets, .. } => (origin.clone(), offsets),
        };
        Ok((origin, distinct(&vec![0.0; self.dim], offsets)?))
    }

    /// As [`Model::support`]. In 2-D it takes O(log n) time, as do the other queries.
    pub fn support(&self, direction: &[f64]) -> Result<f64> {
        match &self.answers {
            Answers::Polygon(polygon) => polygon.support(direction),
            Answers::Ranking { model, .. } => model.support(direction),
        }
    }

    /// As [`Model::expected_width`].
    pub fn expected_width(&self, direction: &[f64]) -> Result<f64> {
        match &self.answers {
            Answers::Polygon(polygon) => polygon.width(direction),
            Answers::Ranking { model, .. } => model.expected_width(direction),
        }
    }

    /// As [`Model::extreme_vertex`]: of tied vertices, the lexicographically greatest.
    pub fn extreme_vertex(&self, direction: &[f64]) -> Result<Vec<f64>> {
        match &self.answers {
            Answers::Polygon(polygon) => polygon.vertex(direction),
            Answers::Ranking { model, .. } => model.extreme_vertex(direction),
        }
    }

    /// Runs `query` on each row of `directions`, in parallel.
    pub fn batch<T: Send>(
        &self,
        directions: &[f64],
        query: impl Fn(&ExactHull, &[f64]) -> Result<T> + Sync,
    ) -> Result<Vec<T>> {
        let model = match &self.answers {
            Answers::Polygon(polygon) => &polygon.corners,
            Answers::Ranking { model, .. } => model,
        };
        model.batch(directions, |_, direction| query(self, direction))
    }
}

impl std::fmt::Debug for ExactHull {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        let count = self.vertices.len() / self.dim;
        write!(f, "ExactHull({count} vertices in {}-D, {} cells)", self.dim, self.n_cells)
    }
}

/// The points `origin` + offset in order, without those that round to an earlier one.
fn distinct(origin: &[f64], offsets: &[f64]) -> Result<Vec<f64>> {
    let dim = origin.len();
    // Open addressing on vertex numbers, from 1: a set of the points would take several times the
    // memory of the hull.
    let mut table = vec![0u32; (2 * offsets.len() / dim).next_power_of_two()];
    let mut vertices: Vec<f64> = Vec::with_capacity(offsets.len());
    for (number, offset) in offsets.chunks_exact(dim).enumerate() {
        if number % 4096 == 0 {
            control::checkpoint()?;
        }
        let end = vertices.len();
        vertices.extend(offset.iter().zip(origin).map(|(x, origin)| x + origin + 0.0));
        let mut hasher = FxHasher::default();
        vertices[end..].iter().for_each(|x| hasher.write(&x.to_le_bytes()));
        let mut slot = hasher.finish() as usize % table.len();
        let held = |entry: u32| &vertices[(entry as usize - 1) * dim..][..dim];
        while table[slot] != 0 && held(table[slot]) != &vertices[end..] {
            slot = (slot + 1) % table.len();
        }
        if table[slot] == 0 {
            table[slot] = (vertices.len() / dim) as u32;
        } else {
            vertices.truncate(end);
        }
    }
    vertices.shrink_to_fit();
    Ok(vertices)
}

fn too_large(need: String) -> Error {
    Error::Limit(format!(
        "the exact hull would need {need}; use exp_kernel, which is small and within any eps, or \
         query the model itself, which is exact"
    ))
}
