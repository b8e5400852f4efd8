//! Fills only the top bins of a histogram, from an index: for rare rows of large total probability,
//! with or without owners.

use std::array::from_fn;

use rustc_hash::FxHashMap;

use super::PART_ROWS;
use super::histogram::{Histogram, owner_rate};
use super::rows::{Masses, Rows};
use super::tile::Sums;
use crate::index::{DEEP_MASS, Index, Reader};
use crate::model::Owners;
use crate::numeric::{Sum, rate_of};
use crate::{Result, simd};

pub(super) struct Indexed<'a, const D: usize> {
    index: &'a Index,
    /// Of every row, by its own rate, if there is no deep point.
    total: Sums<D>,
}

impl<'a, const D: usize> Indexed<'a, D> {
    pub(super) fn new(rows: &Rows<D>, index: &'a Index) -> Self {
        let probs = rows.model.probs().iter().enumerate();
        let rates = probs.map(|(row, &prob)| Sums::of(rate_of(prob), &rows.offset(row)));
        let total = if index.deep_point().is_some() { Sums::ZERO } else { Sums::sum(rates) };
        Indexed { index, total }
    }

    /// Reads the rows above the histogram's floor, which is a guess, and raises it as far as leaves
    /// the `wanted` rate. The chance left goes to a deep point, as in a ranking that stops early; or
    /// else to the first arrival of the other rows, each at its own rate. That suits owners too, since
    /// rows that exclude each other are less often all absent than independent ones.
    pub(super) fn fill(
        &self,
        rows: &Rows<D>,
        histogram: &mut Histogram<D>,
        wanted: f64,
    ) -> Result<()> {
        let direction = histogram.scale.direction;
        let owners = if let Masses::Owned(owners) = rows.masses { Some(owners) } else { None };
        let owned = vec![Vec::new(); owners.map_or(0, |_| histogram.sums.len())];
        let least = histogram.scale.edge(histogram.first);
        let recent = vec![Sums::ZERO; histogram.sums.len()];
        let mut top = TopBins { histogram, recent, unmerged: 0, owned, wanted, held: 0.0, least };
        self.index.search(rows.model.rows(), &self.index.projection(&direction), &mut top)?;
        top.merge();
        let owned = top.owned;
        let (floor, above) = histogram.sums.split_at_mut(histogram.first);
        floor.fill(Sums::ZERO);
        let rest = self.total.less(&Sums::total(above));
        match self.index.deep_point() {
            Some(deep) => floor[0] = Sums::of(rate_of(1.0), &from_fn(|j| deep[j])),
            None if rest.mass >= DEEP_MASS => floor[0] = rest,
            // Only a model of twice that mass has an index, so the bins are all but sure of a point.
            None => debug_assert!(self.total.mass > 1.99 * DEEP_MASS),
        }
        if let Some(owners) = owners {
            by_owner(owners, &owned[histogram.first..], above);
        }
        Ok(())
    }
}

/// A location of some owner.
#[derive(Clone, Copy)]
struct Location<const D: usize> {
    row: u32,
    prob: f64,
    offset: [f64; D],
}

/// An owner, as the bins are passed from the top.
#[derive(Clone, Copy, Default)]
struct Passing {
    /// Its chance of being in a bin that is done. Bins are few enough for a plain sum.
    above: f64,
    /// Its chance of being in the present one: while it is summed, and then with its rate.
    adding: Sum,
    here: f64,
    rate: f64,
}

/// Sets the `sums` of each bin from its `locations`: an owner's are one row, given that the owner is
/// in no higher bin.
fn by_owner<const D: usize>(owners: &Owners, locations: &[Vec<Location<D>>], sums: &mut [Sums<D>]) {
    let count = locations.iter().map(Vec::len).sum::<usize>().min(owners.count());
    let mut numbers = FxHashMap::with_capacity_and_hasher(count, Default::default());
    let (mut passing, mut met) = (vec![Passing::default(); count], Vec::new());
    for (locations, sums) in locations.iter().zip(sums).rev() {
        // Loading the owners apart from the rest lets the loads overlap.
        met.extend(locations.iter().map(|location| owners.of_row()[location.row as usize]));
        for (owner, location) in met.iter_mut().zip(locations) {
            let next = numbers.len() as u32;
            *owner = *numbers.entry(*owner).or_insert(next);
            passing[*owner as usize].adding.add(location.prob);
        }
        *sums = Sums::sum(met.drain(..).zip(locations).map(|(owner, location)| {
            let Passing { above, adding, here, rate } = &mut passing[owner as usize];
            if adding.value() > 0.0 {
                *here = std::mem::take(adding).value();
                *above += *here;
                // The chance that this rounds away is not that of a far location, since other owners
                // are all but sure to hide it.
                *rate = owner_rate(*here, (1.0 - *above).max(0.0));
            }
            Sums::of(*rate * (location.prob / *here), &location.offset)
        }));
    }
}

struct TopBins<'a, const D: usize> {
    histogram: &'a mut Histogram<D>,
    /// The latest rows, kept apart so that no plain sum is long.
    recent: Vec<Sums<D>>,
    unmerged: usize,
    /// By bin, if there are owners. Their rates are then higher than the histogram has them.
    owned: Vec<Vec<Location<D>>>,
    /// The rate wanted above the floor, the rate there so far, and the floor.
    wanted: f64,
    held: f64,
    least: f64,
}

impl<const D: usize> TopBins<'_, D> {
    fn merge(&mut self) {
        self.histogram.merge(&self.recent);
        self.recent.fill(Sums::ZERO);
        self.unmerged = 0;
    }
}

impl<const D: usize> Reader for TopBins<'_, D> {
    const NEEDS_ORDER: bool = true;

    #[inline(always)]
    fn least(&self) -> f64 {
        self.least
    }

    #[inline(always)]
    fn take(&mut self, keys: &[f64], columns: &[f64], details: impl Fn(usize) -> (f64, u32)) {
        let Histogram { scale, sums, first } = &mut *self.histogram;
        let (mut held, least) = (self.held, self.least);
        simd::for_each_passing(
            keys,
            |&key| key >= least,
            #[inline(always)]
            |i| {
                let ((prob, row), mut offset) = (details(i), [0.0; D]);
                for (j, x) in offset.iter_mut().enumerate() {
                    *x = columns[j * keys.len() + i];
                }
                // Rounding must not put a row that was wanted in a bin that is not.
                let (bin, rate) = (scale.bin(keys[i]).max(*first), rate_of(prob));
                self.recent[bin].add(&Sums::of(rate, &offset));
                held += rate;
                if let Some(locations) = self.owned.get_mut(bin).filter(|_| prob > 0.0) {
                    locations.push(Location { row, prob, offset });
                }
            },
        );
        while *first + 1 < sums.len() {
            let rest = held - self.recent[*first].mass - sums[*first].mass;
            if rest < self.wanted {
                break;
            }
            (held, *first, self.least) = (rest, *first + 1, scale.edge(*first + 1));
        }
        (self.held, self.unmerged) = (held, self.unmerged + keys.len());
        if self.unmerged > PART_ROWS {
            self.merge();
        }
    }
}
