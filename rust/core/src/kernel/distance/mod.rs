//! A subset of the rows that keeps the expected distances from every point, or every line.
//!
//! Dropping rows never raises a farthest distance or a spread, and adding rows never lowers one. So
//! the subset grows wherever a probe finds it short, and a probe that has passed stays passed.

mod probes;

use crate::fit::problem::Problem;
use crate::fit::search::Search;
use crate::fit::{check_eps, check_space};
use crate::model::Ranked;
use crate::model::distance::{Measure, Objective};
use crate::{Guarantee, Model, Result, control, threads};
use probes::{Probe, Probes};

pub(crate) mod public {
    pub use super::{DistanceKernel, DistanceTo, distance_kernel};
}

/// A probe that loses more than this share of eps gets more rows,
const MEND: f64 = 0.65;
/// and the kernel is done after a round of probes in which none loses more than this share.
const ACCEPT: f64 = 0.8;
const FIT_TRIALS: usize = 5000;
const MIN_PROBES: usize = 1024;
/// So many of a round's worst probes each take so many steps toward a greater loss.
const CLIMBS: (usize, usize) = (24, 32);

/// What distances are measured to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DistanceTo {
    /// A centre, as for balls and shells.
    Point,
    /// An axis, as for cylinders.
    Line,
}

/// Some rows of a model, whose [`Model::expected_farthest`] and [`Model::expected_spread`] are
/// never above the model's and at least 1 − eps times them.
#[derive(Debug)]
#[non_exhaustive]
pub struct DistanceKernel {
    /// The rows kept, rising.
    pub rows: Vec<usize>,
    /// Those rows, with their probabilities and their owners or sets.
    pub model: Model,
    /// Checked; its `directions` are the centres or lines tried. Proved if every row is kept.
    pub guarantee: Guarantee,
}

/// A subset of the rows of `model` that answers for its expected distances. If that needs over
/// half of the rows, it is all of them.
///
/// ```
/// use stochkernel::{DistanceTo, Model, distance_kernel};
///
/// let points: Vec<f64> = (0..=1000).map(f64::from).collect();
/// let model = Model::existential(1, &points, &[1.0])?;
/// let kernel = distance_kernel(&model, 0.1, DistanceTo::Point, false, 0)?;
/// assert!(kernel.rows.len() < 100);
/// assert!(kernel.model.expected_farthest(&[0.0], None, false)? >= 900.0);
/// # Ok::<(), stochkernel::Error>(())
/// ```
pub fn distance_kernel(
    model: &Model,
    eps: f64,
    to: DistanceTo,
    squared: bool,
    seed: u64,
) -> Result<DistanceKernel> {
    let (line, objective) = (to == DistanceTo::Line, Objective { spread: true, squared });
    check_eps(eps)?;
    check_space(model.dim(), line)?;
    let problem = Problem::new(model, objective, line, None)?;
    let probs = model.probs();
    let likeliest = (0..model.len()).fold(0, |a, b| if probs[b] > probs[a] { b } else { a });
    let mut subset = Subset {
        whole: model,
        objective,
        unit: problem.space.unit,
        eps,
        possible: probs.iter().filter(|p| **p > 0.0).count(),
        kept: vec![false; model.len()],
        rows: vec![likeliest],
        model: model.restrict(&[likeliest])?,
        probes: 0,
    };
    subset.kept[likeliest] = true;
    if subset.is_small() {
        let mut probes = Probes::new(model, &problem.space, problem.spread, eps, seed)?;
        subset.grow(&problem, &mut probes)?;
    }
    if subset.is_small() {
        let rows = model.with_whole_owners(subset.rows);
        let guarantee = Guarantee::checked(eps, subset.probes);
        return Ok(DistanceKernel { model: model.restrict(&rows)?, rows, guarantee });
    }
    let rows: Vec<usize> =
        (0..model.len()).filter(|&row| probs[row] > 0.0 || row == likeliest).collect();
    Ok(DistanceKernel { model: model.restrict(&rows)?, rows, guarantee: Guarantee::proved(0.0) })
}

