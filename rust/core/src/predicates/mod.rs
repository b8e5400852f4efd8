//! Exact sign tests on finite floats: a float filter first, integers when it cannot decide.

pub(crate) mod exact;
mod plane;

pub(crate) use plane::{MAX_DIM, Plane};

use std::cmp::Ordering;

use crate::numeric::{difference, dot, max_abs, power_of_two};
use crate::simd::add_scaled;
use crate::{Result, control};

/// The sign of the determinant of `points[1..]` less `points[0]`, for d + 1 points in d dimensions.
/// In the plane, `Greater` is a left turn.
pub(crate) fn orientation(points: &[&[f64]]) -> Ordering {
    // The range in which the adaptive predicates neither overflow nor underflow.
    let tame = || {
        let mut coordinates = points.iter().flat_map(|point| point.iter());
        coordinates.all(|x| *x == 0.0 || (1e-40..1e60).contains(&x.abs()))
    };
    let flat = |p: &[f64]| robust::Coord { x: p[0], y: p[1] };
    let solid = |p: &[f64]| robust::Coord3D { x: p[0], y: p[1], z: p[2] };
    let value = match *points {
        [a, b] => b[0] - a[0],
        [a, b, c] if tame() => robust::orient2d(flat(a), flat(b), flat(c)),
        [a, b, c, d] if tame() => -robust::orient3d(solid(a), solid(b), solid(c), solid(d)),
        _ => return exact::sign(&exact::determinant(exact::edges(points))),
    };
    value.partial_cmp(&0.0).unwrap_or(Ordering::Equal)
}

/// The rows of a largest affinely independent subset of one or more points, decided exactly and
/// chosen far apart.
pub(crate) fn affine_basis(dim: usize, points: &[f64]) -> Result<Vec<usize>> {
    let point = |row: usize| &points[row * dim..][..dim];
    let count = points.len() / dim;
    let mut residuals: Vec<f64> =
        points.chunks_exact(dim).flat_map(|p| difference(p, point(0))).collect();
    let mut basis = vec![0];
    // A row found to depend on the basis still does when the basis grows.
    let mut untested = 1..count;
    while basis.len() <= dim {
        let scale = 1.0 / power_of_two(max_abs(&residuals));
        residuals.iter_mut().for_each(|x| *x *= scale);
        let lengths = residuals.chunks_exact(dim).map(|r| dot(r, r)).enumerate();
        let farthest = lengths.max_by(|a, b| a.1.total_cmp(&b.1)).map(|(row, _)| row);
        let mut found = None;
        for row in farthest.into_iter().chain(&mut untested) {
            control::checkpoint()?;
            let chosen: Vec<_> = basis.iter().chain([&row]).map(|&row| point(row)).collect();
            if exact::rank(exact::edges(&chosen)) == basis.len() {
                found = Some(row);
                break;
            }
        }
        let Some(row) = found else { break };
        basis.push(row);
        let axis = residuals[row * dim..][..dim].to_vec();
        let length = dot(&axis, &axis);
        if length > 1e-200 {
            for residual in residuals.chunks_exact_mut(dim) {
                add_scaled(residual, -dot(residual, &axis) / length, &axis);
            }
        }
    }
    Ok(basis)
}
