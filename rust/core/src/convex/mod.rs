//! Convex hulls and convex bodies, and the proof that a hull nearly fills a body.

mod body;
pub(crate) mod facets;
mod frame;
pub(crate) mod growth;
mod hull;

pub(crate) use body::{Body, Extreme, Noise, origin_atol};
pub(crate) use frame::Frame;
pub(crate) use hull::Hull;
