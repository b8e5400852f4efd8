//! Grows a hull inside a body until it holds the body shrunk by 1 − ε about the frame's centre.
//! Every width of the hull is then at least 1 − ε times the body's.
//!
//! No facet is excused for rounding: one that leans on a thin axis also bounds the wide ones. Where
//! rounding alone fails a facet, the hull gains a corner of the rounding box about a point.

use rustc_hash::FxHashSet;

use super::{ball_size, too_large};
use crate::convex::refinement::{Facet, Growth, Rule, SLACK_SHARE, Verdict};
use crate::convex::{Body, Extreme, Frame};
use crate::numeric::dot;
use crate::predicates::orientation;
use crate::{Guarantee, Result, control};

/// Up to this rank there is no falling back on a check.
pub(super) const ALWAYS_PROVED: usize = 4;
const MAX_FACETS: usize = 1_000_000;
const MAX_FACETS_IN_HIGH_RANK: usize = 200_000;

/// A facet that fails has the body's extreme point along its normal inserted.
pub(super) struct Inscribed<'a, B> {
    pub body: &'a B,
    pub frame: &'a Frame,
    pub eps: f64,
    /// By row of the hull.
    found: Vec<Extreme>,
}

impl<B: Body> Rule for Inscribed<'_, B> {
    /// A point, and where the hull takes it.
    type Remedy = (Extreme, Vec<f64>);

    fn judge(&self, facet: &Facet) -> Result<Verdict<Self::Remedy>> {
        // Both the corner and the extreme point carry noise.
        let rounding = 2.0 * self.frame.noise(&facet.normal) + facet.tilt;
        let allowance = SLACK_SHARE * self.eps * facet.offset.max(0.0);
        let extreme = self.body.extreme(&self.frame.direction(&facet.normal), allowance)?;
        let mut place = self.frame.fatten(&extreme.point);
        let gap = dot(&facet.normal, &place) - facet.offset;
        let loss = facet.loss((gap + extreme.slack + rounding).max(0.0));
        if gap <= rounding {
            self.frame.pad(&mut place, &facet.normal, 3.0);
        }
        Ok(Verdict { loss, remedy: (loss > self.eps).then_some((extreme, place)) })
    }

    fn mend(&mut self, (extreme, place): Self::Remedy) -> Vec<f64> {
        self.found.push(extreme);
        place
    }

    fn is_slow(&self) -> bool {
        self.body.is_slow()
    }
}

/// A hull all of whose facets pass.
pub(super) type Proof<'a, B> = Growth<Inscribed<'a, B>>;

/// Grows the hull of `found`, which must have the frame's rank.
pub(super) fn prove<'a, B: Body>(
    body: &'a B,
    frame: &'a Frame,
    eps: f64,
    found: Vec<Extreme>,
) -> Result<Proof<'a, B>> {
    let rank = frame.rank();
    let budget = if rank <= ALWAYS_PROVED { MAX_FACETS } else { MAX_FACETS_IN_HIGH_RANK };
    let refuse = |facets: f64| {
        too_large(rank, eps, format!("about {facets:.0e} facets, over the limit of {budget}"))
    };
    // A typical polytope has about (rank − 1)! facets for each vertex.
    let per_vertex: f64 = (1..rank).map(|k| k as f64).product();
    let ceiling = || body.most_vertices(rank) * per_vertex;
    let rough = ball_size(rank, eps) * per_vertex;
    if rough > 1000.0 * budget as f64 && ceiling() > 1000.0 * budget as f64 {
        return Err(refuse(rough));
    }

    let places: Vec<f64> = found.iter().flat_map(|seed| frame.fatten(&seed.point)).collect();
    let mut growth = Growth::new(Inscribed { body, frame, eps, found }, rank, &places, eps)?;
    while let Some(worst) = growth.worst() {
        let facets = growth.hull.facet_count();
        // The loss of a smooth body falls as facets^(−2/(rank − 1)).
        let projected = facets as f64 * (worst / eps).sqrt().powi(rank as i32 - 1);
        let hopeless = facets > budget / 100 && projected > 4.0 * budget as f64;
        if facets > budget || (hopeless && ceiling() > budget as f64) {
            return Err(refuse(projected));
        }
        control::progress(facets as f64 / projected)?;
        growth.step()?;
    }
    Ok(growth)
}

impl<B: Body> Proof<'_, B> {
    pub(super) fn finish(&self) -> (Vec<Extreme>, Guarantee) {
        (self.vertices(), Guarantee::proved(self.proved_loss()))
    }

    /// The vertices: rising in rank 1, and in rank 2 anticlockwise in the first two coordinates.
    pub(super) fn vertices(&self) -> Vec<Extreme> {
        let point = |row: usize| &self.rule.found[row].point;
        let mut rows = self.hull.vertices();
        if self.rule.frame.rank() == 1 && point(rows[0]) > point(rows[1]) {
            rows.reverse();
        } else if self.rule.frame.rank() == 2 {
            rows = self.boundary().into_iter().map(|(row, _)| row).collect();
            let corner = |k: usize| &point(rows[k * rows.len() / 3])[..2];
            if orientation(&[corner(0), corner(1), corner(2)]).is_lt() {
                rows.reverse();
            }
        }
        // Several corners of one point's box may be vertices.
        let mut seen = FxHashSet::default();
        rows.retain(|&row| seen.insert(self.rule.found[row].bits()));
        rows.into_iter().map(|row| self.rule.found[row].clone()).collect()
    }

    /// Round a polygon: each row, with the edge that follows it.
    pub(super) fn boundary(&self) -> Vec<(usize, usize)> {
        let first = self.hull.facets().next().unwrap_or_default();
        let (mut row, mut facet, mut boundary) = (self.hull.corners(first)[0], first, Vec::new());
        while boundary.is_empty() || facet != first {
            boundary.push((row as usize, facet));
            let behind = usize::from(self.hull.corners(facet)[1] == row);
            row = self.hull.corners(facet)[1 - behind];
            facet = self.hull.neighbors(facet)[behind] as usize;
        }
        boundary
    }
}
