//! Linear algebra on floats read as integers, with no rounding and no limit on the exponent.

use std::cmp::Ordering;

use num_bigint::BigInt;
use num_traits::{Float, One, ToPrimitive, Zero};

/// The rows as integers, all scaled by one power of two.
pub(crate) fn integers(rows: &[&[f64]]) -> Vec<Vec<BigInt>> {
    let split = |x: f64| {
        let (mantissa, exponent, sign) = x.integer_decode();
        let zeros = mantissa.trailing_zeros().min(63);
        (i64::from(sign) * (mantissa >> zeros) as i64, i32::from(exponent) + zeros as i32)
    };
    let nonzero = rows.iter().flat_map(|row| row.iter()).filter(|x| **x != 0.0);
    let least = nonzero.map(|&x| split(x).1).min().unwrap_or(0);
    let integer = |&x: &f64| {
        let (mantissa, exponent) = split(x);
        BigInt::from(mantissa) << (exponent - least).max(0)
    };
    rows.iter().map(|row| row.iter().map(integer).collect()).collect()
}

/// `points[1..]` less `points[0]`, scaled as by [`integers`].
pub(crate) fn edges(points: &[&[f64]]) -> Vec<Vec<BigInt>> {
    let mut rows = integers(points);
    let first = rows.remove(0);
    for row in &mut rows {
        row.iter_mut().zip(&first).for_each(|(x, origin)| *x -= origin);
    }
    rows
}

pub(crate) fn sign(value: &BigInt) -> Ordering {
    value.cmp(&BigInt::zero())
}

/// Bareiss's elimination. Returns the rank and the last pivot, signed by the row swaps.
fn eliminate(mut rows: Vec<Vec<BigInt>>) -> (usize, BigInt) {
    let (mut rank, mut pivot, mut odd) = (0, BigInt::one(), false);
    for column in 0..rows.first().map_or(0, Vec::len) {
        let Some(found) = (rank..rows.len()).find(|&r| !rows[r][column].is_zero()) else {
            continue;
        };
        rows.swap(rank, found);
        odd ^= found != rank;
        let (above, below) = rows.split_at_mut(rank + 1);
        let lead = &above[rank];
        for row in below {
            for j in column + 1..lead.len() {
                row[j] = (&row[j] * &lead[column] - &row[column] * &lead[j]) / &pivot;
            }
        }
        pivot = lead[column].clone();
        rank += 1;
    }
    (rank, if odd { -pivot } else { pivot })
}

pub(crate) fn rank(rows: Vec<Vec<BigInt>>) -> usize {
    eliminate(rows).0
}

pub(crate) fn determinant(rows: Vec<Vec<BigInt>>) -> BigInt {
    let size = rows.len();
    let (rank, pivot) = eliminate(rows);
    if rank == size { pivot } else { BigInt::zero() }
}

/// For d − 1 rows of length d, the vector n with ⟨n, x⟩ = det(rows, x) for every x.
pub(crate) fn cross(rows: &[Vec<BigInt>]) -> Vec<BigInt> {
    // Expanding small minors takes no division, and far fewer allocations.
    let minor = |a: &[BigInt], b: &[BigInt], i: usize, j: usize| &a[i] * &b[j] - &a[j] * &b[i];
    match rows {
        [a, b] => return [(1, 2), (2, 0), (0, 1)].map(|(i, j)| minor(a, b, i, j)).into(),
        [a, b, c] => {
            let pairs = [(0, 1), (0, 2), (0, 3), (1, 2), (1, 3), (2, 3)];
            let [m01, m02, m03, m12, m13, m23] = &pairs.map(|(i, j)| minor(a, b, i, j));
            return vec![
                &c[2] * m13 - &c[1] * m23 - &c[3] * m12,
                &c[0] * m23 - &c[2] * m03 + &c[3] * m02,
                &c[1] * m03 - &c[0] * m13 - &c[3] * m01,
                &c[0] * m12 - &c[1] * m02 + &c[2] * m01,
            ];
        }
        _ => {}
    }
    let cofactor = |skip: usize| {
        let minor = rows.iter().map(|row| [&row[..skip], &row[skip + 1..]].concat()).collect();
        let value = determinant(minor);
        if (rows.len() + skip) % 2 == 1 { -value } else { value }
    };
    (0..=rows.len()).map(cofactor).collect()
}

/// A positive multiple of the vector, in floats, with its greatest entry in [1/2, 1].
pub(crate) fn to_direction(vector: &[BigInt]) -> Vec<f64> {
    let bits = vector.iter().map(BigInt::bits).max().unwrap_or(0);
    let dropped = bits.saturating_sub(1000);
    let scale = 0.5f64.powi((bits - dropped) as i32);
    vector.iter().map(|x| (x >> dropped).to_f64().unwrap_or(0.0) * scale).collect()
}
