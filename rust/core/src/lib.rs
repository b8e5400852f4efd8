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
use base::{buffer, control, error, numeric, random, simd, threads};

pub use arrangement::{ExactHull, exact_hull};
pub use base::guarantee::{Basis, Guarantee};
pub use control::watch;
pub use depth::{TukeyRegion, approximate_tukey_region, tukey_depth, tukey_region};
pub use error::{Error, Result};
pub use fit::{Fit, FitOptions, Region, Shape, fit};
pub use kernel::distance::public::*;
pub use kernel::expected::public::*;
pub use kernel::lifted::public::*;
pub use kernel::power::public::*;
pub use kernel::quantile::public::*;
#[allow(unused_imports)]
pub use measure::public::*;
pub use model::sieve::Sieve;
pub use model::{BorrowedModel, Model};
#[allow(unused_imports)]
pub use noisy::public::*;
pub use threads::set_num_threads;
