//! Sorts a model's rows roughly, into bins by key.

use crate::index::{self, Projection, Rows};
use crate::numeric::dot;
use crate::random::spread_sample;
use crate::{Model, Result, simd};

const MAX_BINS: usize = 1 << 15;
const ROWS_PER_BIN: usize = 4;
/// The rows that set the bins' scale.
const PILOT_ROWS: usize = 128;

/// The least and the greatest key of some rows, the sum of their probabilities, and their number.
#[derive(Clone, Copy)]
pub(super) struct Bin {
    pub least: f64,
    pub greatest: f64,
    pub mass: f64,
    pub rows: usize,
}

pub(super) struct Bins<'a> {
    /// By rising key. They widen outward, to hold tails of any length.
    pub bins: Vec<Bin>,
    of_row: Vec<u16>,
    probs: &'a [f64],
}

impl<'a> Bins<'a> {
    /// The key is ⟨`direction`, point⟩ as a caller would round it.
    pub(super) fn new(model: &'a Model, direction: &[f64]) -> Result<Self> {
        let pilot = spread_sample(model.len(), PILOT_ROWS).filter(|&row| model.probs()[row] > 0.0);
        let mut pilot: Vec<f64> = pilot.map(|row| dot(direction, model.point(row))).collect();
        pilot.resize(pilot.len().max(1), 0.0);
        let (low, high) = index::trimmed_range(&mut pilot, 16);
        let (middle, zoom) = (low.midpoint(high), 1.0 / (high - low).max(f64::MIN_POSITIVE));
        let count = (model.len() / ROWS_PER_BIN).min(MAX_BINS);
        let empty = Bin { least: f64::INFINITY, greatest: f64::NEG_INFINITY, mass: 0.0, rows: 0 };
        let (mut bins, mut of_row) = (vec![empty; count + 1], vec![0; model.len()]);
        let (half, probs, origin) = (count as f64 / 2.0, model.probs(), vec![0.0; model.dim()]);
        let rows = Rows { origin: &origin, ..model.rows() };
        index::scan(rows, &Projection::new(direction), |first, keys| {
            let numbers = &mut of_row[first..][..keys.len()];
            simd::dispatch(
                #[inline(always)]
                || {
                    for (number, key) in numbers.iter_mut().zip(keys) {
                        // Each operation keeps the order of the keys, however it rounds.
                        let share = 1.0 - 1.0 / (1.0 + (key - middle).abs() * zoom);
                        let place = (1.0 + share.copysign(key - middle)) * half;
                        // Adding 2⁵² leaves the nearest integer in the last bits.
                        *number = (place + (1u64 << 52) as f64).to_bits() as u16;
                    }
                },
            );
            for ((&number, &key), &prob) in numbers.iter().zip(keys).zip(&probs[first..]) {
                if prob > 0.0 {
                    let Bin { least, greatest, mass, rows } = &mut bins[usize::from(number)];
                    *least = if key < *least { key } else { *least };
                    *greatest = simd::greater(key, *greatest);
                    *mass += prob;
                    *rows += 1;
                }
            }
        })?;
        Ok(Bins { bins, of_row, probs })
    }

    /// Each row that has a chance, with its bin and that chance.
    pub(super) fn rows(&self) -> impl Iterator<Item = (usize, usize, f64)> {
        let all = self.of_row.iter().zip(self.probs).enumerate();
        all.map(|(row, (&bin, &prob))| (row, usize::from(bin), prob)).filter(|row| row.2 > 0.0)
    }

    /// For each bin, the mass below it and the mass above it.
    pub(super) fn masses_beside(&self) -> Vec<[f64; 2]> {
        let earlier = |sum: &mut f64, bin: &Bin| Some(std::mem::replace(sum, *sum + bin.mass));
        let mut masses: Vec<_> = self.bins.iter().scan(0.0, earlier).map(|m| [m, 0.0]).collect();
        let above = self.bins.iter().rev().scan(0.0, earlier);
        masses.iter_mut().rev().zip(above).for_each(|(masses, above)| masses[1] = above);
        masses
    }
}
