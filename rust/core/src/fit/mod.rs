//! Balls, shells and cylinders of least expected size, with a proved gap.

mod cells;
mod cut;
mod descent;
mod flat;
mod lp;
mod newton;
mod problem;
mod screen;
mod search;
mod shell;
mod solid;
mod space;
#[cfg(test)]
mod tests;

use std::time::{Duration, Instant};

use crate::error::{check_eps, ensure};
use crate::index::{DEEP_MASS, Purpose};
use crate::model::distance::{Objective, check_space, check_vector};
use crate::{Model, Result};
use problem::Problem;
use search::BranchAndBound;

/// What to fit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shape {
    /// Least E max distance to a point.
    Ball,
    /// Least E[max − min] distance to a point.
    Shell,
    /// Least E max distance to a line.
    Cylinder,
    /// Least E[max − min] distance to a line.
    CylindricalShell,
}

/// A ball that must hold a shell's centre, or some point of a cylindrical shell's axis.
#[derive(Clone, Debug, PartialEq)]
pub struct Region {
    /// Its centre.
    pub center: Vec<f64>,
    /// Its radius.
    pub radius: f64,
}

impl Region {
    /// The share of the radius from which a centre is on the edge: a search stops just short.
    #[doc(hidden)]
    pub const BOUNDARY: f64 = 1.0 - 1e-3;
}

/// The settings of [`fit`].
#[derive(Clone, Debug)]
pub struct FitOptions {
    /// Whether distances are squared. The default is `false`.
    pub squared: bool,
    /// The relative gap to close, at least 10⁻¹². The default is 10⁻³.
    pub eps: f64,
    /// When to give up and return the best shape found. The default is a minute.
    pub time_limit: Duration,
    /// For shells only. The default is about the probability-weighted mean, and 128 times as far
    /// as the farthest possible point; for a cylindrical shell, 32 times.
    pub region: Option<Region>,
}

impl Default for FitOptions {
    fn default() -> Self {
        FitOptions { squared: false, eps: 1e-3, time_limit: Duration::from_secs(60), region: None }
    }
}

/// The best shape found, and how far from the best possible it can be.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Fit {
    /// The centre, or the point of the axis nearest to the probability-weighted mean.
    pub center: Vec<f64>,
    /// A cylinder's direction: of length 1, with its largest coordinate positive.
    pub axis: Option<Vec<f64>>,
    /// The exact expected objective of this shape.
    pub value: f64,
    /// No shape has a lower objective: for a shell, none within the region and, if the points are
    /// flat, their plane.
    pub lower_bound: f64,
    /// Whether `value` ≤ (1 + eps) · `lower_bound`, or both are within rounding of 0. It is
    /// `false` on the boundary of the default region.
    pub converged: bool,
    /// The expected greatest distance; for squared distances, the root of the expected square.
    pub radius: f64,
    /// The same for a shell's least distance.
    pub inner_radius: Option<f64>,
    /// The region that a shell fit searched.
    pub region: Option<Region>,
    /// Whether a shell's centre or axis ended on the edge of the region, so that a better one may
    /// lie outside.
    pub on_boundary: bool,
}

/// The shape of least expected size, found by a global search that proves a lower bound. An empty
/// realization costs 0.
///
/// A shell of flat points has its centre in their plane: a ring in space gets its roundness. A
/// cylindrical shell's axis that would run off is kept in that plane, or normal to it.
///
/// The gap closes for balls up to 24 dimensions at least, and for the other shapes in 2-D and
/// 3-D. Over 256 dimensions is an [`Error::Limit`](crate::Error::Limit).
///
/// ```
/// use stochkernel::{FitOptions, Model, Shape, fit};
///
/// let model = Model::existential(2, &[0.0, 0.0, 6.0, 8.0, 3.0, 3.0], &[1.0])?;
/// let ball = fit(&model, Shape::Ball, &FitOptions::default())?;
/// assert!(ball.converged && ball.lower_bound <= 5.0 && ball.value < 5.005);
/// # Ok::<(), stochkernel::Error>(())
/// ```
pub fn fit(model: &Model, shape: Shape, options: &FitOptions) -> Result<Fit> {
    let start = Instant::now();
    let FitOptions { squared, eps, time_limit, ref region } = *options;
    let spread = matches!(shape, Shape::Shell | Shape::CylindricalShell);
    let line = matches!(shape, Shape::Cylinder | Shape::CylindricalShell);
    check_eps(eps)?;
    check_space(model.dim(), line)?;
    region.iter().try_for_each(|region| check_region(region, model.dim(), spread))?;
    let objective = Objective { spread, squared };
    let outer = if shape == Shape::Ball { outer_part(model)? } else { None };
    let problem = Problem::new(outer.as_ref().unwrap_or(model), objective, line, region.as_ref())?;
    let run = |problem| BranchAndBound::run(problem, eps, start.checked_add(time_limit));
    let (mut flat, searched) = (None, problem.region.clone());
    // A flat ellipse is a slanted cut through a cylinder, so every axis is tried first.
    let mut found = line.then(|| run(&problem)).transpose()?;
    if found.as_ref().is_none_or(|(best, _)| problem.is_on_boundary(&best.pose)) {
        flat = problem.flattened()?;
        found.take_if(|_| flat.is_some());
    }
    let problem = flat.as_ref().unwrap_or(&problem);
    let (best, bound) = found.map_or_else(|| run(problem), Ok)?;
    let on_boundary = problem.is_on_boundary(&best.pose);
    let closed = best.value <= (1.0 + eps) * bound || best.value <= best.noise;

    let unit = problem.space.unit;
    let (center, mut axis) = problem.space.shape(&best.pose);
    if let Some(axis) = &mut axis {
        let largest = axis.iter().fold(0.0_f64, |a, &x| if x.abs() > a.abs() { x } else { a });
        axis.iter_mut().for_each(|x| *x = *x * largest.signum() + 0.0);
    }
    let radius = |mean: f64| unit * if squared { mean.sqrt() } else { mean };
    Ok(Fit {
        center,
        axis,
        value: objective.scale(best.value, unit),
        lower_bound: objective.scale(bound.min(best.value), unit),
        converged: closed && !(on_boundary && region.is_none()),
        radius: radius(best.outer),
        inner_radius: spread.then(|| radius(best.inner)),
        region: searched,
        on_boundary,
    })
}

/// The rows that can be the farthest from some point, if they are few enough to be worth a copy.
fn outer_part(model: &Model) -> Result<Option<Model>> {
    if model.mass() < 100.0 * DEEP_MASS || model.index(Purpose::Projections)?.is_none() {
        return Ok(None);
    }
    let rows: Vec<usize> = model.shallow_rows()?.into_iter().map(|row| row as usize).collect();
    let rows = model.with_whole_owners(rows);
    (6 * rows.len() <= model.len()).then(|| model.restrict(&rows)).transpose()
}

fn check_region(Region { center, radius }: &Region, dim: usize, spread: bool) -> Result<()> {
    ensure!(spread, "only shells take a region; a ball or cylinder is sought everywhere");
    check_vector("the region's center", center, dim)?;
    ensure!(
        *radius >= 0.0 && radius.is_finite(),
        "the region's radius must be finite and 0 or more; got {radius}"
    );
    Ok(())
}
