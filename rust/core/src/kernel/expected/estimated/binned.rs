//! Estimates for independent rows and for owners, by putting the rows in bins along each direction.
//!
//! A sample shows where the bins must be narrow. Where the estimate then falls short by more than a
//! query allows, its own histogram shows that better, and it is made again.

use std::array::from_fn;
use std::sync::OnceLock;

use super::blocks::Blocks;
use super::cells::{self, Cells};
use super::histogram::Histogram;
use super::rows::{Masses, Rows};
use super::scale::{Likely, MAX_BINS, Scale};
use super::tile::Sums;
use super::top_bins::Indexed;
use super::{PART_ROWS, Route, USUAL_RATE, unwhitened};
use crate::convex::{Extreme, Query, SLACK_SHARE};
use crate::index::{DEEP_MASS, Purpose, get_or_make};
use crate::model::ExpectedHull;
use crate::numeric::{abs_dot, dot, negated};
use crate::random::Stream;
use crate::{Model, Result, threads};

/// With more mass than this, an index reads so few rows that it beats cells, and pooling.
const MAX_MASS: f64 = 2000.0;
/// An index beats blocks if an owner has fewer rows than the square of the model's mass over this.
/// Blocks of few rows are not compact, and an index reads less the more mass there is.
const LEVEL_MASS: f64 = 200.0;
/// With more owners than this, of fewer rows each, blocks are no faster than ranking.
const MAX_OWNERS: usize = 2048;
const MIN_OWNED_ROWS: usize = 4;
/// The share of eps that cells may use up in 3-D, where they are many; and that pooling may.
const COARSE_SHARE: f64 = 0.15;
/// With fewer rows for each cell, the cells would take more memory than the rows, and save little.
const ROWS_PER_CELL: usize = 5;
/// How many times more accurate than a query asks the bins are, in each attempt.
const ATTEMPTS: [f64; 3] = [1.0, 8.0, 4096.0];

pub(super) struct Binned<'a, const D: usize> {
    rows: Rows<'a, D>,
    index: Option<Indexed<'a, D>>,
    cells: Option<Cells<D>>,
    /// Beside an index there are none, and beside cells they are made only if needed.
    blocks: OnceLock<Blocks<D>>,
    slack_share: f64,
}

/// What is known of a query before its next attempt.
#[derive(Clone, Copy)]
struct Plan<const D: usize> {
    direction: [f64; D],
    likely: Likely,
    accuracy: f64,
    /// The rate to have above the floor.
    rate: f64,
}

impl<'a, const D: usize> Binned<'a, D> {
    /// `None` where ranking must do.
    pub(super) fn new(model: &'a Model, eps: f64) -> Result<Option<Self>> {
        let light = model.mass() <= MAX_MASS;
        let rows = Rows::new(model, if light { COARSE_SHARE * eps } else { 0.0 })?;
        let mut index = None;
        if let Masses::Owned(owners) = rows.masses {
            let each = model.len() / owners.count();
            if LEVEL_MASS * (each as f64) < model.mass().powi(2) {
                index = model.index(Purpose::Projections)?;
            }
            if index.is_none() && owners.count() > MAX_OWNERS && each < MIN_OWNED_ROWS {
                return Ok(None);
            }
        } else if !light || (rows.shrink == 0.0 && model.mass() > DEEP_MASS * f64::from(1 << D)) {
            index = model.index(Purpose::Projections)?;
        }
        let slack_share = SLACK_SHARE + 1.1 * rows.shrink / eps;
        let index = index.map(|index| Indexed::new(&rows, index));
        let mut binned = Binned { rows, index, cells: None, blocks: OnceLock::new(), slack_share };
        if !binned.rows.is_by_owner() && binned.index.is_none() && (2..=cells::MAX_DIM).contains(&D)
        {
            let share = if D == 2 { SLACK_SHARE } else { COARSE_SHARE };
            binned.cells = binned.coarsen(share * eps)?;
            binned.slack_share += if binned.cells.is_some() { share - SLACK_SHARE } else { 0.0 };
        }
        if binned.index.is_none() && binned.cells.is_none() {
            // A polygon takes few queries, unless eps is small.
            let compact = (D > 2 || eps < 1e-3) && model.mass() > USUAL_RATE / 2.0;
            binned.blocks = Blocks::new(&binned.rows, compact)?.into();
        }
        Ok(Some(binned))
    }

