//! Finds the rows whose errors cannot carry them out to the hull.
//!
//! An error is symmetric, so along any direction a row lies at or beyond its position half of the
//! time. The region that is deep among the positions, with their probabilities halved, is therefore
//! inside almost every realization's hull. It is convex, so it holds a row if it holds the corners
//! of a box around that row's error.

use super::NoisyPoints;
use super::errors::Kind;
use crate::index::{CellSieve, MAX_DIM, Rows};
use crate::{Result, threads};

const CHUNK_ROWS: usize = 1 << 13;

impl NoisyPoints {
    /// The rows, rising, that can matter to a width or to the hull, in this model or in any that
    /// includes its rows. The others can all be dropped at once. Above 6 dimensions those are only
    /// the rows of probability 0.
    #[doc(hidden)]
    pub fn shallow_rows(&self) -> Result<Vec<u32>> {
        let (dim, probs) = (self.dim(), self.positions.probs());
        let is_possible = |row: &u32| probs[*row as usize] > 0.0;
        if dim > MAX_DIM {
            return Ok((0..self.len() as u32).filter(is_possible).collect());
        }
        let halves: Vec<f64> = probs.iter().map(|prob| prob / 2.0).collect();
        let sieve = CellSieve::of(Rows { probs: &halves, ..self.positions.rows() })?;
        drop(halves);
        let chunks = threads::map((0..self.len()).step_by(CHUNK_ROWS), |first| {
            let count = CHUNK_ROWS.min(self.len() - first);
            let mut corners = vec![0.0; (count * dim) << dim];
            for (row, corners) in (first..).zip(corners.chunks_exact_mut(dim << dim)) {
                self.write_corners(row, corners);
            }
            let mut rows = sieve.sift(&corners)?;
            rows.iter_mut().for_each(|corner| *corner = first as u32 + (*corner >> dim));
            rows.dedup();
            rows.retain(is_possible);
            Ok(rows)
        })?;
        Ok(chunks.concat())
    }

    /// Of the cube around a standard error, mapped by the row's factor.
    fn write_corners(&self, row: usize, corners: &mut [f64]) {
        let (dim, factor) = (self.dim(), self.errors.factor(row));
        for (signs, corner) in corners.chunks_exact_mut(dim).enumerate() {
            let side =
                |j: usize| self.marginal.reach * if signs >> j & 1 == 1 { 1.0 } else { -1.0 };
            for (i, (x, centre)) in corner.iter_mut().zip(self.positions.point(row)).enumerate() {
                *x = centre
                    + match self.errors.kind {
                        Kind::Covariance => (0..dim).map(|j| factor[i * dim + j] * side(j)).sum(),
                        Kind::AxisSigmas => factor[i] * side(i),
                        Kind::Sigma | Kind::Radius => factor[0] * side(i),
                    };
            }
        }
    }
}
