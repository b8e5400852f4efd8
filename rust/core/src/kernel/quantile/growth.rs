//! Grows a construction where the search finds it wrong, and states the bound that it then meets.

use super::QuantileKernel;
use super::error::{Comparison, checked_atol};
use super::goal::{Draws, Goal};
use crate::verify::{Candidate, ErrorMeasure, MARGIN, Search};
use crate::{Guarantee, Model, Result, control, threads};

/// The probes of a light search and of a full one, by the dimension of the space of directions.
const LIGHT_PROBES: [usize; 4] = [8, 64, 160, 256];
const FULL_PROBES: [usize; 4] = [16, 768, 3072, 4096];
/// Where directions are costly a search has fewer, to stay within about so many steps.
const SEARCH_STEPS: usize = 300_000_000;
/// The fewest directions in which a checked kernel is compared with the model itself.
const MIN_PROBES: usize = 16;

/// A kernel that can be made more accurate.
pub(super) trait Construction: Sync {
    fn kernel(&self) -> &Model;

    /// The model's row that each of the kernel's is, if they are the model's.
    fn indices(&self) -> Option<&[usize]>;

    /// Its error along `direction` is `excess` times what passes. Returns whether it changed.
    fn grow(&mut self, direction: &[f64], excess: f64) -> Result<bool>;
}

pub(super) struct Growth<'a> {
    search: Search<'a>,
    candidate: Growing<'a>,
    /// Whether the kernel as it stands has passed a light search.
    drafted: bool,
}

struct Growing<'a> {
    goal: &'a Goal<'a>,
    construction: Box<dyn Construction + 'a>,
    /// With this many rows it is no better than another kernel.
    max_rows: usize,
    comparison: Comparison,
}

impl<'a> Growth<'a> {
    pub(super) fn new(goal: &'a Goal, construction: Box<dyn Construction + 'a>) -> Self {
        let comparison = Comparison::new(construction.kernel(), goal.eps, goal.tau);
        Growth {
            search: Search::new(&*goal.space, goal.seed(Draws::Search)),
            candidate: Growing { goal, construction, max_rows: usize::MAX, comparison },
            drafted: false,
        }
    }

    pub(super) fn len(&self) -> usize {
        self.candidate.construction.kernel().len()
    }

    pub(super) fn is_drafted(&self) -> bool {
        self.drafted
    }

    /// Grows until a light search finds no fault. False if it cannot, with under `max_rows` rows.
    pub(super) fn draft(&mut self, max_rows: usize) -> Result<bool> {
        self.candidate.max_rows = max_rows;
        if !self.drafted && !self.candidate.is_full() {
            self.set_probes(LIGHT_PROBES)?;
            self.drafted = self.search.repair(&mut self.candidate, 1.0)?.is_some();
        }
        Ok(self.drafted && !self.candidate.is_full())
    }

    /// Grows until it meets the bound. `None` if it cannot, with under `max_rows` rows.
    pub(super) fn finish(&mut self, max_rows: usize) -> Result<Option<QuantileKernel>> {
        if !control::stage(0.0, 0.0, || self.draft(max_rows))? {
            return Ok(None);
        }
        let guarantee = self.check()?;
        Ok(guarantee.map(|guarantee| QuantileKernel::of(&*self.candidate.construction, guarantee)))
    }

    /// The kernel as it is, with the bound that it meets.
    pub(super) fn measure(&mut self) -> Result<QuantileKernel> {
        let (worst, directions) = self.worst(FULL_PROBES)?;
        let guarantee = self.checked(worst.0 / MARGIN, directions);
        Ok(QuantileKernel::of(&*self.candidate.construction, guarantee))
    }

    /// Grows until a full search finds no fault.
    fn check(&mut self) -> Result<Option<Guarantee>> {
        loop {
            self.set_probes(FULL_PROBES)?;
            let Some(passed) = self.search.repair(&mut self.candidate, 1.0)? else {
                return Ok(None);
            };
            if self.candidate.goal.stand_in.is_none() {
                return Ok(Some(Guarantee { basis: passed.basis, ..self.checked(1.0, 0) }));
            }
            let ((error, direction), directions) = self.worst(LIGHT_PROBES)?;
            if error <= MARGIN {
                return Ok(Some(self.checked(1.0, directions)));
            } else if !self.candidate.grow(&direction, error)? {
                return Ok(None);
            }
        }
    }

    /// The greatest error found against the model itself and its direction, and how many were tried.
    fn worst(&mut self, probes: [usize; 4]) -> Result<((f64, Vec<f64>), usize)> {
        self.set_probes(probes)?;
        let mut found = self.search.check(&self.candidate, f64::INFINITY)?;
        if self.candidate.goal.stand_in.is_some() {
            found.probes.truncate(MIN_PROBES);
            found.tried = found.probes.len();
            threads::map(&mut found.probes, |(error, probe)| {
                *error = self.candidate.exact_error(&probe.vector)?;
                Ok(())
            })?;
        }
        let worst = found.probes.into_iter().max_by(|a, b| a.0.total_cmp(&b.0));
        Ok((worst.map_or((0.0, Vec::new()), |(error, probe)| (error, probe.vector)), found.tried))
    }

    /// With eps and tau both multiplied by `factor`.
    fn checked(&self, factor: f64, directions: usize) -> Guarantee {
        let Growing { goal, construction, .. } = &self.candidate;
        let checked = Guarantee::checked(factor * goal.eps, directions);
        Guarantee { tau: Some((factor * goal.tau).min(1.0)), ..checked }
            .with_atol(checked_atol(construction.kernel()))
    }

    fn set_probes(&mut self, probes: [usize; 4]) -> Result<()> {
        let Growing { goal, construction, comparison, .. } = &self.candidate;
        let (mut direction, mut probes) = (goal.net(1)?, goal.by_freedom(probes));
        direction.resize(goal.model.dim(), 1.0);
        let work = comparison.along(goal.guide(), construction.kernel(), &direction)?.work;
        probes = probes.min((SEARCH_STEPS / work.max(1)).max(MIN_PROBES));
        self.search.set_probes(probes);
        Ok(())
    }
}

impl Growing<'_> {
    fn exact_error(&self, direction: &[f64]) -> Result<f64> {
        Ok(self.comparison.along(self.goal.model, self.construction.kernel(), direction)?.factor)
    }

    fn grow(&mut self, direction: &[f64], error: f64) -> Result<bool> {
        let grew = control::stage(0.0, 0.0, || self.construction.grow(direction, error / MARGIN))?;
        self.comparison = Comparison::new(self.construction.kernel(), self.goal.eps, self.goal.tau);
        Ok(grew)
    }
}

impl ErrorMeasure for Growing<'_> {
    fn error(&self, direction: &[f64]) -> Result<f64> {
        Ok(self.comparison.along(self.goal.guide(), self.construction.kernel(), direction)?.factor)
    }

    fn models(&self) -> Vec<&Model> {
        vec![self.goal.guide(), self.construction.kernel()]
    }
}

/// Growing can redraw the whole kernel, so it happens only where a round has failed. A kernel that
/// passes is then the one that every probe counted was tried on.
impl Candidate for Growing<'_> {
    fn repair(&mut self, direction: &[f64], _goal: f64) -> Result<bool> {
        let error = self.error(direction)?;
        Ok(error > MARGIN && self.grow(direction, error)?)
    }

    fn is_full(&self) -> bool {
        self.construction.kernel().len() >= self.max_rows
    }
}
