//! Counting subsets, and the time that they take.

use crate::predicates::MAX_DIM;

/// Steps rising `indices` below `count` to the next such set. False after the last.
pub(super) fn next_subset(indices: &mut [usize], count: usize) -> bool {
    let size = indices.len();
    let Some(k) = (0..size).rfind(|&k| indices[k] + size - k < count) else { return false };
    let first = indices[k] + 1;
    indices[k..].iter_mut().zip(first..).for_each(|(index, next)| *index = next);
    true
}

/// The number of ways to choose `size` of `count`.
pub(super) fn subsets(count: usize, size: usize) -> f64 {
    (0..size).map(|k| count.saturating_sub(k) as f64 / (k + 1) as f64).product()
}

/// About the time of one pencil, where each row counts 1.
pub(super) fn cost(dim: usize, count: usize) -> f64 {
    let setup = if dim <= MAX_DIM { 100.0 * dim as f64 } else { 20.0 * (dim as f64).powi(4) };
    count as f64 + setup
}
