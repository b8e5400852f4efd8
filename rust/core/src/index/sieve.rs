//! Drops, in one pass, the points that lie deep among some rows already surveyed.

use super::basis::Basis;
use super::grid::Grid;
use super::survey::{Source, Survey};
use crate::simd::{self, Columns};
use crate::{Result, threads};

const CHUNK_ROWS: usize = 1 << 16;

pub(crate) struct Sieve {
    origin: Vec<f64>,
    basis: Basis,
    grid: Grid,
    deep: Vec<bool>,
    pub(super) deep_point: Option<Vec<f64>>,
    /// Of the rows surveyed, the share that it lets through.
    pub(super) share_kept: f64,
}

impl Sieve {
    /// From all of some rows.
    pub(crate) fn of(data: super::Rows) -> Result<Sieve> {
        Sieve::new(Source { data, basis: &Basis::whitening(data), subset: None })
    }

    pub(super) fn new(source: Source) -> Result<Sieve> {
        let survey = Survey::new(source, usize::MAX, true)?;
        let shallow = (0..survey.deep.len()).filter(|&cell| !survey.deep[cell]);
        let share_kept =
            shallow.map(|c| survey.count(c)).sum::<usize>() as f64 / source.len() as f64;
        let (basis, deep_point) = (source.basis.clone(), survey.deep_point(source.basis));
        let Survey { grid, deep, .. } = survey;
        Ok(Sieve { origin: source.data.origin.to_vec(), basis, grid, deep, deep_point, share_kept })
    }

    /// The rows of `points` that are not in a deep cell, rising. One that is not finite lands on
    /// the rim of the grid, which is never deep.
    pub(crate) fn sift(&self, points: &[f64]) -> Result<Vec<u32>> {
        let dim = self.origin.len();
        let kept = threads::map(points.chunks(CHUNK_ROWS * dim).enumerate(), |(chunk, points)| {
            let (mut kept, mut block) = (Vec::new(), Columns::new());
            let (mut cells, mut picked) = ([0; Columns::ROWS], [0; Columns::ROWS]);
            for (number, points) in points.chunks(Columns::ROWS * dim).enumerate() {
                let cells = &mut cells[..points.len() / dim];
                simd::dispatch(
                    #[inline(always)]
                    || {
                        block.load(points, &self.origin);
                        self.basis.apply(&mut block);
                        self.grid.locate(&block, cells);
                    },
                );
                let mut count = 0;
                for (&cell, row) in
                    cells.iter().zip((chunk * CHUNK_ROWS + number * Columns::ROWS) as u32..)
                {
                    picked[count % Columns::ROWS] = row;
                    count += usize::from(!self.deep[cell as usize]);
                }
                kept.extend_from_slice(&picked[..count]);
            }
            Ok(kept)
        })?;
        Ok(kept.concat())
    }
}
