//! Proves a kernel's widths on every direction of a family, cell by cell.
//!
//! Over a cell the direction is Σ bᵢcᵢ, where the cᵢ are its Bernstein control points and the bᵢ
//! are never negative. The expected width W is convex, so W ≤ Σ bᵢW(cᵢ). Any chord s of the kernel
//! has the length Σ bᵢ⟨cᵢ, s⟩ along it. So if one chord has ⟨cᵢ, s⟩ ≥ (1 − ε)·W(cᵢ) for every i,
//! the bound holds on the whole cell. Otherwise the kernel is repaired, or the cell halved.
//!
//! Rounding is counted against the kernel at each cᵢ. It is forgiven only up to a function that is
//! linear in cᵢ, so that what is forgiven at any direction of the cell is at most that function
//! there, which is within the guarantee's atol.

use std::collections::VecDeque;
use std::sync::{Mutex, PoisonError};

use rustc_hash::FxHashMap;

use super::Extent;
use crate::index::Purpose;
use crate::numeric::{difference, divided, dot, max_abs};
use crate::verify::family::Cell;
use crate::verify::{Candidate, FamilySpace};
use crate::{Guarantee, Model, Result, control, threads};

const MAX_SIDES: usize = 3;
const MAX_CONTROLS: usize = 64;
/// A cell whose centre loses this share of eps has the kernel repaired there.
const REPAIR: f64 = 0.5;
/// A search would take as long as a proof of this many cells.
const MIN_CELLS: usize = 8192;
/// Near underflow, rounding is no longer relative.
const MIN_WIDTH: f64 = 1e-280;
const BATCH: usize = 256;
/// Coordinates of directions whose widths are kept.
const MAX_REMEMBERED: usize = 2_000_000;

/// A candidate of a kernel for widths.
pub(super) trait Chords: Candidate {
    /// The difference of two points of its expected hull that is longest along `direction`.
    fn chord(&self, direction: &[f64]) -> Result<Vec<f64>>;
}

enum CellTest {
    Proved { loss: f64 },
    Repair,
    Halve { side: usize },
}

struct Proof<'a> {
    model: &'a Model,
    space: &'a FamilySpace,
    extent: Extent,
    /// Widths by the bits of their direction. Neighbouring cells share most of their controls.
    known: Mutex<FxHashMap<Vec<u64>, f64>>,
}

/// `None` if the proof would take too long. The candidate keeps what it has gained.
pub(super) fn prove(
    model: &Model,
    space: &FamilySpace,
    candidate: &mut impl Chords,
    eps: f64,
) -> Result<Option<Guarantee>> {
    let (charts, sides) = (&space.charts, space.charts.freedom());
    if sides > MAX_SIDES {
        return Ok(None);
    }
    let controls = |root: &Cell| stride(&charts.degrees(root.chart), sides);
    let controls = charts.roots.iter().map(controls).max().unwrap_or(1);
    if controls > MAX_CONTROLS {
        return Ok(None);
    }
    let proof =
        Proof { model, space, extent: Extent::new(model, None, eps), known: Mutex::default() };
    // Four times the error allows cells of twice the side, so a cheap trial foretells the cost.
    let doublings = (0..=2).rev().find(|&k| eps * f64::from(1 << (2 * k)) <= 0.25).unwrap_or(0);
    let (rough, budget) = (eps * f64::from(1 << (2 * doublings)), max_cells(model, controls)?);
    if doublings > 0 && proof.run(candidate, rough, budget >> (doublings * sides))?.is_none() {
        return Ok(None);
    }
    proof.run(candidate, eps, 2 * budget)
}

/// A few seconds' worth, counted so that the result does not depend on the machine.
fn max_cells(model: &Model, controls: usize) -> Result<usize> {
    let rows = model.len() as f64;
    let ranked = (rows * (12.0 / model.mass()).min(1.0)).max(20.0);
    let scanned = if model.index(Purpose::Projections)?.is_some() { 0.0 } else { rows / 10.0 };
    Ok(((1e8 / (controls as f64 * (ranked + scanned))) as usize).max(MIN_CELLS))
}

