//! The paper's route: make the hull fat, take its vertices along a net of directions, and reduce.
//!
//! The paper's net has a spacing of about eps, which the worst polytope needs. A spacing of √eps
//! suits a smooth one. So the net starts there, and is refined until the reduced kernel passes
//! the facet test of the adaptive method.

use rustc_hash::FxHashSet;

use super::budget::{ball_size, refusal, too_large};
use super::{Approximation, PointKernel, adaptive, approximate, check_resolution, model_kernel};
use crate::convex::{Body, Extreme, Frame, Noise};
use crate::model::ExpectedHull;
use crate::predicates::MAX_DIM;
use crate::{Error, Model, Result, control, threads};

/// Past this size the net gains only the normals of the facets that fail.
const MAX_DIRECTIONS: usize = 50_000;
const MAX_POINTS: f64 = 2e5;
/// The share of eps that the reduction may use.
const REDUCTION: f64 = 0.7;

/// A kernel like [`exp_kernel`](crate::exp_kernel)'s, by the paper's construction: vertices of the
/// expected hull along a net of directions, reduced to O(`eps`^(−(d − 1)/2)) points.
///
/// The guarantee is always proved. Above affine rank 6, or past the limits on facets of
/// `exp_kernel`, it is an [`Error::Limit`].
///
/// ```
/// use stochkernel::{Model, net_kernel};
///
/// let square = [0.0, 0.0, 1.0, 0.0, 1.0, 1.0, 0.0, 1.0, 0.5, 0.5];
/// assert_eq!(net_kernel(&Model::existential(2, &square, &[1.0])?, 0.01)?.len(), 4);
/// # Ok::<(), stochkernel::Error>(())
/// ```
pub fn net_kernel(model: &Model, eps: f64) -> Result<PointKernel> {
    check_resolution(model, eps)?;
    let body = ExpectedHull::new(model)?;
    let frame = Frame::of(&body)?;
    let found = match frame.rank() {
        // On a line the net is the two directions that the facet test asks about.
        0 | 1 => approximate(&body, eps)?,
        2..=MAX_DIM => refine(&body, &frame, eps)?,
        rank => {
            return Err(Error::Limit(format!(
                "a net of directions serves at most {MAX_DIM} dimensions, and the points span \
                 {rank}; use the adaptive method"
            )));
        }
    };
    model_kernel(model, found)
}

fn refine(body: &ExpectedHull, frame: &Frame, eps: f64) -> Result<Approximation> {
    let rank = frame.rank();
    let size = body.max_vertices(rank).min(ball_size(rank, eps));
    if size > MAX_POINTS && rank > 2 {
        return Err(too_large(rank, eps, format!("about {size:.0e} points, over {MAX_POINTS}")));
    }
    let finest = ((MAX_DIRECTIONS / (2 * rank)) as f64).powf(1.0 / (rank - 1) as f64) as usize;
    let mut side = ((2.0 / eps.sqrt()).ceil() as usize).min(finest);
    let (mut points, mut seen) = (Vec::new(), FxHashSet::default());
    loop {
        let count = 2 * rank * side.pow(rank as u32 - 1);
        let vertices = threads::map_light(0..count, |number| {
            control::progress(0.5 * number as f64 / count as f64)?;
            body.extreme(&frame.direction(&net_direction(rank, side, number)), 0.0)
        })?;
        let fresh = frame.seeds().iter().chain(&vertices).filter(|v| seen.insert(v.bits()));
        points.extend(fresh.flat_map(|vertex| &vertex.point));
        let found = Found(Model::existential(body.dim(), &points, &[1.0])?);
        let reduced = adaptive::prove(&found, frame, REDUCTION * eps, frame.seeds().to_vec())?;
        let reduced = reduced.map_err(|reason| refusal(reason, rank, eps))?;
        // This adds a vertex only beyond a facet that fails.
        let proof = adaptive::prove(body, frame, eps, reduced.vertices())?;
        let proof = proof.map_err(|reason| refusal(reason, rank, eps))?;
        let kernel = proof.vertices();
        side *= 2;
        if side > finest || kernel.iter().all(|vertex| seen.contains(&vertex.bits())) {
            return Ok(proof.finish());
        }
    }
}

/// The centre of a cell of a grid on the faces of a cube, with `side` cells along each edge.
fn net_direction(rank: usize, side: usize, number: usize) -> Vec<f64> {
    let (face, mut cell) = (number % (2 * rank), number / (2 * rank));
    let mut direction = vec![if face % 2 == 0 { 1.0 } else { -1.0 }; rank];
    for axis in (0..rank).filter(|&axis| axis != face / 2) {
        direction[axis] = (2 * (cell % side) + 1) as f64 / side as f64 - 1.0;
        cell /= side;
    }
    direction
}

/// The hull of the vertices found, as certain points.
struct Found(Model);

impl Body for Found {
    fn dim(&self) -> usize {
        self.0.dim()
    }

    fn extreme(&self, direction: &[f64], _allowance: f64) -> Result<Extreme> {
        let row = self.0.rank_along(direction)?[0].row;
        Ok(Extreme { point: self.0.point(row).to_vec(), slack: 0.0, row })
    }

    fn noise(&self) -> Result<Noise> {
        ExpectedHull::new(&self.0)?.noise()
    }

    fn max_vertices(&self, _rank: usize) -> f64 {
        self.0.len() as f64
    }
}
