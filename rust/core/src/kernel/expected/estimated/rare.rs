//! Estimates for many independent rows of small total probability.
//!
//! Read each row as a Poisson process, present if it fires in unit time. Put the rows in bins by key,
//! and pick the first arrival in the top bin that has one. That is a point of the realization, so its
//! mean is in the expected hull; and the mean needs only Σ rate and Σ rate·point by bin.
//!
//! So a cell of nearby rows may go into a bin whole. To bound what that loses, let T(x) be the rate
//! above the key x. The support is ∫ 1 − e^−T, which is concave in T, and so at most its tangent at
//! the binned T. With ψ(x) = E (binned maximum − x)⁺, the tangent exceeds the estimate by
//! Σ rate·ψ(key) over the rows, less the same sum over the bins. ψ is convex. So for a cell whose keys
//! have deviation σ and lie within ρ of their mean, that sum is at most what it would be with the
//! share σ/2ρ of the rate at each end, and the rest at the mean.

use std::array::from_fn;

use super::cells::{Cell, RoundKey, Source};
use super::scale::{Scale, Sums};
use super::{RUN, Route, rate_of, weighted_sizes};
use crate::convex::{Extreme, Query};
use crate::index::Basis;
use crate::numeric::{abs_dot, dot, max_abs, negated};
use crate::random::Stream;
use crate::simd::{self, Columns};
use crate::{Model, Result, control, threads};

/// By dimension: the share of eps that cells may use up, and the side of the first grid. In more
/// dimensions they would be nearly as many as the rows.
const CELLS: [(f64, usize); 3] = [(0.05, 1024), (0.1, 96), (0.27, 16)];
/// A cell costs a query this many times what a row does, the longer proof included.
const CELL_COST: usize = 6;
const MAX_SPLITS: usize = 10;
const SAMPLE: usize = 1024;

pub(super) struct Rare<'a, const D: usize> {
    model: &'a Model,
    rates: Vec<f64>,
    /// Rows drawn by rate, less the origin. Each stands for this rate.
    sample: (Vec<[f64; D]>, f64),
    coarse: Option<Coarse<D>>,
}

/// Cells, laid out for queries.
struct Coarse<const D: usize> {
    basis: Basis,
    centroids: Vec<[f64; D]>,
    rates: Vec<f64>,
    /// Columns of each reach, then of each covariance.
    shapes: Vec<Vec<f32>>,
    /// The most rows in a cell.
    run: usize,
}

/// In one bin, ψ(x) = `moment` − `above`·x + `weight`·(`mean` − x)⁺.
#[derive(Clone, Copy, Default)]
struct Piece {
    moment: f64,
    above: f64,
    weight: f64,
    mean: f64,
}

impl Piece {
    #[inline(always)]
    fn at(&self, x: f64) -> f64 {
        let short = self.mean - x;
        self.moment - self.above * x + self.weight * if short > 0.0 { short } else { 0.0 }
    }
}

impl<'a, const D: usize> Rare<'a, D> {
    pub(super) fn new(model: &'a Model, eps: f64) -> Result<Self> {
        let mut rates = vec![0.0; model.len()];
        let totals = threads::map(
            rates.chunks_mut(RUN).zip(model.probs().chunks(RUN)),
            |(rates, probs)| {
                rates.iter_mut().zip(probs).for_each(|(rate, &p)| *rate = rate_of(p));
                Ok(rates.iter().sum::<f64>())
            },
        )?;
        let (each, mut sample) = (totals.iter().sum::<f64>() / SAMPLE as f64, Vec::new());
        let mut due = each / 2.0;
        for (row, rate) in rates.iter().enumerate() {
            due -= rate;
            while due < 0.0 && sample.len() < SAMPLE {
                sample.push(from_fn(|j| model.point(row)[j] - model.origin()[j]));
                due += each;
            }
        }
        let mut rare = Rare { model, rates, sample: (sample, each), coarse: None };
        if D <= CELLS.len() && model.len() >= 4096 * CELL_COST {
            rare.coarse = rare.coarsen(eps)?;
        }
        Ok(rare)
    }

    fn rows(&self) -> (&[[f64; D]], [f64; D]) {
        (self.model.points().as_chunks().0, from_fn(|j| self.model.origin()[j]))
    }

