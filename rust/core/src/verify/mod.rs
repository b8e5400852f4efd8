//! Establishes a kernel's error: by a search for its worst directions, or by a proof over cones.

pub(crate) mod cones;
pub(crate) mod family;
mod metric;
mod realizations;
mod search;
mod sphere;
mod subset;
#[cfg(test)]
mod tests;
pub(crate) mod valley;

pub(crate) use family::{Family, FamilySpace};
pub(crate) use metric::{DirectionMetric, Scatter};
pub(crate) use search::{
    Candidate, ErrorMeasure, Findings, MARGIN, Probe, ProbeSpace, REPAIR, Search,
};
pub(crate) use sphere::Sphere;
pub use subset::RowKernel;
pub(crate) use subset::Subset;
