//! How far a kernel's distribution is from a model's, along a direction.

use crate::convex::length;
use crate::error::{check_tolerance, ensure};
use crate::model::distribution::{Rounding, WidthLaw};
use crate::numeric::abs_dot;
use crate::verify::{MARGIN, REPAIR};
use crate::{Error, Model, Result};

/// Tables grow as 1/tau, so a smaller one takes too long.
const MIN_TAU: f64 = 1e-4;
/// A table's steps need be no finer than this share of eps or of tau.
const STEP: f64 = 1.0 / 48.0;
/// A factor is bracketed to within this.
const GAP: f64 = 0.06;
/// So much of the bound goes to a law's precision, and no error found is less.
pub(super) const MIN_FACTOR: f64 = 4.0 * FINE.left_out + FINE.joined;

/// The shares of tau that each end of a law leaves out, and that joining light rows may move it by.
#[derive(Clone, Copy)]
pub(super) struct Precision {
    left_out: f64,
    joined: f64,
    rounding: Rounding,
    /// A rough comparison is content to show that a factor is under this.
    enough: f64,
}

pub(super) const FINE: Precision = Precision {
    left_out: 1.0 / 250.0,
    joined: 1.0 / 50.0,
    rounding: Rounding::Inward,
    enough: 0.98 * REPAIR,
};
/// Quicker, and it overstates a factor by up to [`COARSE_EXCESS`] more.
pub(super) const COARSE: Precision =
    Precision { joined: 1.0 / 10.0, enough: 0.99 * MARGIN, ..FINE };
pub(super) const COARSE_EXCESS: f64 = COARSE.joined - FINE.joined;
/// For a stand-in. It is far quicker, and gives no bound: a factor may be a little too low.
pub(super) const ESTIMATE: Precision =
    Precision { left_out: 1.0 / 64.0, joined: 1.0 / 4.0, rounding: Rounding::Middle, ..FINE };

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

/// Values of a law's distribution function, which are found only where they are needed.
struct Table {
    law: WidthLaw,
    /// Widths and their probabilities, both rising, from width 0 to probability 1.
    points: Vec<(f64, f64)>,
    /// The points whose step to the next one is to be split.
    marked: Vec<usize>,
}

/// Pr\[X ≤ t\] ≤ Pr\[Y ≤ `stretch`·t + `add`\] + `tau`, for every t.
#[derive(Clone, Copy)]
struct Bound {
    stretch: f64,
    add: f64,
    tau: f64,
}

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
    model.batch(directions, |model, direction| comparison.along(model, FINE, kernel, direction))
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
    /// Whether a factor far from 1 may be overstated by more. It then takes far fewer values of t.
    pub is_rough: bool,
}

impl Comparison {
    pub(super) fn new(kernel: &Model, eps: f64, tau: f64) -> Comparison {
        Comparison { eps, tau, rounding: coordinate_rounding(kernel), is_rough: false }
    }

