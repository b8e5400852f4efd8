//! The paper's Algorithm 1, with its sample stratified.
//!
//! A row of probability p is a Poisson number of points, of mean λ = −ln(1 − p). Rows that lie
//! together are therefore one row with the sum of their λ.

use std::collections::BTreeMap;

use super::builder::Construction;
use super::goal::{Draws, Goal};
use super::stand_in::StandIn;
use super::{cells, exposed_rows};
use crate::error::ensure;
use crate::model::Kind;
use crate::numeric::Sum;
use crate::random::Stream;
use crate::{Model, Result};

/// A row with no more than this share of tau as its chance of being exposed is left out.
const LEFT_OUT: f64 = 1.0 / 16.0;

/// At most `size` rows of an existential model, rising, and a new probability for each.
///
/// The rows are split into compact cells, and one row drawn from each carries the cell's λ.
/// `exposed`, from [`exposed_rows`](crate::exposed_rows), names the rows to use and makes the
/// cells finer where they matter more. With `None`, all rows that can matter are used alike.
///
/// ```
/// let model = stochkernel::Model::existential(1, &[0.0, 0.0, 9.0], &[0.5])?;
/// let (rows, probs) = stochkernel::poisson_kernel(&model, None, 2, 0)?;
/// assert_eq!((rows[1], probs), (2, vec![0.75, 0.5]));
/// # Ok::<(), stochkernel::Error>(())
/// ```
pub fn poisson_kernel(
    model: &Model,
    exposed: Option<(&[usize], &[f64])>,
    size: usize,
    seed: u64,
) -> Result<(Vec<usize>, Vec<f64>)> {
    let independent = matches!(model.kind(), Kind::Existential);
    ensure!(independent, "a Poisson kernel needs existential points; use sample_kernels");
    ensure!(size > 0, "size must be 1 or more");
    let probs = model.probs();
    let (rows, weights): (Vec<u32>, Vec<f64>) = match exposed {
        Some((rows, exposures)) => {
            ensure!(rows.len() == exposures.len(), "give one exposure for each row");
            ensure!(rows.iter().all(|&row| row < model.len()), "a row is past the model's last");
            ensure!(exposures.iter().all(|x| (0.0..=1.0).contains(x)), "exposures lie in [0, 1]");
            // The root is a compromise: exposure alone would let deep cells grow to reach the rim.
            rows.iter().zip(exposures).map(|(&row, x)| (row as u32, probs[row] * x.sqrt())).unzip()
        }
        None => model.shallow_rows()?.iter().map(|&r| (r, probs[r as usize])).unzip(),
    };
    let mut stream = Stream::new(seed, 0);
    let carrier = |cell: &Vec<u32>| {
        let (row, _) = cells::draw(model, cell, 1, &mut stream).pop()?;
        Some((row, any_of(cell.iter().map(|&row| probs[row as usize]))))
    };
    let mut kept: Vec<_> =
        cells::split(model, &rows, &weights, size)?.iter().filter_map(carrier).collect();
    kept.sort_unstable_by_key(|&(row, _)| row);
    Ok(kept.into_iter().unzip())
}

/// The chance of at least one of some independent events: 1 − exp(−Σλ), with no logarithm.
fn any_of(chances: impl Iterator<Item = f64>) -> f64 {
    let mut any = Sum::default();
    for chance in chances {
        if chance == 1.0 {
            return 1.0;
        }
        any.add((1.0 - any.value()) * chance);
    }
    any.value().min(1.0)
}

/// A Poisson kernel of the rows that are exposed in some direction looked at so far.
pub(super) struct Poisson<'a> {
    goal: &'a Goal<'a>,
    /// The rows to sample from, if they are not the guide's. The first `core` are certain points of
    /// their own: they hide rows, and join every kernel.
    source: Option<Model>,
    core: usize,
    /// By row of the source.
    exposures: BTreeMap<usize, f64>,
    cells: usize,
    kernel: Model,
    indices: Vec<usize>,
}

