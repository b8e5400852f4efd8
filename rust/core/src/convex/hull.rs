//! The incremental convex hull in 1 to 6 dimensions. Every decision is exact.
//!
//! Facets are simplices, so a flat face is several facets in one hyperplane, and a point inside
//! such a face may stay on as a corner.

use std::cmp::Ordering;

use crate::predicates::{MAX_DIM, Plane, affine_basis, orientation};
use crate::{Error, Result, control};

#[derive(Clone, Copy)]
struct Facet {
    corners: [u32; MAX_DIM],
    /// `neighbors[k]` shares every corner but `corners[k]`.
    neighbors: [u32; MAX_DIM],
    plane: Plane,
    /// The side of `plane` that faces out.
    outside: Ordering,
    alive: bool,
    /// The last insertion that tested this facet.
    visited: u32,
}

/// Facets are named by numbers, which later insertions reuse.
pub(crate) struct Hull {
    dim: usize,
    points: Vec<f64>,
    facets: Vec<Facet>,
    free: Vec<usize>,
    insertions: u32,
}

/// The facets that an insertion removed and made.
#[derive(Default)]
pub(crate) struct Change {
    pub removed: Vec<usize>,
    pub added: Vec<usize>,
}

/// The hull of some points, if it has full rank and few enough facets.
pub(crate) enum Bounded {
    Hull(Hull),
    Flat,
    TooLarge,
}

impl Hull {
    /// The hull of one or more finite points, or `None` if they lie in a hyperplane. Its points
    /// keep their row numbers. More than `max_facets` facets is a [`Error::Limit`].
    pub(crate) fn of(dim: usize, points: &[f64], max_facets: usize) -> Result<Option<Hull>> {
        match Hull::within(dim, points, max_facets)? {
            Bounded::Hull(hull) => Ok(Some(hull)),
            Bounded::Flat => Ok(None),
            Bounded::TooLarge => {
                Err(Error::Limit(format!("the hull has more than {max_facets} facets")))
            }
        }
    }

    /// Like [`of`](Self::of), for a caller that has another method if the hull is too large.
    pub(crate) fn within(dim: usize, points: &[f64], max_facets: usize) -> Result<Bounded> {
        let basis = affine_basis(dim, points)?;
        if basis.len() <= dim {
            return Ok(Bounded::Flat);
        }
        let mut hull = Hull::simplex(dim, points.to_vec(), &basis);
        // Quickhull: each row outside waits at one facet that it sees.
        let mut waiting: Vec<Vec<usize>> = Vec::new();
        let mut open = Vec::new();
        let mut loose: Vec<usize> = (0..points.len() / dim).collect();
        let mut added: Vec<usize> = hull.facets().collect();
        loop {
            waiting.resize_with(hull.facets.len(), Vec::new);
            for rows in loose.chunks(4096) {
                control::checkpoint()?;
                for &row in rows {
                    if let Some(&facet) = added.iter().find(|&&f| hull.sees(f, hull.point(row))) {
                        waiting[facet].push(row);
                    }
                }
            }
            open.append(&mut added);
            let Some(facet) = std::iter::from_fn(|| open.pop()).find(|&f| !waiting[f].is_empty())
            else {
                return Ok(Bounded::Hull(hull));
            };
            let Facet { plane, corners, .. } = &hull.facets[facet];
            let corner = hull.point(corners[0] as usize);
            let height = |row: usize| plane.height(corner, hull.point(row)).abs();
            let rows = waiting[facet].iter().copied();
            let apex = rows.max_by(|&a, &b| height(a).total_cmp(&height(b))).unwrap_or_default();
            let change = hull.extend(facet, apex);
            if hull.facet_count() > max_facets {
                return Ok(Bounded::TooLarge);
            }
            loose = change.removed.iter().flat_map(|&f| std::mem::take(&mut waiting[f])).collect();
            loose.retain(|&row| row != apex);
            added = change.added;
        }
    }

    fn simplex(dim: usize, points: Vec<f64>, basis: &[usize]) -> Hull {
        let mut hull = Hull { dim, points, facets: Vec::new(), free: Vec::new(), insertions: 0 };
        for omitted in 0..=dim {
            let (mut corners, mut neighbors) = ([0; MAX_DIM], [0; MAX_DIM]);
            let mut points = Vec::new();
            for (slot, other) in (0..=dim).filter(|&other| other != omitted).enumerate() {
                (corners[slot], neighbors[slot]) = (basis[other] as u32, other as u32);
                points.push(hull.point(basis[other]));
            }
            points.push(hull.point(basis[omitted]));
            let outside = orientation(&points).reverse();
            hull.add_facet(corners, neighbors, outside);
        }
        hull
    }

