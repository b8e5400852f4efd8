//! The constructions of kernels, a folder for each quantity that a kernel keeps.

pub(crate) mod distance;
pub(crate) mod expected;
#[cfg(feature = "json")]
mod file;
pub(crate) mod lifted;
mod noisy;
pub(crate) mod power;
pub(crate) mod quantile;
