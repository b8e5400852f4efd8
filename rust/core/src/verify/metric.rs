//! Sees directions as a model does: two are close if the model answers alike in both.

use crate::convex::{Body, Frame};
use crate::model::ExpectedHull;
use crate::numeric::{abs_dot, difference, dot, max_abs};
use crate::{Model, Result};

pub(crate) struct DirectionMetric {
    /// Chords that span the expected hull, and come within a constant factor of its every width.
    pub chords: Vec<Vec<f64>>,
    noise: Vec<f64>,
}

impl DirectionMetric {
    pub(crate) fn of(model: &Model) -> Result<DirectionMetric> {
        let body = ExpectedHull::new(model)?;
        let noise = body.noise()?;
        let noise =
            noise.computed.iter().zip(noise.given).map(|(a, b)| 4.0 * a + 2.0 * b).collect();
        Ok(DirectionMetric { chords: Frame::of(&body)?.chords(), noise })
    }

    /// A vector about as long as the expected width along `direction`.
    pub(crate) fn image(&self, direction: &[f64]) -> Vec<f64> {
        self.chords.iter().map(|chord| dot(chord, direction)).collect()
    }

    /// The share of `width` that `chord` lacks along `direction`, beyond rounding.
    pub(crate) fn loss(&self, direction: &[f64], width: f64, chord: &[f64]) -> f64 {
        let lacking = width - dot(direction, chord) - self.noise(direction);
        if lacking > 0.0 { lacking / width } else { 0.0 }
    }

    /// Whether the width along `direction` could be all rounding.
    pub(crate) fn is_flat(&self, direction: &[f64]) -> bool {
        max_abs(&self.image(direction)) <= self.noise(direction)
    }

    /// How much of a width along `direction` may be rounding.
    pub(crate) fn noise(&self, direction: &[f64]) -> f64 {
        abs_dot(direction, &self.noise)
    }
}

impl Frame {
    /// One for each axis.
    pub(crate) fn chords(&self) -> Vec<Vec<f64>> {
        let ends = self.seeds().as_chunks().0;
        ends.iter().map(|[low, high]| difference(&high.point, &low.point)).collect()
    }

    /// The linear functions that give a place's coordinates.
    pub(crate) fn axes(&self) -> Vec<Vec<f64>> {
        let unit = |j: usize| (0..self.rank()).map(|k| f64::from(k == j)).collect::<Vec<_>>();
        (0..self.rank()).map(|j| self.direction(&unit(j))).collect()
    }
}
