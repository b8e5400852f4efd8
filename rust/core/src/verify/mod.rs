//! Establishes a kernel's error: by a search for its worst directions, or by a proof over cones.

pub(crate) mod cones;
pub(crate) mod family;
mod metric;
mod search;

pub(crate) use family::{Family, FamilySpace};
pub(crate) use metric::DirectionMetric;
pub(crate) use search::{ProbeSpace, Candidate, Search, Probe};
