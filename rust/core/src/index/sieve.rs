//! Drops, in one pass, the points that lie deep among the rows seen so far.
//!
//! The rows are taken in rounds, each spread over all of the data and a few times as large as the
//! last. The mass that one round lets through makes more cells deep for the next.

use super::basis::Basis;
use super::grid::{Grid, MAX_CELLS, units};
use super::survey::Source;
use super::{ROUGH_SAMPLE, Rows, SIEVE_FROM_ROWS, for_dim};
use crate::{Result, threads};

const RUN_ROWS: usize = 1 << 10;
const CHUNK_ROWS: usize = 64 * RUN_ROWS;
/// By the end of each round, one run in so many has been seen.
const STRIDES: [usize; 4] = [64, 16, 4, 1];

pub(crate) struct CellSieve {
    origin: Vec<f64>,
    pub(super) basis: Basis,
    grid: Grid,
    /// By cell: 0 if it is deep, and otherwise 1.
    passes: Box<[u8; MAX_CELLS]>,
    pub(super) deep_point: Option<Vec<f64>>,
}

impl CellSieve {
    /// From all of some rows.
    pub(crate) fn of(data: Rows) -> Result<CellSieve> {
        Ok(CellSieve::learn(data, 1.0)?.0)
    }

    /// Also returns the rows that are not deep, rising. It gives up, with no rows, once over
    /// `max_kept` of those seen still pass.
    pub(super) fn learn(data: Rows, max_kept: f64) -> Result<(CellSieve, Option<Vec<u32>>)> {
        let (basis, count) = (Basis::whitening(data, ROUGH_SAMPLE), data.probs.len());
        let sample = Source { data, basis: &basis, subset: None }.sample();
        let grid = Grid::new(data.dim(), &basis.whiten(data, &sample), MAX_CELLS);
        let (origin, passes) = (data.origin.to_vec(), Box::new([1; MAX_CELLS]));
        let mut sieve = CellSieve { origin, basis, grid, passes, deep_point: None };
        let (mut mass, mut kept) = (vec![0; sieve.grid.len()], Vec::new());
        let strides = if count < SIEVE_FROM_ROWS { &[1][..] } else { &STRIDES };
        for (round, &stride) in strides.iter().enumerate() {
            let seen = |run: usize| round > 0 && run.is_multiple_of(strides[round - 1]);
            let wanted = |run: usize| run.is_multiple_of(stride) && !seen(run);
            let weigh = |row: u32, cell: u16| (row, cell, units(data.probs[row as usize]));
            for chunk in for_dim!(data.dim(), D => sieve.pass::<D, _>(data.points, wanted, weigh))?
            {
                chunk.iter().for_each(|&(_, cell, units)| mass[cell as usize] += u64::from(units));
                kept.push(chunk);
            }
            let deep = sieve.grid.deep(&mass);
            sieve.passes.iter_mut().zip(&deep).for_each(|(passes, deep)| *passes = u8::from(!deep));
            sieve.deep_point = sieve.grid.deep_point(&deep, &sieve.basis);
            for chunk in &mut kept {
                chunk.retain(|&(_, cell, _)| !deep[cell as usize]);
            }
            let share =
                kept.iter().map(Vec::len).sum::<usize>() as f64 * stride as f64 / count as f64;
            if max_kept < 1.0 && share > max_kept {
                return Ok((sieve, None));
            }
        }
        let mut rows: Vec<u32> = kept.iter().flatten().map(|&(row, ..)| row).collect();
        // It merges the rounds, which are each in order.
        rows.sort();
        Ok((sieve, Some(rows)))
    }

    /// The rows of `points` that are not in a deep cell, rising. One that is not finite lands on
    /// the rim of the grid, which is never deep.
    pub(crate) fn sift(&self, points: &[f64]) -> Result<Vec<u32>> {
        let (every_run, its_row) = (|_| true, |row, _| row);
        Ok(for_dim!(self.origin.len(), D => self.pass::<D, _>(points, every_run, its_row))?
            .concat())
    }

    /// By chunk, `describe` of each row that passes and its cell, in the runs that are `wanted`.
    fn pass<const D: usize, T: Send>(
        &self,
        points: &[f64],
        wanted: impl Fn(usize) -> bool + Sync,
        describe: impl Fn(u32, u16) -> T + Sync,
    ) -> Result<Vec<Vec<T>>> {
        let locate = self.grid.locator::<D>(&self.basis, &self.origin);
        threads::map(points.as_chunks().0.chunks(CHUNK_ROWS).enumerate(), |(chunk, points)| {
            let (mut kept, mut cells) = (Vec::new(), [0; RUN_ROWS]);
            let (mut picked, passes) = ([0u16; RUN_ROWS], &*self.passes);
            for (run, points) in points.chunks(RUN_ROWS).enumerate().filter(|run| wanted(run.0)) {
                let mut count = 0;
                locate(points, &mut cells[..points.len()]);
                for (i, &cell) in cells[..points.len()].iter().enumerate() {
                    picked[count % RUN_ROWS] = i as u16;
                    count += usize::from(passes[cell as usize]);
                }
                let first = (chunk * CHUNK_ROWS + run * RUN_ROWS) as u32;
                let found = |&i: &u16| describe(first + u32::from(i), cells[usize::from(i)]);
                kept.extend(picked[..count].iter().map(found));
            }
            Ok(kept)
        })
    }
}
