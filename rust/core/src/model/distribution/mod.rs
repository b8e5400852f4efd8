//! The distribution of the width along a direction: exact for callers, and nearly so for checks.

mod bins;
mod joining;
mod law;
mod runs;
mod support;
mod tail;
#[cfg(test)]
mod tests;
mod window;

pub(crate) use law::WidthLaw;
pub(crate) use tail::{Rounding, Tail, TailRow};

use super::ranking::NEGLIGIBLE;
use crate::error::ensure;
use crate::{Model, Result, threads};

impl Model {
    /// Pr\[width ≤ t\] along `direction`, for each t of `widths`. The direction is not normalized,
    /// and an empty realization has width 0.
    ///
    /// A width is the greatest projection less the least, as `f64` rounds them, so an atom counts
    /// at exactly that number.
    ///
    /// ```
    /// let model = stochkernel::Model::existential(1, &[0.0, 4.0], &[0.5])?;
    /// assert_eq!(model.width_cdf(&[1.0], &[0.0, 3.9, 4.0])?, [0.75, 0.75, 1.0]);
    /// # Ok::<(), stochkernel::Error>(())
    /// ```
    pub fn width_cdf(&self, direction: &[f64], widths: &[f64]) -> Result<Vec<f64>> {
        if let Some(row) = widths.iter().position(|t| t.is_nan()) {
            ensure!(false, "t has nan in row {row}; give a width");
        }
        let (unit, scale) = self.rescale(direction)?;
        let law = WidthLaw::new(self, &unit, NEGLIGIBLE)?;
        threads::map_light(widths, |&t| if t < 0.0 { Ok(0.0) } else { law.cdf(t / scale) })
    }

    /// The least possible width t with Pr\[width ≤ t\] ≥ q, for each q of `levels`. So 0 gives the
    /// least possible width, and 1 the greatest.
    ///
    /// ```
    /// let model = stochkernel::Model::existential(1, &[0.0, 4.0], &[0.5])?;
    /// assert_eq!(model.width_quantile(&[1.0], &[0.75, 0.76])?, [0.0, 4.0]);
    /// # Ok::<(), stochkernel::Error>(())
    /// ```
    pub fn width_quantile(&self, direction: &[f64], levels: &[f64]) -> Result<Vec<f64>> {
        for (row, q) in levels.iter().enumerate() {
            ensure!(
                (0.0..=1.0).contains(q),
                "q has {q} in row {row}; give a probability from 0 to 1, such as 0.95"
            );
        }
        let (unit, scale) = self.rescale(direction)?;
        let law = WidthLaw::new(self, &unit, NEGLIGIBLE)?;
        let least = if levels.contains(&0.0) { support::least_width(self, &unit)? } else { 0.0 };
        threads::map_light(levels, |&q| Ok(scale * if q > 0.0 { law.quantile(q)? } else { least }))
    }
}
