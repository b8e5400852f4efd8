//! Grows a hull inside a body until every facet proves the bound.
//!
//! Work among places, where 0 is inside the hull S. If each facet with normal a has
//! offset(a) ≥ (1 − ε)·support(a), then (1 − ε)·body ⊂ S, and so every width of S is at least
//! 1 − ε times the body's. A facet that fails has the body's extreme point along a inserted.

use std::collections::BinaryHeap;

use super::{Body, Extreme, Frame, ball_size, too_large};
use crate::hull::Hull;
use crate::numeric::dot;
use crate::{Error, Guarantee, Result, control, threads};

/// Up to this rank there is no falling back on a check.
pub(super) const ALWAYS_PROVED: usize = 4;
const MOST_FACETS: usize = 1_000_000;
const MOST_FACETS_IN_HIGH_RANK: usize = 200_000;
/// The share of eps that an inexact extreme point may use up.
const SLACK_SHARE: f64 = 0.05;

/// What the query along a facet's normal found.
#[derive(Clone, Default)]
struct Verdict {
    /// At least 1 − offset/support, rounding included.
    loss: f64,
    /// The point to insert, if the facet fails.
    remedy: Option<Extreme>,
}

struct Growth<'a, B> {
    body: &'a B,
    frame: &'a Frame,
    eps: f64,
    hull: Hull,
    /// By row of the hull.
    found: Vec<Extreme>,
    /// By facet.
    verdicts: Vec<Verdict>,
    /// The bits of a loss, which sort as it does, and its facet. Some entries are out of date.
    failing: BinaryHeap<(u64, usize)>,
}

pub(super) fn prove(
    body: &impl Body,
    frame: &Frame,
    eps: f64,
) -> Result<(Vec<Extreme>, Guarantee)> {
    let rank = frame.rank();
    let budget = if rank <= ALWAYS_PROVED { MOST_FACETS } else { MOST_FACETS_IN_HIGH_RANK };
    let refuse = |facets: f64| {
        too_large(rank, eps, format!("about {facets:.0e} facets, over the limit of {budget}"))
    };
    // A typical polytope has about (rank − 1)! facets for each vertex.
    let per_vertex: f64 = (1..rank).map(|k| k as f64).product();
    let ceiling = body.most_vertices(rank) * per_vertex;
    let rough = ceiling.min(ball_size(rank, eps) * per_vertex);
    if rough > 1000.0 * budget as f64 {
        return Err(refuse(rough));
    }

    let mut growth = Growth::new(body, frame, eps, frame.seeds().to_vec())?;
    while let Some(worst) = growth.worst() {
        let facets = growth.hull.facet_count();
        // The loss of a smooth body falls as facets^(−2/(rank − 1)).
        let projected = facets as f64 * (worst / eps).sqrt().powi(rank as i32 - 1);
        if facets > budget
            || (facets > budget / 100 && ceiling.min(projected / 4.0) > budget as f64)
        {
            return Err(refuse(projected));
        }
        control::progress(facets as f64 / projected)?;
        growth.step()?;
    }
    Ok(growth.finish())
}

impl<'a, B: Body> Growth<'a, B> {
    fn new(body: &'a B, frame: &'a Frame, eps: f64, found: Vec<Extreme>) -> Result<Self> {
        let places: Vec<f64> = found.iter().flat_map(|seed| frame.place(&seed.point)).collect();
        let hull = Hull::of(frame.rank(), &places, usize::MAX)?.ok_or_else(|| {
            Error::Limit(
                "the expected hull is lost in rounding; centre and rescale the points".into(),
            )
        })?;
        let facets = hull.facets().collect();
        let (verdicts, failing) = (Vec::new(), BinaryHeap::new());
        let mut growth = Growth { body, frame, eps, hull, found, verdicts, failing };
        growth.judge_all(facets)?;
        Ok(growth)
    }

    /// The greatest loss of a failing facet, which it leaves on top of `failing`.
    fn worst(&mut self) -> Option<f64> {
        while let Some(&(bits, facet)) = self.failing.peek() {
            let Verdict { loss, remedy } = &self.verdicts[facet];
            if remedy.is_some() && loss.to_bits() == bits {
                return Some(*loss);
            }
            self.failing.pop();
        }
        None
    }

