//! A grid over the bulk of the data, and which of its cells are deep.

use std::array::from_fn;

use super::DEEP_MASS;
use super::basis::{Basis, trimmed_range};
use crate::simd;

pub(super) const MAX_CELLS: usize = 1 << 16;
const UNITS: f64 = (1 << 24) as f64;

/// A mass rounded down to whole units, whose sums do not depend on the order.
#[inline(always)]
pub(super) fn units(mass: f64) -> u32 {
    (mass * UNITS) as u32
}

/// The first and last cell of each axis reach to infinity.
pub(super) struct Grid {
    side: usize,
    low: Vec<f64>,
    cells_per_unit: Vec<f64>,
}

impl Grid {
    /// Of at most `cells` cells, over a whitened sample.
    pub(super) fn new(dim: usize, sample: &[f64], cells: usize) -> Grid {
        let cells = cells.min(MAX_CELLS);
        let side =
            (4..).take_while(|side: &usize| side.pow(dim as u32) <= cells).last().unwrap_or(3);
        let (mut low, mut cells_per_unit) = (Vec::new(), Vec::new());
        for j in 0..dim {
            let mut column: Vec<f64> = sample[j..].iter().step_by(dim).copied().collect();
            let (least, most) = trimmed_range(&mut column, 400);
            low.push(least);
            cells_per_unit.push((side - 2) as f64 / (most - least).max(1e-290));
        }
        Grid { side, low, cells_per_unit }
    }

    pub(super) fn len(&self) -> usize {
        self.side.pow(self.low.len() as u32)
    }

    /// The middle of a deep cell, as a point less the origin.
    pub(super) fn deep_point(&self, deep: &[bool], basis: &Basis) -> Option<Vec<f64>> {
        let count = deep.iter().filter(|&&deep| deep).count();
        let mut cell = (0..deep.len()).filter(|&cell| deep[cell]).nth(count / 2)?;
        let mut whitened = vec![0.0; self.low.len()];
        for j in (0..whitened.len()).rev() {
            whitened[j] = self.low[j] + ((cell % self.side) as f64 - 0.5) / self.cells_per_unit[j];
            cell /= self.side;
        }
        Some(basis.point(&whitened))
    }

    /// A function that writes the cell of each of some points.
    pub(super) fn locator<const D: usize>(
        &self,
        basis: &Basis,
        origin: &[f64],
    ) -> impl Fn(&[[f64; D]], &mut [u16]) + use<D> {
        // Adding 2²³ rounds to a whole number and leaves it in the low bits, which vectorizes.
        const WHOLE: f32 = (1 << 23) as f32;
        const BLOCK: usize = 64;
        let whiten = basis.whitener::<D>(origin);
        let scale: [f64; D] = from_fn(|j| self.cells_per_unit[j]);
        let start: [f64; D] = from_fn(|j| self.low[j] - 0.5 / scale[j]);
        let (side, last) = (self.side as f32, (self.side - 1) as f32);
        move |points, cells| {
            simd::dispatch(
                #[inline(always)]
                move || {
                    let mut steps = [[0.0; BLOCK]; D];
                    for (points, cells) in points.chunks(BLOCK).zip(cells.chunks_mut(BLOCK)) {
                        for (i, point) in (0..BLOCK).zip(points) {
                            let whitened = whiten(point);
                            for j in 0..D {
                                // Rounding keeps the order, which is all that depth relies on.
                                steps[j][i] = ((whitened[j] - start[j]) * scale[j]) as f32;
                            }
                        }
                        for (i, cell) in (0..BLOCK).zip(cells) {
                            let mut number = 0.0;
                            for steps in &steps {
                                let step = if steps[i] > 0.0 { steps[i] } else { 0.0 };
                                let step = if step < last { step } else { last };
                                number = number * side + ((step + WHOLE) - WHOLE);
                            }
                            *cell = (number + WHOLE).to_bits() as u16;
                        }
                    }
                },
            );
        }
    }

    /// Whether each cell has at least [`DEEP_MASS`] strictly beyond it in every orthant. A closed
    /// halfspace through a point of such a cell holds one of those orthants whole.
    pub(super) fn deep(&self, mass: &[u64]) -> Vec<bool> {
        let enough = units(DEEP_MASS);
        let mass: Vec<u32> = mass.iter().map(|&mass| mass.min(enough.into()) as u32).collect();
        let mut deep = vec![true; mass.len()];
        self.require(&mass, 1, enough, &mut deep);
        deep
    }

    /// Sums `mass`, up to `enough`, toward both ends of the axis with this stride, then of each
    /// later axis.
    fn require(&self, mass: &[u32], stride: usize, enough: u32, deep: &mut [bool]) {
        if stride == mass.len() {
            deep.iter_mut().zip(mass).for_each(|(deep, &beyond)| *deep &= beyond >= enough);
            return;
        }
        let (run, mut beyond) = (stride * self.side, vec![0; mass.len()]);
        for backward in [false, true] {
            for (beyond, mass) in beyond.chunks_exact_mut(run).zip(mass.chunks_exact(run)) {
                if stride == 1 {
                    sum_line(beyond, mass, backward, enough);
                    continue;
                }
                let mut layers = beyond.chunks_exact_mut(stride).zip(mass.chunks_exact(stride));
                let mut next = || if backward { layers.next_back() } else { layers.next() };
                let Some(mut previous) = next() else { continue };
                previous.0.fill(0);
                while let Some(layer) = next() {
                    for (sum, (a, b)) in layer.0.iter_mut().zip(previous.0.iter().zip(previous.1)) {
                        *sum = (a + b).min(enough);
                    }
                    previous = layer;
                }
            }
            self.require(&beyond, run, enough, deep);
        }
    }
}

/// Writes the mass before each cell of one line, or after it, up to `enough`.
fn sum_line(sums: &mut [u32], mass: &[u32], backward: bool, enough: u32) {
    let mut total = 0u64;
    let add = |(sum, &mass): (&mut u32, &u32)| {
        *sum = total.min(enough.into()) as u32;
        total += u64::from(mass);
    };
    let cells = sums.iter_mut().zip(mass);
    if backward { cells.rev().for_each(add) } else { cells.for_each(add) }
}
