//! Samples sets of points that a model's realizations, or their cores, are likely to resemble.
//!
//! If a kernel's chances are off by over tau within a narrow cone of directions, then realizations
//! of the kernel or of the model are thin there with a chance of over tau, so sampling finds them.

use super::Scatter;
use crate::random::Stream;
use crate::{Model, Result};

/// Up to this many rows, a realization is drawn exactly.
const MAX_EXACT_ROWS: usize = 2048;
const MAX_DIM: usize = 256;

pub(super) struct Realizations<'a> {
    model: &'a Model,
    /// For a large model: the rows that can be extreme, with the running sum of their chances.
    shallow: Vec<(u32, f64)>,
}

impl<'a> Realizations<'a> {
    /// `None` if the dimension is too high for it.
    pub(super) fn of(model: &'a Model) -> Result<Option<Self>> {
        if model.dim() > MAX_DIM {
            return Ok(None);
        }
        let is_exact = model.len() <= MAX_EXACT_ROWS || model.scenario_probs().is_some();
        let rows = if is_exact { Vec::new() } else { model.shallow_rows()? };
        let shallow = rows.into_iter().scan(0.0, |sum, row| {
            *sum += model.probs()[row as usize];
            Some((row, *sum))
        });
        Ok(Some(Realizations { model, shallow: shallow.collect() }))
    }

    /// One realization; or a few together, which are thin where their valleys cross. Either may be
    /// thinned out, which strips the outliers from a core, and a sparse core from a denser one.
    pub(super) fn scatter(&self, stream: &mut Stream) -> Option<Scatter> {
        let dim = self.model.dim();
        let mut most = ((1 << 16) / (dim * dim)).min(256).max(2 * dim) as f64;
        if stream.uniform() < 0.5 {
            most = dim as f64 * stream.log_uniform(0.0, (most / dim as f64).log10().min(1.5));
        }
        let count = *stream.pick(&[1, 1, 1, 1, 2, 2, 4, 8]);
        let mut rows: Vec<usize> =
            (0..count).flat_map(|_| self.draw(most / f64::from(count), stream)).collect();
        rows.sort_unstable();
        rows.dedup();
        (rows.len() > 1).then(|| Scatter::of(self.model, &rows))
    }

    /// The rows of a realization, thinned to about `most`.
    fn draw(&self, most: f64, stream: &mut Stream) -> Vec<usize> {
        let Some(&(_, mass)) = self.shallow.last() else {
            let mut rows = self.model.draw(stream);
            let share = most / rows.len() as f64;
            rows.retain(|_| share >= 1.0 || stream.uniform() < share);
            return rows;
        };
        // A Poisson process along the running sum, which visits only the rows that it picks.
        let (gap, mut passed, mut rows) = ((mass / most).max(1.0), 0.0, Vec::new());
        loop {
            passed -= gap * (1.0 - stream.uniform()).ln();
            match self.shallow.get(self.shallow.partition_point(|row| row.1 <= passed)) {
                Some(&(row, _)) => rows.push(row as usize),
                None => return rows,
            }
        }
    }
}
