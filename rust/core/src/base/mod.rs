//! What every layer uses: errors, guarantees, arithmetic, threads and cancellation.

pub(crate) mod buffer;
pub(crate) mod control;
pub(crate) mod error;
pub(crate) mod events;
pub(crate) mod guarantee;
pub(crate) mod numeric;
pub(crate) mod random;
pub(crate) mod simd;
#[cfg(test)]
pub(crate) mod testing;
pub(crate) mod threads;
