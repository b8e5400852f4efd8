//! An intersection of halfspaces, kept exactly by the double description method. It may be flat or
//! empty.

use std::cmp::Ordering;

use num_traits::Signed;

use super::cloud::{Listed, lexicographic};
use super::flat::{Exact, homogeneous, opposite, product, quotient};
use super::halfspace::Halfspace;
use crate::convex::Frame;
use crate::numeric::dot;
use crate::predicates::exact;
use crate::simd::greater;
use crate::{Error, Result, control};

const MAX_VERTICES: usize = 200_000;

#[derive(Clone)]
struct Vertex {
    exact: Exact,
    /// The halfspaces with it on their boundary, rising.
    tight: Vec<u32>,
}

#[derive(Clone)]
pub(super) struct Polytope {
    pub dim: usize,
    /// The vertices rounded, one row after another.
    pub points: Vec<f64>,
    vertices: Vec<Vertex>,
    /// A bound on the magnitude of each column of `points`.
    sizes: Vec<f64>,
    /// Each halfspace that has ever cut something off.
    planes: Vec<Halfspace>,
}

/// The greatest ⟨normal, point⟩, in lanes that do not wait for each other.
fn greatest<const D: usize>(points: &[f64], normal: &[f64]) -> f64 {
    let normal: [f64; D] = std::array::from_fn(|j| normal[j]);
    let height =
        |point: &[f64; D]| (1..D).fold(normal[0] * point[0], |sum, j| sum + normal[j] * point[j]);
    let (groups, rest) = points.as_chunks::<D>().0.as_chunks::<4>();
    let mut lanes = [f64::NEG_INFINITY; 4];
    for group in groups {
        for (lane, point) in lanes.iter_mut().zip(group) {
            *lane = greater(height(point), *lane);
        }
    }
    rest.iter().map(height).chain(lanes).fold(f64::NEG_INFINITY, f64::max)
}

impl Polytope {
    fn blank(dim: usize) -> Polytope {
        Polytope { dim, points: vec![], vertices: vec![], sizes: vec![0.0; dim], planes: vec![] }
    }

    /// A box with some extent along every axis.
    pub(super) fn cuboid(bounds: &[(f64, f64)]) -> Polytope {
        let dim = bounds.len();
        let mut cuboid = Polytope::blank(dim);
        let corner = |bits: usize| -> Vec<f64> {
            (0..dim).map(|j| if bits >> j & 1 == 0 { bounds[j].0 } else { bounds[j].1 }).collect()
        };
        for (j, &(low, high)) in bounds.iter().enumerate() {
            for (sign, end) in [(-1.0, low), (1.0, high)] {
                let normal: Vec<f64> = (0..dim).map(|k| sign * f64::from(k == j)).collect();
                cuboid.planes.push(Halfspace::below(&normal, sign * end));
            }
        }
        for bits in 0..1 << dim {
            let tight = (0..dim).map(|j| (2 * j + (bits >> j & 1)) as u32).collect();
            cuboid.push(Vertex { exact: homogeneous(&corner(bits)), tight });
        }
        cuboid
    }

    pub(super) fn is_empty(&self) -> bool {
        self.vertices.is_empty()
    }

    /// A frame that makes it fat, and a point well inside. It must not be empty.
    pub(super) fn centre(&self) -> Result<(Frame, Vec<f64>)> {
        let frame = Frame::of(&Listed { dim: self.dim, points: &self.points })?;
        let (seeds, first) = (frame.seeds(), self.point(0));
        let sum = |j: usize| seeds.iter().map(|seed| seed.point[j] - first[j]).sum::<f64>();
        let centre = (0..self.dim).map(|j| first[j] + sum(j) / seeds.len() as f64).collect();
        Ok((frame, centre))
    }

    fn point(&self, vertex: usize) -> &[f64] {
        &self.points[vertex * self.dim..][..self.dim]
    }

    fn push(&mut self, vertex: Vertex) {
        let (above, below) = vertex.exact.split_at(self.dim);
        self.points.extend(above.iter().map(|x| quotient(x, &below[0])));
        let point = &self.points[self.vertices.len() * self.dim..];
        self.sizes.iter_mut().zip(point).for_each(|(size, x)| *size = size.max(x.abs()));
        self.vertices.push(vertex);
    }

