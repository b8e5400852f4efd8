//! Fills only the top bins of a histogram, from an index: for rare rows of large total probability.

use std::array::from_fn;

use super::PART_ROWS;
use super::histogram::Histogram;
use super::tile::Sums;
use crate::index::{DEEP_MASS, Index, Reader};
use crate::numeric::rate_of;
use crate::{Model, Result, simd};

/// Reads rows until the bins above the floor hold the given `rate`. The chance left goes to a deep
/// point, as in a ranking that stops early.
pub(super) fn fill<const D: usize>(
    model: &Model,
    index: &Index,
    histogram: &mut Histogram<D>,
    rate: f64,
) -> Result<()> {
    let direction = histogram.scale.direction;
    let (deep, key) = (index.deep_point(), index.projection(&direction));
    let wanted = if deep.is_some() { rate } else { DEEP_MASS };
    let (recent, least) = (vec![Sums::ZERO; histogram.sums.len()], f64::NEG_INFINITY);
    let mut top = TopBins { histogram, recent, unmerged: 0, wanted, held: 0.0, least };
    index.search(model.rows(), &key, &mut top)?;
    top.merge();
    if top.least > f64::NEG_INFINITY {
        histogram.sums[..histogram.first].fill(Sums::ZERO);
        if let Some(deep) = deep {
            histogram.sums[0] = Sums::of(rate_of(1.0), &from_fn(|j| deep[j]));
        }
    }
    Ok(())
}

struct TopBins<'a, const D: usize> {
    histogram: &'a mut Histogram<D>,
    /// The latest rows, kept apart so that no plain sum is long.
    recent: Vec<Sums<D>>,
    unmerged: usize,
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
            |key| key >= least,
            #[inline(always)]
            |i| {
                let (rate, mut offset) = (rate_of(details(i).0), [0.0; D]);
                for (j, x) in offset.iter_mut().enumerate() {
                    *x = columns[j * keys.len() + i];
                }
                // Rounding must not put a row that was wanted in a bin that is not.
                self.recent[scale.bin(keys[i]).max(*first)].add(&Sums::of(rate, &offset));
                held += rate;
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
