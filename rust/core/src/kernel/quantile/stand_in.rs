//! A model with far fewer rows than a large one, and almost its distribution of widths.
//!
//! The search for bad directions runs on it. No guarantee rests on it alone.

use rustc_hash::FxHashMap;

use super::sampled::scenarios;
use super::{cells, exposed_rows, quantile_errors};
use crate::convex::{Bounded, Hull};
use crate::index::order_by_medians;
use crate::model::Kind;
use crate::numeric::{Sum, divided, rate_of};
use crate::random::Stream;
use crate::{Model, Result, control, threads};

/// Cells are found among so many rows at a time, which bounds the memory.
const BLOCK: usize = 1 << 16;
/// In more dimensions, a few thousand cells are hardly cut along each axis.
const MAX_COMPACT_DIM: usize = 6;
/// An owner that is likelier than this keeps its total. For a rarer one, that would only add noise.
const LIKELY_OWNER: f64 = 0.5;
/// Two samples should differ by about this share of the bound, as seen along so many directions.
const NOISE: f64 = 0.25;
const TRIALS: usize = 8;
const MAX_DRAWS: f64 = 16.0;
/// A scenario model with fewer rows is quick enough as it is.
pub(super) const MIN_SET_ROWS: usize = 1 << 16;
/// A set is cut to its hull's vertices if it has this many rows, and the hull at most so many facets.
const MIN_HULL_ROWS: usize = 48;
const MAX_FACETS: usize = 400;

pub(super) struct StandIn {
    pub model: Model,
    /// The row of the original that each row is.
    pub rows: Vec<usize>,
    /// What it was drawn from, until it is refined.
    cells: Option<Cells>,
}

/// Compact cells of rare rows. They take no notice of owners, since a cell within one of many owners
/// could not be compact.
struct Cells {
    rows: Vec<Vec<u32>>,
    /// What most of them hold.
    mass: f64,
    seed: u64,
}

impl StandIn {
    /// `None` if it would save little.
    pub(super) fn of(model: &Model, tau: f64, seed: u64) -> Result<Option<StandIn>> {
        if let Kind::Scenario { starts, probs } = model.kind() {
            return of_sets(model, starts, probs, tau, seed);
        }
        let Some(cells) = Cells::new(model, tau, seed)? else { return Ok(None) };
        let first = cells.sample(model, 0, |_| 1.0)?;
        Ok(Some(StandIn { cells: Some(cells), ..first }))
    }

    /// Draws more rows from the cells at the ends of the directions of `net`, if two samples differ
    /// too much along them. That happens where those cells are large, as in a heavy tail.
    pub(super) fn refined(
        mut self,
        model: &Model,
        net: &[f64],
        eps: f64,
        tau: f64,
    ) -> Result<Option<StandIn>> {
        let Some(cells) = self.cells.take() else { return Ok(Some(self)) };
        let other = cells.sample(model, 1, |_| 1.0)?;
        let some = &net[..net.len().min(TRIALS * model.dim())];
        let errors = quantile_errors(&self.model, &other.model, some, eps, tau)?;
        let squares = errors.iter().map(|error| (error.factor / NOISE).powi(2));
        let draws = (squares.sum::<f64>() / errors.len().max(1) as f64).min(MAX_DRAWS);
        if draws < 2.0 {
            return Ok(Some(self));
        }
        let (rows, exposures) = exposed_rows(&self.model, net, 1.0 / (draws * draws))?;
        let exposures: FxHashMap<u32, f64> =
            rows.into_iter().map(|row| self.rows[row] as u32).zip(exposures).collect();
        let exposure = |cell: &[u32]| cell.iter().find_map(|row| exposures.get(row).copied());
        let finer = cells.sample(model, 2, |cell| draws * exposure(cell).unwrap_or(0.0).sqrt())?;
        Ok(saves(finer.rows.len() as f64, model).then_some(finer))
    }
}

fn saves(size: f64, model: &Model) -> bool {
    1.5 * size < model.len() as f64
}

