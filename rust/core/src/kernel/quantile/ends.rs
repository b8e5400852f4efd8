//! The rows at the two ends of some directions.

use crate::error::{check_tolerance, ensure};
use crate::model::distribution::Tail;
use crate::numeric::negated;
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
