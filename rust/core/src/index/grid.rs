//! A grid over the bulk of the data, and which of its cells are deep.

use super::basis::trimmed_range;
use crate::simd::Columns;

const MOST_CELLS: usize = 1 << 16;

/// The first and last cell of each axis reach to infinity.
pub(super) struct Grid {
    side: usize,
    low: Vec<f64>,
    cells_per_unit: Vec<f64>,
}

impl Grid {
    /// Of at most `cells` cells, over the places in `sample`.
    pub(super) fn new(sample: &Columns, cells: usize) -> Grid {
        let dim = sample.iter().len() as u32;
        let cells = cells.min(MOST_CELLS);
        let side = (4..).take_while(|side: &usize| side.pow(dim) <= cells).last().unwrap_or(3);
        let (mut low, mut cells_per_unit) = (Vec::new(), Vec::new());
        for column in sample.iter() {
            let (least, most) = trimmed_range(&mut column.to_vec(), 400);
            low.push(least);
            cells_per_unit.push((side - 2) as f64 / (most - least).max(1e-290));
        }
        Grid { side, low, cells_per_unit }
    }

    pub(super) fn len(&self) -> usize {
        self.side.pow(self.low.len() as u32)
    }

    /// The place at the middle of a cell that is not on the rim.
    pub(super) fn middle(&self, mut cell: usize) -> Vec<f64> {
        let mut place = vec![0.0; self.low.len()];
        for j in (0..place.len()).rev() {
            place[j] = self.low[j] + ((cell % self.side) as f64 - 0.5) / self.cells_per_unit[j];
            cell /= self.side;
        }
        place
    }

    /// Writes the cell of each place.
    #[inline(always)]
    pub(super) fn locate(&self, places: &Columns, cells: &mut [u16]) {
        // Adding 2⁵² rounds to a whole number and leaves it in the low bits, which vectorizes.
        const WHOLE: f64 = (1u64 << 52) as f64;
        let mut numbers = [0.0; Columns::ROWS];
        let (side, last) = (self.side as f64, (self.side - 1) as f64);
        for (j, column) in places.iter().enumerate() {
            let (low, scale) = (self.low[j], self.cells_per_unit[j]);
            for (number, place) in numbers.iter_mut().zip(column) {
                let step = (place - low) * scale + 0.5;
                let step = if step > 0.0 { step } else { 0.0 };
                let step = if step < last { step } else { last };
                *number = *number * side + ((step + WHOLE) - WHOLE);
            }
        }
        for (cell, number) in cells.iter_mut().zip(numbers) {
            *cell = (number + WHOLE).to_bits() as u16;
        }
    }

    /// Whether each cell has at least `enough` mass strictly beyond it in every orthant. A closed
    /// halfspace through a point of such a cell holds one of those orthants whole.
    pub(super) fn deep(&self, mass: &[u64], enough: u64) -> Vec<bool> {
        let mut deep = vec![true; mass.len()];
        self.require(mass, 1, enough, &mut deep);
        deep
    }

    /// Sums `mass` toward both ends of the axis with this stride, then of each later axis.
    fn require(&self, mass: &[u64], stride: usize, enough: u64, deep: &mut [bool]) {
        if stride == mass.len() {
            deep.iter_mut().zip(mass).for_each(|(deep, &beyond)| *deep &= beyond >= enough);
            return;
        }
        let run = stride * self.side;
        let (mut below, mut above) = (vec![0; mass.len()], vec![0; mass.len()]);
        for start in (0..mass.len()).step_by(run) {
            for cell in start + stride..start + run {
                below[cell] = below[cell - stride] + mass[cell - stride];
            }
            for cell in (start..start + run - stride).rev() {
                above[cell] = above[cell + stride] + mass[cell + stride];
            }
        }
        self.require(&below, run, enough, deep);
        self.require(&above, run, enough, deep);
    }
}
