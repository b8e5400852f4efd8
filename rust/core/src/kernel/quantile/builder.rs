//! Grows a construction where the search or the proof finds it wrong, and states the bound that it
//! then meets.

use super::QuantileKernel;
use super::error::{
    COARSE, COARSE_EXCESS, Comparison, ESTIMATE, FINE, MIN_FACTOR, QuantileError, checked_atol,
};
use super::goal::{Draws, Goal};
use super::proof::{Plan, over_budget};
use crate::numeric::max_abs;
use crate::random::Stream;
use crate::verify::cones::{self, Claim, ProofOutcome, Work};
use crate::verify::{Candidate, ErrorMeasure, MARGIN, Search};
use crate::{Basis, Guarantee, Model, Result, control, threads};

/// The probes of a light search and of a full one, by the dimension of the space of directions.
const LIGHT_PROBES: [usize; 4] = [8, 64, 160, 256];
const FULL_PROBES: [usize; 4] = [16, 768, 3072, 4096];
/// Where directions are costly a search has fewer, to stay within about so many steps.
const SEARCH_STEPS: usize = 300_000_000;
/// The same for a stand-in, whose directions take a third of the steps or less.
const STAND_IN_STEPS: usize = 100_000_000;
/// The fewest directions in which a checked kernel is compared with the model itself.
const MIN_PROBES: usize = 16;
/// So many of them are compared at a time.
const EXACT_BATCH: usize = 4;
/// How many directions from failed proofs every later search tries.
const SUSPECTS: usize = 8;

/// A kernel that can be made more accurate.
pub(super) trait Construction: Sync {
    fn kernel(&self) -> &Model;

    /// The model's row that each of the kernel's is, if they are the model's.
    fn indices(&self) -> Option<&[usize]>;

    /// Whether it keeps the model's own probabilities, so that growing never makes it worse.
    fn is_subset(&self) -> bool {
        false
    }

    /// Its error along `direction` is `excess` times what passes. Returns whether it changed.
    fn grow(&mut self, direction: &[f64], excess: f64) -> Result<bool>;
}

pub(super) struct Builder<'a> {
    search: Search<'a>,
    candidate: QuantileCandidate<'a>,
    /// Whether the kernel as it stands has passed a light search.
    passed: bool,
    /// Whether a proof that was required ran out of budget.
    unproved: bool,
    /// Where the kernel failed against the model itself, which its stand-in may not show.
    missed: Vec<Vec<f64>>,
}

struct QuantileCandidate<'a> {
    goal: &'a Goal<'a>,
    construction: Box<dyn Construction + 'a>,
    /// With this many rows it is no better than another kernel.
    max_rows: usize,
    comparison: Comparison,
    suspects: Vec<Vec<f64>>,
}

impl<'a> Builder<'a> {
    pub(super) fn new(goal: &'a Goal, construction: Box<dyn Construction + 'a>) -> Self {
        let comparison = rough_comparison(goal, construction.kernel());
        let (max_rows, suspects) = (usize::MAX, Vec::new());
        Builder {
            search: Search::new(&*goal.space, goal.seed(Draws::Search)),
            candidate: QuantileCandidate { goal, construction, max_rows, comparison, suspects },
            passed: false,
            unproved: false,
            missed: Vec::new(),
        }
    }

    pub(super) fn len(&self) -> usize {
        self.candidate.construction.kernel().len()
    }

    pub(super) fn has_passed(&self) -> bool {
        self.passed
    }

    pub(super) fn is_unproved(&self) -> bool {
        self.unproved
    }

    pub(super) fn is_subset(&self) -> bool {
        self.candidate.construction.is_subset()
    }

    /// Grows until a light search finds no fault. False if it cannot, with under `max_rows` rows.
    pub(super) fn pass_light_search(&mut self, max_rows: usize) -> Result<bool> {
        self.candidate.max_rows = max_rows;
        if !self.passed && !self.candidate.is_full() {
            self.set_probes(LIGHT_PROBES)?;
            self.passed = self.search.repair(&mut self.candidate, 1.0)?.is_some();
        }
        Ok(self.passed && !self.candidate.is_full())
    }

    /// Grows until it meets the bound. `None` if it cannot, with under `max_rows` rows.
    pub(super) fn finish(&mut self, max_rows: usize) -> Result<Option<QuantileKernel>> {
        if !control::stage(0.0, 0.0, || self.pass_light_search(max_rows))? {
            return Ok(None);
        }
        let guarantee = match self.candidate.goal.plan {
            Some(plan) => self.prove(plan)?,
            None => self.check()?,
        };
        Ok(guarantee.map(|guarantee| QuantileKernel::of(&*self.candidate.construction, guarantee)))
    }

