//! The distribution of the width along a direction.
//!
//! The width is at most t if nothing is present, or if the highest row is at some x and no row is
//! below x − t. So each row has two windows: where x crosses it, and where x − t does.

use super::quadrature::{NODES, Rule, watched};
use super::sweep::{Counted, Panel, Step, Sweep, Window};
use super::width::both_ends;
use super::{Marginal, NoisyPoints, Projected, Tails};
use crate::error::ensure;
use crate::numeric::{Sum, negated};
use crate::{Result, threads};

/// The estimated error allowed in each piece of a probability.
const TOLERANCE: f64 = 1e-8;
/// A quantile is found to this share of itself, and to ten times this in probability.
const RESOLUTION: f64 = 1e-9;

/// The rows that matter to the width along one direction.
pub(crate) struct WidthDistribution {
    marginal: Marginal,
    rows: Vec<Projected>,
    tolerance: f64,
    /// A chance that is left out.
    negligible: f64,
}

impl NoisyPoints {
    /// Pr\[width ≤ t\] along `direction`, to 10⁻⁶, for each t of `widths`. The direction is not
    /// normalized, and an empty realization has width 0.
    pub fn width_cdf(&self, direction: &[f64], widths: &[f64]) -> Result<Vec<f64>> {
        if self.is_exact() {
            return self.positions.width_cdf(direction, widths);
        }
        if let Some(row) = widths.iter().position(|t| t.is_nan()) {
            ensure!(false, "t has nan in row {row}; give a width");
        }
        let (unit, scale) = self.positions.rescale(direction)?;
        let law = WidthDistribution::new(self, &unit, TOLERANCE)?;
        threads::map_light(widths, |&t| law.cdf(t / scale))
    }

    /// The least width t with Pr\[width ≤ t\] ≥ q, for each q of `levels`, which it meets to 10⁻⁶.
    /// Level 0 gives the least possible width, and 1 the greatest, which a Gaussian makes infinite.
    pub fn width_quantile(&self, direction: &[f64], levels: &[f64]) -> Result<Vec<f64>> {
        if self.is_exact() {
            return self.positions.width_quantile(direction, levels);
        }
        for (row, q) in levels.iter().enumerate() {
            ensure!(
                (0.0..=1.0).contains(q),
                "q has {q} in row {row}; give a probability from 0 to 1"
            );
        }
        let (unit, scale) = self.positions.rescale(direction)?;
        let law = WidthDistribution::new(self, &unit, TOLERANCE)?;
        let quantile = |q: f64| match q {
            0.0 => Ok(self.least_width(&unit)),
            1.0 => Ok(self.greatest_width(&unit)),
            _ => law.quantile(q),
        };
        threads::map_light(levels, |&q| Ok(scale * quantile(q)?))
    }

    /// Each row that can be present, and the least and the greatest value that it can take.
    fn ranges<'a>(&'a self, direction: &'a [f64]) -> impl Iterator<Item = (Projected, f64, f64)> {
        let (along, bounded) = (self.along(direction), self.marginal.is_bounded());
        (0..self.len()).map(move |row| along.row(row)).filter(|row| row.prob > 0.0).map(
            move |row| {
                let reach = if bounded || row.scale == 0.0 { row.scale } else { f64::INFINITY };
                (row, row.key - reach, row.key + reach)
            },
        )
    }

    fn least_width(&self, direction: &[f64]) -> f64 {
        let (mut highest, mut lowest) = (f64::NEG_INFINITY, f64::INFINITY);
        for (_, low, high) in self.ranges(direction).filter(|(row, ..)| row.prob == 1.0) {
            (highest, lowest) = (highest.max(low), lowest.min(high));
        }
        (highest - lowest).max(0.0)
    }

    /// The two ends must be different rows.
    fn greatest_width(&self, direction: &[f64]) -> f64 {
        let mut ranges = self.ranges(direction);
        let Some((_, mut lowest, mut highest)) = ranges.next() else { return 0.0 };
        ranges.fold(0.0, |widest: f64, (_, low, high)| {
            let width = (high - lowest).max(highest - low);
            (lowest, highest) = (lowest.min(low), highest.max(high));
            widest.max(width)
        })
    }
}