    /// Cells about as large as can be, whose size costs well under the given `share` of half the
    /// width along some trial directions. `None` if that takes too many.
    fn coarsen(&self, share: f64) -> Result<Option<Cells<D>>> {
        let model = self.rows.model;
        let basis = &self.rows.basis;
        // A query reads all the cells, but only so many of the rows.
        let read = model.len() as f64 * (0.04 + 12.0 / model.mass());
        let max_cells = (model.len() / ROWS_PER_CELL).min(read as usize);
        let normal = |number| Stream::new(0, number).direction(D);
        let directions = (0..6).map(|number| unwhitened::<D>(basis, &normal(number)).to_vec());
        let queries = directions.flat_map(|direction| [negated(&direction), direction]);
        let plan = |direction| self.plan(&Query { direction, allowance: f64::INFINITY });
        let Some(plans) = queries.map(plan).collect::<Option<Vec<_>>>() else { return Ok(None) };
        // A Gaussian cloud loses about side²/16.
        let (mut side, mut too_large) = ((9.0 * share).sqrt(), false);
        for _ in 0..4 {
            let Some(cells) = Cells::new(&self.rows, side, max_cells)? else {
                if too_large {
                    break;
                }
                side *= 1.6;
                continue;
            };
            let scales = plans.iter().map(|plan| self.scale(plan, 1.0, false).map(Histogram::new));
            let Some(mut histograms) = scales.collect::<Option<Vec<_>>>() else { break };
            let ends = cells.fill(&mut histograms)?;
            let used = |([low, high], [_, plan]): (&[(Extreme, f64); 2], &[Plan<D>; 2])| {
                let width =
                    dot(&plan.direction, &high.0.point) - dot(&plan.direction, &low.0.point);
                low.1.max(high.1) / (share * width.max(0.0) / 2.0)
            };
            let pairs = ends.as_chunks().0.iter().zip(plans.as_chunks().0);
            let worst = pairs.map(used).fold(0.0, f64::max);
            if worst <= 0.7 {
                return Ok(Some(cells));
            }
            (side, too_large) = (side * (0.55 / worst).sqrt(), true);
            if cells.len() as f64 * (worst / 0.55).powi(D as i32 - 2) > 2.0 * max_cells as f64 {
                break;
            }
        }
        Ok(None)
    }

    fn plan(&self, Query { direction, allowance }: &Query) -> Option<Plan<D>> {
        // Directions are scaled so that the body is about one unit wide.
        let rate = Some(-0.7 - allowance.ln()).filter(|rate| rate.is_finite());
        let rate = rate.map_or(USUAL_RATE, |rate| rate.clamp(6.0, DEEP_MASS));
        let (likely, range) = self.rows.likely(direction, rate)?;
        // Both a width and the error of the bins take two rows.
        let any = -(-self.rows.model.mass()).exp_m1();
        let accuracy = (allowance / (any * any)).min(0.01 * likely.spread + 1e-4 * range);
        Some(Plan { direction: from_fn(|j| direction[j]), likely, accuracy, rate })
    }

    fn scale(&self, plan: &Plan<D>, finer: f64, floored: bool) -> Option<Scale<D>> {
        let floor = if floored { plan.likely.floor } else { f64::NEG_INFINITY };
        let farthest = abs_dot(&plan.direction, self.rows.model.rows().reach);
        Scale::new(plan.direction, Likely { floor, ..plan.likely }, plan.accuracy / finer, farthest)
    }