impl<'a> Poisson<'a> {
    pub(super) fn new(goal: &'a Goal, cells: usize) -> Result<Self> {
        Self::of(goal, None, 0, cells)
    }

    /// `outside` are the model's rows that can matter beside the certain points of `core`.
    pub(super) fn around(
        goal: &'a Goal,
        core: &[f64],
        outside: &[usize],
        cells: usize,
    ) -> Result<Self> {
        let (dim, mut points) = (goal.model.dim(), core.to_vec());
        let mut probs = vec![1.0; core.len() / dim];
        if !outside.is_empty() {
            let rest = goal.model.restrict(outside)?;
            let fewer = StandIn::of(&rest, goal.tau, goal.seed(Draws::StandIn))?;
            let rest = fewer.map_or(rest, |fewer| fewer.model);
            points.extend(rest.points());
            probs.extend(rest.probs());
        }
        let source = Model::existential(dim, &points, &probs)?;
        Self::of(goal, Some(source), core.len() / dim, cells)
    }

    fn of(goal: &'a Goal, source: Option<Model>, core: usize, cells: usize) -> Result<Self> {
        let (kernel, indices) = (goal.model.restrict(&[0])?, vec![0]);
        let exposures = BTreeMap::new();
        let mut poisson = Poisson { goal, source, core, exposures, cells, kernel, indices };
        poisson.look(&goal.net(usize::MAX)?)?;
        poisson.draw()?;
        Ok(poisson)
    }

    fn source(&self) -> &Model {
        self.source.as_ref().unwrap_or(self.goal.guide())
    }

    /// Whether the directions exposed any new row.
    fn look(&mut self, directions: &[f64]) -> Result<bool> {
        let before = self.exposures.len();
        let (rows, exposures) = exposed_rows(self.source(), directions, LEFT_OUT * self.goal.tau)?;
        for (row, exposure) in rows.into_iter().zip(exposures).filter(|row| row.0 >= self.core) {
            let greatest = self.exposures.entry(row).or_default();
            *greatest = greatest.max(exposure);
        }
        Ok(self.exposures.len() > before)
    }

    fn draw(&mut self) -> Result<()> {
        let (mut rows, mut probs): (Vec<_>, Vec<_>) = (0..self.core).map(|row| (row, 1.0)).unzip();
        if self.cells > 0 && !self.exposures.is_empty() {
            let (exposed, exposures): (Vec<usize>, Vec<f64>) = self.exposures.iter().unzip();
            let seed = self.goal.seed(Draws::Kernel).wrapping_add(self.cells as u64);
            let drawn =
                poisson_kernel(self.source(), Some((&exposed, &exposures)), self.cells, seed)?;
            rows.extend(drawn.0);
            probs.extend(drawn.1);
        }
        if !rows.is_empty() {
            let source = self.source();
            let points: Vec<f64> = rows.iter().flat_map(|&r| source.point(r)).copied().collect();
            self.kernel = Model::existential(source.dim(), &points, &probs)?;
            self.indices = match self.goal.stand_in.as_ref().filter(|_| self.core == 0) {
                Some(stand_in) => rows.into_iter().map(|row| stand_in.rows[row]).collect(),
                None => rows,
            };
        }
        Ok(())
    }
}

impl Construction for Poisson<'_> {
    fn kernel(&self) -> &Model {
        &self.kernel
    }

    fn indices(&self) -> Option<&[usize]> {
        (self.core == 0).then_some(&self.indices)
    }

    fn grow(&mut self, direction: &[f64], excess: f64) -> Result<bool> {
        if !self.look(direction)? && self.cells >= self.exposures.len() {
            return Ok(false);
        }
        let cells = (self.cells as f64 * excess.clamp(1.2, 2.0)).ceil() as usize;
        self.cells = cells.max(1).min(self.exposures.len());
        self.draw().map(|()| true)
    }
}
