//! The first pass over some rows: which cell of a grid each is in, and which cells are deep.

use std::ops::Range;

use super::basis::Basis;
use super::grid::{Grid, units};
use super::{Rows, for_dim};
use crate::buffer::Buffer;
use crate::simd::Columns;
use crate::{Result, control, threads};

const ROWS_PER_THREAD: usize = 1 << 16;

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
        let dim = source.data.dim();
        let grid = Grid::new(source.data, source.basis, count, |i| source.row(i), cells);

        let parts = threads::available().min(count.div_ceil(ROWS_PER_THREAD));
        let span = |part: usize| part * count / parts..(part + 1) * count / parts;
        let censuses = threads::map(
            0..parts,
            |part| for_dim!(dim, D => source.census::<D>(&grid, span(part))),
        )?;
        let mass: Vec<u64> =
            (0..grid.len()).map(|cell| censuses.iter().map(|c| c.totals[cell].1).sum()).collect();
        let deep = if prune { grid.deep(&mass) } else { vec![false; grid.len()] };
        Ok(Survey { grid, censuses, deep })
    }

    /// The rows with a chance in a cell.
    pub(super) fn count(&self, cell: usize) -> usize {
        self.censuses.iter().map(|census| census.totals[cell].0 as usize).sum()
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

    fn census<const D: usize>(self, grid: &Grid, span: Range<usize>) -> Result<Census> {
        let Source { data, basis, subset } = self;
        let mut cell_of = Buffer::<u16>::zeroed(span.len())?;
        let mut totals = vec![(0u32, 0u64); grid.len()];
        let (locate, points) = (grid.locator::<D>(basis, data.origin), data.points.as_chunks().0);
        let (mut block, mut gathered) = (Vec::new(), Vec::new());
        for (number, cells) in cell_of.chunks_mut(Columns::ROWS).enumerate() {
            if number % 256 == 0 {
                control::checkpoint()?;
            }
            let start = span.start + number * Columns::ROWS;
            let end = start + cells.len();
            let (points, probs) = match subset {
                None => (&points[start..end], &data.probs[start..end]),
                Some(rows) => {
                    block.clear();
                    block.extend(rows[start..end].iter().map(|&row| points[row as usize]));
                    gathered.clear();
                    gathered.extend(rows[start..end].iter().map(|&row| data.probs[row as usize]));
                    (&block[..], &gathered[..])
                }
            };
            locate(points, cells);
            for (&cell, &prob) in cells.iter().zip(probs) {
                let total = &mut totals[cell as usize];
                total.0 += u32::from(prob > 0.0);
                total.1 += u64::from(units(prob));
            }
        }
        Ok(Census { span, cell_of, totals })
    }
}
