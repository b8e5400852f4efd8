//! Moves the origin of time of polynomial trajectories.

use crate::error::ensure;
use crate::{Result, threads};

/// Rows in one piece of parallel work.
const CHUNK_ROWS: usize = 1 << 14;

/// Rewrites trajectories in powers of t − `time`, and returns the first `kept` terms of each. The
/// first term is the position at `time`.
///
/// Each row of `coefficients` is `terms` vectors of `dim` numbers, with the constant first. The
/// arithmetic has twice the precision of `f64`, so a time far from 0 costs no accuracy.
///
/// ```
/// // 1 + t² is 10 + 6(t − 3) + (t − 3)².
/// let shifted = stochkernel::shift_trajectories(1, 3, &[1.0, 0.0, 1.0], 3.0, 3)?;
/// assert_eq!(shifted, [10.0, 6.0, 1.0]);
/// # Ok::<(), stochkernel::Error>(())
/// ```
pub fn shift_trajectories(
    dim: usize,
    terms: usize,
    coefficients: &[f64],
    time: f64,
    kept: usize,
) -> Result<Vec<f64>> {
    let (len, width) = (coefficients.len(), dim.saturating_mul(terms));
    ensure!(
        width > 0 && len >= width && len.is_multiple_of(width) && kept <= terms,
        "{len} numbers are not trajectories of {terms} terms in {dim}-D, of which to keep {kept}"
    );
    let chunks = threads::map_light(coefficients.chunks(CHUNK_ROWS * width), |chunk| {
        let mut shifted = vec![0.0; chunk.len() / terms * kept];
        let mut work = vec![(0.0, 0.0); terms];
        for (number, row) in chunk.chunks_exact(width).enumerate() {
            for axis in 0..dim {
                work.iter_mut()
                    .enumerate()
                    .for_each(|(k, term)| *term = (row[k * dim + axis], 0.0));
                for done in 0..kept {
                    for k in (done..terms - 1).rev() {
                        work[k] = multiply_add(work[k + 1], time, work[k]);
                    }
                    shifted[(number * kept + done) * dim + axis] = work[done].0 + work[done].1;
                }
            }
        }
        ensure!(
            shifted.iter().all(|x| x.abs() <= 1e150),
            "a trajectory passes 1e150 at {time:e} from its epoch; ask at a nearer time"
        );
        Ok(shifted)
    })?;
    Ok(chunks.concat())
}

/// a·x + b, where a, b and the result are each a value and its rounding error.
fn multiply_add(a: (f64, f64), x: f64, b: (f64, f64)) -> (f64, f64) {
    let product = a.0 * x;
    let sum = product + b.0;
    let taken = sum - product;
    let lost = (product - (sum - taken)) + (b.0 - taken);
    (sum, lost + a.0.mul_add(x, -product) + a.1 * x + b.1)
}
