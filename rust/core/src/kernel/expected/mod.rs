//! Kernels of ordinary points, whose widths approximate expected widths.

mod adaptive;
mod budget;
mod candidate;
mod checked;
mod chords;
mod error;
mod estimated;
mod exact;
mod facets;
mod net;
mod outliers;
mod points;
mod respace;
mod shortfall;
mod size;
mod subset;

pub use error::{WidthError, width_error};
pub use facets::hull_facets;
pub use net::net_kernel;
pub use points::PointKernel;
pub use size::{SlowKernel, slow_kernel};
pub use subset::{SubsetKernel, subset_kernel};

pub(crate) use error::body_width_error;
pub(crate) use size::{is_surely_quick, many_points, slow_body};

use crate::convex::refinement::{Attempt, Unproved};
use crate::convex::{Body, Extreme, Frame, origin_atol};
use crate::error::check_eps;
use crate::model::{ExpectedHull, ROUNDINGS};
use crate::predicates::MAX_DIM;
use crate::{Error, Guarantee, Model, Result};
use budget::{ALWAYS_PROVED, refusal};

/// Points of a body, and what they promise. Its atol leaves out the body's origin.
type Approximation = (Vec<Extreme>, Guarantee);

/// A few points whose width in every direction is between 1 − `eps` times the expected width of
/// `model` and that width. They lie in the expected hull, on or near its boundary.
///
/// The guarantee is proved up to affine rank 4, and in ranks 5 and 6 while the proof needs at most
/// 200,000 facets. Beyond that it is checked. A kernel that needs over a million facets, or a
/// checked one of over 30,000 points, is an [`Error::Limit`].
///
/// ```
/// use stochkernel::{Model, exp_kernel};
///
/// // The maximum is 4 half of the time, and the minimum is always 0.
/// let model = Model::existential(1, &[0.0, 4.0], &[1.0, 0.5])?;
/// assert_eq!(exp_kernel(&model, 0.01)?.points(), [0.0, 2.0]);
/// # Ok::<(), stochkernel::Error>(())
/// ```
pub fn exp_kernel(model: &Model, eps: f64) -> Result<PointKernel> {
    check_resolution(model, eps)?;
    let found = match estimated(model, eps)? {
        Some(Ok(found)) => found,
        Some(Err(reason)) if model.dim() <= ALWAYS_PROVED => {
            return Err(refusal(reason, model.dim(), eps));
        }
        _ => smallest(&ExpectedHull::new(model)?, eps, Some(model))?,
    };
    model_kernel(model, found)
}

/// Like [`exp_kernel`], but `None` in place of a checked kernel or a refusal for size.
pub(crate) fn proved_kernel(model: &Model, eps: f64) -> Result<Option<PointKernel>> {
    check_resolution(model, eps)?;
    let body = ExpectedHull::new(model)?;
    let attempt = match estimated(model, eps)? {
        Some(attempt) => attempt,
        None => prove_smallest(&body, &Frame::of(&body)?, eps, !body.is_slow())?,
    };
    attempt.ok().map(|found| model_kernel(model, found)).transpose()
}

/// Like [`exp_kernel`], for any body whose points are offsets from `origin`.
pub(crate) fn body_kernel(body: &impl Body, origin: Vec<f64>, eps: f64) -> Result<PointKernel> {
    check_eps(eps)?;
    point_kernel(origin_atol(&origin), origin, smallest(body, eps, None)?)
}

fn model_kernel(model: &Model, found: Approximation) -> Result<PointKernel> {
    point_kernel(model.origin_atol(), model.hull_origin(), found)
}

fn point_kernel(origin_atol: f64, origin: Vec<f64>, found: Approximation) -> Result<PointKernel> {
    let offsets: Vec<f64> = found.0.into_iter().flat_map(|vertex| vertex.point).collect();
    PointKernel::new(origin, &offsets, None, widened(found.1, origin_atol))
}

fn widened(guarantee: Guarantee, atol: f64) -> Guarantee {
    guarantee.with_atol(guarantee.atol.unwrap_or_default() + atol)
}

/// A subset of ordinary `points` whose width in every direction is at least 1 − `eps` times
/// theirs. Its guarantee and limits are those of [`exp_kernel`].
///
/// ```
/// let kernel = stochkernel::eps_kernel(1, &[2.0, 5.0, 3.0, 1.0], 0.01)?;
/// assert_eq!(kernel.indices(), Some(&[3, 1][..]));
/// # Ok::<(), stochkernel::Error>(())
/// ```
pub fn eps_kernel(dim: usize, points: &[f64], eps: f64) -> Result<PointKernel> {
    check_eps(eps)?;
    let model = Model::existential(dim, points, &[1.0])?;
    let (vertices, guarantee) = smallest(&ExpectedHull::new(&model)?, eps, Some(&model))?;
    let rows: Vec<usize> = vertices.iter().map(|vertex| vertex.row).collect();
    let kept: Vec<f64> = rows.iter().flat_map(|&row| model.point(row)).copied().collect();
    PointKernel::new(vec![0.0; dim], &kept, Some(rows), widened(guarantee, model.origin_atol()))
}

