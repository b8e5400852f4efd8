//! The worst relative error between the widths of two models.
//!
//! Refine a hull of the chords of one body against the widths of the other. The facets bound the
//! ratio of the widths from above, and their normals, as directions tried, bound it from below.

use super::budget::ALWAYS_PROVED;
use super::shortfall::{PROBES, Shortfall, widths};
use crate::convex::refinement::{Criterion, Facet, Progress, Refinement};
use crate::convex::{Body, Extreme, Frame, Noise, Span, length};
use crate::error::ensure;
use crate::model::ExpectedHull;
use crate::numeric::{difference, dot, negated, unit_vector};
use crate::predicates::MAX_DIM;
use crate::verify::{Search, Sphere};
use crate::{Model, Result, control};

/// An exact ratio of widths is within this share of the worst one.
const TOLERANCE: f64 = 1e-9;
/// No answer is exact if rounding may be more than this share of a width.
const MAX_ROUNDING: f64 = 1e-5;
/// Facets tested for each side of the error, for certain points in low rank, and otherwise.
const MAX_FACETS: [usize; 2] = [2_000_000, 200_000];
/// Where each query reads many rows, those limits are this many times lower.
const SLOW: usize = 40;

/// Where a kernel's width is farthest from a model's. See [`width_error`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct WidthError {
    /// The worst |`ratio` − 1|.
    pub error: f64,
    /// A unit vector along which it occurs.
    pub direction: Vec<f64>,
    /// The kernel's width over the model's, along `direction`. It is infinite where only the
    /// model is flat.
    pub ratio: f64,
    /// Whether no direction is worse, to 10⁻⁹ and rounding. If not, `error` is the worst found.
    pub exact: bool,
}

/// The worst relative error of `kernel`'s expected width, over all directions: too wide or too
/// narrow. For ordinary points, give a model whose probabilities are 1.
///
/// The answer is exact up to affine rank 6 while the proof stays within 2,000,000 facets (200,000
/// for a kernel of uncertain points, or above rank 4). Otherwise it comes from a search.
///
/// ```
/// use stochkernel::{Model, width_error};
///
/// let model = Model::existential(1, &[0.0, 4.0], &[0.5])?; // its expected width is 1
/// let kernel = Model::existential(1, &[0.0, 1.25], &[1.0])?;
/// let worst = width_error(&model, &kernel)?;
/// assert_eq!((worst.error, worst.exact), (0.25, true));
/// # Ok::<(), stochkernel::Error>(())
/// ```
pub fn width_error(model: &Model, kernel: &Model) -> Result<WidthError> {
    let mut worst = body_width_error(&ExpectedHull::new(model)?, kernel)?;
    // A model's widths stay accurate where its two supports nearly cancel.
    if worst.ratio.is_finite() && worst.error > 0.0 {
        let ratio =
            kernel.expected_width(&worst.direction)? / model.expected_width(&worst.direction)?;
        if !ratio.is_nan() {
            (worst.ratio, worst.error) = (ratio, (ratio - 1.0).abs());
        }
    }
    Ok(worst)
}

/// Like [`width_error`], against any body.
pub(crate) fn body_width_error(truth: &impl Body, kernel: &Model) -> Result<WidthError> {
    let dim = truth.dim();
    ensure!(
        kernel.dim() == dim,
        "the kernel's points have {} coordinates, but the model's have {dim}",
        kernel.dim()
    );
    let stand_in = &ExpectedHull::new(kernel)?;
    let both = Together(truth, stand_in);
    let frame = Frame::of(&both)?;
    let rank = frame.rank();
    if rank == 0 {
        let direction = unit_vector(dim, 0);
        return Ok(WidthError { error: 0.0, direction, ratio: 1.0, exact: true });
    }
    let certain = kernel.probs().iter().all(|&p| p == 0.0 || p == 1.0);
    let budget = MAX_FACETS[usize::from(!certain || rank > ALWAYS_PROVED)]
        / if both.is_slow() { SLOW } else { 1 };

    let mut worst = Worst { ratio: 1.0, normal: unit_vector(rank, 0) };
    let narrow_exact = widest(&frame, truth, stand_in, &mut worst, budget)?;
    control::progress(0.5)?;
    // The other side counts only if its error is greater.
    worst.ratio = 2.0 - 1.0 / worst.ratio;
    let exact = widest(&frame, stand_in, truth, &mut worst, budget)? && narrow_exact;

    let direction = frame.direction(&worst.normal);
    let direction: Vec<f64> = direction.iter().map(|x| x / length(&direction)).collect();
    let ratio = match worst.ratio.is_finite() {
        true => width(stand_in, &direction)? / width(truth, &direction)?.max(f64::MIN_POSITIVE),
        false => f64::INFINITY,
    };
    Ok(WidthError { error: (ratio - 1.0).abs(), direction, ratio, exact })
}