    /// Fills each histogram, with the rate wanted above its floor, and gives its estimate.
    fn fill(
        &self,
        cells: Option<&Cells<D>>,
        histograms: &mut [Histogram<D>],
        rates: &[f64],
    ) -> Result<Vec<Extreme>> {
        if let Some(cells) = cells {
            return Ok(cells.fill(histograms)?.into_iter().map(|(found, _)| found).collect());
        }
        if self.index.is_none() {
            let blocks = get_or_make(&self.blocks, || Blocks::new(&self.rows, false))?;
            blocks.fill(&self.rows, histograms)?;
        }
        threads::map_light(histograms.iter_mut().zip(rates), |(histogram, &rate)| {
            if let Some(index) = &self.index {
                index.fill(&self.rows, histogram, rate)?;
            }
            Ok(histogram.extreme())
        })
    }

    /// Moves the estimate for pooled owners into their true expected hull.
    fn unpool(&self, found: &mut Extreme, histogram: &Histogram<D>) {
        let total = Sums::total(&histogram.sums);
        let first_arrival = total.centroid().map(|x| x * -(-total.mass).exp_m1());
        let step: [f64; D] = from_fn(|j| self.rows.shrink * (found.point[j] - first_arrival[j]));
        found.point.iter_mut().zip(step).for_each(|(x, step)| *x -= step);
        found.slack += dot(&histogram.scale.direction, &step).max(0.0);
    }
}

impl<const D: usize> Route for Binned<'_, D> {
    fn estimates(&self, queries: &[Query]) -> Result<Vec<Option<Extreme>>> {
        let mut plans = threads::map_light(queries, |query| Ok(self.plan(query)))?;
        let mut found = vec![None; queries.len()];
        let on_cells = self.cells.iter().map(|cells| (Some(cells), 1.0));
        for (cells, finer) in on_cells.chain(ATTEMPTS.map(|finer| (None, finer))) {
            let floored = cells.is_none();
            let open = (0..queries.len()).filter(|&k| found[k].is_none());
            let scale =
                |k: usize| Some((k, plans[k]?.rate, self.scale(&plans[k]?, finer, floored)?));
            let mut open: Vec<_> = open.filter_map(scale).collect();
            while !open.is_empty() {
                // The bins of one pass stay in the cache.
                let (mut numbers, mut rates, mut histograms) = (Vec::new(), Vec::new(), Vec::new());
                let mut bins = 0;
                while let Some((k, rate, scale)) = open.pop_if(|_| bins < 2 * MAX_BINS) {
                    bins += scale.count();
                    numbers.push(k);
                    rates.push(rate);
                    histograms.push(Histogram::new(scale));
                }
                let estimates = self.fill(cells, &mut histograms, &rates)?;
                for ((k, histogram), mut estimate) in
                    numbers.into_iter().zip(&histograms).zip(estimates)
                {
                    if self.rows.shrink > 0.0 {
                        self.unpool(&mut estimate, histogram);
                    }
                    if estimate.slack <= queries[k].allowance {
                        found[k] = Some(estimate);
                    } else if let Some(plan) = &mut plans[k] {
                        plan.rate += if cells.is_some() { 0.0 } else { 4.0 };
                        plan.likely = histogram.likely(plan.rate).unwrap_or(plan.likely);
                    }
                }
            }
        }
        Ok(found)
    }

    fn magnitudes(&self) -> Result<Vec<f64>> {
        let model = self.rows.model;
        if self.index.is_some() {
            return ExpectedHull::new(model)?.magnitudes();
        }
        // A row's chance of being extreme is at most its probability.
        let mut sums = [0.0; D];
        for (row, p) in model.probs().iter().enumerate() {
            let offset = self.rows.offset(row);
            (0..D).for_each(|j| sums[j] += p * offset[j].abs());
        }
        Ok(sums.to_vec())
    }

    fn run(&self) -> usize {
        let in_cells = self.cells.as_ref().map(|cells| cells.most + PART_ROWS);
        in_cells.or(self.blocks.get().map(Blocks::run)).unwrap_or(0).max(2 * PART_ROWS)
    }

    fn passes_over_bins(&self) -> usize {
        match self.rows.masses {
            Masses::Owned(owners) if self.index.is_none() => owners.count(),
            _ => 0,
        }
    }

    fn slack_share(&self) -> f64 {
        self.slack_share
    }
}
