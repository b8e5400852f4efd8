//! The parts of a quantile kernel: its constructions at a given size, and the measure of its error.

mod cells;
mod ends;
mod error;
mod poisson;
mod realization;
mod sampled;
mod tukey;

pub use ends::{exposed_rows, sample_chord};
pub use error::{QuantileError, quantile_errors};
pub use poisson::poisson_kernel;
pub use sampled::{sample_kernels, set_kernels};
pub use tukey::{TukeyCore, tukey_core};