    /// Splits the cells that hold the most slack, until it is within their share of `eps` along some
    /// trial directions. `None` if that takes too many cells.
    fn coarsen(&self, eps: f64) -> Result<Option<Coarse<D>>> {
        let (basis, (points, origin)) = (Basis::whitening(self.model.rows(), 4096), self.rows());
        let source = Source { points, origin, masses: &self.rates, basis: &basis };
        let (share, side) = CELLS[D - 1];
        let mut cells = source.split_all(side)?;
        for round in 0..MAX_SPLITS {
            let coarse = Coarse::new(&basis, &cells);
            let trials = threads::map(0..[1u32, 6, 16][D - 1], |number| {
                let along = Stream::new(round as u64, number.into()).direction(D);
                self.trial(&coarse, &along, share * eps / 2.0)
            })?;
            let Some(trials) = trials.into_iter().collect::<Option<Vec<_>>>() else { break };
            let totals = || trials.iter().map(|slacks| slacks.iter().sum::<f64>());
            let worst = totals().fold(0.0, f64::max);
            if worst <= 0.85 {
                return Ok(Some(coarse));
            }
            // Scaled so that they sum to the slack of the worst direction.
            let factor = worst / totals().sum::<f64>();
            let slack = |k: usize| factor * trials.iter().map(|slacks| slacks[k]).sum::<f64>();
            let slacks: Vec<f64> = (0..cells.len()).map(slack).collect();
            let sides = sides::<D>(&slacks, (worst / 16.0).max(0.72));
            let parts = |(cell, side): (&Cell<D>, &usize)| cell.rows.len().min(side.pow(D as u32));
            if cells.iter().zip(&sides).map(parts).sum::<usize>() * CELL_COST > self.model.len() {
                break;
            }
            let (kept, split): (Vec<_>, Vec<_>) =
                cells.into_iter().zip(sides).partition(|(_, side)| *side == 1);
            let parts = threads::map(split, |(cell, side)| source.split(&cell, side))?;
            cells =
                kept.into_iter().map(|(cell, _)| cell).chain(parts.into_iter().flatten()).collect();
        }
        Ok(None)
    }

    /// The slack of each cell, at the worse end of the width along a round direction, as a multiple
    /// of a `share` of that width.
    fn trial(&self, coarse: &Coarse<D>, along: &[f64], share: f64) -> Result<Option<Vec<f64>>> {
        let (lower, mut direction) = (&coarse.basis.lower, [0.0; D]);
        for k in (0..D).rev() {
            let later: f64 = (k + 1..D).map(|j| direction[j] * lower[j * D + k]).sum();
            direction[k] = (along[k] - later) / lower[k * D + k];
        }
        let (mut width, mut ends) = (0.0, Vec::new());
        for direction in [negated(&direction), direction.to_vec()] {
            let (query, mut slacks) = (Query { direction, allowance: f64::INFINITY }, Vec::new());
            let Some(scale) = self.scale(&query) else { return Ok(None) };
            let end = coarse.estimate(&scale, &from_fn(|j| query.direction[j]), |s| slacks.push(s));
            width += dot(&query.direction, &end.point);
            ends.push((slacks.iter().sum::<f64>(), slacks));
        }
        let worse = ends.into_iter().max_by(|a, b| a.0.total_cmp(&b.0));
        let worse = worse.filter(|(total, _)| total.is_finite() && width > 0.0);
        Ok(worse.map(|(_, slacks)| slacks.iter().map(|slack| slack / (share * width)).collect()))
    }

    fn scale(&self, Query { direction, allowance }: &Query) -> Option<Scale> {
        let (sample, each) = &self.sample;
        let mut keys: Vec<f64> = sample.iter().map(|point| dot(direction, point)).collect();
        let (least, most) = keys.iter().fold((0.0, 0.0), |(a, b), &k| (k.min(a), k.max(b)));
        // The key that the maximum exceeds with a given chance, if there is a maximum.
        let mut exceeded = |chance: f64| {
            let rate = -(chance * (-each * keys.len() as f64).exp_m1()).ln_1p();
            let rank = ((rate / each) as usize).min(keys.len().checked_sub(1)?);
            Some(*keys.select_nth_unstable_by(rank, |a, b| b.total_cmp(a)).1)
        };
        let (centre, low) = (exceeded(0.5)?, exceeded(0.9)?);
        let accuracy = (allowance / 8.0).min(1e-4 * (most - least));
        let farthest = abs_dot(direction, self.model.rows().reach);
        Scale::new(centre, centre - low, accuracy, [-farthest, farthest])
    }

