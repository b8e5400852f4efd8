//! Makes a polygon smaller by spacing its vertices evenly.
//!
//! Splitting the worst edge halves its length and quarters its loss, so many edges end far shorter
//! than they need be. √loss measures length in the sense that matters. With an odd number of
//! vertices, each edge of a nearly symmetric body faces a vertex, so only one end of a width is short.

use super::adaptive::Proof;
use super::{Approximation, chords};
use crate::Result;
use crate::convex::{Body, Frame, Query};
use crate::simd::add_scaled;

/// The loss to aim each edge at, as a multiple of eps: if it faces a vertex, and if it does not.
const AIMS: [f64; 2] = [1.7, 0.9];

/// The smallest of the polygon of `proof` and some evenly spaced ones.
pub(super) fn respace<B: Body>(
    body: &B,
    frame: &Frame,
    eps: f64,
    proof: &Proof<B>,
) -> Result<Approximation> {
    let edge = |(_, facet)| (proof.hull.normal(facet, 1e-3).0, (proof.loss_at(facet) / eps).sqrt());
    let edges: Vec<(Vec<f64>, f64)> = proof.hull.boundary().into_iter().map(edge).collect();
    let total: f64 = edges.iter().map(|(_, length)| length).sum();
    let mut best = proof.finish();
    for count in AIMS.map(|aim| (total / aim.sqrt()).ceil() as usize | 1) {
        if count < 7 || count >= best.0.len() {
            continue;
        }
        let allowance = body.slack_share() * eps / 2.0;
        let query = |normal: &Vec<f64>| Query { direction: frame.direction(normal), allowance };
        let seeds =
            body.extremes(&even_normals(&edges, count).iter().map(query).collect::<Vec<_>>())?;
        if let Some(even) = chords::prove(body, frame, eps, seeds)?
            && even.0.len() < best.0.len()
        {
            best = even;
        }
    }
    Ok(best)
}

/// An edge's normal is the body's at about the middle of the edge; this interpolates between those.
fn even_normals(edges: &[(Vec<f64>, f64)], count: usize) -> Vec<Vec<f64>> {
    let total: f64 = edges.iter().map(|(_, length)| length).sum();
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
    normals
}
