//! The parts of a quantile kernel: its constructions at a given size, and the measure of its error.

mod cells;
mod ends;
mod error;
mod poisson;
mod realization;
mod sampled;
mod tukey;

pub(crate) mod public {
    pub use super::ends::exposed_rows;
    #[doc(hidden)]
    pub use super::ends::sample_chord;
    pub use super::error::{QuantileError, quantile_errors};
    pub use super::poisson::poisson_kernel;
    pub use super::sampled::{sample_kernels, set_kernels};
    pub use super::tukey::{TukeyCore, tukey_core};
}
