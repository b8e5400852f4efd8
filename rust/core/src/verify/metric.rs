//! Distances between directions: small if the widths along them are alike, whether of a model's
//! expected hull or of one set of points.

use nalgebra::{DMatrix, DVector};

use crate::convex::{Body, Frame, length};
use crate::model::ExpectedHull;
use crate::numeric::{abs_dot, difference, dot, max_abs, power_of_two, unit_vector};
use crate::random::Stream;
use crate::{Model, Result};

/// Points are thin at a probe if their spread there is under this share of the usual one.
pub(super) const THIN: f64 = 0.25;

pub(crate) struct DirectionMetric {
    /// Chords that span the expected hull, and come within a constant factor of its every width.
    pub chords: Vec<Vec<f64>>,
    noise: Vec<f64>,
}

impl DirectionMetric {
    pub(crate) fn of(model: &Model) -> Result<DirectionMetric> {
        let body = ExpectedHull::new(model)?;
        let noise = body.noise()?;
        let noise =
            noise.computed.iter().zip(noise.given).map(|(a, b)| 4.0 * a + 2.0 * b).collect();
        Ok(DirectionMetric { chords: Frame::of(&body)?.chords(), noise })
    }

    /// A vector about as long as the expected width along `direction`.
    pub(crate) fn image(&self, direction: &[f64]) -> Vec<f64> {
        self.chords.iter().map(|chord| dot(chord, direction)).collect()
    }

    /// The most that a bound established with [`noise`](Self::noise) forgiven is off, for a
    /// direction of length 1.
    pub(crate) fn atol(&self) -> f64 {
        3.0 * length(&self.noise)
    }

    /// A bound on rounding that is linear in `direction`. It is at most three times the noise, and
    /// that much where the signs are those of `like`.
    pub(crate) fn linear_noise(&self, direction: &[f64], like: &[f64]) -> f64 {
        let signs = like.iter().map(|&x| f64::from(x > 0.0) - f64::from(x < 0.0));
        3.0 * direction.iter().zip(signs).zip(&self.noise).map(|((x, s), n)| x * s * n).sum::<f64>()
    }

    /// The share of `width` that `chord` lacks along `direction`, beyond rounding.
    pub(crate) fn loss(&self, direction: &[f64], width: f64, chord: &[f64]) -> f64 {
        let lacking = width - dot(direction, chord) - self.noise(direction);
        if lacking > 0.0 { lacking / width } else { 0.0 }
    }

    /// Whether the width along `direction` could be all rounding.
    pub(crate) fn is_flat(&self, direction: &[f64]) -> bool {
        max_abs(&self.image(direction)) <= self.noise(direction)
    }

    /// How much of a width along `direction` may be rounding.
    pub(crate) fn noise(&self, direction: &[f64]) -> f64 {
        abs_dot(direction, &self.noise)
    }
}

impl Frame {
    /// One for each axis.
    pub(crate) fn chords(&self) -> Vec<Vec<f64>> {
        let ends = self.seeds().as_chunks().0;
        ends.iter().map(|[low, high]| difference(&high.point, &low.point)).collect()
    }

    /// The linear functions that give the coordinates of a fattened point.
    pub(crate) fn axes(&self) -> Vec<Vec<f64>> {
        (0..self.rank()).map(|j| self.direction(&unit_vector(self.rank(), j))).collect()
    }
}

/// Some points, and a square root of their scatter matrix. The matrix itself would lose the thin
/// axes to rounding.
pub(crate) struct Scatter {
    pub mean: Vec<f64>,
    /// A column for each point, less the mean.
    pub offsets: DMatrix<f64>,
    /// The greatest coordinate of an offset.
    pub radius: f64,
    root: DMatrix<f64>,
}

impl Scatter {
    pub(crate) fn of(model: &Model, rows: &[usize]) -> Scatter {
        let first = model.point(rows[0]);
        let entry = |j: usize, k: usize| model.point(rows[k])[j] - first[j];
        let mut offsets = DMatrix::from_fn(model.dim(), rows.len(), entry);
        let shift = offsets.column_mean();
        offsets.column_iter_mut().for_each(|mut offset| offset -= &shift);
        let mut root = offsets.transpose();
        if rows.len() > model.dim() {
            let scales = equilibrate(&mut root);
            root = root.qr().unpack_r();
            root.column_iter_mut().zip(scales).for_each(|(mut column, scale)| column *= scale);
        }
        let mean = first.iter().zip(&shift).map(|(x, s)| x + s).collect();
        Scatter { mean, radius: offsets.amax(), offsets, root }
    }

    /// A vector as long as the spread along `direction`, and linear in it.
    pub(super) fn image(&self, direction: &[f64]) -> Vec<f64> {
        (&self.root * DVector::from_column_slice(direction)).data.into()
    }

    /// The root of the sum of squares of the offsets along `direction`.
    pub(super) fn spread(&self, direction: &[f64]) -> f64 {
        length(&self.image(direction))
    }
}

/// Divides each column by a power of two near its size, which it returns, so that no square overflows.
fn equilibrate(matrix: &mut DMatrix<f64>) -> Vec<f64> {
    let scales: Vec<f64> = matrix.column_iter().map(|c| power_of_two(c.amax())).collect();
    matrix.column_iter_mut().zip(&scales).for_each(|(mut column, scale)| column /= *scale);
    scales
}

/// The x for which (Σ xₖ·`columns`ₖ, `ridge`·x) is nearest to `target`, padded with zeros.
pub(super) fn least_squares(columns: &[Vec<f64>], ridge: f64, target: &[f64]) -> Option<Vec<f64>> {
    let (rows, count) = (columns.first()?.len(), columns.len());
    let entry =
        |i: usize, k: usize| *columns[k].get(i).unwrap_or(&(ridge * f64::from(i == rows + k)));
    let mut matrix = DMatrix::from_fn(rows + count, count, entry);
    let mut target = DVector::from_fn(rows + count, |i, _| *target.get(i).unwrap_or(&0.0));
    let (scales, qr) = (equilibrate(&mut matrix), matrix.qr());
    qr.q_tr_mul(&mut target);
    let scaled = qr.unpack_r().solve_upper_triangular(&target.rows(0, count))?;
    let x: Vec<f64> = scaled.iter().zip(scales).map(|(x, scale)| x / scale).collect();
    x.iter().all(|x| x.is_finite()).then_some(x)
}

/// A normal vector x, as spread out as it can be while Σ xₖ·`columns`ₖ and `ridge`·x vary by 1.
pub(super) fn random_step(
    columns: &[Vec<f64>],
    ridge: f64,
    stream: &mut Stream,
) -> Option<Vec<f64>> {
    least_squares(columns, ridge, &stream.direction(columns.first()?.len() + columns.len()))
}
