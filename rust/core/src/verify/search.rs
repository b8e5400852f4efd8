//! The one search for the queries that a kernel answers worst, and the loop that repairs it there.
//!
//! A *probe* is a query: a direction, or a centre or line for distances. A [`ProbeSpace`] supplies
//! probes and an [`ErrorMeasure`] rates them. Each round of the search tries, in this order,
//!
//! 1. the probes at which earlier candidates failed, and those that the measure suspects;
//! 2. random probes;
//! 3. probes at which sampled realizations are thin. A thin core under doubtful outliers shows only
//!    in a narrow cone, and outside it the error has no slope to follow;
//! 4. hill climbs from the worst of all these.
//!
//! The valley of a thin core has as much detail as all the rest of the space. An error that jumps
//! can hide in a small part of it, so such a valley then gets more probes, and half of the climbs.

use std::sync::Arc;

use super::Scatter;
use super::realizations::Realizations;
use crate::numeric::combination;
use crate::random::Stream;
use crate::{Guarantee, Model, Result, control, threads};

/// A kernel passes if the search finds no error above this share of the tolerance.
pub(crate) const MARGIN: f64 = 0.85;
/// The usual [`Candidate::GOAL`].
pub(crate) const REPAIR: f64 = 0.6;
/// Random probes in a full round, and how many of the worst then climb.
const DRAWS: usize = 256;
const CLIMBS: usize = 8;
/// Realizations sampled in a round.
const REALIZATIONS: usize = 192;
/// Further probes near each one in the valley of a core.
const NEIGHBOURS: usize = 3;
/// Failing probes kept for the next candidate.
const REMEMBERED: usize = 6;

/// A query, and where its space found it.
#[derive(Clone, Default)]
pub(crate) struct Probe {
    /// What an [`ErrorMeasure`] is given. A direction may have any length.
    pub vector: Vec<f64>,
    pub cell: usize,
    pub coordinates: Vec<f64>,
    /// The realization that is thin here, if any. Steps from here stay in its valley.
    pub valley: Option<Arc<Scatter>>,
}

/// The queries that a guarantee covers. An attempt to give one may come to nothing.
pub(crate) trait ProbeSpace: Sync {
    /// The dimension of the space, not counting a direction's length.
    fn freedom(&self) -> usize;

    fn draw(&self, stream: &mut Stream) -> Result<Option<Probe>>;

    /// One near `probe`. At `reach` 1 the answers there differ by a good part of themselves.
    fn nudge(&self, probe: &Probe, reach: f64, stream: &mut Stream) -> Result<Option<Probe>>;

    /// One at which the answer for these points is far smaller than it is at most probes.
    fn thin(&self, points: &Arc<Scatter>, stream: &mut Stream) -> Result<Option<Probe>>;

    /// The probe with this vector, if the space holds every vector.
    fn adopt(&self, _vector: Vec<f64>) -> Option<Probe> {
        None
    }
}

/// How far a kernel's answers are from its model's.
pub(crate) trait ErrorMeasure: Sync {
    /// In the unit of the tolerance.
    fn error(&self, probe: &[f64]) -> Result<f64>;

    /// Those whose realizations are searched for thin directions: the model and the kernel, unless
    /// the error depends on the expected hull alone.
    fn models(&self) -> Vec<&Model> {
        Vec::new()
    }

    /// Whether the error has steps, as that of a distribution does, and not merely slopes.
    fn has_jumps(&self) -> bool {
        false
    }

    /// Probes that are likely to be bad for this kernel. They go through [`ProbeSpace::adopt`].
    /// `round` is how many rounds came before, passed or not.
    fn suspects(&self, _round: usize, _stream: &mut Stream) -> Result<Vec<Vec<f64>>> {
        Ok(Vec::new())
    }

    /// The error; and, if that is over `least` and its slope is known, a probe about `reach` away
    /// where it is likely to be greater. That is likewise adopted.
    fn rate(&self, probe: &[f64], _least: f64, _reach: f64) -> Result<(f64, Option<Vec<f64>>)> {
        Ok((self.error(probe)?, None))
    }
}

/// A kernel being built. A repair at one probe makes it worse at no other.
pub(crate) trait Candidate: ErrorMeasure {
    /// A probe whose error is above this share of the tolerance is repaired down to it.
    const GOAL: f64 = REPAIR;
    /// A round may end after this many random probes. Few will do if a repair mends all of them.
    const FIRST_DRAWS: usize = DRAWS;

    /// Grows until the error at `probe` is at most `goal`, if it can. Returns whether it grew.
    fn repair(&mut self, probe: &[f64], goal: f64) -> Result<bool>;

    /// Whether it may grow no more.
    fn is_full(&self) -> bool {
        false
    }
}

/// What a search found.
#[derive(Default)]
pub(crate) struct Findings {
    /// Errors and their probes, worst first. A climb leaves only its end.
    pub probes: Vec<(f64, Probe)>,
    /// How many probes were tried.
    pub tried: usize,
}

impl Findings {
    pub(crate) fn worst(&self) -> f64 {
        self.probes.first().map_or(0.0, |worst| worst.0)
    }

