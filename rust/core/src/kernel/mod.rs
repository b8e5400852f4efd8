//! Kernels of ordinary points, whose widths approximate expected widths.

mod adaptive;
mod body;
mod checked;
mod frame;
pub(crate) mod loss;
pub(crate) mod net;
mod points;
pub(crate) mod subset;

pub(crate) use body::{Body, ExpectedHull, Extreme, Noise};
pub(crate) use frame::Frame;
pub use points::PointKernel;

use crate::error::check_tolerance;
use crate::predicates::MAX_DIM;
use crate::{Error, Guarantee, Model, Result};

/// Below this, rounding is no longer small beside eps.
const LEAST_EPS: f64 = 1e-12;

/// A few points whose width in every direction is between 1 − `eps` times the expected width of
/// `model` and that width. They are vertices of the expected hull.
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
    check_eps(eps)?;
    let (vertices, guarantee) = approximate(&ExpectedHull::new(model)?, eps)?;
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
    let (vertices, guarantee) = approximate(&ExpectedHull::new(&model)?, eps)?;
    let rows: Vec<usize> = vertices.iter().map(|vertex| vertex.row).collect();
    let kept: Vec<f64> = rows.iter().flat_map(|&row| model.point(row)).copied().collect();
    PointKernel::new(vec![0.0; dim], &kept, Some(rows), guarantee)
}

pub(crate) fn check_eps(eps: f64) -> Result<()> {
    check_tolerance("eps", eps)?;
    if eps < LEAST_EPS {
        return Err(Error::Limit(format!(
            "eps = {eps:e} is too near the rounding of float64; use 1e-12 or more, or exact_hull"
        )));
    }
    Ok(())
}

/// Points of `body` whose hull has at least 1 − `eps` of its width in every direction. In rank 2
/// they go round the boundary, anticlockwise if the body is in the plane.
pub(crate) fn approximate(body: &impl Body, eps: f64) -> Result<(Vec<Extreme>, Guarantee)> {
    let frame = Frame::of(body)?;
    if frame.rank() == 0 {
        return Ok((frame.into_seeds(), Guarantee::proved(0.0)));
    }
    if frame.rank() <= MAX_DIM {
        match adaptive::prove(body, &frame, eps) {
            Err(Error::Limit(_)) if frame.rank() > adaptive::ALWAYS_PROVED => {}
            proof => return proof,
        }
    }
    checked::search(body, &frame, eps)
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
