//! The two tails of many rare rows, nearly, with no sort of them all.

use super::{Tail, TailRow};
use crate::model::Kind;
use crate::numeric::dot;
use crate::random::spread_sample;
use crate::{Model, Result, control};

/// From this many rows on, bins are faster than a sort,
const MIN_ROWS: usize = 1 << 14;
/// unless there are more owners than this, each of which needs its own.
const MAX_OWNERS: usize = 32;
const MAX_BINS: usize = 1 << 16;
/// The rows that set the bins' scale.
const PILOT_ROWS: usize = 512;

/// The least and the greatest key of some rows, and the sum of their probabilities.
#[derive(Clone, Copy)]
struct Bin {
    least: f64,
    greatest: f64,
    mass: f64,
}

/// Like [`Tail::new`] for `direction` and its opposite, if bins suit the model. Each run of bins
/// whose weight in both tails is at most `max_weight` becomes one row for each owner, at its
/// innermost key.
pub(super) fn tails(
    model: &Model,
    direction: &[f64],
    floor: f64,
    max_weight: f64,
) -> Result<Option<[Tail; 2]>> {
    let owners = match model.kind() {
        _ if model.len() < MIN_ROWS => return Ok(None),
        Kind::Existential => 1,
        Kind::Locational(owners) if owners.count() <= MAX_OWNERS => owners.count(),
        _ => return Ok(None),
    };
    let (bins, bin_of_row) = fill(model, direction);
    control::checkpoint()?;
    let (runs, run_of_bin) = runs(model, &bins, max_weight);

    // An owner's rows exclude each other; existential rows are independent.
    let (of_row, mut rows) = (model.owners(), Vec::new());
    let (mut chances, mut row_of_owner) = (vec![0.0; runs.len() * owners], [0; MAX_OWNERS]);
    for (row, (&bin, &prob)) in bin_of_row.iter().zip(model.probs()).enumerate() {
        if let Some(run) = run_of_bin[bin as usize] {
            let owner = of_row.map_or(0, |of_row| of_row[row] as usize);
            let chance = &mut chances[run as usize * owners + owner];
            *chance += prob * if of_row.is_some() { 1.0 } else { 1.0 - *chance };
            row_of_owner[owner] = row as u32;
        } else if prob > 0.0 {
            let key = dot(direction, model.point(row));
            rows.push((key, key, prob, row as u32));
        }
    }
    rows.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
    for (run, chances) in runs.iter().zip(chances.chunks(owners)) {
        let present = chances.iter().zip(row_of_owner).filter(|(chance, _)| **chance > 0.0);
        rows.extend(present.map(|(chance, row)| (run.least, run.greatest, chance.min(1.0), row)));
    }
    rows.sort_by(|a, b| a.0.total_cmp(&b.0));
    let top = rows.iter().rev().map(|row| TailRow::at(row.0, row.2, row.3));
    let bottom = rows.iter().map(|row| TailRow::at(-row.1, row.2, row.3));
    Ok(Some([Tail::of(model, top, floor), Tail::of(model, bottom, floor)]))
}

/// The bins by rising key, and each row's. They widen outward, to hold tails of any length.
fn fill(model: &Model, direction: &[f64]) -> (Vec<Bin>, Vec<u16>) {
    let pilot = spread_sample(model.len(), PILOT_ROWS).map(|row| dot(direction, model.point(row)));
    let mut pilot: Vec<f64> = pilot.collect();
    pilot.sort_unstable_by(f64::total_cmp);
    let spread = pilot[PILOT_ROWS * 15 / 16] - pilot[PILOT_ROWS / 16];
    let (middle, zoom) = (pilot[PILOT_ROWS / 2], 1.0 / spread.max(f64::MIN_POSITIVE));
    let count = (model.len() / 8).min(MAX_BINS);
    let mut bins =
        vec![Bin { least: f64::INFINITY, greatest: f64::NEG_INFINITY, mass: 0.0 }; count];
    let add = |(point, &prob): (&[f64], &f64)| {
        let key = dot(direction, point);
        // Each operation keeps the order of the keys, however it rounds.
        let share = (1.0 - 1.0 / (1.0 + (key - middle).abs() * zoom)).copysign(key - middle);
        let number = (((1.0 + share) * (count / 2) as f64) as u32).min(count as u32 - 1);
        if prob > 0.0 {
            let Bin { least, greatest, mass } = &mut bins[number as usize];
            *least = if key < *least { key } else { *least };
            *greatest = if key > *greatest { key } else { *greatest };
            *mass += prob;
        }
        number as u16
    };
    let numbers = model.points().chunks_exact(model.dim()).zip(model.probs()).map(add).collect();
    (bins, numbers)
}

/// The runs, and each bin's. A bin has none if it is too heavy to join its own rows.
fn runs(model: &Model, bins: &[Bin], max_weight: f64) -> (Vec<Bin>, Vec<Option<u32>>) {
    // A row is first only if no other owner has one earlier, and its own has a mass of at most 1.
    let own = f64::from(model.owners().is_some());
    let (mut runs, mut below, mut weight) = (Vec::<Bin>::new(), 0.0, f64::INFINITY);
    let number = |bin: &Bin| {
        if bin.mass == 0.0 {
            return None;
        }
        let earlier = (model.mass() - below - bin.mass).min(below);
        let added = bin.mass * libm::exp(own - earlier).min(1.0);
        (below, weight) = (below + bin.mass, weight + added);
        match runs.last_mut().filter(|_| weight <= max_weight) {
            Some(run) => run.greatest = bin.greatest,
            None if added > max_weight && bin.least < bin.greatest => return None,
            None => {
                runs.push(*bin);
                weight = added;
            }
        }
        Some(runs.len() as u32 - 1)
    };
    let numbers = bins.iter().map(number).collect();
    (runs, numbers)
}
