//! Kernels whose width has nearly the distribution of a model's, in every direction.
//!
//! Each method is a [`Construction`](builder::Construction) that can grow. [`quant_kernel`] grows
//! one or two of them until they meet the bound, and keeps the smaller.

mod builder;
mod cells;
pub(crate) mod ends;
mod error;
mod goal;
mod poisson;
mod proof;
mod realization;
mod sampled;
mod stand_in;
mod subset;
mod tukey;

pub use error::{QuantileError, quantile_errors};
pub use poisson::poisson_kernel;
pub use proof::prove_quantile_bound;
pub use sampled::{sample_kernels, set_kernels};
pub(crate) use sampled::{scenarios, set_sizes};
pub use tukey::{TukeyCore, tukey_core};

use builder::{Builder, Construction};
use ends::exposed_rows;
use goal::Goal;
use poisson::Poisson;
use proof::{Plan, SMALL_MODEL};
use sampled::Sampled;
use stand_in::MIN_SET_ROWS;
use subset::Ends;

use crate::error::{check_tolerance, ensure};
use crate::model::Kind;
use crate::verify::Family;
use crate::{Guarantee, Model, Result, control};

/// From this many rows for each point present, a subset is seldom smaller than a sample.
const MANY_LOCATIONS: f64 = 200.0;
/// From this many scenarios, a sample of them is often smaller than all of them.
const MANY_SETS: usize = 256;

/// How [`quant_kernel`] builds its kernel.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum QuantileMethod {
    /// The smaller of `Subset` and either `Poisson`, for existential points, or `Sampled`.
    #[default]
    Auto,
    /// Equally likely sets, each an ε-kernel of a sampled realization.
    Sampled,
    /// Independent rows, each of which stands for its neighbours. For existential points.
    Poisson,
    /// `Poisson` around a core of certain points, which iterative sampling finds.
    Tukey,
    /// `Poisson` around the exact Tukey region.
    TukeyExact,
    /// Some of the rows, with their own probabilities.
    Subset,
}

/// The settings of [`quant_kernel`]. Start from the default, and set the fields that differ.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct QuantileOptions {
    /// The construction.
    pub method: QuantileMethod,
    /// Build this many realizations (`Sampled`) or at most this many rows (the others), and state
    /// the error found. By default the kernel grows until it meets the bound.
    pub size: Option<usize>,
    /// `Some(true)` proves the bound or fails with [`Error::Limit`](crate::Error::Limit), and
    /// `Some(false)` checks it. The default proves it in affine rank 1 or 2, and in rank 3 within a
    /// budget of work; otherwise, and for a `family`, it checks it.
    pub prove: Option<bool>,
    /// The directions that matter, if not all do.
    pub family: Option<Family>,
    /// The same seed gives the same kernel.
    pub seed: u64,
}

/// Few uncertain points that keep the distribution of a model's width in every direction.
#[derive(Clone, Debug)]
pub struct QuantileKernel {
    pub(super) model: Model,
    pub(super) indices: Option<Vec<usize>>,
    pub(super) guarantee: Guarantee,
}

impl QuantileKernel {
    /// Pr\[width ≤ t\] along `direction`, for each t of `widths`, within the guarantee.
    pub fn width_cdf(&self, direction: &[f64], widths: &[f64]) -> Result<Vec<f64>> {
        self.model.width_cdf(direction, widths)
    }

    /// The quantile of the width along `direction`, for each of `levels`, within the guarantee.
    pub fn width_quantile(&self, direction: &[f64], levels: &[f64]) -> Result<Vec<f64>> {
        self.model.width_quantile(direction, levels)
    }

    /// The kernel as a model. Its other queries carry no promise about the data.
    pub fn model(&self) -> &Model {
        &self.model
    }

    /// The number of rows in each set, if the kernel is a scenario model.
    pub fn set_sizes(&self) -> Option<Vec<usize>> {
        set_sizes(&self.model)
    }

    /// The input row that each row is. `None` if a Tukey core or an error moved any point.
    pub fn indices(&self) -> Option<&[usize]> {
        self.indices.as_deref()
    }

    /// The bound achieved.
    pub fn guarantee(&self) -> Guarantee {
        self.guarantee
    }

    fn of(construction: &dyn Construction, guarantee: Guarantee) -> QuantileKernel {
        let indices = construction.indices().map(<[usize]>::to_vec);
        QuantileKernel { model: construction.kernel().clone(), indices, guarantee }
    }

