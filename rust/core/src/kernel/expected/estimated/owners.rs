//! Estimates for owners that have many locations each.
//!
//! Put each owner's locations in bins by key, and pick the first owner in the top bin that has one.
//! That is a point of the realization, so its mean is in the expected hull. For an upper bound, move
//! each owner's mass in a bin to the bin's two edges, keeping its mean: the maximum is convex, so
//! that can only raise it. All below a floor, which the maximum seldom fails to pass, is one bin, and
//! is moved up to the floor. So only the cells that reach above the floor are read.

use std::array::from_fn;

use super::cells::{Cell, RoundKey, Source};
use super::scale::{Scale, Sums};
use super::{RUN, Route, weighted_sizes};
use crate::convex::{Extreme, Query};
use crate::index::Basis;
use crate::model::Owners;
use crate::numeric::{abs_dot, dot};
use crate::simd::add_scaled;
use crate::{Model, Result, control, threads};

/// Each owner costs a query a pass over the bins. With more, an index does better.
pub(super) const MAX_OWNERS: usize = 2048;
const ROWS_PER_CELL: usize = 12;
/// A cell of more rows than this is split again, a few times at most.
const CROWDED: usize = 512;

pub(super) struct ByOwner<'a, const D: usize> {
    model: &'a Model,
    basis: Basis,
    owners: Vec<Owner<D>>,
    /// A few locations of each owner, which show where the maximum usually lies.
    sample: Model,
}

struct Owner<const D: usize> {
    /// Less the model's origin, cell by cell.
    points: Vec<[f64; D]>,
    /// Only one, if they are all equal.
    probs: Vec<f64>,
    /// Each cell's box, and where its rows end.
    cells: Vec<(Bounds<D>, usize)>,
    bounds: Bounds<D>,
    total: Sums<D>,
    absent: f64,
}

/// A box in round coordinates.
struct Bounds<const D: usize> {
    centre: [f64; D],
    half: [f64; D],
}

impl<const D: usize> Bounds<D> {
    fn of(cells: &[Cell<D>]) -> Self {
        let low: [_; D] = from_fn(|j| cells.iter().fold(f64::INFINITY, |x, c| x.min(c.low[j])));
        let high: [_; D] =
            from_fn(|j| cells.iter().fold(f64::NEG_INFINITY, |x, c| x.max(c.high[j])));
        let centre = from_fn(|j| (low[j] + high[j]) / 2.0);
        Bounds { centre, half: from_fn(|j| (high[j] - low[j]) / 2.0) }
    }

    /// At least every key within.
    #[inline(always)]
    fn top(&self, key: &RoundKey<D>) -> f64 {
        key.shift + key.rounding + dot(&key.along, &self.centre) + abs_dot(&key.along, &self.half)
    }
}

impl<const D: usize> Owner<D> {
    fn new(model: &Model, basis: &Basis, rows: Vec<u32>, absent: f64) -> Result<Self> {
        let (all, origin) = (model.points().as_chunks::<D>().0, model.origin());
        let offset = |&row: &u32| from_fn(|j| all[row as usize][j] - origin[j]);
        let points: Vec<[f64; D]> = rows.iter().map(offset).collect();
        let masses: Vec<f64> = rows.iter().map(|&row| model.probs()[row as usize]).collect();
        let source = Source { points: &points, origin: [0.0; D], masses: &masses, basis };
        let side =
            |rows: usize| ((rows / ROWS_PER_CELL) as f64).powf(1.0 / D as f64).ceil() as usize;
        // In few dimensions, few queries are made, and larger cells serve as well.
        let side = |rows: usize| side(rows).clamp(1, 24);
        let mut cells = source.split_all(side(rows.len()))?;
        for _ in 0..if D < 3 { 0 } else { 3 } {
            let split = |cell: Cell<D>| match cell.rows.len() > CROWDED {
                true => source.split(&cell, side(cell.rows.len() / 4)),
                false => Ok(vec![cell]),
            };
            cells = cells.into_iter().map(split).collect::<Result<Vec<_>>>()?.concat();
        }
        let order = || cells.iter().flat_map(|cell| &cell.rows).map(|&row| row as usize);
        let equal = masses.iter().all(|&p| p == masses[0]);
        let mut owner = Owner {
            points: Vec::with_capacity(points.len()),
            probs: if equal { vec![masses[0]] } else { order().map(|row| masses[row]).collect() },
            cells: Vec::with_capacity(cells.len()),
            bounds: Bounds::of(&cells),
            total: (0.0, [0.0; D]),
            absent,
        };
        for cell in &cells {
            owner.points.extend(cell.rows.iter().map(|&row| points[row as usize]));
            owner.cells.push((Bounds::of(std::slice::from_ref(cell)), owner.points.len()));
            owner.total.0 += cell.mass;
            add_scaled(&mut owner.total.1, 1.0, &cell.moment);
        }
        Ok(owner)
    }

