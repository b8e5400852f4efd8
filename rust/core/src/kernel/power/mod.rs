//! Kernels for the expected extent of a root of the projections: the paper's fpow-kernels.

mod cone;
mod feasible;
mod layers;
mod sampled;

use crate::error::{check_eps, ensure};
use crate::index::Purpose;
use crate::kernel::lifted::{Extent, ExtentSubset};
use crate::model::power::check_power;
use crate::verify::{
    DirectionMetric, ErrorMeasure, Family, FamilySpace, Findings, ProbeSpace, RowKernel, Search,
};
use crate::{Guarantee, Model, Result};
use cone::Cone;
use feasible::Feasible;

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

/// How [`fpow_kernel`] builds its kernel.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum PowerMethod {
    /// Some of the rows, as in [`fpow_subset`]. It never overestimates. A size counts rows.
    #[default]
    Subset,
    /// The paper's: ε-kernels of equally likely realizations. A size counts realizations.
    Sampled,
}

/// Uncertain points that keep a model's [`expected_power_width`](Model::expected_power_width) for
/// one root. See [`fpow_kernel`].
#[derive(Clone, Debug)]
pub struct PowerKernel {
    model: Model,
    indices: Vec<usize>,
    set_sizes: Option<Vec<usize>>,
    guarantee: Guarantee,
    r: f64,
}

impl PowerKernel {
    /// Within a factor 1 ± eps of the model's, for each direction that the model accepts.
    pub fn expected_power_width(&self, direction: &[f64]) -> Result<f64> {
        self.model.expected_power_width(direction, self.r)
    }

    /// The kernel itself.
    pub fn model(&self) -> &Model {
        &self.model
    }

    /// The row of the input that each row is.
    pub fn indices(&self) -> &[usize] {
        &self.indices
    }

    /// How many rows each realization has, if it was sampled.
    pub fn set_sizes(&self) -> Option<&[usize]> {
        self.set_sizes.as_deref()
    }

    /// The bound achieved. Its `atol` is in the unit of the roots.
    pub fn guarantee(&self) -> Guarantee {
        self.guarantee
    }

    /// The root that the guarantee is for.
    pub fn r(&self) -> f64 {
        self.r
    }
}

/// A small model that keeps the [`expected_power_width`](Model::expected_power_width) of `model`
/// to within a factor 1 ± eps, in every direction of the polar cone.
///
/// ```
/// use stochkernel::{Model, PowerGoal, PowerMethod, fpow_kernel};
///
/// let model = Model::existential(1, &[4.0, 1.0, 9.0, 5.0], &[1.0])?;
/// let kernel = fpow_kernel(&model, PowerGoal::new(0.05, 2.0), PowerMethod::Subset)?;
/// assert_eq!(kernel.indices(), [1, 2]);
/// assert!((kernel.expected_power_width(&[1.0])? - 2.0).abs() < 1e-14); // √9 − √1
/// # Ok::<(), stochkernel::Error>(())
/// ```
pub fn fpow_kernel(model: &Model, goal: PowerGoal, method: PowerMethod) -> Result<PowerKernel> {
    if method == PowerMethod::Sampled {
        return sampled::kernel(model, goal);
    }
    let RowKernel { indices, guarantee } = fpow_subset(model, goal)?;
    Ok(PowerKernel {
        model: model.restrict(&indices)?,
        indices,
        set_sizes: None,
        guarantee,
        r: goal.r,
    })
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
/// let goal = PowerGoal::new(0.05, 2.0);
/// assert_eq!(fpow_subset(&model, goal)?.indices, [1, 2]);
/// # Ok::<(), stochkernel::Error>(())
/// ```
pub fn fpow_subset(model: &Model, goal: PowerGoal) -> Result<RowKernel> {
    let (extent, space) = goal.directions(model)?;
    let subset = ExtentSubset::new(model, extent)?;
    let Some(space) = space else { return subset.finish(Some(Guarantee::proved(0.0))) };
    if let Some(size) = goal.size {
        return subset.fill(&*space, size, goal.seed);
    }
    if goal.family.is_none()
        && let Some(indices) = layers::peel(model, goal.eps, MAX_PROVED_ROWS.min(model.len() / 10))?
    {
        let indices = model.with_whole_owners(indices);
        return Ok(RowKernel {
            indices,
            guarantee: Guarantee::proved(goal.eps).with_atol(subset.atol()?),
        });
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
/// let goal = PowerGoal::new(0.05, 2.0);
/// assert!(fpow_error(&model, &kernel, goal)?.eps > 1.0 / 3.0);
/// # Ok::<(), stochkernel::Error>(())
/// ```
pub fn fpow_error(model: &Model, kernel: &Model, goal: PowerGoal) -> Result<Guarantee> {
    let (dim, kernel_dim) = (model.dim(), kernel.dim());
    ensure!(dim == kernel_dim, "the kernel is {kernel_dim}-D, but the model is {dim}-D");
    PowerCheck::new(model, goal)?.guarantee(kernel)
}

/// Measures finished kernels of one model.
struct PowerCheck<'a> {
    model: &'a Model,
    goal: PowerGoal<'a>,
    extent: Extent,
    metric: DirectionMetric,
    space: Option<Box<dyn ProbeSpace>>,
}

impl<'a> PowerCheck<'a> {
    fn new(model: &'a Model, goal: PowerGoal<'a>) -> Result<Self> {
        let (extent, space) = goal.directions(model)?;
        Ok(PowerCheck { model, goal, extent, metric: DirectionMetric::of(model)?, space })
    }

    fn guarantee(&self, kernel: &Model) -> Result<Guarantee> {
        let PowerCheck { model, goal, extent, metric, .. } = self;
        kernel.index(Purpose::Projections)?;
        let (pair, enough) =
            (Pair { check: self, kernel }, goal.size.map_or(goal.eps, |_| f64::INFINITY));
        let found = match &self.space {
            Some(space) => Search::new(&**space, goal.seed).check(&pair, enough)?,
            None => Findings::default(),
        };
        Ok(Guarantee::checked(found.bound(), found.tried).with_atol(extent.atol(model, metric)?))
    }
}

struct Pair<'a> {
    check: &'a PowerCheck<'a>,
    kernel: &'a Model,
}

impl ErrorMeasure for Pair<'_> {
    fn error(&self, direction: &[f64]) -> Result<f64> {
        let PowerCheck { model, extent, metric, .. } = self.check;
        extent.error(model, metric, self.kernel, direction)
    }

    fn models(&self) -> Vec<&Model> {
        vec![self.check.model, self.kernel]
    }
}

impl PowerGoal<'_> {
    /// For the whole polar cone, at whatever size that takes.
    pub fn new(eps: f64, r: f64) -> Self {
        PowerGoal { eps, r, family: None, size: None, seed: 0 }
    }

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