    /// The rows that have a chance, or the first if none has. It has no error.
    fn whole(model: &Model) -> Result<QuantileKernel> {
        let mut rows: Vec<usize> = (0..model.len()).filter(|&r| model.probs()[r] > 0.0).collect();
        rows.resize(rows.len().max(1), 0);
        let guarantee = Guarantee { tau: Some(0.0), ..Guarantee::proved(0.0) }.with_atol(0.0);
        Ok(QuantileKernel { model: model.restrict(&rows)?, indices: Some(rows), guarantee })
    }
}

/// A kernel whose distribution K of the width follows the model's F: for every direction of length
/// 1 and every t,
///
/// F((1 − `eps`)t − atol) − `tau` ≤ K(t) ≤ F((1 + `eps`)t + atol) + `tau`,
///
/// where the guarantee's `atol` covers rounding. A `tau` under 10⁻⁴ is an
/// [`Error::Limit`](crate::Error::Limit).
///
/// ```
/// use stochkernel::{Model, QuantileOptions, quant_kernel};
///
/// // The row at 1 is never an end.
/// let model = Model::existential(1, &[0.0, 1.0, 2.0, 4.0], &[1.0, 0.5, 1.0, 0.5])?;
/// let kernel = quant_kernel(&model, 0.05, 0.05, &QuantileOptions::default())?;
/// assert_eq!(kernel.guarantee().basis, stochkernel::Basis::Proved);
/// assert_eq!(kernel.indices(), Some(&[0, 2, 3][..]));
/// assert_eq!(kernel.width_cdf(&[1.0], &[3.0])?, [0.5]);
/// # Ok::<(), stochkernel::Error>(())
/// ```
pub fn quant_kernel(
    model: &Model,
    eps: f64,
    tau: f64,
    options: &QuantileOptions,
) -> Result<QuantileKernel> {
    use QuantileMethod::{Auto, Sampled, Subset};

    check_tolerance("eps", eps)?;
    check_tolerance("tau", tau)?;
    ensure!(options.size != Some(0), "size must be 1 or more");
    let independent = matches!(model.kind(), Kind::Existential);
    let method = match options.method {
        Auto if options.size.is_some() && independent => QuantileMethod::Poisson,
        Auto if options.size.is_some() => Sampled,
        method => method,
    };
    ensure!(
        independent || matches!(method, Auto | Sampled | Subset),
        "the Poisson and Tukey methods need independent points, as in an existential model; use \
         \"sampled\", \"subset\" or \"auto\""
    );
    let possible = model.probs().iter().filter(|&&p| p > 0.0).count();
    let kernel = if method == Subset && model.scenario_probs().is_some() {
        let sized = options.size.is_some();
        ensure!(!sized, "a subset keeps every scenario, so for a size use method=\"sampled\"");
        sampled::every_set(model, eps)?
    } else if method != Sampled && options.size.is_some_and(|size| size >= possible) {
        QuantileKernel::whole(model)?
    } else {
        let is_asked_for = options.prove == Some(true);
        let attempt = options.prove.unwrap_or(options.family.is_none());
        let plan = if attempt { Plan::of(model, is_asked_for, possible)? } else { None };
        let goal = || control::stage(0.0, 0.0, || Goal::new(model, eps, tau, plan, options));
        match options.size {
            _ if is_asked_for && plan.is_none() => {
                let can_keep_all = options.size.is_none() && method != Sampled;
                let kernel = can_keep_all.then(|| without_cones(model, eps, possible));
                kernel.transpose()?.flatten().ok_or_else(proof::rank_too_high)?
            }
            Some(size) => at_size(&goal()?, method, size)?,
            None => smallest(&goal()?, method, possible)?,
        }
    };
    Ok(QuantileKernel { model: kernel.model.with_anchor(model.anchor())?, ..kernel })
}

/// A kernel that is proved in any rank, if there is a useful one.
fn without_cones(model: &Model, eps: f64, possible: usize) -> Result<Option<QuantileKernel>> {
    match model.kind() {
        Kind::Scenario { .. } => sampled::every_set(model, eps).map(Some),
        _ => (possible <= SMALL_MODEL).then(|| QuantileKernel::whole(model)).transpose(),
    }
}