impl Proof<'_> {
    /// Gives up once it would test more than `budget` cells.
    fn run(
        &self,
        candidate: &mut impl Chords,
        eps: f64,
        budget: usize,
    ) -> Result<Option<Guarantee>> {
        let charts = &self.space.charts;
        let mut open: VecDeque<Cell> = charts.roots.iter().cloned().collect();
        let (mut worst, mut tested) = (0.0f64, 0);
        while !open.is_empty() && !candidate.is_full() {
            if tested + open.len() > budget {
                return Ok(None);
            }
            control::checkpoint()?;
            let batch: Vec<Cell> = open.drain(..open.len().min(BATCH)).collect();
            let results = threads::map_light(&batch, |cell| self.test(candidate, cell, eps))?;
            tested += batch.len();
            let (mut grew, mut is_stuck) = (false, false);
            for (cell, result) in batch.into_iter().zip(results) {
                match result {
                    CellTest::Proved { loss } => worst = worst.max(loss),
                    // No one chord serves near a point where the direction itself vanishes.
                    CellTest::Halve { side } if cell.is_thin(side) => return Ok(None),
                    CellTest::Halve { side } => open.extend(cell.halves(side)),
                    CellTest::Repair => {
                        control::checkpoint()?;
                        let centre = charts.direction(cell.chart, &cell.centre());
                        is_stuck = !candidate.repair(&centre, 0.9 * REPAIR * eps)? && !grew;
                        grew = !is_stuck;
                        open.push_back(cell);
                    }
                }
            }
            if is_stuck {
                return Ok(None);
            }
        }
        Ok(open.is_empty().then(|| Guarantee::proved(worst)))
    }

    fn test(&self, candidate: &impl Chords, cell: &Cell, eps: f64) -> Result<CellTest> {
        let FamilySpace { charts, metric, .. } = self.space;
        let centre = charts.direction(cell.chart, &cell.centre());
        let (chord, degrees) = (candidate.chord(&centre)?, charts.degrees(cell.chart));
        let net = control_net(self.space, cell, &degrees);
        let mut worst = 0.0f64;
        for number in 0..net.len() {
            // Opposite corners first, since one of them is the likeliest to fail.
            let control =
                &net[if number % 2 == 0 { number / 2 } else { net.len() - 1 - number / 2 }];
            let (width, noise) = (self.width(control)?, metric.noise(control));
            let forgiven = metric.linear_noise(control, &centre).min(2.0 * noise);
            let lacking = width - dot(control, &chord) + noise - forgiven;
            worst = worst.max(if lacking > MIN_WIDTH { lacking / width } else { 0.0 });
            if worst <= eps {
                continue;
            }
            if metric.loss(&centre, self.width(&centre)?, &chord) > REPAIR * eps {
                return Ok(CellTest::Repair);
            }
            return Ok(CellTest::Halve { side: max_turning(self.space, &net, &degrees) });
        }
        Ok(CellTest::Proved { loss: worst })
    }

    fn width(&self, direction: &[f64]) -> Result<f64> {
        let known = || self.known.lock().unwrap_or_else(PoisonError::into_inner);
        // The low bits of these numbers are mostly 0, which the hash would not spread.
        let key: Vec<u64> = direction.iter().map(|x| x.to_bits().rotate_left(32)).collect();
        if let Some(&width) = known().get(&key) {
            return Ok(width);
        }
        let width = self.extent.at_least(self.model, direction)?;
        let mut known = known();
        if known.len() * key.len() > MAX_REMEMBERED {
            known.clear();
        }
        known.insert(key, width);
        Ok(width)
    }
}

/// The control points. The first side's index changes fastest.
fn control_net(space: &FamilySpace, cell: &Cell, degrees: &[usize]) -> Vec<Vec<f64>> {
    let powers = |(&side, &degree): (&(f64, f64), &usize)| -> Vec<Vec<f64>> {
        (0..=degree).map(|power| bernstein(side, power, degree)).collect()
    };
    let tables: Vec<_> = cell.sides.iter().zip(degrees).map(powers).collect();
    let control = |number: usize| {
        space.charts.combine(cell.chart, |side, power| {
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
fn max_turning(space: &FamilySpace, net: &[Vec<f64>], degrees: &[usize]) -> usize {
    let heading = |control: &Vec<f64>| {
        let image = space.metric.image(control);
        let length = max_abs(&image);
        (length > space.metric.noise(control)).then(|| divided(&image, length))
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
