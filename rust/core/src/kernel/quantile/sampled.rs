//! Kernels whose sets are ε-kernels of a model's realizations. They serve any model.

use std::ops::Range;

use super::QuantileKernel;
use super::builder::Construction;
use super::goal::{Draws, Goal};
use super::realization::{Crowd, RowSampler};
use crate::convex::Frame;
use crate::error::check_eps;
use crate::kernel::expected::approximate;
use crate::model::{ExpectedHull, Kind};
use crate::numeric::max_abs;
use crate::random::{Stream, spread_sample};
use crate::{Basis, Error, Guarantee, Model, Result, control, threads};

/// Above this affine rank an ε-kernel is slow to find, hardly smaller, and not always proved.
const MAX_RANK: usize = 4;
/// A realization whose ε-kernel could have more points than this is kept whole.
const MAX_VERTICES: f64 = 1e5;
/// The most coordinates that a sample may hold.
const MAX_NUMBERS: f64 = 2e7;
const MAX_REALIZATIONS: u64 = 1 << 20;
/// Realizations drawn between two looks at the limit.
const BATCH: u64 = 64;
/// The sets from which the size of them all is foretold.
const PILOT_SETS: usize = 32;

/// For each of the realizations `numbers`, the rows of an ε-kernel of it, rising. Their width in
/// every direction is proved to be at least 1 − `eps` times the realization's.
///
/// A realization depends on `seed` and its number alone, so a sample can be extended. Above affine
/// rank 4 it is kept whole, but for rows too deep to matter. More than 2²⁰ realizations or 2·10⁷
/// coordinates, counting from number 0, is an [`Error::Limit`].
///
/// ```
/// let model = stochkernel::Model::existential(1, &[1.0, 2.0, 3.0, 4.0], &[1.0, 0.5, 1.0, 0.0])?;
/// assert_eq!(stochkernel::sample_kernels(&model, 0..2, 0.01, 7)?, [[0, 2], [0, 2]]);
/// # Ok::<(), stochkernel::Error>(())
/// ```
pub fn sample_kernels(
    model: &Model,
    numbers: Range<u64>,
    eps: f64,
    seed: u64,
) -> Result<Vec<Vec<usize>>> {
    Sampler::new(model, eps, seed)?.kernels(numbers)?.map_err(Error::Limit)
}

/// For each set of a scenario model, the rows of an ε-kernel of it, as in [`sample_kernels`]. A set
/// of probability 0 keeps none.
///
/// ```
/// let model = stochkernel::Model::scenario(1, &[0.0, 1.0, 2.0, 5.0], &[3, 1], None)?;
/// assert_eq!(stochkernel::set_kernels(&model, 0.01)?, [vec![0, 2], vec![3]]);
/// # Ok::<(), stochkernel::Error>(())
/// ```
pub fn set_kernels(model: &Model, eps: f64) -> Result<Vec<Vec<usize>>> {
    Ok(reduced_sets(model, eps)?.into_iter().map(|(rows, _)| rows).collect())
}

/// An ε-kernel of each set, with the set's own probability. That needs no search.
pub(super) fn every_set(model: &Model, eps: f64) -> Result<QuantileKernel> {
    let (sets, atols): (Vec<_>, Vec<_>) =
        reduced_sets(model, eps / (1.0 + eps))?.into_iter().unzip();
    let (kernel, rows) = scenarios(model, &sets, model.scenario_probs())?;
    let atol = (1.0 + eps) * max_abs(&atols);
    let guarantee = Guarantee { tau: Some(0.0), ..Guarantee::proved(eps) }.with_atol(atol);
    Ok(QuantileKernel { model: kernel, indices: Some(rows), guarantee })
}

/// About how many rows [`every_set`] keeps, from a few of the sets.
pub(super) fn every_set_size(model: &Model, eps: f64) -> Result<usize> {
    let Kind::Scenario { starts, probs } = model.kind() else { return Ok(model.len()) };
    let some: Vec<usize> = spread_sample(probs.len(), PILOT_SETS).collect();
    let sizes = threads::map_light(&some, |&set| {
        let rows = (starts[set]..starts[set + 1]).filter(|_| probs[set] > 0.0);
        Ok(reduce(model, rows.collect(), eps / (1.0 + eps))?.0.len())
    })?;
    Ok(sizes.iter().sum::<usize>() * probs.len() / some.len())
}

