//! The owners of a locational model: who has each row, and each one's chance of being absent.

use super::table::check_probs;
use crate::buffer::Buffer;
use crate::error::ensure;
use crate::numeric::Sum;
use crate::{Error, Result, control};

/// A total this close to 1 is 1.
pub(super) const TOTAL_TOLERANCE: f64 = 1e-6;

#[derive(Clone)]
pub(crate) struct Owners {
    of_row: Buffer<u32>,
    /// By owner: 1 less the exact sum of its probabilities. It is only rounding for an owner that
    /// is always present.
    shortfall: Vec<f64>,
}

/// What to divide probabilities by, given that their total stands for 1. Rounding is left alone,
/// so that a model built from another's probabilities has the same ones.
pub(super) fn divisor(total: f64) -> f64 {
    if is_rounding(1.0 - total) { 1.0 } else { total }
}

fn is_rounding(shortfall: f64) -> bool {
    shortfall.abs() <= 4.0 * f64::EPSILON
}

impl Owners {
    /// Also returns what each owner's probabilities are to be divided by.
    pub(super) fn new(
        owners: &[u32],
        probs: Option<&[f64]>,
        normalize: bool,
    ) -> Result<(Owners, Vec<f64>)> {
        let mut of_row = Buffer::zeroed(owners.len())?;
        of_row.copy_from_slice(owners);
        let last = of_row.iter().max().map_or(0, |&last| last as usize);
        ensure!(
            last <= owners.len(),
            "owner {last} is past the number of rows, {}; number the owners from 0",
            owners.len()
        );
        if let Some(probs) = probs {
            if !normalize {
                check_probs(probs, 0)?;
            } else if let Some(row) = probs.iter().position(|p| !(0.0..1e290).contains(p)) {
                let weight = probs[row];
                ensure!(false, "probs has {weight} in row {row}; give a finite weight, 0 or more");
            }
        }
        let weight = |row: usize| probs.map_or(1.0, |probs| probs[row]);
        let totals = totals(&of_row, last + 1, weight)?;
        let mut divisors = Vec::with_capacity(totals.len());
        for (owner, total) in totals.into_iter().map(Sum::value).enumerate() {
            let rescaled = normalize || probs.is_none();
            if !rescaled && total > 1.0 + TOTAL_TOLERANCE {
                return Err(Error::OwnerTotal { owner: owner as u32, total });
            }
            let whole = total >= 1.0 - TOTAL_TOLERANCE || (rescaled && total > 0.0);
            divisors.push(if whole { divisor(total) } else { 1.0 });
        }
        Ok((Owners { of_row, shortfall: Vec::new() }, divisors))
    }

    /// Records the probabilities as they were stored.
    pub(super) fn settle(&mut self, count: usize, probs: &[f64]) -> Result<()> {
        let shortfall = |mut total: Sum| {
            total.add(-1.0);
            -total.value()
        };
        let totals = totals(&self.of_row, count, |row| probs[row])?;
        self.shortfall = totals.into_iter().map(shortfall).collect();
        Ok(())
    }

    /// Owners are numbered below this. A number with no rows is always absent.
    pub(crate) fn count(&self) -> usize {
        self.shortfall.len()
    }

    pub(crate) fn of_row(&self) -> &[u32] {
        &self.of_row
    }

    /// By owner, the plain sum of the masses of some rows.
    pub(crate) fn masses(&self, rows: impl Iterator<Item = (usize, f64)>) -> Vec<f64> {
        let mut masses = vec![0.0; self.count()];
        rows.for_each(|(row, mass)| masses[self.of_row[row] as usize] += mass);
        masses
    }

    /// The chance that the owner is at none of its rows.
    pub(crate) fn absent(&self, owner: usize) -> f64 {
        if is_rounding(self.shortfall[owner]) { 0.0 } else { self.shortfall[owner] }
    }

    /// `absent` plus the owner's probabilities: 1, but such that taking them all leaves `absent`.
    pub(crate) fn whole(&self, owner: usize) -> Sum {
        let mut whole = Sum::new(1.0);
        whole.add(self.absent(owner) - self.shortfall[owner]);
        whole
    }
}

fn totals(of_row: &[u32], count: usize, weight: impl Fn(usize) -> f64) -> Result<Vec<Sum>> {
    let mut totals = vec![Sum::default(); count];
    for (row, &owner) in of_row.iter().enumerate() {
        if row % (1 << 20) == 0 {
            control::checkpoint()?;
        }
        totals[owner as usize].add(weight(row));
    }
    Ok(totals)
}
