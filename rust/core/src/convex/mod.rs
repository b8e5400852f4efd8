//! Convex hulls and convex bodies, and the proof that a hull nearly fills a body.

mod body;
mod frame;
mod hull;
pub(crate) mod refinement;

pub(crate) use body::{Body, Extreme, Noise, Query, SLACK_SHARE, length, origin_atol};
pub(crate) use frame::{Frame, Span};
pub(crate) use hull::{Bounded, Hull};
