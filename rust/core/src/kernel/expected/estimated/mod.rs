//! The expected hull of a model in which thousands of rows matter to every direction.
//!
//! Ranking them for each query would be slow. Each route here finds, with no sort, a point of the
//! expected hull and a bound on how far it falls short of the extreme one. Where that bound is more
//! than the query allows, the rows are ranked after all.

mod binned;
mod blocks;
mod cells;
mod histogram;
mod rows;
mod scale;
mod scenarios;
mod tile;
mod top_bins;

use crate::convex::{Body, Extreme, Noise, Query, SLACK_SHARE};
use crate::index::{Basis, MAX_DIM, Purpose, for_dim};
use crate::model::{ExpectedHull, Kind};
use crate::numeric::max_abs;
use crate::{Model, Result, threads};

/// Reading fewer rows than this for a query is no slower than an estimate.
const MIN_ROWS: usize = 2000;
/// Up to so many rows, a pass over them all is cheap enough to spend many on a smaller kernel.
const CHEAP_ROWS: usize = 30_000;
/// A pass over the bins takes about as long as reading so many rows.
const ROWS_PER_PASS: usize = 40;
/// About so many rows are one unit of work, with plain sums of its own. It bounds their rounding.
const PART_ROWS: usize = 1 << 15;
/// So many such units are done at a time, so that their sums take little memory.
const PARTS: usize = 8;
/// The rate above a floor at the default eps.
const USUAL_RATE: f64 = 8.0;

trait Route: Sync {
    /// `None` where it has no estimate within the allowance.
    fn estimates(&self, queries: &[Query]) -> Result<Vec<Option<Extreme>>>;

    /// By axis, a bound on E max |coordinate|.
    fn magnitudes(&self) -> Result<Vec<f64>>;

    /// The most terms in one of its plain sums.
    fn run(&self) -> usize;

    /// How many times a query passes over its bins, beside the last.
    fn passes_over_bins(&self) -> usize {
        0
    }

    /// The share of eps that its estimates are made for.
    fn slack_share(&self) -> f64 {
        SLACK_SHARE
    }
}

pub(super) struct Estimated<'a> {
    model: &'a Model,
    route: Box<dyn Route + 'a>,
}

impl<'a> Estimated<'a> {
    /// `None` where ranking is as fast.
    pub(super) fn new(model: &'a Model, eps: f64) -> Result<Option<Self>> {
        let (rows, mass) = (model.len(), model.mass());
        // Offsets must themselves be valid coordinates.
        let huge = max_abs(model.rows().reach) > 1e150;
        if rows <= MIN_ROWS || model.dim() > MAX_DIM || mass == 0.0 || huge {
            return Ok(None);
        }
        let route: Box<dyn Route> = for_dim!(model.dim(), D => match model.kind() {
            Kind::Scenario { starts, probs } => {
                Box::new(scenarios::Scenarios::<D>::new(model, starts, probs)?)
            }
            _ if index_suffices(model)? => return Ok(None),
            _ => match binned::Binned::<D>::new(model, eps)? {
                Some(binned) => Box::new(binned),
                None => return Ok(None),
            },
        });
        Ok(Some(Estimated { model, route }))
    }

    /// How many times `f64::EPSILON` its noise is, beside the magnitudes.
    pub(super) fn roundings(&self) -> f64 {
        self.route.run() as f64
    }

    pub(super) fn is_cheap(&self) -> bool {
        self.model.len() + ROWS_PER_PASS * self.route.passes_over_bins() <= CHEAP_ROWS
    }
}

/// Whether a ranking stops after few rows. With no deep point to stand for the rest, it must go on
/// to several times the mass.
fn index_suffices(model: &Model) -> Result<bool> {
    let rows_per_mass = model.len() as f64 / model.mass();
    if 10.0 * rows_per_mass > MIN_ROWS as f64 {
        return Ok(false);
    }
    let index = model.index(Purpose::Projections)?;
    Ok(index.is_some_and(|index| index.deep_point().is_some() || rows_per_mass < 16.0))
}

impl Body for Estimated<'_> {
    fn dim(&self) -> usize {
        self.model.dim()
    }

    fn extreme(&self, direction: &[f64], allowance: f64) -> Result<Extreme> {
        Ok(self.extremes(&[Query { direction: direction.to_vec(), allowance }])?.swap_remove(0))
    }

    fn extremes(&self, queries: &[Query]) -> Result<Vec<Extreme>> {
        let mut found = self.route.estimates(queries)?;
        for slot in &mut found {
            slot.take_if(|extreme| !extreme.point.iter().all(|x| x.is_finite()));
        }
        if found.iter().any(Option::is_none) {
            let ranked = ExpectedHull::new(self.model)?;
            threads::map(found.iter_mut().zip(queries), |(slot, query)| {
                if slot.is_none() {
                    *slot = Some(ranked.extreme(&query.direction, query.allowance)?);
                }
                Ok(())
            })?;
        }
        Ok(found.into_iter().flatten().collect())
    }

    fn noise(&self) -> Result<Noise> {
        let mut magnitudes = self.route.magnitudes()?;
        magnitudes
            .iter_mut()
            .zip(self.model.rows().reach)
            .for_each(|(m, reach)| *m = m.min(*reach));
        Ok(Noise::of(self.model, magnitudes, self.roundings()))
    }

    fn max_vertices(&self, _rank: usize) -> f64 {
        f64::INFINITY
    }

    fn is_slow(&self) -> bool {
        true
    }

    fn slack_share(&self) -> f64 {
        self.route.slack_share()
    }
}

/// The direction whose keys are, less a constant, those of whitened points `along` another.
fn unwhitened<const D: usize>(basis: &Basis, along: &[f64]) -> [f64; D] {
    let mut direction = [0.0; D];
    for k in (0..D).rev() {
        let later: f64 = (k + 1..D).map(|j| direction[j] * basis.lower[j * D + k]).sum();
        direction[k] = (along[k] - later) / basis.lower[k * D + k];
    }
    direction
}

#[cfg(test)]
mod tests;
