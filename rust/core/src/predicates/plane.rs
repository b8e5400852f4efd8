//! The hyperplane through d points, with the filter that makes its side tests cheap.

use std::cmp::Ordering;

use super::{exact, orientation};
use crate::numeric::{max_abs, norm};

/// The greatest dimension of a [`Plane`], and so of a hull.
pub(crate) const MAX_DIM: usize = 6;

/// A term of the determinant passes through d subtractions, d − 1 products and d(d − 1)/2 sums:
/// fewer than 32 roundings of 2⁻⁵³ for d = 6.
const ROUNDING: f64 = 16.0 * f64::EPSILON;
/// With edges no longer than `LONGEST`, underflow adds less than `UNDERFLOW` to a determinant.
const LONGEST: f64 = 1e20;
const UNDERFLOW: f64 = 1e-200;

/// It keeps no points: each method takes the corners that made it.
#[derive(Clone, Copy)]
pub(crate) struct Plane {
    /// ⟨normal, x − corner⟩ is the determinant whose sign `orientation` gives.
    normal: [f64; MAX_DIM],
    /// The normal's sums with every term made positive; infinite where the filter does not hold.
    magnitude: [f64; MAX_DIM],
}

impl Plane {
    pub(crate) fn through(corners: &[&[f64]]) -> Self {
        // A known dimension unrolls the loops.
        match corners.len() {
            3 => Plane::with_minors::<8>(&corners[..3]),
            4 => Plane::with_minors::<16>(&corners[..4]),
            _ => Plane::with_minors::<{ 1 << MAX_DIM }>(corners),
        }
    }

    #[inline(always)]
    fn with_minors<const SETS: usize>(corners: &[&[f64]]) -> Self {
        let dim = corners.len();
        let all = (1usize << dim) - 1;
        // minors[set] is the minor of the first |set| edges on that set of columns.
        let mut minors = [(1.0f64, 1.0f64); SETS];
        let mut longest = 0.0f64;
        for set in 1..all {
            let size = set.count_ones() as usize;
            let (mut value, mut magnitude) = (0.0, 0.0);
            let mut sign = if size % 2 == 1 { 1.0 } else { -1.0 };
            let mut rest = set;
            while rest != 0 {
                let j = rest.trailing_zeros() as usize;
                let (entry, minor) = (corners[size][j] - corners[0][j], minors[set ^ (1 << j)]);
                value += sign * entry * minor.0;
                magnitude += entry.abs() * minor.1;
                longest = longest.max(entry.abs());
                (sign, rest) = (-sign, rest & (rest - 1));
            }
            minors[set] = (value, magnitude);
        }
        let mut plane = Plane { normal: [0.0; MAX_DIM], magnitude: [0.0; MAX_DIM] };
        for j in 0..dim {
            let (value, magnitude) = minors[all ^ (1 << j)];
            plane.normal[j] = if (dim + j) % 2 == 1 { value } else { -value };
            plane.magnitude[j] = if longest <= LONGEST { magnitude } else { f64::INFINITY };
        }
        plane
    }

    /// The determinant in floats: a multiple of the signed distance of `point`.
    #[inline]
    pub(crate) fn height(&self, corner: &[f64], point: &[f64]) -> f64 {
        (0..corner.len()).fold(0.0, |sum, j| sum + self.normal[j] * (point[j] - corner[j]))
    }

    /// The `orientation` of the corners followed by `point`, exactly.
    #[inline]
    pub(crate) fn side(&self, corners: &[&[f64]], point: &[f64]) -> Ordering {
        let (mut magnitude, mut longest) = (0.0, 0.0f64);
        for (j, (x, corner)) in point.iter().zip(corners[0]).enumerate() {
            magnitude += self.magnitude[j] * (x - corner).abs();
            longest = longest.max((x - corner).abs());
        }
        let height = self.height(corners[0], point);
        if longest <= LONGEST && height.abs() > ROUNDING * magnitude + UNDERFLOW {
            return height.total_cmp(&0.0);
        }
        let mut all = [point; MAX_DIM + 1];
        all[..corners.len()].copy_from_slice(corners);
        orientation(&all[..=corners.len()])
    }

    /// The unit normal toward the `Greater` side, and a bound on its distance from the true one.
    /// The bound is at most `accuracy`, or a few roundings if that is more.
    pub(crate) fn unit_normal(&self, corners: &[&[f64]], accuracy: f64) -> (Vec<f64>, f64) {
        let mut normal = self.normal[..corners.len()].to_vec();
        let absolute = ROUNDING * self.magnitude.iter().sum::<f64>() + UNDERFLOW;
        let mut error = 2.0 * absolute / max_abs(&normal);
        if error.is_nan() || error > accuracy {
            normal = exact::to_direction(&exact::cross(&exact::edges(corners)));
            error = 0.0;
        }
        let greatest = max_abs(&normal);
        normal.iter_mut().for_each(|x| *x /= greatest);
        let length = norm(&normal);
        normal.iter_mut().for_each(|x| *x /= length);
        (normal, error + 4.0 * f64::EPSILON)
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    /// Leibniz's formula in machine integers.
    fn determinant(rows: &[Vec<i128>]) -> i128 {
        let Some((first, rest)) = rows.split_first() else { return 1 };
        let term = |j: usize| {
            let minor: Vec<_> = rest.iter().map(|r| [&r[..j], &r[j + 1..]].concat()).collect();
            (1 - 2 * (j as i128 % 2)) * first[j] * determinant(&minor)
        };
        (0..first.len()).map(term).sum()
    }

    proptest! {
        #![proptest_config(crate::testing::seeded(2000))]

        #[test]
        fn sides_match_integer_determinants(
            dim in 1..=MAX_DIM,
            coarse in prop::collection::vec(-1..=1i128, 42),
            fine in prop::collection::vec(-1..=1i128, 42),
            exponent in prop::sample::select(vec![-1000, -300, -60, 0, 40, 400]),
        ) {
            // A coarse grid full of ties, broken far below the filter's reach where they fit.
            let shift = (110 / dim).min(51);
            let grid: Vec<i128> = coarse.iter().zip(&fine).map(|(c, f)| (c << shift) + f).collect();
            let grid: Vec<_> = grid.chunks(dim).take(dim + 1).collect();
            let edge = |row: &&[i128]| row.iter().zip(grid[0]).map(|(a, b)| a - b).collect();
            let expected = determinant(&grid[1..].iter().map(edge).collect::<Vec<_>>()).cmp(&0);

            let floats: Vec<f64> =
                grid.concat().iter().map(|&x| x as f64 * 2f64.powi(exponent)).collect();
            let points: Vec<_> = floats.chunks(dim).collect();
            let corners = &points[..dim];
            prop_assert_eq!(orientation(&points), expected);
            prop_assert_eq!(Plane::through(corners).side(corners, points[dim]), expected);
        }
    }
}
