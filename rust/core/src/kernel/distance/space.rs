//! The space of centres, or of lines, for a search. A probe's vector is a centre, and for a line
//! then its direction, of length 1.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::convex::length;
use crate::model::distance::normalized;
use crate::numeric::{difference, divided, dot, max_abs, norm, power_of_two};
use crate::random::Stream;
use crate::simd::add_scaled;
use crate::verify::valley::Valleys;
use crate::verify::{Probe, ProbeSpace, Scatter, Sphere};
use crate::{Model, Result, control};

/// So many of a realization's points mark out its valleys.
const VALLEY_POINTS: usize = 24;
/// In sizes of the data. From farther away, spreads are widths to the last digit.
const MAX_DISTANCE: f64 = 1e9;

pub(super) struct CentreSpace<'a> {
    model: &'a Model,
    line: bool,
    /// The unit of length: a power of two near the size of the coordinates.
    pub unit: f64,
    /// The probability-weighted mean, and the expected distance from it to the farthest point.
    mean: Vec<f64>,
    size: f64,
    sphere: Sphere,
    /// The likeliest row of each small cube, so that a lone row is probed as often as a crowd.
    pub landmarks: Vec<usize>,
}

impl<'a> CentreSpace<'a> {
    pub(super) fn new(model: &'a Model, line: bool, eps: f64) -> Result<Self> {
        let (probs, reach) = (model.probs(), max_abs(model.rows().reach));
        let possible = || (0..model.len()).filter(|&row| probs[row] > 0.0);
        let mut mean = vec![0.0; model.dim()];
        for row in possible() {
            let offsets = model.point(row).iter().zip(model.origin()).map(|(x, o)| x - o);
            mean.iter_mut().zip(offsets).for_each(|(m, x)| *m += probs[row] / model.mass() * x);
        }
        add_scaled(&mut mean, 1.0, model.origin());
        let presence = (1.0 - model.empty_probability()).max(model.mass().min(1e-9));
        let size = model.expected_farthest(&mean, None, false)? / presence;
        // Where all the rows are at one location, only a probe elsewhere tells them apart.
        let size = if size > 0.0 { size } else { max_abs(&mean).max(1.0) };

        let mut cubes = FxHashMap::<u64, usize>::default();
        for row in possible() {
            if row % (1 << 16) == 0 {
                control::checkpoint()?;
            }
            let pairs = model.point(row).iter().zip(&mean);
            let steps = pairs.map(|(x, mean)| ((x - mean) / (eps * size / 2.0)).floor() as i64);
            let name = steps.fold(0, |name: u64, i| {
                (name.rotate_left(26) ^ i as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15)
            });
            let likeliest = cubes.entry(name).or_insert(row);
            *likeliest = if probs[row] > probs[*likeliest] { row } else { *likeliest };
        }
        let mut landmarks: Vec<usize> = cubes.into_values().collect();
        landmarks.sort_unstable();
        let unit = if reach > 0.0 { power_of_two(reach) } else { 1.0 };
        Ok(CentreSpace { model, line, unit, mean, size, sphere: Sphere::of(model)?, landmarks })
    }

    /// The centre, and a line's direction.
    pub(super) fn split<'p>(&self, vector: &'p [f64]) -> (&'p [f64], Option<&'p [f64]>) {
        let (centre, axis) = vector.split_at(self.model.dim());
        (centre, self.line.then_some(axis))
    }

    /// Through `centre`, and for a line most often through a landmark too.
    pub(super) fn through(&self, centre: &[f64], stream: &mut Stream) -> Vec<f64> {
        let chord = difference(self.model.point(*stream.pick(&self.landmarks)), centre);
        let is_chord = length(&chord).is_normal() && stream.uniform() < 0.7;
        self.joined(centre, if is_chord { chord } else { stream.direction(centre.len()) })
    }

    fn joined(&self, centre: &[f64], axis: Vec<f64>) -> Vec<f64> {
        let axis = if self.line { normalized(divided(&axis, max_abs(&axis))) } else { Vec::new() };
        [centre, &axis].concat()
    }

    /// Moved by about `share` of the data's size or of its distance from the data, and so turned.
    fn jittered(&self, vector: &[f64], share: f64, stream: &mut Stream) -> Vec<f64> {
        let ((centre, axis), dim) = (self.split(vector), self.model.dim());
        let away = length(&difference(centre, &self.mean)).min(MAX_DISTANCE * self.size);
        let (mut centre, mut axis) = (centre.to_vec(), axis.unwrap_or_default().to_vec());
        add_scaled(&mut centre, share * (self.size + away), &stream.direction(dim));
        add_scaled(&mut axis, share, &stream.direction(dim));
        self.joined(&centre, axis)
    }

    /// How `points` see a probe, in the unit: the way from their mean to its nearest point, and
    /// the length of a step of 1 there.
    fn foot(&self, points: &Scatter, probe: &Probe) -> (Vec<f64>, f64) {
        let (centre, axis) = self.split(&probe.vector);
        let (foot, _) = across(divided(&difference(centre, &points.mean), self.unit), axis);
        let radius = points.radius / self.unit;
        let stride = radius + norm(&foot).min(MAX_DISTANCE * radius);
        (foot, stride)
    }

    fn offsets(&self, points: &Scatter) -> impl Iterator<Item = Vec<f64>> {
        let all = points.offsets.as_slice().chunks(self.model.dim());
        all.step_by(points.offsets.ncols().div_ceil(VALLEY_POINTS)).map(|x| divided(x, self.unit))
    }
}