    /// Mends the worst few facets. Judging the new ones together lets threads share the queries.
    fn step(&mut self) -> Result<()> {
        let mut added = Vec::new();
        for _ in 0..(self.found.len() / 16).clamp(1, 256) {
            let Some((_, facet)) = self.worst().and_then(|_| self.failing.pop()) else { break };
            let Some(remedy) = self.verdicts[facet].remedy.take() else { break };
            let change = self.hull.insert(facet, &self.frame.place(&remedy.point));
            self.found.push(remedy);
            for removed in change.removed {
                self.verdicts.get_mut(removed).map(std::mem::take);
            }
            added.extend(change.added);
            control::checkpoint()?;
        }
        added.sort_unstable();
        added.dedup();
        added.retain(|&facet| self.hull.is_alive(facet));
        self.judge_all(added)
    }

    fn judge_all(&mut self, facets: Vec<usize>) -> Result<()> {
        let judge = |&facet: &usize| self.judge(facet);
        let slow = self.body.is_slow();
        let verdicts =
            if slow { threads::map(&facets, judge) } else { threads::map_light(&facets, judge) }?;
        for (facet, verdict) in facets.into_iter().zip(verdicts) {
            if verdict.remedy.is_some() {
                self.failing.push((verdict.loss.to_bits(), facet));
            }
            self.verdicts.resize(self.verdicts.len().max(facet + 1), Verdict::default());
            self.verdicts[facet] = verdict;
        }
        Ok(())
    }

    fn judge(&self, facet: usize) -> Result<Verdict> {
        let (normal, normal_error) = self.hull.normal(facet, 1e-3 * self.eps);
        let offset = dot(&normal, self.hull.point(self.hull.corners(facet)[0] as usize)).max(0.0);
        // Both the corner and the extreme point carry noise, and the body is within a unit cube.
        let rounding =
            2.0 * self.frame.noise(&normal) + normal_error * (normal.len() as f64).sqrt();
        let direction = self.frame.direction(&normal);
        let extreme = self.body.extreme(&direction, SLACK_SHARE * self.eps * offset)?;
        let place = self.frame.place(&extreme.point);
        let gap = (dot(&normal, &place) - offset).max(0.0);
        let excess = gap + extreme.slack + rounding;
        let loss = excess / (offset + excess);
        // A gap within rounding cannot be closed: the bound holds down to rounding only.
        let fails = loss > self.eps && gap > rounding && self.hull.sees(facet, &place);
        Ok(Verdict { loss, remedy: fails.then_some(extreme) })
    }

    fn finish(self) -> (Vec<Extreme>, Guarantee) {
        let loss = self.hull.facets().map(|facet| self.verdicts[facet].loss).fold(0.0, f64::max);
        let rows = match self.frame.rank() {
            1 => vec![0, 1],
            2 => self.boundary(),
            _ => self.hull.vertices(),
        };
        let vertices = rows.into_iter().map(|row| self.found[row].clone()).collect();
        (vertices, Guarantee::proved(loss.min(self.eps)))
    }

    /// The rows of a polygon in order, anticlockwise in the first two coordinates.
    fn boundary(&self) -> Vec<usize> {
        let first = self.hull.facets().next().unwrap_or_default();
        let (mut facet, mut rows) = (first, vec![self.hull.corners(first)[0] as usize]);
        loop {
            let behind = usize::from(self.hull.corners(facet)[1] as usize == rows[rows.len() - 1]);
            let ahead = self.hull.corners(facet)[1 - behind] as usize;
            facet = self.hull.neighbors(facet)[behind] as usize;
            if facet == first {
                break;
            }
            rows.push(ahead);
        }
        let corner = |k: usize| &self.found[rows[k * rows.len() / 3]].point[..2];
        if crate::predicates::orientation(&[corner(0), corner(1), corner(2)]).is_lt() {
            rows.reverse();
        }
        rows
    }
}