    pub(crate) fn point(&self, row: usize) -> &[f64] {
        &self.points[row * self.dim..][..self.dim]
    }

    pub(crate) fn facet_count(&self) -> usize {
        self.facets.len() - self.free.len()
    }

    pub(crate) fn facets(&self) -> impl Iterator<Item = usize> {
        (0..self.facets.len()).filter(|&facet| self.is_alive(facet))
    }

    pub(crate) fn is_alive(&self, facet: usize) -> bool {
        self.facets[facet].alive
    }

    /// The rows of a facet's corners.
    pub(crate) fn corners(&self, facet: usize) -> &[u32] {
        &self.facets[facet].corners[..self.dim]
    }

    /// The facets across from each corner.
    pub(crate) fn neighbors(&self, facet: usize) -> &[u32] {
        &self.facets[facet].neighbors[..self.dim]
    }

    /// The rows that are corners, rising.
    pub(crate) fn vertices(&self) -> Vec<usize> {
        let mut used = vec![false; self.points.len() / self.dim];
        self.facets().flat_map(|f| self.corners(f)).for_each(|&row| used[row as usize] = true);
        (0..used.len()).filter(|&row| used[row]).collect()
    }

    /// Round a polygon: each row, with the edge that follows it.
    pub(crate) fn boundary(&self) -> Vec<(usize, usize)> {
        let first = self.facets().next().unwrap_or_default();
        let (mut row, mut facet, mut boundary) = (self.corners(first)[0], first, Vec::new());
        while boundary.is_empty() || facet != first {
            boundary.push((row as usize, facet));
            let behind = usize::from(self.corners(facet)[1] == row);
            row = self.corners(facet)[1 - behind];
            facet = self.neighbors(facet)[behind] as usize;
        }
        boundary
    }

    /// A facet's outward unit normal and a bound on its error; see [`Plane::unit_normal`].
    pub(crate) fn normal(&self, facet: usize, accuracy: f64) -> (Vec<f64>, f64) {
        let Facet { plane, corners, outside, .. } = &self.facets[facet];
        let (mut normal, error) = plane.unit_normal(&self.locate(corners)[..self.dim], accuracy);
        normal.iter_mut().for_each(|x| *x *= f64::from(*outside as i8));
        (normal, error)
    }

    /// Whether `point` is strictly outside the facet's hyperplane.
    pub(crate) fn sees(&self, facet: usize, point: &[f64]) -> bool {
        let Facet { plane, corners, outside, .. } = &self.facets[facet];
        plane.side(&self.locate(corners)[..self.dim], point) == *outside
    }

    /// Adds `point` as the next row. It must [`see`](Self::sees) `facet`.
    pub(crate) fn insert(&mut self, facet: usize, point: &[f64]) -> Change {
        debug_assert!(self.sees(facet, point));
        self.points.extend_from_slice(point);
        self.extend(facet, self.points.len() / self.dim - 1)
    }

    fn locate(&self, corners: &[u32; MAX_DIM]) -> [&[f64]; MAX_DIM] {
        let mut points = [&[][..]; MAX_DIM];
        (0..self.dim).for_each(|k| points[k] = self.point(corners[k] as usize));
        points
    }

    fn add_facet(
        &mut self,
        corners: [u32; MAX_DIM],
        neighbors: [u32; MAX_DIM],
        outside: Ordering,
    ) -> usize {
        let plane = Plane::through(&self.locate(&corners)[..self.dim]);
        let facet = Facet { corners, neighbors, plane, outside, alive: true, visited: 0 };
        if let Some(slot) = self.free.pop() {
            self.facets[slot] = facet;
            return slot;
        }
        self.facets.push(facet);
        self.facets.len() - 1
    }

