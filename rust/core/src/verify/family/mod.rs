//! The directions that an application asks about, as polynomial maps of a few boxes.

mod space;
mod units;

pub(crate) use space::FamilySpace;

use super::DirectionMetric;
use crate::convex::Frame;
use crate::error::ensure;
use crate::model::ExpectedHull;
use crate::numeric::{max_abs, negated, power_of_two, unit_vector};
use crate::{Error, Model, Result};
use units::{check_time_scales, factors, natural_units};

const MAX_DEGREE: u64 = 64;
/// In all the charts together.
const MAX_EXPONENTS: usize = 10_000_000;

/// A set of directions far smaller than the sphere. Rows are coefficients, and their projections
/// on these directions are the values of polynomials.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Family {
    /// The values of some monomials at any x.
    Monomials {
        /// For each coordinate of a row, the exponent of each variable.
        exponents: Vec<Vec<u32>>,
    },
    /// (u, tu, t²u, …) for any u: rows are trajectories, with the constant term first.
    Motion {
        /// The dimension of space.
        dim: usize,
        /// The first and last time, or `None` for all times. Keep it near 0; see
        /// [`shift_trajectories`](crate::shift_trajectories).
        interval: Option<(f64, f64)>,
    },
}

/// A box in one chart.
#[derive(Clone)]
pub(crate) struct Cell {
    pub chart: usize,
    pub sides: Vec<(f64, f64)>,
}

/// Every direction of a family is a multiple of Σ term · its monomial, at a point of some root.
pub(crate) struct Charts {
    dim: usize,
    /// Each is a vector: the coordinate at which it starts, and its entries.
    terms: Vec<(usize, Vec<f64>)>,
    /// By chart, term and side.
    exponents: Vec<Vec<Vec<u32>>>,
    pub roots: Vec<Cell>,
    /// Whether the last side is an interval of time. Beyond any other side, the family goes on.
    is_bounded: bool,
}

impl Family {
    pub(crate) fn is_bounded(&self) -> bool {
        matches!(self, Family::Motion { interval: Some(_), .. })
    }

    /// Checks that it suits the rows of `model`, and returns the most parameters that it needs.
    pub(crate) fn parameters(&self, model: &Model) -> Result<usize> {
        let count = model.dim();
        match self {
            Family::Monomials { exponents } => {
                ensure!(
                    exponents.len() == count
                        && exponents.iter().all(|e| e.len() == exponents[0].len()),
                    "exponents needs {count} rows of equal length, one for each coefficient"
                );
                let varies = |&j: &usize| exponents.iter().any(|e| e[j] != exponents[0][j]);
                Ok((0..exponents[0].len()).filter(varies).count())
            }
            &Family::Motion { dim, interval } => {
                ensure!(
                    dim > 0 && count.is_multiple_of(dim),
                    "{count} coefficients are not whole terms of a {dim}-D trajectory"
                );
                ensure!(
                    interval.is_none_or(|(a, b)| a <= b && a.is_finite() && b.is_finite()),
                    "the interval must be two finite times, the earlier first; got {interval:?}"
                );
                Ok(dim)
            }
        }
    }

    /// With a metric, only widths matter, and directions in which space is flat are left out.
    pub(crate) fn charts(&self, model: &Model, metric: Option<&DirectionMetric>) -> Result<Charts> {
        let (parameters, count) = (self.parameters(model)?, model.dim());
        if parameters.saturating_mul(parameters).saturating_mul(count) > MAX_EXPONENTS {
            return Err(Error::Limit(format!(
                "{parameters} variables and {count} coefficients are too many for this kernel; \
                 query the model itself, which is exact"
            )));
        }
        match self {
            Family::Monomials { exponents } => monomial_charts(model, exponents),
            &Family::Motion { dim, interval } => motion_charts(model, dim, interval, metric),
        }
    }
}

