//! Weighted Tukey depth: the least weight in a closed halfspace that holds a point.
//!
//! Exact answers come from turning a hyperplane about a flat (`pencil`): `query` takes the lightest
//! side, and `level` the hyperplanes that bound a region. `cones` brackets a region between two
//! similar polytopes, and `rounds` does that on samples.

mod cloud;
mod cones;
mod core;
mod flat;
mod halfspace;
mod level;
mod pencil;
mod polytope;
mod quantile;
mod query;
mod region;
mod rounds;
#[cfg(test)]
mod tests;
mod work;

pub(crate) use self::core::{exact_core, sampled_core};
pub use query::tukey_depth;
pub use region::{TukeyRegion, approximate_tukey_region, tukey_region};
