//! Points with a measurement error, and the queries on them.

mod along;
mod covariance;
mod discretize;
mod distribution;
pub(crate) mod errors;
mod extremes;
mod marginal;
mod quadrature;
mod sample;
mod shallow;
mod sweep;
mod width;

use std::fmt;
use std::sync::OnceLock;

use crate::error::ensure;
use crate::{Model, Result, control, threads};
use along::WideRows;
pub(crate) use along::{Along, Projected, Reaching};
pub(crate) use distribution::WidthDistribution;
use errors::{Errors, Kind, MeasurementError};
pub(crate) use marginal::{Marginal, Tails};

/// A query leaves out events of this chance.
const NEGLIGIBLE: f64 = 1e-13;
/// With more rows than this, one query repays starting a thread.
const SLOW_ROWS: usize = 256;

/// Points that are each present with their own probability and, if so, lie at random around their
/// positions, all independently.
///
/// ```
/// use stochkernel::{MeasurementError, Model, NoisyPoints};
///
/// let positions = Model::existential(2, &[0.0, 0.0, 10.0, 0.0], &[1.0])?;
/// let model = NoisyPoints::new(positions, MeasurementError::Radius(&[0.0, 1.0]))?;
/// let drawn = model.sample(7);
/// assert_eq!(drawn[..2], [0.0, 0.0]);
/// assert!((drawn[2] - 10.0).hypot(drawn[3]) <= 1.0);
/// # Ok::<(), stochkernel::Error>(())
/// ```
#[derive(Clone)]
pub struct NoisyPoints {
    positions: Model,
    errors: Errors,
    marginal: Marginal,
    is_exact: bool,
    wide: OnceLock<WideRows>,
}

impl NoisyPoints {
    /// Gives errors to the points of an existential model, whose anchor it keeps.
    pub fn new(positions: Model, error: MeasurementError) -> Result<NoisyPoints> {
        ensure!(
            positions.owners().is_none() && positions.scenario_probs().is_none(),
            "only independent points take a measurement error; use an existential model"
        );
        let errors = Errors::new(error, positions.len(), positions.dim())?;
        Ok(NoisyPoints::assemble(positions, errors))
    }

    fn assemble(positions: Model, errors: Errors) -> NoisyPoints {
        let marginal = match errors.kind {
            Kind::Radius => Marginal::ball(positions.dim()),
            _ => Marginal::gaussian(),
        };
        let is_exact = errors.are_zero();
        NoisyPoints { positions, errors, marginal, is_exact, wide: OnceLock::new() }
    }

    /// The model without its errors: the positions, their probabilities and the anchor.
    pub fn positions(&self) -> &Model {
        &self.positions
    }

    /// The errors, as they were given.
    pub fn error(&self) -> MeasurementError<'_> {
        self.errors.given()
    }

    /// The number of coordinates of a point.
    pub fn dim(&self) -> usize {
        self.positions.dim()
    }

    /// The number of points, which is at least 1.
    #[allow(clippy::len_without_is_empty)]
    pub fn len(&self) -> usize {
        self.positions.len()
    }

    /// Runs `query` on each row of `directions`, in parallel.
    pub fn batch<T: Send>(
        &self,
        directions: &[f64],
        query: impl Fn(&NoisyPoints, &[f64]) -> Result<T> + Sync,
    ) -> Result<Vec<T>> {
        if self.is_exact {
            return self.positions.batch(directions, |_, direction| query(self, direction));
        }
        let (len, dim) = (directions.len(), self.dim());
        ensure!(len.is_multiple_of(dim), "{len} numbers are not whole {dim}-D directions");
        self.prepare()?;
        threads::map_if(
            self.len() > SLOW_ROWS,
            directions.chunks(dim).enumerate(),
            |(i, direction)| {
                control::progress((i * dim) as f64 / len as f64)?;
                query(self, direction)
            },
        )
    }

    /// Whether every error is 0, so that the positions answer every query.
    pub(crate) fn is_exact(&self) -> bool {
        self.is_exact
    }

    pub(crate) fn marginal(&self) -> &Marginal {
        &self.marginal
    }

    /// At least Σ probability · scale, along any unit direction.
    pub(crate) fn total_scale(&self) -> f64 {
        if self.errors.is_shared() {
            return self.positions.mass() * self.errors.max_scale(0);
        }
        self.positions
            .probs()
            .iter()
            .enumerate()
            .map(|(row, p)| p * self.errors.max_scale(row))
            .sum()
    }

    /// How far a row strays from its position. Along any one unit direction it goes farther with
    /// chance 0 if the error is uniform, and under 2⁻⁶⁰ if it is Gaussian. It is 0 for an exact row.
    pub(crate) fn reach(&self, row: usize) -> f64 {
        let times = if self.marginal.is_bounded() { 1.0 } else { self.marginal.reach };
        times * self.errors.max_scale(row)
    }

    /// The matrix that makes a row's error of a standard one: one number, a diagonal, or by rows.
    #[inline(always)]
    pub(crate) fn factor(&self, row: usize) -> &[f64] {
        self.errors.factor(row)
    }

    /// Some rows, with their probabilities and errors, and the same anchor.
    pub(crate) fn restrict(&self, rows: &[usize]) -> Result<NoisyPoints> {
        let positions = self.positions.restrict(rows)?.with_anchor(self.positions.anchor())?;
        Ok(NoisyPoints::assemble(positions, self.errors.restrict(rows)))
    }
}

impl fmt::Debug for NoisyPoints {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "NoisyPoints({} points in {}-D)", self.len(), self.dim())
    }
}
