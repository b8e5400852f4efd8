//! When a quantile kernel is proved, and how much work its proof may take.

use super::error::check_tau;
use crate::error::{check_tolerance, ensure};
use crate::verify::cones::{self, Claim, MAX_RANK, ProofOutcome, Work};
use crate::{Error, Model, Result};

/// A model with at most this many possible rows is small. Where cones cannot prove a smaller
/// kernel of it, a proof that keeps most of its rows, or all, is still a useful answer.
pub(super) const SMALL_MODEL: usize = 2000;
/// The steps of a proof in rank 3, and in a lower rank.
const SOLID_STEPS: u64 = 1 << 32;
const FLAT_STEPS: u64 = 1 << 35;
/// In rank 3: the cones for each possible row, and the fewest and the most in all.
const CONES_PER_ROW: u64 = 1 << 11;
const MIN_CONES: u64 = 1 << 14;
const MAX_CONES: u64 = 1 << 18;
/// In a lower rank: the cones, times the lesser of eps and tau.
const FLAT_CONES: f64 = 1500.0;
/// A proof that the caller asked for gets this many times the budget.
const ASKED_FOR: u64 = 16;

/// The proof to attempt.
#[derive(Clone, Copy)]
pub(super) struct Plan {
    rank: usize,
    pub is_asked_for: bool,
    possible: usize,
}

impl Plan {
    /// `None` if the rank is too high for a proof over cones.
    pub(super) fn of(model: &Model, is_asked_for: bool, possible: usize) -> Result<Option<Plan>> {
        Ok(cones::rank(model)?.map(|rank| Plan { rank, is_asked_for, possible }))
    }

    /// Below rank 3 a kernel is proved whatever that does to its size.
    pub(super) fn is_always_proved(self) -> bool {
        self.rank < MAX_RANK
    }

    /// Whether a checked kernel will not do.
    pub(super) fn is_required(self) -> bool {
        self.is_asked_for || self.is_always_proved()
    }

    /// Whether a subset that is not proved as it stands should grow until coupling proves it.
    pub(super) fn allows_coupling(self) -> bool {
        self.is_required() || self.possible <= SMALL_MODEL
    }

    pub(super) fn budget(self, eps: f64, tau: f64) -> Work {
        let (cones, steps) = match self.is_always_proved() {
            true => ((FLAT_CONES / eps.min(tau).max(1e-4)) as u64, FLAT_STEPS),
            false => {
                ((CONES_PER_ROW * self.possible as u64).clamp(MIN_CONES, MAX_CONES), SOLID_STEPS)
            }
        };
        let times = if self.is_asked_for { ASKED_FOR } else { 1 };
        Work { cones: times * cones, steps: times * steps }
    }
}

pub(super) fn rank_too_high() -> Error {
    Error::Limit(format!(
        "a quantile kernel can be proved only up to affine rank {MAX_RANK}, and these points span \
         more; leave out prove=True to get a checked one"
    ))
}

pub(super) fn over_budget() -> Error {
    Error::Limit(
        "the proof of this quantile kernel is over its budget; use a larger eps or tau, or leave \
         out prove=True to get a checked one"
            .into(),
    )
}

/// Tries to prove the bound for a kernel made elsewhere. For the package's own tests; it may change
/// in any release. `indices` names the model's rows, if the kernel is a subset.
#[doc(hidden)]
pub fn prove_quantile_bound(
    model: &Model,
    kernel: &Model,
    indices: Option<&[usize]>,
    eps: f64,
    tau: f64,
) -> Result<ProofOutcome> {
    check_tolerance("eps", eps)?;
    check_tau(tau)?;
    ensure!(kernel.dim() == model.dim(), "the kernel and the model differ in dimension");
    let plan = Plan::of(model, true, model.len())?.ok_or_else(rank_too_high)?;
    let claim = Claim { model, kernel, indices, eps, tau, by_coupling: false };
    cones::prove(claim, &mut plan.budget(eps, tau))
}