    /// Refines two tables where they cannot yet show that the bound holds for a factor just above
    /// one at which it surely fails. `precision` is that of the model's law.
    pub(super) fn along(
        &self,
        model: &Model,
        precision: Precision,
        kernel: &Model,
        u: &[f64],
    ) -> Result<QuantileError> {
        let (eps, tau, (unit, _)) = (self.eps, self.tau, model.rescale(u)?);
        let table = |model, Precision { left_out, joined, rounding, .. }| {
            Table::new(WidthLaw::nearly(model, &unit, left_out * tau, joined * tau, rounding)?)
        };
        let mut tables = [table(kernel, FINE)?, table(model, precision)?];
        let is_bound = precision.rounding == Rounding::Inward;
        let spent = MIN_FACTOR + if is_bound { precision.joined - FINE.joined } else { 0.0 };
        let add = abs_dot(&unit, &self.rounding);
        // For the kernel as X, and for the model.
        let bounds = |factor: f64| {
            let (eps, tau) = (factor * eps, (factor - spent) * tau);
            let bounds = [1.0 + eps, 1.0 / (1.0 - eps)].map(|stretch| Bound { stretch, add, tau });
            bounds.into_iter().take(if eps < 1.0 { 2 } else { 1 }).enumerate()
        };
        let least = |mut low: f64, mut high: f64, holds: &dyn Fn(f64) -> bool| {
            while high - low > 0.002 * high.min(5.0) {
                let middle = (low * high).sqrt();
                *(if holds(middle) { &mut high } else { &mut low }) = middle;
            }
            high
        };
        let (mut low, greatest) = (spent, 1.0 / tau + 2.0 * spent);
        let goal = |low: f64| match self.is_rough {
            true => (low + GAP).max(precision.enough).max(1.25 * low - 0.2),
            false => low + GAP,
        };
        loop {
            let may_hold =
                |f| bounds(f).all(|(x, bound)| bound.may_hold(&tables[x], &tables[1 - x]));
            if !may_hold(low + GAP / 4.0) {
                low = least(low, greatest, &may_hold);
            }
            for (x, bound) in bounds(goal(low)) {
                let steps: Vec<_> = bound.doubtful_steps(&tables[x], &tables[1 - x]).collect();
                tables[x].marked.extend(steps.iter().map(|step| step.0));
                tables[1 - x].marked.extend(steps.iter().map(|step| step.1));
            }
            if !(tables[0].refine(eps, tau)? | tables[1].refine(eps, tau)?) {
                break;
            }
        }
        let holds = |factor: f64| {
            let is_shown = |(x, bound): (usize, Bound)| {
                bound.doubtful_steps(&tables[x], &tables[1 - x]).next().is_none()
            };
            bounds(factor).all(is_shown)
        };
        let high = if holds(goal(low)) { goal(low) } else { greatest };
        let work = tables.iter().map(|t| t.law.steps + t.points.len() * (t.law.cost() + 100)).sum();
        Ok(QuantileError { factor: least(low, high, &holds), work })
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
    fn new(law: WidthLaw) -> Result<Table> {
        let points = vec![(0.0, law.cdf(0.0)?), (law.greatest(), 1.0)];
        Ok(Table { law, points, marked: Vec::new() })
    }

    /// Splits the marked steps, unless they are fine enough. Returns whether it split any.
    fn refine(&mut self, eps: f64, tau: f64) -> Result<bool> {
        let before = self.points.len();
        self.marked.sort_unstable();
        self.marked.dedup();
        for step in self.marked.drain(..).filter(|&step| step + 1 < before) {
            let (low, high) = (self.points[step], self.points[step + 1]);
            let by_bits = f64::from_bits(low.0.to_bits().midpoint(high.0.to_bits()));
            // The floats from 0 are mostly tiny, and tiny widths are rare.
            let from_zero = low.0 == 0.0 && high.0 > 1e-6 * self.law.greatest();
            let middle = if from_zero { high.0 / 3.0 } else { by_bits };
            let close = high.1 - low.1 <= STEP * tau || high.0 <= low.0 * (1.0 + STEP * eps);
            if !close && middle > low.0 {
                self.points.push((middle, self.law.cdf(middle)?));
            }
        }
        self.points.sort_by(|a, b| a.0.total_cmp(&b.0));
        Ok(self.points.len() > before)
    }
}

impl Bound {
    /// For each point of `x`, the last point of `y` that is within the bound's width.
    fn reached(self, x: &Table, y: &Table) -> impl Iterator<Item = (usize, usize)> {
        let mut reached = 0;
        x.points.iter().enumerate().map(move |(number, point)| {
            let t = self.stretch * point.0 + self.add;
            while y.points.get(reached + 1).is_some_and(|next| next.0 <= t) {
                reached += 1;
            }
            (number, reached)
        })
    }

    /// False if the tables refute it.
    fn may_hold(self, x: &Table, y: &Table) -> bool {
        let at_most = |j: usize| y.points.get(j + 1).map_or(1.0, |next| next.1);
        self.reached(x, y).all(|(i, j)| x.points[i].1 <= at_most(j) + self.tau)
    }

    /// The steps of `x` and of `y` that are too coarse to show that it holds.
    fn doubtful_steps(self, x: &Table, y: &Table) -> impl Iterator<Item = (usize, usize)> {
        let exceeds = move |i: usize, j: usize| {
            x.points.get(i + 1).is_some_and(|next| next.1 > y.points[j].1 + self.tau)
        };
        self.reached(x, y).filter(move |&(i, j)| exceeds(i, j))
    }
}
