//! Proves a kernel's widths on every direction of a family, cell by cell.
//!
//! Over a cell the direction is Σ bᵢcᵢ, where the cᵢ are its Bernstein control points and the bᵢ
//! are never negative. The expected width W is convex, so W ≤ Σ bᵢW(cᵢ). Any chord s of the kernel
//! has the length Σ bᵢ⟨cᵢ, s⟩ along it. So if one chord has ⟨cᵢ, s⟩ ≥ (1 − ε)·W(cᵢ) for every i,
//! the bound holds on the whole cell. Otherwise the kernel is mended, or the cell halved.

use std::collections::VecDeque;
use std::sync::{Mutex, PoisonError};

use rustc_hash::FxHashMap;

use super::family::Cell;
use super::{Atlas, Draft, Measure};
use crate::index::Purpose;
use crate::numeric::{difference, max_abs};
use crate::{Guarantee, Model, Result, control, threads};

const MOST_SIDES: usize = 3;
const MOST_CONTROLS: usize = 64;
/// A cell whose centre loses this share of eps has the kernel mended there.
const MEND: f64 = 0.5;
/// A search would take as long as a proof of this many cells.
const LEAST_CELLS: usize = 8192;
const BATCH: usize = 256;
/// Coordinates of directions whose widths are kept.
const MOST_REMEMBERED: usize = 2_000_000;

/// A draft of a kernel for widths.
pub(super) trait Chords: Draft {
    /// The difference of two points of its expected hull that is longest along `direction`.
    fn chord(&self, direction: &[f64]) -> Result<Vec<f64>>;
}

enum Verdict {
    Proved { loss: f64 },
    Mend,
    Halve { side: usize },
}

struct Proof<'a> {
    model: &'a Model,
    atlas: &'a Atlas,
    measure: Measure,
    /// Widths by the bits of their direction. Neighbouring cells share most of their controls.
    known: Mutex<FxHashMap<Vec<u64>, f64>>,
}

/// `None` if the proof would take too long. The draft keeps what it has gained.
pub(super) fn prove(
    model: &Model,
    atlas: &Atlas,
    draft: &mut impl Chords,
    eps: f64,
) -> Result<Option<Guarantee>> {
    let (charts, sides) = (&atlas.charts, atlas.charts.freedom());
    if sides > MOST_SIDES {
        return Ok(None);
    }
    let controls = |root: &Cell| stride(&charts.degrees(root.chart), sides);
    let controls = charts.roots.iter().map(controls).max().unwrap_or(1);
    if controls > MOST_CONTROLS {
        return Ok(None);
    }
    let proof =
        Proof { model, atlas, measure: Measure::new(model, None, eps), known: Mutex::default() };
    // Four times the error allows cells of twice the side, so a cheap trial foretells the cost.
    let doublings = (0..=2).rev().find(|&k| eps * f64::from(1 << (2 * k)) <= 0.25).unwrap_or(0);
    let (rough, budget) = (eps * f64::from(1 << (2 * doublings)), most_cells(model, controls)?);
    if doublings > 0 && proof.run(draft, rough, budget >> (doublings * sides))?.is_none() {
        return Ok(None);
    }
    proof.run(draft, eps, 2 * budget)
}

/// A few seconds' worth, counted so that the result does not depend on the machine.
fn most_cells(model: &Model, controls: usize) -> Result<usize> {
    let rows = model.len() as f64;
    let ranked = (rows * (12.0 / model.mass()).min(1.0)).max(20.0);
    let scanned = if model.index(Purpose::Projections)?.is_some() { 0.0 } else { rows / 10.0 };
    Ok(((1e8 / (controls as f64 * (ranked + scanned))) as usize).max(LEAST_CELLS))
}

