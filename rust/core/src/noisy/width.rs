//! The support function and the expected width, as integrals of the chance of a point beyond x.

use super::quadrature::{NODES, Rule, watched};
use super::sweep::{Counted, Level, Panel, Sides, Step, Sweep, Window};
use super::{NEGLIGIBLE, NoisyPoints, Projected};
use crate::Result;
use crate::numeric::{Sum, dot, negated};

/// The estimated error allowed in each piece, as a share of the whole integral.
const TOLERANCE: f64 = 1e-9;

impl NoisyPoints {
    /// E max ⟨`direction`, point⟩, as in [`Model::support`](crate::Model::support), to 10⁻⁶ of the
    /// width.
    pub fn support(&self, direction: &[f64]) -> Result<f64> {
        if self.is_exact() {
            return self.positions.support(direction);
        }
        let (unit, scale) = self.positions.rescale(direction)?;
        let (rows, floor) = self.along(&unit).highest(NEGLIGIBLE, self.marginal.reach)?;
        let base = if floor.is_finite() { floor } else { 0.0 };
        let above = base + self.mean_excess(&rows, base)?;
        Ok((dot(&unit, &self.positions.hull_origin()) + above) * scale)
    }

    /// E[max − min] of ⟨`direction`, point⟩, to 10⁻⁶ of itself. The direction is not normalized.
    /// An empty realization has width 0.
    ///
    /// ```
    /// use stochkernel::{MeasurementError, Model, NoisyPoints};
    ///
    /// // Two uniform numbers in [−3, 3] are a third of that interval apart, on average.
    /// let positions = Model::existential(1, &[0.0, 0.0], &[1.0])?;
    /// let model = NoisyPoints::new(positions, MeasurementError::Radius(&[3.0]))?;
    /// assert!((model.expected_width(&[1.0])? - 2.0).abs() < 1e-9);
    /// # Ok::<(), stochkernel::Error>(())
    /// ```
    pub fn expected_width(&self, direction: &[f64]) -> Result<f64> {
        if self.is_exact() {
            return self.positions.expected_width(direction);
        }
        let (unit, scale) = self.positions.rescale(direction)?;
        let (top, high) = self.along(&unit).highest(NEGLIGIBLE, self.marginal.reach)?;
        let (bottom, low) = self.along(&negated(&unit)).highest(NEGLIGIBLE, self.marginal.reach)?;
        if high + low >= 0.0 {
            let ends = self.mean_excess(&top, high)? + self.mean_excess(&bottom, low)?;
            return Ok((high + low + ends) * scale);
        }
        // The two supports might cancel.
        let rows = both_ends(top, bottom);
        Ok(self.integrate(windows(&rows), None, |_, sides| sides.both)?.0 * scale)
    }

    /// E[max − `base`], with 0 for an empty realization.
    fn mean_excess(&self, rows: &[Projected], base: f64) -> Result<f64> {
        let mut windows = windows(rows);
        // An atom that is never present puts the end of a panel at `base`.
        let marker = Projected { row: 0, key: base, scale: 0.0, prob: 0.0 };
        windows.push(Window::new(rows.len(), &marker, 0.0, Counted::Both));
        let base = Level::at(base);
        let (integral, end) = self.integrate(windows, Some(NEGLIGIBLE), |low, sides| {
            if low >= base { sides.above + sides.both } else { -sides.below }
        })?;
        Ok(integral + end.minus(base).max(0.0))
    }

    /// Integrates a function of a panel's lower end and of the chances at a level, from the top
    /// down. With `until`, it ends where nothing is above with only that chance. Returns that end.
    fn integrate(
        &self,
        windows: Vec<Window>,
        until: Option<f64>,
        function: impl Fn(Level, Sides) -> f64,
    ) -> Result<(f64, Level)> {
        let is_done = |sides: Sides| until.is_some_and(|chance| sides.none_above() <= chance);
        let mut rough = 0.0;
        let mut sweep = Sweep::new(&self.marginal, windows);
        while let Some(step) = sweep.next() {
            let Step::Panel(panel) = step else { continue };
            let length = panel.high.minus(panel.low);
            let sides = self.sides_at(&panel, panel.low.plus(length / 2.0))?;
            rough += length * function(panel.low, sides).abs();
            if is_done(sides) {
                break;
            }
        }

        let (rule, mut sum, mut done) = (Rule::new(&self.marginal), Sum::default(), false);
        sweep.restart();
        while !done && let Some(step) = sweep.next() {
            let Step::Panel(panel) = step else { continue };
            if panel.open.is_empty() {
                sum.add(panel.high.minus(panel.low) * function(panel.low, panel.others));
                done = is_done(panel.others);
                continue;
            }
            rule.refine(&panel, |piece| {
                let mut sides = [panel.others; NODES];
                for window in watched(panel.open) {
                    let window = window?;
                    let tails = piece.tails(&piece.standardized(window));
                    sides
                        .iter_mut()
                        .zip(tails)
                        .for_each(|(s, tails)| *s = s.with(window.prob, tails));
                }
                let values = sides.map(|sides| function(panel.low, sides));
                let ([lowest, low, ..], [.., high, highest]) = (sides, sides);
                let error = piece.error(&values)
                    + piece.unseen(highest.none_above(), high.none_above())
                    + piece.unseen(lowest.none_below(), low.none_below());
                let part = piece.length * piece.mean(&values);
                let size = rough.max(sum.value().abs()).max(part.abs());
                let passes = piece.length * error <= TOLERANCE * size || piece.is_last;
                if passes {
                    sum.add(part);
                    done = is_done(lowest);
                }
                Ok(passes)
            })?;
        }
        Ok((sum.value(), sweep.level()))
    }

    fn sides_at(&self, panel: &Panel, level: Level) -> Result<Sides> {
        watched(panel.open).try_fold(panel.others, |sides, window| {
            let window = window?;
            Ok(sides.with(window.prob, window.tails(&self.marginal, level)))
        })
    }
}

pub(super) fn windows(rows: &[Projected]) -> Vec<Window> {
    rows.iter().enumerate().map(|(i, row)| Window::new(i, row, 0.0, Counted::Both)).collect()
}

/// The rows of either end, along the direction of the `top`.
pub(super) fn both_ends(mut top: Vec<Projected>, bottom: Vec<Projected>) -> Vec<Projected> {
    top.extend(bottom.into_iter().map(|row| Projected { key: -row.key, ..row }));
    top.sort_by_key(|row| row.row);
    top.dedup_by_key(|row| row.row);
    top
}
