//! Grows a hull around 0, worst facet first, until every facet passes a rule's test.
//!
//! If each facet with normal a has offset(a) ≥ (1 − ε)·support(a) for some convex body, then
//! (1 − ε)·body lies in the hull. So finitely many queries prove a bound for every direction.

use std::collections::BinaryHeap;

use crate::convex::Hull;
use crate::numeric::dot;
use crate::{Error, Result, control, threads};

/// The share of eps that an inexact extreme point may use up.
pub(crate) const SLACK_SHARE: f64 = 0.05;

/// A facet to be judged.
pub(crate) struct Facet<'a> {
    hull: &'a Hull,
    number: usize,
    pub normal: Vec<f64>,
    pub offset: f64,
    /// A bound on what the error in `normal` adds to a height within the unit cube.
    pub tilt: f64,
}

impl Facet<'_> {
    pub(crate) fn corners(&self) -> impl Iterator<Item = &[f64]> {
        self.hull.corners(self.number).iter().map(|&row| self.hull.point(row as usize))
    }

    /// How far `place` is beyond the facet.
    pub(crate) fn gap(&self, place: &[f64]) -> f64 {
        (dot(&self.normal, place) - self.offset).max(0.0)
    }

    /// 1 − offset/support, for a support that is `excess` beyond the facet.
    pub(crate) fn loss(&self, excess: f64) -> f64 {
        excess / (self.offset + excess)
    }
}

pub(crate) struct Verdict<R> {
    /// At least 1 − offset/support, rounding included.
    pub loss: f64,
    /// Present if the facet fails.
    pub remedy: Option<R>,
}

pub(crate) trait Rule: Sync {
    type Remedy: Send + Sync;

    fn judge(&self, facet: &Facet) -> Result<Verdict<Self::Remedy>>;

    /// Returns the place that becomes the hull's next row. It is beyond the facet.
    fn mend(&mut self, remedy: Self::Remedy) -> Vec<f64>;

    /// Whether judging one facet repays starting a thread.
    fn is_slow(&self) -> bool;
}

pub(crate) struct Growth<R: Rule> {
    pub rule: R,
    pub hull: Hull,
    accuracy: f64,
    /// By facet.
    verdicts: Vec<Option<Verdict<R::Remedy>>>,
    /// The bits of a loss, which sort as it does, and its facet. Some entries are out of date.
    failing: BinaryHeap<(u64, usize)>,
    inserted: usize,
}

impl<R: Rule> Growth<R> {
    pub(crate) fn new(rule: R, rank: usize, places: &[f64], eps: f64) -> Result<Self> {
        let hull = Hull::of(rank, places, usize::MAX)?.ok_or_else(lost_in_rounding)?;
        let facets = hull.facets().collect();
        let (verdicts, failing, inserted) = (Vec::new(), BinaryHeap::new(), places.len() / rank);
        let mut growth = Growth { rule, hull, accuracy: 1e-3 * eps, verdicts, failing, inserted };
        growth.judge_all(facets)?;
        Ok(growth)
    }

    /// The greatest loss of a failing facet, which it leaves on top of `failing`.
    pub(crate) fn worst(&mut self) -> Option<f64> {
        while let Some(&(bits, facet)) = self.failing.peek() {
            if let Some(Verdict { loss, remedy: Some(_) }) = self.verdicts[facet]
                && loss.to_bits() == bits
            {
                return Some(loss);
            }
            self.failing.pop();
        }
        None
    }

    /// Mends the worst few facets. Judging the new ones together lets threads share the queries.
    pub(crate) fn step(&mut self) -> Result<()> {
        let mut added = Vec::new();
        for _ in 0..(self.inserted / 8).clamp(1, 256) {
            let Some((_, facet)) = self.worst().and_then(|_| self.failing.pop()) else { break };
            let Some(remedy) = self.verdicts[facet].take().and_then(|v| v.remedy) else { break };
            let place = self.rule.mend(remedy);
            if !self.hull.sees(facet, &place) {
                return Err(lost_in_rounding());
            }
            let change = self.hull.insert(facet, &place);
            self.inserted += 1;
            for removed in change.removed {
                self.verdicts.get_mut(removed).map(Option::take);
            }
            added.extend(change.added);
            control::checkpoint()?;
        }
        added.sort_unstable();
        added.dedup();
        added.retain(|&facet| self.hull.is_alive(facet));
        self.judge_all(added)
    }

    pub(crate) fn loss(&self, facet: usize) -> f64 {
        self.verdicts[facet].as_ref().map_or(1.0, |verdict| verdict.loss)
    }

    /// The greatest loss of any facet.
    pub(crate) fn proved_loss(&self) -> f64 {
        self.hull.facets().map(|facet| self.loss(facet)).fold(0.0, f64::max)
    }

    pub(crate) fn facet(&self, number: usize) -> Facet<'_> {
        let (mut normal, mut error) = self.hull.normal(number, self.accuracy);
        let corner = self.hull.point(self.hull.corners(number)[0] as usize);
        // The loss is relative to the offset, so a facet near 0 needs a finer normal.
        if error > 50.0 * self.accuracy * dot(&normal, corner) {
            (normal, error) = self.hull.normal(number, 0.0);
        }
        let (offset, tilt) = (dot(&normal, corner), error * (normal.len() as f64).sqrt());
        Facet { hull: &self.hull, number, normal, offset, tilt }
    }

    fn judge_all(&mut self, facets: Vec<usize>) -> Result<()> {
        let judge = |&number: &usize| self.rule.judge(&self.facet(number));
        let verdicts = threads::map_if(self.rule.is_slow(), &facets, judge)?;
        for (facet, verdict) in facets.into_iter().zip(verdicts) {
            if verdict.remedy.is_some() {
                self.failing.push((verdict.loss.to_bits(), facet));
            }
            self.verdicts.resize_with(self.verdicts.len().max(facet + 1), || None);
            self.verdicts[facet] = Some(verdict);
        }
        Ok(())
    }
}

fn lost_in_rounding() -> Error {
    Error::Limit("the expected hull is lost in rounding; centre and rescale the points".into())
}