    /// The least tolerance that the kernel meets with the margin.
    pub(crate) fn bound(&self) -> f64 {
        self.worst() / MARGIN
    }

    pub(crate) fn passes(&self, tolerance: f64) -> bool {
        self.worst() <= MARGIN * tolerance
    }

    fn add(&mut self, found: impl IntoIterator<Item = (f64, Probe)>, tried: usize) {
        self.probes.extend(found);
        self.probes.sort_by(|a, b| b.0.total_cmp(&a.0));
        self.tried += tried;
    }
}

/// Searches one space for one candidate after another, each time with fresh probes.
#[derive(Clone)]
pub(crate) struct Search<'a> {
    space: &'a dyn ProbeSpace,
    seed: u64,
    /// Random streams used so far.
    streams: usize,
    /// Rounds run so far.
    number: usize,
    /// How many rounds in a row a kernel must pass, and the size of each.
    rounds: usize,
    draws: usize,
    steps: usize,
    failed: Vec<Probe>,
}

impl<'a> Search<'a> {
    pub(crate) fn new(space: &'a dyn ProbeSpace, seed: u64) -> Self {
        let freedom = space.freedom();
        let (rounds, steps) = ([1, 4, 12, 20][freedom.min(3)], 16 * freedom.min(6));
        Search { space, seed, streams: 0, number: 0, rounds, draws: DRAWS, steps, failed: vec![] }
    }

    /// From now on a kernel passes after about so many probes, beside the suspects.
    pub(crate) fn set_probes(&mut self, probes: usize) {
        let steps = 16 * self.space.freedom().min(6);
        self.rounds = probes.div_ceil(DRAWS + CLIMBS * steps).max(1);
        let each = probes / self.rounds;
        self.draws = (each / 2).max(each.saturating_sub(CLIMBS * steps)).clamp(8, DRAWS);
        self.steps = (each.saturating_sub(self.draws) / self.climbs()).clamp(steps.min(8), steps);
    }

    /// Repairs `candidate` until a whole search finds no error above the margin. `None` if it
    /// became full first, or has an error that it cannot repair.
    pub(crate) fn repair<C: Candidate>(
        &mut self,
        candidate: &mut C,
        tolerance: f64,
    ) -> Result<Option<Guarantee>> {
        let (mut passed, mut tried) = (0, 0);
        while passed < self.rounds && !candidate.is_full() {
            let found = self.round(candidate, tolerance, C::FIRST_DRAWS)?;
            let mut grew = false;
            for (error, probe) in &found.probes {
                // The foot of a narrow peak is far easier to find than its top.
                let share = if is_in_core(self.space, candidate, probe) { REPAIR } else { C::GOAL };
                if *error > share * tolerance && !candidate.is_full() {
                    control::checkpoint()?;
                    grew |= candidate.repair(&probe.vector, share * tolerance)?;
                }
            }
            (passed, tried) = match found.passes(tolerance) {
                true => (passed + 1, tried + found.tried),
                false if grew => (0, 0),
                false => return Ok(None),
            };
            control::progress(passed as f64 / self.rounds as f64)?;
        }
        Ok((passed == self.rounds).then(|| Guarantee::checked(tolerance, tried)))
    }

    /// Searches a kernel that does not change, and stops as soon as it fails `tolerance`. With an
    /// infinite one, [`Findings::bound`] is the error to state.
    pub(crate) fn check(&mut self, measure: &dyn ErrorMeasure, tolerance: f64) -> Result<Findings> {
        let mut all = Findings::default();
        for _ in 0..self.rounds {
            let found = self.round(measure, tolerance, 8)?;
            all.add(found.probes, found.tried);
            if !all.passes(tolerance) {
                break;
            }
        }
        Ok(all)
    }

    fn climbs(&self) -> usize {
        (self.draws * CLIMBS / DRAWS).max(2)
    }

    /// A stream for each of `count` units of work.
    fn streams(&mut self, count: usize) -> impl ExactSizeIterator<Item = Stream> + Send + use<> {
        let (seed, first) = (self.seed, self.streams);
        self.streams += count;
        (first..first + count).map(move |number| Stream::new(seed, number as u64))
    }

