//! Chooses the instruction set at run time.
//!
//! Loops run across points and never fuse or reorder operations, so every CPU gives the same bits.

use std::sync::atomic::{AtomicU8, Ordering::Relaxed};

use pulp::Arch;

/// 0: not read yet; 1: on; 2: off. Not a lock, which a fork could leave held.
static SETTING: AtomicU8 = AtomicU8::new(0);

/// Runs `work` compiled for the widest vectors that this CPU has, unless `STOCHKERNEL_SIMD=0`.
/// Mark the closure, and what it calls, `#[inline(always)]`.
#[inline(always)]
pub(crate) fn dispatch<T>(work: impl FnOnce() -> T) -> T {
    // One call, since each would compile `work` again.
    (if enabled() { Arch::new() } else { Arch::Scalar }).dispatch(work)
}

fn enabled() -> bool {
    if SETTING.load(Relaxed) == 0 {
        let off = std::env::var_os("STOCHKERNEL_SIMD").is_some_and(|value| value == "0");
        SETTING.store(1 + u8::from(off), Relaxed);
    }
    SETTING.load(Relaxed) == 1
}

/// Adds `factor` times `from` to `to`.
#[inline(always)]
pub(crate) fn add_scaled(to: &mut [f64], factor: f64, from: &[f64]) {
    for (to, from) in to.iter_mut().zip(from) {
        *to += factor * from;
    }
}

/// Unlike `max`, one instruction.
#[inline(always)]
pub(crate) fn greater(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}

/// Calls `visit` with the position of each value that passes `test`. Testing many at once, with no
/// branch, avoids a misprediction for each that passes.
#[inline(always)]
pub(crate) fn for_each_passing<T>(
    values: &[T],
    test: impl Fn(&T) -> bool,
    mut visit: impl FnMut(usize),
) {
    for (number, values) in values.chunks(32).enumerate() {
        let mut bits = 0u32;
        match <&[T; 32]>::try_from(values) {
            // A known length unrolls the loop.
            Ok(values) => (0..32).for_each(|i| bits |= u32::from(test(&values[i])) << i),
            Err(_) => (0..values.len()).for_each(|i| bits |= u32::from(test(&values[i])) << i),
        }
        while bits != 0 {
            visit(32 * number + bits.trailing_zeros() as usize);
            bits &= bits - 1;
        }
    }
}

/// Up to [`Columns::ROWS`] points with each coordinate contiguous, the layout that vectorizes.
pub(crate) struct Columns {
    values: Vec<f64>,
    rows: usize,
}

impl Columns {
    /// Few enough to stay in the first-level cache.
    pub(crate) const ROWS: usize = 256;

    pub(crate) fn new() -> Self {
        Columns { values: Vec::new(), rows: 0 }
    }

    /// Loads one or more consecutive points, less `origin`.
    #[inline(always)]
    pub(crate) fn load(&mut self, points: &[f64], origin: &[f64]) {
        self.rows = points.len() / origin.len();
        self.values.resize(points.len(), 0.0);
        match origin.len() {
            2 => self.load_fixed::<2>(points, origin),
            3 => self.load_fixed::<3>(points, origin),
            dim => {
                for (j, column) in self.values.chunks_exact_mut(self.rows).enumerate() {
                    for (value, point) in column.iter_mut().zip(points.chunks_exact(dim)) {
                        *value = point[j] - origin[j];
                    }
                }
            }
        }
    }

    /// A known stride lets the compiler shuffle whole vectors.
    #[inline(always)]
    fn load_fixed<const D: usize>(&mut self, points: &[f64], origin: &[f64]) {
        let points = points.as_chunks::<D>().0;
        for (j, column) in self.values.chunks_exact_mut(self.rows).enumerate().take(D) {
            let shift = origin[j];
            for (value, point) in column.iter_mut().zip(points) {
                *value = point[j] - shift;
            }
        }
    }

    /// Loads one or more chosen rows of `points`, less `origin`.
    #[inline(always)]
    pub(crate) fn gather(&mut self, points: &[f64], rows: &[u32], origin: &[f64]) {
        let dim = origin.len();
        self.rows = rows.len();
        self.values.resize(rows.len() * dim, 0.0);
        // A short loop with no dependence keeps many cache misses in flight.
        for (j, column) in self.values.chunks_exact_mut(self.rows).enumerate() {
            let shift = origin[j];
            for (value, &row) in column.iter_mut().zip(rows) {
                *value = points[row as usize * dim + j] - shift;
            }
        }
    }

    #[inline(always)]
    pub(crate) fn rows(&self) -> usize {
        self.rows
    }

    /// The columns, one after another.
    #[inline(always)]
    pub(crate) fn values(&self) -> &[f64] {
        &self.values
    }

    #[inline(always)]
    pub(crate) fn values_mut(&mut self) -> &mut [f64] {
        &mut self.values
    }

    #[inline(always)]
    pub(crate) fn iter(&self) -> std::slice::ChunksExact<'_, f64> {
        self.values.chunks_exact(self.rows)
    }
}