impl Proof<'_> {
    /// Gives up once it would judge more than `budget` cells.
    fn run(&self, draft: &mut impl Chords, eps: f64, budget: usize) -> Result<Option<Guarantee>> {
        let charts = &self.atlas.charts;
        let mut open: VecDeque<Cell> = charts.roots.iter().cloned().collect();
        let (mut worst, mut judged) = (0.0f64, 0);
        while !open.is_empty() && !draft.is_full() {
            if judged + open.len() > budget {
                return Ok(None);
            }
            control::checkpoint()?;
            let batch: Vec<Cell> = open.drain(..open.len().min(BATCH)).collect();
            let verdicts = threads::map_light(&batch, |cell| self.judge(draft, cell, eps))?;
            judged += batch.len();
            for (cell, verdict) in batch.into_iter().zip(verdicts) {
                match verdict {
                    Verdict::Proved { loss } => worst = worst.max(loss),
                    // No one chord serves about a place where the direction itself vanishes.
                    Verdict::Halve { side } if cell.is_thin(side) => return Ok(None),
                    Verdict::Halve { side } => open.extend(cell.halves(side)),
                    Verdict::Mend => {
                        control::checkpoint()?;
                        draft.mend(
                            &charts.direction(cell.chart, &cell.centre()),
                            0.9 * MEND * eps,
                        )?;
                        open.push_back(cell);
                    }
                }
            }
        }
        Ok(open.is_empty().then(|| Guarantee::proved(worst)))
    }

    fn judge(&self, draft: &impl Chords, cell: &Cell, eps: f64) -> Result<Verdict> {
        let Atlas { charts, lens, .. } = self.atlas;
        let centre = charts.direction(cell.chart, &cell.centre());
        let (chord, degrees) = (draft.chord(&centre)?, charts.degrees(cell.chart));
        let net = control_net(self.atlas, cell, &degrees);
        let mut worst = 0.0f64;
        for number in 0..net.len() {
            // Opposite corners first, since one of them is the likeliest to fail.
            let control =
                &net[if number % 2 == 0 { number / 2 } else { net.len() - 1 - number / 2 }];
            worst = worst.max(lens.loss(control, self.width(control)?, &chord));
            if worst <= eps {
                continue;
            }
            if lens.loss(&centre, self.width(&centre)?, &chord) > MEND * eps {
                return Ok(Verdict::Mend);
            }
            return Ok(Verdict::Halve { side: most_turning(self.atlas, &net, &degrees) });
        }
        Ok(Verdict::Proved { loss: worst })
    }

    fn width(&self, direction: &[f64]) -> Result<f64> {
        let known = || self.known.lock().unwrap_or_else(PoisonError::into_inner);
        // The low bits of these numbers are mostly 0, which the hash would not spread.
        let key: Vec<u64> = direction.iter().map(|x| x.to_bits().rotate_left(32)).collect();
        if let Some(&width) = known().get(&key) {
            return Ok(width);
        }
        let width = self.measure.at_least(self.model, direction)?;
        let mut known = known();
        if known.len() * key.len() > MOST_REMEMBERED {
            known.clear();
        }
        known.insert(key, width);
        Ok(width)
    }
}

/// The control points. The first side's index changes fastest.
fn control_net(atlas: &Atlas, cell: &Cell, degrees: &[usize]) -> Vec<Vec<f64>> {
    let powers = |(&side, &degree): (&(f64, f64), &usize)| -> Vec<Vec<f64>> {
        (0..=degree).map(|power| bernstein(side, power, degree)).collect()
    };
    let tables: Vec<_> = cell.sides.iter().zip(degrees).map(powers).collect();
    let control = |number: usize| {
        atlas.charts.combine(cell.chart, |side, power| {
            tables[side][power as usize][number / stride(degrees, side) % (degrees[side] + 1)]
        })
    };
    (0..stride(degrees, degrees.len())).map(control).collect()
}

fn stride(degrees: &[usize], side: usize) -> usize {
    degrees[..side].iter().map(|degree| degree + 1).product()
}

/// The coefficients of x^`power` in the Bernstein basis of `degree` on an interval.
fn bernstein(interval: (f64, f64), power: usize, degree: usize) -> Vec<f64> {
    let mut coefficients = vec![0.0; degree + 1];
    coefficients[0] = 1.0;
    for n in 1..=degree {
        let (low, high) = if n <= power { interval } else { (1.0, 1.0) };
        for i in (0..=n).rev() {
            let from_below = if i > 0 { i as f64 * high * coefficients[i - 1] } else { 0.0 };
            coefficients[i] = (from_below + (n - i) as f64 * low * coefficients[i]) / n as f64;
        }
    }
    coefficients
}

/// The side along which the controls turn the most, as the model sees them.
fn most_turning(atlas: &Atlas, net: &[Vec<f64>], degrees: &[usize]) -> usize {
    let heading = |control: &Vec<f64>| {
        let image = atlas.lens.image(control);
        let length = max_abs(&image);
        (length > atlas.lens.noise(control)).then(|| image.iter().map(|x| x / length).collect())
    };
    let headings: Vec<Option<Vec<f64>>> = net.iter().map(heading).collect();
    let turn = |side: usize| {
        let (step, degree) = (stride(degrees, side), degrees[side]);
        let starts = (0..net.len()).filter(|number| number / step % (degree + 1) < degree);
        let pairs = starts.filter_map(|k| headings[k].as_ref().zip(headings[k + step].as_ref()));
        degree as f64 * pairs.map(|(a, b)| max_abs(&difference(a, b))).fold(0.0, f64::max)
    };
    let turns = (0..degrees.len()).map(|side| (side, turn(side)));
    turns.max_by(|a, b| a.1.total_cmp(&b.1)).map_or(0, |most| most.0)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::bernstein;

    proptest! {
        #![proptest_config(crate::testing::seeded(200))]

        #[test]
        fn bernstein_coefficients_give_the_power(
            low in -1.0..1.0f64, high in -1.0..1.0f64, share in 0.0..1.0f64,
            power in 0..6usize, extra in 0..4usize,
        ) {
            let mut values = bernstein((low, high), power, power + extra);
            while values.len() > 1 {
                values = values.windows(2).map(|w| w[0] + share * (w[1] - w[0])).collect();
            }
            prop_assert!((values[0] - (low + share * (high - low)).powi(power as i32)).abs() < 1e-14);
        }
    }
}
