//! A convex polytope that the hull of most realizations holds, and how deep a point lies in it.

use std::array::from_fn;

use super::outline::{Outline, Point};
use crate::convex::Hull;
use crate::numeric::{abs_dot, dot};
use crate::{Result, control};

/// More would leave fewer rows outside, but each row is tested against every facet.
const MAX_VERTICES: usize = 256;
/// A realization is cut down to its outer layers whenever it has doubled, from this many points.
const FIRST_CUT: usize = 512;
const LANES: usize = 4;

#[derive(Clone)]
pub(super) struct Interior<const D: usize> {
    pub vertices: Vec<[f64; D]>,
    /// Facets are given about this point.
    centre: [f64; D],
    facets: Vec<Facets<D>>,
}

/// A few facets side by side, which vectorizes. The normals are unit vectors, and the offsets are
/// reduced by what rounding can add.
#[derive(Clone)]
struct Facets<const D: usize> {
    normals: [[f64; LANES]; D],
    offsets: [f64; LANES],
}

impl<const D: usize> Interior<D> {
    /// The hull of what is left of a realization once `layers` convex layers are peeled off. `None`
    /// if that leaves too little to be of use. The data is constant on all but the given `axes`.
    pub(super) fn under_layers(
        realization: impl Iterator<Item = Point<D>>,
        layers: usize,
        axes: &[usize],
    ) -> Result<Option<Self>> {
        let (mut outer, mut interior) = (Outline::<D>::default(), None::<Self>);
        let (mut count, mut cut_at) = (0usize, FIRST_CUT);
        // The outer layers of the whole are among the outer layers of its parts.
        let cut = |outer: &mut Outline<D>| {
            let (mut kept, mut vertices) = (Vec::new(), Vec::new());
            for _ in 0..=layers {
                control::checkpoint()?;
                outer.wrap()?;
                vertices = outer.vertices().copied().collect();
                outer.peel(&mut kept);
            }
            outer.points = kept;
            Interior::of(&vertices, axes)
        };
        for point in realization {
            count += 1;
            if count.is_multiple_of(1 << 14) {
                control::checkpoint()?;
            }
            if !interior.as_ref().is_some_and(|interior| interior.depth(&point.at) > 0.0) {
                outer.points.push(point);
            }
            if outer.points.len() >= cut_at {
                interior = cut(&mut outer)?;
                cut_at = FIRST_CUT.max(2 * outer.points.len());
            }
        }
        interior = cut(&mut outer)?;
        Ok(interior.filter(|_| 2 * outer.points.len() <= count))
    }

    /// The hull of some of `vertices`, unless it is flat within the `axes`.
    fn of(vertices: &[[f64; D]], axes: &[usize]) -> Result<Option<Self>> {
        if vertices.len() <= axes.len() || axes.is_empty() {
            return Ok(None);
        }
        let count = vertices.len().min(MAX_VERTICES);
        let vertices: Vec<_> = (0..count).map(|i| vertices[i * vertices.len() / count]).collect();
        let shadow: Vec<f64> = vertices.iter().flat_map(|v| axes.iter().map(|&j| v[j])).collect();
        let Some(hull) = Hull::of(axes.len(), &shadow, usize::MAX)? else { return Ok(None) };
        let centre = vertices[0];
        let offset = |row: usize| from_fn::<_, D, _>(|j| vertices[row][j] - centre[j]);
        let extent: [f64; D] =
            from_fn(|j| (0..count).map(|row| offset(row)[j].abs()).fold(0.0, f64::max));
        let rounding: [f64; D] = from_fn(|j| 8.0 * f64::EPSILON * (centre[j].abs() + extent[j]));

        let mut planes = Vec::new();
        // Outside this box, the bounds on rounding would not hold.
        for (&j, sign) in axes.iter().flat_map(|j| [(j, -1.0), (j, 1.0)]) {
            planes.push((from_fn(|k| sign * f64::from(k == j)), extent[j] - rounding[j]));
        }
        for facet in hull.facets() {
            let (within, error) = hull.normal(facet, 1e-13);
            let mut normal = [0.0; D];
            axes.iter().zip(within).for_each(|(&j, x)| normal[j] = x);
            let margin = abs_dot(&normal, &rounding) + 2.0 * error * extent.iter().sum::<f64>();
            planes.push((normal, dot(&normal, &offset(hull.corners(facet)[0] as usize)) - margin));
        }
        let side_by_side = |planes: &[([f64; D], f64)]| {
            let plane = |lane: usize| planes[lane % planes.len()];
            let normals = from_fn(|j| from_fn(|lane| plane(lane).0[j]));
            Facets { normals, offsets: from_fn(|lane| plane(lane).1) }
        };
        let facets = planes.chunks(LANES).map(side_by_side).collect();
        Ok(Some(Interior { vertices, centre, facets }))
    }

    /// At most the distance from `point` to the boundary. It is positive only strictly inside.
    #[inline]
    pub(super) fn depth(&self, point: &[f64; D]) -> f64 {
        self.least(point, |gap, _| gap)
    }

    /// The least, over the facets, of `key` of how far `point` is inside one, and its normal.
    #[inline(always)]
    pub(super) fn least(&self, point: &[f64; D], key: impl Fn(f64, [f64; D]) -> f64) -> f64 {
        let offset: [f64; D] = from_fn(|j| point[j] - self.centre[j]);
        let mut least = [f64::INFINITY; LANES];
        for Facets { normals, offsets } in &self.facets {
            for (lane, least) in least.iter_mut().enumerate() {
                let normal = from_fn(|j| normals[j][lane]);
                let gap = (0..D).fold(offsets[lane], |gap, j| gap - normal[j] * offset[j]);
                let key = key(gap, normal);
                *least = if key < *least { key } else { *least };
            }
        }
        least.into_iter().fold(f64::INFINITY, f64::min)
    }
}