    /// One round, which ends at the first stage that fails. Random probes come in growing batches,
    /// starting with `batch` of them.
    fn round(
        &mut self,
        measure: &dyn ErrorMeasure,
        tolerance: f64,
        mut batch: usize,
    ) -> Result<Findings> {
        let (space, mut found) = (self.space, Findings::default());
        let mut known = std::mem::take(&mut self.failed);
        for mut stream in self.streams(1) {
            let suspects = measure.suspects(self.number, &mut stream)?;
            known.extend(suspects.into_iter().filter_map(|vector| space.adopt(vector)));
        }
        self.number += 1;
        let rate = |found: &mut Findings, probes: Vec<Probe>| -> Result<()> {
            let start = |probe: Probe| {
                let (error, uphill) = measure.rate(&probe.vector, f64::NEG_INFINITY, 0.4)?;
                let Some(next) = uphill.and_then(|next| space.adopt(next)) else {
                    return Ok(((error, probe), 1));
                };
                let next_error = measure.error(&next.vector)?;
                Ok((if next_error > error { (next_error, next) } else { (error, probe) }, 2))
            };
            let (rated, tried): (Vec<_>, Vec<_>) =
                threads::map_light(probes, start)?.into_iter().unzip();
            found.add(rated, tried.iter().sum());
            Ok(())
        };
        rate(&mut found, known)?;

        let mut drawn = 0;
        while drawn < self.draws && (drawn == 0 || found.passes(tolerance)) {
            let count = batch.min(self.draws - drawn);
            let probes = threads::map_light(self.streams(count), |mut s| space.draw(&mut s))?;
            rate(&mut found, probes.into_iter().flatten().collect())?;
            (drawn, batch) = (drawn + count, 3 * (drawn + count));
        }
        if found.passes(tolerance) {
            rate(&mut found, self.thin_probes(measure)?)?;
        }
        if found.passes(tolerance) {
            let (climbs, steps) = (self.climbs().min(found.probes.len()), self.steps);
            let in_core = |&k: &usize| is_in_core(space, measure, &found.probes[k].1);
            let chosen: Vec<_> = (0..found.probes.len()).filter(in_core).take(climbs / 2).collect();
            chosen.into_iter().enumerate().for_each(|(to, k)| found.probes[to..=k].rotate_right(1));
            let starts = found.probes.iter_mut().zip(self.streams(climbs));
            let tried = threads::map(starts, |(best, s)| climb(space, measure, best, steps, s))?;
            found.add([], tried.iter().sum());
        }
        let failing = found.probes.iter().take_while(|(error, _)| *error > MARGIN * tolerance);
        self.failed = failing.take(REMEMBERED).map(|(_, probe)| probe.clone()).collect();
        Ok(found)
    }

    /// Sampling is cheap beside rating, so even a small round samples many and keeps the thin ones.
    fn thin_probes(&mut self, measure: &dyn ErrorMeasure) -> Result<Vec<Probe>> {
        let sources = measure.models().into_iter().map(Realizations::of);
        let sources: Vec<_> = sources.filter_map(Result::transpose).collect::<Result<_>>()?;
        let (space, count) = (self.space, if sources.is_empty() { 0 } else { REALIZATIONS });
        let sample = |(number, mut stream): (usize, Stream)| {
            let points = sources[number % sources.len()].scatter(&mut stream).map(Arc::new);
            let Some(points) = points else { return Ok(Vec::new()) };
            let Some(probe) = space.thin(&points, &mut stream)? else { return Ok(Vec::new()) };
            let count = if is_in_core(space, measure, &probe) { NEIGHBOURS } else { 0 };
            let near = (0..count).map(|_| space.nudge(&probe, 1.0, &mut stream));
            let near: Vec<_> = near.filter_map(Result::transpose).collect::<Result<_>>()?;
            Ok([near, vec![probe]].concat())
        };
        let mut found = threads::map_light(self.streams(count).enumerate(), sample)?;
        // Each valley gets one probe before any gets a second.
        let mut probes = Vec::new();
        (0..=NEIGHBOURS).for_each(|_| probes.extend(found.iter_mut().filter_map(Vec::pop)));
        probes.truncate(self.draws.max(32));
        Ok(probes)
    }
}

/// Whether `probe` is where a core is thin, and the measure needs a closer look there. Any few
/// points are thin somewhere, so a core has more.
fn is_in_core(space: &dyn ProbeSpace, measure: &dyn ErrorMeasure, probe: &Probe) -> bool {
    let is_core = |points: &Arc<Scatter>| points.offsets.ncols() > 2 * (space.freedom() + 1);
    measure.has_jumps() && probe.valley.as_ref().is_some_and(is_core)
}

/// Follows the measure's slope while that gains, and otherwise tries random steps, which lengthen
/// after a gain and shorten after a miss. Returns how many probes it tried.
fn climb(
    space: &dyn ProbeSpace,
    measure: &dyn ErrorMeasure,
    best: &mut (f64, Probe),
    steps: usize,
    mut stream: Stream,
) -> Result<usize> {
    let (mut reach, mut tried, mut guided) = (0.2f64, 0, true);
    let mut uphill = measure.rate(&best.1.vector, f64::NEG_INFINITY, reach)?.1;
    for _ in 0..steps {
        control::checkpoint()?;
        let target = uphill.take_if(|_| guided).and_then(|vector| space.adopt(vector));
        if let Some(target) = &target {
            // Should this step miss, the next one that way is shorter.
            uphill =
                Some(combination(&[0.3, 0.7], &[best.1.vector.clone(), target.vector.clone()]));
        }
        let next = match target {
            None => space.nudge(&best.1, reach, &mut stream)?,
            target => target,
        };
        let longer = (2.0 * reach).min(1.0);
        (reach, guided) = (0.85 * reach, !guided);
        let Some(next) = next else { continue };
        let (error, onward) = measure.rate(&next.vector, best.0, longer)?;
        if error > best.0 {
            (*best, uphill, reach, guided) = ((error, next), onward, longer, true);
        }
        tried += 1;
    }
    Ok(tried)
}
