//! Searches a set of directions for those where a kernel errs most, and repairs it there.

use crate::random::Stream;
use crate::{Guarantee, Result, control, threads};

/// A direction whose error is over this share of eps is repaired.
const REPAIR: f64 = 0.5;
/// A kernel stands once the search keeps finding no error above this share of eps.
pub(crate) const PASS: f64 = 0.8;
/// Random directions in a round.
const DRAWS: usize = 256;
/// How many of the worst of them are then moved uphill.
const CLIMBS: usize = 8;

/// A direction, and where its source found it.
#[derive(Clone)]
pub(crate) struct Probe {
    pub direction: Vec<f64>,
    pub cell: usize,
    pub place: Vec<f64>,
}

/// The directions that a guarantee covers. An attempt to give one may come to nothing.
pub(crate) trait ProbeSpace: Sync {
    /// The dimension of the set, not counting length.
    fn freedom(&self) -> usize;

    fn draw(&self, stream: &mut Stream) -> Result<Option<Probe>>;

    /// One near `probe`. At `reach` 1 the answers there differ by a good part of themselves.
    fn nudge(&self, probe: &Probe, reach: f64, stream: &mut Stream) -> Result<Option<Probe>>;
}

/// A kernel being built, which only gets better.
pub(crate) trait Candidate: Sync {
    /// The share of the exact answer that it lacks.
    fn error(&self, direction: &[f64]) -> Result<f64>;

    /// Grows until the error is at most `goal`, if it can.
    fn repair(&mut self, direction: &[f64], goal: f64) -> Result<()>;

    /// Whether it can grow no more.
    fn is_full(&self) -> bool {
        false
    }
}

pub(crate) struct Search<'a> {
    source: &'a dyn ProbeSpace,
    seed: u64,
    /// Random streams used so far.
    used: usize,
}

impl<'a> Search<'a> {
    pub(crate) fn new(source: &'a dyn ProbeSpace, seed: u64) -> Self {
        Search { source, seed, used: 0 }
    }

    /// How many rounds in a row a kernel must pass.
    fn rounds(&self) -> usize {
        [1, 4, 12, 20][self.source.freedom().min(3)]
    }

    fn steps(&self) -> usize {
        16 * self.source.freedom().min(6)
    }

    /// Errors and their directions, worst first, and how many directions were tried. There is no
    /// need to climb once a random one has `failed`.
    fn round(
        &mut self,
        error: &(impl Fn(&[f64]) -> Result<f64> + Sync),
        failed: f64,
    ) -> Result<(Vec<(f64, Probe)>, usize)> {
        let (first, source, seed, steps) = (self.used, self.source, self.seed, self.steps());
        self.used += DRAWS + CLIMBS;
        let stream = |number: usize| Stream::new(seed, (first + number) as u64);
        let rate =
            |probe: Option<Probe>| probe.map(|at| Ok((error(&at.direction)?, at))).transpose();
        let drawn = threads::map_light(0..DRAWS, |number| rate(source.draw(&mut stream(number))?))?;
        let mut found: Vec<(f64, Probe)> = drawn.into_iter().flatten().collect();
        found.sort_by(|a, b| b.0.total_cmp(&a.0));
        let climbs = if found.first().is_some_and(|worst| worst.0 > failed) { 0 } else { CLIMBS };
        let climbed = threads::map(found.iter_mut().take(climbs).enumerate(), |(number, best)| {
            let (mut stream, mut reach, mut tried) = (stream(DRAWS + number), 0.2f64, 0);
            for _ in 0..steps {
                control::checkpoint()?;
                let next = rate(source.nudge(&best.1, reach, &mut stream)?)?;
                tried += usize::from(next.is_some());
                match next {
                    Some(next) if next.0 > best.0 => {
                        (*best, reach) = (next, (2.0 * reach).min(1.0))
                    }
                    _ => reach *= 0.85,
                }
            }
            Ok(tried)
        })?;
        found.sort_by(|a, b| b.0.total_cmp(&a.0));
        let tried = found.len() + climbed.iter().sum::<usize>();
        Ok((found, tried))
    }

    /// Mends `candidate` until a full search finds no fault, or it is full.
    pub(crate) fn settle(&mut self, candidate: &mut impl Candidate, eps: f64) -> Result<Guarantee> {
        self.settle_for(candidate, eps, self.rounds())
    }

    pub(crate) fn settle_for(
        &mut self,
        candidate: &mut impl Candidate,
        eps: f64,
        rounds: usize,
    ) -> Result<Guarantee> {
        let (mut clean, mut directions) = (0, 0);
        while clean < rounds && !candidate.is_full() {
            let (found, tried) = self.round(&|direction| candidate.error(direction), PASS * eps)?;
            let passed = found.first().is_none_or(|worst| worst.0 <= PASS * eps);
            (clean, directions) = if passed { (clean + 1, directions + tried) } else { (0, 0) };
            for (_, probe) in found.iter().take_while(|(error, _)| *error > REPAIR * eps) {
                control::checkpoint()?;
                candidate.repair(&probe.direction, REPAIR * eps)?;
            }
            control::progress(clean as f64 / rounds as f64)?;
        }
        Ok(Guarantee::checked(eps, directions))
    }

    /// The worst error of a finished kernel, with the margin. It stops early once over `enough`.
    pub(crate) fn measure(
        &mut self,
        error: impl Fn(&[f64]) -> Result<f64> + Sync,
        enough: f64,
    ) -> Result<Guarantee> {
        let mut guarantee = (0.0f64, 0);
        for _ in 0..self.rounds() {
            let (found, tried) = self.round(&error, PASS * enough)?;
            let worst = found.first().map_or(0.0, |worst| worst.0 / PASS);
            guarantee = (guarantee.0.max(worst), guarantee.1 + tried);
            if guarantee.0 > enough {
                break;
            }
        }
        Ok(Guarantee::checked(guarantee.0, guarantee.1))
    }
}

impl Stream {
    /// One of some items, which must not be empty.
    pub(crate) fn pick<'a, T>(&mut self, items: &'a [T]) -> &'a T {
        &items[(self.uniform() * items.len() as f64) as usize]
    }
}
