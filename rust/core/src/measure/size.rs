//! The area, perimeter, volume, surface, diameter and least width of one hull.

use std::array::from_fn;

use nalgebra::{Matrix3, Vector3};

use super::Measure;
use super::outline::Outline;
use super::polyhedron::Polyhedron;
use crate::convex::Hull;
use crate::numeric::{abs_dot, dot, max_abs, norm, power_of_two};
use crate::predicates::affine_basis;
use crate::{Error, Result, control};

/// The search for a polyhedron's least width ends when its bounds agree to this share.
const WIDTH_TOLERANCE: f64 = 1e-13;

/// The measure of a wrapped outline, which must suit its dimension.
pub(super) fn size<const D: usize>(outline: &Outline<D>, measure: Measure) -> Result<f64> {
    if outline.vertex_count() < 2 {
        return Ok(0.0);
    }
    let body = Scaled::new(outline);
    let unit = 1.0 / body.per_unit;
    let value = match (measure, outline.solid()) {
        (Measure::Area, _) => body.polygon_area() * unit * unit,
        (Measure::Perimeter, _) => body.perimeter() * unit,
        (Measure::Volume, Some(hull)) => body.volume(hull) * unit * unit * unit,
        (Measure::Surface, Some(hull)) => body.surface(hull) * unit * unit,
        (Measure::Surface, None) => 2.0 * body.polygon_area() * unit * unit,
        (Measure::Diameter, _) if D == 2 => body.calipers().0 * unit,
        (Measure::Diameter, _) => body.farthest_pair()? * unit,
        (Measure::MinWidth, _) if D == 2 => body.calipers().1 * unit,
        (Measure::MinWidth, Some(_)) => body.solid_width()? * unit,
        (Measure::Volume | Measure::MinWidth, None) => 0.0,
    };
    if !value.is_finite() {
        let message =
            format!("the {} is too large for float64; rescale the points", measure.name());
        return Err(Error::Limit(message));
    }
    Ok(value)
}

/// Whether moving the vertices by the rounding of their coordinates could sweep the whole of a
/// polygon in the plane, or of a polyhedron.
pub(super) fn is_sliver<const D: usize>(outline: &Outline<D>) -> bool {
    let body = Scaled::new(outline);
    // The hull's content, and by axis twice that of its shadow along the axis.
    let (content, shadows): (f64, Vector3<f64>) = match outline.solid() {
        Some(hull) => {
            (body.volume(hull), body.cones(hull).map(|[a, b, _]| 0.5 * a.cross(&b).abs()).sum())
        }
        None => {
            let edges = (0..outline.vertex_count()).map(|i| body.chord(i, i + 1).yxz().abs());
            (body.polygon_area(), edges.sum())
        }
    };
    let largest = |j: usize| outline.vertices().map(|vertex| vertex[j].abs()).fold(0.0, f64::max);
    content <= (0..D).map(|j| f64::EPSILON * largest(j) * body.per_unit * shadows[j]).sum()
}

/// A hull in units of a power of two near its extent, so that products stay in range.
struct Scaled<'a, const D: usize> {
    outline: &'a Outline<D>,
    per_unit: f64,
}

impl<'o, const D: usize> Scaled<'o, D> {
    fn new(outline: &'o Outline<D>) -> Self {
        let first = outline.vertex(0);
        let extent = |vertex: &[f64; D]| max_abs(&from_fn::<_, D, _>(|j| vertex[j] - first[j]));
        let unit = power_of_two(outline.vertices().map(extent).fold(0.0, f64::max));
        Scaled { outline, per_unit: 1.0 / unit }
    }

    /// In the plane, its third coordinate is 0.
    #[inline(always)]
    fn between(&self, from: &[f64], to: &[f64]) -> Vector3<f64> {
        from_fn(|j| if j < D { (to[j] - from[j]) * self.per_unit } else { 0.0 }).into()
    }

    /// From one vertex to another. The one after the last is the first.
    #[inline(always)]
    fn chord(&self, from: usize, to: usize) -> Vector3<f64> {
        let count = self.outline.vertex_count();
        let vertex = |i: usize| self.outline.vertex(if i == count { 0 } else { i });
        self.between(vertex(from), vertex(to))
    }

    fn polygon_area(&self) -> f64 {
        let triangle = |i: usize| self.chord(0, i - 1).cross(&self.chord(i - 1, i));
        let twice: Vector3<f64> = (2..self.outline.vertex_count()).map(triangle).sum();
        0.5 * if D == 2 { twice.z.abs() } else { length(twice) }
    }

    fn perimeter(&self) -> f64 {
        (0..self.outline.vertex_count()).map(|i| self.chord(i, i + 1).norm()).sum()
    }

    /// A polygon's diameter and least width. Two parallel lines turn half way round it, one on the
    /// lower chain and one on the upper.
    fn calipers(&self) -> (f64, f64) {
        let (count, rightmost) = (self.outline.vertex_count(), self.outline.rightmost());
        let (mut low, mut high) = (0, rightmost);
        let (mut squared_diameter, mut width) = (0.0f64, f64::INFINITY);
        while low < rightmost || high < count {
            let across = self.chord(low, high);
            squared_diameter = squared_diameter.max(across.norm_squared());
            let lower_first = high == count
                || (low < rightmost
                    && self.chord(low, low + 1).cross(&self.chord(high + 1, high)).z > 0.0);
            let moving = if lower_first { &mut low } else { &mut high };
            let edge = self.chord(*moving, *moving + 1);
            width = width.min(edge.cross(&across).z.abs() / length(edge));
            *moving += 1;
        }
        (squared_diameter.sqrt(), width)
    }

