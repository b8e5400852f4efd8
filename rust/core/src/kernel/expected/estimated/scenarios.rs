//! Extreme points of a scenario model, for many directions in one pass over the rows.
//!
//! The expected hull is the weighted sum of the sets' hulls, so a large set needs only its vertices.

use std::array::from_fn;
use std::borrow::Cow;

use super::Route;
use crate::convex::{Bounded, Extreme, Hull, Query};
use crate::numeric::Sum;
use crate::simd::{self, add_scaled};
use crate::{Model, Result, control, threads};

/// Directions that share a pass over some rows. They fill a few vector registers.
const LANES: usize = 16;
/// About so many rows are one unit of work, and stay in the cache for all the directions.
const BLOCK_ROWS: usize = 8192;
/// A smaller set, or any in the plane, is scanned sooner than its hull is found.
const HULL_FROM_ROWS: usize = 200;

/// Its chance, and its points.
type Set<'a, const D: usize> = (f64, Cow<'a, [[f64; D]]>);

pub(super) struct Scenarios<'a, const D: usize> {
    origin: [f64; D],
    /// The sets that can occur and have points.
    blocks: Vec<Vec<Set<'a, D>>>,
}

impl<'a, const D: usize> Scenarios<'a, D> {
    pub(super) fn new(model: &'a Model, starts: &[usize], probs: &[f64]) -> Result<Self> {
        let points = model.points().as_chunks::<D>().0;
        let sets =
            probs.iter().zip(starts.windows(2)).filter(|(p, ends)| **p > 0.0 && ends[1] > ends[0]);
        let mut sets: Vec<_> =
            sets.map(|(&p, ends)| (p, Cow::from(&points[ends[0]..ends[1]]))).collect();
        let large =
            sets.iter_mut().filter(|set| (3..=4).contains(&D) && set.1.len() >= HULL_FROM_ROWS);
        threads::map(large.collect::<Vec<_>>(), |(_, set)| {
            let max_facets = set.len().min(1 << 14);
            if let Bounded::Hull(hull) = Hull::within(D, set.as_flattened(), max_facets)? {
                *set = hull.vertices().into_iter().map(|row| set[row]).collect();
            }
            Ok(())
        })?;
        let (mut blocks, mut held) = (Vec::<Vec<_>>::new(), BLOCK_ROWS);
        for set in sets {
            if held >= BLOCK_ROWS {
                blocks.push(Vec::new());
                held = 0;
            }
            held += set.1.len();
            blocks.last_mut().into_iter().for_each(|block| block.push(set.clone()));
        }
        Ok(Scenarios { origin: from_fn(|j| model.origin()[j]), blocks })
    }

    /// Σ chance·(extreme point − origin) over some sets, for each direction. Those are by axis.
    #[inline(always)]
    fn sums(&self, sets: &[(f64, Cow<[[f64; D]]>)], axes: &[[f64; LANES]; D]) -> [[f64; D]; LANES] {
        let mut sums = [[0.0; D]; LANES];
        let offset = |point: &[f64; D]| from_fn::<_, D, _>(|j| point[j] - self.origin[j]);
        for (chance, set) in sets {
            let (mut best, mut rows) = ([f64::NEG_INFINITY; LANES], [0u64; LANES]);
            for (point, row) in set.iter().zip(0..) {
                let offset = offset(point);
                let mut keys = axes[0].map(|x| x * offset[0]);
                (1..D).for_each(|j| add_scaled(&mut keys, offset[j], &axes[j]));
                for lane in 0..LANES {
                    let better = keys[lane] > best[lane];
                    rows[lane] = if better { row } else { rows[lane] };
                    best[lane] = if better { keys[lane] } else { best[lane] };
                }
            }
            for (sum, row) in sums.iter_mut().zip(rows) {
                add_scaled(sum, *chance, &offset(&set[row as usize]));
            }
        }
        sums
    }
}

impl<const D: usize> Route for Scenarios<'_, D> {
    fn estimates(&self, queries: &[Query]) -> Result<Vec<Option<Extreme>>> {
        let by_axis =
            |group: &[Query]| from_fn(|j| from_fn(|k| group[k % group.len()].direction[j]));
        let groups: Vec<[[f64; LANES]; D]> = queries.chunks(LANES).map(by_axis).collect();
        let mut totals = vec![[Sum::default(); D]; queries.len()];
        // A few blocks at a time, so that their sums take little memory.
        for blocks in self.blocks.chunks(64) {
            let sums = threads::map_light(blocks, |sets| {
                let mut sums = Vec::with_capacity(groups.len() * LANES);
                for axes in &groups {
                    control::checkpoint()?;
                    sums.extend(simd::dispatch(
                        #[inline(always)]
                        || self.sums(sets, axes),
                    ));
                }
                Ok(sums)
            })?;
            for sums in sums {
                for (total, sum) in totals.iter_mut().zip(sums) {
                    (0..D).for_each(|j| total[j].add(sum[j]));
                }
            }
        }
        let extreme =
            |total: [Sum; D]| Extreme { point: total.map(Sum::value).into(), slack: 0.0, row: 0 };
        Ok(totals.into_iter().map(extreme).map(Some).collect())
    }

    fn magnitudes(&self) -> Result<Vec<f64>> {
        let mut sums = vec![0.0; D];
        for (chance, set) in self.blocks.iter().flatten() {
            let wider = |most: [f64; D], point: &[f64; D]| {
                from_fn(|j| {
                    Some((point[j] - self.origin[j]).abs())
                        .filter(|x| *x > most[j])
                        .unwrap_or(most[j])
                })
            };
            add_scaled(&mut sums, *chance, &set.iter().fold([0.0; D], wider));
        }
        Ok(sums)
    }

    fn run(&self) -> usize {
        BLOCK_ROWS
    }
}
