//! Makes a polygon smaller by spacing its vertices evenly.
//!
//! Splitting the worst edge halves its length and quarters its loss, so many edges end far shorter
//! than they need be. √loss measures length in the sense that matters.

use super::adaptive::{Proof, prove};
use crate::convex::Body;
use crate::convex::refinement::SLACK_SHARE;
use crate::simd::add_scaled;
use crate::{Error, Result, threads};

/// The loss to aim each edge at, as a share of eps.
const AIM: f64 = 0.9;

/// The smaller of `proof` and a proof grown from evenly spaced vertices.
pub(super) fn respace<B: Body>(proof: Proof<'_, B>) -> Result<Proof<'_, B>> {
    let (body, frame, eps) = (proof.rule.body, proof.rule.frame, proof.rule.eps);
    let edge = |(_, facet)| (proof.facet(facet).normal, (proof.loss(facet) / (AIM * eps)).sqrt());
    let edges: Vec<(Vec<f64>, f64)> = proof.boundary().into_iter().map(edge).collect();
    let total: f64 = edges.iter().map(|(_, length)| length).sum();
    let count = total.ceil() as usize;
    if count < 8 || count >= edges.len() {
        return Ok(proof);
    }

    // An edge's normal is the body's at about the middle of the edge; interpolate between those.
    let (mut normals, mut reached) = (Vec::with_capacity(count), 0.0);
    for (i, (from, length)) in edges.iter().enumerate() {
        let (to, next_length) = &edges[(i + 1) % edges.len()];
        let stretch = (length + next_length) / 2.0 * count as f64 / total;
        while normals.len() < count && (normals.len() as f64) < reached + stretch {
            let share = (normals.len() as f64 - reached) / stretch;
            let mut normal: Vec<f64> = from.iter().map(|x| x * (1.0 - share)).collect();
            add_scaled(&mut normal, share, to);
            normals.push(normal);
        }
        reached += stretch;
    }
    let seeds = threads::map_if(body.is_slow(), &normals, |normal| {
        body.extreme(&frame.direction(normal), SLACK_SHARE * eps / 4.0)
    })?;
    match prove(body, frame, eps, seeds) {
        Ok(even) if even.hull.facet_count() < edges.len() => Ok(even),
        // The seeds may all be at two corners.
        Ok(_) | Err(Error::Limit(_)) => Ok(proof),
        Err(error) => Err(error),
    }
}