    /// With no cells, the estimate misses the maximum only if its bin has a second arrival.
    fn scan(&self, scale: &Scale, direction: &[f64; D]) -> Result<Extreme> {
        let ((points, origin), empty) = (self.rows(), vec![(0.0, [0.0; D]); scale.count()]);
        let mut totals = empty.clone();
        for (points, rates) in points.chunks(RUN).zip(self.rates.chunks(RUN)) {
            control::checkpoint()?;
            let mut sums = empty.clone();
            scale.add(&mut sums, direction, (points, origin), rates);
            for (total, sum) in totals.iter_mut().zip(sums) {
                *total = (total.0 + sum.0, from_fn(|j| total.1[j] + sum.1[j]));
            }
        }
        let (point, pieces) = first_arrival(&totals, direction);
        let miss = |bin: usize| {
            let second = pieces[bin].weight * (totals[bin].0 / 2.0).min(1.0);
            second * (scale.edge(bin + 1) - scale.edge(bin))
        };
        Ok(Extreme { point, slack: (0..scale.count()).map(miss).sum(), row: 0 })
    }
}

impl<const D: usize> Route for Rare<'_, D> {
    fn estimate(&self, query: &Query) -> Result<Option<Extreme>> {
        let Some(scale) = self.scale(query) else { return Ok(None) };
        let direction = from_fn(|j| query.direction[j]);
        let allowed = |found: &Extreme| found.slack <= query.allowance;
        let coarse = self.coarse.as_ref().map(|coarse| coarse.estimate(&scale, &direction, |_| ()));
        match coarse.filter(allowed) {
            None => Ok(Some(self.scan(&scale, &direction)?).filter(allowed)),
            found => Ok(found),
        }
    }

    fn magnitudes(&self) -> Result<Vec<f64>> {
        Ok(weighted_sizes(self.rows().0, self.model.origin(), self.model.probs()))
    }

    fn run(&self) -> usize {
        self.coarse.as_ref().map_or(0, |coarse| coarse.run + coarse.rates.len()).max(RUN)
    }

    fn slack_share(&self) -> Option<f64> {
        self.coarse.as_ref().map(|_| CELLS[D - 1].0)
    }
}

impl<const D: usize> Coarse<D> {
    fn new(basis: &Basis, cells: &[Cell<D>]) -> Self {
        let column =
            |value: &dyn Fn(&Cell<D>) -> f64| cells.iter().map(|c| value(c) as f32).collect();
        // The floor keeps the squares within the range of an f32.
        let reaches = (0..D).map(|j| column(&|cell| cell.reach(j).max(1e-15)));
        let covariances = Self::pairs().map(|(j, k)| column(&|cell| cell.covariance(j, k)));
        Coarse {
            basis: basis.clone(),
            centroids: cells.iter().map(|cell| cell.moment.map(|x| x / cell.mass)).collect(),
            rates: cells.iter().map(|cell| cell.mass).collect(),
            shapes: reaches.chain(covariances).collect(),
            run: cells.iter().map(|cell| cell.rows.len()).max().unwrap_or(0),
        }
    }

    fn pairs() -> impl Iterator<Item = (usize, usize)> {
        (0..D).flat_map(|j| (0..=j).map(move |k| (j, k)))
    }

