//! Bounds the size of the sums that make an extreme point, which sets their rounding.

use crate::{NoisyPoints, Result, threads};

const EXPONENTS: usize = 1 << 11;
const CHUNK_ROWS: usize = 1 << 17;

/// By axis, a bound on E max (|position − origin| + `stretch`·|error|) over the rows present.
///
/// It rounds each size up to a power of two. The chance that some row has that size is at most 1,
/// and at most the sum of their probabilities.
pub(super) fn magnitudes(model: &NoisyPoints, stretch: f64) -> Result<Vec<f64>> {
    let (positions, dim) = (model.positions(), model.dim());
    let points = positions.points();
    let reach = stretch * model.marginal().reach;
    let bound = |axis: usize| {
        let unit: Vec<f64> = (0..dim).map(|j| f64::from(j == axis)).collect();
        let (along, origin) = (model.along(&unit), positions.origin()[axis]);
        let chunks = threads::map_light((0..model.len()).step_by(CHUNK_ROWS), |first| {
            // Two lanes, since neighbours often add to the same entry.
            let mut masses = vec![[0.0; 2]; EXPONENTS];
            for row in first..model.len().min(first + CHUNK_ROWS) {
                let row = along.with_key(row, points[row * dim + axis] - origin);
                let size = row.key.abs() + reach * row.scale;
                masses[(size.to_bits() >> 52) as usize % EXPONENTS][row.row % 2] += row.prob;
            }
            Ok(masses)
        })?;
        let share = |exponent: usize| {
            let mass: f64 = chunks.iter().flat_map(|masses| masses[exponent]).sum();
            mass.min(1.0) * f64::from_bits((exponent as u64 + 1) << 52)
        };
        Ok((1..EXPONENTS - 2).map(share).sum())
    };
    (0..dim).map(bound).collect()
}
