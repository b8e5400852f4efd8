//! The first pass over some rows: which cell of a grid each is in, and which cells are deep.

use std::ops::Range;

use super::basis::Basis;
use super::grid::Grid;
use super::{DEEP_MASS, Rows};
use crate::buffer::Buffer;
use crate::random::spread_sample;
use crate::simd::{self, Columns};
use crate::{Result, control, threads};

const ROWS_PER_THREAD: usize = 1 << 16;
/// Masses are rounded down to whole units, so their sums do not depend on the order.
const UNITS: f64 = (1 << 24) as f64;

/// The rows `subset` of `data`, or all of them.
#[derive(Clone, Copy)]
pub(super) struct Source<'a> {
    pub data: Rows<'a>,
    pub basis: &'a Basis,
    pub subset: Option<&'a [u32]>,
}

pub(super) struct Survey {
    pub grid: Grid,
    /// One for each thread, in the order of the rows.
    pub censuses: Vec<Census>,
    /// By cell.
    pub deep: Vec<bool>,
}

/// Of a stretch of the source.
pub(super) struct Census {
    pub span: Range<usize>,
    pub cell_of: Buffer<u16>,
    /// The rows with a chance, and the mass, in each cell.
    pub totals: Vec<(u32, u64)>,
}

impl Survey {
    /// On a grid of at most `cells` cells. Without `prune`, no cell counts as deep.
    pub(super) fn new(source: Source, cells: usize, prune: bool) -> Result<Survey> {
        let count = source.len();
        let rows: Vec<u32> = spread_sample(count, 2048).map(|i| source.row(i)).collect();
        let mut sample = Columns::new();
        sample.gather(source.data.points, &rows, source.data.origin);
        source.basis.apply(&mut sample);
        let grid = Grid::new(&sample, cells);

        let parts = threads::available().min(count.div_ceil(ROWS_PER_THREAD));
        let span = |part: usize| part * count / parts..(part + 1) * count / parts;
        let censuses = threads::map(0..parts, |part| source.census(&grid, span(part)))?;
        let mass: Vec<u64> =
            (0..grid.len()).map(|cell| censuses.iter().map(|c| c.totals[cell].1).sum()).collect();
        let enough = (DEEP_MASS * UNITS) as u64;
        let deep = if prune { grid.deep(&mass, enough) } else { vec![false; grid.len()] };
        Ok(Survey { grid, censuses, deep })
    }

    /// The rows with a chance in a cell.
    pub(super) fn count(&self, cell: usize) -> usize {
        self.censuses.iter().map(|census| census.totals[cell].0 as usize).sum()
    }

    /// The middle of a deep cell, as a point less the origin.
    pub(super) fn deep_point(&self, basis: &Basis) -> Option<Vec<f64>> {
        let cells: Vec<usize> = (0..self.deep.len()).filter(|&cell| self.deep[cell]).collect();
        cells.get(cells.len() / 2).map(|&cell| basis.point(&self.grid.middle(cell)))
    }
}

impl Source<'_> {
    pub(super) fn len(&self) -> usize {
        self.subset.map_or(self.data.probs.len(), <[u32]>::len)
    }

    #[inline(always)]
    pub(super) fn row(&self, position: usize) -> u32 {
        self.subset.map_or(position as u32, |rows| rows[position])
    }

    fn census(self, grid: &Grid, span: Range<usize>) -> Result<Census> {
        let Source { data, basis, subset } = self;
        let mut cell_of = Buffer::<u16>::zeroed(span.len())?;
        let mut totals = vec![(0u32, 0u64); grid.len()];
        let (mut block, mut gathered) = (Columns::new(), Vec::new());
        for (number, cells) in cell_of.chunks_mut(Columns::ROWS).enumerate() {
            if number % 256 == 0 {
                control::checkpoint()?;
            }
            let start = span.start + number * Columns::ROWS;
            let end = start + cells.len();
            simd::dispatch(
                #[inline(always)]
                || {
                    match subset {
                        Some(rows) => block.gather(data.points, &rows[start..end], data.origin),
                        None => {
                            let points = &data.points[start * data.dim()..end * data.dim()];
                            block.load(points, data.origin);
                        }
                    }
                    basis.apply(&mut block);
                    grid.locate(&block, cells);
                },
            );
            let probs = subset.map_or(&data.probs[start..end], |rows| {
                gathered.clear();
                gathered.extend(rows[start..end].iter().map(|&row| data.probs[row as usize]));
                &gathered
            });
            for (&cell, &prob) in cells.iter().zip(probs) {
                let total = &mut totals[cell as usize];
                total.0 += u32::from(prob > 0.0);
                total.1 += u64::from((prob * UNITS) as u32);
            }
        }
        Ok(Census { span, cell_of, totals })
    }
}
