//! How far a kernel's distribution is from a model's, along a direction.

use crate::error::{check_tolerance, ensure};
use crate::model::distribution::{Rounding, WidthLaw};
use crate::numeric::abs_dot;
use crate::verify::metric::length;
use crate::{Error, Model, Result};

/// Tables grow as 1/tau, so a smaller one takes too long.
const MIN_TAU: f64 = 1e-4;
/// A table's steps are this share of eps or of tau.
const STEP: f64 = 1.0 / 24.0;
/// The share of tau that each end of a law leaves out. Coarsening may add twice as much.
const LEFT_OUT: f64 = 1.0 / 250.0;

/// What [`quantile_errors`] found along one direction.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct QuantileError {
    /// The kernel meets the bound with both eps and tau multiplied by this. It overstates the
    /// least such factor by at most about 0.15.
    pub factor: f64,
    /// About how many steps the measurement took. It does not depend on the machine.
    pub work: usize,
}

/// Widths and their probabilities, both rising. From each to the next, one of the two barely moves.
struct Table(Vec<(f64, f64)>);

/// Measures `kernel` against `model` along each row of `directions`. The bound is, for every t,
///
/// Pr\[model ≤ (1 − eps)t\] − tau ≤ Pr\[kernel ≤ t\] ≤ Pr\[model ≤ (1 + eps)t\] + tau,
///
/// down to the rounding of the coordinates. A `tau` under 10⁻⁴ is an [`Error::Limit`].
///
/// ```
/// use stochkernel::{Model, quantile_errors};
///
/// let model = Model::existential(1, &[0.0, 4.0], &[1.0, 0.5])?;
/// let kernel = Model::existential(1, &[0.0, 4.0], &[1.0, 0.6])?;
/// let found = quantile_errors(&model, &kernel, &[1.0], 0.05, 0.05)?;
/// assert!((2.0..2.15).contains(&found[0].factor)); // 0.1 is twice tau
/// # Ok::<(), stochkernel::Error>(())
/// ```
pub fn quantile_errors(
    model: &Model,
    kernel: &Model,
    directions: &[f64],
    eps: f64,
    tau: f64,
) -> Result<Vec<QuantileError>> {
    check_tolerance("eps", eps)?;
    check_tau(tau)?;
    let dim = model.dim();
    ensure!(kernel.dim() == dim, "the kernel is {}-D, but the model {dim}-D", kernel.dim());
    let comparison = Comparison::new(kernel, eps, tau);
    model.batch(directions, |model, direction| comparison.along(model, kernel, direction))
}

pub(super) fn check_tau(tau: f64) -> Result<()> {
    check_tolerance("tau", tau)?;
    if tau < MIN_TAU {
        return Err(Error::Limit(format!(
            "tau = {tau:e} is too small to check; use {MIN_TAU} or more, or query the model \
             itself, which is exact"
        )));
    }
    Ok(())
}

/// The bound that one kernel is measured by.
pub(super) struct Comparison {
    eps: f64,
    tau: f64,
    rounding: Vec<f64>,
}

impl Comparison {
    pub(super) fn new(kernel: &Model, eps: f64, tau: f64) -> Comparison {
        Comparison { eps, tau, rounding: coordinate_rounding(kernel) }
    }

    pub(super) fn along(&self, model: &Model, kernel: &Model, u: &[f64]) -> Result<QuantileError> {
        let (eps, tau, (unit, _)) = (self.eps, self.tau, model.rescale(u)?);
        let (exact, exact_work) = Table::new(model, &unit, eps, tau)?;
        let (small, small_work) = Table::new(kernel, &unit, eps, tau)?;
        let noise = abs_dot(&unit, &self.rounding);
        let holds = |factor: f64| {
            let (eps, tau) = (factor * eps, (factor - 8.0 * LEFT_OUT) * tau);
            small.stays_below(&exact, 1.0 + eps, noise, tau)
                && (eps >= 1.0 || exact.stays_below(&small, 1.0 / (1.0 - eps), noise, tau))
        };
        let (mut low, mut high) = (8.0 * LEFT_OUT, 1.0 / tau + 8.0 * LEFT_OUT);
        while high > 1.002 * low {
            let middle = (low * high).sqrt();
            *(if holds(middle) { &mut high } else { &mut low }) = middle;
        }
        Ok(QuantileError { factor: high, work: exact_work + small_work })
    }
}

/// What a [`Comparison`] adds to t for a direction of length 1, and the rounding of its widths.
pub(super) fn checked_atol(kernel: &Model) -> f64 {
    let size = |axis| kernel.points()[axis..].iter().step_by(kernel.dim());
    let sizes = (0..kernel.dim()).map(|axis| size(axis).fold(0.0, |most, x| x.abs().max(most)));
    32.0 * f64::EPSILON * length(&sizes.collect::<Vec<_>>())
}

/// By axis, the width that rounding alone gives typical points.
fn coordinate_rounding(model: &Model) -> Vec<f64> {
    let (mut sums, mass) = (vec![0.0; model.dim()], model.mass().max(f64::MIN_POSITIVE));
    for (row, prob) in model.probs().iter().enumerate() {
        sums.iter_mut().zip(model.point(row)).for_each(|(sum, x)| *sum += prob / mass * x.abs());
    }
    sums.iter().map(|size| 8.0 * f64::EPSILON * size).collect()
}

impl Table {
    /// Also returns the work done.
    fn new(model: &Model, direction: &[f64], eps: f64, tau: f64) -> Result<(Table, usize)> {
        let law = WidthLaw::new(model, direction, LEFT_OUT * tau)?;
        let ranking = law.ranking_cost();
        let law = law.coarsened(model, 2.0 * LEFT_OUT * tau, Rounding::Inward);
        let (mut done, mut ahead) = (vec![(0.0, law.cdf(0.0)?)], vec![(law.greatest(), 1.0)]);
        while let Some(&high) = ahead.last() {
            let low: (f64, f64) = done[done.len() - 1];
            let middle = f64::from_bits(low.0.to_bits().midpoint(high.0.to_bits()));
            let close = high.1 - low.1 <= STEP * tau || high.0 <= low.0 * (1.0 + STEP * eps);
            if close || middle == low.0 {
                done.extend(ahead.pop());
            } else {
                ahead.push((middle, law.cdf(middle)?));
            }
        }
        let work = ranking + done.len() * (law.cost() + 50);
        Ok((Table(done), work))
    }

    /// Whether Pr\[this ≤ t\] ≤ Pr\[other ≤ `stretch`·t + `noise`\] + `tau` for every t, judged
    /// by what the tables show at worst.
    fn stays_below(&self, other: &Table, stretch: f64, noise: f64, tau: f64) -> bool {
        let mut reached = 0;
        self.0.windows(2).all(|step| {
            let t = stretch * step[0].0 + noise;
            while other.0.get(reached + 1).is_some_and(|next| next.0 <= t) {
                reached += 1;
            }
            step[1].1 <= other.0[reached].1 + tau
        })
    }
}
