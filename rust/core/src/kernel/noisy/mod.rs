//! Kernels of points with a measurement error.

mod cells;
mod hull;
mod level;
mod magnitudes;
mod quantile;
mod selection;

use super::expected::{
    SlowKernel, body_kernel, body_width_error, check_resolution, is_surely_quick, many_points,
    slow_body,
};
use crate::convex::{Body, Extreme, Noise};
use crate::{Error, Model, NoisyPoints, PointKernel, Result, WidthError};
use hull::NoisyHull;
use magnitudes::magnitudes;

/// The work of one query grows as 1/√eps, and the queries of the model itself are no finer.
const MIN_EPS: f64 = 1e-6;
/// An extreme vertex by quadrature can be off by this share of the errors where it should be 0.
const QUADRATURE_NOISE: f64 = 1e-10;

impl NoisyPoints {
    /// As [`exp_kernel`](crate::exp_kernel). The proof bounds and counts the error of each of its
    /// integrals. An `eps` under 10⁻⁶ is an [`Error::Limit`].
    ///
    /// ```
    /// use stochkernel::{MeasurementError, Model, NoisyPoints};
    ///
    /// // Two uniform numbers in [−3, 3] are 2 apart, on average.
    /// let positions = Model::existential(1, &[0.0, 0.0], &[1.0])?;
    /// let model = NoisyPoints::new(positions, MeasurementError::Radius(&[3.0]))?;
    /// let ends = model.exp_kernel(0.01)?.points();
    /// assert!((1.98..=2.0).contains(&(ends[1] - ends[0])));
    /// # Ok::<(), stochkernel::Error>(())
    /// ```
    pub fn exp_kernel(&self, eps: f64) -> Result<PointKernel> {
        if self.is_exact() {
            return crate::exp_kernel(self.positions(), eps);
        }
        check_resolution(self.positions(), eps)?;
        if eps < MIN_EPS {
            return Err(Error::Limit(format!(
                "eps = {eps:e} is too small for points with a measurement error; use {MIN_EPS:e} \
                 or more"
            )));
        }
        body_kernel(&NoisyHull::new(self, eps)?, self.positions().hull_origin(), eps)
    }

    /// As [`slow_kernel`](crate::slow_kernel).
    pub fn slow_kernel(&self, eps: f64) -> Result<Option<SlowKernel>> {
        if self.is_exact() {
            return crate::slow_kernel(self.positions(), eps);
        }
        check_resolution(self.positions(), eps)?;
        // Each query is an integral, so fewer points take long.
        let many = |rank| (many_points(rank) / 4.0).min(2500.0);
        if eps < MIN_EPS || is_surely_quick(self.dim(), eps, many) {
            return Ok(None);
        }
        slow_body(&NoisyHull::new(self, eps)?, eps, many)
    }

    /// As [`width_error`](crate::width_error), with this model's widths from quadrature, so to 10⁻⁶.
    pub fn width_error(&self, kernel: &Model) -> Result<WidthError> {
        if self.is_exact() {
            return crate::width_error(self.positions(), kernel);
        }
        self.prepare()?;
        body_width_error(&Integrated(self), kernel)
    }
}

/// The expected hull by quadrature, which is far more accurate than [`NoisyHull`] but has no proof.
struct Integrated<'a>(&'a NoisyPoints);

impl Body for Integrated<'_> {
    fn dim(&self) -> usize {
        self.0.dim()
    }

    fn extreme(&self, direction: &[f64], _allowance: f64) -> Result<Extreme> {
        Ok(Extreme { point: self.0.mean_offset(direction)?, slack: 0.0, row: 0 })
    }

    fn noise(&self) -> Result<Noise> {
        let sizes = magnitudes(self.0, QUADRATURE_NOISE / (hull::ROUNDINGS * f64::EPSILON))?;
        Ok(Noise::of(self.0.positions(), sizes, hull::ROUNDINGS))
    }

    fn max_vertices(&self, _rank: usize) -> f64 {
        f64::INFINITY
    }

    fn is_slow(&self) -> bool {
        true
    }
}