fn width(body: &impl Body, direction: &[f64]) -> Result<f64> {
    let ends = [body.extreme(direction, 0.0)?, body.extreme(&negated(direction), 0.0)?];
    Ok(dot(direction, &difference(&ends[0].point, &ends[1].point)).max(0.0))
}

/// A ratio of two bodies' widths, and its direction among fattened points.
struct Worst {
    ratio: f64,
    normal: Vec<f64>,
}

/// A facet passes if it shows that no ratio there is worse than the worst so far.
struct Ratios<'a, A, B> {
    bodies: &'a Shortfall<'a, A, B>,
    worst: &'a mut Worst,
}

impl<A: Body, B: Body> Criterion for Ratios<'_, A, B> {
    const OF_CHORDS: bool = true;
    /// The outer body's width.
    type Finding = f64;

    fn max_ratio(&self) -> f64 {
        self.worst.ratio * (1.0 + TOLERANCE)
    }

    fn tolerance(&self) -> f64 {
        10.0 * TOLERANCE
    }

    fn test(&self, facets: &[Facet]) -> Result<Vec<(f64, f64)>> {
        widths(self.bodies.frame, self.bodies.outer, facets)
    }

    fn repair(&mut self, facet: &Facet, width: f64) -> Result<Vec<f64>> {
        let chord = self.bodies.frame.chord(self.bodies.inner, &facet.normal)?;
        let ratio = width / dot(&facet.normal, &chord).max(f64::MIN_POSITIVE);
        if ratio > self.worst.ratio {
            *self.worst = Worst { ratio, normal: facet.normal.clone() };
        }
        Ok(chord)
    }
}

/// Raises `worst` to the greatest width of `outer` over that of `inner`. Returns whether it is
/// proved that none is greater.
fn widest(
    frame: &Frame,
    outer: &impl Body,
    inner: &impl Body,
    worst: &mut Worst,
    budget: usize,
) -> Result<bool> {
    let chords = match frame.span(|normal| frame.chord(inner, normal))? {
        Span::Chords(chords) => chords,
        Span::Flat(normal) => {
            let is_wide = dot(&normal, &frame.chord(outer, &normal)?) > frame.width_noise(&normal);
            *worst = Worst { ratio: f64::INFINITY, normal };
            return Ok(is_wide);
        }
    };
    let bodies = Shortfall { frame, outer, inner };
    let give_up = |Progress { tested, .. }| Ok((tested > budget).then_some(tested as f64));
    if frame.rank() <= MAX_DIM
        && let Ok(proof) =
            Refinement::run(Ratios { bodies: &bodies, worst }, frame, &chords, give_up)?
    {
        return Ok(!proof.is_padded() || frame.is_sharp(MAX_ROUNDING));
    }
    let sphere = Sphere::round(frame.rank());
    let mut search = Search::new(&sphere, 0);
    search.set_probes(PROBES);
    if let Some((loss, probe)) = search.check(&bodies, f64::INFINITY)?.probes.into_iter().next()
        && 1.0 / (1.0 - loss) > worst.ratio
    {
        *worst = Worst { ratio: 1.0 / (1.0 - loss), normal: probe.vector };
    }
    Ok(false)
}

/// The Minkowski sum of two bodies. It is flat only where both are.
struct Together<'a, A, B>(&'a A, &'a B);

fn sum(a: &[f64], b: &[f64], factor: f64) -> Vec<f64> {
    a.iter().zip(b).map(|(a, b)| factor * (a + b)).collect()
}

impl<A: Body, B: Body> Body for Together<'_, A, B> {
    fn dim(&self) -> usize {
        self.0.dim()
    }

    fn extreme(&self, direction: &[f64], _allowance: f64) -> Result<Extreme> {
        let [a, b] = [self.0.extreme(direction, 0.0)?, self.1.extreme(direction, 0.0)?];
        Ok(Extreme { point: sum(&a.point, &b.point, 1.0), ..a })
    }

    /// Doubled, since a kernel carries the rounding of the model that it came from.
    fn noise(&self) -> Result<Noise> {
        let [a, b] = [self.0.noise()?, self.1.noise()?];
        Ok(Noise {
            computed: sum(&a.computed, &b.computed, 2.0),
            given: sum(&a.given, &b.given, 2.0),
        })
    }

    fn max_vertices(&self, _rank: usize) -> f64 {
        f64::INFINITY
    }

    fn is_slow(&self) -> bool {
        self.0.is_slow() || self.1.is_slow()
    }
}
