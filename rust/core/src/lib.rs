#![doc = include_str!("../README.md")]
#![forbid(unsafe_code)]
#![warn(missing_docs)]
#![allow(dead_code, unused_imports)]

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

pub use arrangement::*;
pub use control::watch;
pub use depth::*;
pub use distribution::*;
pub use error::{Error, Result};
pub use facets::hull_facets;
pub use fit::*;
pub use guarantee::{Basis, Guarantee};
pub use kernel::{PointKernel, eps_kernel, exp_kernel};
pub use kernel::{loss::*, net::*, subset::*};
pub use lift::*;
pub use model::Model;
pub use power::*;
pub use quantile::*;
pub use summary::Sieve;
pub use threads::set_num_threads;