impl WidthDistribution {
    /// `tolerance` is the estimated error allowed in each piece of a probability.
    pub(crate) fn new(model: &NoisyPoints, direction: &[f64], tolerance: f64) -> Result<Self> {
        let negligible = tolerance * tolerance.sqrt();
        let marginal = model.marginal.shortened(negligible / model.positions.mass().max(1.0));
        let end =
            |direction: &[f64]| Ok(model.along(direction).highest(negligible, marginal.reach)?.0);
        let rows = both_ends(end(direction)?, end(&negated(direction))?);
        Ok(WidthDistribution { marginal, rows, tolerance, negligible })
    }

    /// How many rows matter.
    pub(crate) fn len(&self) -> usize {
        self.rows.len()
    }

    /// No width is greater, but for a negligible chance.
    fn span(&self) -> f64 {
        let end = |sign: f64| {
            let ends = self.rows.iter().map(|row| sign * row.key + self.marginal.reach * row.scale);
            ends.fold(f64::NEG_INFINITY, f64::max)
        };
        (end(1.0) + end(-1.0)).max(0.0)
    }

    pub(crate) fn cdf(&self, t: f64) -> Result<f64> {
        if t < 0.0 || t > self.span() {
            return Ok(f64::from(t > 0.0));
        }
        // Two exact rows are t apart if their difference rounds to t, and a half rounds to even.
        let rounded_away =
            (t.next_up() - t) * if t.to_bits().is_multiple_of(2) { 0.5 } else { 0.5 - 1e-9 };
        let mut windows = Vec::with_capacity(2 * self.rows.len());
        for (number, row) in self.rows.iter().enumerate() {
            windows.push(Window::new(number, row, 0.0, Counted::Above));
            let mut lower = Window::new(number, row, t, Counted::Below);
            if row.scale == 0.0 {
                lower.centre = lower.centre.plus(rounded_away);
            }
            windows.push(lower);
        }
        let mut sum = Sum::new(self.rows.iter().map(|row| 1.0 - row.prob).product());
        let (rule, mut sweep) = (Rule::new(&self.marginal), Sweep::new(&self.marginal, windows));
        let mut clear = 1.0;
        while clear > self.negligible
            && let Some(step) = sweep.next()
        {
            match step {
                Step::Atoms(atoms, panel) if atoms[0].counted == Counted::Above => {
                    let none: f64 = atoms.iter().map(|atom| 1.0 - atom.prob).product();
                    sum.add((1.0 - none) * self.all_within(&panel, t));
                }
                Step::Atoms(..) => {}
                Step::Panel(panel) => clear = self.integrate(&rule, &panel, t, &mut sum)?,
            }
        }
        Ok(sum.value().clamp(0.0, 1.0))
    }

    /// The upper and the lower window of each row that is open, where they are open.
    fn pair(&self, window: &Window, panel: &Panel, t: f64) -> Option<[Option<Window>; 2]> {
        let (number, reach) = (window.number as usize, self.marginal.reach);
        let row = &self.rows[number];
        if window.counted == Counted::Above {
            let lower = Window::new(number, row, t, Counted::Below);
            return Some([Some(*window), (lower.level(-reach) < panel.high).then_some(lower)]);
        }
        // If the upper one is open, it stands for both.
        (!panel.has_reached(&Window::new(number, row, 0.0, Counted::Above), reach))
            .then_some([None, Some(*window)])
    }

    /// The chance that every row not at a panel of no length is absent, or within t below it.
    fn all_within(&self, panel: &Panel, t: f64) -> f64 {
        let pairs = panel.open.iter().filter_map(|w| Some((w.prob, self.pair(w, panel, t)?)));
        pairs.fold(panel.others.neither, |chance, (prob, [upper, lower])| {
            let tails = |window: Window| window.tails(&self.marginal, panel.low);
            let inside = lower.map_or(Tails::ABOVE, tails).up_to(upper.map_or(Tails::BELOW, tails));
            chance * ((1.0 - prob) + prob * inside)
        })
    }

