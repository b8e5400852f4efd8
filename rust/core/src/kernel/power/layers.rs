//! A subset that keeps the expected extent of every rising function of every projection.
//!
//! Peel convex layers until each closed halfspace through a row left over holds weight Λ of the
//! rows kept. The extent is the integral, over thresholds, of the chance of a point on each side.
//! Dropping rows changes that chance only on a side that holds one of them, and that side is empty
//! of kept rows with chance at most e^(−Λ). So the extent loses at most the share 2e^(−Λ).

use crate::convex::{Bounded, Hull};
use crate::model::Kind;
use crate::{Model, Result};

const MAX_DIM: usize = 4;
const MAX_LAYERS: usize = 100;

/// The rows kept, rising; `None` if there would be more than `most`, or the peeling does not apply.
pub(super) fn peel(model: &Model, eps: f64, most: usize) -> Result<Option<Vec<usize>>> {
    let independent = match model.kind() {
        _ if model.dim() > MAX_DIM => return Ok(None),
        Kind::Existential => true,
        Kind::Locational(_) => false,
        Kind::Scenario { .. } => return Ok(None),
    };
    let probs = model.probs();
    let weight = |row: usize| if independent { -(-probs[row]).ln_1p() } else { probs[row] };
    // The owner of the point on one side cannot also be on the other, which costs up to 1.
    let depth = (2.0 / eps).ln() + f64::from(!independent);
    // A layer counts for its lightest row, so rows are peeled in classes of like probability.
    let class = |row: usize| (-probs[row].log2()).min(8.0) as usize;
    let mut classes = vec![Vec::new(); 9];
    model
        .shallow_rows()?
        .into_iter()
        .for_each(|row| classes[class(row as usize)].push(row as usize));

    // Each halfspace through a row of `core` already has the weight.
    let (mut kept, mut core, mut layers) = (Vec::new(), Vec::new(), 0);
    for mut left in classes {
        left.sort_unstable();
        let mut passed = 0.0;
        while !left.is_empty() {
            let rows = [&core[..], &left[..]].concat();
            let points: Vec<f64> = rows.iter().flat_map(|&row| model.point(row)).copied().collect();
            let outer = match Hull::within(model.dim(), &points, 8 * most)? {
                Bounded::Hull(hull) => hull.vertices(),
                Bounded::Flat => (0..rows.len()).collect(),
                Bounded::TooLarge => return Ok(None),
            };
            let layer: Vec<usize> =
                outer.iter().filter(|&&k| k >= core.len()).map(|&k| rows[k]).collect();
            passed += layer.iter().map(|&row| weight(row)).fold(f64::INFINITY, f64::min);
            kept.extend(&layer);
            layers += 1;
            if kept.len() > most || layers > MAX_LAYERS {
                return Ok(None);
            }
            if passed >= depth {
                core = outer.into_iter().map(|k| rows[k]).collect();
                break;
            }
            left.retain(|row| layer.binary_search(row).is_err());
        }
    }
    kept.sort_unstable();
    Ok(Some(kept).filter(|kept| !kept.is_empty()))
}
