//! Quickhull in space alone, with exact decisions and memory that is reused.
//!
//! The general [`Hull`](crate::convex::Hull) pays at each facet for serving six dimensions, and
//! takes several times as long on the thousands of small hulls that a measure needs.

use std::array::from_fn;

use crate::predicates::{affine_basis, orientation};
use crate::{Result, control};

const NONE: u32 = u32::MAX;

/// Its faces are triangles, so a point within a flat face or an edge may stay on as a corner.
#[derive(Default)]
pub(super) struct Polyhedron {
    pub points: Vec<[f64; 3]>,
    faces: Vec<Face>,
    free: Vec<u32>,
    /// By point: the next one that waits at the same face.
    next_waiting: Vec<u32>,
    /// By point: the newest face whose first corner it is.
    face_from: Vec<u32>,
    removed: Vec<u32>,
    added: Vec<u32>,
}

#[derive(Clone, Copy)]
struct Face {
    /// Anticlockwise, seen from outside.
    corners: [u32; 3],
    /// Across the edge from each corner to the next.
    neighbors: [u32; 3],
    /// Where the first corner is.
    base: [f64; 3],
    normal: [f64; 3],
    /// By axis, a bound on the rounding that a unit step adds to a height.
    rounding: [f64; 3],
    /// The first of the points outside that wait here, which is the highest, and its height.
    waiting: (u32, f64),
    alive: bool,
}

impl Polyhedron {
    /// Finds the hull of four or more `points`, sorted and distinct. False if they are coplanar.
    pub(super) fn wrap(&mut self) -> Result<bool> {
        self.faces.clear();
        self.free.clear();
        let Some([a, b, c, d]) = self.simplex()? else { return Ok(false) };
        self.next_waiting.resize(self.points.len(), NONE);
        self.face_from.resize(self.points.len(), NONE);
        let corners = [[a, b, c], [b, a, d], [c, b, d], [a, c, d]];
        let neighbors = [[1, 2, 3], [0, 3, 2], [0, 1, 3], [0, 2, 1]];
        self.faces.extend((0..4).map(|i| Face::new(&self.points, corners[i], neighbors[i])));
        self.added.clear();
        self.added.extend(0..4);
        (0..self.points.len() as u32)
            .filter(|point| ![a, b, c, d].contains(point))
            .for_each(|point| self.assign(point));
        let (mut open, mut insertions) = (self.added.clone(), 0usize);
        while let Some(face) = open.pop() {
            let Face { alive, waiting: (apex, _), .. } = self.faces[face as usize];
            if alive && apex != NONE {
                insertions += 1;
                if insertions.is_multiple_of(1024) {
                    control::checkpoint()?;
                }
                self.insert(face, apex);
                open.extend(&self.added);
            }
        }
        Ok(true)
    }

    /// The corners of each face.
    pub(super) fn triangles(&self) -> impl Iterator<Item = [&[f64; 3]; 3]> {
        let faces = self.faces.iter().filter(|face| face.alive);
        faces.map(|face| face.corners.map(|corner| &self.points[corner as usize]))
    }

    /// The points that are true vertices, rising. At those, three or more edges are creased.
    pub(super) fn vertices(&self) -> impl Iterator<Item = usize> {
        let mut creases = vec![0u32; self.points.len()];
        for (face, number) in self.faces.iter().zip(0..).filter(|(face, _)| face.alive) {
            for k in (0..3).filter(|&k| face.neighbors[k] > number) {
                let (from, to) = (face.corners[k], face.corners[(k + 1) % 3]);
                let [a, b, c] = self.faces[face.neighbors[k] as usize].corners;
                let creased = face.height(&self.points, a ^ b ^ c ^ from ^ to) != 0.0;
                creases[from as usize] += u32::from(creased);
                creases[to as usize] += u32::from(creased);
            }
        }
        (0..creases.len()).filter(move |&point| creases[point] >= 3)
    }

    /// Four points far apart, of which the last is behind the face of the first three.
    fn simplex(&self) -> Result<Option<[u32; 4]>> {
        let (points, last) = (&self.points, self.points.len() as u32 - 1);
        let greatest = |key: &dyn Fn(u32) -> f64| {
            let keys = (1..last).map(|point| (key(point).abs(), point));
            keys.max_by(|a, b| a.0.total_cmp(&b.0)).map_or(1, |best| best.1)
        };
        let face = |corners| Face::new(points, corners, [NONE; 3]);
        let third = greatest(&|point| face([0, last, point]).normal.iter().map(|x| x.abs()).sum());
        let base = face([0, last, third]);
        let mut rows =
            [0, last, third, greatest(&|point| base.estimate(&points[point as usize]).0)];
        if base.height(points, rows[3]) == 0.0 {
            let Ok(basis) = <[usize; 4]>::try_from(affine_basis(3, points.as_flattened())?) else {
                return Ok(None);
            };
            rows = basis.map(|row| row as u32);
        }
        if face([rows[0], rows[1], rows[2]]).height(points, rows[3]) > 0.0 {
            rows.swap(0, 1);
        }
        Ok(Some(rows))
    }

