//! The size of the hull of each realization.

pub(crate) mod public {}
