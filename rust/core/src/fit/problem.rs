//! One fit's objective, as the search sees it: a value and a cut at each pose.

use std::f64::consts::FRAC_PI_4;
use std::iter::{empty, once};
use std::rc::Rc;

use super::Region;
use super::cut::Cut;
use super::shell::SignedSum;
use super::solid::Tangents;
use super::space::{Pose, Space, Turn};
use crate::error::ensure;
use crate::model::distance::{Measure, Objective};
use crate::model::{PIECE_ROWS, Ranked, RowSample};
use crate::numeric::{difference, max_abs, norm};
use crate::{Model, Result, control, threads};

/// The default region's radius over the data's. It holds the centre of an arc of 1°.
const CENTRE_RADII: f64 = 128.0;
/// The same for an axis, whose search costs more: an arc of 4°.
const AXIS_RADII: f64 = 32.0;
/// The effective number of rows that share the chance of being the farthest in a smooth objective.
const SMOOTH_ROWS: f64 = 2000.0;
/// The rows of a cut that one thread sums. It is fixed, so that sums do not depend on the threads.
const PART_ROWS: usize = PIECE_ROWS / 8;
/// Over the chance that the two rankings leave unassigned.
const UNRANKED: f64 = 1.0 / (1u64 << 58) as f64;

pub(super) struct Problem<'a> {
    pub model: &'a Model,
    sample: Option<RowSample>,
    pub objective: Objective,
    pub space: Space,
    /// Where a shell's centre, or some point of its axis, must lie.
    pub region: Option<Region>,
    /// The chance that some point is present.
    pub presence: f64,
    /// The greatest distance of a possible point from the mean.
    pub radius: f64,
    /// The expected greatest distance, given that some point is present.
    pub spread: f64,
    /// Whether it is a ball, and so many rows may be the farthest that its objective is smooth.
    pub is_smooth: bool,
}

/// The objective at one pose. Lengths are in the space's unit.
#[derive(Clone)]
pub(super) struct Trial {
    pub pose: Pose,
    pub value: f64,
    pub outer: f64,
    pub inner: f64,
    /// What the rounding of the coordinates can add to a value of 0.
    pub noise: f64,
    pub cut: Rc<Cut>,
}

impl<'a> Problem<'a> {
    pub(super) fn new(
        model: &'a Model,
        objective: Objective,
        line: bool,
        region: Option<&Region>,
    ) -> Result<Self> {
        let space = Space::new(model, line)?;
        let ball = Objective { spread: false, ..objective };
        let (mut presence, mut farthest, mut squares) = (0.0, 0.0_f64, 0.0);
        let scale = model.mass().clamp(f64::MIN_POSITIVE, 1.0);
        let value =
            ball.measure_in_pieces(model, (&space.mean, None), space.unit, |piece, _| {
                for Ranked { key, weight, .. } in piece {
                    (presence, farthest) = (presence + weight, farthest.max(*key));
                    squares += (weight / scale).powi(2);
                }
                Ok(())
            })?;
        let (radius, spread) = (farthest.sqrt(), value / presence.max(f64::MIN_POSITIVE));
        let spread = if objective.squared { spread.sqrt() } else { spread };
        if let Some(Region { center, radius }) = region {
            ensure!(
                space.length(center) + radius / space.unit < 1e60,
                "the region reaches over 1e60 times the size of the data; give a nearer one"
            );
        }
        let region = objective.spread.then(|| {
            let radius = if line { AXIS_RADII } else { CENTRE_RADII } * radius * space.unit;
            region.cloned().unwrap_or(Region { center: space.mean.clone(), radius })
        });
        let sample = if objective.spread { RowSample::of(model) } else { None };
        let is_smooth =
            !line && !objective.spread && SMOOTH_ROWS * squares < (presence / scale).powi(2);
        Ok(Problem { model, sample, objective, space, region, presence, radius, spread, is_smooth })
    }

    /// The same within the flat of the points, if they have one and it meets the region.
    pub(super) fn flattened(&self) -> Result<Option<Self>> {
        let Some(Region { center, radius }) = &self.region else { return Ok(None) };
        let Some(space) = self.space.flattened(self.model)? else { return Ok(None) };
        let foot = space.foot(center);
        let height = norm(&difference(center, &foot));
        if height >= *radius {
            return Ok(None);
        }
        let radius = radius * (1.0 - (height / radius).powi(2)).sqrt();
        let (region, sample) = (Some(Region { center: foot, radius }), RowSample::of(self.model));
        Ok(Some(Problem { space, region, sample, ..*self }))
    }

    /// Whether the objective is convex in the pose, so that one cell is enough.
    pub(super) fn is_convex(&self) -> bool {
        self.space.angles == 0 && (self.objective.squared || !self.objective.spread)
    }

    /// The ranges of a chart's box of poses. Some chart's box holds a best pose.
    pub(super) fn root(&self, chart: usize) -> Vec<(f64, f64)> {
        let fixed = |(side, range)| if self.space.is_fixed(chart, side) { (0., 0.) } else { range };
        self.free_ranges().into_iter().enumerate().map(fixed).collect()
    }

