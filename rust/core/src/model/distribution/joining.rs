//! Joins rare rows in runs of close keys, with no sort of them all.
//!
//! Rows are left out once the mass between them and the nearer end is so great that it is all but sure
//! to hold a point. A run of mass m, with such a mass M beyond it, has the weight m·exp(q − M), where q
//! is the greatest total of an owner's rows, or 0 if there are no owners. If no run with two keys
//! weighs more than w, then moving the keys inward raises no probability by more than 2w·exp(q).
//!
//! A light owner is pooled: its rows become independent, and as often all absent as it is. That only
//! adds points. If λ is the greatest such owner's rate, an added point is at an end with a chance of
//! at most λ.

use super::Rounding;
use super::bins::{Bin, Bins};
use super::runs::{Run, Runs};
use crate::index::Purpose;
use crate::model::Kind;
use crate::numeric::{dot, max_abs, rate_of};
use crate::{Model, Result, control};

/// From this many rows on, runs are faster than tails; and from this many with owners.
const MIN_ROWS: usize = 1 << 14;
const MIN_OWNED_ROWS: usize = 1 << 10;
/// An index is faster, unless each end holds one row in this many.
const ROWS_PER_END_ROW: usize = 64;
/// The share of the error that pooling may take.
const POOLING_SHARE: f64 = 0.75;

/// Where the rows of a bin go.
#[derive(Clone, Copy, PartialEq)]
enum Place {
    /// They are too far from both ends to matter.
    Nowhere,
    /// They are too heavy to share a key, so each is placed by itself.
    Sorted,
    Run(u32),
}

/// How an owner's rows enter a run.
#[derive(Clone, Copy)]
enum Entry {
    /// With this rate for each unit of probability.
    Pooled(f64),
    /// As shares of the owner with this number.
    Owned(u16),
}

#[derive(Default)]
struct Pooling {
    /// By owner of the model.
    entries: Vec<Entry>,
    /// The totals of those that are not pooled, and the greatest rate of those that are.
    totals: Vec<f64>,
    rate: f64,
    /// The greatest total of all.
    most: f64,
}

/// Joins bins, which come by rising key, while they are light or have one key.
struct Joiner {
    runs: Vec<Bin>,
    /// That of the last run.
    weight: f64,
    max_weight: f64,
}

/// The runs along `direction`, if they suit the model. Each end leaves out a chance of at most
/// `floor`. Beyond that, rounded inward they overstate a probability by at most `error`, and rounded
/// to the middle they are off by about that.
pub(super) fn runs(
    model: &Model,
    direction: &[f64],
    floor: f64,
    error: f64,
    rounding: Rounding,
) -> Result<Option<Runs>> {
    let depth = -libm::log(floor);
    if rounding == Rounding::Outward || !suits(model, depth)? {
        return Ok(None);
    }
    let bins = Bins::new(model, direction)?;
    let beside = bins.masses_beside();
    let is_kept = |bin: usize| beside[bin].iter().any(|&mass| mass < depth);
    let Some(pooling) = Pooling::new(model, &bins, is_kept, POOLING_SHARE * error) else {
        return Ok(None);
    };
    let (q, max_weight) = match rounding {
        Rounding::Middle => (0.0, error / 2.0),
        _ => (pooling.most, (error - pooling.rate) / (2.0 * libm::exp(pooling.most))),
    };
    let weight = |mass: f64, [below, above]: [f64; 2]| mass * libm::exp(q - below.min(above));
    let place = |(number, bin): (usize, &Bin)| {
        if bin.rows == 0 || !is_kept(number) {
            return (Place::Nowhere, 0.0);
        }
        let weight = weight(bin.mass, beside[number]);
        let is_heavy = bin.least < bin.greatest && weight > max_weight;
        (if is_heavy { Place::Sorted } else { Place::Run(0) }, weight)
    };
    let (mut places, weights): (Vec<_>, Vec<_>) = bins.bins.iter().enumerate().map(place).unzip();
    let mut sorted = Vec::new();
    if places.contains(&Place::Sorted) {
        let apart = bins.rows().filter(|&(_, bin, _)| places[bin] == Place::Sorted);
        sorted.extend(apart.map(|(row, ..)| (dot(direction, model.point(row)), row as u32, 0)));
        sorted.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
    }
    control::checkpoint()?;

    let (mut joiner, mut rest) =
        (Joiner { runs: Vec::new(), weight: 0.0, max_weight }, &mut *sorted);
    for (number, (place, bin)) in places.iter_mut().zip(&bins.bins).enumerate() {
        match place {
            Place::Nowhere => {}
            Place::Run(run) => *run = joiner.add(*bin, weights[number]),
            Place::Sorted => {
                let ([below, above], mut passed) = (beside[number], 0.0);
                for (key, row, run) in rest.split_off_mut(..bin.rows).unwrap_or_default() {
                    let mass = model.probs()[*row as usize];
                    let beside = [below + passed, above + (bin.mass - passed - mass)];
                    let alone = Bin { least: *key, greatest: *key, mass, rows: 1 };
                    (*run, passed) = (joiner.add(alone, weight(mass, beside)), passed + mass);
                }
            }
        }
    }

    let (mut runs, owners) = (joiner.finish(rounding, pooling.totals.len()), model.owners());
    let sums = &mut vec![0.0; pooling.totals.len()];
    let entry = |row: usize| owners.map(|owners| pooling.entries[owners[row] as usize]);
    for (row, bin, prob) in bins.rows() {
        if let Place::Run(run) = places[bin] {
            put(&mut runs[run as usize], entry(row), prob, sums);
        }
    }
    for (_, row, run) in sorted {
        put(&mut runs[run as usize], entry(row as usize), model.probs()[row as usize], sums);
    }
    let shortfall = if rounding == Rounding::Middle { 0.0 } else { pooling.rate };
    Ok(Runs::new(runs, &pooling.totals, shortfall))
}