    /// Tells `report` the slack that each cell's size adds.
    fn estimate(
        &self,
        scale: &Scale,
        direction: &[f64; D],
        mut report: impl FnMut(f64),
    ) -> Extreme {
        const ROWS: usize = Columns::ROWS;
        let mut sums = vec![(0.0, [0.0; D]); scale.count()];
        scale.add(&mut sums, direction, (&self.centroids, [0.0; D]), &self.rates);
        let (point, pieces) = first_arrival(&sums, direction);

        let key = RoundKey::new(&self.basis, direction);
        let length = max_abs(&key.along);
        let along = key.along.map(|x| (x / length) as f32);
        let products =
            Self::pairs().map(|(j, k)| along[j] * along[k] * (1 + u8::from(j != k)) as f32);
        let factors: Vec<f32> = along.iter().map(|x| x.abs()).chain(products).collect();
        let binned = sums.iter().zip(&pieces).map(|(sum, piece)| sum.0 * piece.at(piece.mean));
        let mut slack = key.rounding - binned.sum::<f64>();
        simd::dispatch(
            #[inline(always)]
            || {
                let (mut keys, mut bins) = ([[0.0; ROWS]; 3], [[0; ROWS]; 3]);
                for (number, centroids) in self.centroids.chunks(ROWS).enumerate() {
                    let (first, count) = (number * ROWS, centroids.len().min(ROWS));
                    let (mut reaches, mut shares) = ([0f32; ROWS], [0f32; ROWS]);
                    for (k, (column, factor)) in self.shapes.iter().zip(&factors).enumerate() {
                        let sums = if k < D { &mut reaches } else { &mut shares };
                        sums.iter_mut()
                            .zip(&column[first..])
                            .for_each(|(sum, x)| *sum += factor * x);
                    }
                    for (reach, share) in reaches.iter_mut().zip(&mut shares) {
                        // Both margins are for the rounding of f32.
                        *reach *= 1.00001;
                        *share = 0.5 * (*share / (*reach * *reach) + 1e-5).sqrt();
                    }
                    for i in 0..count {
                        let (mean, reach) =
                            (dot(direction, &centroids[i]), length * f64::from(reaches[i]));
                        (keys[0][i], keys[1][i], keys[2][i]) = (mean - reach, mean, mean + reach);
                    }
                    for (bin, &key) in bins.as_flattened_mut().iter_mut().zip(keys.as_flattened()) {
                        *bin = scale.bin(key);
                    }
                    for (i, rate) in (0..count).zip(&self.rates[first..]) {
                        let at = |k: usize| pieces[bins[k][i] as usize].at(keys[k][i]);
                        let middle = at(1);
                        let spread = f64::from(shares[i]) * (at(0) + at(2) - 2.0 * middle);
                        slack += rate * (middle + spread);
                        report(rate * spread);
                    }
                }
            },
        );
        // A slack that is not a number must stay one.
        Extreme { point, slack: if slack < 0.0 { 0.0 } else { slack }, row: 0 }
    }
}

/// The mean of the first arrival in the top bin that has one, and ψ.
fn first_arrival<const D: usize>(sums: &[Sums<D>], direction: &[f64; D]) -> (Vec<f64>, Vec<Piece>) {
    let (mut point, mut pieces) = (vec![0.0; D], vec![Piece::default(); sums.len()]);
    let (mut moment, mut above, mut none) = (0.0, 0.0, 1.0);
    for (&(rate, sum), piece) in sums.iter().zip(&mut pieces).rev() {
        *piece = Piece { moment, above, weight: 0.0, mean: 0.0 };
        if rate > 0.0 {
            let (weight, centroid) = (none * -(-rate).exp_m1(), sum.map(|x| x / rate));
            (piece.weight, piece.mean) = (weight, dot(direction, &centroid));
            simd::add_scaled(&mut point, weight, &centroid);
            (moment, above, none) = (moment + weight * piece.mean, above + weight, none - weight);
        }
    }
    (point, pieces)
}

/// Into how many parts to cut each cell's side, for the fewest cells whose `slacks` sum to `goal`.
/// A slack falls as the square of the side.
fn sides<const D: usize>(slacks: &[f64], goal: f64) -> Vec<usize> {
    // At a given price of a cell, the slacks at which one more part pays.
    let steps = |price: f64| -> Vec<f64> {
        let gain = |side: f64| side.powi(-2) - (side + 1.0).powi(-2);
        let cost = |side: f64| (side + 1.0).powi(D as i32) - side.powi(D as i32);
        (1..16).map(|side| price * cost(f64::from(side)) / gain(f64::from(side))).collect()
    };
    let side =
        |steps: &[f64], slack: f64| 1 + steps.iter().take_while(|&&step| step < slack).count();
    let (mut low, mut high) = (1e-12 * goal, goal);
    for _ in 0..10 {
        let middle = (low * high).sqrt();
        let steps = steps(middle);
        let left: f64 = slacks.iter().map(|&slack| slack / side(&steps, slack).pow(2) as f64).sum();
        (low, high) = if left <= goal { (middle, high) } else { (low, middle) };
    }
    let steps = steps(low);
    slacks.iter().map(|&slack| side(&steps, slack)).collect()
}
