//! Which widths are possible, however unlikely.

use super::{Tail, TailRow};
use crate::model::{Kind, Owners};
use crate::numeric::dot;
use crate::{Model, Result, control};

/// The width of some rows; 0 for none.
fn width_of(model: &Model, rows: impl Iterator<Item = usize>, direction: &[f64]) -> f64 {
    let (mut low, mut high) = (f64::INFINITY, f64::NEG_INFINITY);
    for key in rows.map(|row| dot(direction, model.point(row))) {
        low = if key < low { key } else { low };
        high = if key > high { key } else { high };
    }
    if high > low { high - low } else { 0.0 }
}

/// The width and the chance of each set that can occur.
pub(super) fn set_widths(
    model: &Model,
    starts: &[usize],
    probs: &[f64],
    direction: &[f64],
) -> Result<Vec<(f64, f64)>> {
    control::checkpoint()?;
    let possible = starts.windows(2).zip(probs).filter(|(_, prob)| **prob > 0.0);
    Ok(possible.map(|(set, &prob)| (width_of(model, set[0]..set[1], direction), prob)).collect())
}

/// The widest pair of rows that can be present together has an end row in it.
pub(super) fn greatest_width(model: &Model, top: &Tail, bottom: &Tail) -> f64 {
    let owner = |r: &TailRow| model.owners().map_or(r.row, |owners| owners[r.row as usize]);
    let from_end = |near: &Tail, far: &Tail| {
        let end = near.rows.first()?;
        far.rows.iter().find(|other| owner(other) != owner(end)).map(|other| end.key + other.key)
    };
    let widths = from_end(top, bottom).into_iter().chain(from_end(bottom, top));
    widths.fold(0.0, |most, width| if width > most { width } else { most })
}

pub(super) fn least_width(model: &Model, direction: &[f64]) -> Result<f64> {
    Ok(match model.kind() {
        Kind::Existential => {
            width_of(model, (0..model.len()).filter(|&row| model.probs()[row] == 1.0), direction)
        }
        Kind::Locational(owners) => narrowest_cover(model, owners, direction)?,
        Kind::Scenario { starts, probs } => {
            let sets = set_widths(model, starts, probs, direction)?;
            sets.iter().map(|set| set.0).fold(f64::INFINITY, f64::min)
        }
    })
}

/// The narrowest window that holds a row of each owner that is never absent.
fn narrowest_cover(model: &Model, owners: &Owners, direction: &[f64]) -> Result<f64> {
    let is_sure = |owner: usize| owners.absent(owner) == 0.0;
    let mut rows: Vec<(f64, usize)> = (0..model.len())
        .map(|row| (row, owners.of_row()[row] as usize))
        .filter(|&(row, owner)| is_sure(owner) && model.probs()[row] > 0.0)
        .map(|(row, owner)| (dot(direction, model.point(row)), owner))
        .collect();
    control::checkpoint()?;
    rows.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
    let mut missing = (0..owners.count()).filter(|&owner| is_sure(owner)).count();
    let (mut held, mut low, mut least) = (vec![0u32; owners.count()], 0, f64::INFINITY);
    for &(key, owner) in &rows {
        missing -= usize::from(held[owner] == 0);
        held[owner] += 1;
        while held[rows[low].1] > 1 {
            held[rows[low].1] -= 1;
            low += 1;
        }
        if missing == 0 {
            least = least.min(key - rows[low].0);
        }
    }
    Ok(if rows.is_empty() { 0.0 } else { least })
}
