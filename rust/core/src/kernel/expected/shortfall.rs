//! How far one body's widths fall short of another's, as an error for a search to climb.

use crate::convex::refinement::Facet;
use crate::convex::{Body, Frame};
use crate::numeric::{dot, norm};
use crate::simd::add_scaled;
use crate::verify::ErrorMeasure;
use crate::{Result, threads};

/// How many directions a search of widths tries before it accepts a kernel.
pub(super) const PROBES: usize = 2048;

/// Its probes are normals among fattened points.
pub(super) struct Shortfall<'a, A, B> {
    pub frame: &'a Frame,
    pub outer: &'a A,
    pub inner: &'a B,
}

/// The share of the `outer` chord's width along `normal` that the `inner` one lacks, beyond rounding.
pub(super) fn loss(frame: &Frame, normal: &[f64], outer: &[f64], inner: &[f64]) -> f64 {
    let lacking = dot(normal, outer) - dot(normal, inner) - frame.width_noise(normal);
    lacking / dot(normal, outer).max(f64::MIN_POSITIVE)
}

/// The width of `body` along each facet's normal, as both the support and the finding of a test.
pub(super) fn widths(frame: &Frame, body: &impl Body, facets: &[Facet]) -> Result<Vec<(f64, f64)>> {
    threads::map_if(body.is_slow(), facets, |Facet { normal, .. }| {
        let width = dot(normal, &frame.chord(body, normal)?);
        // A width that is not a number must stay one, and so fail its facet.
        let width = if width < 0.0 { 0.0 } else { width };
        Ok((width, width))
    })
}

impl<A: Body, B: Body> Shortfall<'_, A, B> {
    fn chords(&self, normal: &[f64]) -> Result<[Vec<f64>; 2]> {
        Ok([self.frame.chord(self.outer, normal)?, self.frame.chord(self.inner, normal)?])
    }
}

impl<A: Body, B: Body> ErrorMeasure for Shortfall<'_, A, B> {
    fn error(&self, normal: &[f64]) -> Result<f64> {
        let [outer, inner] = self.chords(normal)?;
        Ok(loss(self.frame, normal, &outer, &inner))
    }

    /// A width's gradient is its chord.
    fn rate(&self, normal: &[f64], _least: f64, reach: f64) -> Result<(f64, Option<Vec<f64>>)> {
        let [mut gradient, inner] = self.chords(normal)?;
        let error = loss(self.frame, normal, &gradient, &inner);
        let ratio = dot(normal, &gradient) / dot(normal, &inner);
        add_scaled(&mut gradient, -ratio, &inner);
        let (slope, mut next) = (norm(&gradient), normal.to_vec());
        add_scaled(&mut next, reach / slope, &gradient);
        Ok((error, slope.is_normal().then_some(next)))
    }
}