    /// `count` locations at equal steps of probability.
    fn sample(&self, count: usize) -> impl Iterator<Item = [f64; D]> {
        let (each, last) = (self.total.0 / count as f64, self.points.len() - 1);
        let (mut row, mut passed) = (0, self.probs[0]);
        (0..count).map(move |k| {
            while row < last && passed < (k as f64 + 0.5) * each {
                row += 1;
                passed += self.probs[row.min(self.probs.len() - 1)];
            }
            self.points[row]
        })
    }

    /// Adds to `sums` the cells that reach above the first bin.
    fn add(&self, sums: &mut [Sums<D>], scale: &Scale, direction: &[f64; D], key: &RoundKey<D>) {
        let (floor, same) = (scale.edge(1), [self.probs[0]; 256]);
        let mut read = |from: usize, to: usize| {
            for start in (from..to).step_by(same.len()) {
                let points = &self.points[start..to.min(start + same.len())];
                let probs = if self.probs.len() == 1 { &same } else { &self.probs[start..] };
                scale.add(sums, direction, (points, [0.0; D]), probs);
            }
        };
        let (mut from, mut to) = (0, 0);
        for (bounds, end) in &self.cells {
            if bounds.top(key) < floor {
                read(from, to);
                from = *end;
            }
            to = *end;
        }
        read(from, to);
    }
}

impl<'a, const D: usize> ByOwner<'a, D> {
    pub(super) fn new(model: &'a Model, owners: &Owners) -> Result<Self> {
        let basis = Basis::whitening(model.rows(), 4096);
        let mut counts = vec![0; owners.count()];
        owners.of_row().iter().for_each(|&owner| counts[owner as usize] += 1);
        let mut lists: Vec<Vec<u32>> = counts.into_iter().map(Vec::with_capacity).collect();
        for ((&owner, &p), row) in owners.of_row().iter().zip(model.probs()).zip(0..) {
            if p > 0.0 {
                lists[owner as usize].push(row);
            }
        }
        let lists: Vec<_> = lists.into_iter().enumerate().filter(|l| !l.1.is_empty()).collect();
        let make = |(owner, rows)| Owner::new(model, &basis, rows, owners.absent(owner));
        let owners: Vec<Owner<D>> = threads::map(lists, make)?;

        let (mut points, mut probs, mut numbers) = (Vec::new(), Vec::new(), Vec::new());
        for (owner, number) in owners.iter().zip(0..) {
            let count = (2048 / owners.len()).clamp(8, 128).min(owner.points.len());
            points.extend(owner.sample(count).flatten());
            probs.resize(points.len() / D, (owner.total.0 / count as f64).min(1.0));
            numbers.resize(probs.len(), number);
        }
        let sample = Model::locational(D, &points, Some(&probs), &numbers, false)?;
        Ok(ByOwner { model, basis, owners, sample })
    }

