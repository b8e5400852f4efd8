//! Centres and lines at which a distance kernel is likely to be at its worst.

use rustc_hash::FxHashMap;

use crate::fit::space::{Pose, Space};
use crate::model::distance::normalized;
use crate::numeric::{difference, max_abs, norm};
use crate::random::Stream;
use crate::simd::add_scaled;
use crate::{Model, Result, control};

/// A centre, and for a line its direction.
pub(super) type Probe = (Vec<f64>, Option<Vec<f64>>);

pub(super) struct Probes<'a> {
    model: &'a Model,
    space: &'a Space,
    /// The size of the data, in its own units.
    size: f64,
    /// The likeliest row of each small cube, so that a lone row is probed as often as a crowd.
    pub landmarks: Vec<usize>,
    /// Where the spread is least, so that a small loss is a large share of it.
    pub centres: Vec<Probe>,
    stream: Stream,
}

impl<'a> Probes<'a> {
    /// `size` is in the space's unit.
    pub(super) fn new(
        model: &'a Model,
        space: &'a Space,
        size: f64,
        eps: f64,
        seed: u64,
    ) -> Result<Self> {
        // Where all the rows are at one place, only a probe elsewhere tells them apart.
        let size = if size > 0.0 { size * space.unit } else { max_abs(&space.mean).max(1.0) };
        let probs = model.probs();
        let mut cubes = FxHashMap::<u64, usize>::default();
        for row in (0..model.len()).filter(|&row| probs[row] > 0.0) {
            if row % (1 << 16) == 0 {
                control::checkpoint()?;
            }
            let places = model.point(row).iter().zip(&space.mean);
            let steps = places.map(|(x, mean)| ((x - mean) / (eps * size / 2.0)).floor() as i64);
            let name = steps.fold(0, |name: u64, i| {
                (name.rotate_left(26) ^ i as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15)
            });
            let likeliest = cubes.entry(name).or_insert(row);
            *likeliest = if probs[row] > probs[*likeliest] { row } else { *likeliest };
        }
        let mut landmarks: Vec<usize> = cubes.into_values().collect();
        landmarks.sort_unstable();
        Ok(Probes { model, space, size, landmarks, centres: vec![], stream: Stream::new(seed, 0) })
    }

    fn pick(&mut self, count: usize) -> usize {
        (self.stream.uniform() * count as f64) as usize
    }

    /// From 10^`low` to 10^`high`, each decade as likely as any other.
    fn scale(&mut self, low: f64, high: f64) -> f64 {
        10f64.powf(low + (high - low) * self.stream.uniform())
    }

    /// Through `row`, and for a line through another landmark too or in a random direction.
    pub(super) fn through(&mut self, row: usize) -> Probe {
        let center = self.model.point(row).to_vec();
        let axis = (self.space.angles > 0).then(|| {
            let other = self.pick(self.landmarks.len());
            let chord = difference(self.model.point(self.landmarks[other]), &center);
            let chord: Vec<f64> = chord.iter().map(|x| x / self.space.unit).collect();
            let usable = norm(&chord) > 1e-100 && self.stream.uniform() < 0.7;
            normalized(if usable { chord } else { self.stream.direction(center.len()) })
        });
        (center, axis)
    }

    /// Among the points, about a centre of least spread, or anywhere out to very far. Each
    /// principal axis gets its own scale, which finds the directions in which the data is thin.
    pub(super) fn draw(&mut self) -> Probe {
        let kind = self.stream.uniform();
        if kind < 0.35 {
            let landmark = self.pick(self.landmarks.len());
            let probe = self.through(self.landmarks[landmark]);
            return self.near(&probe, -3.0);
        }
        if kind < 0.55 {
            let centre = self.pick(self.centres.len());
            return self.near(&self.centres[centre].clone(), -8.0);
        }
        let (space, decades) = (self.space, if kind < 0.8 { 0.0 } else { 6.0 });
        let away = self.scale(-1.0, 1.5 + decades) * self.size / space.unit;
        let mut at = self.stream.direction(space.angles + space.offsets());
        for (side, x) in at.iter_mut().enumerate() {
            let shrink = self.scale(-decades, decades / 2.0).min(1.0);
            *x *= shrink * if side < space.angles { 0.6 } else { away };
        }
        space.shape(&Pose { chart: self.pick(space.charts()), at })
    }

    /// Moved by a share, from 10^`finest` to about a third, of its distance from the data.
    pub(super) fn near(&mut self, (center, axis): &Probe, finest: f64) -> Probe {
        let (share, dim) = (self.scale(finest, -0.5), center.len());
        let away = (self.space.length(center) * self.space.unit).min(1e9 * self.size);
        let (mut center, mut axis) = (center.clone(), axis.clone());
        add_scaled(&mut center, share * (self.size + away), &self.stream.direction(dim));
        if let Some(axis) = &mut axis {
            add_scaled(axis, share, &self.stream.direction(dim));
        }
        (center, axis.map(normalized))
    }
}
