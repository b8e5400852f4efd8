//! The directions of a family that lie in the polar cone.

use crate::index::Purpose;
use crate::model::power::ROUNDING;
use crate::numeric::{abs_dot, dot, negated};
use crate::random::Stream;
use crate::verify::FamilySpace;
use crate::verify::{Probe, ProbeSpace};
use crate::{Model, Result, threads};

/// How many draws look for the feasible part.
const SCOUTS: usize = 2000;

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
        let found = threads::map(0..SCOUTS, |n| feasible.try_one(&mut Stream::new(0, n as u64)))?;
        feasible.pool = found.into_iter().flatten().collect();
        Ok((!feasible.pool.is_empty()).then_some(feasible))
    }

    /// A chart knows its directions only up to their sign.
    fn try_one(&self, stream: &mut Stream) -> Result<Option<Probe>> {
        let Some(probe) = self.space.draw(stream)? else { return Ok(None) };
        for direction in [negated(&probe.direction), probe.direction.clone()] {
            if self.most_negative(&direction)?.is_none() {
                return Ok(Some(Probe { direction, ..probe }));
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

    /// A step that leaves the cone is cut back to where the offending row is 0.
    fn nudge(&self, probe: &Probe, reach: f64, stream: &mut Stream) -> Result<Option<Probe>> {
        let Some(target) = self.space.nudge(probe, reach, stream)? else { return Ok(None) };
        let flipped =
            self.space.probe(probe.cell, probe.place.clone()).direction != probe.direction;
        let at = |share: f64| {
            let place = probe.place.iter().zip(&target.place).map(|(a, b)| a + share * (b - a));
            let moved = self.space.probe(probe.cell, place.collect());
            if flipped { Probe { direction: negated(&moved.direction), ..moved } } else { moved }
        };
        let mut share = 1.0;
        for _ in 0..16 {
            let Some(point) = self.most_negative(&at(share).direction)? else {
                return Ok(Some(at(share)));
            };
            let mut outside = std::mem::take(&mut share);
            for _ in 0..56 {
                let middle = (share + outside) / 2.0;
                *if dot(&at(middle).direction, point) < 0.0 { &mut outside } else { &mut share } =
                    middle;
            }
        }
        Ok(None)
    }
}
