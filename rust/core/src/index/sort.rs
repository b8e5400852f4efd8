//! Sorts entries by falling key.

use super::walk::{Entry, falling};
use crate::random::spread_sample;

/// Below this, the standard sort works within the cache.
const MIN_ENTRIES: usize = 1 << 14;
const MAX_BUCKETS: usize = 1 << 10;

/// Many entries are first dealt into buckets of equal ranges of keys, which takes one pass in place
/// of ten. The order of equal keys is not defined.
pub(super) fn sort(entries: &mut Vec<Entry>) {
    let sample = || spread_sample(entries.len(), 512).map(|position| entries[position].key);
    if entries.len() < MIN_ENTRIES {
        return entries.sort_unstable_by(falling);
    }
    let range = (sample().fold(f64::MAX, f64::min), sample().fold(f64::MIN, f64::max));
    let (mut dealt, mut scratch) = (Vec::new(), Vec::new());
    let ends = deal(entries, range, MAX_BUCKETS, &mut dealt);
    entries.clear();
    for bucket in [0].iter().chain(&ends).zip(&ends).map(|(&start, &end)| &dealt[start..end]) {
        let keys = || bucket.iter().map(|entry| entry.key);
        let range = (keys().fold(f64::MAX, f64::min), keys().fold(f64::MIN, f64::max));
        let mut start = 0;
        for end in deal(bucket, range, bucket.len() / 2 + 1, &mut scratch) {
            scratch[start..end].sort_unstable_by(falling);
            start = end;
        }
        entries.extend_from_slice(&scratch);
    }
}

/// Writes the entries bucket by bucket, and returns where each ends. Keys out of range go to the
/// first and the last.
fn deal(
    entries: &[Entry],
    (low, high): (f64, f64),
    count: usize,
    out: &mut Vec<Entry>,
) -> Vec<usize> {
    // Rounding never reverses the order of two keys.
    let scale = (count as f64 / (high - low)).min(f64::MAX);
    let bucket = |entry: &Entry| (((high - entry.key) * scale) as u32 as usize).min(count - 1);
    let mut ends = vec![0; count];
    entries.iter().for_each(|entry| ends[bucket(entry)] += 1);
    let mut start = 0;
    ends.iter_mut().for_each(|end| (*end, start) = (start, start + *end));
    out.resize(entries.len(), Entry { key: 0.0, prob: 0.0, row: 0 });
    for entry in entries {
        let end = &mut ends[bucket(entry)];
        out[*end] = *entry;
        *end += 1;
    }
    ends
}