/// The part of `vector` across `axis`, and its coordinate along it.
fn across(mut vector: Vec<f64>, axis: Option<&[f64]>) -> (Vec<f64>, f64) {
    let axis = axis.unwrap_or_default();
    let along = dot(&vector, axis);
    add_scaled(&mut vector, -along, axis);
    (vector, along)
}

fn centred(mut values: Vec<f64>) -> Vec<f64> {
    let mean = values.iter().sum::<f64>() / values.len() as f64;
    values.iter_mut().for_each(|value| *value -= mean);
    values
}

/// The valleys are the spheres or cylinders that the points nearly lie on. The coordinates move the
/// centre, and then turn the line about its point nearest to them.
impl Valleys for CentreSpace<'_> {
    fn residuals(&self, points: &Scatter, probe: &Probe) -> Vec<f64> {
        let ((foot, _), (_, axis)) = (self.foot(points, probe), self.split(&probe.vector));
        // Each distance less the mean's, in a form that does not cancel.
        let excess = |offset: Vec<f64>| {
            let (y, _) = across(offset, axis);
            let sum = norm(&difference(&y, &foot)) + norm(&foot) + f64::MIN_POSITIVE;
            (dot(&y, &y) - 2.0 * dot(&y, &foot)) / sum
        };
        centred(self.offsets(points).map(excess).collect())
    }

    fn slopes(&self, points: &Scatter, probe: &Probe) -> Vec<Vec<f64>> {
        let ((foot, stride), (_, axis)) = (self.foot(points, probe), self.split(&probe.vector));
        let mut slopes = vec![Vec::new(); probe.vector.len()];
        for offset in self.offsets(points) {
            let (y, along) = across(offset, axis);
            let inward = difference(&foot, &y);
            let inward = divided(&inward, norm(&inward) + f64::MIN_POSITIVE);
            let moves = inward.iter().map(|x| x * stride).chain(inward.iter().map(|x| x * along));
            slopes.iter_mut().zip(moves).for_each(|(slope, x)| slope.push(x));
        }
        slopes.into_iter().map(centred).collect()
    }

    fn moved(&self, points: &Scatter, probe: &Probe, step: &[f64]) -> Probe {
        let ((foot, stride), (_, axis)) = (self.foot(points, probe), self.split(&probe.vector));
        let (mut centre, mut turned) = (points.mean.clone(), axis.unwrap_or_default().to_vec());
        let (shift, turn) = step.split_at(centre.len());
        let mut offset = foot;
        add_scaled(&mut offset, stride, &across(shift.to_vec(), axis).0);
        add_scaled(&mut centre, self.unit, &offset);
        add_scaled(&mut turned, 1.0, &across(turn.to_vec(), axis).0);
        Probe { vector: self.joined(&centre, turned), ..Probe::default() }
    }
}

impl ProbeSpace for CentreSpace<'_> {
    fn freedom(&self) -> usize {
        if self.line { 2 * (self.model.dim() - 1) } else { self.model.dim() }
    }

    /// Among the points, or anywhere out to very far, and then often where the data is thin.
    fn draw(&self, stream: &mut Stream) -> Result<Option<Probe>> {
        let (kind, dim) = (stream.uniform(), self.model.dim());
        if kind < 0.4 {
            let vector = self.through(self.model.point(*stream.pick(&self.landmarks)), stream);
            return Ok(self.adopt(self.jittered(&vector, stream.log_uniform(-3.0, -0.5), stream)));
        }
        let thin = self.sphere.draw(stream)?.filter(|_| kind > 0.8).map(|probe| probe.vector);
        let outward = thin.unwrap_or_else(|| normalized(stream.direction(dim)));
        let away = self.size * stream.log_uniform(-1.5, if kind < 0.7 { 1.0 } else { 7.0 });
        let mut centre = self.mean.clone();
        add_scaled(&mut centre, away, &outward);
        let (axis, _) = across(stream.direction(dim), Some(&outward));
        Ok(self.adopt(self.joined(&centre, axis)))
    }

    fn nudge(&self, probe: &Probe, reach: f64, stream: &mut Stream) -> Result<Option<Probe>> {
        let share = reach * stream.log_uniform(-1.5, -0.3);
        Ok(match &probe.valley {
            Some(points) => self.follow_valley(points, probe, reach, stream),
            None => self.adopt(self.jittered(&probe.vector, share, stream)),
        }
        .filter(|next| next.vector.iter().all(|x| x.is_finite())))
    }

    /// It starts at any scale of distance from the points, since a needle has a valley at each.
    fn thin(&self, points: &Arc<Scatter>, stream: &mut Stream) -> Result<Option<Probe>> {
        let (offsets, dim): (Vec<_>, _) = (self.offsets(points).collect(), self.model.dim());
        let radius = points.radius / self.unit;
        let is_near = stream.uniform() < 0.4;
        let away = radius * stream.log_uniform(if is_near { -7.0 } else { -1.0 }, 0.5);
        let (mut centre, mut axis) = (points.mean.clone(), stream.direction(dim));
        add_scaled(&mut centre, away * self.unit, &stream.direction(dim));
        if is_near || stream.uniform() < 0.3 {
            axis = difference(&stream.pick(&offsets)[..], &stream.pick(&offsets)[..]);
        }
        let usual = radius * (offsets.len() as f64).sqrt() / 4.0;
        let start = self.adopt(self.joined(&centre, axis));
        let found = start.and_then(|start| self.find_valley(points, start, usual, stream));
        Ok(found.filter(|probe| probe.vector.iter().all(|x| x.is_finite())))
    }

    fn adopt(&self, vector: Vec<f64>) -> Option<Probe> {
        vector.iter().all(|x| x.is_finite()).then(|| Probe { vector, ..Probe::default() })
    }
}
