//! A quantile kernel of points with a measurement error: ε-kernels of sampled realizations, as many
//! as it takes to pass a check against the distribution by quadrature.

use crate::convex::length;
use crate::error::{check_eps, check_tolerance, ensure};
use crate::kernel::quantile::{QuantileKernel, QuantileMethod, QuantileOptions, quant_kernel};
use crate::noisy::WidthDistribution;
use crate::numeric::{abs_dot, dot};
use crate::random::Stream;
use crate::verify::{ErrorMeasure, MARGIN, ProbeSpace, Search, Sphere};
use crate::{Error, Guarantee, Model, NoisyPoints, Result, control, eps_kernel, threads};

/// Above this dimension an ε-kernel is slow to find and hardly smaller than its realization.
const MAX_REDUCED_DIM: usize = 4;
const MAX_REALIZATIONS: usize = 1 << 20;
const MAX_COORDINATES: f64 = 2e7;
/// The sample that gives the search the model's shape.
const GUIDE_REALIZATIONS: usize = 32;
/// The directions of a check, times the rows that matter along each.
const CHECK_WORK: usize = 8_000;
const MIN_DIRECTIONS: usize = 16;
const MAX_ROWS: usize = 20_000;
/// The share of tau that is set aside for the error of the quadrature, which is far smaller.
const QUADRATURE_SHARE: f64 = 0.02;
/// A check does not look for a factor below this,
const MIN_FACTOR: f64 = 0.25;
/// and keeps this share of tau to spare, so that each value of the distribution serves a while.
const SPARE: f64 = 0.1;

impl NoisyPoints {
    /// As [`quant_kernel`]. Unless every error is 0, the kernel is sampled and its bound is checked,
    /// so another method or a family is an [`Error::Input`], and a proof an [`Error::Limit`].
    pub fn quant_kernel(
        &self,
        eps: f64,
        tau: f64,
        options: &QuantileOptions,
    ) -> Result<QuantileKernel> {
        if self.is_exact() {
            return quant_kernel(self.positions(), eps, tau, options);
        }
        let QuantileOptions { method, size, prove, seed, .. } = *options;
        check_eps(eps)?;
        check_tolerance("tau", tau)?;
        ensure!(size != Some(0), "size must be 1 or more");
        ensure!(
            matches!(method, QuantileMethod::Auto | QuantileMethod::Sampled),
            "this method needs discrete locations; for points with a measurement error use \
             \"sampled\" or \"auto\", or pass model.discretize()"
        );
        ensure!(options.family.is_none(), "a family needs discrete locations; use discretize");
        if prove == Some(true) {
            return Err(Error::Limit(
                "a quantile kernel of points with a measurement error is checked, and cannot be \
                 proved; leave out prove=True"
                    .into(),
            ));
        }
        let mut rows: Vec<usize> =
            self.shallow_rows()?.into_iter().map(|row| row as usize).collect();
        rows.resize(rows.len().max(1), 0);
        let model = self.restrict(&rows)?;
        model.prepare()?;
        // Half of eps goes to the kernels; the rest absorbs some of the sampling error.
        let mut sample = Sample { model: &model, eps: eps / 2.0, seed, sets: Vec::new() };
        let guide = sample.first(GUIDE_REALIZATIONS)?.0;
        let space = Sphere::of(&guide)?;
        let mut search = Search::new(&space, !seed);
        search.set_probes(directions(&model, &space, tau)?);

        let mut count = size.unwrap_or(1);
        loop {
            let (kernel, sizes) = sample.first(count)?;
            let rounding = coordinate_rounding(&kernel, &guide);
            let check = Check {
                model: &model,
                guide: &guide,
                kernel: &kernel,
                sizes: &sizes,
                rounding,
                eps,
                tau,
            };
            let found = search.check(&check, if size.is_some() { f64::INFINITY } else { 1.0 })?;
            if size.is_some() || found.passes(1.0) {
                let factor = if size.is_some() { found.bound() } else { 1.0 };
                let bound = Guarantee::checked(factor * eps, found.tried)
                    .with_atol(2.0 * length(&check.rounding));
                let guarantee = Guarantee { tau: Some((factor * tau).min(1.0)), ..bound };
                return Ok(QuantileKernel { model: kernel, indices: None, guarantee });
            }
            // The error falls as 1/√count; growing more slowly than that overshoots less.
            let excess = found.worst() / MARGIN;
            control::progress(0.9 / (excess * excess))?;
            count = (count as f64 * (excess * excess.sqrt()).clamp(1.4, 8.0)).ceil() as usize;
        }
    }
}

/// How many directions a check can afford.
fn directions(model: &NoisyPoints, space: &Sphere, tau: f64) -> Result<usize> {
    let probe = space.draw(&mut Stream::new(0, 0))?.map(|probe| probe.vector);
    let rows = probe.map_or(Ok(1), |u| distribution(model, &u, tau).map(|law| law.len()))?;
    if rows > MAX_ROWS {
        return Err(Error::Limit(format!(
            "{rows} points can be at an end of a direction, and a quantile kernel of over \
             {MAX_ROWS} takes too long to check; use the model's own width_cdf, or hull_measure"
        )));
    }
    let enough = [1, 256, 768][space.freedom().min(2)];
    Ok((CHECK_WORK * space.freedom().min(3) / rows.max(1)).max(MIN_DIRECTIONS).min(enough))
}

