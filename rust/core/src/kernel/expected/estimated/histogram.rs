//! An extreme point, and a bound on how far it falls short, from rows in bins by key.
//!
//! Read each row as a Poisson process, present if it fires in unit time, and pick the first arrival
//! in the top bin that has one. That is a point of the realization, so its mean is in the expected
//! hull; and the mean needs only Σ rate and Σ rate·offset by bin. An owner's locations in one bin act
//! as one such row, whose chance is theirs given that the owner is in no higher bin.
//!
//! For the bound, move each row to the two edges of its bin, keeping its mean. The maximum is convex,
//! so that can only raise it. In a top bin of width w and rate r, it rises by at most w·r²/8.

use std::cell::Cell;

use super::scale::{FLOOR_BINS, Likely, Scale};
use super::tile::Sums;
use crate::convex::Extreme;
use crate::numeric::{dot, rate_of};
use crate::simd::{add_scaled, for_each_passing};

pub(super) struct Histogram<const D: usize> {
    pub scale: Scale<D>,
    /// By bin. The masses are rates.
    pub sums: Vec<Sums<D>>,
    /// The bins before this one are under the floor, and count as one.
    pub first: usize,
}

impl<const D: usize> Histogram<D> {
    pub(super) fn new(scale: Scale<D>) -> Self {
        Histogram { sums: vec![Sums::ZERO; scale.count()], scale, first: FLOOR_BINS }
    }

    pub(super) fn merge(&mut self, other: &[Sums<D>]) {
        self.sums.iter_mut().zip(other).for_each(|(total, sums)| total.add(sums));
    }

    /// Each bin that has a rate, from the top, with the chance of no arrival above it. The floor
    /// comes last, as bin 0.
    pub(super) fn falling(&self) -> impl Iterator<Item = (usize, Sums<D>, f64)> {
        let bins = self.sums.iter().copied().enumerate().skip(self.first).rev();
        let bins = bins.chain([(0, Sums::total(&self.sums[..self.first]))]);
        bins.filter(|(_, sums)| sums.mass > 0.0).scan(0.0, |above: &mut f64, (bin, sums)| {
            let none = (-*above).exp();
            *above += sums.mass;
            Some((bin, sums, none))
        })
    }

    /// Bounds on the keys of a bin, or of the floor, with room for the rounding of its edges.
    pub(super) fn edges(&self, bin: usize) -> [f64; 2] {
        let [low, high] = [0, 1].map(|end| self.scale.edge(bin.max(self.first) + end));
        let room = (high - low) / 1000.0;
        if bin < self.first { [f64::NEG_INFINITY, low + room] } else { [low - room, high + room] }
    }

    pub(super) fn extreme(&self) -> Extreme {
        let (mut point, mut slack) = (vec![0.0; D], 0.0);
        for (bin, sums, none) in self.falling() {
            let (centroid, [low, high]) = (sums.centroid(), self.edges(bin));
            let weight = none * -(-sums.mass).exp_m1();
            add_scaled(&mut point, weight, &centroid);
            let to_the_top = weight * (high - dot(&self.scale.direction, &centroid)).abs();
            slack += to_the_top.min(none * (high - low) * sums.mass * sums.mass / 8.0);
        }
        Extreme { point, slack, row: 0 }
    }

    /// Its floor has the given `rate` above it.
    pub(super) fn likely(&self, rate: f64) -> Option<Likely> {
        let any = -(-Sums::total(&self.sums).mass).exp_m1();
        let reaching = |chance: f64| {
            self.falling().find(|(_, sums, none)| 1.0 - none * (-sums.mass).exp() >= chance)
        };
        let key =
            |share: f64| Some(dot(&self.scale.direction, &reaching(share * any)?.1.centroid()));
        let floor = reaching(-(-rate).exp_m1()).map_or(f64::NEG_INFINITY, |at| self.edges(at.0)[0]);
        Some(Likely { centre: key(0.5)?, spread: (key(0.5)? - key(0.9)?).max(0.0), floor })
    }
}

/// Adds an owner to the `rates` by bin, and leaves `owned` empty. Its probabilities are in these
/// `bins` of `owned`, or under the floor.
pub(super) fn take_owner<const D: usize>(
    rates: &mut [Sums<D>],
    owned: &mut [Sums<D>],
    bins: std::ops::Range<usize>,
    absent: f64,
) {
    let floored = Sums::total(&owned[..FLOOR_BINS]);
    owned[..FLOOR_BINS].fill(Sums::ZERO);
    let mut lower = absent;
    let mut take = |bin: usize, sums: Sums<D>| {
        rates[bin].add(&Sums::of(owner_rate(sums.mass, lower), &sums.centroid()));
        lower += sums.mass;
    };
    if floored.mass > 0.0 {
        take(0, floored);
    }
    let owned = Cell::from_mut(owned.get_mut(bins.clone()).unwrap_or_default()).as_slice_of_cells();
    for_each_passing(
        owned,
        |sums| sums.get().mass > 0.0,
        |k| take(bins.start + k, owned[k].replace(Sums::ZERO)),
    );
}

/// The rate of an owner's locations in one bin, from its chances of being `here` and of being `lower`
/// or absent.
#[inline(always)]
pub(super) fn owner_rate(here: f64, lower: f64) -> f64 {
    // A tiny chance of being lower may be that of a far location, so it must not be found as 1 less
    // the hazard.
    match lower > 0.0 && lower < here {
        true => (lower + here).ln() - lower.ln(),
        false => rate_of(here / (lower + here)),
    }
}
