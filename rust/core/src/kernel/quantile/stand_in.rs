//! A model with far fewer rows than a large one, and almost its distribution of widths.
//!
//! The search for bad directions runs on it. No guarantee rests on it alone.

use super::cells;
use super::poisson::any_of;
use super::sampled::scenarios;
use crate::convex::{Bounded, Hull};
use crate::model::Kind;
use crate::numeric::{Sum, divided};
use crate::random::Stream;
use crate::{Model, Result, control, threads};

/// Cells are found among so many rows at a time, which bounds the memory.
const BLOCK: usize = 1 << 17;
/// In more dimensions, a few thousand cells are hardly cut along each axis.
const MAX_COMPACT_DIM: usize = 6;
/// A scenario model with fewer rows is quick enough as it is.
pub(super) const MIN_SET_ROWS: usize = 1 << 16;
/// A set is cut to its hull's vertices if it has this many rows, and the hull at most so many facets.
const MIN_HULL_ROWS: usize = 48;
const MAX_FACETS: usize = 400;

pub(super) struct StandIn {
    pub model: Model,
    /// The row of the original that each row is.
    pub rows: Vec<usize>,
}

impl StandIn {
    /// `None` if it would save little.
    pub(super) fn of(model: &Model, tau: f64, seed: u64) -> Result<Option<StandIn>> {
        match model.kind() {
            Kind::Scenario { starts, probs } => of_sets(model, starts, probs, tau, seed),
            _ => of_rows(model, tau, seed),
        }
    }
}

/// One row of each compact cell of rare rows, or of one owner's rows, with the cell's chance.
fn of_rows(model: &Model, tau: f64, seed: u64) -> Result<Option<StandIn>> {
    // Cells that are not compact make a plain sample, whose standard error is then under tau/6.
    let each = if model.dim() <= MAX_COMPACT_DIM { 6.0 } else { (8.0 / tau).max(6.0) };
    let size = |mass: f64| (each * mass).max(100.0) / tau;
    if 1.5 * size(model.mass()) >= model.len() as f64 || model.mass() == 0.0 {
        return Ok(None);
    }
    let prob = |row: usize| model.probs()[row];
    let mut groups = vec![model.shallow_rows()?];
    let mass: f64 = groups[0].iter().map(|&row| prob(row as usize)).sum();
    if let Kind::Locational(owners) = model.kind() {
        let rows = std::mem::replace(&mut groups, vec![Vec::new(); owners.count()]);
        rows[0].iter().for_each(|&row| groups[owners.of_row()[row as usize] as usize].push(row));
    }
    let mut blocks = Vec::new();
    groups.iter_mut().try_for_each(|rows| halve(model, rows, 0, &mut blocks))?;
    let carriers = threads::map_light(blocks.into_iter().enumerate(), |(number, rows)| {
        let rows: Vec<usize> = rows.iter().map(|&row| row as usize).collect();
        let probs: Vec<f64> = rows.iter().map(|&row| prob(row)).collect();
        let count = (size(mass) * probs.iter().sum::<f64>() / mass).ceil() as usize;
        let mut stream = Stream::new(seed, number as u64);
        let carrier = |cell: Vec<usize>| {
            let probs = cell.iter().map(|&row| prob(row));
            let chance = if model.owners().is_some() { Sum::of(probs) } else { any_of(probs) };
            Some((cells::draw(model, &cell, &mut stream)?, chance.min(1.0)))
        };
        Ok(cells::split(model, &rows, &probs, count)?.into_iter().filter_map(carrier).collect())
    })?;
    let mut carriers: Vec<_> = carriers.into_iter().flat_map(Vec::into_iter).collect();
    carriers.sort_unstable_by_key(|&(row, _)| row);
    let (rows, probs): (Vec<_>, Vec<_>) = carriers.into_iter().unzip();
    let part = model.restrict(&rows)?;
    let fewer = match part.owners() {
        Some(owners) => Model::locational(model.dim(), part.points(), Some(&probs), owners, false),
        None => Model::existential(model.dim(), part.points(), &probs),
    }?;
    Ok(Some(StandIn { model: fewer, rows }))
}

/// Cuts `rows` at their median, along each axis in turn, until the parts fit in `blocks`.
fn halve<'a>(
    model: &Model,
    rows: &'a mut [u32],
    axis: usize,
    blocks: &mut Vec<&'a [u32]>,
) -> Result<()> {
    if rows.len() <= BLOCK {
        blocks.extend((!rows.is_empty()).then_some(&*rows));
        return Ok(());
    }
    control::checkpoint()?;
    let (middle, points, dim) = (rows.len() / 2, &model.points()[axis..], model.dim());
    let coordinate = |row: &u32| points[*row as usize * dim];
    rows.select_nth_unstable_by(middle, |a, b| coordinate(a).total_cmp(&coordinate(b)));
    let (low, high) = rows.split_at_mut(middle);
    [low, high].into_iter().try_for_each(|half| halve(model, half, (axis + 1) % dim, blocks))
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
    Ok(Some(StandIn { model: fewer, rows }))
}