    /// The kernel as it is, with the bound that it meets: eps and tau times one factor.
    pub(super) fn measure(&mut self) -> Result<QuantileKernel> {
        self.candidate.comparison.is_rough = false;
        let ((worst, _), directions) =
            control::stage(0.0, 0.0, || self.worst(FULL_PROBES, f64::INFINITY))?;
        let (goal, mut factor) = (self.candidate.goal, worst.max(MIN_FACTOR) / MARGIN);
        let mut checked = self.checked(factor, directions);
        let budget = |plan: Plan, factor: f64| plan.budget(factor * goal.eps, factor * goal.tau);
        let mut left = goal.plan.map(|plan| (plan, budget(plan, factor)));
        let guarantee = loop {
            let Some((plan, left)) = &mut left else { break checked };
            if factor * goal.tau >= 1.0 {
                break self.proved(factor, 0.0);
            }
            match self.attempt(factor, false, left)? {
                ProofOutcome::Proved(atol) => break self.proved(factor, atol),
                ProofOutcome::Failed(failing) => {
                    let errors = threads::map(&failing, |u| self.candidate.exact_error(u))?;
                    factor = (max_abs(&errors) / MARGIN).max(1.1 * factor);
                    checked = self.checked(factor, directions);
                }
                // A looser bound takes fewer cones.
                ProofOutcome::Undecided if plan.is_always_proved() || factor < 1.0 => {
                    factor = if factor < 1.0 { (4.0 * factor).min(1.0) } else { 2.0 * factor };
                    *left = budget(*plan, factor);
                }
                ProofOutcome::Undecided if plan.is_asked_for => return Err(over_budget()),
                ProofOutcome::Undecided => break checked,
            }
        };
        Ok(QuantileKernel::of(&*self.candidate.construction, guarantee))
    }

    /// Grows where the proof fails, until it succeeds or its budget is spent.
    fn prove(&mut self, plan: Plan) -> Result<Option<Guarantee>> {
        let Goal { eps, tau, .. } = *self.candidate.goal;
        let (mut budget, mut by_coupling) = (plan.budget(eps, tau), false);
        loop {
            match self.attempt(1.0, by_coupling, &mut budget)? {
                ProofOutcome::Proved(atol) => return Ok(Some(self.proved(1.0, atol))),
                ProofOutcome::Failed(failing) => {
                    self.passed = self.is_subset();
                    let max_rows = self.candidate.max_rows;
                    let repaired = self.candidate.repair_all(failing)?;
                    if !repaired || !control::stage(0.0, 0.0, || self.pass_light_search(max_rows))?
                    {
                        return Ok(None);
                    }
                }
                ProofOutcome::Undecided => {
                    if !by_coupling && self.is_subset() && plan.allows_coupling() {
                        (budget, by_coupling) = (plan.budget(eps, tau), true);
                        continue;
                    }
                    self.unproved = plan.is_required();
                    return if self.unproved { Ok(None) } else { self.check() };
                }
            }
        }
    }

    /// Tries to prove the bound with eps and tau both multiplied by `factor`.
    fn attempt(&self, factor: f64, by_coupling: bool, budget: &mut Work) -> Result<ProofOutcome> {
        let QuantileCandidate { goal, construction, .. } = &self.candidate;
        let (model, kernel, indices) = (goal.model, construction.kernel(), construction.indices());
        let (eps, tau) = (factor * goal.eps, factor * goal.tau);
        cones::prove(Claim { model, kernel, indices, eps, tau, by_coupling }, budget)
    }

    /// Grows until a full search finds no fault.
    fn check(&mut self) -> Result<Option<Guarantee>> {
        loop {
            self.set_probes(FULL_PROBES)?;
            let passed = self.search.repair(&mut self.candidate, 1.0)?;
            let Some(passed) = passed.filter(|_| !self.candidate.is_full()) else {
                return Ok(None);
            };
            if self.candidate.goal.stand_in.is_none() {
                return Ok(Some(Guarantee { basis: passed.basis, ..self.checked(1.0, 0) }));
            }
            let ((error, direction), directions) = self.worst(LIGHT_PROBES, MARGIN)?;
            if error <= MARGIN {
                return Ok(Some(self.checked(1.0, directions)));
            } else if !self.candidate.grow(&direction, error)? {
                return Ok(None);
            }
            if !self.missed.contains(&direction) {
                self.missed.push(direction);
            }
        }
    }

    /// The greatest error found against the model itself and its direction, and how many were tried.
    /// It may stop at one that is more than `enough`.
    fn worst(&mut self, probes: [usize; 4], enough: f64) -> Result<((f64, Vec<f64>), usize)> {
        self.set_probes(probes)?;
        let found = self.search.check(&self.candidate, f64::INFINITY)?;
        let mut tried = found.tried;
        let mut errors: Vec<_> =
            found.probes.into_iter().map(|(e, probe)| (e, probe.vector)).collect();
        if self.candidate.goal.stand_in.is_some() {
            let searched = errors.iter().take(MIN_PROBES).map(|(_, direction)| direction);
            let known = self.missed.iter().chain(&self.candidate.suspects);
            let directions: Vec<_> = known.chain(searched).cloned().collect();
            errors.clear();
            for batch in directions.chunks(EXACT_BATCH) {
                let exact = |u: &Vec<f64>| Ok((self.candidate.exact_error(u)?, u.clone()));
                errors.extend(threads::map(batch, exact)?);
                if errors.iter().any(|found| found.0 > enough) {
                    break;
                }
            }
            tried = errors.len();
        }
        Ok((errors.into_iter().max_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or_default(), tried))
    }

