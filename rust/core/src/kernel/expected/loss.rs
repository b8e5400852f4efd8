//! The worst relative error between the widths of two models.

pub(super) mod inner;
pub(super) mod search;

use super::adaptive;
use crate::convex::Noise;
use crate::convex::{Body, Extreme, Frame};
use crate::error::ensure;
use crate::model::ExpectedHull;
use crate::numeric::{dot, max_abs, norm};
use crate::predicates::MAX_DIM;
use crate::random::Stream;
use crate::{Model, Result, control, threads};
use inner::{Inner, Start, chord};

/// An exact ratio of widths is within this share of the worst one.
const TOLERANCE: f64 = 1e-9;
/// Facets examined for each side of the error, for certain points in low rank, and otherwise.
const MAX_FACETS: [usize; 2] = [2_000_000, 200_000];
/// Where each query reads many rows, those limits are this many times lower.
const SLOW: usize = 40;
/// Searches for each side of the error, where it cannot be exact.
const STARTS: usize = 128;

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
    let dim = model.dim();
    ensure!(
        kernel.dim() == dim,
        "the kernel's points have {} coordinates, but the model's have {dim}",
        kernel.dim()
    );
    let both = Together([ExpectedHull::new(model)?, ExpectedHull::new(kernel)?]);
    let frame = Frame::of(&both)?;
    let rank = frame.rank();
    if rank == 0 {
        let direction = (0..dim).map(|j| f64::from(j == 0)).collect();
        return Ok(WidthError { error: 0.0, direction, ratio: 1.0, exact: true });
    }
    let certain = kernel.probs().iter().all(|&p| p == 0.0 || p == 1.0);
    let budget = MAX_FACETS[usize::from(!certain || rank > adaptive::ALWAYS_PROVED)]
        / if both.is_slow() { SLOW } else { 1 };

    let [truth, stand_in] = &both.0;
    let along_axis = Worst { ratio: 1.0, normal: (0..rank).map(|j| f64::from(j == 0)).collect() };
    let (narrow, narrow_exact) = widest(&frame, truth, stand_in, along_axis, budget)?;
    control::progress(0.5)?;
    let floor = Worst { ratio: 2.0 - 1.0 / narrow.ratio, ..narrow };
    let (worst, wide_exact) = widest(&frame, stand_in, truth, floor, budget)?;

    let mut direction = frame.direction(&worst.normal);
    for length in [max_abs, norm] {
        let length = length(&direction);
        direction.iter_mut().for_each(|x| *x /= length);
    }
    let ratio = if worst.ratio.is_finite() {
        kernel.expected_width(&direction)? / model.expected_width(&direction)?
    } else {
        f64::INFINITY
    };
    Ok(WidthError {
        error: (ratio - 1.0).abs(),
        direction,
        ratio,
        exact: narrow_exact && wide_exact,
    })
}

/// A ratio of two bodies' widths, and its direction among places.
pub(super) struct Worst {
    pub ratio: f64,
    pub normal: Vec<f64>,
}

/// The greatest width of `over` over that of `under`, or `worst` if that is more, and whether it
/// is proved to be the greatest.
fn widest(
    frame: &Frame,
    over: &impl Body,
    under: &impl Body,
    mut worst: Worst,
    budget: usize,
) -> Result<(Worst, bool)> {
    let seeds = match inner::start(frame, |normal| chord(frame, under, normal))? {
        Start::Chords(seeds) => seeds,
        Start::Flat(normal) => return Ok((Worst { ratio: f64::INFINITY, normal }, true)),
    };
    if frame.rank() <= MAX_DIM {
        let mut inner = Inner::new(frame, over, &seeds, 0.1 * TOLERANCE)?;
        while inner.examined() <= budget {
            let Some(facet) = inner.pop().filter(|f| f.ratio > worst.ratio * (1.0 + TOLERANCE))
            else {
                return Ok((worst, true));
            };
            let found = chord(frame, under, &facet.normal)?;
            let ratio = facet.width / dot(&facet.normal, &found).max(f64::MIN_POSITIVE);
            inner.extend(&facet, found)?;
            if ratio > worst.ratio {
                worst = Worst { ratio, normal: facet.normal };
            }
        }
    }
    let climbs = threads::map(0..STARTS, |number| {
        let random = Stream::new(0, number as u64).direction(frame.rank());
        let start = if number == 0 { worst.normal.clone() } else { random };
        search::climb(frame, over, under, start, f64::INFINITY)
    })?;
    Ok((climbs.into_iter().fold(worst, |a, b| if b.ratio > a.ratio { b } else { a }), false))
}

/// The Minkowski sum of two bodies. It is flat only where both are.
struct Together<'a>([ExpectedHull<'a>; 2]);

fn sum(a: &[f64], b: &[f64], factor: f64) -> Vec<f64> {
    a.iter().zip(b).map(|(a, b)| factor * (a + b)).collect()
}

impl Body for Together<'_> {
    fn dim(&self) -> usize {
        self.0[0].dim()
    }

    fn extreme(&self, direction: &[f64], _allowance: f64) -> Result<Extreme> {
        let [a, b] = [self.0[0].extreme(direction, 0.0)?, self.0[1].extreme(direction, 0.0)?];
        Ok(Extreme { point: sum(&a.point, &b.point, 1.0), ..a })
    }

    /// Doubled, since a kernel carries the rounding of the model that it came from.
    fn noise(&self) -> Result<Noise> {
        let [a, b] = [self.0[0].noise()?, self.0[1].noise()?];
        Ok(Noise {
            computed: sum(&a.computed, &b.computed, 2.0),
            given: sum(&a.given, &b.given, 2.0),
        })
    }

    fn most_vertices(&self, _rank: usize) -> f64 {
        f64::INFINITY
    }

    fn is_slow(&self) -> bool {
        self.0.iter().any(Body::is_slow)
    }
}
