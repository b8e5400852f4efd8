//! Two ways to draw a realization without visiting every row.

use crate::convex::{Body, Extreme, Noise};
use crate::events::{Events, pick};
use crate::model::ExpectedHull;
use crate::numeric::difference;
use crate::random::Stream;
use crate::{Model, Result};

/// The shallow rows of an existential or locational model, by owner. An existential row is its own.
pub(super) struct RowSampler {
    rows: Vec<u32>,
    /// For each of `rows`, the sum of its owner's probabilities up to and with it.
    totals: Vec<f64>,
    /// Where each owner's rows begin and end.
    owners: Events<[u32; 2]>,
    /// The expected number of these rows present.
    pub mass: f64,
}

impl RowSampler {
    pub(super) fn new(model: &Model) -> Result<RowSampler> {
        let mut rows = model.shallow_rows()?;
        let owner = |row: u32| model.owners().map_or(row, |owners| owners[row as usize]);
        rows.sort_unstable_by_key(|&row| (owner(row), row));
        let (mut totals, mut owners, mut mass) = (Vec::new(), Vec::new(), 0.0);
        for group in rows.chunk_by(|&a, &b| owner(a) == owner(b)) {
            let (start, mut total) = (totals.len() as u32, 0.0);
            for &row in group {
                total += model.probs()[row as usize];
                totals.push(total);
            }
            mass += total;
            owners.push([start, totals.len() as u32]);
        }
        let owners = Events::new(owners, |&[_, end]| totals[end as usize - 1]);
        Ok(RowSampler { rows, totals, owners, mass })
    }

    /// The rows present, rising.
    pub(super) fn draw(&self, stream: &mut Stream) -> Vec<usize> {
        let mut present = Vec::new();
        let chance = |&[_, end]: &[u32; 2]| self.totals[end as usize - 1];
        self.owners.draw(stream, chance, |span, stream| {
            let [start, end] = span.map(|at| at as usize);
            present.push(self.rows[start + pick(&self.totals[start..end], stream)] as usize);
        });
        present.sort_unstable();
        present
    }

    /// By row of the model, where its stretch of its owner's uniform draw begins.
    fn starts(&self, model: &Model) -> Vec<f64> {
        let mut starts = vec![0.0; model.len()];
        for (&row, end) in self.rows.iter().zip(&self.totals) {
            starts[row as usize] = (end - model.probs()[row as usize]).max(0.0);
        }
        starts
    }
}

/// For realizations too large to list: an owner's draw is made only when a query reaches it.
pub(super) struct Crowd<'a> {
    model: &'a Model,
    starts: Vec<f64>,
    /// That of the expected hull, which a crowd's hull is close to.
    noise: Noise,
}

/// The hull of one realization, less the model's origin.
pub(super) struct Realization<'a> {
    crowd: &'a Crowd<'a>,
    salt: u64,
}

impl<'a> Crowd<'a> {
    pub(super) fn new(model: &'a Model, sampler: &RowSampler) -> Result<Self> {
        let noise = ExpectedHull::new(model)?.noise()?;
        Ok(Crowd { model, starts: sampler.starts(model), noise })
    }

    pub(super) fn draw(&self, stream: &mut Stream) -> Realization<'_> {
        Realization { crowd: self, salt: (stream.uniform() * (1u64 << 53) as f64) as u64 }
    }
}

impl Realization<'_> {
    fn has(&self, row: usize) -> bool {
        let Crowd { model, starts, .. } = self.crowd;
        let owner = model.owners().map_or(row as u64, |owners| u64::from(owners[row]));
        let uniform = Stream::new(self.salt, owner).uniform();
        (0.0..model.probs()[row]).contains(&(uniform - starts[row]))
    }
}

impl Body for Realization<'_> {
    fn dim(&self) -> usize {
        self.crowd.model.dim()
    }

    fn extreme(&self, direction: &[f64], _allowance: f64) -> Result<Extreme> {
        let model = self.crowd.model;
        let ranking = model.rank_along(direction)?;
        // The ranking ends where the chance that all of it is absent is below 2⁻⁶⁰.
        let first = ranking.iter().find(|ranked| self.has(ranked.row)).or(ranking.last());
        let row = first.map_or(0, |ranked| ranked.row);
        Ok(Extreme { point: difference(model.point(row), model.origin()), slack: 0.0, row })
    }

    fn noise(&self) -> Result<Noise> {
        let Noise { computed, given } = &self.crowd.noise;
        Ok(Noise { computed: computed.clone(), given: given.clone() })
    }

    fn max_vertices(&self, _rank: usize) -> f64 {
        self.crowd.model.len() as f64
    }
}
