//! The second pass, which lists the rows of each cell that is not deep.

use super::for_dim;
use super::survey::{Census, Source};
use super::tree::{bounds_len, empty_bounds, include, merge_bounds};
use crate::buffer::Buffer;
use crate::{Result, control, threads};

const BLOCK: usize = 4096;
const DROPPED: u32 = u32::MAX;

/// The cells that hold rows and are not deep.
pub(super) struct Cells {
    /// One for each thread, in the order of the rows.
    shards: Vec<Shard>,
    bounds: Vec<f64>,
}

struct Shard {
    /// Cell c has `rows[starts[c]..ends[c]]`.
    starts: Vec<u32>,
    ends: Vec<u32>,
    rows: Buffer<u32>,
}

impl Cells {
    /// `deep` is by cell of the censuses.
    pub(super) fn new(source: Source, censuses: Vec<Census>, deep: &[bool]) -> Result<Cells> {
        let data = source.data;
        let (mut slot_of, mut slots) = (vec![DROPPED; deep.len()], 0);
        for (cell, slot) in slot_of.iter_mut().enumerate() {
            if !deep[cell] && censuses.iter().any(|census| census.totals[cell].0 > 0) {
                *slot = slots as u32;
                slots += 1;
            }
        }
        let filled = threads::map(
            censuses,
            |census| for_dim!(data.dim(), D => source.fill::<D>(census, &slot_of, slots)),
        )?;
        let width = bounds_len(data.dim());
        let bounds = empty_bounds(data.dim(), slots);
        let mut cells = Cells { shards: Vec::new(), bounds };
        for (shard, bounds) in filled {
            let pairs = cells.bounds.chunks_exact_mut(width).zip(bounds.chunks_exact(width));
            pairs.for_each(|(all, part)| merge_bounds(all, part));
            cells.shards.push(shard);
        }
        Ok(cells)
    }

    /// The number of rows in each cell.
    pub(super) fn sizes(&self) -> Vec<usize> {
        let size = |c: usize| self.shards.iter().map(|s| (s.ends[c] - s.starts[c]) as usize).sum();
        (0..self.shards[0].starts.len()).map(size).collect()
    }

    pub(super) fn bounds(&self) -> &[f64] {
        &self.bounds
    }

    pub(super) fn rows(&self, cells: &[u32]) -> Vec<u32> {
        let mut rows = Vec::new();
        for cell in cells.iter().map(|&cell| cell as usize) {
            for shard in &self.shards {
                rows.extend(&shard.rows[shard.starts[cell] as usize..shard.ends[cell] as usize]);
            }
        }
        rows
    }
}

impl Source<'_> {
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
        let whiten = self.basis.whitener::<D>(self.data.origin);
        let points = self.data.points.as_chunks::<D>().0;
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
                    include(&mut bounds[slot * bounds_len(D)..], &whiten(&points[row as usize]));
                }
            }
        }
        Ok((Shard { starts, ends, rows: buffer }, bounds))
    }
}
