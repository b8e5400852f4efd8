//! Units for x or the time in which no term of a polynomial swamps the others.

use nalgebra::{DMatrix, DVector};

use crate::numeric::{power_of_two, unit_vector};
use crate::{Error, Model, Result};

/// In bits. One set of charts reaches the times at which each axis takes over only within this.
const MAX_SKEW: f64 = 112.0;

/// For each coefficient that varies, log₂ of its expected spread, or of its rounding if that is more.
fn log_spreads(model: &Model) -> Result<Vec<Option<f64>>> {
    let log = |k: usize| {
        let spread = model.expected_width(&unit_vector(model.dim(), k))?;
        let rounding = 16.0 * f64::EPSILON * model.origin()[k].abs();
        Ok((spread > 0.0).then(|| power_of_two(spread.max(rounding)).log2()))
    };
    (0..model.dim()).map(log).collect()
}

/// Refuses trajectories in `dim` dimensions whose axes share no unit of time.
pub(super) fn check_time_scales(model: &Model, dim: usize) -> Result<()> {
    let logs = log_spreads(model)?;
    for (early, late) in logs.chunks(dim).flat_map(|a| logs.chunks(dim).map(move |b| (a, b))) {
        let ratios = || early.iter().zip(late).filter_map(|(a, b)| Some((*a)? - (*b)?));
        if ratios().fold(f64::MIN, f64::max) - ratios().fold(f64::MAX, f64::min) > MAX_SKEW {
            let message = "the axes move on time scales over 5e33 apart; give an interval of \
                           some length, or set the negligible coefficients to 0";
            return Err(Error::Limit(message.into()));
        }
    }
    Ok(())
}

/// For each variable, log₂ of the unit in which all the terms are about equally spread.
pub(super) fn natural_units(model: &Model, powers: &[Vec<u32>]) -> Result<Vec<f64>> {
    let (variables, spreads) = (powers[0].len(), powers.iter().zip(log_spreads(model)?));
    let rows: Vec<_> = spreads.filter_map(|(power, log)| Some((power, -log?))).collect();
    let entry = |i: usize, j: usize| rows[i].0.get(j).map_or(1.0, |&power| f64::from(power));
    let design = DMatrix::from_fn(rows.len(), variables + 1, entry);
    let logs = DVector::from_iterator(rows.len(), rows.iter().map(|row| row.1));
    // The ridge settles units that the data leaves open.
    let mut normal = design.tr_mul(&design);
    (0..=variables).for_each(|j| normal[(j, j)] += if j < variables { 1e-3 } else { 1e-9 });
    let units = normal.lu().solve(&design.tr_mul(&logs));
    Ok((0..variables).map(|j| units.as_ref().map_or(0.0, |units| units[j].round())).collect())
}

/// Each monomial's value at the units, over the greatest. They are powers of two, so exact.
pub(super) fn factors(powers: &[Vec<u32>], units: &[f64]) -> Result<Vec<f64>> {
    let log =
        |power: &Vec<u32>| power.iter().zip(units).map(|(&p, u)| f64::from(p) * u).sum::<f64>();
    let greatest = powers.iter().map(log).fold(f64::NEG_INFINITY, f64::max);
    if powers.iter().any(|power| log(power) < greatest - 800.0) {
        let message = "the terms differ in size by over 1e240; rescale x or the time";
        return Err(Error::Limit(message.into()));
    }
    Ok(powers.iter().map(|power| (log(power) - greatest).exp2()).collect())
}
