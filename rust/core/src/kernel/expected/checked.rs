//! Where a hull would have too many facets: adds extreme points until a search for bad directions
//! finds none.

use super::outliers::farthest_rows;
use super::candidate::Candidate;
use super::too_large;
use crate::convex::{Body, Extreme, Frame};
use crate::model::Kind;
use crate::numeric::{difference, dot, negated, norm};
use crate::random::Stream;
use crate::simd::add_scaled;
use crate::{Guarantee, Result, control, threads};

const MAX_POINTS: usize = 30_000;
/// Of certain points, so many are tested one by one.
const MAX_COVERED: usize = 20_000;
/// A direction that loses this share of eps is mended.
const MEND: f64 = 0.7;
/// The kernel stands once at least `STARTS` searches in a row find no loss above this share of eps.
const PASS: f64 = 0.85;
const STARTS: usize = 2000;
/// Searches between two updates of the kernel.
const BATCH: usize = 32;
/// Steps of one search toward a direction that separates a chord from the kernel.
const STEPS: usize = 12;

/// A direction's exact chord, and the share of its width that the kernel lacks.
struct Probe {
    normal: Vec<f64>,
    ends: [Extreme; 2],
    chord: Vec<f64>,
    loss: f64,
}

pub(super) fn search(
    body: &impl Body,
    frame: &Frame,
    eps: f64,
) -> Result<(Vec<Extreme>, Guarantee)> {
    let rank = frame.rank();
    let ceiling = body.most_vertices(rank);
    let mut places = Candidate::new(frame, frame.seeds().to_vec());
    let mut landmarks = Vec::new();
    if let Some(model) = body.model() {
        let independent = matches!(model.kind(), Kind::Existential);
        if independent && model.probs().iter().all(|&p| p == 0.0 || p == 1.0) {
            places.cover(frame, &farthest_rows(model, frame, MAX_COVERED)?, eps)?;
        } else {
            landmarks = farthest_rows(model, frame, STARTS)?;
        }
    }
    let (mut started, mut clean, needed) = (0, 0, STARTS.max(2 * landmarks.len()));
    while clean < needed {
        let probes = threads::map(started..started + BATCH, |number| {
            let aimed = !landmarks.is_empty() && number % 2 == 1;
            let row = aimed.then(|| &landmarks[number / 2 % landmarks.len()]);
            let start = row.and_then(|row| places.way_out(frame, row, eps));
            let random = || Stream::new(0, number as u64).direction(rank);
            places.hunt(body, frame, eps, start.unwrap_or_else(random))
        })?;
        started += BATCH;
        let mut losses: Vec<f64> = probes.iter().map(|probe| probe.loss).collect();
        losses.sort_by(f64::total_cmp);
        clean = if losses[BATCH - 1] <= PASS * eps { clean + BATCH } else { 0 };
        for probe in probes.iter().filter(|probe| probe.loss > MEND * eps) {
            // An earlier probe of the batch may have mended it.
            if places.loss(frame, &probe.normal, &probe.chord) > MEND * eps {
                probe.ends.iter().for_each(|end| places.add(frame, end.clone()));
            }
        }
        // At best, the typical loss falls as size^(−2/(rank − 1)) until it is under the margin.
        let ratio = (losses[BATCH / 2] / (MEND * eps)).max(1.0);
        let projected = places.len() as f64 * ratio.sqrt().powi(rank.min(64) as i32 - 1);
        let hopeless = places.len() > 2000 && ceiling.min(projected / 4.0) > MAX_POINTS as f64;
        if hopeless || places.len() > MAX_POINTS {
            return Err(too_large(rank, eps, format!("over the limit of {MAX_POINTS} points")));
        }
        control::progress(0.5 * (places.len() as f64 / projected + clean as f64 / needed as f64))?;
    }
    Ok((places.into_points(), Guarantee::checked(eps, 2 * clean)))
}

impl Candidate {
    fn loss(&self, frame: &Frame, normal: &[f64], chord: &[f64]) -> f64 {
        let lacking = dot(normal, &difference(chord, &self.chord(normal)));
        (lacking - 4.0 * frame.noise(normal)) / dot(normal, chord).max(f64::MIN_POSITIVE)
    }

    fn probe(&self, body: &impl Body, frame: &Frame, normal: Vec<f64>) -> Result<Probe> {
        let direction = frame.direction(&normal);
        let ends = [body.extreme(&negated(&direction), 0.0)?, body.extreme(&direction, 0.0)?];
        let chord = difference(&frame.fatten(&ends[1].point), &frame.fatten(&ends[0].point));
        Ok(Probe { loss: self.loss(frame, &normal, &chord), normal, ends, chord })
    }

    /// Probes `start`, then the direction in which its chord sticks out of the kernel the most, as
    /// far as Gilbert's nearest-point iteration finds it. Returns the worse.
    fn hunt(&self, body: &impl Body, frame: &Frame, eps: f64, start: Vec<f64>) -> Result<Probe> {
        let first = self.probe(body, frame, start)?;
        let (mut normal, mut inside) = (first.normal.clone(), self.chord(&first.normal));
        let mut worst = first.loss;
        // Aim a little beyond the chord, so that there is a gap to follow even when it is inside.
        let target: Vec<f64> = first.chord.iter().map(|x| x * (1.0 + eps)).collect();
        for _ in 0..STEPS {
            let gap = difference(&target, &inside);
            let reached = self.chord(&gap);
            let loss = 1.0 - dot(&gap, &reached) / dot(&gap, &first.chord);
            let step = difference(&reached, &inside);
            let share = dot(&gap, &step) / dot(&step, &step);
            if loss > worst && loss < 1.0 {
                (worst, normal) = (loss, gap.iter().map(|x| x / norm(&gap)).collect());
            }
            if share.is_nan() || share <= 0.0 {
                break;
            }
            add_scaled(&mut inside, share.min(1.0), &step);
        }
        let second = self.probe(body, frame, normal)?;
        Ok(if second.loss > first.loss { second } else { first })
    }
}
