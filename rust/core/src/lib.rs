#![doc = include_str!("../README.md")]
#![forbid(unsafe_code)]
#![warn(missing_docs)]

mod arrangement;
mod buffer;
mod control;
mod depth;
mod distribution;
mod error;
mod facets;
#[cfg(feature = "json")]
mod file;
mod fit;
mod guarantee;
mod hull;
mod index;
mod kernel;
mod lift;
mod model;
mod numeric;
mod power;
mod predicates;
mod quantile;
mod random;
mod simd;
mod summary;
#[cfg(test)]
mod testing;
mod threads;

pub use arrangement::{ExactHull, exact_hull};
pub use control::watch;
pub use depth::{TukeyRegion, approximate_tukey_region, tukey_depth, tukey_region};
pub use error::{Error, Result};
pub use fit::{DistanceKernel, DistanceTo, Fit, FitOptions, Region, Shape, distance_kernel, fit};
pub use guarantee::{Basis, Guarantee};
pub use kernel::loss::{WidthError, width_error};
pub use kernel::net::net_kernel;
pub use kernel::subset::{SubsetKernel, subset_kernel};
pub use kernel::{PointKernel, eps_kernel, exp_kernel};
pub use lift::{Family, RowKernel, family_kernel, family_subset, shift_trajectories};
pub use model::Model;
pub use power::{PowerGoal, fpow_error, fpow_subset};
pub use quantile::{
    QuantileError, TukeyCore, exposed_rows, poisson_kernel, quantile_errors, sample_kernels,
    set_kernels, tukey_core,
};
pub use summary::Sieve;
pub use threads::set_num_threads;
// For the Python package alone. They may change in any release.
#[doc(hidden)]
pub use {facets::hull_facets, lift::Atlas, quantile::sample_chord};
