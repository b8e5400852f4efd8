//! How many facets a proof may take, and what to say when a kernel needs more.

use crate::convex::Body;
use crate::convex::refinement::{Progress, Unproved};
use crate::{Error, Result, control};

/// Up to this rank there is no falling back on a check.
pub(super) const ALWAYS_PROVED: usize = 4;
const MAX_FACETS: usize = 1_000_000;
const MAX_FACETS_IN_HIGH_RANK: usize = 200_000;

pub(super) struct Budget<'a, B> {
    body: &'a B,
    rank: usize,
    eps: f64,
}

impl<'a, B: Body> Budget<'a, B> {
    pub(super) fn new(body: &'a B, rank: usize, eps: f64) -> Self {
        Budget { body, rank, eps }
    }

    /// About how many facets the proof has at most, as a multiple of the limit.
    pub(super) fn worst_case(&self) -> f64 {
        self.ceiling().min(ball_size(self.rank, self.eps) * per_vertex(self.rank)) / self.limit()
    }

    pub(super) fn limit(&self) -> f64 {
        max_facets(self.rank) as f64
    }

    /// Whether the proof has come so far that only a great misjudgement will still stop it.
    pub(super) fn is_committed(&self, progress: &Progress) -> bool {
        progress.facets as f64 > 0.05 * self.limit()
    }

    /// Reports progress. Returns the facets needed if the limit is passed, or plainly will be.
    pub(super) fn give_up(&self, progress: Progress) -> Result<Option<f64>> {
        let (facets, limit) = (progress.facets as f64, self.limit());
        // The loss of a smooth body falls as facets^(−2/(rank − 1)).
        let needed = facets * (progress.loss / self.eps).sqrt().powi(self.rank as i32 - 1);
        control::progress(facets / needed)?;
        let is_final = self.rank <= ALWAYS_PROVED;
        let deciding = is_final && facets > 0.03 * limit && !self.is_committed(&progress);
        let hopeless = facets > 0.01 * limit && needed > if deciding { 2.0 } else { 4.0 } * limit;
        // With no check to fall back on, work that looked feasible early on is finished.
        let last = if is_final { 2.5 * limit } else { limit };
        Ok((facets > last || (hopeless && self.ceiling() > limit)).then_some(needed))
    }

    fn ceiling(&self) -> f64 {
        self.body.max_vertices(self.rank) * per_vertex(self.rank)
    }
}

/// A typical polytope has about (rank − 1)! facets for each vertex.
pub(super) fn per_vertex(rank: usize) -> f64 {
    (1..rank).map(|k| k as f64).product()
}

fn max_facets(rank: usize) -> usize {
    if rank <= ALWAYS_PROVED { MAX_FACETS } else { MAX_FACETS_IN_HIGH_RANK }
}

/// About how many points a kernel of a ball has.
pub(super) fn ball_size(rank: usize, eps: f64) -> f64 {
    (4.0 / eps).sqrt().powi(rank as i32 - 1)
}

/// The error for a caller that has no other method.
pub(super) fn refusal(reason: Unproved, rank: usize, eps: f64) -> Error {
    match reason {
        Unproved::TooLarge(facets) => {
            let limit = max_facets(rank);
            too_large(rank, eps, format!("about {facets:.0e} facets, over the limit of {limit}"))
        }
        Unproved::Stalled => Error::Breakdown(
            "the expected hull is lost in rounding; centre and rescale the points".into(),
        ),
    }
}

pub(super) fn too_large(rank: usize, eps: f64, need: String) -> Error {
    Error::Limit(format!(
        "a kernel for eps = {eps:e} in {rank} dimensions would need {need}; use a larger eps, \
         or method=\"subset\", or query the model itself, which is exact"
    ))
}
