//! Kernels for only the directions that polynomials and moving points ask about.

mod estimate;
mod extent;
mod motion;
mod proof;
mod subset;
mod vertices;

pub(crate) use extent::Extent;
pub use motion::shift_trajectories;
pub(crate) use subset::ExtentSubset;

use crate::kernel::expected::{check_resolution, proved_kernel};
use crate::model::Kind;
use crate::verify::{DirectionMetric, Family, FamilySpace, RowKernel, Search};
use crate::{Error, Model, PointKernel, Result, exp_kernel, subset_kernel};
use vertices::Vertices;

pub use estimate::family_kernel_size;

/// Up to this rank, a kernel for all directions always has a proof.
const SPHERE_RANK: usize = 4;

/// Like [`exp_kernel`], for only the directions of `family`.
///
/// The guarantee is proved where the family has up to three parameters and the proof takes a few
/// seconds at most, and up to affine rank 4. Otherwise it is checked.
///
/// ```
/// use stochkernel::{Family, Model, family_kernel};
///
/// // The polynomials 0 and 1 + x², of which the second is present half of the time.
/// let model = Model::existential(2, &[0.0, 0.0, 1.0, 1.0], &[1.0, 0.5])?;
/// let family = Family::Monomials { exponents: vec![vec![0], vec![2]] };
/// let kernel = family_kernel(&model, &family, 0.01)?;
/// assert_eq!(kernel.expected_width(&[1.0, 9.0])?, 5.0); // at x = 3
/// # Ok::<(), stochkernel::Error>(())
/// ```
pub fn family_kernel(model: &Model, family: &Family, eps: f64) -> Result<PointKernel> {
    check_resolution(model, eps)?;
    let Some(space) = smaller_than_sphere(model, family)? else { return exp_kernel(model, eps) };
    let mut candidate = Vertices::new(model, &space.metric, eps)?;
    if let Some(guarantee) = proof::prove(model, &space, &mut candidate, eps)? {
        return candidate.finish(guarantee);
    }
    if space.metric.chords.len() <= SPHERE_RANK
        && let Some(kernel) = proved_kernel(model, eps)?
    {
        return Ok(kernel);
    }
    let guarantee = Search::new(&space, 0).repair(&mut candidate, eps)?;
    candidate.finish(guarantee.ok_or_else(|| {
        Error::Breakdown(format!(
            "rounding leaves an error over eps = {eps} that no vertex repairs; use a larger eps, \
             or rescale x or the time"
        ))
    })?)
}

/// The family's directions, unless a kernel for all directions is as small.
fn smaller_than_sphere(model: &Model, family: &Family) -> Result<Option<FamilySpace>> {
    let (parameters, rank) = (family.parameters(model)?, DirectionMetric::of(model)?.chords.len());
    let is_smaller = rank > 2 && (rank > parameters + 1 || family.is_bounded());
    is_smaller.then(|| FamilySpace::of(model, family)).transpose()
}

/// Rows of `model` that keep 1 − `eps` of its expected width in the directions of `family`. The
/// guarantee is proved or checked as in [`family_kernel`], whatever the rank.
///
/// ```
/// use stochkernel::{Family, Model, family_subset};
///
/// // Points on a line at 0, 1 and 9, with the speeds 0, 1 and 2. The middle one never matters.
/// let model = Model::existential(2, &[0.0, 0.0, 1.0, 1.0, 9.0, 2.0], &[1.0])?;
/// let family = Family::Motion { dim: 1, interval: Some((0.0, 60.0)) };
/// assert_eq!(family_subset(&model, &family, 0.01)?.indices, [0, 2]);
/// # Ok::<(), stochkernel::Error>(())
/// ```
pub fn family_subset(model: &Model, family: &Family, eps: f64) -> Result<RowKernel> {
    check_resolution(model, eps)?;
    let space = FamilySpace::of(model, family)?;
    let is_planar = space.metric.chords.len() <= 2 && matches!(model.kind(), Kind::Existential);
    let mut candidate = ExtentSubset::new(model, Extent::new(model, None, eps))?;
    // A planar model's width can vanish along a whole curve of the family, which no cell would pass.
    if (!is_planar || space.parameters() == 1)
        && let Some(guarantee) = proof::prove(model, &space, &mut candidate, eps)?
    {
        return candidate.finish(Some(guarantee));
    }
    if is_planar {
        let kernel = subset_kernel(model, eps)?;
        return Ok(RowKernel { indices: kernel.indices().to_vec(), guarantee: kernel.guarantee() });
    }
    candidate.check(&space, eps, 0)
}
