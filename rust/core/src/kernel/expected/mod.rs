//! Kernels of ordinary points, whose widths approximate expected widths.

mod adaptive;
mod binned;
mod bins;
mod checked;
mod chords;
mod exact;
mod loss;
mod net;
mod outliers;
mod candidate;
mod facets;
mod points;
mod respace;
mod subset;

pub(crate) mod public {
    // For the Python package alone. It may change in any release.
    #[doc(hidden)]
    pub use super::facets::hull_facets;
    pub use super::loss::{WidthError, width_error};
    pub use super::net::net_kernel;
    pub use super::points::PointKernel;
    pub use super::subset::{SubsetKernel, subset_kernel};
    pub use super::{eps_kernel, exp_kernel};
}

use crate::convex::{Body, Extreme, Frame};
use crate::error::check_eps;
use crate::model::ExpectedHull;
use crate::predicates::MAX_DIM;
use crate::{Error, Guarantee, Model, PointKernel, Result};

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
    let (vertices, guarantee) = match with_bins(model, eps)? {
        Some(kernel) => kernel,
        None => smallest(&ExpectedHull::new(model)?, eps)?,
    };
    let offsets: Vec<f64> = vertices.into_iter().flat_map(|vertex| vertex.point).collect();
    PointKernel::new(model.hull_origin(), &offsets, None, guarantee)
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
    let (vertices, guarantee) = smallest(&ExpectedHull::new(&model)?, eps)?;
    let rows: Vec<usize> = vertices.iter().map(|vertex| vertex.row).collect();
    let kept: Vec<f64> = rows.iter().flat_map(|&row| model.point(row)).copied().collect();
    PointKernel::new(vec![0.0; dim], &kept, Some(rows), guarantee)
}

/// Also refuses points so rare that their widths, which take two of them, are lost in the rounding
/// of their expected hull, whose place takes only one.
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

type Approximation = (Vec<Extreme>, Guarantee);

/// Points of `body` whose hull has at least 1 − `eps` of its width in every direction. If that is
/// proved, their hull holds the body shrunk by 1 − `eps` about the centre of its [`Frame`]. In rank
/// 2 they go round the boundary, anticlockwise if the body is in the plane.
pub(crate) fn approximate(body: &impl Body, eps: f64) -> Result<Approximation> {
    approximate_in(body, &Frame::of(body)?, eps)
}

fn approximate_in(body: &impl Body, frame: &Frame, eps: f64) -> Result<Approximation> {
    if frame.rank() == 0 {
        return Ok((frame.seeds().to_vec(), Guarantee::proved(0.0)));
    }
    if frame.rank() <= MAX_DIM {
        match adaptive::prove(body, frame, eps, frame.seeds().to_vec()) {
            Err(Error::Limit(_)) if frame.rank() > adaptive::ALWAYS_PROVED => {}
            proof => return proof.map(|proof| proof.finish()),
        }
    }
    checked::search(body, frame, eps)
}

/// Like [`approximate`], for widths alone, and with a few times the queries spent on being small.
fn smallest(body: &impl Body, eps: f64) -> Result<Approximation> {
    let frame = Frame::of(body)?;
    let seeds = frame.seeds().to_vec();
    // The savings below leave no room for rounding.
    let plain = !body.is_slow() && frame.is_sharp(1e-3 * eps);
    match frame.rank() {
        2 if plain => Ok(respace::respace(adaptive::prove(body, &frame, eps, seeds)?)?.finish()),
        // Finding the kernel's own chords takes time quadratic in its size.
        3 if plain && (1e-3..0.25).contains(&eps) => {
            let rough = adaptive::prove(body, &frame, 1.6 * eps, seeds)?;
            if rough.proved_loss() <= eps {
                return Ok(rough.finish());
            }
            let (points, loss) = chords::prove(body, &frame, eps, rough.vertices())?;
            if loss > eps {
                return approximate_in(body, &frame, eps);
            }
            Ok((points, Guarantee::proved(loss)))
        }
        _ => approximate_in(body, &frame, eps),
    }
}

/// `None` if bins do not suit the model, or if it is too thin for their greater rounding.
fn with_bins(model: &Model, eps: f64) -> Result<Option<Approximation>> {
    let Some(body) = binned::BinnedHull::new(model)? else { return Ok(None) };
    let frame = Frame::of(&body)?;
    let sharp = frame.rank() == model.dim() && frame.is_sharp((1e-3 * eps).min(1e-6));
    sharp.then(|| approximate_in(&body, &frame, eps)).transpose()
}

/// About how many points a kernel of a ball has.
fn ball_size(rank: usize, eps: f64) -> f64 {
    (4.0 / eps).sqrt().powi(rank as i32 - 1)
}

fn too_large(rank: usize, eps: f64, need: String) -> Error {
    Error::Limit(format!(
        "a kernel for eps = {eps:e} in {rank} dimensions would need {need}; use a larger eps, \
         or query the model itself, which is exact"
    ))
}
