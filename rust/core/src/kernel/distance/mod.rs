//! A subset of the rows that keeps the expected distances from every point, or every line.
//!
//! Dropping rows never raises a farthest distance or a spread, and adding rows never lowers one. So
//! the subset grows wherever the search finds it short.

mod space;

use rustc_hash::FxHashSet;

use crate::convex::length;
use crate::error::check_eps;
use crate::model::Ranked;
use crate::model::distance::{Measure, Objective, check_space};
use crate::random::Stream;
use crate::verify::{Candidate, ErrorMeasure, ProbeSpace, RowKernel, Search, Subset};
use crate::{Guarantee, Model, Result};
use space::CentreSpace;

/// A kernel must pass this many probes for each degree of freedom of a centre or line.
const PROBES: usize = 2048;
/// A ranking leaves out a chance of this share of eps, and so errs by about as much.
const LEFT_OUT: f64 = 1e-3;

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
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct DistanceKernel {
    /// The rows kept, rising.
    pub rows: Vec<usize>,
    /// Those rows, with their probabilities and their owners or sets.
    pub model: Model,
    /// Checked; its `directions` are the centres or lines tried. Proved if every row is kept. Its
    /// `atol` is for a `center` in the bounding box of the points.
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
    let probs = model.probs();
    let likeliest = (0..model.len()).fold(0, |a, b| if probs[b] > probs[a] { b } else { a });
    let mut subset = Subset::new(model, likeliest)?;
    subset.capacity = subset.capacity / 2 + 1;
    let RowKernel { indices: rows, guarantee } = if subset.is_full() {
        subset.finish(None)
    } else {
        let space = CentreSpace::new(model, line, eps)?;
        let mut search = Search::new(&space, seed);
        search.set_probes(PROBES * space.freedom().min(6));
        let distances = Distances { space: &space, objective, floor: LEFT_OUT * eps };
        let mut candidate = DistanceSubset { subset, distances, line };
        let guarantee = search.repair(&mut candidate, eps)?;
        candidate.subset.finish(guarantee)
    };
    let guarantee = guarantee.with_atol(atol(model, squared));
    Ok(DistanceKernel { model: model.restrict(&rows)?, rows, guarantee })
}

/// Rows and centre are within `reach` of the origin, and a distance takes a few roundings of that
/// size for each coordinate. A spread has two distances, and the search forgives as much again.
fn atol(model: &Model, squared: bool) -> f64 {
    let reach = length(model.rows().reach);
    let rounding = 32.0 * (model.dim() + 4) as f64 * f64::EPSILON * reach;
    if squared { 4.0 * reach * rounding } else { rounding }
}

struct DistanceSubset<'a> {
    subset: Subset<'a>,
    distances: Distances<'a>,
    line: bool,
}

/// Measures any model at a probe.
#[derive(Clone, Copy)]
struct Distances<'a> {
    space: &'a CentreSpace<'a>,
    objective: Objective,
    floor: f64,
}

impl Distances<'_> {
    fn measure(self, model: &Model, probe: &[f64]) -> Result<Measure> {
        let (centre, axis) = self.space.split(probe);
        self.objective.measure_to(model, centre, axis, self.space.unit, self.floor)
    }
}

/// The greater relative loss of the two objectives, beyond rounding, and whether the far end is the
/// more to blame.
struct Loss {
    share: f64,
    is_far: bool,
}

/// A probe, the model's answer there, and how much of that may be rounding.
struct Exact<'a> {
    probe: &'a [f64],
    measure: Measure,
    rounding: f64,
}

impl<'a> Exact<'a> {
    fn new(of: &DistanceSubset, probe: &'a [f64]) -> Result<Self> {
        let (whole, Distances { space, objective, .. }) = (of.subset.whole, of.distances);
        let measure = of.distances.measure(whole, probe)?;
        let size = |ranked: &Ranked| {
            let offsets = whole.point(ranked.row).iter().zip(whole.origin());
            let size: f64 = offsets.map(|(x, origin)| (x - origin).abs() / space.unit).sum();
            ranked.weight * (ranked.key.abs() + if objective.squared { size * size } else { size })
        };
        let rounding = 4.0 * f64::EPSILON * measure.farthest.iter().map(size).sum::<f64>();
        Ok(Exact { probe, measure, rounding })
    }

    fn loss(&self, kept: &Model, distances: Distances) -> Result<Loss> {
        let (exact, own) = (&self.measure, distances.measure(kept, self.probe)?);
        let share = |exact: f64, own: f64| {
            if exact - own > self.rounding { 1.0 - own / exact } else { 0.0 }
        };
        let (far, spread) = (share(exact.outer, own.outer), share(exact.value, own.value));
        let is_far = far > spread || exact.outer - own.outer >= own.inner - exact.inner;
        Ok(Loss { share: far.max(spread), is_far })
    }
}

impl ErrorMeasure for DistanceSubset<'_> {
    fn error(&self, probe: &[f64]) -> Result<f64> {
        Ok(Exact::new(self, probe)?.loss(self.subset.model(), self.distances)?.share)
    }

    fn models(&self) -> Vec<&Model> {
        vec![self.subset.whole, self.subset.model()]
    }

    /// Every landmark. A line through one can be tried in new directions, but a point only once.
    fn suspects(&self, round: usize, stream: &mut Stream) -> Result<Vec<Vec<f64>>> {
        let is_due = round == 1 || (self.line && [4, 16].contains(&round));
        let space = self.distances.space;
        let rows = space.landmarks.iter().filter(|_| is_due);
        Ok(rows.map(|&row| space.through(self.subset.whole.point(row), stream)).collect())
    }
}

impl Candidate for DistanceSubset<'_> {
    /// Above the usual one, since the size grows as its power −d.
    const GOAL: f64 = 0.675;

    fn repair(&mut self, probe: &[f64], goal: f64) -> Result<bool> {
        let (exact, distances) = (Exact::new(self, probe)?, self.distances);
        let (Measure { farthest, nearest, .. }, before) =
            (&exact.measure, self.subset.rows().len());
        loop {
            let Loss { share, is_far } = exact.loss(self.subset.model(), distances)?;
            let mut offers =
                if share > goal { self.subset.offers(farthest, nearest) } else { vec![] };
            let blamed: FxHashSet<usize> =
                if is_far { farthest } else { nearest }.iter().map(|r| r.row).collect();
            offers.sort_by_key(|row| !blamed.contains(row));
            let enough = |kept: &Model| {
                exact.loss(kept, distances).map(|now| now.share <= goal || now.is_far != is_far)
            };
            if !self.subset.grow(&offers, enough)? {
                return Ok(self.subset.rows().len() > before);
            }
        }
    }

    fn is_full(&self) -> bool {
        self.subset.is_full()
    }
}
