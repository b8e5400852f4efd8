//! Random numbers that depend on the seed and the unit of work, never on the thread.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;

/// One of the independent streams of a seed.
pub(crate) struct Stream(ChaCha8Rng);

impl Stream {
    pub(crate) fn new(seed: u64, unit: u64) -> Self {
        let mut generator = ChaCha8Rng::seed_from_u64(seed);
        generator.set_stream(unit);
        Stream(generator)
    }

    /// Uniform in [0, 1).
    pub(crate) fn uniform(&mut self) -> f64 {
        self.0.random()
    }

    /// A standard normal variable.
    #[inline]
    pub(crate) fn normal(&mut self) -> f64 {
        self.0.sample(StandardNormal)
    }

    /// A standard normal vector, whose direction is uniform.
    pub(crate) fn direction(&mut self, dim: usize) -> Vec<f64> {
        (0..dim).map(|_| self.normal()).collect()
    }

    /// One of some items, which must not be empty.
    pub(crate) fn pick<'a, T>(&mut self, items: &'a [T]) -> &'a T {
        &items[(self.uniform() * items.len() as f64) as usize]
    }

    /// From 10^`low` to 10^`high`, each decade as likely as any other.
    pub(crate) fn log_uniform(&mut self, low: f64, high: f64) -> f64 {
        10f64.powf(low + (high - low) * self.uniform())
    }
}

/// `count` positions below `len`, one from each of equal stretches. The jitter is fixed, and keeps
/// the sample from locking on to a period in the data.
pub(crate) fn spread_sample(len: usize, count: usize) -> impl Iterator<Item = usize> {
    let (len, count) = (len as u64, count.min(len) as u64);
    (0..count).map(move |i| {
        let (start, end) = (i * len / count, (i + 1) * len / count);
        (start + (i.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32) % (end - start)) as usize
    })
}
