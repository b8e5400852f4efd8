//! The expected hull of points with a measurement error, as a body whose answers are proved.
//!
//! Any rule that picks one of the points present has its mean in the expected hull. A query picks
//! by bins along the direction, and bounds the expected maximum from above apart from that. The
//! difference is its slack, which covers the bins, the cells, the tails and the rows left out.

use super::cells::Cells;
use super::level::{guess_levels, surely_passed};
use super::magnitudes::magnitudes;
use super::selection::{Term, select};
use crate::convex::{Body, Extreme, Noise};
use crate::index::DEEP_MASS;
use crate::model::Weigher;
use crate::noisy::{Along, Projected, Reaching};
use crate::numeric::{Sum, abs_dot, dot, max_abs, power_of_two};
use crate::{NoisyPoints, Result};

/// The rounding allowed for in a coordinate, in units of `f64::EPSILON` times its magnitude.
pub(super) const ROUNDINGS: f64 = 32.0;
/// A chance below the rounding of the others.
const NEGLIGIBLE: f64 = 1.0 / (1u64 << 60) as f64;
/// The share of eps that a query may use up, if it is given no allowance.
const SLACK_SHARE: f64 = 0.05;
/// So many rows are terms of their own before any goes into a cell.
const SINGLE_ROWS: usize = 256;
/// Ranking more rows than this for a floor costs more than the floor saves.
const MAX_RANKED: usize = 1 << 13;
/// A Gaussian passes this with a chance q for which −ln(1 − q) < 1.01q.
const MIN_REACH: f64 = 3.0;
/// After so many attempts, each with smaller cells, every row is a term of its own.
const GROUPED_ATTEMPTS: i32 = 6;

/// The expected hull, less [`Model::hull_origin`](crate::Model::hull_origin).
pub(super) struct NoisyHull<'a> {
    model: &'a NoisyPoints,
    eps: f64,
    magnitudes: Vec<f64>,
    noise: Noise,
    /// The mean of the first row present, which is a point of the body.
    inside: Vec<f64>,
    /// The chance that some row is present.
    occupied: f64,
    /// Σ probability · the greatest scale along a unit direction.
    spread: f64,
}

/// How finely one attempt at a query works.
struct Attempt {
    number: i32,
    allowance: f64,
    /// The maximum is almost surely above this, by the rows that the last attempt took.
    level: f64,
}

impl<'a> NoisyHull<'a> {
    pub(super) fn new(model: &'a NoisyPoints, eps: f64) -> Result<Self> {
        model.prepare()?;
        let (positions, magnitudes) = (model.positions(), magnitudes(model, 1.0)?);
        let mut inside = vec![Sum::default(); model.dim()];
        let occupied = add_first_present(
            &model.along(&magnitudes),
            |_| true,
            Weigher::new(positions),
            &mut inside,
        );
        Ok(NoisyHull {
            model,
            eps,
            noise: Noise::of(positions, magnitudes.clone(), ROUNDINGS),
            magnitudes,
            inside: inside.into_iter().map(Sum::value).collect(),
            occupied,
            spread: model.total_scale(),
        })
    }

    fn within(&self, along: &Along, allowance: f64) -> Result<Extreme> {
        let rounding = abs_dot(along.direction, &self.noise.computed);
        let mut attempt =
            Attempt { number: 0, allowance: allowance.max(rounding), level: f64::NEG_INFINITY };
        loop {
            match self.attempt(along, &mut attempt)? {
                Some(found) if found.slack <= attempt.allowance => return Ok(found),
                Some(found) if attempt.number >= GROUPED_ATTEMPTS => return Ok(found),
                _ => attempt.number += 1,
            }
        }
    }

