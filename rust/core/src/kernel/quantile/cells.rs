//! Splits weighted rows into compact cells of about equal weight.
//!
//! A cell is cut at its mean, which parts distant clusters at once. The cuts take the data's
//! principal axes in turn, so the cells are the same however thin the data is along one of them.

use std::collections::BinaryHeap;
use std::ops::Range;

use nalgebra::DMatrix;

use crate::numeric::{difference, dot, max_abs, power_of_two};
use crate::random::{Stream, spread_sample};
use crate::{Model, Result, control};

/// Above this dimension the cuts follow the coordinates.
const MAX_TURNED_DIM: usize = 32;
/// The axes come from this many rows.
const PILOT_ROWS: usize = 512;

/// The rows being split. Each cell's are consecutive.
struct Records {
    /// A weight, a row number and the turned coordinates of each row.
    values: Vec<f64>,
    stride: usize,
}

/// The heaviest is the greatest: weights are not negative, so their bits sort as they do.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Cell {
    weight: u64,
    start: usize,
    end: usize,
    next_axis: usize,
}

/// At most `count` cells, each a list of rows. There are fewer only if each holds one point.
pub(super) fn split(
    model: &Model,
    rows: &[u32],
    weights: &[f64],
    count: usize,
) -> Result<Vec<Vec<u32>>> {
    let mut records = Records::new(model, rows, weights)?;
    let mut open = BinaryHeap::from([Cell { weight: 0, start: 0, end: rows.len(), next_axis: 0 }]);
    let mut whole = Vec::new();
    while open.len() + whole.len() < count
        && let Some(cell) = open.pop()
    {
        if cell.end - cell.start > 4096 || open.len() % 1024 == 0 {
            control::checkpoint()?;
        }
        let mut axes = (0..model.dim()).map(|k| (cell.next_axis + k) % model.dim());
        match axes.find_map(|axis| records.cut(cell.start..cell.end, axis)) {
            Some(halves) => open.extend(halves),
            None => whole.push(cell),
        }
    }
    whole.extend(open);
    whole.sort_unstable_by_key(|cell| cell.start);
    let rows_of = |cell: Cell| (cell.start..cell.end).map(|i| records.get(i)[1] as u32).collect();
    Ok(whole.into_iter().map(rows_of).collect())
}

/// `count` evenly spaced draws from a cell's rows by probability: each row drawn, and its share of
/// the draws.
pub(super) fn draw(
    model: &Model,
    cell: &[u32],
    count: usize,
    stream: &mut Stream,
) -> Vec<(usize, f64)> {
    let mass: f64 = cell.iter().map(|&row| model.probs()[row as usize]).sum();
    let (first, mut passed, mut done) = (stream.uniform(), 0.0, 0);
    let mut drawn = Vec::new();
    for (number, &row) in cell.iter().enumerate() {
        passed += model.probs()[row as usize];
        let due = (passed / mass * count as f64 - first).ceil() as usize;
        let due = if number + 1 == cell.len() { count } else { due.min(count) };
        if due > done {
            drawn.push((row as usize, (due - done) as f64 / count as f64));
            done = due;
        }
    }
    drawn
}

impl Records {
    fn new(model: &Model, rows: &[u32], weights: &[f64]) -> Result<Records> {
        let stride = model.dim() + 2;
        let (axes, scale) = (principal_axes(model, rows), power_of_two(max_abs(weights)));
        let mut values = Vec::with_capacity(rows.len() * stride);
        for (number, (&row, weight)) in rows.iter().zip(weights).enumerate() {
            if number % (1 << 16) == 0 {
                control::checkpoint()?;
            }
            let row = row as usize;
            values.extend([(weight / scale).max(1e-100), row as f64]);
            match &axes {
                Some(axes) => values.extend(axes.iter().map(|axis| dot(axis, model.point(row)))),
                None => values.extend(model.point(row)),
            }
        }
        Ok(Records { values, stride })
    }

    fn get(&self, position: usize) -> &[f64] {
        &self.values[position * self.stride..][..self.stride]
    }

    /// `None` if the rows do not differ along `axis`.
    fn cut(&mut self, cell: Range<usize>, axis: usize) -> Option<[Cell; 2]> {
        let stride = self.stride;
        let values = &mut self.values[cell.start * stride..cell.end * stride];
        let (mut total, mut moment) = (0.0, 0.0);
        let (mut least, mut most) = (f64::INFINITY, f64::NEG_INFINITY);
        for record in values.chunks_exact(stride) {
            let x = record[2 + axis];
            total += record[0];
            moment += record[0] * x;
            least = if x < least { x } else { least };
            most = if x > most { x } else { most };
        }
        if least >= most {
            return None;
        }
        let mean = (moment / total).min(most.next_down()).max(least);
        let (mut below, mut weights) = (0, [0.0; 2]);
        // Swapping every row costs less than a branch that cannot be predicted.
        for at in (0..values.len()).step_by(stride) {
            let is_below = values[at + 2 + axis] <= mean;
            weights[usize::from(is_below)] += values[at];
            (0..stride).for_each(|k| values.swap(below + k, at + k));
            below += stride * usize::from(is_below);
        }
        let (middle, next_axis) = (cell.start + below / stride, axis + 1);
        Some([
            Cell { weight: weights[1].to_bits(), start: cell.start, end: middle, next_axis },
            Cell { weight: weights[0].to_bits(), start: middle, end: cell.end, next_axis },
        ])
    }
}

/// Orthonormal axes, the longest first; `None` to keep the coordinates. They affect only how many
/// cells a given accuracy takes.
fn principal_axes(model: &Model, rows: &[u32]) -> Option<Vec<Vec<f64>>> {
    let dim = model.dim();
    if dim > MAX_TURNED_DIM || rows.len() <= 2 * dim {
        return None;
    }
    let pilot: Vec<usize> =
        spread_sample(rows.len(), PILOT_ROWS).map(|i| rows[i] as usize).collect();
    // Of equal length, so that a few far rows do not decide.
    let chord = |(&a, &b): (&usize, &usize)| {
        let chord = difference(model.point(a), model.point(b));
        let length = power_of_two(max_abs(&chord));
        chord.into_iter().map(move |x| x / length)
    };
    let chords: Vec<f64> = pilot.iter().zip(&pilot[pilot.len() / 2..]).flat_map(chord).collect();
    let matrix = DMatrix::from_row_slice(chords.len() / dim, dim, &chords);
    let axes = matrix.try_svd(false, true, f64::EPSILON, 1000)?.v_t?;
    let finite = axes.iter().all(|x| x.is_finite());
    finite.then(|| axes.row_iter().map(|axis| axis.iter().copied().collect()).collect())
}