struct Subset<'a> {
    whole: &'a Model,
    objective: Objective,
    unit: f64,
    eps: f64,
    possible: usize,
    kept: Vec<bool>,
    rows: Vec<usize>,
    /// Of all the rows but perhaps the last few added.
    model: Model,
    probes: usize,
}

impl Subset<'_> {
    fn is_small(&self) -> bool {
        2 * self.rows.len() <= self.possible
    }

    fn grow(&mut self, problem: &Problem, probes: &mut Probes) -> Result<()> {
        let line = problem.space.angles > 0;
        let thinnest = |problem: &Problem| -> Result<Probe> {
            let mut search = Search::start(problem, 1e-3, None)?;
            search.descend(search.best.clone(), 1e-3, 16)?;
            Ok(problem.space.shape(&search.best.pose))
        };
        probes.centres.push(thinnest(problem)?);
        for round in 0.. {
            control::progress(1.0 - 0.7_f64.powi(round))?;
            let own = thinnest(&Problem::new(&self.model, self.objective, line, None)?)?;
            probes.centres.push(own);
            let mut batch = probes.centres.clone();
            batch.extend((0..MIN_PROBES.max(self.rows.len())).map(|_| probes.draw()));
            // A line through a landmark can be tried in new directions, but a point only once.
            if round == 0 || line {
                batch.extend(probes.landmarks.clone().into_iter().map(|row| probes.through(row)));
            }
            let losses = self.mend_all(&batch)?;
            if !self.is_small() {
                break;
            }
            let mut worst = losses.iter().fold(0.0, |worst, loss| loss.0.max(worst));
            let mut left: Vec<_> = losses.iter().map(|loss| loss.1).zip(&batch).collect();
            left.sort_by(|a, b| b.0.total_cmp(&a.0));
            for (_, probe) in left.into_iter().take(CLIMBS.0) {
                worst = worst.max(self.climb(probe.clone(), probes)?);
            }
            self.rebuild()?;
            let passed = round > 0 && worst <= ACCEPT * self.eps;
            if (passed && self.survives_fits(problem, probes)?) || !self.is_small() {
                break;
            }
        }
        Ok(())
    }

    /// A fit on the kernel is drawn to wherever the kernel falls shortest, so probe where fits end.
    /// Mends those places until they pass, and returns whether they did at once.
    fn survives_fits(&mut self, problem: &Problem, probes: &mut Probes) -> Result<bool> {
        let (line, mut passed) = (problem.space.angles > 0, true);
        for spread in [true, false] {
            let objective = Objective { spread, ..self.objective };
            let region = problem.region.as_ref().filter(|_| spread);
            while self.is_small() {
                let own = Problem::new(&self.model, objective, line, region)?;
                let poses = Search::explore(&own, self.eps / 4.0, FIT_TRIALS)?;
                let some = poses.iter().step_by(poses.len().div_ceil(MIN_PROBES));
                let batch: Vec<Probe> = some.map(|pose| own.space.shape(pose)).collect();
                let rows = self.rows.len();
                let worst = self.mend_all(&batch)?.iter().fold(0.0, |a, loss| loss.0.max(a));
                probes.centres.push(batch[0].clone());
                if worst <= ACCEPT * self.eps || self.rows.len() == rows {
                    break;
                }
                passed = false;
            }
        }
        Ok(passed)
    }

    /// [`mend`](Self::mend) for each probe, for as long as the subset is small.
    fn mend_all(&mut self, batch: &[Probe]) -> Result<Vec<(f64, f64)>> {
        let mut losses = Vec::new();
        for some in batch.chunks(64) {
            let exact = threads::map_light(some, |probe| self.measure(self.whole, probe))?;
            for (probe, exact) in some.iter().zip(exact) {
                losses.push(self.mend(probe, &exact)?);
                if !self.is_small() {
                    return Ok(losses);
                }
            }
        }
        Ok(losses)
    }

    /// Seeks a greater loss near `probe`, mends it, and returns it.
    fn climb(&mut self, mut probe: Probe, probes: &mut Probes) -> Result<f64> {
        let (mut most, mut next) = (f64::MIN, probe.clone());
        for _ in 0..CLIMBS.1 {
            let loss = self.compare(&next, &self.measure(self.whole, &next)?)?.0;
            if loss > most {
                (most, probe) = (loss, next);
            }
            next = probes.near(&probe, -3.0);
        }
        self.probes += CLIMBS.1 - 1;
        Ok(self.mend(&probe, &self.measure(self.whole, &probe)?)?.0)
    }

    fn measure(&self, model: &Model, (center, axis): &Probe) -> Result<Measure> {
        control::checkpoint()?;
        self.objective.measure(model, center, axis.as_deref(), self.unit)
    }

    /// The greater relative loss of the two objectives, beyond rounding, and whether the far end is
    /// the more to blame.
    fn compare(&self, probe: &Probe, exact: &Measure) -> Result<(f64, bool)> {
        let own = self.measure(&self.model, probe)?;
        let sizes = exact.farthest.iter().map(|r| r.weight * (r.key.abs() + self.blur(r.row)));
        let rounding = 4.0 * f64::EPSILON * sizes.sum::<f64>();
        let share =
            |exact: f64, own: f64| if exact - own > rounding { 1.0 - own / exact } else { 0.0 };
        let (far, spread) = (share(exact.outer, own.outer), share(exact.value, own.value));
        Ok((far.max(spread), far > spread || exact.outer - own.outer >= own.inner - exact.inner))
    }

    /// The size, beside which a row's key is rounded.
    fn blur(&self, row: usize) -> f64 {
        let offsets = self.whole.point(row).iter().zip(self.whole.origin());
        let size: f64 = offsets.map(|(x, origin)| (x - origin).abs() / self.unit).sum();
        if self.objective.squared { size * size } else { size }
    }

    /// Adds rows until `probe` passes, and returns its loss before and after.
    fn mend(&mut self, probe: &Probe, exact: &Measure) -> Result<(f64, f64)> {
        self.probes += 1;
        let (before, mut far) = self.compare(probe, exact)?;
        let (mut loss, mut added) = (before, 0);
        while loss > MEND * self.eps && self.is_small() {
            let mut ends = [&exact.farthest, &exact.nearest];
            if !far {
                ends.reverse();
            }
            // A few rows added lately may be all that is wanting.
            let mut wanted = self.wanted(ends[0], ends[1]);
            if wanted.is_empty() {
                wanted = self.wanted(ends[1], ends[0]);
            }
            if wanted.is_empty() && self.model.len() == self.rows.len() {
                return Ok((0.0, 0.0));
            }
            wanted.truncate(1 + added / 2 + self.rows.len() / 2048);
            added += wanted.len();
            wanted.into_iter().for_each(|row| self.keep(row));
            self.rebuild()?;
            (loss, far) = self.compare(probe, exact)?;
        }
        Ok((before, loss))
    }

    /// The rows of `end` not yet kept, by falling share of the distance between the two ends.
    fn wanted(&self, end: &[Ranked], other: &[Ranked]) -> Vec<usize> {
        let total: f64 = other.iter().map(|r| r.weight).sum();
        let mean = other.iter().map(|r| r.weight / total * r.key).sum::<f64>();
        let mut wanted: Vec<&Ranked> = end.iter().filter(|r| !self.kept[r.row]).collect();
        let gain = |r: &Ranked| r.weight * (r.key - mean).abs();
        wanted.sort_by(|a, b| gain(b).total_cmp(&gain(a)).then(b.weight.total_cmp(&a.weight)));
        wanted.into_iter().map(|r| r.row).collect()
    }

    fn keep(&mut self, row: usize) {
        if !std::mem::replace(&mut self.kept[row], true) {
            self.rows.push(row);
        }
    }

    fn rebuild(&mut self) -> Result<()> {
        if self.model.len() < self.rows.len() {
            self.rows.sort();
            self.model = self.whole.restrict(&self.rows)?;
        }
        Ok(())
    }
}
