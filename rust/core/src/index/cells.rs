//! The two streaming passes that put rows in cells.

use std::ops::Range;

use super::basis::Basis;
use super::grid::Grid;
use super::tree::{bounds_len, empty_bounds, include, merge_bounds};
use super::{DEEP_MASS, Rows, for_dim};
use crate::buffer::Buffer;
use crate::random::spread_sample;
use crate::simd::{self, Columns};
use crate::{Result, control, threads};

const ROWS_PER_THREAD: usize = 1 << 16;
/// Masses are rounded down to whole units, so their sums do not depend on the order.
const UNITS: f64 = (1 << 24) as f64;
const BLOCK: usize = 4096;
const DROPPED: u32 = u32::MAX;

/// The cells that hold rows and are not deep.
pub(super) struct Cells {
    /// One for each thread, in the order of the rows.
    shards: Vec<Shard>,
    bounds: Vec<f64>,
    deep_point: Option<Vec<f64>>,
}

struct Shard {
    /// Cell c has `rows[starts[c]..ends[c]]`.
    starts: Vec<u32>,
    ends: Vec<u32>,
    rows: Buffer<u32>,
}

/// What the first pass learns of a stretch of rows.
struct Census {
    span: Range<usize>,
    cell_of: Buffer<u16>,
    /// The rows and the mass in each cell.
    totals: Vec<(u32, u64)>,
}

#[derive(Clone, Copy)]
struct Source<'a> {
    data: Rows<'a>,
    basis: &'a Basis,
    subset: Option<&'a [u32]>,
}

impl Cells {
    pub(super) fn new(
        data: Rows,
        basis: &Basis,
        subset: Option<&[u32]>,
        prune: bool,
    ) -> Result<Cells> {
        let source = Source { data, basis, subset };
        let count = subset.map_or(data.probs.len(), <[u32]>::len);
        let rows: Vec<u32> = spread_sample(count, 2048).map(|i| source.row(i)).collect();
        let mut sample = Columns::new();
        sample.gather(data.points, &rows, data.origin);
        basis.apply(&mut sample);
        let grid = Grid::new(&sample, count);

        let parts = threads::available().min(count.div_ceil(ROWS_PER_THREAD));
        let span = |part: usize| part * count / parts..(part + 1) * count / parts;
        let censuses = threads::map(0..parts, |part| source.census(&grid, span(part)))?;

        let mass: Vec<u64> =
            (0..grid.len()).map(|cell| censuses.iter().map(|c| c.totals[cell].1).sum()).collect();
        let deep = prune.then(|| grid.deep(&mass, (DEEP_MASS * UNITS) as u64));
        let is_deep = |cell: usize| deep.as_ref().is_some_and(|deep| deep[cell]);
        let (mut slot_of, mut slots) = (vec![DROPPED; grid.len()], 0);
        for (cell, slot) in slot_of.iter_mut().enumerate() {
            let occupied = censuses.iter().any(|census| census.totals[cell].0 > 0);
            if occupied && !is_deep(cell) {
                *slot = slots as u32;
                slots += 1;
            }
        }

        let deep_cells: Vec<usize> = (0..grid.len()).filter(|&cell| is_deep(cell)).collect();
        let deep_point =
            deep_cells.get(deep_cells.len() / 2).map(|&cell| basis.point(&grid.middle(cell)));

        let filled = threads::map(
            censuses,
            |census| for_dim!(data.dim(), D => source.fill::<D>(census, &slot_of, slots)),
        )?;
        let width = bounds_len(data.dim());
        let bounds = empty_bounds(data.dim(), slots);
        let mut cells = Cells { shards: Vec::new(), bounds, deep_point };
        for (shard, bounds) in filled {
            let pairs = cells.bounds.chunks_exact_mut(width).zip(bounds.chunks_exact(width));
            pairs.for_each(|(all, part)| merge_bounds(all, part));
            cells.shards.push(shard);
        }
        Ok(cells)
    }

    pub(super) fn len(&self) -> usize {
        self.shards[0].starts.len()
    }

    pub(super) fn bounds(&self) -> &[f64] {
        &self.bounds
    }

    pub(super) fn deep_point(&self) -> Option<&[f64]> {
        self.deep_point.as_deref()
    }

    /// The rows of a cell, rising.
    pub(super) fn rows(&self, cell: usize) -> Vec<u32> {
        let runs =
            self.shards.iter().map(|s| &s.rows[s.starts[cell] as usize..s.ends[cell] as usize]);
        runs.collect::<Vec<_>>().concat()
    }
}

impl Source<'_> {
    #[inline(always)]
    fn row(&self, position: usize) -> u32 {
        self.subset.map_or(position as u32, |rows| rows[position])
    }

    fn census(self, grid: &Grid, span: Range<usize>) -> Result<Census> {
        let Source { data, basis, subset } = self;
        let mut cell_of = Buffer::<u16>::zeroed(span.len())?;
        let mut totals = vec![(0u32, 0u64); grid.len()];
        let mut block = Columns::new();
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
            let mut count = |cell: u16, prob: f64| {
                let total = &mut totals[cell as usize];
                total.0 += u32::from(prob > 0.0);
                // The low bits of 2⁵² + x are x rounded; the half makes that round down.
                let rounded = ((prob * UNITS - 0.5).max(0.0) + (1u64 << 52) as f64).to_bits();
                total.1 += rounded & u64::from(u32::MAX);
            };
            match subset {
                Some(rows) => (cells.iter().zip(&rows[start..end]))
                    .for_each(|(&cell, &row)| count(cell, data.probs[row as usize])),
                None => (cells.iter().zip(&data.probs[start..end]))
                    .for_each(|(&cell, &prob)| count(cell, prob)),
            }
        }
        Ok(Census { span, cell_of, totals })
    }

    fn fill<const D: usize>(
        self,
        census: Census,
        slot_of: &[u32],
        slots: usize,
    ) -> Result<(Shard, Vec<f64>)> {
        let (mut starts, mut kept) = (Vec::with_capacity(slots), 0);
        for (total, _) in census.totals.iter().zip(slot_of).filter(|(_, slot)| **slot != DROPPED) {
            starts.push(kept);
            kept += total.0;
        }
        let mut ends = starts.clone();
        let mut buffer = Buffer::<u32>::zeroed(kept as usize)?;
        let sorted = &mut *buffer;
        let mut bounds = empty_bounds(D, slots);
        let place = self.basis.placer::<D>(self.data);
        let mut found = [(0, 0); BLOCK];
        for (number, cells) in census.cell_of.chunks(BLOCK).enumerate() {
            if number % 16 == 0 {
                control::checkpoint()?;
            }
            // Picking the rows first, with no branch, lets their loads overlap afterwards.
            let mut count = 0;
            for (position, &cell) in (census.span.start + number * BLOCK..).zip(cells) {
                let slot = slot_of[cell as usize];
                found[count % BLOCK] = (position as u32, slot);
                count += usize::from(slot != DROPPED);
            }
            for &(position, slot) in &found[..count] {
                let (row, slot) = (self.row(position as usize), slot as usize);
                if self.data.probs[row as usize] > 0.0 {
                    sorted[ends[slot] as usize] = row;
                    ends[slot] += 1;
                    include(
                        &mut bounds[slot * bounds_len(D)..][..bounds_len(D)],
                        place(row).into_iter(),
                    );
                }
            }
        }
        Ok((Shard { starts, ends, rows: buffer }, bounds))
    }
}
