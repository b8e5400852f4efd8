//! Points with a measurement error.

pub(crate) mod public {}
