//! The distribution of the width, nearly, from rows that are joined in runs of close keys.
//!
//! The chance that every row present lies within a window of runs is a product over the owners.
//! A query slides that window along, as the exact one slides it over rows.

/// An owner counts as absent, and a run as empty, with at least this chance, so that a query can
/// divide by it.
const MIN_CHANCE: f64 = 1e-9;
/// Products under this could underflow.
const MIN_PRODUCT: f64 = 1e-280;

/// An owner's chance of being in a run. Packed, since there can be one for each row.
#[derive(Clone, Copy)]
#[repr(C, packed(2))]
struct Share {
    owner: u16,
    prob: f64,
}

pub(super) struct Run {
    /// Its least and its greatest key.
    least: f64,
    greatest: f64,
    /// The total rate of its independent rows.
    pub rate: f64,
    shares: Vec<Share>,
}

pub(super) struct Runs {
    /// By rising key, each with the chance that none of its independent rows is present.
    runs: Vec<(Run, f64)>,
    /// By owner, its chance of being in no run.
    absent: Vec<f64>,
    /// The chance that every run is empty.
    empty: f64,
    /// The most that the runs understate a probability by.
    shortfall: f64,
}

impl Runs {
    /// `totals` is each owner's chance of being in some run. `None` if they are too surely there.
    pub(super) fn new(mut runs: Vec<Run>, totals: &[f64], shortfall: f64) -> Option<Runs> {
        let absent: Vec<f64> = totals.iter().map(|total| (1.0 - total).max(MIN_CHANCE)).collect();
        let mut sums = vec![0.0; totals.len()];
        runs.iter_mut().for_each(|run| run.join_shares(&mut sums));
        let clear: Vec<f64> = runs.iter().map(|run| libm::exp(-run.rate).max(MIN_CHANCE)).collect();
        let empty: f64 = absent.iter().chain(&clear).product();
        let runs = runs.into_iter().zip(clear).collect();
        (empty > MIN_PRODUCT).then_some(Runs { runs, absent, empty, shortfall })
    }

    /// The greatest width. That between two runs is the gap between their keys.
    pub(super) fn greatest(&self) -> f64 {
        let ends = self.runs.first().zip(self.runs.last());
        ends.map_or(0.0, |((low, _), (high, _))| (high.least - low.greatest).max(0.0))
    }

    /// About how many steps a query takes.
    pub(super) fn cost(&self) -> usize {
        self.runs.iter().map(|(run, _)| 2 + run.shares.len()).sum()
    }

    /// Pr\[width ≤ `t`\], for `t` ≥ 0.
    pub(super) fn cdf(&self, t: f64) -> f64 {
        let (mut chances, mut within, mut total) = (self.absent.clone(), self.empty, 0.0);
        let mut beyond = self.runs.iter().peekable();
        for (low, clear) in &self.runs {
            while let Some((high, clear)) = beyond.next_if(|run| run.0.least - low.greatest <= t) {
                within *= high.shift(&mut chances, 1.0) / clear;
            }
            // What is left in the window is narrow enough, wherever it begins.
            if beyond.peek().is_none() {
                break;
            }
            let above = within * low.shift(&mut chances, -1.0) * clear;
            (total, within) = (total + (within - above), above);
        }
        total + within + self.shortfall
    }
}

impl Run {
    /// Room for the shares of so many `rows`, of so many `owners`.
    pub(super) fn new([least, greatest]: [f64; 2], rows: usize, owners: usize) -> Run {
        Run { least, greatest, rate: 0.0, shares: Vec::with_capacity(rows.min(4 * owners)) }
    }

    /// `sums` is as for [`join_shares`](Self::join_shares).
    #[inline(always)]
    pub(super) fn add_share(&mut self, owner: u16, prob: f64, sums: &mut [f64]) {
        if self.shares.len() == self.shares.capacity() {
            self.join_shares(sums);
        }
        self.shares.push(Share { owner, prob });
    }

    /// Leaves one share for each owner. `sums` is 0 for every owner, before and after.
    fn join_shares(&mut self, sums: &mut [f64]) {
        self.shares.iter().for_each(|share| sums[usize::from(share.owner)] += share.prob);
        self.shares.retain_mut(|share| {
            share.prob = std::mem::take(&mut sums[usize::from(share.owner)]);
            share.prob > 0.0
        });
    }

    /// Adds `sign` times each share to its owner's chance. Returns the factor by which that changes
    /// the product of the chances.
    #[inline(always)]
    fn shift(&self, chances: &mut [f64], sign: f64) -> f64 {
        let mut multiply = |[before, after]: [f64; 2], share: Share| {
            let chance = &mut chances[usize::from(share.owner)];
            let was = std::mem::replace(chance, *chance + sign * share.prob);
            [before * was, after * *chance]
        };
        // Two products, so that one multiplication need not wait for another.
        let (pairs, odd) = self.shares.as_chunks();
        let mut products = [[1.0; 2], odd.iter().copied().fold([1.0; 2], &mut multiply)];
        for &[first, second] in pairs {
            products = [multiply(products[0], first), multiply(products[1], second)];
        }
        (products[0][1] * products[1][1]) / (products[0][0] * products[1][0])
    }
}