/// Adds a row to `run`. With no `entry` it is independent.
#[inline(always)]
fn put(run: &mut Run, entry: Option<Entry>, prob: f64, sums: &mut [f64]) {
    match entry {
        None => run.rate += rate_of(prob),
        Some(Entry::Pooled(rate)) => run.rate += rate * prob,
        Some(Entry::Owned(owner)) => run.add_share(owner, prob, sums),
    }
}

/// Whether runs are faster than tails that each hold a mass of `depth`.
fn suits(model: &Model, depth: f64) -> Result<bool> {
    let min_rows = match model.kind() {
        Kind::Existential => MIN_ROWS,
        Kind::Locational(_) => MIN_OWNED_ROWS,
        Kind::Scenario { .. } => return Ok(false),
    };
    let has_long_ends = ROWS_PER_END_ROW * model.rows_holding(depth) >= model.len();
    Ok(model.len() >= min_rows && (has_long_ends || model.index(Purpose::Projections)?.is_none()))
}

impl Pooling {
    /// Pools the owners whose rows in the bins kept have at most `max_rate`. `None` if the others
    /// are too many.
    fn new(
        model: &Model,
        bins: &Bins,
        is_kept: impl Fn(usize) -> bool,
        max_rate: f64,
    ) -> Option<Pooling> {
        let Kind::Locational(owners) = model.kind() else { return Some(Pooling::default()) };
        let kept = bins.rows().map(|(row, bin, prob)| (row, prob * f64::from(is_kept(bin))));
        let totals = owners.masses(kept);
        let mut pooling = Pooling { most: max_abs(&totals), ..Pooling::default() };
        for total in totals {
            let rate = rate_of(total.min(1.0));
            if rate <= max_rate {
                pooling.entries.push(Entry::Pooled(if total > 0.0 { rate / total } else { 0.0 }));
                pooling.rate = pooling.rate.max(rate);
            } else {
                pooling.entries.push(Entry::Owned(pooling.totals.len().try_into().ok()?));
                pooling.totals.push(total);
            }
        }
        Some(pooling)
    }
}

impl Joiner {
    /// Returns the number of its run.
    fn add(&mut self, bin: Bin, weight: f64) -> u32 {
        self.weight += weight;
        match self.runs.last_mut() {
            Some(run) if self.weight <= self.max_weight || run.least == bin.greatest => {
                (run.greatest, run.rows) = (bin.greatest, run.rows + bin.rows);
            }
            _ => {
                self.runs.push(bin);
                self.weight = weight;
            }
        }
        self.runs.len() as u32 - 1
    }

    /// The runs, with no rows in them yet.
    fn finish(self, rounding: Rounding, owners: usize) -> Vec<Run> {
        let run = |Bin { least, greatest, rows, .. }| match rounding {
            Rounding::Middle => Run::new([least.midpoint(greatest); 2], rows, owners),
            _ => Run::new([least, greatest], rows, owners),
        };
        self.runs.into_iter().map(run).collect()
    }
}
