//! Weighted selection.

use super::cloud::{Cloud, Weight};

/// The greatest key at or above which `rows` weigh `need`. `key` takes a position in `rows`.
pub(super) fn quantile(
    cloud: &Cloud,
    rows: &[u32],
    key: impl Fn(usize) -> f64,
    need: Weight,
    keys: &mut Vec<(f64, u32)>,
) -> Option<f64> {
    let (mut floor, mut room) = (f64::NEG_INFINITY, 1024);
    keys.clear();
    for (k, &row) in rows.iter().enumerate() {
        let key = key(k);
        if key > floor {
            keys.push((key, row));
            // Most of a long list is below what has been seen, and is never stored.
            if keys.len() == room {
                if let Some(at) = select(cloud, keys, need) {
                    floor = keys[at].0;
                    keys.truncate(at + 1);
                }
                room = room.max(8 * keys.len());
            }
        }
    }
    select(cloud, keys, need).map(|at| keys[at].0)
}

/// Moves the quantile to the position returned, with all greater keys before it.
fn select(cloud: &Cloud, keys: &mut [(f64, u32)], mut need: Weight) -> Option<usize> {
    let weigh = |keys: &[(f64, u32)]| -> Weight {
        keys.iter().map(|key| cloud.weights[key.1 as usize]).sum()
    };
    let (mut start, mut end, mut total) = (0, keys.len(), weigh(keys));
    if total < need {
        return None;
    }
    loop {
        // Where it would be among equal weights, kept off the ends so that each step gains.
        let share =
            ((need >> 64) as i64 as f64 / ((total >> 64) + 1) as i64 as f64).clamp(0.03, 0.97);
        let at = start + (share * (end - start) as f64) as usize;
        keys[start..end].select_nth_unstable_by(at - start, |a, b| b.0.total_cmp(&a.0));
        let (before, own) = (weigh(&keys[start..at]), weigh(&keys[at..=at]));
        if before >= need {
            (end, total) = (at, before);
        } else if before + own >= need {
            return Some(at);
        } else {
            (start, need, total) = (at + 1, need - before - own, total - before - own);
        }
    }
}
