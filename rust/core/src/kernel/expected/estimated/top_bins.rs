//! Fills only the top bins of a histogram, from an index: for rare rows of large total probability,
//! with or without owners.

use std::array::from_fn;

use rustc_hash::FxHashMap;

use super::histogram::{Histogram, rate_per_chance};
use super::rows::{Masses, Rows};
use super::tile::Sums;
use crate::index::{DEEP_MASS, Index, Reader};
use crate::model::Owners;
use crate::numeric::rate_of;
use crate::{Result, simd};

pub(super) struct Indexed<'a, const D: usize> {
    index: &'a Index,
    /// Of every row, by its own rate, if there is no deep point.
    total: Sums<D>,
}

impl<'a, const D: usize> Indexed<'a, D> {
    pub(super) fn new(rows: &Rows<D>, index: &'a Index) -> Self {
        let mut total = Sums::ZERO;
        if index.deep_point().is_none() {
            for (row, &prob) in rows.model.probs().iter().enumerate() {
                total.add(&Sums::of(rate_of(prob), &rows.offset(row)));
            }
        }
        Indexed { index, total }
    }

    /// Reads rows down to the floor, which rises while the `wanted` rate is above it. The chance left goes to a
    /// deep point, as in a ranking that stops early; or else to the first arrival of the other rows,
    /// one of which is all but sure.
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
        let mut top = TopBins { histogram, owned, wanted, held: 0.0, least };
        self.index.search(rows.model.rows(), &self.index.projection(&direction), &mut top)?;
        let owned = top.owned;
        let (floor, above) = histogram.sums.split_at_mut(histogram.first);
        floor.fill(Sums::ZERO);
        let mut rest = self.total;
        rest.add(&Sums::total(above).times(-1.0));
        match self.index.deep_point() {
            Some(deep) => floor[0] = Sums::of(rate_of(1.0), &from_fn(|j| deep[j])),
            None if rest.mass >= DEEP_MASS => floor[0] = rest,
            // An indexed model has twice that mass, so the bins are all but sure to hold a point.
            None => {}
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
    /// Its chance of being in a bin that is done, and of being in the present one.
    above: f64,
    here: f64,
    /// The rate of a unit of that chance.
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
            passing[*owner as usize].here += location.prob;
        }
        *sums = Sums::ZERO;
        for (owner, Location { prob, offset, .. }) in met.drain(..).zip(locations) {
            let Passing { above, here, rate } = &mut passing[owner as usize];
            if *here > 0.0 {
                *above += *here;
                *rate = rate_per_chance(std::mem::take(here), (1.0 - *above).max(0.0));
            }
            sums.add(&Sums::of(*rate * prob, offset));
        }
    }
}

struct TopBins<'a, const D: usize> {
    histogram: &'a mut Histogram<D>,
    /// By bin, if there are owners. Their rates are then higher than the histogram has them.
    owned: Vec<Vec<Location<D>>>,
    /// The rate wanted above the floor, the rate there so far, and the floor.
    wanted: f64,
    held: f64,
    least: f64,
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
            |key| key >= least,
            #[inline(always)]
            |i| {
                let ((prob, row), mut offset) = (details(i), [0.0; D]);
                for (j, x) in offset.iter_mut().enumerate() {
                    *x = columns[j * keys.len() + i];
                }
                // Rounding must not put a row that was wanted in a bin that is not.
                let (bin, rate) = (scale.bin(keys[i]).max(*first), rate_of(prob));
                sums[bin].add(&Sums::of(rate, &offset));
                held += rate;
                if let Some(locations) = self.owned.get_mut(bin).filter(|_| prob > 0.0) {
                    locations.push(Location { row, prob, offset });
                }
            },
        );
        while *first + 1 < sums.len() && held - sums[*first].mass >= self.wanted {
            (held, self.least) = (held - sums[*first].mass, scale.edge(*first + 1));
            *first += 1;
        }
        self.held = held;
    }
}
