//! Refines a hull inside a body until it holds the body shrunk by 1 − ε about the frame's centre.
//! Every width of the hull is then at least 1 − ε times the body's.

use rustc_hash::FxHashSet;

use super::Approximation;
use super::budget::Budget;
use crate::convex::refinement::{Attempt, Criterion, Facet, Progress, Refinement, Unproved};
use crate::convex::{Body, Extreme, Frame, Hull, Query};
use crate::numeric::dot;
use crate::predicates::orientation;
use crate::{Guarantee, Result};

/// A facet that fails has the body's extreme point along its normal inserted.
pub(super) struct Inscribed<'a, B> {
    body: &'a B,
    frame: &'a Frame,
    eps: f64,
    /// By row of the hull.
    found: Vec<Extreme>,
}

impl<B: Body> Criterion for Inscribed<'_, B> {
    const OF_CHORDS: bool = false;
    /// The extreme point, as it is and fattened.
    type Finding = (Extreme, Vec<f64>);

    fn max_ratio(&self) -> f64 {
        max_ratio(self.eps)
    }

    fn test(&self, facets: &[Facet]) -> Result<Vec<(f64, Self::Finding)>> {
        let query = |facet: &Facet| Query {
            direction: self.frame.direction(&facet.normal),
            allowance: self.body.slack_share() * self.eps * facet.offset.max(0.0),
        };
        let extremes = self.body.extremes(&facets.iter().map(query).collect::<Vec<_>>())?;
        let result = |(facet, extreme): (&Facet, Extreme)| {
            let fattened = self.frame.fatten(&extreme.point);
            (dot(&facet.normal, &fattened) + extreme.slack, (extreme, fattened))
        };
        Ok(facets.iter().zip(extremes).map(result).collect())
    }

    fn repair(&mut self, _: &Facet, (extreme, fattened): Self::Finding) -> Result<Vec<f64>> {
        self.found.push(extreme);
        Ok(fattened)
    }
}

/// A ratio of support to offset whose loss, once rounded, is at most `eps`.
pub(super) fn max_ratio(eps: f64) -> f64 {
    (1.0 - 2.0 * f64::EPSILON) / (1.0 - eps)
}

pub(super) type Proof<'a, B> = Refinement<'a, Inscribed<'a, B>>;

/// Refines the hull of `found`, which are points of `body`.
pub(super) fn prove<'a, B: Body>(
    body: &'a B,
    frame: &'a Frame,
    eps: f64,
    found: Vec<Extreme>,
) -> Result<Attempt<Proof<'a, B>>> {
    let budget = Budget::new(body, frame.rank(), eps);
    if budget.worst_case() > 1000.0 {
        return Ok(Err(Unproved::TooLarge(budget.worst_case() * budget.limit())));
    }
    refine(body, frame, eps, found, |progress| budget.give_up(progress))
}

/// Like [`prove`], on any budget.
pub(super) fn refine<'a, B: Body>(
    body: &'a B,
    frame: &'a Frame,
    eps: f64,
    found: Vec<Extreme>,
    give_up: impl FnMut(Progress) -> Result<Option<f64>>,
) -> Result<Attempt<Proof<'a, B>>> {
    let fattened: Vec<f64> = found.iter().flat_map(|seed| frame.fatten(&seed.point)).collect();
    let criterion = Inscribed { body, frame, eps, found };
    Refinement::run(criterion, frame, &fattened, give_up)
}

impl<B: Body> Proof<'_, B> {
    pub(super) fn finish(&self) -> Approximation {
        (self.vertices(), Guarantee::proved(self.loss()).with_atol(self.atol()))
    }

    pub(super) fn vertices(&self) -> Vec<Extreme> {
        vertices(&self.hull, &self.criterion.found)
    }
}

/// Those of the points `found`, by row, that are vertices of `hull`: rising in rank 1, and in
/// rank 2 anticlockwise in the first two coordinates.
pub(super) fn vertices(hull: &Hull, found: &[Extreme]) -> Vec<Extreme> {
    let (point, rank) = (|row: usize| &found[row].point, hull.point(0).len());
    let mut rows = hull.vertices();
    if rank == 1 && point(rows[0]) > point(rows[1]) {
        rows.reverse();
    } else if rank == 2 {
        rows = hull.boundary().into_iter().map(|(row, _)| row).collect();
        let corner = |k: usize| &point(rows[k * rows.len() / 3])[..2];
        if orientation(&[corner(0), corner(1), corner(2)]).is_lt() {
            rows.reverse();
        }
    }
    // Several corners of one point's box may be vertices.
    let mut seen = FxHashSet::default();
    rows.retain(|&row| seen.insert(found[row].bits()));
    rows.into_iter().map(|row| found[row].clone()).collect()
}
