#![doc = include_str!("../README.md")]
#![forbid(unsafe_code)]
#![warn(missing_docs)]
#![allow(dead_code, unused_imports)]

mod buffer;
mod control;
mod error;
mod guarantee;
mod hull;
mod index;
mod kernel;
mod model;
mod numeric;
mod predicates;
mod random;
mod simd;
#[cfg(test)]
mod testing;
mod threads;

pub use control::watch;
pub use error::{Error, Result};
pub use guarantee::{Basis, Guarantee};
pub use kernel::{PointKernel, eps_kernel, exp_kernel};
pub use model::Model;
pub use threads::set_num_threads;
