//! Drops the rows of a stream that cannot matter to any width.

use crate::error::ensure;
use crate::index::{self, MAX_DIM};
use crate::model::check_rows;
use crate::{Model, Result};

/// Recognizes points that lie deep among the rows of a model.
///
/// A point is deep if every closed halfspace through it holds probabilities that sum to 42. Such a
/// halfspace is empty with chance below 2⁻⁶⁰, whether the rows are existential or locational. So in
/// any data that includes the model's rows, the deep points can be dropped, all at once, with no
/// change to a width beyond rounding. A sieve finds most of them, up to 6 dimensions.
///
/// ```
/// use stochkernel::{Model, Sieve};
///
/// let line: Vec<f64> = (0..1000).map(f64::from).collect();
/// let sieve = Sieve::new(&Model::existential(1, &line, &[0.5])?)?;
/// assert_eq!(sieve.sift(&[3.0, 500.0, 2000.0], &[0.5, 0.5, 0.5])?, [0, 2]);
/// # Ok::<(), stochkernel::Error>(())
/// ```
pub struct Sieve {
    dim: usize,
    cells: Option<index::CellSieve>,
}

impl std::fmt::Debug for Sieve {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(f, "Sieve({}-D)", self.dim)
    }
}

impl Sieve {
    /// From an existential or locational model.
    pub fn new(model: &Model) -> Result<Sieve> {
        ensure!(model.scenario_probs().is_none(), "no point of a scenario model is deep");
        let cells =
            (model.dim() <= MAX_DIM).then(|| index::CellSieve::of(model.rows())).transpose()?;
        Ok(Sieve { dim: model.dim(), cells })
    }

    /// Validates some rows, and returns those that are neither impossible nor known to be deep.
    pub fn sift(&self, points: &[f64], probs: &[f64]) -> Result<Vec<usize>> {
        let kept = || match &self.cells {
            Some(cells) => cells.sift(points),
            None => Ok((0..probs.len() as u32).collect()),
        };
        let rows = check_rows(self.dim, points, probs, kept)?.into_iter().map(|row| row as usize);
        Ok(rows.filter(|&row| probs[row] > 0.0).collect())
    }
}