    /// `None` if its cells hold a row that should have been a term of its own.
    fn attempt(&self, along: &Along, attempt: &mut Attempt) -> Result<Option<Extreme>> {
        let (model, marginal, allowance) = (self.model, self.model.marginal(), attempt.allowance);
        let (mass, finer) = (model.positions().mass(), 1.0 / f64::from(1 << attempt.number));
        let size = abs_dot(along.direction, &self.magnitudes);
        let spread = along.shared_scale().map_or(self.spread * along.length, |scale| scale * mass);
        let (reach, excess) = marginal.cut(allowance / (16.0 * spread));
        let chance = (allowance / (8.0 * size)).min(1e-3) * finer * finer;
        let ranked = Reaching { floor: along.floor(chance, MAX_RANKED)?, reach };
        let [level, usual] = match attempt.number {
            0 => guess_levels(along, ranked, chance),
            GROUPED_ATTEMPTS => [f64::NEG_INFINITY; 2],
            _ => [attempt.level; 2],
        };
        let mut wanted = Reaching { floor: ranked.floor.max(level), reach };
        let left_out = leave_out_more(along, &mut wanted, usual);
        let likely =
            Reaching { reach: marginal.deviation * f64::from(2 + attempt.number), ..wanted };

        // The maximum's own spread is a fraction of a row's, and sets the cells' second-order error.
        let deviation = (marginal.deviation * spread / mass / 3.0).min(size).max(allowance);
        let step = (2.0 * finer).min(1.0) * allowance.sqrt() * deviation.sqrt();
        let max_prob = self.eps / 16.0 * finer * finer;
        let gather = |min_single: usize| {
            let (mut rows, mut cells) =
                (Vec::new(), Cells::new(along, step, mass >= 2.0 * DEEP_MASS));
            along.visit(wanted, |row| {
                let is_single =
                    rows.len() < min_single || (likely.includes(&row) && row.prob > max_prob);
                if is_single || !cells.add(&row) {
                    rows.push(row);
                }
            })?;
            Ok((rows, cells))
        };
        let (mut rows, mut cells) =
            gather(if attempt.number < GROUPED_ATTEMPTS { SINGLE_ROWS } else { usize::MAX })?;
        if cells.is_sparse() {
            (rows, cells) = gather(usize::MAX)?;
        }

        let single = |row: &Projected| Term {
            key: row.key,
            scale: row.scale,
            mass: row.prob,
            is_crowd: false,
        };
        let mut terms: Vec<Term> = rows.iter().map(single).chain(cells.centroids()).collect();
        let share = if cells.is_empty() { 0.85 } else { 0.45 };
        let inner = select(model, &terms, wanted.floor, share * allowance)?;
        let (mut excess_above, mut floor) = (inner.excess, inner.floor);
        if !cells.is_empty() || wanted.floor > ranked.floor {
            attempt.level = surely_passed(marginal, &terms, -libm::log(chance), f64::INFINITY);
        }
        if !cells.is_empty() || left_out.is_some() {
            let level = attempt.level.max(wanted.floor);
            let Some(corners) = cells.corners(marginal, level) else { return Ok(None) };
            terms.splice(rows.len().., corners.into_iter().chain(left_out));
            let outer = select(model, &terms, level, share * allowance)?;
            (excess_above, floor) = (outer.excess, outer.floor);
        }

        let (mut point, mut drift) = (vec![Sum::default(); model.dim()], vec![0.0; model.dim()]);
        for (row, (chance, moment)) in rows.iter().zip(&inner.shares) {
            along.add_position(row.row, chance.value(), &mut point);
            along.drift(row, &mut drift);
            point.iter_mut().zip(&drift).for_each(|(sum, x)| sum.add(moment.value() * x));
        }
        cells.credit(&inner.shares[rows.len()..], &mut point);
        let mut upper = floor * self.occupied + excess_above;
        if wanted.floor.is_finite() {
            // Nothing was asked of the rows left out, so any of them may stand in.
            let is_left_out = |row: usize| !wanted.includes(&along.row(row));
            add_first_present(along, is_left_out, inner.weigher, &mut point);
            upper += spread * excess;
        }
        let point: Vec<f64> = point.into_iter().map(Sum::value).collect();
        let slack = if wanted.floor.is_finite() || !cells.is_empty() {
            let rounding = 4.0 * f64::EPSILON * floor.abs() * self.occupied;
            (upper - dot(along.direction, &point)).max(0.0) + rounding
        } else {
            // The same number, without the rounding of a floor that may be far below.
            inner.slack
        };
        Ok(Some(Extreme { point, slack, row: 0 }))
    }
}

impl Body for NoisyHull<'_> {
    fn dim(&self) -> usize {
        self.model.dim()
    }

    /// No allowance can be met exactly. For 0 or ∞ the slack is small beside eps times the width.
    fn extreme(&self, direction: &[f64], allowance: f64) -> Result<Extreme> {
        if max_abs(direction) == 0.0 {
            return Ok(Extreme { point: self.inside.clone(), slack: 0.0, row: 0 });
        }
        let scale = power_of_two(max_abs(direction));
        let unit: Vec<f64> = direction.iter().map(|x| x / scale).collect();
        let (along, share) = (self.model.along(&unit), SLACK_SHARE * self.eps.min(0.25));
        let is_given = allowance > 0.0 && allowance.is_finite();
        let mut allowance = if is_given {
            allowance / scale
        } else {
            share * abs_dot(&unit, &self.magnitudes) / 4.0
        };
        loop {
            let found = self.within(&along, allowance)?;
            let height = dot(&unit, &found.point) + found.slack - dot(&unit, &self.inside);
            let is_rounding = allowance <= abs_dot(&unit, &self.noise.computed);
            if is_given || is_rounding || found.slack <= share * height.max(0.0) {
                return Ok(Extreme { slack: found.slack * scale, ..found });
            }
            allowance = (0.8 * share * height).min(allowance / 2.0);
        }
    }

    fn noise(&self) -> Result<Noise> {
        Ok(self.noise.clone())
    }

    fn max_vertices(&self, _rank: usize) -> f64 {
        f64::INFINITY
    }

    fn is_slow(&self) -> bool {
        true
    }
}

/// Rows are left out if their tails above the floor are slight, but the maximum is `usual`ly well
/// above it. Where all rows have one Gaussian error, this shortens the reach by that much, and
/// returns a crowd that is higher than all the rows then left out, for the upper bound to count.
fn leave_out_more(along: &Along, wanted: &mut Reaching, usual: f64) -> Option<Term> {
    let scale = along.shared_scale().filter(|_| !along.model.marginal().is_bounded())?;
    let gain = ((usual - wanted.floor) / scale).min(wanted.reach - MIN_REACH);
    (wanted.floor.is_finite() && usual > wanted.floor && gain > 0.0).then(|| {
        wanted.reach -= gain;
        let mass = 1.01 * along.model.positions().mass();
        Term { key: wanted.floor - wanted.reach * scale, scale, mass, is_crowd: true }
    })
}

/// Gives the chance that `weigher` has left to the first of the `chosen` rows that is present, at
/// its position. Returns how much it gave.
fn add_first_present(
    along: &Along,
    chosen: impl Fn(usize) -> bool,
    mut weigher: Weigher,
    point: &mut [Sum],
) -> f64 {
    let mut given = Sum::default();
    for (row, &prob) in along.model.positions().probs().iter().enumerate() {
        if weigher.survival() <= NEGLIGIBLE {
            break;
        }
        if chosen(row) {
            let weight = weigher.weigh(row, prob);
            along.add_position(row, weight, point);
            given.add(weight);
        }
    }
    given.value()
}
