//! Convex hulls and convex bodies, and the proof that a hull nearly fills a body.

mod body;
mod frame;
pub(crate) mod refinement;
mod hull;

pub(crate) use body::{Body, Extreme, Noise, origin_atol};
pub(crate) use frame::Frame;
pub(crate) use hull::Hull;
