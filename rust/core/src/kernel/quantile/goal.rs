//! What a quantile kernel is built for: a model, the bound, and the directions that it covers.

use super::error::check_tau;
use super::proof::Plan;
use super::stand_in::StandIn;
use super::{QuantileOptions, exposed_rows};
use crate::random::Stream;
use crate::verify::{FamilySpace, ProbeSpace, Sphere};
use crate::{Model, Result};

/// The directions that show which cells of a stand-in matter most.
const REFINING_NET: usize = 64;

pub(super) struct Goal<'a> {
    pub model: &'a Model,
    pub eps: f64,
    pub tau: f64,
    pub stand_in: Option<StandIn>,
    pub space: Box<dyn ProbeSpace>,
    pub plan: Option<Plan>,
    seed: u64,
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
        let mut goal = Goal { model, eps, tau, stand_in: None, space, plan, seed: options.seed };
        if let Some(stand_in) = stand_in {
            goal.stand_in = stand_in.refined(model, &goal.net(REFINING_NET)?, eps, tau)?;
        }
        Ok(goal)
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

    /// Whether one direction has more rows at its ends than a sample of realizations would hold.
    pub(super) fn has_crowded_ends(&self) -> Result<bool> {
        let Some(StandIn { model, rows, .. }) = &self.stand_in else { return Ok(false) };
        let (ends, _) = exposed_rows(model, &self.net(1)?, self.tau / 4.0)?;
        let stands_for = |&row: &usize| model.probs()[row] / self.model.probs()[rows[row]];
        Ok(ends.iter().map(stands_for).sum::<f64>() > 10.0 / (self.tau * self.tau))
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
