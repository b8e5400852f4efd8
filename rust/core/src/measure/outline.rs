//! The convex hull of one realization in 2-D or 3-D, which may be empty or flat.
//!
//! Every decision is exact. The plane has Andrew's monotone chain, which is many times faster than
//! a general hull on the few dozen points of a realization.

use std::array::from_fn;
use std::cmp::Ordering;

use super::polyhedron::Polyhedron;
use crate::Result;
use crate::predicates::orientation;

/// A location, and the row of the model that it came from.
#[derive(Clone, Copy, Debug)]
pub(super) struct Point<const D: usize> {
    pub at: [f64; D],
    pub row: u32,
}

/// Some points and, after [`wrap`](Self::wrap), their hull. It is reused, to save allocations.
#[derive(Default)]
pub(super) struct Outline<const D: usize> {
    pub points: Vec<Point<D>>,
    /// For each vertex, the first of the `points` that lie at it. A polygon's are in cyclic order,
    /// and in the plane they run anticlockwise from the least.
    corners: Vec<usize>,
    solid: Polyhedron,
    is_solid: bool,
    scratch: Vec<usize>,
}

impl<const D: usize> Outline<D> {
    /// Finds the hull of the points, which it sorts.
    pub(super) fn wrap(&mut self) -> Result<()> {
        sort(&mut self.points);
        if D == 2 {
            polygon(&self.points, &mut self.corners, &mut self.scratch);
            return Ok(());
        }
        let points = &self.points;
        let distinct: Vec<usize> =
            (0..points.len()).filter(|&i| i == 0 || points[i].at != points[i - 1].at).collect();
        // A level set of points is common, and slow to recognize in exact arithmetic.
        let varies = |j: usize| points.iter().any(|point| point.at[j] != points[0].at[j]);
        self.solid.points.clear();
        self.solid.points.extend(distinct.iter().map(|&i| from_fn(|j| points[i].at[j])));
        self.is_solid = distinct.len() > D && (0..D).all(varies) && self.solid.wrap()?;
        self.corners = match self.solid() {
            Some(solid) => solid.vertices().map(|i| distinct[i]).collect(),
            None => flat_vertices(points, &distinct),
        };
        Ok(())
    }

    pub(super) fn vertex_count(&self) -> usize {
        self.corners.len()
    }

    pub(super) fn vertex(&self, number: usize) -> &[f64; D] {
        &self.points[self.corners[number]].at
    }

    pub(super) fn vertices(&self) -> impl Iterator<Item = &[f64; D]> + Clone {
        self.corners.iter().map(|&first| &self.points[first].at)
    }

    /// For each vertex, all the points that lie at it.
    pub(super) fn at_vertices(&self) -> impl Iterator<Item = &[Point<D>]> {
        self.corners.iter().map(|&first| {
            let rest = &self.points[first..];
            &rest[..1 + rest[1..].iter().take_while(|point| point.at == rest[0].at).count()]
        })
    }

    /// In the plane, the number of the vertex with the greatest coordinates.
    pub(super) fn rightmost(&self) -> usize {
        self.corners.windows(2).take_while(|pair| pair[0] < pair[1]).count()
    }

    /// In space, unless the points are coplanar.
    pub(super) fn solid(&self) -> Option<&Polyhedron> {
        self.is_solid.then_some(&self.solid)
    }

    /// Makes the hull the polygon or the segment of some of its vertices, given in cyclic order.
    pub(super) fn keep_vertices(&mut self, numbers: impl Iterator<Item = usize>) {
        self.corners = numbers.map(|number| self.corners[number]).collect();
        if self.corners.len() == 2 {
            self.corners.sort_unstable();
        }
        self.is_solid = false;
    }

    /// Moves the points that lie at vertices to `out`. The rest must be wrapped again.
    pub(super) fn peel(&mut self, out: &mut Vec<Point<D>>) {
        let mut stays = vec![true; self.points.len()];
        for (&first, run) in self.corners.iter().zip(self.at_vertices()) {
            out.extend_from_slice(run);
            stays[first..][..run.len()].fill(false);
        }
        let mut stays = stays.into_iter();
        self.points.retain(|_| stays.next() == Some(true));
        self.corners.clear();
    }
}

/// In lexicographic order. Sorting by one number first needs no branches.
fn sort<const D: usize>(points: &mut [Point<D>]) {
    points.sort_unstable_by(|a, b| a.at[0].partial_cmp(&b.at[0]).unwrap_or(Ordering::Equal));
    for run in points.chunk_by_mut(|a, b| a.at[0] == b.at[0]).filter(|run| run.len() > 1) {
        run.sort_unstable_by(|a, b| a.at.partial_cmp(&b.at).unwrap_or(Ordering::Equal));
    }
}

/// A number with the sign of the turn from `a` by `b` to `c`: positive to the left.
#[inline(always)]
fn turn<const D: usize>(a: &[f64; D], b: &[f64; D], c: &[f64; D]) -> f64 {
    let (left, right) = ((b[0] - a[0]) * (c[1] - a[1]), (b[1] - a[1]) * (c[0] - a[0]));
    // Shewchuk's bound on the rounding, and a little for underflow.
    if (left - right).abs() > 2.0 * f64::EPSILON * (left.abs() + right.abs()) + 1e-300 {
        return left - right;
    }
    f64::from(orientation(&[a, b, c]) as i8)
}

/// Sets `corners` to the vertices of sorted points in the plane, anticlockwise from the first.
fn polygon<const D: usize>(points: &[Point<D>], corners: &mut Vec<usize>, sides: &mut Vec<usize>) {
    corners.clear();
    let Some(end) = points.last() else { return };
    let last = points.len() - points.iter().rev().take_while(|point| point.at == end.at).count();
    corners.push(0);
    if last == 0 {
        return;
    }
    // Points under the line between the ends fill `sides` from the front, and the others from the
    // back, so that both are in the order of the walk round the hull.
    sides.resize(last + 2, 0);
    let (mut under, mut over) = (0, last + 1);
    sides[over] = 0;
    for i in (1..last).filter(|&i| points[i].at != points[i - 1].at) {
        let side = turn(&points[0].at, &end.at, &points[i].at);
        (sides[under], sides[over - 1]) = (i, i);
        under += usize::from(side < 0.0);
        over -= usize::from(side > 0.0);
    }
    sides[under] = last;
    for chain in [&sides[..=under], &sides[over..]] {
        let start = corners.len();
        for &i in chain {
            while corners.len() > start
                && let [.., a, b] = corners[..]
                && turn(&points[a].at, &points[b].at, &points[i].at) <= 0.0
            {
                corners.pop();
            }
            corners.push(i);
        }
    }
    corners.pop();
}

/// The vertices among the `distinct` ones of coplanar points. A projection along an axis keeps
/// them all, unless it flattens them further.
fn flat_vertices<const D: usize>(points: &[Point<D>], distinct: &[usize]) -> Vec<usize> {
    let (mut best, mut corners, mut sides) = (Vec::new(), Vec::new(), Vec::new());
    for [x, y] in [[0, 1], [0, D - 1], [1, D - 1]] {
        let project = |&i: &usize| Point { at: [points[i].at[x], points[i].at[y]], row: i as u32 };
        let mut shadow: Vec<Point<2>> = distinct.iter().map(project).collect();
        sort(&mut shadow);
        polygon(&shadow, &mut corners, &mut sides);
        if corners.len() > best.len() {
            best = corners.iter().map(|&corner| shadow[corner].row as usize).collect();
        }
        if best.len() > 2 {
            break;
        }
    }
    best
}
