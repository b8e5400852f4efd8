//! The size and shape of each row's measurement error.

use super::covariance;
use crate::error::ensure;
use crate::numeric::{max_abs, norm};
use crate::{Error, Result, threads};

/// As for coordinates: squares must not overflow.
const MAX_ERROR: f64 = 1e150;
const CHUNK_ROWS: usize = 1 << 12;

/// How far points lie from their positions. Each kind holds the numbers for one point, which then
/// apply to all, or those of every point in turn. A zero means an exact position.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum MeasurementError<'a> {
    /// Gaussian, with one standard deviation for all axes.
    Sigma(&'a [f64]),
    /// Gaussian, with a standard deviation for each axis.
    AxisSigmas(&'a [f64]),
    /// Gaussian, with a covariance matrix, which may be singular.
    Covariance(&'a [f64]),
    /// Uniform in a ball of this radius.
    Radius(&'a [f64]),
}

impl<'a> MeasurementError<'a> {
    /// Its numbers, whatever its kind.
    pub fn values(self) -> &'a [f64] {
        let (Self::Sigma(values)
        | Self::AxisSigmas(values)
        | Self::Covariance(values)
        | Self::Radius(values)) = self;
        values
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Sigma,
    AxisSigmas,
    Covariance,
    Radius,
}

/// A row's error is a matrix, its *factor*, times a standard normal vector or a uniform point of
/// the unit ball.
#[derive(Clone)]
pub(super) struct Errors {
    pub kind: Kind,
    /// How many numbers a row has.
    width: usize,
    /// `width`, or 0 if all rows share their numbers.
    stride: usize,
    given: Vec<f64>,
    /// For covariances alone. In the other kinds, the numbers given are the factor's diagonal.
    factors: Vec<f64>,
}

impl Errors {
    pub(super) fn new(error: MeasurementError, count: usize, dim: usize) -> Result<Errors> {
        let (kind, name, width, given) = match error {
            MeasurementError::Sigma(given) => (Kind::Sigma, "sigma", 1, given),
            MeasurementError::AxisSigmas(given) => (Kind::AxisSigmas, "sigma", dim, given),
            MeasurementError::Covariance(given) => (Kind::Covariance, "cov", dim * dim, given),
            MeasurementError::Radius(given) => (Kind::Radius, "radius", 1, given),
        };
        let (len, given) = (given.len(), given.to_vec());
        ensure!(
            len == width || len == width * count,
            "{name} has {len} numbers; give {width} for all points, or for each of the {count}"
        );
        let stride = if len == width * count { width } else { 0 };
        let refuse = |row: usize, (fault, remedy): (String, &str)| {
            let in_row = if stride == 0 { String::new() } else { format!(" in row {row}") };
            Error::Input(format!("{name}{in_row} {fault}; {remedy}"))
        };
        let mut factors = Vec::new();
        if kind == Kind::Covariance {
            factors.resize(len, 0.0);
            let size = CHUNK_ROWS * width;
            let chunks = given.chunks(size).zip(factors.chunks_mut(size));
            threads::map(chunks.enumerate(), |(number, (given, factors))| {
                let rows = given.chunks_exact(width).zip(factors.chunks_exact_mut(width));
                rows.zip(number * CHUNK_ROWS..).try_for_each(|((given, factor), row)| {
                    covariance::factorize(dim, given, factor).map_err(|fault| refuse(row, fault))
                })
            })?;
        } else if let Some(i) = given.iter().position(|x| !(0.0..=MAX_ERROR).contains(x)) {
            return Err(refuse(i / width, fault(given[i])));
        }
        Ok(Errors { kind, width, stride, given, factors })
    }

    pub(super) fn given(&self) -> MeasurementError<'_> {
        match self.kind {
            Kind::Sigma => MeasurementError::Sigma(&self.given),
            Kind::AxisSigmas => MeasurementError::AxisSigmas(&self.given),
            Kind::Covariance => MeasurementError::Covariance(&self.given),
            Kind::Radius => MeasurementError::Radius(&self.given),
        }
    }

    /// One number for a multiple of the identity, a diagonal, or a whole matrix by rows.
    #[inline(always)]
    pub(super) fn factor(&self, row: usize) -> &[f64] {
        let all = if self.kind == Kind::Covariance { &self.factors } else { &self.given };
        &all[row * self.stride..][..self.width]
    }

    /// Whether all rows have the same error.
    pub(super) fn is_shared(&self) -> bool {
        self.given.len() == self.width
    }

    pub(super) fn are_zero(&self) -> bool {
        self.given.iter().all(|&x| x == 0.0)
    }

    /// The length of the factor's transpose times a `direction`, whose own `length` is given.
    #[inline(always)]
    pub(super) fn scale(&self, row: usize, direction: &[f64], length: f64) -> f64 {
        let factor = self.factor(row);
        match self.kind {
            Kind::Sigma | Kind::Radius => factor[0] * length,
            Kind::AxisSigmas => length_of(factor.iter().zip(direction).map(|(sigma, u)| sigma * u)),
            Kind::Covariance => {
                length_of((0..direction.len()).map(|j| column_dot(factor, j, direction)))
            }
        }
    }

    /// At least the scale along any unit direction.
    #[inline]
    pub(super) fn max_scale(&self, row: usize) -> f64 {
        let factor = self.factor(row);
        if self.kind == Kind::Covariance { norm(factor) } else { max_abs(factor) }
    }

    /// Writes the covariance, as the factor gives it, times `direction`, over the `scale` along it.
    #[inline(always)]
    pub(super) fn drift(&self, row: usize, direction: &[f64], scale: f64, out: &mut [f64]) {
        let factor = self.factor(row);
        if scale == 0.0 {
            out.fill(0.0);
        } else if self.kind == Kind::Covariance {
            out.fill(0.0);
            for j in 0..direction.len() {
                let (share, column) =
                    (column_dot(factor, j, direction) / scale, column(factor, j, direction.len()));
                out.iter_mut().zip(column).for_each(|(x, entry)| *x += share * entry);
            }
        } else {
            let per_scale = 1.0 / scale.max(f64::MIN_POSITIVE);
            for ((x, u), size) in out.iter_mut().zip(direction).zip(factor.iter().cycle()) {
                *x = size * (size * u * per_scale);
            }
        }
    }

    /// The columns of the factor that are not 0.
    pub(super) fn columns(&self, row: usize, dim: usize) -> Vec<Vec<f64>> {
        let factor = self.factor(row);
        let columns = (0..dim).map(|j| match self.kind {
            Kind::Covariance => column(factor, j, dim).collect(),
            _ => (0..dim).map(|i| if i == j { factor[j % self.width] } else { 0.0 }).collect(),
        });
        columns.filter(|column: &Vec<f64>| max_abs(column) > 0.0).collect()
    }

    pub(super) fn restrict(&self, rows: &[usize]) -> Errors {
        let pick = |all: &[f64]| {
            if self.stride == 0 || all.is_empty() {
                return all.to_vec();
            }
            rows.iter().flat_map(|row| &all[row * self.width..][..self.width]).copied().collect()
        };
        Errors { given: pick(&self.given), factors: pick(&self.factors), ..*self }
    }
}

/// Of a square matrix stored by rows.
#[inline(always)]
pub(super) fn column(matrix: &[f64], j: usize, dim: usize) -> impl Iterator<Item = f64> {
    matrix[j..].iter().step_by(dim).copied()
}

#[inline(always)]
fn column_dot(matrix: &[f64], j: usize, vector: &[f64]) -> f64 {
    column(matrix, j, vector.len()).zip(vector).map(|(entry, x)| entry * x).sum()
}

/// The Euclidean length, also where the squares underflow.
#[inline(always)]
fn length_of(vector: impl Iterator<Item = f64> + Clone) -> f64 {
    const BOOST: f64 = 1e160;
    let squared: f64 = vector.clone().map(|x| x * x).sum();
    if squared > 1e-280 {
        return squared.sqrt();
    }
    vector.map(|x| (x * BOOST) * (x * BOOST)).sum::<f64>().sqrt() / BOOST
}

/// What is wrong with a number that cannot be the size of an error, and the remedy.
pub(super) fn fault(value: f64) -> (String, &'static str) {
    if value.is_nan() {
        ("is missing (NaN)".into(), "fill it in, with 0 for an exact position, or remove the row")
    } else if value.is_infinite() {
        (format!("is {value}"), "give a finite error, or remove the row")
    } else if value < 0.0 {
        let remedy = "an error is 0 or more, so if this marks an unknown one, fill it in or \
                      remove the row";
        (format!("is {value}"), remedy)
    } else {
        (format!("is {value:e}"), "rescale the data so that errors are at most 1e150")
    }
}
