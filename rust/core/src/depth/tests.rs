//! The paper's properties P1 to P3, checked with the hull and with sorted projections.

use super::core::Core;
use super::{exact_core, sampled_core, tukey_depth};
use crate::convex::Hull;
use crate::numeric::{dot, norm};
use crate::random::Stream;

const DEPTH: f64 = 3.7;

#[derive(Clone, Copy, Debug)]
enum Shape {
    Gaussian,
    Sphere,
    Clusters,
    ThinAndOffset,
}
use Shape::*;

fn cloud(shape: Shape, dim: usize, count: usize, total: f64) -> (Vec<f64>, Vec<f64>) {
    let mut stream = Stream::new(7, 0);
    let mut point = |row: usize| {
        let mut p = stream.direction(dim);
        let length = norm(&p);
        match shape {
            Gaussian => {}
            Sphere => p.iter_mut().for_each(|x| *x /= length),
            Clusters => p[0] += 1e3 * (row % 2) as f64,
            ThinAndOffset => (p[0], p[1]) = (5e5 + 1e3 * p[0], 4e6 + 1e3 * p[0] + p[1]),
        }
        p
    };
    let points = (0..count).flat_map(&mut point).collect();
    (points, (0..count).map(|_| 2.0 * stream.uniform() * total / count as f64).collect())
}

struct Facet {
    normal: Vec<f64>,
    corner: Vec<f64>,
}

impl Facet {
    /// Floats will do, since the points tested keep clear of the boundary. Most facets are slivers,
    /// which would send exact tests to integers.
    fn holds(&self, point: &[f64]) -> bool {
        let (mut height, mut j) = (0.0, 0);
        // An iterator is many times slower in a debug build.
        while j < point.len() {
            height += self.normal[j] * (point[j] - self.corner[j]);
            j += 1;
        }
        height <= 0.0
    }
}

fn halfspaces(dim: usize, points: &[f64]) -> Vec<Facet> {
    let hull = Hull::of(dim, points, usize::MAX).unwrap().unwrap();
    let corner = |facet: usize| hull.point(hull.corners(facet)[0] as usize).to_vec();
    hull.facets().map(|f| Facet { normal: hull.normal(f, 1e-13).0, corner: corner(f) }).collect()
}

fn check(core: &Core, dim: usize, points: &[f64], weights: &[f64], eps: f64) {
    let scaled = |points: &[f64], ratio: f64| -> Vec<f64> {
        points.iter().zip(core.centre.iter().cycle()).map(|(x, c)| c + ratio * (x - c)).collect()
    };
    let hull = |points: &[f64]| halfspaces(dim, points);
    let holds = |hull: &[Facet], point: &[f64]| hull.iter().all(|facet| facet.holds(point));
    let nearly = 1.0 - 1e-7;

    // P1: K shrunk by 1 + eps is in H, which is in K.
    let (inner, outer) = (hull(&core.inner), hull(&core.outer));
    assert!(scaled(&core.outer, nearly / (1.0 + eps)).chunks(dim).all(|p| holds(&inner, p)));
    let within = scaled(&core.inner, nearly);
    assert!(within.chunks(dim).all(|p| holds(&outer, p)));

    // P2: enough weight lies beyond H in every direction.
    let mut stream = Stream::new(8, 0);
    let normals = inner.iter().step_by(inner.len() / 100 + 1).map(|facet| facet.normal.clone());
    for u in normals.chain((0..100).map(|_| stream.direction(dim))) {
        let reach = within.chunks(dim).map(|p| dot(&u, p)).fold(f64::MIN, f64::max);
        let beyond = points.chunks(dim).zip(weights).filter(|(p, _)| dot(&u, p) >= reach);
        assert!(beyond.map(|row| row.1).sum::<f64>() >= DEPTH);
    }
    if dim == 2 {
        let some = &within[..within.len().min(200)];
        assert!(tukey_depth(dim, points, some, Some(weights)).unwrap().iter().all(|&d| d >= DEPTH));
    }

    // P3: the rows listed are those outside K, and their weight does not grow with the total.
    for (row, point) in points.chunks(dim).enumerate().step_by(weights.len() / 500 + 1) {
        let listed = core.outside.binary_search(&row).is_ok();
        let nudged = scaled(point, if listed { 1.0 / nearly } else { nearly });
        assert_eq!(holds(&outer, &nudged), !listed);
    }
    let outside: f64 = core.outside.iter().map(|&row| weights[row]).sum();
    let facets = (16.0 / eps).sqrt().powi(dim as i32 - 1);
    assert!(outside <= 2.0 * DEPTH * facets, "{outside} is outside K");
    assert!(core.rounds as f64 <= (weights.len() as f64).log2());
}

#[test]
fn the_rounds_give_the_three_properties() {
    // Every pair of a shape, a dimension and a total occurs.
    for (number, shape) in [Gaussian, Sphere, Clusters, ThinAndOffset].into_iter().enumerate() {
        for (dim, count, eps) in [(2, 40_000, 0.05), (3, 1500, 0.15)] {
            let total = [1e6, 40.0][(number + dim) % 2];
            let (points, weights) = cloud(shape, dim, count, total);
            let core = sampled_core(dim, &points, &weights, DEPTH, eps, 1).unwrap().unwrap();
            check(&core, dim, &points, &weights, eps);
            assert!(dim > 2 || total < 1e6 || core.rounds > 1);
        }
    }
}

#[test]
fn the_rounds_work_in_four_dimensions() {
    let (points, weights) = cloud(Gaussian, 4, 400, 1e4);
    let core = sampled_core(4, &points, &weights, DEPTH, 0.3, 1).unwrap().unwrap();
    check(&core, 4, &points, &weights, 0.3);
}

#[test]
fn the_exact_region_gives_the_three_properties() {
    for shape in [Gaussian, Sphere, Clusters, ThinAndOffset] {
        for (dim, count, total) in [(2, 1000, 40.0), (2, 3000, 3e3), (3, 60, 40.0), (3, 350, 1e3)] {
            let (points, weights) = cloud(shape, dim, count, total);
            let core = exact_core(dim, &points, &weights, DEPTH, 0.05).unwrap().unwrap();
            check(&core, dim, &points, &weights, 0.05);
        }
    }
}

#[test]
fn flat_and_empty_cores() {
    let square = [0.0, 0.0, 2.0, 0.0, 2.0, 2.0, 0.0, 2.0];
    let diagonal = [f64::INFINITY, 0.1, f64::INFINITY, 0.0];
    let core = sampled_core(2, &square, &diagonal, DEPTH, 0.1, 0).unwrap().unwrap();
    assert_eq!((core.outer, core.outside), (vec![0.0, 0.0, 2.0, 2.0], vec![1]));
    let core = exact_core(2, &[1.0, 2.0], &[5.0], DEPTH, 0.1).unwrap().unwrap();
    assert_eq!((core.outer, core.centre), (vec![1.0, 2.0], vec![1.0, 2.0]));
    assert!(exact_core(2, &square, &[1.0; 4], DEPTH, 0.1).unwrap().is_none());
}
