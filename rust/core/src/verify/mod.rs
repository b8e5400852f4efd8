//! Establishes a kernel's error: by a search for its worst directions, or by a proof over cones.

pub(crate) mod cones;
mod search;

pub(crate) use search::{Directions, Draft, Search, Spot};