    /// For each triangle, two of its edges and the way to its first corner from the first vertex.
    fn cones<'a>(&'a self, hull: &'a Polyhedron) -> impl Iterator<Item = [Vector3<f64>; 3]> + 'a {
        hull.triangles().map(|[a, b, c]| {
            [self.between(a, b), self.between(a, c), self.between(self.outline.vertex(0), a)]
        })
    }

    fn surface(&self, hull: &Polyhedron) -> f64 {
        0.5 * self.cones(hull).map(|[a, b, _]| length(a.cross(&b))).sum::<f64>()
    }

    fn volume(&self, hull: &Polyhedron) -> f64 {
        let (mut total, mut magnitude) = (0.0, 0.0);
        for [a, b, c] in self.cones(hull) {
            total += a.cross(&b).dot(&c).abs();
            let terms: [f64; 3] = from_fn(|j| {
                let (k, l) = ((j + 1) % 3, (j + 2) % 3);
                (a[k] * b[l]).abs() + (a[l] * b[k]).abs()
            });
            magnitude += abs_dot(&terms, c.as_slice());
        }
        // Triple products are exact for small whole numbers, but cancel twice over in a tilted
        // needle. Elimination loses no more than the rounding of the coordinates did.
        if total < 1e-3 * magnitude {
            let cone =
                |edges: [Vector3<f64>; 3]| Matrix3::from_columns(&edges).lu().determinant().abs();
            total = self.cones(hull).map(cone).sum();
        }
        total / 6.0
    }

    fn offsets(&self) -> Vec<Vector3<f64>> {
        (0..self.outline.vertex_count()).map(|i| self.chord(0, i)).collect()
    }

    /// The diameter, from the pairs of vertices that are far enough from the middle to count.
    fn farthest_pair(&self) -> Result<f64> {
        let offsets = self.offsets();
        let middle = offsets.iter().sum::<Vector3<f64>>() / offsets.len() as f64;
        let mut ranked: Vec<_> = offsets.iter().map(|v| ((v - middle).norm(), v)).collect();
        ranked.sort_unstable_by(|a, b| b.0.total_cmp(&a.0));
        let mut squared = 0.0f64;
        for (i, &(radius, vertex)) in ranked.iter().enumerate() {
            if i % 256 == 255 {
                control::checkpoint()?;
            }
            let needed = squared.sqrt() * (1.0 - 1e-12) - radius;
            for &(_, other) in ranked[..i].iter().take_while(|other| other.0 >= needed) {
                squared = squared.max((vertex - other).norm_squared());
            }
        }
        Ok(squared.sqrt())
    }

    /// The least width of a polyhedron K is the distance from 0 to the boundary of K − K. A hull
    /// inside K − K grows at its nearest facet, until that facet is one of K − K's own.
    fn solid_width(&self) -> Result<f64> {
        let offsets = self.offsets();
        let basis = affine_basis(3, &offsets.iter().flatten().copied().collect::<Vec<_>>())?;
        let chords = basis.iter().flat_map(|&from| basis.iter().map(move |&to| (from, to)));
        let seeds: Vec<f64> =
            chords.flat_map(|(a, b)| <[f64; 3]>::from(self.chord(a, b))).collect();
        let Some(mut inner) = Hull::of(3, &seeds, usize::MAX)? else { return Ok(0.0) };
        let (mut planes, mut added) = (Vec::new(), inner.facets().collect::<Vec<_>>());
        loop {
            control::checkpoint()?;
            for &facet in &added {
                let normal = inner.normal(facet, WIDTH_TOLERANCE).0;
                let distance = dot(&normal, inner.point(inner.corners(facet)[0] as usize));
                planes.resize(planes.len().max(facet + 1), (0.0, Vector3::zeros()));
                planes[facet] = (distance, Vector3::from_column_slice(&normal));
            }
            let nearest = inner.facets().min_by(|&a, &b| planes[a].0.total_cmp(&planes[b].0));
            let facet = nearest.unwrap_or_default();
            let (distance, normal) = planes[facet];
            let heights = offsets.iter().map(|offset| offset.dot(&normal)).zip(0..);
            let (low, high) = heights.fold(((0.0, 0), (0.0, 0)), |(low, high), next| {
                (if next.0 < low.0 { next } else { low }, if next.0 > high.0 { next } else { high })
            });
            let (width, chord) = (high.0 - low.0, self.chord(low.1, high.1));
            if width <= distance * (1.0 + WIDTH_TOLERANCE) || !inner.sees(facet, chord.as_slice()) {
                return Ok(width);
            }
            added = inner.insert(facet, chord.as_slice()).added;
        }
    }
}

/// The norm of a vector so short that its square may underflow.
fn length(vector: Vector3<f64>) -> f64 {
    let unit = power_of_two(vector.amax());
    norm((vector / unit).as_slice()) * unit
}
