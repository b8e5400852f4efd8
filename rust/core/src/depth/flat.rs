//! The affine hull of some points, as the graph of a map from a few of their columns.

use num_bigint::BigInt;
use num_traits::{Signed, ToPrimitive, Zero};

use super::cloud::gather;
use crate::predicates::{affine_basis, exact};
use crate::random::spread_sample;
use crate::{Error, Result, control};

/// Finding a rank exactly takes about its fifth power in time.
const MAX_RANK: usize = 32;

/// Homogeneous coordinates: a point x is a positive multiple of (x, 1), and the halfspace h holds
/// the points p with ⟨h, p⟩ ≤ 0.
pub(super) type Exact = Vec<BigInt>;

pub(super) fn homogeneous(point: &[f64]) -> Exact {
    exact::integers(&[&[point, &[1.0]].concat()]).remove(0)
}

pub(super) fn product(a: &[BigInt], b: &[BigInt]) -> BigInt {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

pub(super) fn opposite(plane: &[BigInt]) -> Exact {
    plane.iter().map(|x| -x).collect()
}

/// The halfspace that holds the points x for which `corners`, then x, are not positively oriented.
pub(super) fn through(corners: &[&[f64]]) -> Exact {
    let (normal, point) = (exact::cross(&exact::edges(corners)), homogeneous(corners[0]));
    let offset = -product(&normal, &point);
    normal.into_iter().map(|x| x * &point[point.len() - 1]).chain([offset]).collect()
}

/// The nearest float to a fraction with a positive denominator.
pub(super) fn quotient(above: &BigInt, below: &BigInt) -> f64 {
    // The leading bits give the quotient to within two units, which mostly settles its rounding.
    let divisor = (leading_bits(below) >> 64).max(1);
    let mut whole = (leading_bits(above) >> 1) / divisor;
    let mut shift = 63 + below.bits() as i64 - above.bits() as i64;
    if whole.saturating_sub(2) as f64 != (whole + 2) as f64 {
        shift += 3;
        let (above, below) =
            (above.magnitude() << shift.max(0), below.magnitude() << (-shift).max(0));
        let exact = &above / &below;
        // An odd last bit stands for the remainder, so that the float is rounded once.
        whole = exact.to_u128().unwrap_or(0) | u128::from(&exact * &below != above);
    }
    let half = (shift / 2).clamp(-1000, 1000) as i32;
    let size = whole as f64 * 0.5f64.powi(half) * 0.5f64.powi(shift as i32 - half);
    if above.is_negative() { -size } else { size }
}

/// The first 128 bits of the magnitude, from its highest 1.
fn leading_bits(x: &BigInt) -> u128 {
    let mut digits = x.iter_u64_digits().rev().map(u128::from);
    let [high, middle, low] = [(); 3].map(|()| digits.next().unwrap_or(0));
    let zeros = (high as u64).leading_zeros();
    (high << 64 | middle) << zeros | low << zeros >> 64
}

/// The rows of a largest affinely independent subset of one or more points.
pub(super) fn spanning_rows(dim: usize, points: &[f64]) -> Result<Vec<usize>> {
    let count = points.len() / dim;
    if dim.min(count - 1) > MAX_RANK {
        return Err(Error::Limit(format!(
            "depth is limited to {MAX_RANK} dimensions; got {dim}; project the points first"
        )));
    }
    let sample: Vec<usize> = spread_sample(count, 64).collect();
    let basis = affine_basis(dim, &gather(dim, points, &sample))?;
    if basis.len() > dim || sample.len() == count {
        return Ok(basis.into_iter().map(|k| sample[k]).collect());
    }
    affine_basis(dim, points)
}

pub(super) struct Flat {
    dim: usize,
    /// The columns that fix a point of the flat, rising.
    pub columns: Vec<usize>,
    /// Each other column, and the hyperplane that gives it from `columns`.
    equations: Vec<(usize, Exact)>,
}

impl Flat {
    /// The flat through affinely independent `rows` of `points`.
    pub(super) fn through(dim: usize, points: &[f64], rows: &[usize]) -> Result<Flat> {
        let mut flat = Flat { dim, columns: Vec::new(), equations: Vec::new() };
        if rows.len() > dim {
            flat.columns.extend(0..dim);
            return Ok(flat);
        }
        // The first rows, at the chosen columns and column j.
        let corners = |columns: &[usize], j: usize, count: usize| -> Vec<Vec<f64>> {
            let at = |&row: &usize| columns.iter().chain([&j]).map(move |k| points[row * dim + k]);
            rows[..count].iter().map(|row| at(row).collect()).collect()
        };
        let spanning: Vec<_> = rows.iter().map(|&row| &points[row * dim..][..dim]).collect();
        let edges = exact::edges(&spanning);
        // The greatest minors keep the other columns well conditioned.
        for size in 1..rows.len() {
            let mut best = (BigInt::zero().into_parts().1, 0);
            for j in 0..dim {
                control::checkpoint()?;
                let pick = |edge: &Exact| {
                    flat.columns.iter().chain([&j]).map(|&k| edge[k].clone()).collect()
                };
                let minor = exact::determinant(edges[..size].iter().map(pick).collect());
                best = best.max((minor.into_parts().1, j));
            }
            flat.columns.push(best.1);
        }
        flat.columns.sort_unstable();
        for j in (0..dim).filter(|j| !flat.columns.contains(j)) {
            control::checkpoint()?;
            let corners = corners(&flat.columns, j, rows.len());
            let plane = through(&corners.iter().map(Vec::as_slice).collect::<Vec<_>>());
            let rising = exact::sign(&plane[flat.columns.len()]).is_gt();
            flat.equations.push((j, if rising { plane } else { opposite(&plane) }));
        }
        Ok(flat)
    }

    pub(super) fn dim(&self) -> usize {
        self.dim
    }

    pub(super) fn project(&self, point: &[f64]) -> Vec<f64> {
        self.columns.iter().map(|&j| point[j]).collect()
    }

    pub(super) fn holds(&self, point: &[f64]) -> bool {
        self.equations.iter().all(|(j, plane)| {
            let point = [self.project(point), vec![point[*j]]].concat();
            product(plane, &homogeneous(&point)).is_zero()
        })
    }

    /// The point of the flat over `point`, rounded.
    pub(super) fn lift(&self, point: &[BigInt]) -> Vec<f64> {
        let rank = self.columns.len();
        let mut lifted = vec![0.0; self.dim];
        self.columns.iter().zip(point).for_each(|(&j, x)| lifted[j] = quotient(x, &point[rank]));
        for (j, plane) in &self.equations {
            let rest = product(&plane[..rank], point) + &plane[rank + 1] * &point[rank];
            lifted[*j] = quotient(&-rest, &(&plane[rank] * &point[rank]));
        }
        lifted
    }

    /// The halfspaces of the whole space that cut the same set from the flat as `planes` do from
    /// its columns, and those that confine a point to the flat.
    pub(super) fn lift_planes<'a>(&self, planes: impl Iterator<Item = &'a Exact>) -> Vec<Exact> {
        let spread = |plane: &Exact, extra: Option<&usize>| {
            let mut whole = vec![BigInt::zero(); self.dim + 1];
            let columns = self.columns.iter().chain(extra).chain([&self.dim]);
            columns.zip(plane).for_each(|(&j, x)| whole[j] = x.clone());
            whole
        };
        let sides = self.equations.iter().map(|(j, plane)| spread(plane, Some(j)));
        let sides = sides.flat_map(|plane| [opposite(&plane), plane]);
        planes.map(|plane| spread(plane, None)).chain(sides).collect()
    }
}
