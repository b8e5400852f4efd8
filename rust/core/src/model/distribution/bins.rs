//! The two tails of many rare independent rows, nearly, with no sort of them all.

use super::{Tail, TailRow};
use crate::numeric::dot;
use crate::random::spread_sample;
use crate::{Model, Result, control};

const BINS: usize = 1 << 14;
/// The rows that set the bins' range.
const PILOT_ROWS: usize = 512;

/// Like [`Tail::new`] for `direction` and its opposite, in an existential model. The rows of a bin
/// become one, at their innermost key, if its weight in both tails is at most `max_weight`.
pub(super) fn tails(
    model: &Model,
    direction: &[f64],
    floor: f64,
    max_weight: f64,
) -> Result<[Tail; 2]> {
    let points = model.points().chunks_exact(model.dim());
    let keys: Vec<f64> = points.map(|point| dot(direction, point)).collect();
    let mut pilot: Vec<f64> = spread_sample(keys.len(), PILOT_ROWS).map(|row| keys[row]).collect();
    pilot.sort_unstable_by(f64::total_cmp);
    let (low, high) = (pilot[1], pilot[pilot.len() - 2]);
    let (start, per_bin) = (1.25 * low - 0.25 * high, BINS as f64 / (1.5 * (high - low)));
    let bin = |key: f64| (((key - start) * per_bin) as u32 as usize).min(BINS - 1);

    // The least key, the greatest, and the chance of no row.
    let mut bins = vec![(f64::INFINITY, f64::NEG_INFINITY, 1.0); BINS];
    for (&key, prob) in keys.iter().zip(model.probs()).filter(|row| *row.1 > 0.0) {
        let (least, greatest, none) = &mut bins[bin(key)];
        *least = if key < *least { key } else { *least };
        *greatest = if key > *greatest { key } else { *greatest };
        *none *= 1.0 - prob;
    }
    control::checkpoint()?;
    let (mut is_heavy, mut exposed) = (vec![false; BINS], [1.0; 2]);
    for step in 0..BINS {
        for (number, exposed) in [step, BINS - 1 - step].into_iter().zip(&mut exposed) {
            let (least, greatest, none) = bins[number];
            is_heavy[number] |= *exposed * (1.0 - none) > max_weight && least < greatest;
            *exposed *= none;
        }
    }
    let light = bins.iter().zip(&is_heavy).filter(|(bin, heavy)| bin.0 <= bin.1 && !**heavy);
    let mut rows: Vec<_> = light.map(|(bin, _)| (bin.0, bin.1, 1.0 - bin.2)).collect();
    let heavy = keys.iter().zip(model.probs()).filter(|(key, p)| is_heavy[bin(**key)] && **p > 0.0);
    rows.extend(heavy.map(|(&key, &prob)| (key, key, prob)));
    rows.sort_by(|a, b| a.0.total_cmp(&b.0));
    let top = rows.iter().rev().map(|row| TailRow::at(row.0, row.2, 0));
    let bottom = rows.iter().map(|row| TailRow::at(-row.1, row.2, 0));
    Ok([Tail::of(model, top, floor), Tail::of(model, bottom, floor)])
}