    fn free_ranges(&self) -> Vec<(f64, f64)> {
        let space = &self.space;
        let about = |middle: f64, half: f64| {
            // Lopsided, so that a symmetric optimum does not lie on the border of many cells.
            let half = half + 1e-9 * half + 1e-14 * middle.abs();
            (middle - half, middle + half * 8.0 / 7.0)
        };
        let mut ranges = vec![about(0.0, FRAC_PI_4); space.angles];
        let half = match &self.region {
            // By the triangle inequality, anything farther is worse than the mean itself.
            None => 2.0 * self.spread,
            Some(Region { center, radius }) if space.angles == 0 => {
                return space.in_chart(0, center).map(|x| about(x, radius / space.unit)).collect();
            }
            Some(Region { center, radius }) => space.length(center) + radius / space.unit,
        };
        ranges.extend(vec![about(0.0, half); space.offsets()]);
        ranges
    }

    /// The offset that would take a pose through `point`.
    fn offset_through(&self, pose: &Pose, point: &[f64]) -> Vec<f64> {
        let (angles, offset) = pose.at.split_at(self.space.angles);
        let (mut across, mut along) = (offset.to_vec(), offset.to_vec());
        let coordinates: Vec<f64> = self.space.in_chart(pose.chart, point).collect();
        Turn::new(angles).apply(&coordinates, &mut across, &mut along);
        across
    }

    /// Whether a pose is at the edge of a region that leaves it any choice.
    pub(super) fn is_on_boundary(&self, pose: &Pose) -> bool {
        self.region.as_ref().is_some_and(|Region { center, radius }| {
            let outward =
                difference(&pose.at[self.space.angles..], &self.offset_through(pose, center));
            *radius > 0.0 && norm(&outward) >= Region::BOUNDARY * radius / self.space.unit
        })
    }

    /// For a pose outside the region: a fence that faces it, and the nearest offset inside.
    pub(super) fn confine(&self, pose: &Pose) -> Option<(Rc<Cut>, Pose)> {
        let (Region { center, radius }, space) = (self.region.as_ref()?, &self.space);
        let (angles, offset) = pose.at.split_at(space.angles);
        let across = self.offset_through(pose, center);
        let (outward, radius) = (difference(offset, &across), radius / space.unit);
        let distance = norm(&outward);
        if distance <= radius {
            return None;
        }
        let share = radius / distance * (1.0 - 8.0 * f64::EPSILON);
        let inside = across.iter().zip(outward).map(|(c, outward)| c + share * outward);
        let at = angles.iter().copied().chain(inside).collect();
        let fence = Tangents::new(space, pose, false, once((&center[..], 1.0, 0.0)));
        Some((Rc::new(Cut::Fence(fence.lowered(radius))), Pose { chart: pose.chart, at }))
    }

    /// The value is that of the shape as it would be returned, after rounding. The cut may leave
    /// out light points, up to the share `tolerance` of that value or of `best`.
    pub(super) fn evaluate(&self, pose: Pose, tolerance: f64, best: f64) -> Result<Trial> {
        if !self.objective.spread {
            return self.solid_trial(pose, tolerance, best);
        }
        let measure = self.measure(&pose)?;
        self.shell_trial(pose, measure, tolerance, best)
    }

    pub(super) fn measure(&self, pose: &Pose) -> Result<Measure> {
        let (center, axis) = self.space.shape(pose);
        self.objective.measure(self.model, &center, axis.as_deref(), self.space.unit)
    }

    /// A trial of a few rows, if they alone are well above `best`. Its cut is valid, but its value
    /// is only that of those rows.
    pub(super) fn glance(&self, pose: &Pose, best: f64) -> Result<Option<Trial>> {
        let Some(sample) = &self.sample else { return Ok(None) };
        let ((center, axis), unit) = (self.space.shape(pose), self.space.unit);
        let measure = self.objective.measure_among(
            self.model,
            Some(sample),
            &center,
            axis.as_deref(),
            unit,
        )?;
        (measure.value > 2.0 * best)
            .then(|| self.shell_trial(pose.clone(), measure, 0.0, best))
            .transpose()
    }

    /// How far rounding may have moved a point from a shape.
    fn blur(&self, point: &[f64]) -> f64 {
        16.0 * f64::EPSILON * max_abs(point).max(max_abs(&self.space.mean)) / self.space.unit
    }