    /// Has a point wait at one of the `added` faces that it is outside, if there is one.
    #[inline]
    fn assign(&mut self, point: u32) {
        for &face in &self.added {
            let face = &mut self.faces[face as usize];
            let height = face.height(&self.points, point);
            if height > 0.0 {
                let (first, highest) = face.waiting;
                if height > highest {
                    (self.next_waiting[point as usize], face.waiting) = (first, (point, height));
                } else {
                    self.next_waiting[point as usize] = self.next_waiting[first as usize];
                    self.next_waiting[first as usize] = point;
                }
                return;
            }
        }
    }

    /// Replaces the faces that `apex` is outside, of which `seen` is one, by a cone from it.
    fn insert(&mut self, seen: u32, apex: u32) {
        self.removed.clear();
        self.added.clear();
        self.removed.push(seen);
        self.faces[seen as usize].alive = false;
        let mut next = 0;
        while let Some(&gone) = self.removed.get(next) {
            next += 1;
            let Face { corners, neighbors, .. } = self.faces[gone as usize];
            for (k, across) in neighbors.into_iter().enumerate() {
                let other = &mut self.faces[across as usize];
                if other.alive && other.height(&self.points, apex) > 0.0 {
                    other.alive = false;
                    self.removed.push(across);
                } else if other.alive {
                    self.add([corners[k], corners[(k + 1) % 3], apex], across);
                }
            }
        }
        for &face in &self.added {
            let following = self.face_from[self.faces[face as usize].corners[1] as usize];
            self.faces[face as usize].neighbors[1] = following;
            self.faces[following as usize].neighbors[2] = face;
        }
        for number in 0..self.removed.len() {
            let mut point = self.faces[self.removed[number] as usize].waiting.0;
            while point != NONE {
                let following = self.next_waiting[point as usize];
                if point != apex {
                    self.assign(point);
                }
                point = following;
            }
        }
        self.free.extend(&self.removed);
    }

    /// Adds a face of a cone, whose first edge is one of the face `across`.
    fn add(&mut self, corners: [u32; 3], across: u32) {
        let face = Face::new(&self.points, corners, [across, NONE, NONE]);
        let number = self.free.pop().unwrap_or(self.faces.len() as u32);
        match self.faces.get_mut(number as usize) {
            Some(slot) => *slot = face,
            None => self.faces.push(face),
        }
        let other = &mut self.faces[across as usize];
        let edge = usize::from(other.corners[1] == corners[1])
            + 2 * usize::from(other.corners[2] == corners[1]);
        other.neighbors[edge] = number;
        self.face_from[corners[0] as usize] = number;
        self.added.push(number);
    }
}

impl Face {
    #[inline(always)]
    fn new(points: &[[f64; 3]], corners: [u32; 3], neighbors: [u32; 3]) -> Face {
        let [base, b, c] = corners.map(|corner| points[corner as usize]);
        let [u, v] = [b, c].map(|to| from_fn::<_, 3, _>(|j| to[j] - base[j]));
        let terms = [(1, 2), (2, 0), (0, 1)].map(|(j, k)| (u[j] * v[k], u[k] * v[j]));
        // A term of a height is rounded eight times, or underflows.
        let rounding = terms.map(|(s, t)| 5.0 * f64::EPSILON * (s.abs() + t.abs()) + 1e-150);
        let (normal, waiting) = (terms.map(|(s, t)| s - t), (NONE, 0.0));
        Face { corners, neighbors, base, normal, rounding, waiting, alive: true }
    }

    /// A multiple of the distance outside, and a bound on its error.
    #[inline(always)]
    fn estimate(&self, point: &[f64; 3]) -> (f64, f64) {
        (0..3).fold((0.0, 1e-300), |(height, error), j| {
            let step = point[j] - self.base[j];
            (height + self.normal[j] * step, error + self.rounding[j] * step.abs())
        })
    }

    /// About a multiple of the distance outside, with exactly its sign.
    #[inline(always)]
    fn height(&self, points: &[[f64; 3]], point: u32) -> f64 {
        let (height, error) = self.estimate(&points[point as usize]);
        if height.abs() > error && height.is_finite() {
            return height;
        }
        let [a, b, c] = self.corners;
        let rows = [a, b, c, point].map(|row| &points[row as usize][..]);
        f64::from(orientation(&rows) as i8) * f64::MIN_POSITIVE
    }
}
