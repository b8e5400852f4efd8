//! The paper's Algorithm 1, with its sample stratified.
//!
//! A row of probability p is a Poisson number of points, of mean λ = −ln(1 − p). Rows that lie
//! together are therefore one row with the sum of their λ.

use super::cells;
use super::ends::pick;
use crate::error::ensure;
use crate::model::Kind;
use crate::numeric::Sum;
use crate::random::Stream;
use crate::{Model, Result};

/// At most `size` rows of an existential model, rising, and a new probability for each.
///
/// The rows are split into compact cells, and one row drawn from each carries the cell's λ.
/// `exposed`, from [`exposed_rows`](crate::exposed_rows), names the rows to use and makes the
/// cells finer where they matter more. With `None`, all rows that can matter are used alike.
///
/// ```
/// let model = stochkernel::Model::existential(1, &[0.0, 0.0, 9.0], &[0.5])?;
/// let (rows, probs) = stochkernel::poisson_kernel(&model, None, 2, 0)?;
/// assert_eq!((rows[1], probs), (2, vec![0.75, 0.5]));
/// # Ok::<(), stochkernel::Error>(())
/// ```
pub fn poisson_kernel(
    model: &Model,
    exposed: Option<(&[usize], &[f64])>,
    size: usize,
    seed: u64,
) -> Result<(Vec<usize>, Vec<f64>)> {
    let independent = matches!(model.kind(), Kind::Existential);
    ensure!(independent, "a Poisson kernel needs existential points; use sample_kernels");
    ensure!(size > 0, "size must be 1 or more");
    let probs = model.probs();
    let (rows, weights): (Vec<usize>, Vec<f64>) = match exposed {
        Some((rows, exposures)) => {
            ensure!(rows.len() == exposures.len(), "give one exposure for each row");
            ensure!(rows.iter().all(|&row| row < model.len()), "a row is past the model's last");
            ensure!(exposures.iter().all(|x| (0.0..=1.0).contains(x)), "exposures lie in [0, 1]");
            // The root is a compromise: exposure alone would let deep cells grow to reach the rim.
            rows.iter().zip(exposures).map(|(&row, x)| (row, probs[row] * x.sqrt())).unzip()
        }
        None => model.shallow_rows()?.iter().map(|&r| (r as usize, probs[r as usize])).unzip(),
    };
    let mut stream = Stream::new(seed, 0);
    let carrier = |cell: &Vec<usize>| {
        let row = *pick(cell, |&row| probs[row], stream.uniform())?;
        Some((row, any_of(cell.iter().map(|&row| probs[row]))))
    };
    let mut kept: Vec<_> =
        cells::split(model, &rows, &weights, size)?.iter().filter_map(carrier).collect();
    kept.sort_unstable_by_key(|&(row, _)| row);
    Ok(kept.into_iter().unzip())
}

/// The chance of at least one of some independent events: 1 − exp(−Σλ), with no logarithm.
fn any_of(chances: impl Iterator<Item = f64>) -> f64 {
    let mut any = Sum::default();
    for chance in chances {
        if chance == 1.0 {
            return 1.0;
        }
        any.add((1.0 - any.value()) * chance);
    }
    any.value().min(1.0)
}