    /// The estimate for one choice of bins, of which the first ends at the floor.
    fn estimate_on(
        &self,
        scale: &Scale,
        direction: &[f64; D],
        key: &RoundKey<D>,
    ) -> Result<Extreme> {
        let count = scale.count();
        let edges: Vec<f64> = (0..=count).map(|bin| scale.edge(bin)).collect();
        let mut sums = vec![(0.0, [0.0; D]); count];
        // By bin, of the owners so far: the chance that all are below it, and E[the point picked; it
        // is in this bin]. For the upper bound, the chance that one is at its upper edge or higher.
        let (mut below, mut picked) = (vec![1.0; count], vec![[0.0; D]; count]);
        let mut higher = vec![0.0; count];
        let mut floored = Vec::with_capacity(self.owners.len());
        for owner in &self.owners {
            let (top, mut rest) = (owner.bounds.top(key), owner.total);
            if top >= edges[1] {
                control::checkpoint()?;
                owner.add(&mut sums, scale, direction, key);
                let mut passed = 0.0;
                // One bin more, for a key that rounds over its box.
                for bin in (1..count.min(scale.bin(top) as usize + 2)).rev() {
                    let (mass, moment) = std::mem::replace(&mut sums[bin], (0.0, [0.0; D]));
                    let width = edges[bin + 1] - edges[bin];
                    let raised = (dot(direction, &moment) - mass * edges[bin]) / width;
                    higher[bin] += (1.0 - higher[bin]) * (passed + raised);
                    picked[bin] =
                        from_fn(|j| picked[bin][j] * (1.0 - passed) + moment[j] * below[bin]);
                    passed += mass;
                    below[bin] *= 1.0 - passed;
                    add_scaled(&mut rest.1, -1.0, &moment);
                }
                rest.0 = (rest.0 - passed).max(0.0);
            }
            floored.push((rest, owner.absent));
        }
        // Under the floor, the owner with the highest mean there goes first.
        let mean = |k: usize| dot(direction, &floored[k].0.1) / floored[k].0.0;
        let likely = (0..floored.len()).filter(|&k| floored[k].0.0 > 1e-6);
        let first = likely.max_by(|&a, &b| mean(a).total_cmp(&mean(b)));
        floored.swap(0, first.unwrap_or(0));
        for ((mass, moment), absent) in floored {
            picked[0] = from_fn(|j| picked[0][j] * (mass + absent) + moment[j] * below[0]);
            below[0] *= absent;
        }
        let any = self.owners.iter().fold(0.0, |any, owner| any + (1.0 - any) * owner.total.0);
        let point: Vec<f64> = (0..D).map(|j| picked.iter().map(|part| part[j]).sum()).collect();
        let above = (1..count).map(|bin| higher[bin] * (edges[bin + 1] - edges[bin]));
        let slack = any * edges[1] + above.sum::<f64>() - dot(direction, &point);
        Ok(Extreme { point, slack: if slack < 0.0 { 0.0 } else { slack }, row: 0 })
    }
}

impl<const D: usize> Route for ByOwner<'_, D> {
    fn estimate(&self, query: &Query) -> Result<Option<Extreme>> {
        let direction = from_fn(|j| query.direction[j]);
        let key = RoundKey::new(&self.basis, &direction);
        let (ranking, _) = self.sample.rank_along_until(&direction, 12.0, |left, _| left < 1e-5)?;
        let shift = dot(&direction, self.sample.origin());
        let any: f64 = ranking.iter().map(|ranked| ranked.weight).sum();
        // The key that the maximum falls short of with a given chance, if there is a maximum.
        let quantile = |chance: f64| {
            let mut left = any;
            let found = ranking.iter().find(|ranked| {
                left -= ranked.weight;
                left <= chance * any
            });
            found.or(ranking.last()).map_or(0.0, |ranked| ranked.key) + shift
        };
        let (centre, spread) = (quantile(0.5), quantile(0.5) - quantile(0.1));
        let farthest = abs_dot(&direction, self.model.rows().reach);
        let mut accuracy =
            query.allowance.min(0.01 * spread.max(1e-3 * farthest.min(centre.abs())));
        if spread == 0.0 && query.allowance.is_finite() {
            accuracy = query.allowance;
        }
        let usual = quantile(accuracy / (8.0 * spread + accuracy)) - 0.2 * spread - accuracy;
        for floor in [usual, usual - 3.0 * spread, f64::NEG_INFINITY] {
            let keys = [floor.max(-farthest - accuracy), farthest + 8.0 * accuracy];
            let Some(scale) = Scale::new(centre, spread, accuracy, keys) else { break };
            let found = self.estimate_on(&scale, &direction, &key)?;
            if found.slack <= query.allowance {
                return Ok(Some(found));
            }
            accuracy /= 4.0;
        }
        Ok(None)
    }

    fn magnitudes(&self) -> Result<Vec<f64>> {
        let points = self.model.points().as_chunks::<D>().0;
        Ok(weighted_sizes(points, self.model.origin(), self.model.probs()))
    }

    fn run(&self) -> usize {
        self.owners.iter().map(|owner| owner.points.len()).fold(RUN, usize::max)
    }
}