    /// Adds the chance that the highest row is in the panel and the width is at most t. Returns a
    /// bound on the chance that no row is above the panel's lower end.
    fn integrate(&self, rule: &Rule, panel: &Panel, t: f64, sum: &mut Sum) -> Result<f64> {
        let mut left = panel.clear;
        let has_upper = panel.open.iter().any(|window| window.counted == Counted::Above);
        if !has_upper || panel.others.neither <= self.negligible {
            return Ok(left);
        }
        rule.refine(panel, |piece| {
            // Products over the rows, with their derivatives in the upper end: that a row is not
            // outside the interval, and that it is not above it.
            let mut within = [(panel.others.neither, 0.0); NODES];
            let mut clear = [(panel.clear, 0.0); NODES];
            for window in watched(panel.open) {
                let window = window?;
                let Some([upper, lower]) = self.pair(window, panel, t) else { continue };
                let (mut high, mut densities) = ([Tails::BELOW; NODES], [0.0; NODES]);
                if let Some(upper) = upper {
                    let z = piece.standardized(&upper);
                    (high, densities) = (piece.tails(&z), piece.densities(&upper, &z));
                }
                let low =
                    lower.map_or([Tails::ABOVE; NODES], |w| piece.tails(&piece.standardized(&w)));
                for i in 0..NODES {
                    let times = |(value, slope): (f64, f64), factor: f64| {
                        (value * factor, slope * factor + value * densities[i])
                    };
                    let inside = low[i].up_to(high[i]);
                    within[i] = times(within[i], (1.0 - window.prob) + window.prob * inside);
                    clear[i] = times(clear[i], high[i].not_above(window.prob));
                }
            }
            let (values, fall) = (within.map(|x| x.1), clear[NODES - 1].0 - clear[0].0);
            // The chance that the highest row is in the piece is known, and checks the rule.
            let missed = (piece.mean(&clear.map(|x| x.1)) - fall).abs();
            let error =
                piece.error(&values) + missed + piece.unseen(within[0].0, within[1].0) * fall;
            let passes = error <= self.tolerance || piece.is_last;
            if passes {
                sum.add(piece.mean(&values));
                left = clear[0].0;
            }
            Ok(passes)
        })?;
        Ok(left)
    }

    /// For 0 < q < 1. Regula falsi (the Illinois variant), with a bisection whenever it stalls.
    fn quantile(&self, q: f64) -> Result<f64> {
        // A stretch on which the distribution stays at q, but for the quadrature, counts as at q.
        let goal = q - RESOLUTION * q.min(1.0 - q);
        let mut ends = [(0.0, self.cdf(0.0)? - goal), (self.span(), 1.0 - goal)];
        if ends[0].1 >= 0.0 {
            return Ok(0.0);
        }
        let (mut pulls, mut moved, mut earlier) = (ends.map(|end| end.1.abs()), 2, f64::INFINITY);
        for step in 0.. {
            let [(low, under), (high, over)] = ends;
            let gap = high - low;
            let is_close = gap <= RESOLUTION * high && over - under <= 10.0 * RESOLUTION;
            if is_close || low.next_up() >= high {
                break;
            }
            let mut t = low + gap * (pulls[0] / (pulls[0] + pulls[1]));
            if step % 3 == 0 && gap > std::mem::replace(&mut earlier, gap) / 4.0 {
                t = if low > 0.0 { low.sqrt() * high.sqrt() } else { high / 16.0 };
            }
            let t = t.clamp(low.next_up(), high.next_down());
            let excess = self.cdf(t)? - goal;
            let side = usize::from(excess >= 0.0);
            (ends[side], pulls[side]) = ((t, excess), excess.abs().max(f64::MIN_POSITIVE));
            if std::mem::replace(&mut moved, side) == side {
                pulls[1 - side] /= 2.0;
            }
        }
        Ok(ends[1].0)
    }
}