/// In homogeneous coordinates, each chart sets one to 1 and lets the others run from −1 to 1.
fn monomial_charts(model: &Model, exponents: &[Vec<u32>]) -> Result<Charts> {
    check_degree(exponents.iter().map(|e| e.iter().map(|&k| u64::from(k)).sum()).max())?;
    // A factor that all the monomials share only scales the direction.
    let mut powers = vec![Vec::new(); exponents.len()];
    for variable in 0..exponents[0].len() {
        let least = exponents.iter().map(|e| e[variable]).min().unwrap_or(0);
        if exponents.iter().any(|e| e[variable] > least) {
            powers.iter_mut().zip(exponents).for_each(|(p, e)| p.push(e[variable] - least));
        }
    }
    let factors = factors(&powers, &natural_units(model, &powers)?)?;
    let degree: u32 = powers.iter().map(|p| p.iter().sum()).max().unwrap_or(0);
    let variables = powers[0].len();
    powers.iter_mut().for_each(|p| p.push(degree - p.iter().sum::<u32>()));
    let without =
        |fixed: usize| powers.iter().map(|p| [&p[..fixed], &p[fixed + 1..]].concat()).collect();
    Ok(Charts {
        dim: model.dim(),
        terms: factors.into_iter().map(|factor| vec![factor]).enumerate().collect(),
        exponents: (0..=variables).map(without).collect(),
        roots: (0..=variables)
            .map(|chart| Cell { chart, sides: vec![(-1.0, 1.0); variables] })
            .collect(),
        is_bounded: false,
    })
}

/// Each chart takes u on a face of a cube, and either t or 1/t as its last side.
fn motion_charts(
    model: &Model,
    dim: usize,
    interval: Option<(f64, f64)>,
    metric: Option<&DirectionMetric>,
) -> Result<Charts> {
    let degree = (model.dim() / dim - 1) as u32;
    check_degree(Some(degree.into()))?;
    let powers: Vec<Vec<u32>> = (0..model.dim()).map(|k| vec![(k / dim) as u32]).collect();
    let unit = match interval {
        Some((a, b)) if a != 0.0 || b != 0.0 => power_of_two(a.abs().max(b.abs())).log2(),
        _ => {
            check_time_scales(model, dim)?;
            natural_units(model, &powers)?[0]
        }
    };
    let factors = factors(&powers, &[unit])?;
    let mut basis = metric.map_or(Ok(Vec::new()), |metric| round_basis(metric, dim, &factors))?;
    if basis.is_empty() {
        basis = (0..dim).map(|j| unit_vector(dim, j)).collect();
    }
    let rank = basis.len();
    let pairs = || (0..=degree).flat_map(|power| (0..rank).map(move |axis| (power, axis)));
    let term = |(power, axis): (u32, usize)| {
        let start = power as usize * dim;
        (start, basis[axis].iter().map(|x| x * factors[start]).collect())
    };
    let terms = pairs().map(term).collect();
    let is_bounded = interval.is_some();
    let mut charts =
        Charts { dim: model.dim(), terms, exponents: vec![], roots: vec![], is_bounded };
    let times =
        interval.map_or(vec![(-1.0, 1.0); 2], |(a, b)| vec![(a / unit.exp2(), b / unit.exp2())]);
    for (reciprocal, time) in times.into_iter().enumerate() {
        for face in 0..rank {
            let monomial = |(power, axis): (u32, usize)| {
                let space = (0..rank).filter(|&k| k != face).map(|k| u32::from(k == axis));
                space.chain([if reciprocal == 1 { degree - power } else { power }]).collect()
            };
            let sides = [vec![(-1.0, 1.0); rank - 1], vec![time]].concat();
            charts.roots.push(Cell { chart: charts.roots.len(), sides });
            charts.exponents.push(pairs().map(monomial).collect());
        }
    }
    Ok(charts)
}

fn check_degree(degree: Option<u64>) -> Result<()> {
    match degree {
        Some(degree) if degree > MAX_DEGREE => {
            Err(Error::Limit(format!("a kernel takes degrees up to {MAX_DEGREE}; got {degree}")))
        }
        _ => Ok(()),
    }
}