impl Cells {
    fn new(model: &Model, tau: f64, seed: u64) -> Result<Option<Cells>> {
        // Cells that are not compact make a plain sample, whose standard error is then under tau/6.
        let each = if model.dim() <= MAX_COMPACT_DIM { 6.0 } else { (8.0 / tau).max(6.0) };
        let size = |mass: f64| (each * mass).max(100.0) / tau;
        if !saves(size(model.mass()), model) || model.mass() == 0.0 {
            return Ok(None);
        }
        let prob = |&row: &u32| model.probs()[row as usize];
        let mut shallow = model.shallow_rows()?;
        let total: f64 = shallow.iter().map(prob).sum();
        let mass = total / size(total);
        let (points, dim) = (model.points(), model.dim());
        order_by_medians(&mut shallow, BLOCK, dim, |&row, axis| points[row as usize * dim + axis])?;
        let cells = threads::map_light(shallow.chunks(BLOCK), |rows| {
            let probs: Vec<f64> = rows.iter().map(prob).collect();
            cells::split(model, rows, &probs, (probs.iter().sum::<f64>() / mass).ceil() as usize)
        })?;
        let mut rows: Vec<Vec<u32>> = cells.into_iter().flatten().collect();
        // Evenly spaced draws then give each owner its share.
        if let Some(owners) = model.owners() {
            rows.iter_mut().for_each(|cell| cell.sort_by_key(|&row| owners[row as usize]));
        }
        Ok(Some(Cells { rows, mass, seed }))
    }

    /// The sample of this `number`. About `draws` rows of each cell, and at least one, share its
    /// chance. They keep their owners.
    fn sample(&self, model: &Model, number: u64, draws: impl Fn(&[u32]) -> f64) -> Result<StandIn> {
        let (mut stream, mut drawn) = (Stream::new(self.seed, number), Vec::new());
        let (has_owners, prob) =
            (model.owners().is_some(), |row: &u32| model.probs()[*row as usize]);
        for cell in &self.rows {
            control::checkpoint()?;
            // An owner's probabilities add, and so do independent rows' rates.
            let masses = cell.iter().map(prob).map(|p| if has_owners { p } else { rate_of(p) });
            let mass = Sum::of(masses);
            // A heavy cell is one point, where several owners may be.
            let parts = if has_owners { (mass / self.mass / 2.0).max(1.0) } else { 1.0 };
            let count = (parts * draws(cell).max(1.0)).round() as usize;
            for (row, share) in cells::draw(model, cell, count, &mut stream) {
                drawn.push((
                    row,
                    if has_owners { share * mass } else { -libm::expm1(-share * mass) },
                ));
            }
        }
        drawn.sort_unstable_by_key(|&(row, _)| row);
        if let Kind::Locational(owners) = model.kind() {
            let given = owners.masses(self.rows.iter().flatten().map(|r| (*r as usize, prob(r))));
            let totals = owners.masses(drawn.iter().copied());
            for (row, prob) in &mut drawn {
                let owner = owners.of_row()[*row] as usize;
                if given[owner].max(totals[owner]) > LIKELY_OWNER {
                    *prob = *prob / totals[owner] * given[owner].min(1.0);
                }
            }
        }
        let (rows, probs): (Vec<_>, Vec<_>) = drawn.into_iter().unzip();
        Ok(StandIn { model: model.restrict_with(&rows, &probs)?, rows, cells: None })
    }
}

/// The likely sets and a sample of the rest, each cut to the vertices of its hull.
fn of_sets(
    model: &Model,
    starts: &[usize],
    probs: &[f64],
    tau: f64,
    seed: u64,
) -> Result<Option<StandIn>> {
    if model.len() < MIN_SET_ROWS {
        return Ok(None);
    }
    // With sets of this chance, a sample's standard error is at most a tenth of tau.
    let (least, mut stream) = (tau * tau / 25.0, Stream::new(seed, 0));
    let drawn = (0..probs.len()).filter(|&set| least * stream.uniform() < probs[set]);
    let (drawn, chances): (Vec<_>, Vec<_>) = drawn.map(|set| (set, probs[set].max(least))).unzip();
    let sets = threads::map_light(drawn, |set| {
        let (rows, dim) = (starts[set]..starts[set + 1], model.dim());
        let points = &model.points()[rows.start * dim..rows.end * dim];
        let is_reducible = rows.len() >= MIN_HULL_ROWS && dim <= 3;
        Ok(match is_reducible.then(|| Hull::within(dim, points, MAX_FACETS)).transpose()? {
            Some(Bounded::Hull(hull)) => hull.vertices().iter().map(|k| rows.start + k).collect(),
            _ => rows.collect::<Vec<_>>(),
        })
    })?;
    if sets.is_empty() || 2 * sets.iter().map(Vec::len).sum::<usize>() > model.len() {
        return Ok(None);
    }
    let chances = divided(&chances, Sum::of(chances.iter().copied()));
    let (fewer, rows) = scenarios(model, &sets, Some(&chances))?;
    Ok(Some(StandIn { model: fewer, rows, cells: None }))
}