    fn solid_trial(&self, pose: Pose, tolerance: f64, best: f64) -> Result<Trial> {
        let (Problem { model, space, objective, .. }, squared) = (self, self.objective.squared);
        let mut sum = Tangents::new(space, &pose, squared, empty());
        let (mut noise, mut first) = (0.0, 0);
        let add = |piece: &[Ranked], value: f64| {
            let count = if first + piece.len() < PIECE_ROWS { piece.len() } else { model.len() };
            let allowance = spare(value, tolerance, best) / count as f64;
            let parts = piece.chunks(PART_ROWS).enumerate();
            let parts = threads::map_light(parts, |(number, part)| {
                let rows = (first + number * PART_ROWS..).zip(part);
                let kept: Vec<_> = rows.filter(|row| objective.term(row.1) >= allowance).collect();
                // Loading the rows apart from the sums lets the loads overlap.
                let (dim, all) = (model.dim(), model.points());
                let mut points = vec![0.0; kept.len() * dim];
                for j in 0..dim {
                    let rows = points.chunks_exact_mut(dim).zip(&kept);
                    rows.for_each(|(point, (_, ranked))| point[j] = all[ranked.row * dim + j]);
                }
                let terms = points.chunks_exact(dim).zip(kept).map(|(point, (i, r))| {
                    // Adding up the parts rounds once for each.
                    (point, r.weight, weight_error(i) + (count / PART_ROWS) as f64)
                });
                let power = 1 + i32::from(squared);
                let noise =
                    terms.clone().map(|(point, weight, _)| weight * self.blur(point).powi(power));
                Ok((noise.sum::<f64>(), Tangents::new(space, &pose, squared, terms)))
            })?;
            for (own, tangents) in parts {
                noise += own;
                sum.add(&tangents);
            }
            first += piece.len();
            Ok(())
        };
        let (center, axis) = space.shape(&pose);
        let value =
            objective.measure_in_pieces(model, (&center, axis.as_deref()), space.unit, add)?;
        Ok(Trial { pose, value, outer: value, inner: 0.0, noise, cut: Rc::new(Cut::Solid(sum)) })
    }

    fn shell_trial(
        &self,
        pose: Pose,
        measure: Measure,
        tolerance: f64,
        best: f64,
    ) -> Result<Trial> {
        let Measure { value, outer, inner, farthest, nearest } = measure;
        control::checkpoint()?;
        let allowance = spare(value, tolerance, best) / (farthest.len() + nearest.len()) as f64;
        let (cut, weights) = self.shell_cut(&pose, [&farthest, &nearest], allowance)?;
        control::checkpoint()?;
        let across = 2.0 * (outer / self.presence.max(f64::MIN_POSITIVE)).sqrt();
        let factor = if self.objective.squared { across } else { 1.0 };
        let noise =
            |(row, weight): Weighted| weight.abs() * (self.blur(self.model.point(row)) * factor);
        let noise = weights.into_iter().map(noise).sum();
        Ok(Trial { pose, value, outer, inner, noise, cut: Rc::new(cut) })
    }

    /// A row's two weights are netted, since with rare points they nearly cancel. Also returns the
    /// rows and weights that it kept.
    fn shell_cut(
        &self,
        pose: &Pose,
        ends: [&[Ranked]; 2],
        allowance: f64,
    ) -> Result<(Cut, Vec<Weighted>)> {
        let (model, space, squared) = (self.model, &self.space, self.objective.squared);
        let unranked = UNRANKED * self.presence * self.radius;
        let mut neglected = (unranked, unranked * self.radius);
        let mut away = norm(&pose.at[space.angles..]);
        if let Some(Region { center, radius }) = self.region.as_ref().filter(|_| self.is_convex()) {
            // The one cell is the whole region.
            away = 32.0 * (space.length(center) + radius / space.unit);
        }
        let mut weights = Vec::new();
        for (ranking, sign) in ends.into_iter().zip([1.0, -1.0]) {
            for (position, &Ranked { row, weight, .. }) in ranking.iter().enumerate() {
                if position % (1 << 16) == 0xffff {
                    control::checkpoint()?;
                }
                let length = space.length(model.point(row));
                let mut lost = weight * length;
                if lost * if squared { length + 2.0 * away } else { 1.0 } >= allowance {
                    weights.push((row, sign * weight));
                    lost *= weight_error(position) * f64::EPSILON;
                }
                neglected = (neglected.0 + lost, neglected.1 + lost * length);
            }
        }
        weights.sort_unstable_by_key(|(row, _)| *row);
        let net = |same: &[Weighted]| (same[0].0, same.iter().map(|(_, w)| w).sum::<f64>());
        let mut weights: Vec<Weighted> = weights.chunk_by(|a, b| a.0 == b.0).map(net).collect();
        weights.sort_by(|a, b| b.1.abs().total_cmp(&a.1.abs()));
        let points = weights.iter().map(|&(row, weight)| (model.point(row), weight));
        control::checkpoint()?;
        Ok((Cut::Shell(SignedSum::new(space, pose.chart, squared, points, neglected)), weights))
    }
}

type Weighted = (usize, f64);

/// How much of `value` a cut may leave out. A poor pose can spare some of its excess as well.
fn spare(value: f64, tolerance: f64, best: f64) -> f64 {
    tolerance * value.min(best) + (value - best).max(0.0) / 16.0
}

/// In roundings. Only a large hazard costs any, and under 2,700 of those end a ranking.
pub(super) fn weight_error(position: usize) -> f64 {
    3.0 * (position.min(2700) + 1) as f64
}