fn distribution(model: &NoisyPoints, u: &[f64], tau: f64) -> Result<WidthDistribution> {
    WidthDistribution::new(model, u, QUADRATURE_SHARE * tau / 10.0)
}

/// By axis, how much of a width may be the rounding of coordinates.
fn coordinate_rounding(kernel: &Model, guide: &Model) -> Vec<f64> {
    let mut sizes = vec![0.0f64; kernel.dim()];
    for point in [kernel, guide].iter().flat_map(|model| model.points().chunks(kernel.dim())) {
        sizes.iter_mut().zip(point).for_each(|(size, x)| *size = size.max(x.abs()));
    }
    sizes.iter().map(|size| 16.0 * f64::EPSILON * size).collect()
}

/// An endless sample, drawn as it is needed. Each set depends on the seed and its number alone.
struct Sample<'a> {
    model: &'a NoisyPoints,
    eps: f64,
    seed: u64,
    sets: Vec<Vec<f64>>,
}

impl Sample<'_> {
    /// So many sets as a scenario model, and their sizes.
    fn first(&mut self, count: usize) -> Result<(Model, Vec<usize>)> {
        let (dim, held) = (self.model.dim(), self.sets.iter().map(Vec::len).sum::<usize>());
        let coordinates = held as f64 / self.sets.len().max(1) as f64 * count as f64;
        if count > MAX_REALIZATIONS || coordinates > MAX_COORDINATES {
            return Err(Error::Limit(format!(
                "{count} sampled realizations are over the limit of {MAX_REALIZATIONS}, or of \
                 {MAX_COORDINATES:e} coordinates; ask for a smaller size or a larger error"
            )));
        }
        let more = threads::map_light(self.sets.len()..count, |number| self.draw(number))?;
        self.sets.extend(more);
        let mut points = self.sets[..count].concat();
        let mut sizes: Vec<usize> = self.sets[..count].iter().map(|set| set.len() / dim).collect();
        if points.is_empty() {
            // A model needs a row, and one point is as wide as none.
            (points, sizes[0]) = (self.model.positions().anchor().to_vec(), 1);
        }
        Ok((Model::scenario(dim, &points, &sizes, None)?, sizes))
    }

    fn draw(&self, number: usize) -> Result<Vec<f64>> {
        let points = self.model.draw(&mut Stream::new(self.seed, number as u64));
        let dim = self.model.dim();
        if dim > MAX_REDUCED_DIM || points.len() <= dim * (dim + 1) {
            return Ok(points);
        }
        Ok(control::stage(0.0, 0.0, || eps_kernel(dim, &points, self.eps))?.points())
    }
}

/// Rates a direction by the factor on eps and tau with which the kernel meets the bound there.
struct Check<'a> {
    model: &'a NoisyPoints,
    guide: &'a Model,
    kernel: &'a Model,
    sizes: &'a [usize],
    rounding: Vec<f64>,
    eps: f64,
    tau: f64,
}

impl Check<'_> {
    /// The width of each set, rising.
    fn widths(&self, direction: &[f64]) -> Vec<f64> {
        let mut keys =
            self.kernel.points().chunks(direction.len()).map(|point| dot(point, direction));
        let width = |&size: &usize| {
            let ends = (f64::INFINITY, f64::NEG_INFINITY);
            let (low, high) = keys.by_ref().take(size).fold(ends, |(a, b), x| (a.min(x), b.max(x)));
            (high - low).max(0.0)
        };
        let mut widths: Vec<f64> = self.sizes.iter().map(width).collect();
        widths.sort_unstable_by(f64::total_cmp);
        widths
    }
}

impl ErrorMeasure for Check<'_> {
    /// The kernel's distribution is a step function, so only its steps need testing. The model's is
    /// monotone, so one value of it serves until the kernel's has caught up with it.
    fn error(&self, direction: &[f64]) -> Result<f64> {
        let law = distribution(self.model, direction, self.tau)?;
        let (mut widths, noise) = (self.widths(direction), abs_dot(direction, &self.rounding));
        let mut factor = MIN_FACTOR;
        // First from below, for chances of a width up to t; then from above, for those over t.
        for sign in [1.0, -1.0] {
            let mut known = 0.0;
            for (passed, width) in (1..).zip(&widths) {
                let chance = f64::from(passed) / widths.len() as f64;
                let needed = |factor: f64| chance - (factor - QUADRATURE_SHARE) * self.tau;
                while known < needed(factor) {
                    let below = law.cdf(width * (1.0 + sign * factor * self.eps) + sign * noise)?;
                    known = if sign > 0.0 { below } else { 1.0 - below };
                    let shortfall = (needed(factor) - known) / self.tau + SPARE;
                    if shortfall > 0.0 {
                        // A larger factor also widens the interval, so go only part of the way.
                        factor += shortfall.min(SPARE.max(factor / 4.0));
                    }
                }
            }
            widths.reverse();
        }
        Ok(factor)
    }

    fn models(&self) -> Vec<&Model> {
        vec![self.guide, self.kernel]
    }
}
