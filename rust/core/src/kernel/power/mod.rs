//! Expected fractional powers of projections, and their kernels.

mod cone;
mod feasible;
mod layers;

use crate::error::check_eps;
use crate::error::ensure;
use crate::index::Purpose;
use crate::kernel::lifted::{Extent, ExtentSubset};
use crate::model::power::check_power;
use crate::verify::{
    DirectionMetric, ErrorMeasure, Family, FamilySpace, ProbeSpace, RowKernel, Search,
};
use crate::{Guarantee, Model, Result};
use cone::Cone;
use feasible::Feasible;

pub(crate) mod public {
    pub use super::{PowerGoal, fpow_error, fpow_subset};
}

/// A proof is worth a kernel of up to this many rows, if they are at most a tenth of the input.
const MAX_PROVED_ROWS: usize = 5000;

/// What a kernel for fractional powers must keep.
#[derive(Clone, Copy, Debug)]
pub struct PowerGoal<'a> {
    /// The relative error allowed.
    pub eps: f64,
    /// The root taken: 1 or more.
    pub r: f64,
    /// Only these directions of the polar cone matter. With `None`, all do.
    pub family: Option<&'a Family>,
    /// Build at this size, whatever `eps` is, and report the error found.
    pub size: Option<usize>,
    /// For the search for bad directions, and for sampling.
    pub seed: u64,
}

/// Rows of `model` that keep 1 − eps of its
/// [`expected_power_width`](Model::expected_power_width) in every direction of the polar cone.
///
/// The guarantee is proved where a few convex layers suffice, or every row is kept. Otherwise it
/// is checked.
///
/// ```
/// use stochkernel::{Model, PowerGoal, fpow_subset};
///
/// let model = Model::existential(1, &[4.0, 1.0, 9.0, 5.0], &[1.0])?;
/// let goal = PowerGoal { eps: 0.05, r: 2.0, family: None, size: None, seed: 0 };
/// assert_eq!(fpow_subset(&model, goal)?.indices, [1, 2]);
/// # Ok::<(), stochkernel::Error>(())
/// ```
pub fn fpow_subset(model: &Model, goal: PowerGoal) -> Result<RowKernel> {
    let (extent, space) = goal.directions(model)?;
    let subset = ExtentSubset::new(model, extent)?;
    let Some(space) = space else { return Ok(subset.finish(Some(Guarantee::proved(0.0)))) };
    if let Some(size) = goal.size {
        return subset.fill(&*space, size, goal.seed);
    }
    if goal.family.is_none()
        && let Some(indices) = layers::peel(model, goal.eps, MAX_PROVED_ROWS.min(model.len() / 10))?
    {
        let indices = model.with_whole_owners(indices);
        return Ok(RowKernel { indices, guarantee: Guarantee::proved(goal.eps) });
    }
    subset.check(&*space, goal.eps, goal.seed)
}

/// The worst relative error, on either side, that a search finds in the
/// [`expected_power_width`](Model::expected_power_width) of `kernel`, with a margin added. Unless
/// `goal` has a size, the search ends once that is over its eps.
///
/// ```
/// use stochkernel::{Model, PowerGoal, fpow_error};
///
/// let model = Model::existential(1, &[1.0, 9.0, 16.0], &[1.0])?;
/// let kernel = Model::existential(1, &[1.0, 9.0], &[1.0])?; // 2 in place of 3
/// let goal = PowerGoal { eps: 0.05, r: 2.0, family: None, size: None, seed: 0 };
/// assert!(fpow_error(&model, &kernel, goal)?.eps > 1.0 / 3.0);
/// # Ok::<(), stochkernel::Error>(())
/// ```
pub fn fpow_error(model: &Model, kernel: &Model, goal: PowerGoal) -> Result<Guarantee> {
    let (dim, kernel_dim) = (model.dim(), kernel.dim());
    ensure!(dim == kernel_dim, "the kernel is {kernel_dim}-D, but the model is {dim}-D");
    let (extent, space) = goal.directions(model)?;
    let Some(space) = space else { return Ok(Guarantee::checked(0.0, 0)) };
    let (metric, enough) =
        (DirectionMetric::of(model)?, goal.size.map_or(goal.eps, |_| f64::INFINITY));
    kernel.index(Purpose::Projections)?;
    let found =
        Search::new(&*space, goal.seed).check(&Pair { model, kernel, extent, metric }, enough)?;
    Ok(Guarantee::checked(found.bound(), found.tried))
}

/// A finished kernel beside its model.
struct Pair<'a> {
    model: &'a Model,
    kernel: &'a Model,
    extent: Extent,
    metric: DirectionMetric,
}

impl ErrorMeasure for Pair<'_> {
    fn error(&self, direction: &[f64]) -> Result<f64> {
        self.extent.error(self.model, &self.metric, self.kernel, direction)
    }

    fn models(&self) -> Vec<&Model> {
        vec![self.model, self.kernel]
    }
}

impl PowerGoal<'_> {
    /// What to compare, and where. There are no directions if every value is always 0.
    fn directions(self, model: &Model) -> Result<(Extent, Option<Box<dyn ProbeSpace>>)> {
        check_eps(self.eps)?;
        check_power(self.r)?;
        ensure!(self.size != Some(0), "size must be 1 or more; got 0");
        let eps = self.size.map_or(self.eps, |_| 1e-6);
        let extent = Extent::new(model, Some(self.r), eps);
        let Some(family) = self.family else {
            return Ok((extent, Cone::of(model)?.map(|cone| Box::new(cone) as _)));
        };
        if self.r == 1.0 {
            // A first power needs no sign.
            return Ok((
                Extent::new(model, None, eps),
                Some(Box::new(FamilySpace::of(model, family)?)),
            ));
        }
        let parameters = family.parameters(model)?;
        let Some(cone) = Cone::of(model)? else { return Ok((extent, None)) };
        // The whole cone is searched more surely, and costs little if it is hardly larger.
        if (family.is_bounded() || cone.freedom() > parameters + 1)
            && let Some(feasible) = Feasible::of(model, FamilySpace::with_offsets(model, family)?)?
        {
            return Ok((extent, Some(Box::new(feasible))));
        }
        Ok((extent, Some(Box::new(cone))))
    }
}