/// The first so many of an endless sample, as equally likely sets.
pub(super) struct Sampled<'a> {
    sampler: Sampler<'a>,
    sets: Vec<Vec<usize>>,
    /// Whether another method can take over where a sample would be too large.
    has_rival: bool,
    kernel: Model,
    indices: Vec<usize>,
}

impl<'a> Sampled<'a> {
    pub(super) fn new(goal: &'a Goal, count: usize, has_rival: bool) -> Result<Self> {
        // Half of eps goes to the kernels; the rest absorbs some of the sampling error.
        let sampler = Sampler::new(goal.model, goal.eps / 2.0, goal.seed(Draws::Kernel))?;
        let sets = sampler.kernels(0..count as u64)?.map_err(Error::Limit)?;
        let (kernel, indices) = scenarios(goal.model, &sets, None)?;
        Ok(Sampled { sampler, sets, has_rival, kernel, indices })
    }
}

impl Construction for Sampled<'_> {
    fn kernel(&self) -> &Model {
        &self.kernel
    }

    fn indices(&self) -> Option<&[usize]> {
        Some(&self.indices)
    }

    fn grow(&mut self, _direction: &[f64], excess: f64) -> Result<bool> {
        // The error falls as 1/√count; growing more slowly than that overshoots less.
        let factor = (excess * excess.sqrt()).clamp(1.25, 8.0);
        let count = self.sets.len() as u64;
        match self.sampler.kernels(count..(count as f64 * factor).ceil() as u64)? {
            Ok(sets) => self.sets.extend(sets),
            Err(_) if self.has_rival => return Ok(false),
            Err(too_large) => return Err(Error::Limit(too_large)),
        }
        (self.kernel, self.indices) = scenarios(self.sampler.model, &self.sets, None)?;
        Ok(true)
    }
}

/// Sets of a model's rows as a scenario model, and the row that each of its points is.
pub(crate) fn scenarios(
    model: &Model,
    sets: &[Vec<usize>],
    probs: Option<&[f64]>,
) -> Result<(Model, Vec<usize>)> {
    let (mut rows, mut sizes): (_, Vec<_>) = (sets.concat(), sets.iter().map(Vec::len).collect());
    if rows.is_empty() {
        // A model needs a row, and one point is as wide as none.
        (rows, sizes[0]) = (vec![model.probs().iter().position(|&p| p > 0.0).unwrap_or(0)], 1);
    }
    let points: Vec<f64> = rows.iter().flat_map(|&row| model.point(row)).copied().collect();
    Ok((Model::scenario(model.dim(), &points, &sizes, probs)?, rows))
}

/// The number of rows in each set, if `model` is a scenario model.
pub(crate) fn set_sizes(model: &Model) -> Option<Vec<usize>> {
    let Kind::Scenario { starts, .. } = model.kind() else { return None };
    Some(starts.windows(2).map(|set| set[1] - set[0]).collect())
}

struct Sampler<'a> {
    model: &'a Model,
    eps: f64,
    seed: u64,
    rows: Option<RowSampler>,
    crowd: Option<Crowd<'a>>,
}

impl<'a> Sampler<'a> {
    fn new(model: &'a Model, eps: f64, seed: u64) -> Result<Self> {
        check_eps(eps)?;
        let rows = model.scenario_probs().is_none().then(|| RowSampler::new(model)).transpose()?;
        let crowded = rows.as_ref().filter(|rows| is_crowd(model, rows));
        let crowd = crowded.map(|rows| Crowd::new(model, rows)).transpose()?;
        Ok(Sampler { model, eps, seed, rows, crowd })
    }