/// Directions of space in which the trajectories are about equally spread. Empty if it finds none
/// that span them all.
fn round_basis(metric: &DirectionMetric, dim: usize, factors: &[f64]) -> Result<Vec<Vec<f64>>> {
    let axes = |factors: &[f64]| -> Result<Vec<Vec<f64>>> {
        let entries = metric.chords.iter().flat_map(|chord| chord.iter().zip(factors));
        let half: Vec<f64> = entries.map(|(x, f)| x * f / 2.0).chain(vec![0.0; dim]).collect();
        let spread = Model::existential(dim, &[negated(&half), half].concat(), &[1.0])?;
        Ok(Frame::of(&ExpectedHull::new(&spread)?)?.axes())
    };
    // A term that is lost beside the others at late times still counts at early ones.
    let level = |k: usize| {
        let sizes = metric.chords.iter().map(|chord| max_abs(&chord[k - k % dim..][..dim]));
        1.0 / power_of_two(sizes.fold(0.0, f64::max))
    };
    let (basis, levels) = (axes(factors)?, (0..factors.len()).map(level).collect::<Vec<_>>());
    Ok(if axes(&levels)?.len() > basis.len() { Vec::new() } else { basis })
}

impl Charts {
    /// The number of sides of a cell.
    pub(crate) fn freedom(&self) -> usize {
        self.roots[0].sides.len()
    }

    pub(crate) fn direction(&self, chart: usize, coordinates: &[f64]) -> Vec<f64> {
        self.combine(chart, |side, power| coordinates[side].powi(power as i32))
    }

    /// The derivative of the direction by each coordinate.
    fn tangents(&self, chart: usize, at: &[f64]) -> Vec<Vec<f64>> {
        let value = |by: usize, side: usize, power: u32| match side == by {
            true => f64::from(power) * at[side].powi(power.max(1) as i32 - 1),
            false => at[side].powi(power as i32),
        };
        (0..at.len()).map(|by| self.combine(chart, |side, power| value(by, side, power))).collect()
    }

    /// `at` + `step`, kept within the family. A step may cross the edge of its chart.
    fn moved(&self, chart: usize, at: &[f64], step: &[f64]) -> Vec<f64> {
        let coordinate = |side: usize| {
            let is_time = self.is_bounded && side + 1 == at.len();
            let (low, high) = if is_time { self.roots[chart].sides[side] } else { (-4.0, 4.0) };
            (at[side] + step[side]).clamp(low, high)
        };
        (0..at.len()).map(coordinate).collect()
    }

    /// The greatest exponent on each side.
    pub(crate) fn degrees(&self, chart: usize) -> Vec<usize> {
        let greatest = |side: usize| self.exponents[chart].iter().map(|e| e[side] as usize).max();
        (0..self.freedom()).filter_map(greatest).collect()
    }

    /// The direction in which each power on each side is replaced by `value(side, power)`.
    pub(crate) fn combine(&self, chart: usize, value: impl Fn(usize, u32) -> f64) -> Vec<f64> {
        let mut direction = vec![0.0; self.dim];
        for ((start, term), powers) in self.terms.iter().zip(&self.exponents[chart]) {
            let share: f64 = powers.iter().enumerate().map(|(side, &p)| value(side, p)).product();
            direction[*start..].iter_mut().zip(term).for_each(|(sum, x)| *sum += share * x);
        }
        direction
    }
}

impl Cell {
    pub(crate) fn centre(&self) -> Vec<f64> {
        self.sides.iter().map(|(low, high)| (low + high) / 2.0).collect()
    }

    /// Whether halving this side would be lost in rounding.
    pub(crate) fn is_thin(&self, side: usize) -> bool {
        let (low, high) = self.sides[side];
        high - low <= f64::EPSILON * low.abs().max(high.abs()).max(1e-3)
    }

    pub(crate) fn halves(&self, side: usize) -> [Cell; 2] {
        let (mut first, mut second) = (self.clone(), self.clone());
        let middle = self.centre()[side];
        (first.sides[side].1, second.sides[side].0) = (middle, middle);
        [first, second]
    }
}
