//! The first pass over some rows: which cell each is in, and the mass of each cell.

use std::ops::Range;

use super::Rows;
use super::basis::Basis;
use super::grid::units;
use crate::buffer::Buffer;
use crate::random::spread_sample;
use crate::simd::Columns;
use crate::{Result, control, threads};

const ROWS_PER_THREAD: usize = 1 << 16;
const SAMPLE_ROWS: usize = 2048;

type Locator<const D: usize> = dyn Fn(&[[f64; D]], &mut [u16]) + Sync;

/// The rows `subset` of `data`, or all of them.
#[derive(Clone, Copy)]
pub(super) struct Source<'a> {
    pub data: Rows<'a>,
    pub basis: &'a Basis,
    pub subset: Option<&'a [u32]>,
}

/// Of a stretch of the source.
pub(super) struct Census {
    pub span: Range<usize>,
    pub cell_of: Buffer<u16>,
    /// The rows with a chance, and the mass, in each cell.
    pub totals: Vec<(u32, u64)>,
}

/// The mass of each cell, in [`units`].
pub(super) fn masses(censuses: &[Census]) -> Vec<u64> {
    let mass = |cell: usize| censuses.iter().map(|census| census.totals[cell].1).sum();
    (0..censuses[0].totals.len()).map(mass).collect()
}

impl Source<'_> {
    pub(super) fn len(&self) -> usize {
        self.subset.map_or(self.data.probs.len(), <[u32]>::len)
    }

    #[inline(always)]
    pub(super) fn row(&self, position: usize) -> u32 {
        self.subset.map_or(position as u32, |rows| rows[position])
    }

    /// Some rows from all over.
    pub(super) fn sample(&self) -> Vec<u32> {
        spread_sample(self.len(), SAMPLE_ROWS.min(self.len() / 4 + 64))
            .map(|i| self.row(i))
            .collect()
    }

    /// A census for each thread, in the order of the rows. `locate` writes which of so many `cells`
    /// each of some points is in.
    pub(super) fn survey<const D: usize>(
        self,
        cells: usize,
        locate: &Locator<D>,
    ) -> Result<Vec<Census>> {
        let count = self.len();
        let parts = threads::available().min(count.div_ceil(ROWS_PER_THREAD));
        let span = |part: usize| part * count / parts..(part + 1) * count / parts;
        threads::map(0..parts, |part| self.census(cells, locate, span(part)))
    }

    fn census<const D: usize>(
        self,
        cells: usize,
        locate: &Locator<D>,
        span: Range<usize>,
    ) -> Result<Census> {
        let (Source { data, subset, .. }, points) = (self, self.data.points.as_chunks().0);
        let mut cell_of = Buffer::<u16>::zeroed(span.len())?;
        let mut totals = vec![(0u32, 0u64); cells];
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