    /// With eps and tau both multiplied by `factor`.
    fn proved(&self, factor: f64, atol: f64) -> Guarantee {
        let Goal { eps, tau, .. } = *self.candidate.goal;
        Guarantee { tau: Some((factor * tau).min(1.0)), ..Guarantee::proved(factor * eps) }
            .with_atol(atol)
    }

    fn checked(&self, factor: f64, directions: usize) -> Guarantee {
        let atol = checked_atol(self.candidate.construction.kernel());
        Guarantee { basis: Basis::Checked { directions }, ..self.proved(factor, atol) }
    }

    fn set_probes(&mut self, probes: [usize; 4]) -> Result<()> {
        let goal = self.candidate.goal;
        let mut direction = goal.net(1)?;
        direction.resize(goal.model.dim(), 1.0);
        let steps = if goal.stand_in.is_some() { STAND_IN_STEPS } else { SEARCH_STEPS };
        let affordable = steps / self.candidate.guide_error(&direction)?.work.max(1);
        let probes = goal.by_freedom(probes).min(affordable.max(MIN_PROBES));
        self.search.set_probes(probes);
        Ok(())
    }
}

/// Growing needs an error precisely only near the margin.
fn rough_comparison(goal: &Goal, kernel: &Model) -> Comparison {
    let mut comparison = Comparison::new(kernel, goal.eps, goal.tau);
    comparison.is_rough = true;
    comparison
}

impl QuantileCandidate<'_> {
    fn guide_error(&self, direction: &[f64]) -> Result<QuantileError> {
        let precision = if self.goal.stand_in.is_some() { ESTIMATE } else { FINE };
        self.comparison.along(self.goal.guide(), precision, self.construction.kernel(), direction)
    }

    fn exact_error(&self, direction: &[f64]) -> Result<f64> {
        let (model, kernel) = (self.goal.model, self.construction.kernel());
        let error =
            |precision| Ok(self.comparison.along(model, precision, kernel, direction)?.factor);
        if self.comparison.is_rough && model.scenario_probs().is_none() {
            let bound = error(COARSE)?;
            // Only near the margin could a finer law decide otherwise.
            if bound <= MARGIN || bound > MARGIN + COARSE_EXCESS {
                return Ok(bound);
            }
        }
        error(FINE)
    }

    /// Grows for directions that the proof reported, whatever the search makes of them. Returns
    /// whether it could.
    fn repair_all(&mut self, failing: Vec<Vec<f64>>) -> Result<bool> {
        let mut grew = false;
        for direction in &failing {
            if !grew || self.construction.is_subset() {
                grew |= self.grow(direction, self.error(direction)?)?;
            }
        }
        self.suspects.splice(..0, failing);
        self.suspects.truncate(SUSPECTS);
        Ok(grew)
    }

    fn grow(&mut self, direction: &[f64], error: f64) -> Result<bool> {
        let grew = control::stage(0.0, 0.0, || self.construction.grow(direction, error / MARGIN))?;
        self.comparison = rough_comparison(self.goal, self.construction.kernel());
        Ok(grew)
    }
}

impl ErrorMeasure for QuantileCandidate<'_> {
    fn error(&self, direction: &[f64]) -> Result<f64> {
        Ok(self.guide_error(direction)?.factor)
    }

    fn has_jumps(&self) -> bool {
        true
    }

    fn suspects(&self, _round: usize, _stream: &mut Stream) -> Result<Vec<Vec<f64>>> {
        Ok(self.suspects.clone())
    }

    fn models(&self) -> Vec<&Model> {
        vec![self.goal.guide(), self.construction.kernel()]
    }
}

/// Growing can redraw any kernel but a subset, so it happens only where a round has failed. A
/// kernel that passes is then the one that every probe counted was tried on.
impl Candidate for QuantileCandidate<'_> {
    const GOAL: f64 = MARGIN;
    const FIRST_DRAWS: usize = 16;

    fn repair(&mut self, direction: &[f64], goal: f64) -> Result<bool> {
        let error = self.error(direction)?;
        let goal = if self.construction.is_subset() { goal } else { MARGIN };
        Ok(error > goal && self.grow(direction, error)?)
    }

    fn is_full(&self) -> bool {
        self.construction.kernel().len() >= self.max_rows
    }
}
