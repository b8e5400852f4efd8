//! Where a hull would have too many facets: adds extreme points until a search for bad directions
//! finds none.

use super::Approximation;
use super::budget::{ball_size, too_large};
use super::candidate::Points;
use super::outliers::farthest_rows;
use super::shortfall::{PROBES, loss};
use super::size::Sample;
use crate::convex::{Body, Extreme, Frame};
use crate::model::Kind;
use crate::numeric::{difference, dot, negated};
use crate::random::Stream;
use crate::simd::add_scaled;
use crate::verify::{Candidate, ErrorMeasure, Search, Sphere};
use crate::{Error, Model, Result, threads};

const MAX_POINTS: usize = 30_000;
/// An estimate of so many points is refused at once. Below it, work goes on to twice the limit.
pub(super) const HOPELESS_POINTS: f64 = 1.5 * MAX_POINTS as f64;
/// Of certain points, so many are tested one by one.
const MAX_COVERED: usize = 20_000;
/// Of uncertain points, so many suggest directions, a part of them in each round.
const MAX_OUTLIERS: usize = 2000;
const PARTS: usize = 2;
/// A direction that loses less than this share of eps gains no point.
const WORTH_A_POINT: f64 = 0.73;
/// Steps toward a direction that separates a chord from the kernel.
const STEPS: usize = 12;

struct Checked<'a, B> {
    body: &'a B,
    frame: &'a Frame,
    eps: f64,
    kernel: Points,
    outliers: Vec<Extreme>,
    /// The losses at the first repairs since the kernel had 2,000 points.
    losses: Vec<f64>,
}

/// `model`, if given, is the one whose expected hull `body` is.
pub(super) fn search(
    body: &impl Body,
    frame: &Frame,
    eps: f64,
    model: Option<&Model>,
) -> Result<Approximation> {
    let refusal = || too_many_points(frame.rank(), eps);
    if ball_size(frame.rank(), eps).min(body.max_vertices(frame.rank())) > HOPELESS_POINTS
        && Sample::of(body, frame, eps)?.points(eps)? > HOPELESS_POINTS
    {
        return Err(refusal());
    }
    let (mut kernel, mut outliers) = (Points::new(frame, frame.seeds().to_vec()), Vec::new());
    if let Some(model) = model {
        let independent = matches!(model.kind(), Kind::Existential);
        if independent && model.probs().iter().all(|&p| p == 0.0 || p == 1.0) {
            kernel.cover(frame, &farthest_rows(model, frame, MAX_COVERED)?, eps)?;
        } else {
            outliers = farthest_rows(model, frame, MAX_OUTLIERS)?;
        }
    }
    let mut checked = Checked { body, frame, eps, kernel, outliers, losses: Vec::new() };
    let sphere = Sphere::round(frame.rank());
    let mut search = Search::new(&sphere, 0);
    search.set_probes(PROBES);
    match search.repair(&mut checked, eps)? {
        Some(found) => Ok((checked.kernel.into_points(), found.with_atol(frame.checked_atol()))),
        None => Err(refusal()),
    }
}

impl<B: Body> ErrorMeasure for Checked<'_, B> {
    fn error(&self, normal: &[f64]) -> Result<f64> {
        let chord = self.frame.chord(self.body, normal)?;
        Ok(loss(self.frame, normal, &chord, &self.kernel.chord(normal)))
    }

    fn suspects(&self, round: usize, _: &mut Stream) -> Result<Vec<Vec<f64>>> {
        let rows = self.outliers.iter().skip(round % PARTS).step_by(PARTS);
        let way_out = |row| Ok(self.kernel.way_out(self.frame, row, self.eps));
        Ok(threads::map_light(rows, way_out)?.into_iter().flatten().collect())
    }

    /// The direction in which the body's chord sticks out of the kernel the most, as far as
    /// Gilbert's nearest-point iteration finds it.
    fn rate(&self, normal: &[f64], least: f64, _reach: f64) -> Result<(f64, Option<Vec<f64>>)> {
        let (chord, mut inside) = (self.frame.chord(self.body, normal)?, self.kernel.chord(normal));
        let error = loss(self.frame, normal, &chord, &inside);
        if error <= least {
            return Ok((error, None));
        }
        let (mut worst, mut best) = (error, None);
        // Aim a little beyond the chord, so that there is a gap to follow even when it is inside.
        let target: Vec<f64> = chord.iter().map(|x| x * (1.0 + self.eps)).collect();
        for _ in 0..STEPS {
            let gap = difference(&target, &inside);
            let reached = self.kernel.chord(&gap);
            let loss = 1.0 - dot(&gap, &reached) / dot(&gap, &chord);
            let step = difference(&reached, &inside);
            let share = dot(&gap, &step) / dot(&step, &step);
            if loss > worst && loss < 1.0 {
                (worst, best) = (loss, Some(gap));
            }
            if share.is_nan() || share <= 0.0 {
                break;
            }
            add_scaled(&mut inside, share.min(1.0), &step);
        }
        Ok((error, best))
    }
}

impl<B: Body> Candidate for Checked<'_, B> {
    const GOAL: f64 = WORTH_A_POINT;

    fn repair(&mut self, normal: &[f64], goal: f64) -> Result<bool> {
        let (loss, before) = (self.error(normal)?, self.kernel.len());
        if loss > goal {
            let direction = self.frame.direction(normal);
            for direction in [negated(&direction), direction] {
                self.kernel.add(self.frame, self.body.extreme(&direction, 0.0)?);
            }
        }
        if before > 2000 && self.losses.len() < 256 {
            self.losses.push(loss);
            self.losses.sort_by(f64::total_cmp);
        }
        Ok(self.kernel.len() > before)
    }

    fn is_full(&self) -> bool {
        let (rank, size) = (self.frame.rank(), self.kernel.len() as f64);
        // At best, the typical loss falls as size^(−2/(rank − 1)) until it is under the margin.
        let hopeless = self.losses.len() == 256 && {
            let ratio = self.losses[128] / (WORTH_A_POINT * self.eps);
            let needed = 2000.0 * ratio.max(1.0).sqrt().powi(rank.min(64) as i32 - 1);
            needed > 4.0 * MAX_POINTS as f64 && self.body.max_vertices(rank) > MAX_POINTS as f64
        };
        hopeless || size > 2.0 * MAX_POINTS as f64
    }
}

pub(super) fn too_many_points(rank: usize, eps: f64) -> Error {
    too_large(rank, eps, format!("over the limit of {MAX_POINTS} points"))
}
