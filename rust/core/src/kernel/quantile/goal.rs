//! What a quantile kernel is built for: a model, the bound, and the directions that it covers.

use super::error::check_tau;
use super::poisson::poisson_kernel;
use super::proof::Plan;
use super::{QuantileOptions, cells, exposed_rows};
use crate::model::Kind;
use crate::numeric::Sum;
use crate::random::Stream;
use crate::verify::{FamilySpace, ProbeSpace, Sphere};
use crate::{Model, Result, threads};

pub(super) struct Goal<'a> {
    pub model: &'a Model,
    pub eps: f64,
    pub tau: f64,
    pub stand_in: Option<StandIn>,
    pub space: Box<dyn ProbeSpace>,
    pub plan: Option<Plan>,
    seed: u64,
}

/// A model with fewer rows and almost the same distribution, to search by.
pub(super) struct StandIn {
    pub model: Model,
    /// The row of the original that each row is.
    pub rows: Vec<usize>,
}

/// The uses of the caller's seed, each of which gets one of its own.
#[derive(Clone, Copy)]
pub(super) enum Draws {
    StandIn,
    Net,
    Search,
    Kernel,
    Core,
}

impl Draws {
    fn seed(self, seed: u64) -> u64 {
        Stream::new(seed, self as u64).uniform().to_bits()
    }
}

impl StandIn {
    /// Joins the rows of a crowd of rare points, or of owners with many locations, where each
    /// direction would sort many of them.
    pub(super) fn of(model: &Model, tau: f64, seed: u64) -> Result<Option<StandIn>> {
        let size = (6.0 * model.mass()).max(100.0) / tau;
        if 1.5 * size >= model.len() as f64 || model.mass() == 0.0 {
            return Ok(None);
        }
        let (rows, probs) = match model.kind() {
            Kind::Existential => poisson_kernel(model, None, size as usize, seed)?,
            Kind::Locational(owners) => by_owner(model, owners.of_row(), size, seed)?,
            Kind::Scenario { .. } => return Ok(None),
        };
        let points: Vec<f64> = rows.iter().flat_map(|&row| model.point(row)).copied().collect();
        let fewer = match model.restrict(&rows)?.owners() {
            Some(owners) => Model::locational(model.dim(), &points, Some(&probs), owners, false),
            None => Model::existential(model.dim(), &points, &probs),
        }?;
        Ok(Some(StandIn { model: fewer, rows }))
    }
}

/// About `size` rows, each with the probability of a compact cell of its owner's locations.
fn by_owner(model: &Model, owners: &[u32], size: f64, seed: u64) -> Result<(Vec<usize>, Vec<f64>)> {
    let mut rows: Vec<usize> = (0..model.len()).filter(|&row| model.probs()[row] > 0.0).collect();
    rows.sort_by_key(|&row| owners[row]);
    let groups: Vec<&[usize]> = rows.chunk_by(|&a, &b| owners[a] == owners[b]).collect();
    let carriers = threads::map_light(groups, |rows| {
        let probs: Vec<f64> = rows.iter().map(|&row| model.probs()[row]).collect();
        let count = (size * probs.iter().sum::<f64>() / model.mass()).ceil() as usize;
        let mut stream = Stream::new(seed, rows[0] as u64);
        let carrier = |cell: Vec<usize>| {
            let total = Sum::of(cell.iter().map(|&row| model.probs()[row]));
            Some((cells::draw(model, &cell, &mut stream)?, total.min(1.0)))
        };
        Ok(cells::split(model, rows, &probs, count)?.into_iter().filter_map(carrier).collect())
    })?;
    Ok(carriers.into_iter().flat_map(Vec::into_iter).unzip())
}

impl<'a> Goal<'a> {
    pub(super) fn new(
        model: &'a Model,
        eps: f64,
        tau: f64,
        plan: Option<Plan>,
        options: &QuantileOptions,
    ) -> Result<Goal<'a>> {
        check_tau(tau)?;
        let stand_in = StandIn::of(model, tau, Draws::StandIn.seed(options.seed))?;
        let guide = stand_in.as_ref().map_or(model, |stand_in| &stand_in.model);
        // A proof is for all directions.
        let space: Box<dyn ProbeSpace> = match options.family.as_ref().filter(|_| plan.is_none()) {
            Some(family) => Box::new(FamilySpace::of(guide, family)?),
            None => Box::new(Sphere::of(guide)?),
        };
        Ok(Goal { model, eps, tau, stand_in, space, plan, seed: options.seed })
    }

    /// The stand-in if there is one, and otherwise the model.
    pub(super) fn guide(&self) -> &Model {
        self.stand_in.as_ref().map_or(self.model, |stand_in| &stand_in.model)
    }

    pub(super) fn seed(&self, draws: Draws) -> u64 {
        draws.seed(self.seed)
    }

    /// One of some numbers, by the dimension of the space of directions: 0, 1, 2, or more.
    pub(super) fn by_freedom(&self, numbers: [usize; 4]) -> usize {
        numbers[self.space.freedom().min(3)]
    }

    /// Directions from all over, one after another, to find the rows that matter.
    pub(super) fn net(&self, max_count: usize) -> Result<Vec<f64>> {
        let (mut stream, mut net) = (Stream::new(self.seed(Draws::Net), 0), Vec::new());
        for _ in 0..self.by_freedom([4, 128, 512, 640]).min(max_count) {
            net.extend(self.space.draw(&mut stream)?.into_iter().flat_map(|probe| probe.vector));
        }
        Ok(net)
    }

    /// The model's rows by their falling chance of being at an end of one of `count` directions.
    pub(super) fn likeliest_rows(&self, count: usize, floor: f64) -> Result<Vec<usize>> {
        let (rows, exposures) = exposed_rows(self.model, &self.net(count)?, floor)?;
        let chance = |(row, exposure): (usize, f64)| (row, self.model.probs()[row] * exposure);
        let mut chances: Vec<_> = rows.into_iter().zip(exposures).map(chance).collect();
        chances.sort_by(|a, b| b.1.total_cmp(&a.1));
        Ok(chances.into_iter().map(|(row, _)| row).collect())
    }
}