    /// Replaces the facets that row `apex` sees, of which `seen` is one, by a cone from it.
    fn extend(&mut self, seen: usize, apex: usize) -> Change {
        self.insertions += 1;
        let mut change = Change { removed: vec![seen], added: Vec::new() };
        self.facets[seen].alive = false;
        let mut next = 0;
        while let Some(&gone) = change.removed.get(next) {
            next += 1;
            let Facet { corners, neighbors, outside, .. } = self.facets[gone];
            for k in 0..self.dim {
                let across = neighbors[k] as usize;
                if self.facets[across].alive && self.facets[across].visited != self.insertions {
                    self.facets[across].visited = self.insertions;
                    if self.sees(across, self.point(apex)) {
                        self.facets[across].alive = false;
                        change.removed.push(across);
                    }
                }
                if self.facets[across].alive {
                    // Trading a corner for the apex flips the sign of the determinant, so the old
                    // corner is inside and `outside` carries over.
                    let mut corners = corners;
                    corners[k] = apex as u32;
                    let new = self.add_facet(corners, neighbors, outside);
                    let links = &mut self.facets[across].neighbors[..self.dim];
                    links.iter_mut().filter(|f| **f == gone as u32).for_each(|f| *f = new as u32);
                    change.added.push(new);
                }
            }
        }
        self.link(&change.added, apex as u32);
        self.free.extend(&change.removed);
        change
    }

    /// Joins the facets of a cone along the ridges that hold its apex.
    fn link(&mut self, cone: &[usize], apex: u32) {
        let mut ridges = Vec::with_capacity(cone.len() * self.dim);
        for &facet in cone {
            for k in (0..self.dim).filter(|&k| self.facets[facet].corners[k] != apex) {
                let mut ridge = self.facets[facet].corners;
                ridge[k] = u32::MAX;
                ridge[..self.dim].sort_unstable();
                ridges.push((ridge, facet, k));
            }
        }
        ridges.sort_unstable();
        for &[(_, a, i), (_, b, j)] in ridges.as_chunks().0 {
            self.facets[a].neighbors[i] = b as u32;
            self.facets[b].neighbors[j] = a as u32;
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    /// A closed surface of proper simplices with no point outside any of them is the hull.
    fn check(hull: &Hull) {
        for facet in hull.facets() {
            assert!(hull.points.chunks(hull.dim).all(|point| !hull.sees(facet, point)));
            assert!(hull.normal(facet, 1e-9).0.iter().all(|x| x.is_finite()));
            for (k, &across) in hull.neighbors(facet).iter().enumerate() {
                let across = across as usize;
                assert!(hull.is_alive(across) && hull.neighbors(across).contains(&(facet as u32)));
                for (i, corner) in hull.corners(facet).iter().enumerate() {
                    assert_eq!(hull.corners(across).contains(corner), i != k);
                }
            }
        }
    }

    #[test]
    fn cubes_and_cyclic_polytopes_have_their_known_faces() {
        let hull = |dim, points: &[f64]| Hull::of(dim, points, usize::MAX).unwrap().unwrap();
        for dim in 1..=5 {
            let corner = |bits: usize| (0..dim).map(move |j| (bits >> j & 1) as f64);
            let mut points = vec![0.5; dim];
            points.extend((0..1 << dim).flat_map(corner));
            assert_eq!(hull(dim, &points).vertices(), (1..=1 << dim).collect::<Vec<_>>());
        }
        // n points of the moment curve in 4-D span n(n − 3)/2 facets.
        let curve: Vec<f64> =
            (0..20).flat_map(|t| (1..=4).map(move |k| f64::from(t).powi(k))).collect();
        assert_eq!(hull(4, &curve).facet_count(), 170);
        assert!(matches!(Hull::within(4, &curve, 100), Ok(Bounded::TooLarge)));
    }

    proptest! {
        #![proptest_config(crate::testing::seeded(150))]

        #[test]
        fn grids_full_of_ties_give_valid_hulls(
            dim in 1..=MAX_DIM,
            grid in prop::collection::vec(0..3i32, 6..90),
            scale in prop::sample::select(vec![1.0, 0.1, 1e-120, 1e120]),
        ) {
            let whole = grid.len() / dim * dim;
            let points: Vec<f64> = grid[..whole].iter().map(|&x| f64::from(x) * scale).collect();
            match Hull::of(dim, &points, usize::MAX).unwrap() {
                Some(hull) => check(&hull),
                None => {
                    let rows: Vec<_> = points.chunks(dim).collect();
                    let edges = crate::predicates::exact::edges(&rows);
                    prop_assert!(crate::predicates::exact::rank(edges) < dim);
                }
            }
        }
    }
}