    fn sides<'a>(&'a self, plane: &'a Halfspace) -> impl Iterator<Item = Ordering> {
        // One bound on the error serves most vertices.
        let (error, offset) = (plane.height(&self.sizes).1, plane.rounded[self.dim]);
        let vertices = self.points.chunks_exact(self.dim).zip(&self.vertices);
        vertices.map(move |(point, vertex)| match offset + dot(&plane.rounded, point) < -error {
            true => Ordering::Less,
            false => plane.side(point, || vertex.exact.clone()),
        })
    }

    /// The greatest ⟨`normal`, vertex⟩, in floats.
    pub(super) fn support(&self, normal: &[f64]) -> f64 {
        match self.dim {
            2 => greatest::<2>(&self.points, normal),
            3 => greatest::<3>(&self.points, normal),
            4 => greatest::<4>(&self.points, normal),
            _ => f64::INFINITY,
        }
    }

    /// False if floats show that no vertex is outside `plane`.
    fn may_exceed(&self, plane: &Halfspace) -> bool {
        self.support(&plane.rounded) + plane.rounded[self.dim] >= -plane.height(&self.sizes).1
    }

    /// Whether some vertex is outside `plane`.
    pub(super) fn exceeds(&self, plane: &Halfspace) -> bool {
        self.may_exceed(plane) && self.sides(plane).any(Ordering::is_gt)
    }

    /// Intersects with `plane`. Returns how many of the first vertices are as they were.
    pub(super) fn cut(&mut self, plane: &Halfspace) -> Result<usize> {
        control::checkpoint()?;
        let sides: Vec<Ordering> =
            if self.may_exceed(plane) { self.sides(plane).collect() } else { Vec::new() };
        if !sides.contains(&Ordering::Greater) {
            return Ok(self.vertices.len());
        }
        let id = self.planes.len() as u32;
        self.planes.push(plane.clone());
        let gone: Vec<usize> = (0..sides.len()).filter(|&v| sides[v].is_gt()).collect();
        let mut touched = vec![false; self.planes.len()];
        gone.iter()
            .flat_map(|&v| &self.vertices[v].tight)
            .for_each(|&p| touched[p as usize] = true);
        let shares =
            |vertex: &Vertex| vertex.tight.iter().filter(|&&p| touched[p as usize]).count();
        let near: Vec<usize> =
            (0..sides.len()).filter(|&v| shares(&self.vertices[v]) + 1 >= self.dim).collect();

        let mut made = Vec::new();
        for &out in &gone {
            control::checkpoint()?;
            for &kept in near.iter().filter(|&&v| sides[v].is_lt()) {
                if let Some(mut tight) = self.edge(out, kept, &near) {
                    tight.push(id);
                    made.push(Vertex { exact: self.meet(&tight), tight });
                }
            }
        }
        for v in (0..sides.len()).filter(|&v| sides[v].is_eq()) {
            self.vertices[v].tight.push(id);
        }
        for &v in gone.iter().rev() {
            self.vertices.swap_remove(v);
            let last = self.vertices.len() * self.dim;
            self.points.copy_within(last.., v * self.dim);
            self.points.truncate(last);
        }
        made.into_iter().for_each(|vertex| self.push(vertex));
        if self.vertices.len() > MAX_VERTICES {
            return Err(Error::Limit(format!(
                "the region has over {MAX_VERTICES} vertices; approximate it with a larger eps"
            )));
        }
        Ok(gone[0])
    }

    /// The halfspaces tight at both vertices, if no other of `near` has them all: then the two are
    /// the ends of an edge.
    fn edge(&self, a: usize, b: usize, near: &[usize]) -> Option<Vec<u32>> {
        let has = |v: usize, plane: &u32| self.vertices[v].tight.binary_search(plane).is_ok();
        let common = self.vertices[a].tight.iter().filter(|plane| has(b, plane));
        if common.clone().count() + 1 < self.dim {
            return None;
        }
        let common: Vec<u32> = common.copied().collect();
        let rival = |&v: &usize| v != a && v != b && common.iter().all(|plane| has(v, plane));
        (!near.iter().any(rival)).then_some(common)
    }

    /// The one point on the boundaries of all these halfspaces.
    fn meet(&self, planes: &[u32]) -> Exact {
        let mut rows: Vec<Exact> = Vec::new();
        for &plane in planes.iter().rev() {
            rows.push(self.planes[plane as usize].exact.clone());
            if planes.len() > self.dim && exact::rank(rows.clone()) < rows.len() {
                rows.pop();
            }
            if rows.len() == self.dim {
                break;
            }
        }
        let point = exact::cross(&rows);
        if point[self.dim].is_negative() { opposite(&point) } else { point }
    }

    /// The image under x ↦ centre + ratio·(x − centre), for a positive ratio.
    pub(super) fn scaled(&self, centre: &[f64], ratio: f64) -> Polytope {
        let dim = self.dim;
        let centre = homogeneous(&[centre, &[ratio]].concat());
        let (ratio, unit) = (&centre[dim], &centre[dim + 1]);
        let (square, stretch, pull) = (unit * unit, unit * ratio, unit - ratio);
        let mut scaled = Polytope::blank(dim);
        for Vertex { exact, tight } in &self.vertices {
            let moved = (0..dim).map(|j| &stretch * &exact[j] + &pull * &centre[j] * &exact[dim]);
            let exact = moved.chain([&square * &exact[dim]]).collect();
            scaled.push(Vertex { exact, tight: tight.clone() });
        }
        for Halfspace { exact, .. } in &self.planes {
            let offset = &stretch * &exact[dim] - &pull * product(&exact[..dim], &centre);
            let normal = exact[..dim].iter().map(|x| x * &square);
            scaled.planes.push(Halfspace::new(normal.chain([offset]).collect()));
        }
        scaled
    }

    /// The halfspaces whose boundary holds the whole polytope, and one for each facet.
    pub(super) fn boundary(&self) -> (Vec<&Halfspace>, Vec<&Halfspace>) {
        let mut held: Vec<Vec<usize>> = vec![Vec::new(); self.planes.len()];
        for (v, vertex) in self.vertices.iter().enumerate() {
            vertex.tight.iter().for_each(|&plane| held[plane as usize].push(v));
        }
        let is_whole = |plane: usize| held[plane].len() == self.vertices.len();
        let covers = |other: usize, plane: usize| {
            !is_whole(other)
                && (held[other].len(), other) > (held[plane].len(), plane)
                && held[plane].iter().all(|v| held[other].binary_search(v).is_ok())
        };
        let (mut whole, mut facets) = (Vec::new(), Vec::new());
        for (plane, halfspace) in self.planes.iter().enumerate() {
            let Some(&vertex) = held[plane].first() else { continue };
            if is_whole(plane) {
                whole.push(halfspace);
            } else if !self.vertices[vertex].tight.iter().any(|&p| covers(p as usize, plane)) {
                facets.push(halfspace);
            }
        }
        (whole, facets)
    }

    /// Halfspaces whose intersection it is.
    pub(super) fn halfspaces(&self) -> Vec<&Halfspace> {
        let (whole, facets) = self.boundary();
        [facets, whole].concat()
    }

    /// The exact vertices: anticlockwise in the plane, and otherwise in lexicographic order.
    pub(super) fn corners(&self) -> Vec<&Exact> {
        let mut order: Vec<usize> = (0..self.vertices.len()).collect();
        order.sort_by(|&a, &b| lexicographic(self.point(a), self.point(b)));
        let mut corners: Vec<&Exact> = order.iter().map(|&v| &self.vertices[v].exact).collect();
        if let (2, Some((first, rest))) = (self.dim, corners.split_first_mut()) {
            let turn = |a: &&Exact, b: &&Exact| {
                exact::determinant(vec![first.to_vec(), b.to_vec(), a.to_vec()])
            };
            rest.sort_by(|a, b| exact::sign(&turn(a, b)));
        }
        corners
    }
}
