#![doc = include_str!("../README.md")]
#![deny(unsafe_code)]
#![warn(missing_docs)]

mod arrangement;
mod base;
mod convex;
mod depth;
mod fit;
mod index;
mod kernel;
mod measure;
mod model;
mod noisy;
mod predicates;
mod verify;

#[cfg(test)]
use base::testing;
use base::{buffer, control, error, events, numeric, random, simd, threads};

pub use arrangement::{ExactHull, exact_hull};
pub use base::guarantee::{Basis, Guarantee};
pub use control::watch;
pub use depth::{TukeyRegion, approximate_tukey_region, tukey_depth, tukey_region};
pub use error::{Error, Result};
pub use fit::{Fit, FitOptions, Region, Shape, fit};
pub use kernel::distance::{DistanceKernel, DistanceTo, distance_kernel};
pub use kernel::expected::{
    PointKernel, SubsetKernel, WidthError, eps_kernel, exp_kernel, net_kernel, subset_kernel,
    width_error,
};
pub use kernel::lifted::{family_kernel, family_subset, shift_trajectories};
pub use kernel::power::{
    PowerGoal, PowerKernel, PowerMethod, fpow_error, fpow_kernel, fpow_subset,
};
pub use kernel::quantile::ends::exposed_rows;
pub use kernel::quantile::{
    QuantileError, QuantileKernel, QuantileMethod, QuantileOptions, TukeyCore, poisson_kernel,
    quant_kernel, quantile_errors, sample_kernels, set_kernels, tukey_core,
};
pub use measure::{HullMeasure, Measure};
pub use model::sieve::Sieve;
pub use model::{BorrowedModel, Model};
pub use noisy::NoisyPoints;
pub use noisy::errors::MeasurementError;
pub use threads::set_num_threads;
pub use verify::RowKernel;
pub use verify::family::Family;

// For the Python package alone. They may change in any release.
#[doc(hidden)]
pub use kernel::expected::{SlowKernel, hull_facets, slow_kernel};
#[doc(hidden)]
pub use kernel::lifted::family_kernel_size;
#[doc(hidden)]
pub use kernel::quantile::prove_quantile_bound;
#[doc(hidden)]
pub use verify::cones::ProofOutcome;
