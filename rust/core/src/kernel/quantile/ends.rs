//! The rows at the two ends of some directions.

use crate::error::{check_tolerance, ensure};
use crate::model::distribution::Tail;
use crate::numeric::{difference, negated};
use crate::random::Stream;
use crate::{Model, Result};

/// Directions ranked at a time, which bounds the memory.
const BATCH: usize = 16;

/// The rows, rising, that can matter to the width along some row of `directions`, and the
/// *exposure* of each: its greatest chance of having no point beyond it. A row is left out if that
/// is at most `floor`. The model is existential or locational.
///
/// ```
/// let model = stochkernel::Model::existential(1, &[0.0, 1.0, 2.0, 3.0], &[1.0, 0.5, 1.0, 0.5])?;
/// let (rows, exposures) = stochkernel::exposed_rows(&model, &[1.0], 0.01)?;
/// assert_eq!((rows, exposures), (vec![0, 2, 3], vec![1.0, 0.5, 1.0]));
/// # Ok::<(), stochkernel::Error>(())
/// ```
pub fn exposed_rows(
    model: &Model,
    directions: &[f64],
    floor: f64,
) -> Result<(Vec<usize>, Vec<f64>)> {
    check_tolerance("floor", floor)?;
    ensure!(model.scenario_probs().is_none(), "a scenario model has no exposures; use set_kernels");
    let (mut rows, mut exposures) = (Vec::new(), vec![0.0; model.len()]);
    for batch in directions.chunks(BATCH * model.dim()) {
        let ends = model.batch(batch, |model, direction| {
            let (unit, _) = model.rescale(direction)?;
            Ok([Tail::new(model, &unit, floor)?, Tail::new(model, &negated(&unit), floor)?])
        })?;
        for found in ends.iter().flatten().flat_map(|tail| &tail.rows) {
            let exposure = &mut exposures[found.row as usize];
            if found.exposed > floor && found.exposed > *exposure {
                rows.extend((*exposure == 0.0).then_some(found.row as usize));
                *exposure = found.exposed;
            }
        }
    }
    rows.sort_unstable();
    let exposures = rows.iter().map(|&row| exposures[row]).collect();
    Ok((rows, exposures))
}

/// A typical chord along `direction`: a row drawn by its chance of being the highest, less one
/// drawn by its chance of being the lowest. In a scenario model they are of one set.
///
/// ```
/// let model = stochkernel::Model::existential(1, &[1.0, 2.0, 4.0], &[1.0])?;
/// assert_eq!(stochkernel::sample_chord(&model, &[1.0], 7)?, [3.0]);
/// # Ok::<(), stochkernel::Error>(())
/// ```
pub fn sample_chord(model: &Model, direction: &[f64], seed: u64) -> Result<Vec<f64>> {
    let (unit, _) = model.rescale(direction)?;
    let mut stream = Stream::new(seed, unit.iter().fold(0, |all, x| all ^ x.to_bits()));
    let first = stream.uniform();
    let second = if model.scenario_probs().is_some() { first } else { stream.uniform() };
    let end = |direction: &[f64], uniform: f64| -> Result<usize> {
        let ranking = model.rank_along(direction)?;
        Ok(pick(&ranking, |ranked| ranked.weight, uniform).map_or(0, |ranked| ranked.row))
    };
    let (high, low) = (end(&unit, first)?, end(&negated(&unit), second)?);
    Ok(difference(model.point(high), model.point(low)))
}

/// The item on which a `uniform` draw falls, when each has a stretch as long as its weight.
pub(super) fn pick<T>(items: &[T], weight: impl Fn(&T) -> f64, uniform: f64) -> Option<&T> {
    let mut left = uniform * items.iter().map(&weight).sum::<f64>();
    let found = items.iter().find(|item| {
        left -= weight(item);
        left < 0.0
    });
    found.or(items.last())
}
