//! A copy of the few rows that an index keeps. Where they lie, each pass over them would cost as
//! much memory traffic as one over all the rows.

use super::Rows;
use crate::buffer::Buffer;
use crate::{Result, threads};

const CHUNK_ROWS: usize = 1 << 15;

pub(super) struct Extract {
    /// Each one's row in the model, rising.
    pub rows: Vec<u32>,
    points: Buffer<f64>,
    probs: Buffer<f64>,
}

impl Extract {
    pub(super) fn new(data: Rows, rows: Vec<u32>) -> Result<Extract> {
        let dim = data.dim();
        let (mut points, mut probs) =
            (Buffer::zeroed(rows.len() * dim)?, Buffer::zeroed(rows.len())?);
        let parts = points.chunks_mut(CHUNK_ROWS * dim).zip(probs.chunks_mut(CHUNK_ROWS));
        threads::map(parts.zip(rows.chunks(CHUNK_ROWS)), |((points, probs), rows)| {
            super::for_dim!(dim, D => {
                let all = data.points.as_chunks::<D>().0;
                points.as_chunks_mut().0.iter_mut().zip(rows).for_each(|(x, &row)| *x = all[row as usize]);
            });
            probs.iter_mut().zip(rows).for_each(|(prob, &row)| *prob = data.probs[row as usize]);
            Ok(())
        })?;
        Ok(Extract { rows, points, probs })
    }

    /// `data` is the model's.
    pub(super) fn view<'a>(&'a self, data: Rows<'a>) -> Rows<'a> {
        Rows { points: &self.points, probs: &self.probs, ..data }
    }
}
