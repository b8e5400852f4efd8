//! The size of the hull of each realization: its distribution, and the rows that decide it.
//!
//! Computing that distribution is #P-hard in general, so it is sampled. `sampler` draws only the
//! points near the boundary, `outline` finds their hull, and `size` measures it.

mod interior;
mod outline;
mod owners;
mod polyhedron;
mod rows;
mod sampler;
mod size;
mod slivers;
mod tally;
#[cfg(test)]
mod tests;

use crate::error::ensure;
use crate::model::Kind;
use crate::numeric::{Sum, max_abs, power_of_two};
use crate::{Error, Model, NoisyPoints, Result};
use owners::Owners;
use rows::Rows;
use tally::{Request, Tally};

const MAX_SAMPLES: usize = 50_000_000;
/// The chance that the sampled distribution is farther than `tau` from the true one.
const RISK: f64 = 0.001;

/// A measure of a convex hull. Each is 0 for an empty hull or a single point.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Measure {
    /// In 2-D.
    Area,
    /// In 2-D. A segment's is twice its length.
    Perimeter,
    /// In 3-D.
    Volume,
    /// In 3-D. A flat polygon's is twice its area.
    Surface,
    /// The greatest distance between two points, in 2-D or 3-D.
    Diameter,
    /// The least width over all directions, in 2-D or 3-D.
    MinWidth,
}

impl Measure {
    fn name(self) -> &'static str {
        match self {
            Measure::Area => "area",
            Measure::Perimeter => "perimeter",
            Measure::Volume => "volume",
            Measure::Surface => "surface",
            Measure::Diameter => "diameter",
            Measure::MinWidth => "min_width",
        }
    }

    fn check_dim(self, dim: usize) -> Result<()> {
        let (suited, remedy) = match (self, dim) {
            (_, 1) => ("2-D or 3-D", "on a line the hull's size is its width, which is exact"),
            (_, 4..) => ("2-D or 3-D", "choose two or three of the coordinates"),
            (Measure::Area, 3) => ("2-D", "ask for volume or surface, or choose two coordinates"),
            (Measure::Perimeter, 3) => ("2-D", "ask for surface, or choose two coordinates"),
            (Measure::Volume, 2) => ("3-D", "ask for area"),
            (Measure::Surface, 2) => ("3-D", "ask for area or perimeter"),
            _ => return Ok(()),
        };
        let name = self.name();
        let subject = if dim == 2 || dim == 3 { name } else { "hull" };
        Err(Error::Input(format!(
            "the {subject} is measured in {suited}, but the points are {dim}-D; {remedy}"
        )))
    }
}

/// The sampled distribution of a [`Measure`] of the hull.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct HullMeasure {
    /// The measure of each realization, in the order drawn.
    pub values: Vec<f64>,
    /// Their mean.
    pub mean: f64,
    /// Their standard deviation.
    pub std: f64,
    /// The standard error of the mean, which is infinite for one sample.
    pub stderr: f64,
    /// With 99.9% confidence, the whole [`cdf`](Self::cdf) is within this of the true one.
    pub tau: f64,
    /// Whether the model has no uncertainty. Then `std`, `stderr` and `tau` are 0.
    pub exact: bool,
    /// For each row, the share of the realizations in which it lies at a vertex of the hull.
    pub vertex_probabilities: Vec<f64>,
}

impl HullMeasure {
    /// The share of the values that are at most `t`.
    pub fn cdf(&self, t: f64) -> f64 {
        self.values.iter().filter(|&&value| value <= t).count() as f64 / self.values.len() as f64
    }

    /// The least of the values whose [`cdf`](Self::cdf) is at least `q`.
    pub fn quantile(&self, q: f64) -> Result<f64> {
        ensure!((0.0..=1.0).contains(&q), "q must be from 0 to 1, such as 0.95; got {q}");
        let count = self.values.len() as f64;
        let below = (q * count) as usize;
        let rank = below.saturating_sub(usize::from(below as f64 / count >= q));
        Ok(*self.values.clone().select_nth_unstable_by(rank, f64::total_cmp).1)
    }

