//! Two ways to draw a realization without visiting every row.

use crate::convex::{Body, Extreme, Noise};
use crate::model::ExpectedHull;
use crate::numeric::difference;
use crate::random::Stream;
use crate::{Model, Result};

/// Above any exponential draw from 53 bits, so an owner with this λ is always present.
const CERTAIN: f64 = 40.0;

/// The shallow rows of an existential or locational model, by owner. An existential row is its own.
pub(super) struct RowSampler {
    /// Each row, and the sum of its owner's probabilities up to and with it.
    rows: Vec<(u32, f64)>,
    /// For each owner, where its rows end, and the sum of λ up to and with it.
    owners: Vec<(u32, f64)>,
    /// The expected number of these rows present.
    pub mass: f64,
}

impl RowSampler {
    pub(super) fn new(model: &Model) -> Result<RowSampler> {
        let mut shallow = model.shallow_rows()?;
        let owner = |row: u32| model.owners().map_or(row, |owners| owners[row as usize]);
        shallow.sort_by_key(|&row| owner(row));
        let (mut rows, mut owners, mut mass, mut lambda) = (Vec::new(), Vec::new(), 0.0, 0.0);
        for group in shallow.chunk_by(|&a, &b| owner(a) == owner(b)) {
            let mut total = 0.0;
            for &row in group {
                total += model.probs()[row as usize];
                rows.push((row, total));
            }
            mass += total;
            lambda += if total < 1.0 - 1e-13 { -(-total).ln_1p() } else { CERTAIN };
            owners.push((rows.len() as u32, lambda));
        }
        Ok(RowSampler { rows, owners, mass })
    }

    /// The rows present, rising. It jumps from one present owner to the next.
    pub(super) fn draw(&self, stream: &mut Stream) -> Vec<usize> {
        let (mut present, mut next) = (Vec::new(), 0);
        loop {
            let (start, passed) = if next == 0 { (0, 0.0) } else { self.owners[next - 1] };
            let target = passed - (1.0 - stream.uniform()).ln();
            let skipped = self.owners[next..].partition_point(|owner| owner.1 <= target);
            next += skipped;
            let Some(&(end, _)) = self.owners.get(next) else { break };
            let start = if skipped == 0 { start } else { self.owners[next - 1].0 };
            let locations = &self.rows[start as usize..end as usize];
            let share = stream.uniform() * locations[locations.len() - 1].1;
            let location =
                locations.partition_point(|location| location.1 <= share).min(locations.len() - 1);
            present.push(locations[location].0 as usize);
            next += 1;
        }
        present.sort_unstable();
        present
    }

    /// By row of the model, where its stretch of its owner's uniform draw begins.
    fn starts(&self, model: &Model) -> Vec<f64> {
        let mut starts = vec![0.0; model.len()];
        for &(row, end) in &self.rows {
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
    pub(super) fn new(model: &'a Model, lottery: &RowSampler) -> Result<Self> {
        let noise = ExpectedHull::new(model)?.noise()?;
        Ok(Crowd { model, starts: lottery.starts(model), noise })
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