fn at_size(goal: &Goal, method: QuantileMethod, size: usize) -> Result<QuantileKernel> {
    let build = || -> Result<Box<dyn Construction>> {
        Ok(match method {
            QuantileMethod::Sampled => Box::new(Sampled::new(goal, size, false)?),
            QuantileMethod::Subset => Box::new(Ends::likeliest(goal, size)?),
            QuantileMethod::Tukey => Box::new(tukey::at_size(goal, false, size)?),
            QuantileMethod::TukeyExact => Box::new(tukey::at_size(goal, true, size)?),
            _ => Box::new(Poisson::new(goal, size)?),
        })
    };
    let mut builder = Builder::new(goal, control::stage(0.0, 0.3, build)?);
    control::stage(0.3, 1.0, || builder.measure())
}

/// Grows each of the method's constructions only as far as it could be the smallest.
fn smallest(goal: &Goal, method: QuantileMethod, possible: usize) -> Result<QuantileKernel> {
    let model = goal.model;
    let (mut best, mut limit) = (None, possible);
    match (method, model.scenario_probs()) {
        (QuantileMethod::Sampled, _) => limit = usize::MAX,
        // Reducing every set of a large model can wait until a sample proves no smaller.
        (QuantileMethod::Auto, Some(sets))
            if sets.len() > MANY_SETS && possible >= MIN_SET_ROWS =>
        {
            limit = control::stage(0.0, 0.0, || sampled::every_set_size(model, goal.eps))?;
        }
        (QuantileMethod::Auto, Some(_)) => {
            best = Some(control::stage(0.0, 0.3, || sampled::every_set(model, goal.eps))?);
        }
        _ => {}
    }
    let to_beat = |best: &Option<QuantileKernel>| best.as_ref().map_or(limit, |k| k.model.len());
    let mut builders = control::stage(0.0, 0.0, || builders(goal, method))?;
    // A light search shows which is the smaller. Only then is a bound established.
    let mut max_rows = to_beat(&best);
    for builder in &mut builders {
        if control::stage(0.0, 0.3, || builder.pass_light_search(max_rows))? {
            max_rows = builder.len();
        }
    }
    builders.sort_by_key(|builder| (!builder.has_passed(), builder.len()));
    for builder in &mut builders {
        best = control::stage(0.3, 1.0, || builder.finish(to_beat(&best)))?.or(best);
    }
    if let Some(kernel) = best {
        return Ok(kernel);
    }
    let is_unproved = builders.iter().any(Builder::is_unproved);
    let is_always_proved = goal.plan.is_some_and(Plan::is_always_proved);
    if model.scenario_probs().is_some() || (is_unproved && !is_always_proved) {
        return without_cones(model, goal.eps, possible)?.ok_or_else(proof::over_budget);
    }
    // Coupling can prove a subset where the brackets prove nothing.
    if is_unproved && !builders.iter().any(Builder::is_subset) {
        let subset = || Builder::new(goal, Box::new(Ends::new(goal)?)).finish(possible);
        best = control::stage(0.3, 1.0, subset)?;
    }
    best.map_or_else(|| QuantileKernel::whole(model), Ok)
}

fn builders<'a>(goal: &'a Goal, method: QuantileMethod) -> Result<Vec<Builder<'a>>> {
    let model = goal.model;
    let poisson = || Ok(Builder::new(goal, Box::new(Poisson::new(goal, 1)?)));
    let subset = || Ok(Builder::new(goal, Box::new(Ends::new(goal)?)));
    let sampled = |has_rival| Ok(Builder::new(goal, Box::new(Sampled::new(goal, 1, has_rival)?)));
    let builders = match (method, model.kind()) {
        (QuantileMethod::Poisson, _) => vec![poisson()],
        (QuantileMethod::Subset, _) => vec![subset()],
        (QuantileMethod::Sampled, _) => vec![sampled(false)],
        (QuantileMethod::Tukey, _) => vec![tukey::builder(goal, false)],
        (QuantileMethod::TukeyExact, _) => vec![tukey::builder(goal, true)],
        (_, Kind::Scenario { .. }) => vec![sampled(true)],
        // No few rows of a crowd of rare points can stand for it.
        (_, Kind::Existential) if goal.stand_in.is_some() => vec![poisson()],
        (_, Kind::Existential) => vec![poisson(), subset()],
        _ if goal.has_crowded_ends()? => vec![sampled(true)],
        _ if model.len() as f64 > MANY_LOCATIONS * model.mass() => vec![sampled(true), subset()],
        _ => vec![subset(), sampled(true)],
    };
    builders.into_iter().collect()
}