/// Also refuses points so rare that their widths, which take two of them, are lost in the rounding
/// of their expected hull, whose position takes only one.
pub(crate) fn check_resolution(model: &Model, eps: f64) -> Result<()> {
    check_eps(eps)?;
    let (mass, least) = (model.mass(), 16.0 * f64::EPSILON / eps);
    let several = || model.probs().iter().filter(|&&p| p > 0.0).nth(1).is_some();
    if mass < least && model.scenario_probs().is_none() && several() {
        return Err(Error::Limit(format!(
            "the probabilities sum to {mass:.1e}, and a kernel for eps = {eps:e} needs {least:.1e} \
             to be clear of rounding; scale them up, or query the model itself, which is exact"
        )));
    }
    Ok(())
}

/// Points of `body` whose hull has at least 1 − `eps` of its width in every direction. If that is
/// proved, their hull holds the body shrunk by 1 − `eps` about the centre of its [`Frame`]. In rank
/// 2 they go round the boundary, anticlockwise if the body is in the plane.
pub(crate) fn approximate(body: &impl Body, eps: f64) -> Result<Approximation> {
    let frame = Frame::of(body)?;
    or_checked(prove(body, &frame, eps)?, body, &frame, eps, None)
}

/// Like [`approximate`], for widths alone, and with a few times the queries spent on being small.
/// `model`, if given, is the one whose expected hull `body` is.
fn smallest(body: &impl Body, eps: f64, model: Option<&Model>) -> Result<Approximation> {
    let frame = Frame::of(body)?;
    or_checked(prove_smallest(body, &frame, eps, !body.is_slow())?, body, &frame, eps, model)
}

fn or_checked(
    attempt: Attempt<Approximation>,
    body: &impl Body,
    frame: &Frame,
    eps: f64,
    model: Option<&Model>,
) -> Result<Approximation> {
    match attempt {
        Ok(found) => Ok(found),
        Err(reason) if frame.rank() <= ALWAYS_PROVED => Err(refusal(reason, frame.rank(), eps)),
        Err(_) => checked::search(body, frame, eps, model),
    }
}

fn prove(body: &impl Body, frame: &Frame, eps: f64) -> Result<Attempt<Approximation>> {
    let seeds = frame.seeds().to_vec();
    Ok(match frame.rank() {
        0 => Ok((seeds, Guarantee::proved(0.0).with_atol(frame.atol(0.0)))),
        1..=MAX_DIM => adaptive::prove(body, frame, eps, seeds)?.map(|proof| proof.finish()),
        _ => Err(Unproved::TooLarge(f64::INFINITY)),
    })
}

/// Like [`prove`], with more queries for a smaller kernel if they are `cheap`.
fn prove_smallest(
    body: &impl Body,
    frame: &Frame,
    eps: f64,
    cheap: bool,
) -> Result<Attempt<Approximation>> {
    // Finding the kernel's own chords takes time quadratic in its size.
    let eps_suits = match frame.rank() {
        2 => (1e-7..0.25).contains(&eps),
        3 => (1e-3..0.25).contains(&eps),
        _ => false,
    };
    if !eps_suits || !cheap || !frame.is_sharp(1e-3 * eps) {
        return prove(body, frame, eps);
    }
    let rough_eps = if frame.rank() == 2 { eps } else { 1.6 * eps };
    let rough = match adaptive::prove(body, frame, rough_eps, frame.seeds().to_vec())? {
        Ok(rough) => rough,
        Err(reason) => return Ok(Err(reason)),
    };
    if frame.rank() == 2 {
        return respace::respace(body, frame, eps, &rough).map(Ok);
    }
    if rough.loss() <= eps {
        return Ok(Ok(rough.finish()));
    }
    match chords::prove(body, frame, eps, rough.vertices())? {
        Some(found) => Ok(Ok(found)),
        None => prove(body, frame, eps),
    }
}

/// A proof from queries that estimate, where exact ones would read many rows. `None` if that does
/// not suit the model, or if it is too thin for the greater rounding of their long sums.
fn estimated(model: &Model, eps: f64) -> Result<Option<Attempt<Approximation>>> {
    let Some(body) = estimated::Estimated::new(model, eps)? else { return Ok(None) };
    let frame = Frame::of(&body)?;
    let share = frame.noise_share();
    // Only a constant column is known to be flat, and not merely thinner than that rounding.
    let varying = model.rows().reach.iter().filter(|&&reach| reach > 0.0).count();
    if frame.rank() < varying.max(1) || share > 0.005 * eps {
        return Ok(None);
    }
    // Moved inward by more than that rounding, the points are in the expected hull. Only the
    // rounding of exact queries is then left for atol.
    let attempt = prove_smallest(&body, &frame, eps - 3.0 * share, body.is_cheap())?;
    Ok(Some(attempt.map(|(mut points, guarantee)| {
        points.iter_mut().for_each(|extreme| frame.shrink(&mut extreme.point, share));
        let atol = frame.atol(0.0) * ROUNDINGS / body.roundings();
        (points, Guarantee::proved((guarantee.eps + 3.0 * share).min(eps)).with_atol(atol))
    })))
}
