//! Coordinates in which the data is about round, so that boxes fit it however thin or tilted it is.

use std::array::from_fn;

use super::{DEEP_MASS, Rows, for_dim};
use crate::numeric::{dot, max_abs};
use crate::random::spread_sample;
use crate::simd::{Columns, add_scaled};

/// A point is `centre` + L·y, where L is lower triangular and y is the whitened point.
/// The choice affects speed alone.
#[derive(Clone)]
pub(crate) struct Basis {
    pub centre: Vec<f64>,
    /// L, by rows.
    pub lower: Vec<f64>,
}

impl Basis {
    pub(super) fn identity(dim: usize) -> Basis {
        let lower = (0..dim * dim).map(|i| f64::from(i / dim == i % dim)).collect();
        Basis { centre: vec![0.0; dim], lower }
    }

    /// From Gram-Schmidt on a sample of up to `most` rows, which unlike a covariance keeps very
    /// thin directions.
    pub(crate) fn whitening(data: Rows, most: usize) -> Basis {
        let count = data.probs.len();
        let rows = spread_sample(count, (count / 128).clamp(128, most));
        Basis::whitening_of(data, rows.map(|row| row as u32).collect())
    }

    pub(super) fn whitening_of(data: Rows, rows: Vec<u32>) -> Basis {
        let dim = data.dim();
        let mut sample = Columns::new();
        sample.gather(data.points, &typical_rows(data, rows), data.origin);
        let count = sample.rows();
        let mut basis = Basis::identity(dim);
        for j in 0..dim {
            let (done, rest) = sample.values_mut().split_at_mut(j * count);
            let column = &mut rest[..count];
            basis.centre[j] = column.iter().sum::<f64>() / count as f64;
            column.iter_mut().for_each(|x| *x -= basis.centre[j]);
            // The floors keep every whitened point finite, also for rows far outside the sample.
            let scale = max_abs(column).max(1e-30 * data.reach[j]).max(1e-280);
            column.iter_mut().for_each(|x| *x /= scale);
            for (k, earlier) in done.chunks_exact(count).enumerate() {
                let share = dot(column, earlier) / count as f64;
                // A tilt that chance explains would only skew data that lies along the axes.
                if (share * count as f64).powi(2) < 9.0 * dot(column, column) {
                    continue;
                }
                add_scaled(column, -share, earlier);
                basis.lower[j * dim + k] = share * scale;
            }
            let deviation = (dot(column, column) / count as f64).sqrt().max(1e-12);
            column.iter_mut().for_each(|x| *x /= deviation);
            basis.lower[j * dim + j] = deviation * scale;
        }
        basis
    }

    /// The point, less the origin, that a whitened point stands for.
    pub(super) fn point(&self, whitened: &[f64]) -> Vec<f64> {
        let rows = self.lower.chunks_exact(whitened.len());
        rows.zip(&self.centre).map(|(row, centre)| centre + dot(row, whitened)).collect()
    }

    /// A function that whitens a point.
    #[inline(always)]
    pub(crate) fn whitener<const D: usize>(
        &self,
        origin: &[f64],
    ) -> impl Fn(&[f64; D]) -> [f64; D] + Copy + use<D> {
        let lower: [[f64; D]; D] = from_fn(|j| from_fn(|k| self.lower[j * D + k]));
        let inverse: [f64; D] = from_fn(|j| 1.0 / lower[j][j]);
        let shifts: [_; D] = from_fn(|j| (origin[j], self.centre[j]));
        #[inline(always)]
        move |&(mut whitened)| {
            for j in 0..D {
                let mut offset = (whitened[j] - shifts[j].0) - shifts[j].1;
                for k in 0..j {
                    offset -= lower[j][k] * whitened[k];
                }
                whitened[j] = offset * inverse[j];
            }
            whitened
        }
    }

    /// Some rows, whitened, one after another.
    pub(super) fn whiten(&self, data: Rows, rows: &[u32]) -> Vec<f64> {
        for_dim!(data.dim(), D => {
            let (whiten, points) = (self.whitener::<D>(data.origin), data.points.as_chunks().0);
            rows.iter().map(|&row| whiten(&points[row as usize])).collect::<Vec<_>>().into_flattened()
        })
    }

    /// Whether `rows` put [`DEEP_MASS`] in each orthant about the centre.
    pub(super) fn is_deep(&self, data: Rows, rows: impl Iterator<Item = u32>) -> bool {
        for_dim!(data.dim(), D => {
            let (whiten, points) = (self.whitener::<D>(data.origin), data.points.as_chunks().0);
            let (mut masses, mut light) = (vec![0.0; 1 << D], 1 << D);
            rows.into_iter().any(|row| {
                let signs = whiten(&points[row as usize]).map(|x| usize::from(x > 0.0));
                let mass = &mut masses[signs.iter().fold(0, |bits, sign| 2 * bits + sign)];
                let was_light = *mass < DEEP_MASS;
                *mass += data.probs[row as usize];
                light -= usize::from(was_light && *mass >= DEEP_MASS);
                light == 0
            })
        })
    }
}

/// A sample without the far outliers, which would squash the rest.
fn typical_rows(data: Rows, mut rows: Vec<u32>) -> Vec<u32> {
    for j in 0..data.dim() {
        let coordinate = |row: u32| data.points[row as usize * data.dim() + j];
        let mut values: Vec<f64> = rows.iter().map(|&row| coordinate(row)).collect();
        let (low, high) = trimmed_range(&mut values, 20);
        let margin = 10.0 * (high - low);
        rows.retain(|&row| (low - margin..=high + margin).contains(&coordinate(row)));
    }
    rows
}

/// The range left when one value in `one_in` is dropped from each end.
pub(crate) fn trimmed_range(values: &mut [f64], one_in: usize) -> (f64, f64) {
    let (dropped, last) = (values.len() / one_in, values.len() - 1);
    let low = *values.select_nth_unstable_by(dropped, f64::total_cmp).1;
    (low, *values.select_nth_unstable_by(last - dropped, f64::total_cmp).1)
}
