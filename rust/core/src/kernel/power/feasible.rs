//! The directions of a family that lie in the polar cone.

use std::sync::Arc;

use crate::index::Purpose;
use crate::model::power::ROUNDING;
use crate::numeric::{abs_dot, dot, negated};
use crate::random::Stream;
use crate::verify::{FamilySpace, Probe, ProbeSpace, Scatter};
use crate::{Model, Result, threads};

/// How many draws look for the feasible part.
const FIRST_DRAWS: usize = 2000;

pub(super) struct Feasible {
    space: FamilySpace,
    /// The rows that can occur, each certain.
    rows: Model,
    pool: Vec<Probe>,
}

impl Feasible {
    /// `None` if it finds no such direction.
    pub(super) fn of(model: &Model, space: FamilySpace) -> Result<Option<Feasible>> {
        let certain: Vec<f64> = model.probs().iter().map(|&p| f64::from(p > 0.0)).collect();
        let rows = Model::existential(model.dim(), model.points(), &certain)?;
        rows.index(Purpose::Projections)?;
        let mut feasible = Feasible { space, rows, pool: Vec::new() };
        let found =
            threads::map(0..FIRST_DRAWS, |n| feasible.try_one(&mut Stream::new(0, n as u64)))?;
        feasible.pool = found.into_iter().flatten().collect();
        Ok((!feasible.pool.is_empty()).then_some(feasible))
    }

    fn try_one(&self, stream: &mut Stream) -> Result<Option<Probe>> {
        self.with_feasible_sign(self.space.draw(stream)?)
    }

    /// A chart knows its directions only up to their sign.
    fn with_feasible_sign(&self, probe: Option<Probe>) -> Result<Option<Probe>> {
        let Some(probe) = probe else { return Ok(None) };
        for direction in [negated(&probe.vector), probe.vector.clone()] {
            if self.most_negative(&direction)?.is_none() {
                return Ok(Some(Probe { vector: direction, ..probe }));
            }
        }
        Ok(None)
    }

    fn most_negative(&self, direction: &[f64]) -> Result<Option<&[f64]>> {
        let lowest = self.rows.rank_along(&negated(direction))?;
        let point = lowest.first().map(|ranked| self.rows.point(ranked.row));
        Ok(point.filter(|v| dot(direction, v) < -ROUNDING * abs_dot(direction, v)))
    }
}

impl ProbeSpace for Feasible {
    fn freedom(&self) -> usize {
        self.space.freedom()
    }

    fn draw(&self, stream: &mut Stream) -> Result<Option<Probe>> {
        let fresh = self.try_one(stream)?;
        if fresh.is_some() && stream.uniform() < 0.5 {
            return Ok(fresh);
        }
        // A long step is likely to end on the boundary.
        let start = fresh.as_ref().unwrap_or_else(|| stream.pick(&self.pool));
        self.nudge(start, (8.0 * stream.uniform()).exp2(), stream)
    }

    fn thin(&self, points: &Arc<Scatter>, stream: &mut Stream) -> Result<Option<Probe>> {
        self.with_feasible_sign(self.space.thin(points, stream)?)
    }

    /// A step that leaves the cone is cut back to where the offending row is 0.
    fn nudge(&self, probe: &Probe, reach: f64, stream: &mut Stream) -> Result<Option<Probe>> {
        let Some(target) = self.space.nudge(probe, reach, stream)? else { return Ok(None) };
        let flipped =
            self.space.probe(probe.cell, probe.coordinates.clone()).vector != probe.vector;
        let at = |share: f64| {
            let coordinates =
                probe.coordinates.iter().zip(&target.coordinates).map(|(a, b)| a + share * (b - a));
            let moved = Probe {
                valley: probe.valley.clone(),
                ..self.space.probe(probe.cell, coordinates.collect())
            };
            if flipped { Probe { vector: negated(&moved.vector), ..moved } } else { moved }
        };
        let mut share = 1.0;
        for _ in 0..16 {
            let Some(point) = self.most_negative(&at(share).vector)? else {
                return Ok(Some(at(share)));
            };
            let mut outside = std::mem::take(&mut share);
            for _ in 0..56 {
                let middle = (share + outside) / 2.0;
                *if dot(&at(middle).vector, point) < 0.0 { &mut outside } else { &mut share } =
                    middle;
            }
        }
        Ok(None)
    }
}
