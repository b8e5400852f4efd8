//! Draws the owners of a locational model in stages.

use super::interior::Interior;
use super::outline::Point;
use super::sampler::Units;
use crate::events::{Events, pick};
use crate::random::Stream;
use crate::{Model, Result, control};

pub(super) struct Owners<'a, const D: usize> {
    model: &'a Model,
    of_row: &'a [u32],
    /// The rows that can be vertices, by owner. An owner at any other row counts as absent.
    rows: Vec<u32>,
}

pub(super) struct Draws {
    choices: Events<Choice>,
    rows: Vec<u32>,
    /// For each of `rows`, the sum of the probabilities in its choice, up to and with its own.
    totals: Vec<f64>,
}

/// The rows of one owner that one stage covers.
struct Choice {
    start: u32,
    end: u32,
    /// The chance that the owner is at one of them, if no earlier stage has drawn it.
    hazard: f64,
}

impl<'a, const D: usize> Owners<'a, D> {
    pub(super) fn new(model: &'a Model, of_row: &'a [u32]) -> Result<Self> {
        let mut rows = model.shallow_rows()?;
        rows.sort_unstable_by_key(|&row| (of_row[row as usize], row));
        Ok(Owners { model, of_row, rows })
    }

    fn point(&self, row: u32) -> Point<D> {
        Point { at: self.model.points().as_chunks().0[row as usize], row }
    }
}

impl<const D: usize> Units<D> for Owners<'_, D> {
    type Draws = Draws;

    fn rows(&self) -> usize {
        self.rows.len()
    }

    fn mass(&self) -> f64 {
        self.model.mass()
    }

    fn varies(&self, axis: usize) -> bool {
        self.rows
            .windows(2)
            .any(|pair| self.point(pair[0]).at[axis] != self.point(pair[1]).at[axis])
    }

    fn realization(&self, mut stream: Stream) -> Result<impl Iterator<Item = Point<D>>> {
        let mut points = Vec::new();
        self.draw(&self.draws(&[], None)?, &mut stream, &mut Vec::new(), &mut points);
        Ok(points.into_iter())
    }

    fn draws(&self, earlier: &[&Interior<D>], interior: Option<&Interior<D>>) -> Result<Draws> {
        let (mut choices, mut rows, mut totals) = (Vec::new(), Vec::new(), Vec::new());
        let owner = |row: u32| self.of_row[row as usize];
        let mut seen = 0usize;
        for locations in self.rows.chunk_by(|&a, &b| owner(a) == owner(b)) {
            let (start, mut covered, mut total) = (rows.len() as u32, 0.0, 0.0);
            for &row in locations {
                seen += 1;
                if seen.is_multiple_of(1 << 14) {
                    control::checkpoint()?;
                }
                let (at, prob) = (self.point(row).at, self.model.probs()[row as usize]);
                if earlier.iter().any(|interior| interior.depth(&at) <= 0.0) {
                    covered += prob;
                } else if interior.is_none_or(|interior| interior.depth(&at) <= 0.0) {
                    total += prob;
                    rows.push(row);
                    totals.push(total);
                }
            }
            if total > 0.0 {
                let hazard = total / total.max(1.0 - covered);
                choices.push(Choice { start, end: rows.len() as u32, hazard });
            }
        }
        Ok(Draws { choices: Events::new(choices, |choice| choice.hazard), rows, totals })
    }

    fn draw(
        &self,
        Draws { choices, rows, totals }: &Draws,
        stream: &mut Stream,
        drawn: &mut Vec<u32>,
        points: &mut Vec<Point<D>>,
    ) {
        let earlier = drawn.len();
        let add = |&Choice { start, end, .. }: &Choice, stream: &mut Stream| {
            let (start, end) = (start as usize, end as usize);
            let row = rows[start + pick(&totals[start..end], stream)];
            let owner = self.of_row[row as usize];
            if drawn[..earlier].binary_search(&owner).is_err() {
                drawn.push(owner);
                points.push(self.point(row));
            }
        };
        choices.draw(stream, |choice| choice.hazard, add);
    }
}