    /// Checks a request, and sums up what `tally` makes of it. An `exact` model is drawn once.
    fn new(
        request: Request,
        dim: usize,
        exact: bool,
        tally: impl FnOnce(Request) -> Result<Tally>,
    ) -> Result<Self> {
        let Request { measure, samples, .. } = request;
        measure.check_dim(dim)?;
        ensure!(samples > 0, "samples must be 1 or more");
        if samples > MAX_SAMPLES {
            let message = format!("samples is at most {MAX_SAMPLES}; got {samples}");
            return Err(Error::Limit(message));
        }
        let drawn = if exact { 1 } else { samples };
        let Tally { mut values, vertex_counts } = tally(Request { samples: drawn, ..request })?;
        let mut vertex_probabilities = vertex_counts;
        vertex_probabilities.iter_mut().filter(|x| **x > 0.0).for_each(|x| *x /= drawn as f64);

        // Equal values have exactly their own mean, and squares stay in range.
        let (first, unit, count) = (values[0], power_of_two(max_abs(&values)), drawn as f64);
        let mean = first + Sum::of(values.iter().map(|x| (x - first) / unit)) / count * unit;
        let squares = Sum::of(values.iter().map(|x| ((x - mean) / unit).powi(2)));
        let std = (squares / (count - 1.0).max(1.0)).sqrt() * unit;
        // The Dvoretzky-Kiefer-Wolfowitz inequality.
        let band = (libm::log(2.0 / RISK) / (2.0 * count)).sqrt().min(1.0);
        let (stderr, tau) = match (exact, drawn) {
            (true, _) => (0.0, 0.0),
            (false, 1) => (f64::INFINITY, band),
            (false, _) => (std / count.sqrt(), band),
        };
        values.resize(samples, first);
        Ok(HullMeasure { values, mean, std, stderr, tau, exact, vertex_probabilities })
    }
}

impl Model {
    /// Measures the convex hulls of so many realizations. The same `seed` gives the same bits on
    /// any number of threads.
    ///
    /// ```
    /// use stochkernel::{Measure, Model};
    ///
    /// // A triangle of area 6, whose last corner is there half of the time.
    /// let model = Model::existential(2, &[0.0, 0.0, 4.0, 0.0, 0.0, 3.0], &[1.0, 1.0, 0.5])?;
    /// let area = model.hull_measure(Measure::Area, 10_000, 0)?;
    /// assert!((area.mean - 3.0).abs() < 4.0 * area.stderr);
    /// assert_eq!(area.quantile(0.95)?, 6.0);
    /// # Ok::<(), stochkernel::Error>(())
    /// ```
    pub fn hull_measure(&self, measure: Measure, samples: usize, seed: u64) -> Result<HullMeasure> {
        let tally = |request| match self.dim() {
            2 => self.tally::<2>(request),
            _ => self.tally::<3>(request),
        };
        HullMeasure::new(Request { measure, samples, seed }, self.dim(), is_certain(self), tally)
    }

    fn tally<const D: usize>(&self, request: Request) -> Result<Tally> {
        match self.kind() {
            Kind::Existential => request.of_units(Rows::<D>::exact(self)?, self.len()),
            Kind::Locational(owners) => {
                request.of_units(Owners::<D>::new(self, owners.of_row())?, self.len())
            }
            Kind::Scenario { starts, probs } => request.of_sets::<D>(self, starts, probs),
        }
    }
}

impl NoisyPoints {
    /// Measures the convex hulls of so many realizations, as [`Model::hull_measure`] does.
    pub fn hull_measure(&self, measure: Measure, samples: usize, seed: u64) -> Result<HullMeasure> {
        let positions = self.positions();
        let is_fixed = |row: usize| self.reach(row) == 0.0 || positions.probs()[row] == 0.0;
        if (0..self.len()).all(is_fixed) {
            return positions.hull_measure(measure, samples, seed);
        }
        let tally = |request: Request| match self.dim() {
            2 => request.of_units(Rows::<2>::noisy(self), self.len()),
            _ => request.of_units(Rows::<3>::noisy(self), self.len()),
        };
        HullMeasure::new(Request { measure, samples, seed }, self.dim(), false, tally)
    }
}

fn is_certain(model: &Model) -> bool {
    model.probs().iter().all(|&prob| prob == 0.0 || prob == 1.0)
}
