//! ε-kernels of realizations, which serve any model.

use std::ops::Range;

use super::realization::{Crowd, Lottery};
use crate::convex::Frame;
use crate::error::check_eps;
use crate::kernel::expected::approximate;
use crate::model::ExpectedHull;
use crate::model::Kind;
use crate::random::Stream;
use crate::{Error, Model, Result, control, threads};

/// Above this affine rank an ε-kernel is slow to find, hardly smaller, and not always proved.
const MOST_RANK: usize = 4;
/// The most coordinates that a sample may hold.
const MOST_NUMBERS: f64 = 2e7;
const MOST_REALIZATIONS: u64 = 1 << 20;
/// Realizations drawn between two looks at the limit.
const BATCH: u64 = 64;

/// For each of the realizations `numbers`, the rows of an ε-kernel of it, rising. Their width in
/// every direction is proved to be at least 1 − `eps` times the realization's.
///
/// A realization depends on `seed` and its number alone, so a sample can be extended. Above affine
/// rank 4 it is kept whole, but for rows too deep to matter. More than 2²⁰ realizations or 2·10⁷
/// coordinates, counting from number 0, is an [`Error::Limit`].
///
/// ```
/// let model = stochkernel::Model::existential(1, &[1.0, 2.0, 3.0, 4.0], &[1.0, 0.5, 1.0, 0.0])?;
/// assert_eq!(stochkernel::sample_kernels(&model, 0..2, 0.01, 7)?, [[0, 2], [0, 2]]);
/// # Ok::<(), stochkernel::Error>(())
/// ```
pub fn sample_kernels(
    model: &Model,
    numbers: Range<u64>,
    eps: f64,
    seed: u64,
) -> Result<Vec<Vec<usize>>> {
    check_eps(eps)?;
    let refuse = |what: String| {
        Error::Limit(format!(
            "{} sampled realizations {what}; ask for a smaller size or a larger error, or use the \
             method \"subset\"",
            numbers.end
        ))
    };
    if numbers.end > MOST_REALIZATIONS {
        return Err(refuse(format!("are over the limit of {MOST_REALIZATIONS}")));
    }
    let independent = model.scenario_probs().is_none();
    let lottery = independent.then(|| Lottery::new(model)).transpose()?;
    let crowded = lottery.as_ref().filter(|lottery| is_crowd(model, lottery));
    let crowd = crowded.map(|lottery| Crowd::new(model, lottery)).transpose()?;
    let kernel = |number: u64| {
        let stream = &mut Stream::new(seed, number);
        match (&crowd, &lottery) {
            (Some(crowd), _) => {
                let (vertices, _) = approximate(&crowd.draw(stream), eps)?;
                Ok(rising(vertices.iter().map(|vertex| vertex.row)))
            }
            (None, Some(lottery)) => reduce(model, lottery.draw(stream), eps),
            (None, None) => reduce(model, model.draw(stream), eps),
        }
    };
    let (mut kernels, mut held, mut next) = (Vec::new(), 0, numbers.start);
    while next < numbers.end {
        let count = (numbers.end - next).min(if kernels.is_empty() { 4 } else { BATCH });
        let batch = threads::map_light(0..count as usize, |k| kernel(next + k as u64))?;
        next += count;
        held += batch.iter().map(Vec::len).sum::<usize>() * model.dim();
        kernels.extend(batch);
        let projected = held as f64 / kernels.len() as f64 * numbers.end as f64;
        if projected > MOST_NUMBERS {
            return Err(refuse(format!(
                "would hold about {projected:.0e} coordinates, over the limit of {MOST_NUMBERS:e}"
            )));
        }
        control::progress(kernels.len() as f64 / (numbers.end - numbers.start) as f64)?;
    }
    Ok(kernels)
}

/// For each set of a scenario model, the rows of an ε-kernel of it, as in [`sample_kernels`]. A set
/// of probability 0 keeps none.
///
/// ```
/// let model = stochkernel::Model::scenario(1, &[0.0, 1.0, 2.0, 5.0], &[3, 1], None)?;
/// assert_eq!(stochkernel::set_kernels(&model, 0.01)?, [vec![0, 2], vec![3]]);
/// # Ok::<(), stochkernel::Error>(())
/// ```
pub fn set_kernels(model: &Model, eps: f64) -> Result<Vec<Vec<usize>>> {
    check_eps(eps)?;
    let Kind::Scenario { starts, probs } = model.kind() else {
        return Err(Error::Input("only a scenario model has sets; use sample_kernels".into()));
    };
    threads::map_light(0..probs.len(), |set| {
        let rows = (starts[set]..starts[set + 1]).filter(|_| probs[set] > 0.0);
        reduce(model, rows.collect(), eps)
    })
}

/// Whether a kernel's few dozen rankings cost less than listing the shallow points present.
fn is_crowd(model: &Model, lottery: &Lottery) -> bool {
    let ranked = 42.0 * model.len() as f64 / model.mass();
    model.dim() <= MOST_RANK && lottery.mass > ranked * 4f64.powi(model.dim() as i32)
}

/// Those of `rows` that make an ε-kernel of their points; all, where that is out of reach.
fn reduce(model: &Model, rows: Vec<usize>, eps: f64) -> Result<Vec<usize>> {
    if rows.len() <= 2 {
        return Ok(rows);
    }
    let points: Vec<f64> = rows.iter().flat_map(|&row| model.point(row)).copied().collect();
    let certain = Model::existential(model.dim(), &points, &[1.0])?;
    let attempt = || {
        let hull = ExpectedHull::new(&certain)?;
        let within_reach = model.dim() <= MOST_RANK || Frame::of(&hull)?.rank() <= MOST_RANK;
        within_reach.then(|| approximate(&hull, eps)).transpose()
    };
    match attempt() {
        Ok(Some((vertices, _))) => Ok(rising(vertices.iter().map(|vertex| rows[vertex.row]))),
        Ok(None) | Err(Error::Limit(_)) => Ok(rows),
        Err(error) => Err(error),
    }
}

fn rising(rows: impl Iterator<Item = usize>) -> Vec<usize> {
    let mut rows: Vec<usize> = rows.collect();
    rows.sort_unstable();
    rows.dedup();
    rows
}