    /// The kernels of some realizations, or the reason why the sample is too large.
    fn kernels(&self, numbers: Range<u64>) -> Result<std::result::Result<Vec<Vec<usize>>, String>> {
        let refuse = |what: String| {
            Ok(Err(format!(
                "{} sampled realizations {what}; ask for a smaller size or a larger error, or use \
                 the method \"subset\"",
                numbers.end
            )))
        };
        if numbers.end > MAX_REALIZATIONS {
            return refuse(format!("are over the limit of {MAX_REALIZATIONS}"));
        }
        let (mut kernels, mut held, mut next) = (Vec::new(), 0, numbers.start);
        while next < numbers.end {
            let count = (numbers.end - next).min(if kernels.is_empty() { 4 } else { BATCH });
            let draw = || threads::map_light(0..count as usize, |k| self.kernel(next + k as u64));
            let batch = control::stage(0.0, 0.0, draw)?;
            next += count;
            held += batch.iter().map(Vec::len).sum::<usize>() * self.model.dim();
            kernels.extend(batch);
            let projected = held as f64 / kernels.len() as f64 * numbers.end as f64;
            if projected > MAX_NUMBERS {
                return refuse(format!(
                    "would hold about {projected:.0e} coordinates, over the limit of {MAX_NUMBERS:e}"
                ));
            }
            control::progress(kernels.len() as f64 / (numbers.end - numbers.start) as f64)?;
        }
        Ok(Ok(kernels))
    }

    fn kernel(&self, number: u64) -> Result<Vec<usize>> {
        let stream = &mut Stream::new(self.seed, number);
        let present = match (&self.crowd, &self.rows) {
            (Some(crowd), _) => {
                let (vertices, _) = approximate(&crowd.draw(stream), self.eps)?;
                return Ok(rising(vertices.iter().map(|vertex| vertex.row)));
            }
            (None, Some(rows)) => rows.draw(stream),
            (None, None) => self.model.draw(stream),
        };
        Ok(reduce(self.model, present, self.eps)?.0)
    }
}

/// Whether a kernel's few dozen rankings cost less than listing the shallow points present.
fn is_crowd(model: &Model, rows: &RowSampler) -> bool {
    let ranked = 42.0 * model.len() as f64 / model.mass();
    model.dim() <= MAX_RANK && rows.mass > ranked * 4f64.powi(model.dim() as i32)
}

fn reduced_sets(model: &Model, eps: f64) -> Result<Vec<(Vec<usize>, f64)>> {
    check_eps(eps)?;
    let Kind::Scenario { starts, probs } = model.kind() else {
        return Err(Error::Input("only a scenario model has sets; use sample_kernels".into()));
    };
    threads::map_light(0..probs.len(), |set| {
        control::progress(set as f64 / probs.len() as f64)?;
        let rows = (starts[set]..starts[set + 1]).filter(|_| probs[set] > 0.0);
        control::stage(0.0, 0.0, || reduce(model, rows.collect(), eps))
    })
}

/// Those of `rows` that make an ε-kernel of their points, and what rounding may take off its width.
/// It is all of them where a smaller one is out of reach.
fn reduce(model: &Model, rows: Vec<usize>, eps: f64) -> Result<(Vec<usize>, f64)> {
    if rows.len() <= 2 {
        return Ok((rows, 0.0));
    }
    let points: Vec<f64> = rows.iter().flat_map(|&row| model.point(row)).copied().collect();
    let certain = Model::existential(model.dim(), &points, &[1.0])?;
    let hull = ExpectedHull::new(&certain)?;
    let rank = if model.dim() <= MAX_RANK { model.dim() } else { Frame::of(&hull)?.rank() };
    let of_a_ball = (4.0 / eps).sqrt().powi(rank as i32 - 1);
    if rank > MAX_RANK || of_a_ball.min(rows.len() as f64) > MAX_VERTICES {
        return Ok((rows, 0.0));
    }
    let (vertices, guarantee) = approximate(&hull, eps)?;
    if guarantee.basis != Basis::Proved {
        return Ok((rows, 0.0));
    }
    let atol = guarantee.atol.unwrap_or(0.0) + certain.origin_atol();
    Ok((rising(vertices.iter().map(|vertex| rows[vertex.row])), atol))
}

fn rising(rows: impl Iterator<Item = usize>) -> Vec<usize> {
    let mut rows: Vec<usize> = rows.collect();
    rows.sort_unstable();
    rows.dedup();
    rows
}
